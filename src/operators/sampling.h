/* An ensemble's part in its histograms. */
#ifndef GS_OPERATORS_SAMPLING_H
#define GS_OPERATORS_SAMPLING_H

#include "operators/histogram.h"
#include "push/ensemble.h"

/* Adds the steps that each particle has taken since its last sample, up to its stop or to `step`.
 * With them, a histogram holds every step of every particle. */
gs_status gs_ensemble_gather_rest(const gs_ensemble *ensemble, const gs_accumulator *into,
                                  int64_t step, double dt, gs_error *error);

#endif
