/* Moves particles between the ensemble's columns and a batch's rows. */
#include "push/batch.h"

#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"

#define CACHE_LINE 64

/* Gives rows to the columns whose GS_STEPPED and GS_AT_REST bits equal `flags`. Returns the next
 * free row. */
static gs_row *assign_rows(gs_batch *b, unsigned flags, gs_row *next) {
    const gs_ensemble *e = b->ensemble;
    for (gs_column_id id = GS_COL_REFERENCE + 1; id < GS_COLUMNS; id++)
        if ((gs_columns[id].flags & (GS_STEPPED | GS_AT_REST)) == flags)
            for (int k = 0; k < gs_ensemble_components(e, id); k++)
                b->row[e->place[id] + k] = *next++;
    return next;
}

static void lay_out_rows(gs_batch *b) {
    const gs_ensemble *e = b->ensemble;
    const int n = e->model->nvariables, ninvariants = e->model->ninvariants;
    b->clocks = b->invariants[ninvariants];
    b->coordinates = b->invariants + ninvariants + 1;
    b->previous = b->coordinates + n;
    b->saved = b->previous + n;
    b->peaks = b->saved + e->ncolumns;
    b->npeaks = ninvariants + gs_ensemble_has(e, GS_PROJECTED);
    b->nstepped = (int)(assign_rows(b, GS_STEPPED, b->peaks) - b->peaks);
    b->work = assign_rows(b, 0, b->peaks + b->nstepped);

    for (int j = 0; j < n; j++)
        b->row[e->place[GS_COL_STATE] + j] = b->stepper.tile.z[j];
    for (int c = 0; c < ninvariants; c++)
        b->row[e->place[GS_COL_REFERENCE] + c] = b->stepper.initial[c];
    for (gs_column_id id = 0; id < GS_COLUMNS; id++)
        b->column[id] = e->place[id] < 0 ? NULL : b->row[e->place[id]];
    b->stepper.gyration = b->column[GS_COL_GYRATION];
    b->stepper.own_pace = b->column[GS_COL_PACE];
    b->stepper.tile.energy = b->column[GS_COL_REFERENCE_ENERGY];
}

gs_status gs_batch_create(gs_batch *b, gs_ensemble *e, const gs_push_plan *plan, gs_error *error) {
    const gs_model *model = e->model;
    *b = (gs_batch){.ensemble = e, .plan = plan, .joined = -1};
    int work_rows = gs_expression_work_rows(plan->stop_when);
    bool tries_steps = gs_ensemble_has(e, GS_FIELDLINES) || model->larmor || model->successor;
    for (int k = 0; k < plan->noperators; k++) {
        const gs_operator *op = &plan->operators[k];
        const size_t bytes = (op->own_bytes + CACHE_LINE - 1) / CACHE_LINE * CACHE_LINE;
        work_rows = op->work_rows > work_rows ? op->work_rows : work_rows;
        tries_steps |= op->follows != NULL;
        if (bytes > 0 && !(b->own[k] = aligned_alloc(CACHE_LINE, bytes)))
            return gs_no_memory(error);
        if (bytes > 0)
            memset(b->own[k], 0, bytes);
    }
    GS_TRY(gs_stepper_create(&b->stepper, plan->method, model, plan->dt, error));
    if (tries_steps)
        GS_TRY(gs_stepper_create(&b->trial, plan->method, model, plan->dt, error));
    gs_stepper_divide(&b->stepper, plan->substeps);
    gs_stepper_divide(&b->trial, plan->substeps);
    b->invariants = gs_rows_allocate(1 + model->nvariables + 2 * e->ncolumns + work_rows);
    if (!b->invariants)
        return gs_no_memory(error);
    lay_out_rows(b);
    return GS_OK;
}

void gs_batch_destroy(gs_batch *batch) {
    for (int k = 0; k < batch->plan->noperators; k++)
        free(batch->own[k]);
    gs_stepper_destroy(&batch->stepper);
    gs_stepper_destroy(&batch->trial);
    free(batch->invariants);
}

/* Narrows the tile to its particles, and fills its last vector with copies of the first. */
void gs_batch_refresh(gs_batch *b) {
    const int width = gs_tile_width(b->count);
    for (int j = 0; b->count < width && j < b->ensemble->ncolumns; j++)
        for (int i = b->count; b->row[j] && i < width; i++)
            b->row[j][i] = b->row[j][0];
    b->stepper.tile.width = width;
    b->stepper.tile.cached = 0;
    b->checked = b->followed = -1;
    gs_stepper_update_pace(&b->stepper);
}

static double *column_at(const gs_batch *b, int place) {
    return b->ensemble->columns + (size_t)place * b->ensemble->count;
}

void gs_batch_load(gs_batch *b, const size_t *index, int count) {
    const bool contiguous = index[count - 1] - index[0] == (size_t)count - 1;
    b->count = count;
    b->near = false;
    memcpy(b->index, index, (size_t)count * sizeof *index);
    for (int j = 0; j < b->ensemble->ncolumns; j++) {
        const double *column = column_at(b, j);
        if (b->row[j] && contiguous)
            memcpy(b->row[j], column + index[0], (size_t)count * sizeof *column);
        else if (b->row[j])
            for (int i = 0; i < count; i++)
                b->row[j][i] = column[index[i]];
    }
    gs_batch_refresh(b);
}

/* Only collisions change a particle's own constants, such as mu, and its reference invariants. */
void gs_batch_store(const gs_batch *b) {
    const gs_ensemble *e = b->ensemble;
    const int end_of_constants = gs_ensemble_has(e, GS_COLLIDES) ? 0 : e->place[GS_COL_PEAK];
    bool contiguous = b->count > 0;
    for (int i = 0; i < b->count; i++)
        contiguous &= b->index[i] == b->index[0] + i;
    for (int j = 0; j < e->ncolumns; j++) {
        if (!b->row[j] || (j >= e->model->ndynamic && j < end_of_constants))
            continue;
        double *column = column_at(b, j);
        if (contiguous)
            memcpy(column + b->index[0], b->row[j], (size_t)b->count * sizeof *column);
        else
            for (int i = 0; i < b->count; i++)
                column[b->index[i]] = b->row[j][i];
    }
}

void gs_batch_retire(gs_batch *b, int lane, gs_cause cause, int64_t step) {
    const size_t p = b->index[lane];
    const int last = --b->count;
    b->ensemble->cause[p] = cause;
    b->ensemble->stop_step[p] = step;
    b->index[lane] = b->index[last];
    for (int j = 0; j < b->ensemble->ncolumns; j++)
        if (b->row[j]) {
            column_at(b, j)[p] = b->row[j][lane];
            b->row[j][lane] = b->row[j][last];
        }
}

void gs_batch_retire_all(gs_batch *b, const gs_cause *causes, int64_t step) {
    for (int i = b->count - 1; i >= 0; i--)
        if (causes[i] != GS_NO_CAUSE)
            gs_batch_retire(b, i, causes[i], step);
    gs_batch_refresh(b);
}

const gs_row *gs_batch_coordinates(gs_batch *b) {
    gs_user_coordinates(b->ensemble->model, &b->stepper.tile, b->coordinates);
    return b->coordinates;
}

void gs_batch_energy_error(gs_batch *b, bool known, double *error) {
    const gs_model *model = b->ensemble->model;
    if (!known)
        model->invariants(model, &b->stepper.tile, b->invariants);
    GS_EACH_LANE (i, b->stepper.tile.width)
        error[i] = fabs(b->invariants[0][i] - b->stepper.initial[0][i]);
}

void gs_batch_raise(const gs_batch *b, gs_column_id id, const double *values) {
    double *largest = b->column[id];
    if (largest)
        GS_EACH_LANE (i, b->stepper.tile.width)
            largest[i] = gs_max(values[i], largest[i]);
}
