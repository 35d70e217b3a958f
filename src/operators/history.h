/* The history: samples of the whole ensemble's drift and fates, and the tracks of its first
 * particles. The program empties it into a file after each push, and the library keeps it. */
#ifndef GS_OPERATORS_HISTORY_H
#define GS_OPERATORS_HISTORY_H

#include "push/clock.h"

/* The fates of the particles at one step, and the energy drift of the running ones. */
typedef struct {
    double stopped, lost, thermalised; /* by its time */
    double measured;                   /* how many particles' drifts it has */
    double square_sum;                 /* of those */
    double max;                        /* of their drifts' magnitudes */
    double peak;                       /* the largest drift at any check so far */
    double earliest; /* minus the size of its time, which all running particles have reached */
} gs_sample;

typedef struct {
    const gs_model *model;
    double dt;
    int64_t every, end; /* samples fall on multiples of `every`, and on `end`; {0} has none */
    int64_t latest;     /* the step of the last sample so far, or -1 */
    size_t ntracked;    /* of this rank's particles */
    int most_in_push;   /* samples */
    uint64_t total;     /* particles on all ranks */
    bool own_steps;     /* a track then ends with the particle's clock */

    int count, room;
    int pending; /* the first sample that the present push takes */
    int64_t *steps;
    gs_sample *samples;
    double *states;             /* [sample][particle][gs_history_variables] */
    double *drifts;             /* [sample][particle] */
    const gs_results *pictures; /* besides those of the model; optional */
} gs_history;

static inline size_t gs_history_variables(const gs_history *history) {
    return (size_t)gs_track_variables(history->model) + history->own_steps;
}

/* The first multiple of `every` after `step`, which may be -1, or `end` if that comes first. */
int64_t gs_next_multiple(int64_t step, int64_t every, int64_t end);

/* The bytes of one sample, with so many tracks. */
double gs_sample_bytes(const gs_model *model, size_t ntracked);

/* An empty history, which follows the first `tracked` particles of the whole ensemble. */
gs_history gs_history_begin(const gs_ensemble *ensemble, double dt, int64_t every, int64_t end,
                            size_t tracked);
void gs_history_destroy(gs_history *history);

/* Collective, before a push: lists its samples. It lowers `to` if there would be too many. */
gs_status gs_history_schedule(gs_history *history, int64_t *to, gs_error *error);

/* Collective, after the push: adds the stopped particles and the other ranks to those samples.
 * `time` is the run's, at the push's end. */
gs_status gs_history_complete(gs_history *history, const gs_ensemble *ensemble, double time,
                              gs_error *error);

/* Collective, before that, if the run has ended within the push: drops the samples after `step`. If
 * the history has an end, that becomes `step`. `before` is the latest sample before the push. */
gs_status gs_history_cut(gs_history *history, int64_t step, int64_t before, gs_error *error);

/* Doubles `every` until there are at most so many samples up to `step`. Then it drops the samples
 * that do not fall on its multiples. */
void gs_history_thin(gs_history *history, int64_t step, double most);

/* Adds the GS_HISTORY_SERIES, which have a row for each sample. The last of them is the time. */
#define GS_HISTORY_SERIES 10
void gs_history_report_series(const gs_history *history, gs_results *results);

/* Adds what does not change: the names and ids of the tracks, and what a plot needs. */
void gs_history_report_setting(const gs_history *history, const uint64_t *ids, gs_results *results);

#endif
