#include "app/warnings.h"

#include "app/console.h"
#include "core/shared.h"

#define FEW_SAMPLES 10
#define MOSTLY 0.9
#define MUCH 0.1

void gs_warn_of_input(gs_run *run) {
    const gs_review review = gs_run_review(run);
    gs_review_input(&review);
    if (gs_sharing_failed())
        gs_warn(run, "/dev/shm is too small for the tables, so every rank has a copy of them");
}

/* Rank 0 has all of them, once they have been written. */
static void warn_of_sections(gs_run *run) {
    const gs_sections *all = &run->sections.all;
    size_t crossed = 0, full = 0;
    for (size_t p = 0; p < all->ntracked; p++) {
        crossed += all->count[p] > 0;
        full += (size_t)all->count[p] == all->points;
    }
    if (full > 0)
        gs_say(run,
               "sections   %zu of the %zu tracked reached section_points, and recorded no more\n",
               full, all->ntracked);
    if (all->ntracked > 0 && crossed == 0 && gs_run_is_complete(run))
        gs_warn(run, "no tracked particle crossed the section%s",
                all->surface.formula ? "; for a plane of constant phi, use section_phi" : "");
}

/* An axis that expects an angle from 0 to 2 pi loses the negative ones, and stays empty at its top.
 */
static void warn_of_coverage(gs_run *run, const gs_histogram *h, const gs_coverage *coverage) {
    for (int a = 0; a < h->naxes && coverage->outside > MUCH; a++)
        if (h->axes[a].signed_angle && !coverage->filled[a]) {
            gs_warn(run,
                    "%.3g%% of the particles' time lies outside the histogram '%s', and the top of "
                    "its axis %s is empty. atan2 and phi run from -pi to pi; for 0 to 2 pi, write "
                    "mod(..., 2*pi)",
                    100 * coverage->outside, h->name, h->axes[a].name);
            return;
        }
    if (coverage->outside > MOSTLY)
        gs_warn(run,
                "%.3g%% of the particles' time lies outside the histogram '%s'; an end without "
                "a unit is in SI",
                100 * coverage->outside, h->name);
}

/* Rank 0 knows, once they have been written. */
static void warn_of_histograms(gs_run *run) {
    const gs_histograms *set = &run->config.histograms;
    if (set->every > 1 && gs_run_is_complete(run) && run->config.steps > 0 &&
        run->config.steps < FEW_SAMPLES * set->every)
        gs_warn(run,
                "the histograms have fewer than %d samples of a particle; a smaller "
                "histogram_every gives more",
                FEW_SAMPLES);
    for (int k = 0; k < set->count; k++)
        warn_of_coverage(run, &set->list[k], &run->coverage[k]);
}

void gs_warn_of_outcome(gs_run *run, const gs_outcome *outcome) {
    const gs_review review = gs_run_review(run);
    gs_review_outcome(&review, outcome);
    warn_of_sections(run);
    warn_of_histograms(run);
}
