/* history.h5, which one process writes. Every dataset has its place from the start, and samples go
 * straight to their bytes in the file. So no metadata ever changes: a kill cannot corrupt it, and
 * others can read it at any time. */
#ifndef GS_OUTPUT_HISTORY_H
#define GS_OUTPUT_HISTORY_H

#include <hdf5.h>

#include "push/push.h"

#define GS_HISTORY_SERIES 10

typedef struct {
    const gs_model *model;
    const char *identity;
    double dt;
    int64_t steps, every;
    size_t ntracked;
    const uint64_t *ids; /* of the tracked particles */
} gs_history_plan;

typedef struct {
    gs_history_plan plan;
    const char *path;
    int descriptor;
    uint64_t offsets[GS_HISTORY_SERIES];
    uint64_t filled; /* samples */
    int64_t latest;  /* the step of the last of them, or -1 */
} gs_history;

/* The first multiple of `every` after `step`, which may be -1, or `steps` if that comes first. */
int64_t gs_next_multiple(int64_t step, int64_t every, int64_t steps);

double gs_history_bytes(const gs_history_plan *plan);

/* The identity of the run that wrote the file, for the caller to free. */
gs_status gs_history_identity(const char *path, char **identity, gs_error *error);

/* Refuses a file that cannot be continued with so many tracks. There need be none. */
gs_status gs_history_check_tracks(const char *path, size_t ntracked, gs_error *error);

/* Makes the file for a run that is at `step`. If `keep`, it keeps the samples that the file has up
 * to that step. The path must outlive the history. */
gs_status gs_history_create(gs_history *history, const char *path, const gs_history_plan *plan,
                            int64_t step, bool keep, gs_error *error);

/* The next samples, of the whole ensemble. */
gs_status gs_history_append(gs_history *history, const gs_sampling *sampling, gs_error *error);

gs_status gs_history_sync(const gs_history *history, gs_error *error);

/* Gives a dataset the attribute `variables`. */
void gs_name_track_variables(hid_t dataset, const gs_model *model);

/* Harmless on one that is all zeros. */
void gs_history_close(gs_history *history);

#endif
