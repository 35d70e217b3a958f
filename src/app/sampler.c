#include "app/sampler.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "app/clock.h"
#include "app/console.h"
#include "core/team.h"
#include "parallel/parallel.h"

#define MOST_SAMPLES 2048
#define MOST_TRACK_BYTES 8e6

static size_t track_bytes(const gs_run *run) {
    return ((size_t)gs_track_variables(run->config.stepped) + 1) * sizeof(double);
}

static gs_status create_history(gs_run *run, const uint64_t *ids, gs_error *error) {
    const char *path = run->folder.history.text;
    const bool keep = run->resumed && !gs_file_is_missing(path);
    gs_history_plan plan = gs_run_history_plan(run);
    plan.ids = ids;
    if (run->resumed && !keep)
        gs_warn(run, "%s is missing, so the history starts here", path);
    return gs_history_create(&run->history, path, &plan, run->record.step, keep, error);
}

gs_status gs_sampler_create(gs_sampler *s, gs_run *run, gs_error *error) {
    const gs_layout *layout = &run->block.layout;
    const size_t tracked = (size_t)run->config.track, bytes = track_bytes(run);
    const size_t capacity =
        (size_t)fmin(MOST_SAMPLES, 1 + MOST_TRACK_BYTES / (double)(tracked * bytes));
    *s = (gs_sampler){.capacity = (int)capacity, .nown = gs_layout_share(layout, tracked)};
    s->steps = calloc(capacity, sizeof *s->steps);
    s->samples = calloc(capacity, sizeof *s->samples);
    s->maxima = calloc(capacity, sizeof *s->maxima);
    s->own_tracks = calloc(capacity * s->nown + 1, bytes);
    const size_t gathered = gs_leads() ? tracked : 0;
    s->tracks = calloc(capacity * gathered + 1, bytes);
    uint64_t *ids = calloc(gathered + 1, sizeof *ids);
    const bool fed = s->steps && s->samples && s->maxima && s->own_tracks && s->tracks && ids;
    gs_status status = GS_ALLOCATED(fed, error);
    if (status == GS_OK) {
        gs_gather_first(layout, tracked, 1, sizeof *ids, run->block.ensemble.id, ids);
        status = GS_LEAD(create_history(run, ids, error), error);
    }
    free(ids);
    s->latest = run->history.latest;
    gs_broadcast(&s->latest, sizeof s->latest);
    return status;
}

static void combine_samples(gs_sampler *s, int count) {
    const int figures = count * (int)(sizeof(gs_sample) / sizeof(double));
    memcpy(s->maxima, s->samples, (size_t)count * sizeof *s->maxima);
    gs_combine(s->samples, figures, GS_FLOAT64, GS_SUM);
    gs_combine(s->maxima, figures, GS_FLOAT64, GS_MOST);
    for (int k = 0; k < count; k++) {
        s->samples[k].max = s->maxima[k].max;
        s->samples[k].peak = s->maxima[k].peak;
    }
}

/* Lists the samples up to step *to, which it lowers if they do not fit, and counts them. */
static int schedule(gs_sampler *s, const gs_config *c, int64_t *to) {
    int count = 0;
    while (s->latest < c->steps && count < s->capacity) {
        const int64_t next = gs_next_multiple(s->latest, c->history_every, c->steps);
        if (next > *to)
            return count;
        s->latest = s->steps[count++] = next;
    }
    if (count == s->capacity)
        *to = s->latest;
    return count;
}

gs_status gs_sampler_push(gs_sampler *s, gs_run *run, int64_t to, gs_error *error) {
    const gs_config *c = &run->config;
    gs_record *record = &run->record;
    const gs_push_plan plan = gs_config_plan(c, &run->sections.own, &run->block.histograms);
    gs_sampling sampling = {schedule(s, c, &to), s->steps, s->samples, s->nown, s->own_tracks};

    const double began = gs_clock(), cpu_began = gs_cpu_seconds();
    uint64_t particle_steps = 0;
    const gs_status status = gs_ensemble_push(&run->block.ensemble, &plan, record->step, to,
                                              &sampling, &particle_steps, error);
    double cpu_seconds = gs_cpu_seconds() - cpu_began;
    GS_TRY(gs_agree(status, error));
    gs_combine(&particle_steps, 1, GS_UINT64, GS_SUM);
    gs_combine(&cpu_seconds, 1, GS_FLOAT64, GS_SUM);
    combine_samples(s, sampling.count);
    gs_gather_first(&run->block.layout, (size_t)c->track, (size_t)sampling.count, track_bytes(run),
                    s->own_tracks, s->tracks);
    const double pushed = gs_clock();

    sampling.ntracked = (size_t)c->track;
    sampling.tracks = s->tracks;
    GS_TRY(GS_LEAD(gs_history_append(&run->history, &sampling, error), error));
    record->step = to;
    record->particle_steps += particle_steps;
    record->push_cpu_seconds += cpu_seconds;
    record->push_seconds += pushed - began;
    record->io_seconds += gs_clock() - pushed;
    return GS_OK;
}

void gs_sampler_destroy(gs_sampler *sampler) {
    free(sampler->steps);
    free(sampler->samples);
    free(sampler->maxima);
    free(sampler->own_tracks);
    free(sampler->tracks);
}
