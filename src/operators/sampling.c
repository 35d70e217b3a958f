/* A sample's t is that of the middle of the steps that it stands for. */
#include "operators/sampling.h"

#include <stdlib.h>

#include "push/batch.h"

#define MOST_OWN_CELLS 65536 /* in a larger histogram, threads seldom meet */

gs_status gs_batch_begin_gathering(gs_batch *b, gs_error *error) {
    const gs_accumulator *all = b->plan->histograms;
    b->gathering = *all;
    b->gathering.shared = all->set->ncells > MOST_OWN_CELLS;
    if (!b->gathering.shared)
        b->gathering.cells = calloc(all->set->ncells, sizeof *all->cells);
    return b->gathering.cells ? GS_OK : gs_no_memory(error);
}

void gs_batch_end_gathering(gs_batch *b) {
    const gs_accumulator *own = &b->gathering;
    if (!own->cells || own->shared)
        return;
    for (size_t k = 0; k < own->set->ncells; k++)
        if (own->cells[k].low || own->cells[k].high)
            gs_fixed_add_shared(&b->plan->histograms->cells[k], own->cells[k]);
    free(own->cells);
}

void gs_batch_sample(gs_batch *b, int64_t step) {
    const gs_histograms *set = b->gathering.set;
    const int64_t steps = step - gs_last_sample(set, step - 1);
    gs_evaluation evaluation = gs_batch_evaluation(b, step);
    evaluation.t -= 0.5 * gs_time_at(steps, b->plan->dt);
    for (const gs_histogram *h = set->list; h < set->list + set->count; h++) {
        size_t bins[GS_LANES];
        gs_histogram_locate(h, b->ensemble->model, &b->stepper.tile, &evaluation, b->condition,
                            bins);
        for (int i = 0; i < b->count; i++)
            gs_gather_steps(&b->gathering, h, bins[i], b->ensemble->weight[b->index[i]], steps);
    }
}

typedef struct {
    const gs_ensemble *ensemble;
    gs_accumulator into;
    int64_t step;
    double dt;
    bool starved;
} closing;

/* A particle that stops misses that step's sample, unless it went back there from a failed step. */
static int64_t count_rest(const closing *c, size_t p, double *time) {
    const gs_cause cause = c->ensemble->cause[p];
    const int64_t end = cause ? c->ensemble->stop_step[p] : c->step;
    const bool went_back = gs_cause_fate(cause) == GS_FAILED && cause != GS_NO_PLASMA;
    const int64_t last_chance = cause && !went_back && end > 0 ? end - 1 : end;
    const int64_t steps = end - gs_last_sample(c->into.set, last_chance);
    *time = gs_time_at(end, c->dt) - 0.5 * gs_time_at(steps, c->dt);
    return steps;
}

static void close_tile(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(times, 1) = {{0}};
    GS_ROWS(angles, 2) = {{0}};
    closing *c = context;
    const gs_ensemble *e = c->ensemble;
    const gs_histograms *set = c->into.set;
    gs_row *work = gs_rows_allocate(gs_histograms_work_rows(set));
    if (!work) {
#pragma omp atomic write
        c->starved = true;
        return;
    }
    int64_t steps[GS_LANES];
    for (int i = 0; i < count; i++)
        steps[i] = count_rest(c, first + i, &times[0][i]);
    gs_ensemble_load(e, tile, first, count);
    if (e->watched.angle >= 0) {
        gs_row_load(angles[0], gs_ensemble_column(e, e->watched.angle) + first, count);
        gs_row_load(angles[1], gs_ensemble_column(e, e->watched.first_angle) + first, count);
    }
    const gs_evaluation evaluation = {0, times[0], angles[0], angles[1]};
    for (const gs_histogram *h = set->list; h < set->list + set->count; h++) {
        size_t bins[GS_LANES];
        gs_histogram_locate(h, e->model, tile, &evaluation, work, bins);
        for (int i = 0; i < count; i++)
            gs_gather_steps(&c->into, h, bins[i], e->weight[first + i], steps[i]);
    }
    free(work);
}

gs_status gs_ensemble_gather_rest(const gs_ensemble *ensemble, const gs_accumulator *into,
                                  int64_t step, double dt, gs_error *error) {
    closing c = {ensemble, *into, step, dt, false};
    c.into.shared = true;
    GS_TRY(gs_for_tiles(ensemble->model, 0, ensemble->count, close_tile, &c, error));
    return c.starved ? gs_no_memory(error) : GS_OK;
}
