/* A rank's share of the ensemble, and how far the whole has come. */
#ifndef GS_PARALLEL_BLOCK_H
#define GS_PARALLEL_BLOCK_H

#include "core/layout.h"
#include "operators/histogram.h"
#include "push/ensemble.h"

typedef struct {
    gs_layout layout;
    gs_ensemble ensemble;
    gs_accumulator histograms; /* its part of them; there are no cells if the run has none */
    bool collective;           /* whether to ask MPI-IO for collective transfers */
    bool was_collective;       /* what HDF5 reported of the latest file written */
} gs_block;

/* What a run has done, over all its starts. */
typedef struct {
    int64_t step;
    uint64_t particle_steps;
    double push_seconds, push_cpu_seconds, io_seconds;
    gs_survey survey;         /* of the starts */
    double collisions_needed; /* by them, in a second; or 0 */
} gs_record;

#endif
