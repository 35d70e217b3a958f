/* What the histograms hold. Both functions are for rank 0, while the histograms are closed. */
#ifndef GS_DIAGNOSTICS_HISTOGRAMS_H
#define GS_DIAGNOSTICS_HISTOGRAMS_H

#include "operators/histogram.h"

#define GS_HISTOGRAM_LIST "histograms" /* the attribute that lists them */

/* Adds each one's layers, edges and volumes, and any profiles. `stop_when` may be NULL. */
void gs_histograms_report(const gs_histograms *set, const gs_model *model,
                          const gs_expression *stop_when, int64_t step, double time, double dt,
                          gs_results *results);

/* How far a histogram's bins suit what the particles did. */
typedef struct {
    double outside;           /* the share of the time that lay in none of them */
    bool filled[GS_MAX_AXES]; /* whether any lay in an axis's last bin */
    bool undefined;           /* whether its formula was, in any bin */
} gs_coverage;

gs_coverage gs_histogram_coverage(const gs_histogram *histogram);

#endif
