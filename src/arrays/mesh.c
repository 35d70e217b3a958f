#include "arrays/mesh.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "arrays/attribute.h"

#define DIMENSIONS 7    /* length, mass, time, current, temperature, amount, luminosity */
#define MOST_NODES 1e15 /* along an axis; a size_t and a double both hold it */

static const char *const axis_names[] = {"x", "y", "z"};

/* A mesh's attributes, each in the order of its axisLabels. */
typedef struct {
    int axes[3];
    double offset[3], spacing[3]; /* m */
} frame;

static gs_status check_geometry(const gs_mesh *mesh, gs_error *error) {
    gs_tag geometry;
    GS_TRY(gs_attribute_labels(&mesh->group, "geometry", 1, &geometry, error));
    if (strcmp(geometry.text, "cartesian") == 0)
        return GS_OK;
    return gs_bad_input(error,
                        "%c has the geometry %s, and only cartesian can be read; sample it on a "
                        "Cartesian grid, and write that with gyrosplit.write_grid",
                        mesh->name, geometry.text);
}

/* All zeros is what openPMD-api writes when it was told nothing. */
static gs_status check_dimension(const gs_mesh *mesh, gs_error *error) {
    const bool electric = mesh->name == 'E';
    const double expected[DIMENSIONS] = {electric, 1, -2 - electric, -1};
    double powers[DIMENSIONS] = {0};
    bool stated = false, same = true;
    if (gs_attribute_count(&mesh->group, "unitDimension") > 0)
        GS_TRY(gs_attribute_numbers(&mesh->group, "unitDimension", DIMENSIONS, powers, error));
    for (int k = 0; k < DIMENSIONS; k++) {
        stated |= powers[k] != 0;
        same &= powers[k] == expected[k];
    }
    if (!stated || same)
        return GS_OK;
    return gs_bad_input(error,
                        "the unitDimension of %c is (%g, %g, %g, %g, %g, %g, %g), and that of %s "
                        "is (%g, 1, %g, -1, 0, 0, 0)",
                        mesh->name, powers[0], powers[1], powers[2], powers[3], powers[4],
                        powers[5], powers[6], electric ? "V/m" : "tesla", expected[0], expected[2]);
}

static gs_status read_axes(gs_mesh *mesh, frame *cells, gs_error *error) {
    gs_tag labels[3];
    bool seen[3] = {false};
    const int count = gs_attribute_count(&mesh->group, "axisLabels");
    mesh->rank = count < 3 ? count : 3;
    GS_TRY(gs_attribute_labels(&mesh->group, "axisLabels", mesh->rank, labels, error));
    for (int k = 0; k < mesh->rank; k++) {
        const char *label = labels[k].text;
        const int axis = label[0] - 'x';
        if (axis < 0 || axis > 2 || label[1] || seen[axis])
            return gs_bad_input(error,
                                "the axisLabels of %c may be x, y and z, once each, and label %d "
                                "is '%s'",
                                mesh->name, k + 1, label);
        seen[axis] = true;
        cells->axes[k] = axis;
    }
    return GS_OK;
}

/* Fortran lists the fastest index first, and HDF5 shows it last. */
static gs_status read_order(gs_mesh *mesh, const frame *cells, gs_error *error) {
    gs_tag order = {"C"};
    if (gs_attribute_count(&mesh->group, "dataOrder") > 0)
        GS_TRY(gs_attribute_labels(&mesh->group, "dataOrder", 1, &order, error));
    const bool fortran = strcmp(order.text, "F") == 0;
    if (!fortran && strcmp(order.text, "C") != 0)
        return gs_bad_input(error, "the dataOrder of %c is '%s', and must be C or F", mesh->name,
                            order.text);
    for (int k = 0; k < mesh->rank; k++)
        mesh->stored[k] = cells->axes[fortran ? mesh->rank - 1 - k : k];
    return GS_OK;
}

static gs_status read_lengths(const gs_mesh *mesh, frame *cells, gs_error *error) {
    double units[3];
    const int count = gs_attribute_count(&mesh->group, "gridUnitSI") == 1 ? 1 : mesh->rank;
    GS_TRY(gs_attribute_numbers(&mesh->group, "gridUnitSI", count, units, error));
    GS_TRY(gs_attribute_numbers(&mesh->group, "gridSpacing", mesh->rank, cells->spacing, error));
    GS_TRY(
        gs_attribute_numbers(&mesh->group, "gridGlobalOffset", mesh->rank, cells->offset, error));
    for (int k = 0; k < mesh->rank; k++) {
        const double unit = units[count == 1 ? 0 : k], spacing = cells->spacing[k];
        cells->spacing[k] *= unit;
        cells->offset[k] *= unit;
        if (!(unit > 0 && cells->spacing[k] > 0) || !isfinite(cells->spacing[k] + cells->offset[k]))
            return gs_bad_input(error,
                                "along %s, %c has gridSpacing %g and gridUnitSI %g; both must be "
                                "positive, and the lengths finite",
                                axis_names[cells->axes[k]], mesh->name, spacing, unit);
    }
    return GS_OK;
}

/* A constant's shape is in the order of the labels. */
static gs_status describe_constant(const gs_mesh *mesh, const frame *cells, gs_mesh_component *part,
                                   gs_error *error) {
    double shape[3];
    GS_TRY(gs_attribute_numbers(&part->object, "value", 1, &part->value, error));
    GS_TRY(gs_attribute_numbers(&part->object, "shape", mesh->rank, shape, error));
    for (int k = 0; k < mesh->rank; k++) {
        if (shape[k] < 0 || shape[k] > MOST_NODES || shape[k] != floor(shape[k]))
            return gs_bad_input(error, "the shape of %s holds %g", part->object.path.text,
                                shape[k]);
        part->shape[cells->axes[k]] = (size_t)shape[k];
    }
    return GS_OK;
}

static gs_status describe_dataset(const gs_mesh *mesh, gs_mesh_component *part, gs_error *error) {
    const gs_item item = gs_object_item(&part->object);
    if (item.kind == GS_OTHER_DATASET)
        return gs_bad_input(error, "%s must hold real numbers", part->object.path.text);
    if (item.rank != mesh->rank)
        return gs_bad_input(error, "%s has %d dimensions, and its mesh's axisLabels name %d",
                            part->object.path.text, item.rank, mesh->rank);
    for (int k = 0; k < item.rank; k++)
        part->shape[mesh->stored[k]] = item.shape[k];
    return GS_OK;
}

/* A lone 0 is what openPMD-api writes, for any rank, when it was told nothing. */
static gs_status read_position(const gs_mesh *mesh, const gs_object *object, double position[3],
                               gs_error *error) {
    if (gs_attribute_count(object, "position") == 1) {
        GS_TRY(gs_attribute_numbers(object, "position", 1, position, error));
        if (position[0] == 0)
            return GS_OK;
    }
    return gs_attribute_numbers(object, "position", mesh->rank, position, error);
}

/* PIConGPU lists a position as x, y, z, though its labels are z, y, x. Its cell is Yee's, with Ex
 * halfway along x and Bx at the start, which tells such a file from one that keeps to the standard.
 */
static bool is_backwards(const gs_mesh *mesh, const frame *cells, const char *software,
                         const double x_position[3]) {
    const int last = mesh->rank - 1;
    return strcmp(software, "PIConGPU") == 0 && cells->axes[last] == 0 &&
           x_position[last] != (mesh->name == 'E' ? 0.5 : 0);
}

static void place(const gs_mesh *mesh, const frame *cells, const double position[3], bool backwards,
                  gs_mesh_component *part) {
    for (int k = 0; k < mesh->rank; k++) {
        const int axis = cells->axes[k];
        const double within = position[backwards ? mesh->rank - 1 - k : k];
        part->grid[axis][0] = cells->offset[k] + within * cells->spacing[k];
        part->grid[axis][1] = part->shape[axis] > 1 ? cells->spacing[k] : 0;
    }
}

static gs_status open_component(gs_mesh *mesh, const frame *cells, int axis, gs_error *error) {
    gs_mesh_component *part = &mesh->components[axis];
    if (!gs_object_has(&mesh->group, axis_names[axis]))
        return gs_bad_input(error, "%c has no component %s; all three are needed", mesh->name,
                            axis_names[axis]);
    *part = (gs_mesh_component){.object = gs_object_below(&mesh->group, axis_names[axis]),
                                .shape = {1, 1, 1}};
    part->constant = gs_object_item(&part->object).kind == GS_GROUP;
    GS_TRY(part->constant ? describe_constant(mesh, cells, part, error)
                          : describe_dataset(mesh, part, error));
    if (!part->shape[0] || !part->shape[1] || !part->shape[2])
        return gs_bad_input(error, "%s is empty", part->object.path.text);
    GS_TRY(gs_attribute_numbers(&part->object, "unitSI", 1, &part->unit, error));
    if (part->unit == 0)
        return gs_bad_input(error, "the unitSI of %s is 0", part->object.path.text);
    return GS_OK;
}

gs_status gs_mesh_open(const gs_object *meshes, const char *software, gs_mesh *mesh,
                       gs_error *error) {
    frame cells = {0};
    double positions[3][3] = {{0}};
    mesh->group = gs_object_below(meshes, (const char[]){mesh->name, '\0'});
    if (gs_object_item(&mesh->group).kind != GS_GROUP)
        return gs_bad_input(error, "%c is a scalar, and needs components x, y and z", mesh->name);
    GS_TRY(check_geometry(mesh, error));
    GS_TRY(check_dimension(mesh, error));
    GS_TRY(read_axes(mesh, &cells, error));
    GS_TRY(read_order(mesh, &cells, error));
    for (int axis = 0; axis < 3; axis++) {
        GS_TRY(open_component(mesh, &cells, axis, error));
        GS_TRY(read_position(mesh, &mesh->components[axis].object, positions[axis], error));
    }
    GS_TRY(read_lengths(mesh, &cells, error));
    const bool backwards = is_backwards(mesh, &cells, software, positions[0]);
    for (int axis = 0; axis < 3; axis++)
        place(mesh, &cells, positions[axis], backwards, &mesh->components[axis]);
    return GS_OK;
}

double gs_mesh_bytes(const gs_mesh *mesh) {
    double count = 0;
    for (int axis = 0; axis < 3; axis++) {
        const size_t *shape = mesh->components[axis].shape;
        count += (double)shape[0] * (double)shape[1] * (double)shape[2];
    }
    return count * sizeof(double);
}

static gs_status read_dataset(const gs_mesh *mesh, const gs_mesh_component *part, double *values,
                              gs_error *error) {
    const size_t steps[3] = {part->shape[1] * part->shape[2], part->shape[2], 1};
    gs_destination to = {.extent = {1, 1, 1}, .unit = part->unit};
    to.values = values;
    for (int k = 0; k < mesh->rank; k++) {
        to.extent[k] = part->shape[mesh->stored[k]];
        to.stride[k] = steps[mesh->stored[k]];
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
    memcpy(grid, part->grid, sizeof part->grid);
    if (!part->constant)
        return read_dataset(mesh, part, values, error);
    for (size_t k = 0; k < part->shape[0] * part->shape[1] * part->shape[2]; k++)
        values[k] = part->unit * part->value;
    return GS_OK;
}

gs_status gs_mesh_read(const gs_mesh *mesh, gs_arrays *arrays, gs_error *error) {
    for (int axis = 0; axis < 3; axis++)
        GS_TRY(read_component(mesh, axis, arrays, error));
    return GS_OK;
}
