#include "input/arrays/mesh.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "input/arrays/attribute.h"

#define DIMENSIONS 7    /* length, mass, time, current, temperature, amount, luminosity */
#define MOST_NODES 1e15 /* along an axis; a size_t and a double both hold it */
#define TIE 0.5         /* of the misfit; staggering alone must not swap a constant's axes */

static const char *const axis_names[] = {"x", "y", "z"};

/* A mesh's attributes, each in the order of its axisLabels. */
typedef struct {
    gs_object record;
    gs_tag name;
    int rank;
    int axes[3];
    double offset[3], spacing[3]; /* m */
} frame;

static gs_status check_geometry(const frame *mesh, gs_error *error) {
    gs_tag geometry;
    GS_TRY(gs_attribute_labels(&mesh->record, "geometry", 1, &geometry, error));
    if (strcmp(geometry.text, "cartesian") == 0)
        return GS_OK;
    return gs_bad_input(error,
                        "%s has the geometry %s, and only cartesian can be read; sample it on a "
                        "Cartesian grid, and write that with gyrosplit.write_grid",
                        mesh->name.text, geometry.text);
}

/* All zeros is what openPMD-api writes when it was told nothing. */
static gs_status check_dimension(const frame *mesh, gs_error *error) {
    const bool electric = *mesh->name.text == 'E';
    const double expected[DIMENSIONS] = {electric, 1, -2 - electric, -1};
    double powers[DIMENSIONS] = {0};
    bool stated = false, same = true;
    if (gs_attribute_count(&mesh->record, "unitDimension") > 0)
        GS_TRY(gs_attribute_numbers(&mesh->record, "unitDimension", DIMENSIONS, powers, error));
    for (int k = 0; k < DIMENSIONS; k++) {
        stated |= powers[k] != 0;
        same &= powers[k] == expected[k];
    }
    if (!stated || same)
        return GS_OK;
    return gs_bad_input(error,
                        "the unitDimension of %s is (%g, %g, %g, %g, %g, %g, %g), and that of %s "
                        "is (%g, 1, %g, -1, 0, 0, 0)",
                        mesh->name.text, powers[0], powers[1], powers[2], powers[3], powers[4],
                        powers[5], powers[6], electric ? "V/m" : "tesla", expected[0], expected[2]);
}

static gs_status read_axes(frame *mesh, gs_error *error) {
    gs_tag labels[3];
    bool seen[3] = {false};
    const int count = gs_attribute_count(&mesh->record, "axisLabels");
    mesh->rank = count < 3 ? count : 3;
    GS_TRY(gs_attribute_labels(&mesh->record, "axisLabels", mesh->rank, labels, error));
    for (int k = 0; k < mesh->rank; k++) {
        const char *label = labels[k].text;
        const int axis = label[0] - 'x';
        if (axis < 0 || axis > 2 || label[1] || seen[axis])
            return gs_bad_input(error,
                                "the axisLabels of %s may be x, y and z, once each, and label %d "
                                "is '%s'",
                                mesh->name.text, k + 1, label);
        seen[axis] = true;
        mesh->axes[k] = axis;
    }
    return GS_OK;
}

/* Fortran lists the fastest index first, and HDF5 shows it last. */
static gs_status read_order(const frame *mesh, gs_mesh_component *part, gs_error *error) {
    gs_tag order = {"C"};
    if (gs_attribute_count(&mesh->record, "dataOrder") > 0)
        GS_TRY(gs_attribute_labels(&mesh->record, "dataOrder", 1, &order, error));
    part->fortran = strcmp(order.text, "F") == 0;
    if (!part->fortran && strcmp(order.text, "C") != 0)
        return gs_bad_input(error, "the dataOrder of %s is '%s', and must be C or F",
                            mesh->name.text, order.text);
    for (int k = 0; k < mesh->rank; k++)
        part->stored[k] = mesh->axes[part->fortran ? mesh->rank - 1 - k : k];
    return GS_OK;
}

static gs_status read_lengths(frame *mesh, gs_error *error) {
    double units[3];
    const int count = gs_attribute_count(&mesh->record, "gridUnitSI") == 1 ? 1 : mesh->rank;
    GS_TRY(gs_attribute_numbers(&mesh->record, "gridUnitSI", count, units, error));
    GS_TRY(gs_attribute_numbers(&mesh->record, "gridSpacing", mesh->rank, mesh->spacing, error));
    GS_TRY(
        gs_attribute_numbers(&mesh->record, "gridGlobalOffset", mesh->rank, mesh->offset, error));
    for (int k = 0; k < mesh->rank; k++) {
        const double unit = units[count == 1 ? 0 : k], spacing = mesh->spacing[k];
        mesh->spacing[k] *= unit;
        mesh->offset[k] *= unit;
        if (!(unit > 0 && mesh->spacing[k] > 0) || !isfinite(mesh->spacing[k] + mesh->offset[k]))
            return gs_bad_input(error,
                                "along %s, %s has gridSpacing %g and gridUnitSI %g; both must be "
                                "positive, and the lengths finite",
                                axis_names[mesh->axes[k]], mesh->name.text, spacing, unit);
    }
    return GS_OK;
}

/* A constant's shape is read in the labels' order, which gs_mesh_orient_constants may reverse. */
static gs_status describe_constant(const frame *mesh, gs_mesh_component *part, gs_error *error) {
    double shape[3];
    GS_TRY(gs_attribute_numbers(&part->object, "value", 1, &part->value, error));
    GS_TRY(gs_attribute_numbers(&part->object, "shape", mesh->rank, shape, error));
    for (int k = 0; k < mesh->rank; k++) {
        if (shape[k] < 0 || shape[k] > MOST_NODES || shape[k] != floor(shape[k]))
            return gs_bad_input(error, "the shape of %s holds %g", part->object.path.text,
                                shape[k]);
        part->shape[mesh->axes[k]] = (size_t)shape[k];
    }
    return GS_OK;
}

static gs_status describe_dataset(const frame *mesh, gs_mesh_component *part, gs_error *error) {
    const gs_item item = gs_object_item(&part->object);
    if (item.kind == GS_OTHER_DATASET)
        return gs_bad_input(error, "%s must hold real numbers", part->object.path.text);
    if (item.rank != mesh->rank)
        return gs_bad_input(error, "%s has %d dimensions, and its mesh's axisLabels name %d",
                            part->object.path.text, item.rank, mesh->rank);
    for (int k = 0; k < item.rank; k++)
        part->shape[part->stored[k]] = item.shape[k];
    return GS_OK;
}

/* A lone 0 is what openPMD-api writes, for any rank, when it was told nothing. */
static gs_status read_position(const frame *mesh, const gs_object *object, double position[3],
                               gs_error *error) {
    if (gs_attribute_count(object, "position") == 1) {
        GS_TRY(gs_attribute_numbers(object, "position", 1, position, error));
        if (position[0] == 0)
            return GS_OK;
    }
    return gs_attribute_numbers(object, "position", mesh->rank, position, error);
}

/* PIConGPU lists a position as x, y, z, though its labels are z, y, x. Its Yee cell, with Ex
 * halfway along x and Bx at the start, tells such a file from one that keeps to the standard. */
static bool is_backwards(const frame *mesh, const char *software, const double x_position[3]) {
    const int last = mesh->rank - 1;
    return strcmp(software, "PIConGPU") == 0 && mesh->axes[last] == 0 &&
           x_position[last] != (*mesh->name.text == 'E' ? 0.5 : 0);
}

static void place(const frame *mesh, const double position[3], bool backwards,
                  gs_mesh_component *part) {
    for (int k = 0; k < mesh->rank; k++) {
        const int axis = mesh->axes[k];
        const double within = position[backwards ? mesh->rank - 1 - k : k];
        part->grid[axis][0] = mesh->offset[k] + within * mesh->spacing[k];
        part->grid[axis][1] = mesh->spacing[k];
    }
}

gs_tag gs_mesh_scalar(const gs_object *meshes, char name, int axis) {
    for (int k = 0; k < 2; k++) {
        gs_tag found;
        snprintf(found.text, sizeof found.text, "%c%s%s", name, k ? "_" : "", axis_names[axis]);
        if (gs_object_has(meshes, found.text))
            return found;
    }
    return (gs_tag){""};
}

/* A mesh of scalars is its own component. */
static gs_status find_component(const gs_object *meshes, char name, int axis, frame *mesh,
                                gs_object *component, gs_error *error) {
    const gs_tag whole = {{name}};
    const bool vector = gs_object_has(meshes, whole.text);
    mesh->name = vector ? whole : gs_mesh_scalar(meshes, name, axis);
    mesh->record = gs_object_below(meshes, mesh->name.text);
    *component = vector ? gs_object_below(&mesh->record, axis_names[axis]) : mesh->record;
    if (vector && gs_object_item(&mesh->record).kind != GS_GROUP)
        return gs_bad_input(error, "%c is a scalar, and needs components x, y and z", name);
    if (*mesh->name.text)
        GS_TRY(check_geometry(mesh, error));
    if (!*mesh->name.text || gs_object_item(component).kind == GS_NO_ITEM)
        return gs_bad_input(error, "%c has no component %s; all three are needed", name,
                            axis_names[axis]);
    return GS_OK;
}

static gs_status open_component(frame *mesh, gs_mesh_component *part, gs_error *error) {
    GS_TRY(check_dimension(mesh, error));
    GS_TRY(read_axes(mesh, error));
    GS_TRY(read_order(mesh, part, error));
    part->rank = mesh->rank;
    part->constant = gs_object_item(&part->object).kind == GS_GROUP;
    GS_TRY((part->constant ? describe_constant : describe_dataset)(mesh, part, error));
    if (!part->shape[0] || !part->shape[1] || !part->shape[2])
        return gs_bad_input(error, "%s is empty", part->object.path.text);
    GS_TRY(gs_attribute_numbers(&part->object, "unitSI", 1, &part->unit, error));
    if (part->unit == 0)
        return gs_bad_input(error, "the unitSI of %s is 0", part->object.path.text);
    return read_lengths(mesh, error);
}

gs_status gs_mesh_open(const gs_object *meshes, const char *software, gs_mesh *mesh,
                       gs_error *error) {
    bool backwards = false;
    for (int axis = 0; axis < 3; axis++) {
        gs_mesh_component *part = &mesh->components[axis];
        frame cells = {0};
        double position[3] = {0};
        *part = (gs_mesh_component){.shape = {1, 1, 1}};
        GS_TRY(find_component(meshes, mesh->name, axis, &cells, &part->object, error));
        GS_TRY(open_component(&cells, part, error));
        GS_TRY(read_position(&cells, &part->object, position, error));
        if (axis == 0)
            backwards = is_backwards(&cells, software, position);
        place(&cells, position, backwards, part);
    }
    mesh->open = true;
    return GS_OK;
}

/* The difference in metres between a dataset's length along an axis and that of a constant. */
static double misfit(const gs_mesh_component *dataset, const gs_mesh_component *constant, int axis,
                     size_t nodes) {
    return fabs((double)dataset->shape[axis] * dataset->grid[axis][1] -
                (double)nodes * constant->grid[axis][1]);
}

void gs_mesh_orient_constants(gs_mesh *mesh, const gs_mesh_component *dataset) {
    for (gs_mesh_component *part = mesh->components; part < mesh->components + 3; part++) {
        if (!part->constant || !part->fortran)
            continue;
        const int slow = part->stored[0], fast = part->stored[part->rank - 1];
        const size_t a = part->shape[slow], b = part->shape[fast];
        if (misfit(dataset, part, slow, b) + misfit(dataset, part, fast, a) <
            TIE * (misfit(dataset, part, slow, a) + misfit(dataset, part, fast, b))) {
            part->shape[slow] = b;
            part->shape[fast] = a;
        }
    }
}

double gs_mesh_bytes(const gs_mesh *mesh) {
    double count = 0;
    for (int axis = 0; axis < 3; axis++) {
        const size_t *shape = mesh->components[axis].shape;
        count += (double)shape[0] * (double)shape[1] * (double)shape[2];
    }
    return count * sizeof(double);
}

static gs_status read_dataset(const gs_mesh_component *part, double *values, gs_error *error) {
    const size_t steps[3] = {part->shape[1] * part->shape[2], part->shape[2], 1};
    gs_destination to = {.extent = {1, 1, 1}, .unit = part->unit};
    to.values = values;
    for (int k = 0; k < part->rank; k++) {
        to.extent[k] = part->shape[part->stored[k]];
        to.stride[k] = steps[part->stored[k]];
    }
    const gs_object *dataset = &part->object;
    const gs_item item = gs_object_item(dataset);
    if (item.kind == GS_UNWRITTEN_DATASET)
        return gs_bad_input(error,
                            "some or all of the values of %s were never written, or lie in another "
                            "file that is missing or cut short",
                            dataset->path.text);
    GS_TRY(dataset->formats->read(dataset->file, dataset->path.text, &to, error));
    gs_item_mark_gaps(&item, part->unit, part->shape[0] * steps[0], values);
    return GS_OK;
}

static gs_status read_component(const gs_mesh *mesh, int axis, gs_arrays *arrays, gs_error *error) {
    const gs_mesh_component *part = &mesh->components[axis];
    char name[GS_MAX_ARRAY_NAME];
    snprintf(name, sizeof name, "%c%s", mesh->name, axis_names[axis]);
    double *values = gs_arrays_add(arrays, name, 3, part->shape);
    snprintf(name, sizeof name, "%c%s_grid", mesh->name, axis_names[axis]);
    double *grid = gs_arrays_add(arrays, name, 2, (const size_t[]){3, 2});
    if (!values || !grid)
        return gs_no_memory(error);
    for (int k = 0; k < 3; k++) {
        grid[2 * k] = part->grid[k][0];
        grid[2 * k + 1] = part->shape[k] > 1 ? part->grid[k][1] : 0;
    }
    if (!part->constant)
        return read_dataset(part, values, error);
    for (size_t k = 0; k < part->shape[0] * part->shape[1] * part->shape[2]; k++)
        values[k] = part->unit * part->value;
    return GS_OK;
}

gs_status gs_mesh_read(const gs_mesh *mesh, gs_arrays *arrays, gs_error *error) {
    for (int axis = 0; axis < 3; axis++)
        GS_TRY(read_component(mesh, axis, arrays, error));
    return GS_OK;
}
