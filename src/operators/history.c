#include <stdlib.h>

#include "core/team.h"
#include "core/vmath.h"
#include "operators/operators.h"

#define MOST_SAMPLES 2048   /* in one push */
#define MOST_PUSH_BYTES 8e6 /* of those */

int64_t gs_next_multiple(int64_t step, int64_t every, int64_t end) {
    const int64_t next = step < 0 ? 0 : (step / every + 1) * every;
    return next < end ? next : end;
}

double gs_sample_bytes(const gs_model *model, size_t ntracked) {
    return 8 * (GS_HISTORY_SERIES - 2 + (double)ntracked * (gs_track_variables(model) + 1));
}

gs_history gs_history_begin(const gs_ensemble *e, double dt, int64_t every, int64_t end,
                            size_t tracked) {
    const double most = 1 + MOST_PUSH_BYTES / gs_sample_bytes(e->model, tracked);
    return (gs_history){e->model,
                        dt,
                        every,
                        end,
                        -1,
                        gs_layout_share(&e->layout, tracked),
                        .most_in_push = (int)fmin(MOST_SAMPLES, most),
                        .total = e->layout.total,
                        .own_steps = gs_ensemble_has(e, GS_OWN_STEPS)};
}

void gs_history_destroy(gs_history *h) {
    free(h->steps);
    free(h->samples);
    free(h->states);
    free(h->drifts);
}

static size_t state_row(const gs_history *h) {
    return h->ntracked * gs_history_variables(h);
}

static void *resized(void *array, size_t bytes, bool *success) {
    void *larger = realloc(array, bytes + 1);
    *success &= larger != NULL;
    return larger ? larger : array;
}

static gs_status add_samples(gs_history *h, int64_t *to, gs_error *error) {
    while (h->latest < h->end && gs_next_multiple(h->latest, h->every, h->end) <= *to) {
        if (h->count == h->room) {
            const size_t room = 2 * (size_t)h->room + 1;
            bool success = true;
            h->steps = resized(h->steps, room * sizeof *h->steps, &success);
            h->samples = resized(h->samples, room * sizeof *h->samples, &success);
            h->states = resized(h->states, room * state_row(h) * sizeof *h->states, &success);
            h->drifts = resized(h->drifts, room * h->ntracked * sizeof *h->drifts, &success);
            GS_TRY(GS_ALLOCATED(success, error));
            h->room = (int)room;
        }
        h->samples[h->count] = (gs_sample){.earliest = -INFINITY};
        h->latest = h->steps[h->count++] = gs_next_multiple(h->latest, h->every, h->end);
        if (h->count - h->pending == h->most_in_push)
            *to = h->latest;
    }
    return GS_OK;
}

gs_status gs_history_schedule(gs_history *h, int64_t *to, gs_error *error) {
    h->pending = h->count;
    return add_samples(h, to, error);
}

gs_status gs_history_cut(gs_history *h, int64_t step, int64_t before, gs_error *error) {
    while (h->count > h->pending && h->steps[h->count - 1] > step)
        h->count--;
    h->latest = h->count > h->pending ? h->steps[h->count - 1] : before;
    h->end = h->end < INT64_MAX ? step : h->end;
    return add_samples(h, &step, error);
}

void gs_history_thin(gs_history *h, int64_t step, double most) {
    const int64_t before = h->every;
    while ((double)step > most * (double)h->every)
        h->every *= 2;
    if (h->every == before && h->latest % h->every == 0)
        return;
    int kept = 0;
    for (int s = 0; s < h->count; s++) {
        if (h->steps[s] % h->every != 0)
            continue;
        h->latest = h->steps[kept] = h->steps[s];
        h->samples[kept] = h->samples[s];
        memmove(h->states + kept * state_row(h), h->states + s * state_row(h),
                state_row(h) * sizeof *h->states);
        memmove(h->drifts + kept * h->ntracked, h->drifts + s * h->ntracked,
                h->ntracked * sizeof *h->drifts);
        kept++;
    }
    h->count = kept;
}

/* Sampling the running particles */

static void set_track(const gs_history *h, int sample, size_t p, const gs_row *coordinates,
                      const gs_row *further, int lane, double drift, double clock) {
    const size_t at = (size_t)sample * h->ntracked + p;
    double *track = h->states + at * gs_history_variables(h);
    gs_fill_track(track, h->model, coordinates, further, lane);
    if (h->own_steps)
        track[gs_track_variables(h->model)] = clock;
    h->drifts[at] = drift;
}

/* In a stellarator a position costs several steps, so lanes after the last tracked are skipped. */
static void record_tracks(gs_batch *b, const gs_history *h, int sample) {
    GS_ROWS(further, GS_FURTHER_TRACKED) = {{0}};
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    const int width = tile->width;
    int count = b->count;
    while (count > 1 && b->index[count - 1] >= h->ntracked)
        count--;
    tile->width = gs_tile_width(count);
    const gs_row *coordinates = gs_batch_coordinates(b);
    gs_find_further_tracked(model, tile, further);
    tile->width = width;
    for (int i = 0; i < count; i++) {
        const double error = b->invariants[0][i] - b->stepper.initial[0][i];
        if (b->index[i] < h->ntracked)
            set_track(h, sample, b->index[i], coordinates, further, i,
                      gs_energy_drift(model, error, b->column[GS_COL_FIRST_INVARIANTS][i]),
                      b->clocks[i]);
    }
}

/* A gs_sample for each lane of a vector, so that tiles add to it without any sum across lanes. */
typedef struct {
    _Alignas(64) double square_sum[GS_VECTOR];
    double max[GS_VECTOR], peak[GS_VECTOR], running;
    double earliest; /* as in gs_sample */
} tally;

/* `scale` turns each lane's energy error into its drift, and is 0 in a lane that is a copy. */
GS_INLINE void add_to_tally(bool dilated, const gs_batch *b, const double *scale, tally *sum) {
    const double *H = b->invariants[0], *H0 = b->stepper.initial[0], *peaks = b->peaks[0];
    const double *origin = b->column[GS_COL_FIRST_INVARIANTS];
    const double per_rest = dilated ? gs_per_rest_energy(b->ensemble->model) : 0;
    for (int first = 0; first < b->stepper.tile.width; first += GS_VECTOR)
        GS_EACH_LANE (i, GS_VECTOR) {
            const double K0 = origin[first + i], change = H[first + i] - H0[first + i];
            const double most = peaks[first + i];
            const double error = dilated ? gs_kinetic_change(K0, change, per_rest) : change;
            const double peak = dilated ? gs_kinetic_bound(K0, most, per_rest) : most;
            const double drift = fabs(error) * scale[first + i];
            sum->square_sum[i] += drift * drift;
            sum->max[i] = gs_max(drift, sum->max[i]);
            sum->peak[i] = gs_max(peak * scale[first + i], sum->peak[i]);
        }
    sum->running += b->count;
}

/* What a thread keeps during a push. */
typedef struct {
    GS_ROWS(scale, 1);
    int scaled;      /* the count of particles that `scale` was made for */
    int next;        /* the batch's next sample */
    bool tracked;    /* whether any of its particles is */
    tally tallies[]; /* one for each pending sample */
} sampler;

static void begin_batch(const gs_operator *op, gs_batch *b, void *own) {
    const gs_history *h = op->output;
    sampler *s = own;
    s->scaled = 0;
    s->next = h->pending;
    while (s->next < h->count && h->steps[s->next] <= b->joined)
        s->next++;
    s->tracked = b->index[0] < h->ntracked;
}

/* The first sample may be due at the very step where the push begins. */
static int64_t next_sample(const gs_operator *op, const void *own, int64_t step) {
    const gs_history *h = op->output;
    const sampler *s = own;
    return s->next < h->count ? h->steps[s->next] : INT64_MAX;
}

static void take_sample(const gs_operator *op, gs_batch *b, void *own, int64_t step) {
    const gs_history *h = op->output;
    const gs_model *model = b->ensemble->model;
    sampler *s = own;
    if (b->checked != step)
        model->invariants(model, &b->stepper.tile, b->invariants);
    if (s->scaled != b->count) {
        const double *H0 = b->column[GS_COL_FIRST_INVARIANTS];
        GS_EACH_LANE (i, b->stepper.tile.width)
            s->scale[0][i] = gs_relative(1, H0[i]);
        for (int i = 0; model->constant_gamma && i < b->count; i++)
            s->scale[0][i] = gs_relative(1, gs_energy_of(model, H0[i]));
        for (int i = s->scaled = b->count; i < b->stepper.tile.width; i++)
            s->scale[0][i] = 0;
    }
    tally *sum = &s->tallies[s->next - h->pending];
    for (int i = 0; h->own_steps && i < b->count; i++) {
        b->clocks[i] = gs_lane_clock(b, i, step);
        sum->earliest =
            fmax(i == 0 && sum->running == 0 ? -INFINITY : sum->earliest, -fabs(b->clocks[i]));
    }
    if (model->constant_gamma)
        add_to_tally(true, b, s->scale[0], sum);
    else
        add_to_tally(false, b, s->scale[0], sum);
    if (s->tracked)
        record_tracks(b, h, s->next);
    s->next++;
}

static void merge(const gs_operator *op, const void *own) {
    const gs_history *h = op->output;
    const tally *sum = ((const sampler *)own)->tallies;
    for (gs_sample *sample = h->samples + h->pending; sample < h->samples + h->count;
         sample++, sum++) {
        sample->measured += sum->running;
        sample->earliest = fmax(sample->earliest, sum->running > 0 ? sum->earliest : -INFINITY);
        for (int i = 0; i < GS_VECTOR; i++) {
            sample->square_sum += sum->square_sum[i];
            sample->max = fmax(sample->max, sum->max[i]);
            sample->peak = fmax(sample->peak, fmax(sum->peak[i], sum->max[i]));
        }
    }
}

gs_operator gs_history_operator(gs_history *h) {
    return (gs_operator){.output = h,
                         .own_bytes =
                             sizeof(sampler) + (size_t)(h->count - h->pending) * sizeof(tally),
                         .begin = begin_batch,
                         .next = next_sample,
                         .apply = take_sample,
                         .merge = merge};
}

/* Sampling the stopped ones */

typedef struct {
    const gs_history *history;
    const gs_ensemble *ensemble;
} stopped_ones;

/* A stopped particle's track stays where it stopped. */
static void fill_stopped_tracks(gs_tile *tile, size_t first, int count, void *context) {
    const gs_history *h = ((const stopped_ones *)context)->history;
    const gs_ensemble *e = ((const stopped_ones *)context)->ensemble;
    gs_view view;
    gs_ensemble_view(e, tile, first, count, &view);
    for (int i = 0; i < count; i++)
        for (int s = h->pending; s < h->count && e->cause[first + i] != GS_NO_CAUSE; s++)
            if (h->steps[s] >= e->stop_step[first + i])
                set_track(h, s, first + i, view.coordinates, view.further, i, view.drift[0][i],
                          gs_particle_clock(e, first + i, h->dt));
}

/* Those that have reached t_end are running, so their drifts count. */
static void measure_ended(gs_tile *tile, size_t first, int count, void *context) {
    const gs_history *h = ((const stopped_ones *)context)->history;
    const gs_ensemble *e = ((const stopped_ones *)context)->ensemble;
    gs_view view;
    if (!memchr(e->cause + first, GS_REACHED_END, (size_t)count))
        return;
    gs_ensemble_view(e, tile, first, count, &view);
#pragma omp critical(gs_merge_ended)
    for (int i = 0; i < count; i++)
        for (int s = h->count - 1; e->cause[first + i] == GS_REACHED_END && s >= h->pending &&
                                   h->steps[s] >= e->stop_step[first + i];
             s--) {
            gs_sample *sample = &h->samples[s];
            sample->measured++;
            sample->square_sum += view.drift[0][i] * view.drift[0][i];
            sample->max = fmax(sample->max, fabs(view.drift[0][i]));
            sample->peak = fmax(sample->peak, view.drift_max[0][i]);
        }
}

static bool has_stopped_by(const gs_history *h, const gs_ensemble *e, size_t p, int sample) {
    return h->steps[sample] >= e->stop_step[p] &&
           (!h->own_steps || fabs(gs_particle_clock(e, p, h->dt)) <= -h->samples[sample].earliest);
}

/* The first pending sample by which a particle has stopped, or the count if there is none. Most did
 * so in an earlier push, and need no search. */
static int first_sample_after(const gs_history *h, const gs_ensemble *e, size_t p) {
    int first = h->pending, beyond = has_stopped_by(h, e, p, first) ? first : h->count;
    while (first < beyond) {
        const int middle = (first + beyond) / 2;
        if (has_stopped_by(h, e, p, middle))
            beyond = middle;
        else
            first = middle + 1;
    }
    return first;
}

static gs_status sample_stopped(const gs_history *h, const gs_ensemble *e, gs_error *error) {
    for (size_t p = 0; p < e->count; p++) {
        const gs_fate fate = gs_cause_fate(e->cause[p]);
        const int s = fate == GS_RUNNING ? h->count : first_sample_after(h, e, p);
        if (s < h->count) {
            h->samples[s].stopped++;
            h->samples[s].lost += gs_is_lost(fate);
            h->samples[s].thermalised += e->cause[p] == GS_SLOWED;
        }
    }
    for (int s = h->pending + 1; s < h->count; s++) {
        h->samples[s].stopped += h->samples[s - 1].stopped;
        h->samples[s].lost += h->samples[s - 1].lost;
        h->samples[s].thermalised += h->samples[s - 1].thermalised;
    }
    stopped_ones context = {h, e};
    GS_TRY(gs_for_tiles(e->model, 0, h->own_steps ? e->count : 0, measure_ended, &context, error));
    return gs_for_tiles(e->model, 0, h->ntracked, fill_stopped_tracks, &context, error);
}

/* Combines `width` members of each pending sample, from the one at `offset` on. */
static void combine(const gs_history *h, size_t offset, int width, gs_operation operation) {
    double values[(MOST_SAMPLES + 1) * sizeof(gs_sample) / sizeof(double)];
    const size_t bytes = (size_t)width * sizeof(double);
    const int count = h->count - h->pending;
    for (int s = 0; s < count; s++)
        memcpy(values + s * width, (char *)&h->samples[h->pending + s] + offset, bytes);
    gs_combine(values, count * width, GS_FLOAT64, operation);
    for (int s = 0; s < count; s++)
        memcpy((char *)&h->samples[h->pending + s] + offset, values + s * width, bytes);
}

gs_status gs_history_complete(gs_history *h, const gs_ensemble *e, double time, gs_error *error) {
    if (h->count == h->pending)
        return GS_OK;
    if (h->own_steps)
        combine(h, offsetof(gs_sample, earliest), 1, GS_MOST);
    for (gs_sample *s = h->samples + h->pending; s < h->samples + h->count; s++)
        s->earliest = isinf(s->earliest) ? -fabs(time) : s->earliest;
    GS_TRY(gs_agree(e->nlive < e->count ? sample_stopped(h, e, error) : GS_OK, error));
    combine(h, offsetof(gs_sample, stopped), 5, GS_SUM);
    combine(h, offsetof(gs_sample, max), 2, GS_MOST);
    return GS_OK;
}

/* The results */

void gs_history_report_series(const gs_history *h, gs_results *r) {
    const size_t n = (size_t)h->count, width = gs_history_variables(h);
    const gs_result whole = GS_ARRAY(GS_INT64, n), real = GS_ARRAY(GS_FLOAT64, n);
    gs_results_add(r, whole, h->steps, "step");
    int64_t *running = gs_results_add(r, whole, NULL, "running");
    int64_t *lost = gs_results_add(r, whole, NULL, "lost");
    int64_t *thermalised = gs_results_add(r, whole, NULL, "thermalised");
    double *max = gs_results_add(r, real, NULL, "drift_max");
    double *rms = gs_results_add(r, real, NULL, "drift_rms");
    double *peak = gs_results_add(r, real, NULL, "drift_peak");
    gs_results_add(r, GS_ARRAY(GS_FLOAT64, n, h->ntracked), h->drifts, "tracks/drift");
    gs_results_add(r, GS_ARRAY(GS_FLOAT64, n, h->ntracked, width), h->states, "tracks/state");
    double *time = gs_results_add(r, real, NULL, "time");
    for (size_t s = 0; !r->failed && s < n; s++) {
        const gs_sample *sample = &h->samples[s];
        running[s] = (int64_t)h->total - (int64_t)sample->stopped;
        lost[s] = (int64_t)sample->lost;
        thermalised[s] = (int64_t)sample->thermalised;
        max[s] = sample->measured > 0 ? sample->max : NAN;
        rms[s] = sample->measured > 0 ? sqrt(sample->square_sum / sample->measured) : NAN;
        peak[s] = sample->measured > 0 ? sample->peak : NAN;
        time[s] =
            h->own_steps ? copysign(sample->earliest, h->dt) + 0 : gs_time_at(h->steps[s], h->dt);
    }
}

void gs_history_report_setting(const gs_history *h, const uint64_t *ids, gs_results *r) {
    const gs_model *model = h->model;
    gs_results_add_whole(r, "@history_every", h->every);
    gs_results_add(r, GS_ARRAY(GS_UINT64, h->ntracked), ids, "tracks/id");
    gs_name_track_variables(r, "tracks/state@variables", model, h->own_steps);
    if (model->field && model->field->geometry)
        gs_results_include(r, &model->field->geometry->pictures);
    if (h->pictures)
        gs_results_include(r, h->pictures);
    if (model->wall)
        gs_results_include(r, gs_wall_parts(model->wall));
    for (const gs_array *a = model->wall ? gs_wall_shape(model->wall) : NULL; a && a->name; a++)
        gs_results_add(r, GS_ARRAY(GS_FLOAT64, a->shape[0], a->shape[1]), a->values, "wall/%s",
                       a->name);
}
