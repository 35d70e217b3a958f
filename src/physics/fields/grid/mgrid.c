/* MAKEGRID's files: B, and perhaps A, of each group of coils, as [phi][Z][R]. */
#include <stdio.h>

#include "core/array.h"
#include "core/numerics.h"
#include "core/random.h"
#include "physics/fields/grid/grid.h"

/* Where the curl of A misses the file's own B by more, at the median node, B is taken instead. */
#define LARGE_MISFIT 1e-4

typedef struct {
    const gs_array *arrays;
    int ngroups;
    bool per_ampere; /* in mode S */
    double factors[GS_MAX_LIST];
    bool potential; /* whether A is being read, or B */
    double length;  /* by which the file is rescaled */
} mgrid;

static const gs_array *find_part(const mgrid *file, bool potential, int component, int group) {
    char name[GS_MAX_ARRAY_NAME];
    snprintf(name, sizeof name, "%c%c_%03d", potential ? 'a' : 'b', "rpz"[component], group + 1);
    return gs_array_find(file->arrays, name);
}

static gs_status read_scalar(const gs_array *arrays, const char *name, double *value,
                             gs_error *error) {
    const gs_array *array = gs_array_find(arrays, name);
    if (!array || gs_array_count(array) != 1 || !(fabs(*array->values) < 1e30))
        return gs_bad_input(error, "its %s is missing, or is not one finite number", name);
    *value = *array->values;
    return GS_OK;
}

static gs_status read_count(const gs_array *arrays, const char *name, int most, int *count,
                            gs_error *error) {
    double value;
    GS_TRY(read_scalar(arrays, name, &value, error));
    if (value < 1 || value > most || value != floor(value))
        return gs_bad_input(error, "its %s is %g, but must be a whole number from 1 to %d", name,
                            value, most);
    *count = (int)value;
    return GS_OK;
}

static gs_status read_axes(const gs_array *arrays, double length, int *periods, gs_nodes axes[3],
                           gs_error *error) {
    static const char *const names[] = {"rmin", "rmax", "zmin", "zmax"};
    const gs_array *first = gs_array_find(arrays, "br_001");
    const size_t *shape = first->shape;
    double box[4];
    for (int k = 0; k < 4; k++)
        GS_TRY(read_scalar(arrays, names[k], &box[k], error));
    GS_TRY(read_count(arrays, "nfp", GS_MOST_NODES, periods, error));
    if (!(box[0] > 0 && box[1] > box[0] && box[3] > box[2]))
        return gs_bad_input(error,
                            "it runs from R = %g to %g and from Z = %g to %g, but needs 0 < rmin < "
                            "rmax and zmin < zmax",
                            box[0], box[1], box[2], box[3]);
    bool fits = first->rank == 3;
    for (int axis = 0; fits && axis < 3; axis++)
        fits = shape[axis] >= (axis ? GS_FEWEST_NODES : 1) && shape[axis] <= GS_MOST_NODES;
    if (!fits)
        return gs_bad_input(error, "br_001 must be [phi][Z][R], with %d to %d nodes in Z and R",
                            GS_FEWEST_NODES, GS_MOST_NODES);
    for (int k = 0; k < 4; k++)
        box[k] *= length;
    gs_cylinder_nodes(box, (const int[]){(int)shape[2], (int)shape[0], (int)shape[1]}, *periods,
                      axes);
    return GS_OK;
}

/* Checks the arrays of A or of B, for each group that carries a current. */
static gs_status check_parts(const mgrid *file, bool potential, gs_error *error) {
    const gs_array *first = find_part(file, false, 0, 0);
    for (int group = 0; group < file->ngroups; group++)
        for (int c = 0; c < 3 && file->factors[group] != 0; c++) {
            const gs_array *part = find_part(file, potential, c, group);
            bool same = part && part->rank == 3;
            for (int axis = 0; same && axis < 3; axis++)
                same = part->shape[axis] == first->shape[axis];
            if (!same)
                return gs_bad_input(error, "b%c_%03d is missing, or has not the shape of br_001",
                                    "rpz"[c], group + 1);
            GS_TRY(gs_grid_check_values(part, error));
        }
    return GS_OK;
}

static gs_status read_factors(mgrid *file, const gs_list *currents, const gs_machine *machine,
                              gs_field *field, gs_error *error) {
    const gs_array *mode = gs_array_find(file->arrays, "mgrid_mode");
    const gs_array *raw = gs_array_find(file->arrays, "raw_coil_cur");
    GS_TRY(read_count(file->arrays, "nextcur", GS_MAX_LIST, &file->ngroups, error));
    /* MAKEGRID writes the mode after the field, so an interrupted run leaves it empty. */
    if (mode && (gs_array_count(mode) == 0 || *mode->values == 0))
        mode = NULL;
    file->per_ampere = mode && (*mode->values == 'S' || *mode->values == 's');
    if (raw && gs_array_count(raw) != (size_t)file->ngroups)
        raw = NULL;
    const gs_list usual = {file->ngroups, .values = machine ? (double *)machine->currents : NULL};
    if (!currents && machine && machine->has_currents)
        currents = &usual;
    if (currents && currents->count != file->ngroups)
        return gs_bad_item(error, GS_GRID_CURRENTS,
                           "it has %d number%s, but the file has %d groups; give each its own",
                           currents->count, gs_plural(currents->count), file->ngroups);
    if (!currents && (!mode || (file->per_ampere && !raw)))
        return gs_bad_item(error, GS_GRID_CURRENTS,
                           "it is missing, and the file does not say what its coils carry");
    gs_text_add(&field->notes, "an mgrid file of the field %s, times",
                file->per_ampere ? "for each ampere" : "at the coils' own currents");
    bool like_factors = currents && raw && file->per_ampere;
    for (int group = 0; group < file->ngroups; group++) {
        const double factor = currents           ? currents->values[group]
                              : file->per_ampere ? raw->values[group]
                                                 : 1;
        file->factors[group] = factor * (machine ? machine->strength : 1);
        if (!(fabs(factor) < 1e30))
            return gs_bad_input(error, "the current of group %d is missing or not finite",
                                group + 1);
        like_factors = like_factors && fabs(factor) <= 2 && fabs(raw->values[group]) > 10;
        gs_text_add(&field->notes, " %g", factor);
    }
    gs_text_add(&field->notes, "\n");
    if (like_factors)
        gs_text_add(&field->warnings,
                    "the mgrid file is in mode S, so currents are in amperes, and no factors\n");
    return GS_OK;
}

static void add_groups(const void *data, int component, const gs_lattice *lattices) {
    const mgrid *file = data;
    const gs_nodes *axes = lattices->axes;
    for (int c = 0; c < (file->potential ? 3 : 1); c++)
        for (int group = 0; group < file->ngroups; group++) {
            const double factor = file->factors[group] * (file->potential ? file->length : 1);
            if (factor == 0)
                continue;
            const double *value = find_part(file, file->potential, component + c, group)->values;
            for (int j = 0; j < axes[GS_PHI].count; j++)
                for (int k = 0; k < axes[GS_Z].count; k++)
                    for (int i = 0; i < axes[GS_R].count; i++)
                        *gs_lattice_at(&lattices[c], i, j, k) += factor * *value++;
        }
}

static void file_at(const mgrid *file, const gs_nodes axes[3], int i, int j, int k, double B[3]) {
    const size_t node = ((size_t)j * (size_t)axes[GS_Z].count + k) * (size_t)axes[GS_R].count + i;
    for (int c = 0; c < 3; c++) {
        B[c] = 0;
        for (int group = 0; group < file->ngroups; group++)
            if (file->factors[group] != 0)
                B[c] += file->factors[group] * find_part(file, false, c, group)->values[node];
    }
}

/* The relative difference between the table and the file's B, at one node. */
static double misfit_at(const gs_grid *grid, const mgrid *file, const gs_grid_plan *plan,
                        const int node[3]) {
    GS_ROWS(rows, 6) = {{0}};
    const gs_nodes *axes = plan->axes[0];
    for (int axis = 0; axis < 3; axis++)
        gs_row_fill(rows[axis], gs_node_at(&axes[axis], node[axis]), GS_VECTOR);
    grid->field.cylindrical(&grid->field, &(gs_tile){.width = GS_VECTOR}, rows, GS_ALL_WANTED,
                            rows + 3, NULL);
    double table[3] = {rows[3][0], rows[4][0], rows[5][0]}, B[3];
    for (int j = 0; plan->context->drops_mean && j < axes[GS_PHI].count; j++) {
        file_at(file, axes, node[GS_R], j, node[GS_Z], B);
        for (int c = 0; c < 3; c++)
            table[c] += B[c] / axes[GS_PHI].count;
    }
    file_at(file, axes, node[GS_R], node[GS_PHI], node[GS_Z], B);
    return gs_distance(table, B) / (gs_length(B) + 1e-300);
}

static double find_misfit(const gs_grid *grid, const mgrid *file, const gs_grid_plan *plan) {
    double misfits[GS_GRID_SAMPLES];
    for (int p = 0; p < GS_GRID_SAMPLES; p++) {
        const gs_random r = gs_random_draw(0, (uint64_t)p, 0, 0);
        int node[3];
        for (int axis = 0; axis < 3; axis++)
            node[axis] = (int)(r.u[axis] * plan->axes[0][axis].count);
        misfits[p] = misfit_at(grid, file, plan, node);
    }
    return gs_quantile(misfits, GS_GRID_SAMPLES, 0.5);
}

/* The mean B_phi on the axis, from the nearest ring of nodes, since R B_phi is the same on both. */
static double find_mean_toroidal(const mgrid *file, const gs_nodes axes[3], const double axis[2]) {
    int node[2];
    for (int k = 0; k < 2; k++) {
        const gs_nodes *along = &axes[k ? GS_Z : GS_R];
        node[k] =
            (int)fmin(fmax(round((axis[k] - along->start) / along->step), 0), along->count - 1);
    }
    double sum = 0, B[3];
    for (int j = 0; j < axes[GS_PHI].count; j++) {
        file_at(file, axes, node[0], j, node[1], B);
        sum += B[GS_PHI];
    }
    return sum / axes[GS_PHI].count * gs_node_at(&axes[GS_R], node[0]) / axis[0];
}

static gs_status build(gs_grid *grid, mgrid *file, const gs_list *currents, int order,
                       const gs_field_context *context, gs_error *error) {
    gs_text *notes = &grid->field.notes;
    gs_grid_plan plan = {
        .context = context, .cylindrical = true, .ntables = 3, .source = add_groups, .data = file};
    GS_TRY(read_axes(file->arrays, file->length, &grid->field.periods, plan.axes[0], error));
    GS_TRY(read_factors(file, currents, context->machine, &grid->field, error));
    GS_TRY(check_parts(file, false, error));
    for (int axis = 0; axis < 3; axis++)
        plan.axes[1][axis] = plan.axes[2][axis] = plan.axes[0][axis];
    file->potential = check_parts(file, true, error) == GS_OK;
    plan.order = file->potential ? order : 0;
    GS_TRY(gs_grid_build(grid, &plan, error));
    if (file->potential) {
        const double misfit = find_misfit(grid, file, &plan);
        file->potential = misfit <= LARGE_MISFIT;
        plan.order = file->potential ? order : 0;
        gs_text_add(notes, "the curl of its A misses its B by %.1e at the median node, %s\n",
                    misfit, file->potential ? "and is used" : "so B itself is interpolated");
        if (!file->potential)
            GS_TRY(gs_grid_build(grid, &plan, error));
    }
    gs_grid_describe(grid, &plan,
                     !file->per_ampere && currents
                         ? "the file is not in mode S, so currents are factors, and not amperes"
                         : "are the file's units SI?");
    if (context->drops_mean)
        grid->field.table.dropped_B =
            find_mean_toroidal(file, plan.axes[0], context->tokamak->geometry->axis);
    gs_grid_note_divergence(grid, context, file->potential);
    return GS_OK;
}

gs_status gs_mgrid_create(const gs_array *arrays, const gs_list *currents, int order,
                          const gs_field_context *context, gs_field **field, gs_error *error) {
    gs_grid *grid = gs_grid_create(sizeof *grid);
    if (!grid)
        return gs_no_memory(error);
    mgrid file = {.arrays = arrays, .length = context->machine ? context->machine->length : 1};
    return gs_field_finish(&grid->field, build(grid, &file, currents, order, context, error),
                           field);
}
