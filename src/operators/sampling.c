/* Samples the particles for the histograms. A sample is weighted by the steps since the previous
 * one, and its t is the middle of that interval. */
#include <stdlib.h>
#include <string.h>

#include "core/team.h"
#include "operators/moments.h"
#include "operators/operators.h"

#define MOST_OWN_CELLS 65536 /* a larger histogram is shared, since threads seldom meet in it */

static int64_t next_sample(const gs_operator *op, const void *own, int64_t step) {
    return gs_next_sample(op->output, step);
}

/* Each lane's stay at its present state. */
typedef struct {
    const gs_ensemble *ensemble;
    gs_tile *tile;
    gs_evaluation evaluation;
    gs_row *work;
    double dt;
    int count, sign;
    const size_t *index; /* of each lane's particle */
    int64_t steps[GS_LANES];
    GS_ROWS(times, 3); /* of its own clock: before and after those steps, and for the sample */
} stay;

/* Each lane counts `times` times, with this weight. A sum is the same whether a sample was taken in
 * a push or at its end, so there is one copy. */
GS_ONE_COPY void gather(const gs_histogram *h, gs_fixed *own, const stay *s, const double *weight,
                        const int64_t *times) {
    GS_ROWS(values, GS_SAMPLED_LAYERS);
    size_t bins[GS_LANES];
    const bool moments = h->moments;
    if (moments)
        gs_moments_find(h->moments, s->ensemble->model, s->tile, &s->evaluation, s->work, values);
    gs_histogram_locate(h, s->ensemble->model, s->tile, &s->evaluation, s->work, bins);
    for (int i = 0; i < s->count; i++) {
        if (moments && values[GS_TIME_SPENT][i] == 0)
            continue;
        const size_t group = moments ? s->ensemble->id[s->index[i]] % GS_GROUPS : 0;
        gs_histogram_add(h, own, gs_histogram_cell(h, GS_TIME_SPENT, bins[i], group), weight[i], 1,
                         times[i]);
        for (int layer = GS_PARALLEL_PRESSURE; moments && layer < GS_SAMPLED_LAYERS; layer++)
            gs_histogram_add(h, own, gs_histogram_cell(h, layer, bins[i], group), weight[i],
                             values[layer][i], times[i]);
        if (h->formula)
            gs_histogram_add_formula(h, own, bins[i], weight[i], s->work[h->naxes][i], times[i]);
    }
}

/* The first edge of the histogram's axis t after a time, if it has any. */
static double next_edge(const gs_histogram *h, double time) {
    for (const gs_histogram_axis *axis = h->axes; axis < h->axes + h->naxes; axis++) {
        if (strcmp(axis->name, "t") != 0 || time >= axis->high)
            continue;
        const double width = (axis->high - axis->low) / axis->bins;
        const double edge = axis->low + width * fmax(floor((time - axis->low) / width) + 1, 0);
        return edge > time ? edge : fmax(edge + width, nextafter(time, INFINITY));
    }
    return INFINITY;
}

/* Fixed steps are counted as whole numbers. An own step may be longer than a bin of t, so such a
 * stay is cut into pieces at that axis's edges. */
static void add_stays(const gs_histogram *h, gs_fixed *own, stay *s) {
    double *middle = s->times[2];
    double weight[GS_LANES] = {0};
    int64_t times[GS_LANES] = {0};
    const bool cut = gs_ensemble_has(s->ensemble, GS_OWN_STEPS);
    double *from = s->times[s->dt < 0];
    const double *end = s->times[s->dt > 0];
    s->evaluation.times = middle;
    for (bool more = true; more;) {
        more = false;
        for (int i = 0; i < s->count; i++) {
            weight[i] = s->ensemble->weight[s->index[i]];
            times[i] = cut ? s->sign : s->sign * s->steps[i];
            middle[i] = s->times[1][i] - 0.5 * gs_time_at(s->steps[i], s->dt);
            if (!cut)
                continue;
            const double to = fmin(next_edge(h, from[i]), end[i]);
            middle[i] = (from[i] + to) / 2;
            weight[i] *= (to - from[i]) / fabs(s->dt);
            from[i] = to;
            more |= to < end[i];
        }
        gather(h, own, s, weight, times);
    }
}

static void take_sample(const gs_operator *op, gs_batch *b, void *own, int64_t step) {
    const int64_t last = gs_last_sample(op->output, step - 1);
    stay s = {b->ensemble, &b->stepper.tile, gs_batch_evaluation(b, step),
              b->work,     b->plan->dt,      b->count,
              .sign = 1,   b->index};
    for (int i = 0; i < b->count; i++) {
        s.steps[i] = step - last;
        s.times[0][i] = gs_lane_clock(b, i, last);
        s.times[1][i] = gs_lane_clock(b, i, step);
    }
    add_stays(op->output, own, &s);
}

static int work_rows(const gs_histogram *h) {
    return (int)fmax(gs_expression_work_rows(h->expression),
                     h->moments ? gs_background_work_rows(h->moments->background) : 0);
}

size_t gs_own_cells(const gs_histogram *h, int layers) {
    const size_t cells = gs_histogram_cell(h, layers, 0, 0);
    return cells <= MOST_OWN_CELLS ? cells : 0;
}

static void merge(const gs_operator *op, const void *own) {
    gs_histogram_merge(op->output, own, op->own_bytes / sizeof(gs_fixed));
}

gs_operator gs_sampling_operator(gs_histogram *h) {
    const int layers = h->moments ? GS_SAMPLED_LAYERS : h->formula ? GS_FORMULA_LAYERS : 1;
    return (gs_operator){.output = h,
                         .own_bytes = gs_own_cells(h, layers) * sizeof(gs_fixed),
                         .work_rows = work_rows(h),
                         .next = next_sample,
                         .apply = take_sample,
                         .merge = merge};
}

/* The steps since the last sample */

typedef struct {
    const gs_histograms *set;
    const gs_ensemble *ensemble;
    int64_t step;
    int sign;
    double dt;
    _Atomic bool out_of_memory;
} closing;

/* Counts the steps since a particle's last sample. It was not sampled at the step where it stopped,
 * unless it reached t_end there, or returned to it after the next step failed. */
static void count_rest(const closing *c, const gs_histogram *h, stay *s, int i) {
    const size_t p = s->index[i];
    const gs_cause cause = c->ensemble->cause[p];
    const int64_t end = cause ? c->ensemble->stop_step[p] : c->step;
    const bool went_back = gs_cause_fate(cause) == GS_FAILED && cause != GS_NO_PLASMA;
    const int64_t last_chance =
        cause && cause != GS_REACHED_END && !went_back && end > 0 ? end - 1 : end;
    s->steps[i] = end - gs_last_sample(h, last_chance);
    s->times[0][i] = gs_particle_time(c->ensemble, p, end - s->steps[i], c->dt);
    s->times[1][i] = gs_particle_time(c->ensemble, p, end, c->dt);
}

static void close_tile(gs_tile *tile, size_t first, int count, void *context) {
    static const gs_column_id columns[] = {GS_COL_ANGLE, GS_COL_FIRST_ANGLE, GS_COL_BOUNCES};
    GS_ROWS(path, 3) = {{0}};
    size_t index[GS_LANES];
    closing *c = context;
    const gs_ensemble *e = c->ensemble;
    stay s = {e,       tile,          {0, NULL, path[0], path[1], path[2]}, NULL, c->dt, count,
              c->sign, .index = index};
    gs_ensemble_load(e, tile, first, count);
    for (int k = 0; k < GS_COUNT(columns); k++)
        if (e->place[columns[k]] >= 0)
            gs_row_load(path[k], gs_ensemble_column(e, columns[k], 0) + first, count);
    for (const gs_histogram *h = c->set->list; h < gs_histograms_end(c->set); h++) {
        if (!(s.work = gs_rows_allocate(work_rows(h)))) {
            c->out_of_memory = true;
            return;
        }
        for (int i = 0; i < count; i++) {
            index[i] = first + i;
            count_rest(c, h, &s, i);
        }
        add_stays(h, NULL, &s);
        free(s.work);
    }
    if (c->set->profiles)
        gs_moments_add_ends(c->set->profiles, e, tile, first, count, c->sign);
}

static gs_status add_rest(closing *c, gs_error *error) {
    const gs_status status =
        gs_for_tiles(c->ensemble->model, 0, c->ensemble->count, close_tile, c, error);
    return GS_ALLOCATED(status == GS_OK && !c->out_of_memory, error);
}

gs_status gs_histograms_close(const gs_histograms *set, const gs_ensemble *ensemble, int64_t step,
                              double dt, gs_error *error) {
    GS_TRY(add_rest(&(closing){set, ensemble, step, 1, dt, false}, error));
    gs_collect(set->cells, set->ncells);
    return GS_OK;
}

gs_status gs_histograms_reopen(const gs_histograms *set, const gs_ensemble *ensemble, int64_t step,
                               double dt, gs_error *error) {
    return add_rest(&(closing){set, ensemble, step, -1, dt, false}, error);
}
