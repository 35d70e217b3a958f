/* histograms.h5. A resumed run takes its sums from the checkpoint, so this file is only written. */
#ifndef GS_OUTPUT_HISTOGRAMS_H
#define GS_OUTPUT_HISTOGRAMS_H

#include "parallel/block.h"

/* That a rank needs for them at most. */
double gs_histograms_bytes(const gs_histograms *set);

/* How far a histogram's bins suit what the particles did. */
typedef struct {
    double outside;           /* the share of the time that lay in none of them */
    bool filled[GS_MAX_AXES]; /* whether any lay in an axis's last bin */
} gs_coverage;

/* Collective. Gives rank 0 each histogram's coverage. `stop_when` may be NULL. */
gs_status gs_histograms_write(const char *path, gs_block *block, const gs_expression *stop_when,
                              int64_t step, double dt, gs_coverage *coverage, gs_error *error);

#endif
