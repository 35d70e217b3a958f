/* From values at the nodes to tables that the processes of a node share. */
#include "physics/fields/grid/grid.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"

#define MARGIN 0.03 /* of the wall's size, on each side of it */

void gs_grid_release(gs_field *field) {
    gs_shared_free(&((gs_grid *)field)->memory);
}

gs_grid *gs_grid_create(size_t size) {
    gs_grid *grid = calloc(1, size);
    if (grid)
        grid->field.release = gs_grid_release;
    return grid;
}

gs_status gs_grid_check_values(const gs_array *array, gs_error *error) {
    const size_t count = gs_array_count(array), *shape = array->shape;
    size_t bad = 0;
    while (bad < count && fabs(array->values[bad]) < 1e30)
        bad++;
    if (bad == count)
        return GS_OK;
    char value[32] = "unwritten or marked as missing";
    if (array->values[bad] != GS_NO_VALUE)
        snprintf(value, sizeof value, "%g", array->values[bad]);
    return gs_bad_input(error, "%s is %s at [%zu][%zu][%zu]; a grid needs a value at every node",
                        array->name, value, bad / shape[2] / shape[1], bad / shape[2] % shape[1],
                        bad % shape[2]);
}

void gs_grid_usual_box(const gs_field_context *context, double box[4]) {
    if (context->wall) {
        gs_wall_extent(context->wall, box);
        const double margin = MARGIN * fmax(box[1] - box[0], box[3] - box[2]);
        box[0] = fmax(box[0] - margin, box[0] / 2);
        for (int side = 1; side < 4; side++)
            box[side] += side % 2 ? margin : -margin;
    } else if (context->tokamak || context->machine) {
        memcpy(box, context->tokamak ? context->tokamak->geometry->box : context->machine->box,
               4 * sizeof *box);
    }
}

void gs_cylinder_nodes(const double box[4], const int counts[3], int periods, gs_nodes axes[3]) {
    axes[GS_R] = (gs_nodes){box[0], (box[1] - box[0]) / (counts[0] - 1), counts[0], false};
    axes[GS_PHI] = (gs_nodes){0, 2 * GS_PI / periods / counts[1], counts[1], true};
    axes[GS_Z] = (gs_nodes){box[2], (box[3] - box[2]) / (counts[2] - 1), counts[2], false};
}

gs_status gs_grid_choose_order(const gs_argument *arguments, int item,
                               const gs_field_context *context, int *order, gs_error *error) {
    const double asked = arguments[item].given ? arguments[item].number : context->tokamak ? 3 : 4;
    if (asked != 3 && asked != 4)
        return gs_bad_item(error, item, "it is %g, but must be 3 or 4", asked);
    *order = (int)asked;
    return GS_OK;
}

/* Multiplies the values by R, and subtracts their mean over phi, each only if asked. */
static void prepare_rings(const gs_lattice *lattice, bool times_R, bool drops_mean) {
    const gs_nodes *axes = lattice->axes;
#pragma omp parallel for schedule(static)
    for (int i = 0; i < axes[GS_R].count; i++)
        for (int k = 0; k < axes[GS_Z].count; k++) {
            const double factor = times_R ? gs_node_at(&axes[GS_R], i) : 1;
            double mean = 0;
            for (int j = 0; drops_mean && j < axes[GS_PHI].count; j++)
                mean += *gs_lattice_at(lattice, i, j, k) / axes[GS_PHI].count;
            for (int j = 0; j < axes[GS_PHI].count; j++) {
                double *value = gs_lattice_at(lattice, i, j, k);
                *value = factor * (*value - mean);
            }
        }
}

static gs_lattice lattice_of(const gs_nodes axes[3], double *values) {
    return (gs_lattice){{axes[0], axes[1], axes[2]}, values};
}

static gs_status fit_potential(const gs_grid *grid, const gs_grid_plan *plan,
                               const gs_shared *scratch, gs_error *error) {
    gs_lattice A[3];
    for (int c = 0; c < 3; c++)
        A[c] = lattice_of(plan->axes[0],
                          (double *)scratch->bytes + c * gs_lattice_size(plan->axes[0]));
    if (plan->collective || grid->memory.owner)
        plan->source(plan->data, 0, A);
    if (plan->collective)
        gs_shared_merge(scratch);
    if (!grid->memory.owner)
        return GS_OK;
    for (int c = 0; plan->cylindrical && c < 3; c++)
        prepare_rings(&A[c], c == GS_PHI, plan->context->drops_mean);
    return gs_volume_fit_curl(grid->tables, A, error);
}

static gs_status fit_components(const gs_grid *grid, const gs_grid_plan *plan,
                                const gs_shared *scratch, gs_error *error) {
    for (int c = 0; grid->memory.owner && c < grid->ntables; c++) {
        const gs_lattice lattice = lattice_of(plan->axes[c], scratch->bytes);
        memset(scratch->bytes, 0, scratch->size);
        plan->source(plan->data, c, &lattice);
        if (plan->cylindrical)
            prepare_rings(&lattice, c != GS_PHI, plan->context->drops_mean);
        GS_TRY(gs_volume_fit(&grid->tables[c], &lattice, error));
    }
    return GS_OK;
}

static void find_range(gs_grid *grid, const gs_grid_plan *plan) {
    grid->cell = 0;
    for (int axis = 0; axis < 3; axis++) {
        double *range = grid->range[axis];
        range[0] = -INFINITY;
        range[1] = INFINITY;
        for (int c = 0; c < (plan->order ? 1 : plan->ntables); c++) {
            const gs_nodes *nodes = &plan->axes[c][axis];
            if (nodes->periodic || nodes->count == 1)
                continue;
            range[0] = fmax(range[0], nodes->start);
            range[1] = fmin(range[1], gs_node_at(nodes, nodes->count - 1));
            grid->cell = fmax(grid->cell, nodes->step);
        }
    }
}

gs_status gs_grid_build(gs_grid *grid, const gs_grid_plan *plan, gs_error *error) {
    size_t size = 0, room = plan->order ? 3 * gs_lattice_size(plan->axes[0]) : 0;
    gs_shared_free(&grid->memory);
    grid->ntables = plan->ntables;
    for (int c = 0; c < grid->ntables; c++) {
        grid->tables[c] = gs_volume_plan(plan->axes[plan->order ? 0 : c], plan->order, c);
        size += grid->tables[c].size;
        if (!plan->order && gs_lattice_size(plan->axes[c]) > room)
            room = gs_lattice_size(plan->axes[c]);
    }
    if (gs_shared_afford((double)size + sizeof(double) * (double)room, error) != GS_OK)
        return gs_bad_input(error, "a grid of %d × %d × %d nodes needs %s", plan->axes[0][0].count,
                            plan->axes[0][1].count, plan->axes[0][2].count, error->message);
    GS_TRY(gs_shared_allocate(size, &grid->memory, error));
    char *numbers = grid->memory.bytes;
    for (int c = 0; c < grid->ntables; numbers += grid->tables[c++].size)
        grid->tables[c].numbers = numbers;
    find_range(grid, plan);
    gs_grid_attach(grid, plan->cylindrical);

    gs_shared scratch;
    GS_TRY(gs_shared_allocate(room * sizeof(double), &scratch, error));
    gs_status status = (plan->order ? fit_potential : fit_components)(grid, plan, &scratch, error);
    status = gs_agree(status, error);
    gs_shared_free(&scratch);
    return status;
}
