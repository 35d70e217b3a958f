/* Pushes the block a leg at a time, and brings the samples of all ranks to the history. */
#ifndef GS_APP_SAMPLER_H
#define GS_APP_SAMPLER_H

#include "app/run.h"

typedef struct {
    int capacity;   /* samples in one leg */
    int64_t latest; /* the step of the last sample taken, or -1 */
    int64_t *steps;
    gs_sample *samples;
    gs_sample *maxima;           /* of the ranks' samples */
    size_t nown;                 /* tracked particles on this rank */
    double *own_tracks, *tracks; /* this rank's; and on rank 0 all, in the order of loading */
} gs_sampler;

/* Collective, like the next. Makes the history file too. The caller destroys the sampler, on
 * failure too. */
gs_status gs_sampler_create(gs_sampler *sampler, gs_run *run, gs_error *error);

/* Pushes as far as step `to`, or less far if the samples would not fit. */
gs_status gs_sampler_push(gs_sampler *sampler, gs_run *run, int64_t to, gs_error *error);

void gs_sampler_destroy(gs_sampler *sampler);

#endif
