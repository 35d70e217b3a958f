/* Cartesian meshes: Bx, By and Bz, and Ex, Ey and Ez, as [x][y][z]. Each has nodes of its own,
 * which an array such as Bx_grid gives as the first and the spacing along each axis. */
#include <stdio.h>
#include <string.h>

#include "core/array.h"
#include "core/vmath.h"
#include "physics/fields/grid/grid.h"
#include "physics/fields/sum.h"

#define MEAN_NODES 129 /* in R and in Z */
#define MEAN_ANGLES (4 * GS_LANES)

static const char *const NAMES[] = {"Bx", "By", "Bz", "Ex", "Ey", "Ez"};
enum {
    FIRST_B = 0,
    FIRST_E = 3
};

static gs_status read_axes(const gs_array *arrays, const char *name, gs_nodes axes[3],
                           gs_error *error) {
    char grid_name[GS_MAX_ARRAY_NAME];
    snprintf(grid_name, sizeof grid_name, "%s_grid", name);
    const gs_array *array = gs_array_find(arrays, name), *grid = gs_array_find(arrays, grid_name);
    if (!array || array->rank != 3 || !grid || gs_array_count(grid) != 6)
        return gs_bad_input(error, "it needs %s as [x][y][z], and %s as [axis][first, spacing]",
                            name, grid_name);
    for (int axis = 0; axis < 3; axis++) {
        const size_t count = array->shape[axis];
        const double start = grid->values[2 * axis], step = grid->values[2 * axis + 1];
        if (count > GS_MOST_NODES || (count < GS_FEWEST_NODES && count != 1))
            return gs_bad_input(error, "%s has %zu nodes along %c, but needs from %d to %d, or one",
                                name, count, "xyz"[axis], GS_FEWEST_NODES, GS_MOST_NODES);
        if (!(fabs(start) < 1e30 && step < 1e30 && (step > 1e-30 || count == 1)))
            return gs_bad_input(error, "%s starts at %c = %g with a spacing of %g", name,
                                "xyz"[axis], start, step);
        axes[axis] = (gs_nodes){start, step, (int)count, false};
    }
    return gs_grid_check_values(array, error);
}

static void copy_component(const void *arrays, int component, const gs_lattice *lattice) {
    const gs_array *array = gs_array_find(arrays, NAMES[component]);
    const gs_nodes *axes = lattice->axes;
    const size_t length = (size_t)axes[2].count;
    for (int i = 0; array && i < axes[0].count; i++)
        for (int j = 0; j < axes[1].count; j++)
            memcpy(gs_lattice_at(lattice, i, j, 0),
                   array->values + ((size_t)i * (size_t)axes[1].count + j) * length,
                   length * sizeof *array->values);
}

/* WarpX writes an E in any case, and one that is 0 would only cost time. */
static bool has_field(const gs_array *arrays, int first) {
    for (int c = first; c < first + 3; c++) {
        const gs_array *array = gs_array_find(arrays, NAMES[c]);
        for (size_t k = array ? gs_array_count(array) : 0; k > 0; k--)
            if (array->values[k - 1] != 0)
                return true;
    }
    return false;
}

/* Without B, its tables hold zeros at the nodes of E. */
static gs_status build(gs_grid *grid, const gs_array *arrays, const gs_field_context *context,
                       gs_error *error) {
    gs_grid_plan plan = {.context = context,
                         .ntables = has_field(arrays, FIRST_E) ? 6 : 3,
                         .source = copy_component,
                         .data = arrays};
    bool magnetic = false;
    for (int c = FIRST_B; c < FIRST_E; c++)
        magnetic |= gs_array_find(arrays, NAMES[c]) != NULL;
    for (int c = 0; c < plan.ntables; c++)
        GS_TRY(read_axes(arrays, NAMES[magnetic ? c : FIRST_E + c % 3], plan.axes[c], error));
    GS_TRY(gs_grid_build(grid, &plan, error));
    for (int axis = 0; axis < 3; axis++)
        if (grid->range[axis][0] >= grid->range[axis][1])
            return gs_bad_input(error, "its components have no range of %c in common", "xyz"[axis]);
    gs_text_add(&grid->field.notes, "Cartesian meshes of %s\n",
                !magnetic          ? "E alone"
                : plan.ntables > 3 ? "B and E"
                                   : "B alone");
    gs_grid_describe(grid, &plan, NULL);
    gs_grid_note_divergence(grid, context, false);
    return GS_OK;
}

/* The toroidal mean */

static void average_component(const void *data, int component, const gs_lattice *lattice) {
    const gs_field *field = data;
#pragma omp parallel for collapse(2) schedule(static)
    for (int i = 0; i < MEAN_NODES; i++)
        for (int k = 0; k < MEAN_NODES; k++)
            for (int first = 0; first < MEAN_ANGLES; first += GS_LANES) {
                GS_ROWS(place, 3);
                GS_ROWS(B, 3);
                gs_row_fill(place[GS_R], gs_node_at(&lattice->axes[GS_R], i), GS_LANES);
                gs_row_fill(place[GS_Z], gs_node_at(&lattice->axes[GS_Z], k), GS_LANES);
                for (int j = 0; j < GS_LANES; j++)
                    place[GS_PHI][j] = 2 * GS_PI * (first + j) / MEAN_ANGLES;
                gs_cylindrical_by_cartesian(field, &(gs_tile){.width = GS_LANES}, place,
                                            GS_ALL_WANTED, B, NULL);
                for (int j = 0; j < GS_LANES; j++)
                    *gs_lattice_at(lattice, i, 0, k) += B[component][j] / MEAN_ANGLES;
            }
}

/* Tabulates the toroidal mean, out to the largest circle that lies within the meshes. */
static gs_status build_mean(gs_grid *mean, const gs_grid *grid, const gs_field_context *context,
                            gs_error *error) {
    const double(*range)[2] = grid->range;
    double around[4];
    gs_grid_usual_box(context, around);
    const double reach = fmin(fmin(-range[0][0], range[0][1]), fmin(-range[1][0], range[1][1]));
    const double box[4] = {fmax(around[0], 0.01 * around[1]), fmin(around[1], reach),
                           fmax(around[2], range[2][0]), fmin(around[3], range[2][1])};
    if (!(box[0] < box[1] && box[2] < box[3]))
        return gs_bad_input(error, "the meshes do not go round the tokamak, so they have no "
                                   "toroidal mean to drop; set mean = keep");
    gs_grid_plan plan = {.context = &(gs_field_context){.wall = NULL},
                         .cylindrical = true,
                         .ntables = 3,
                         .source = average_component,
                         .data = grid};
    mean->field.periods = 1;
    for (int c = 0; c < 3; c++)
        gs_cylinder_nodes(box, (const int[]){MEAN_NODES, 1, MEAN_NODES}, 1, plan.axes[c]);
    return gs_grid_build(mean, &plan, error);
}

/* Subtracts the mean from the grid. The result owns both, and on failure they are destroyed. */
static gs_status drop_mean(gs_grid *grid, gs_grid *mean, const double axis[2], gs_field **field,
                           gs_error *error) {
    const double *R = mean->range[GS_R], *Z = mean->range[GS_Z];
    const double x[3] = {fmin(fmax(axis[0], R[0]), R[1]), 0, fmin(fmax(axis[1], Z[0]), Z[1])};
    double B[3], dB[9];
    gs_grid_at(mean, x, B, dB);
    GS_TRY(gs_field_sum(&grid->field, &mean->field, -1, field, error));
    (*field)->table.dropped_B =
        B[GS_Y] * x[GS_X] / axis[0]; /* as in a vacuum, if the axis lies beyond */
    return GS_OK;
}

gs_status gs_cartesian_create(const gs_array *arrays, const gs_field_context *context,
                              gs_field **field, gs_error *error) {
    gs_grid *grid = gs_grid_create(sizeof *grid);
    if (!grid)
        return gs_no_memory(error);
    gs_status status = build(grid, arrays, context, error);
    if (status != GS_OK || !context->drops_mean || !has_field(arrays, FIRST_B))
        return gs_field_finish(&grid->field, status, field);
    gs_grid *mean = gs_grid_create(sizeof *mean);
    status = mean ? build_mean(mean, grid, context, error) : gs_no_memory(error);
    if (status == GS_OK)
        return drop_mean(grid, mean, context->tokamak->geometry->axis, field, error);
    gs_field_destroy((gs_field *)mean);
    return gs_field_finish(&grid->field, status, field);
}
