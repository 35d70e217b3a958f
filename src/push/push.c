#include "push/push.h"

#include <omp.h>
#include <stdlib.h>

#include "core/vmath.h"
#include "push/batch.h"

static double *track_of(const gs_sampling *sampling, const gs_model *model, int sample, size_t p) {
    const int width = gs_track_variables(model) + 1;
    return sampling->tracks + ((size_t)sample * sampling->ntracked + p) * width;
}

static void fill_track(double *track, const gs_model *model, const gs_row *coordinates,
                       const gs_row *flux, int lane, double drift) {
    gs_fill_track(track, model, coordinates, flux, lane);
    track[gs_track_variables(model)] = drift;
}

/* In a stellarator a position costs several steps, so it is found only as far as lanes are tracked.
 */
static void record_tracks(gs_batch *b, const gs_sampling *sampling, int sample) {
    GS_ROWS(flux, GS_FLUX_ROWS) = {{0}};
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    const int width = tile->width;
    int count = b->count;
    while (count > 1 && b->index[count - 1] >= sampling->ntracked)
        count--;
    tile->width = gs_tile_width(count);
    const gs_row *coordinates = gs_batch_coordinates(b);
    if (model->flux)
        model->flux(model, tile, flux);
    tile->width = width;
    for (int i = 0; i < count; i++) {
        const double error = b->invariants[0][i] - b->stepper.initial[0][i];
        if (b->index[i] < sampling->ntracked)
            fill_track(track_of(sampling, model, sample, b->index[i]), model, coordinates, flux, i,
                       gs_energy_drift(model, error, gs_batch_origin(b)[i]));
    }
}

/* A gs_sample for each lane of a vector, so that tiles add to it without any sum across lanes. */
typedef struct {
    _Alignas(64) double square_sum[GS_VECTOR];
    double max[GS_VECTOR], peak[GS_VECTOR], running;
} tally;

/* `scale` turns each lane's energy error into its drift, and is 0 in a lane that is a copy. */
GS_INLINE void add_to_tally(bool paced, const gs_batch *b, const double *scale, tally *sum) {
    const double *H = b->invariants[0], *H0 = b->stepper.initial[0], *peaks = b->peaks[0];
    const double *origin = gs_batch_origin(b);
    const double per_rest = paced ? gs_per_rest_energy(b->ensemble->model) : 0;
    for (int first = 0; first < b->stepper.tile.width; first += GS_VECTOR)
        GS_EACH_LANE (i, GS_VECTOR) {
            const double K0 = origin[first + i], change = H[first + i] - H0[first + i];
            const double most = peaks[first + i];
            const double error = paced ? gs_kinetic_change(K0, change, per_rest) : change;
            const double peak = paced ? gs_kinetic_bound(K0, most, per_rest) : most;
            const double drift = fabs(error) * scale[first + i];
            sum->square_sum[i] += drift * drift;
            sum->max[i] = gs_max(drift, sum->max[i]);
            sum->peak[i] = gs_max(peak * scale[first + i], sum->peak[i]);
        }
    sum->running += b->count;
}

static void merge_tally(const tally *sum, gs_sample *sample) {
    sample->running += sum->running;
    for (int i = 0; i < GS_VECTOR; i++) {
        sample->square_sum += sum->square_sum[i];
        sample->max = fmax(sample->max, sum->max[i]);
        sample->peak = fmax(sample->peak, fmax(sum->peak[i], sum->max[i]));
    }
}

static void push_batch(gs_batch *b, int64_t from, int64_t to, const gs_sampling *sampling,
                       tally *tallies) {
    GS_ROWS(scale, 1) = {{0}};
    const gs_model *model = b->ensemble->model;
    const bool tracked = b->index[0] < sampling->ntracked;
    int scaled = 0; /* the count of particles that `scale` was made for */
    if (from == 0)
        gs_batch_screen(b);
    for (int s = 0; s < sampling->count; s++) {
        gs_batch_advance(b, from, sampling->steps[s]);
        from = sampling->steps[s];
        if (b->count == 0)
            return;
        if (b->checked != from)
            model->invariants(model, &b->stepper.tile, b->invariants);
        if (scaled != b->count) {
            const double *H0 = gs_batch_origin(b);
            GS_EACH_LANE (i, b->stepper.tile.width)
                scale[0][i] = gs_relative(1, H0[i]);
            for (int i = 0; model->paced && i < b->count; i++)
                scale[0][i] = gs_relative(1, gs_energy_of(model, H0[i]));
            for (int i = scaled = b->count; i < b->stepper.tile.width; i++)
                scale[0][i] = 0;
        }
        GS_PACED(add_to_tally, &b->stepper.tile, b, scale[0], &tallies[s]);
        if (tracked)
            record_tracks(b, sampling, s);
    }
    gs_batch_advance(b, from, to);
    gs_batch_store(b);
}

typedef struct {
    const gs_ensemble *ensemble;
    const gs_sampling *sampling;
} track_filling;

/* A stopped particle's track stays where it stopped. */
static void fill_stopped_tracks(gs_tile *tile, size_t first, int count, void *context) {
    const gs_ensemble *ensemble = ((const track_filling *)context)->ensemble;
    const gs_sampling *sampling = ((const track_filling *)context)->sampling;
    const gs_model *model = ensemble->model;
    gs_view view;
    gs_ensemble_view(ensemble, tile, first, count, &view);
    for (int i = 0; i < count; i++) {
        const size_t p = first + i;
        for (int s = 0; s < sampling->count && ensemble->cause[p] != GS_NO_CAUSE; s++)
            if (sampling->steps[s] >= ensemble->stop_step[p])
                fill_track(track_of(sampling, model, s, p), model, view.coordinates, view.flux, i,
                           view.drift[0][i]);
    }
}

/* The first sample at or after a step, or their count if there is none. Most particles that have
 * stopped did so in an earlier push, and need no search. */
static int first_sample_from(const gs_sampling *sampling, int64_t step) {
    int first = 0, beyond = step <= sampling->steps[0] ? 0 : sampling->count;
    while (first < beyond) {
        const int middle = (first + beyond) / 2;
        if (sampling->steps[middle] < step)
            first = middle + 1;
        else
            beyond = middle;
    }
    return first;
}

static void count_stopped(const gs_ensemble *ensemble, const gs_sampling *sampling) {
    gs_sample *samples = sampling->samples;
    for (size_t p = 0; p < ensemble->count; p++) {
        if (ensemble->cause[p] == GS_NO_CAUSE)
            continue;
        const int first = first_sample_from(sampling, ensemble->stop_step[p]);
        if (first < sampling->count) {
            samples[first].lost += gs_is_lost(gs_cause_fate(ensemble->cause[p]));
            samples[first].thermalised += ensemble->cause[p] == GS_SLOWED;
        }
    }
    for (int s = 1; s < sampling->count; s++) {
        samples[s].lost += samples[s - 1].lost;
        samples[s].thermalised += samples[s - 1].thermalised;
    }
}

/* Full tiles, unless narrower ones would share a small ensemble more evenly among the threads. */
static size_t particles_per_tile(size_t nlive, size_t threads) {
    const size_t rounds = (nlive + threads * GS_LANES - 1) / (threads * GS_LANES);
    return (size_t)gs_tile_width((int)((nlive + rounds * threads - 1) / (rounds * threads)));
}

/* Threads take several tiles, so that memory streams, but few, so that they end together. */
static size_t tiles_per_turn(size_t ntiles, size_t threads) {
    const size_t share = ntiles / (256 * threads);
    return share < 1 ? 1 : share > 32 ? 32 : share;
}

static gs_status push_live(gs_ensemble *ensemble, const gs_push_plan *plan, int64_t from,
                           int64_t to, const gs_sampling *sampling, uint64_t *particle_steps,
                           gs_error *error) {
    const size_t nlive = ensemble->nlive, threads = (size_t)omp_get_max_threads();
    const size_t lanes = particles_per_tile(nlive, threads), ntiles = (nlive + lanes - 1) / lanes;
    bool starved = false, stopped = false;
    omp_lock_t merging; /* a critical section or a reduction would export a symbol of its own */
    omp_init_lock(&merging);

#pragma omp parallel if (ntiles > 1)
    {
        gs_batch batch;
        gs_error unused;
        tally *tallies = aligned_alloc(_Alignof(tally), (sampling->count + 1) * sizeof *tallies);
        const bool fed = gs_batch_create(&batch, ensemble, plan, &unused) == GS_OK && tallies;
        bool retired = false;
        for (int s = 0; fed && s < sampling->count; s++)
            tallies[s] = (tally){0};

#pragma omp for schedule(dynamic, tiles_per_turn(ntiles, threads)) nowait
        for (size_t t = 0; t < ntiles; t++) {
            const int count = (int)(nlive - t * lanes < lanes ? nlive - t * lanes : lanes);
            if (!fed)
                continue;
            gs_batch_load(&batch, ensemble->live + t * lanes, count);
            push_batch(&batch, from, to, sampling, tallies);
            retired |= batch.count < count;
        }

        omp_set_lock(&merging);
        for (int s = 0; fed && s < sampling->count; s++)
            merge_tally(&tallies[s], &sampling->samples[s]);
        *particle_steps += batch.particle_steps;
        starved |= !fed;
        stopped |= retired;
        omp_unset_lock(&merging);
        gs_batch_destroy(&batch);
        free(tallies);
    }

    omp_destroy_lock(&merging);
    if (stopped)
        gs_ensemble_list_live(ensemble);
    return starved ? gs_no_memory(error) : GS_OK;
}

gs_status gs_ensemble_push(gs_ensemble *ensemble, const gs_push_plan *plan, int64_t from,
                           int64_t to, const gs_sampling *sampling, uint64_t *particle_steps,
                           gs_error *error) {
    static const gs_sampling nothing = {0};
    sampling = sampling ? sampling : &nothing;
    for (int s = 0; s < sampling->count; s++)
        sampling->samples[s] = (gs_sample){0};
    if (ensemble->nlive > 0)
        GS_TRY(push_live(ensemble, plan, from, to, sampling, particle_steps, error));
    if (sampling->count == 0 || ensemble->nlive == ensemble->count)
        return GS_OK;
    count_stopped(ensemble, sampling);
    return gs_for_tiles(ensemble->model, 0, sampling->ntracked, fill_stopped_tracks,
                        &(track_filling){ensemble, sampling}, error);
}
