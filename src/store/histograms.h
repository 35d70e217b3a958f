/* histograms.h5. A resumed run takes its sums from the checkpoint, so this file is only written. */
#ifndef GS_STORE_HISTOGRAMS_H
#define GS_STORE_HISTOGRAMS_H

#include "parallel/block.h"

/* That a rank needs for them at most. */
double gs_histograms_bytes(const gs_histograms *set);

/* Collective. Gives rank 0, for each histogram, the share of the time that lay in none of its bins.
 */
gs_status gs_histograms_write(const char *path, gs_block *block, int64_t step, double dt,
                              double *outside, gs_error *error);

#endif
