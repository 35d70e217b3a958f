/* The state of the whole ensemble in a few numbers. */
#ifndef GS_DIAGNOSTICS_OUTCOME_H
#define GS_DIAGNOSTICS_OUTCOME_H

#include "diagnostics/budget.h"
#include "diagnostics/extremes.h"

#define GS_SHOWN_FAILURES 5

typedef struct {
    uint64_t id;
    int64_t step;
    gs_cause cause;
    double place[3]; /* the first three coordinates */
} gs_failure;

typedef struct {
    uint64_t counts[GS_FATES];
    /* Of each particle's largest drift, over the valid starts. */
    double drift_max[GS_MAX_INVARIANTS], unprojected_max;
    double drift_median, drift_p90, drift_p99;
    gs_extremes extremes;
    double loss_fraction, loss_error;
    gs_budget budget;
    gs_cause commonest; /* of the failed and the invalid */
    uint64_t commonest_count;
    int nfailures;
    gs_failure failures[GS_SHOWN_FAILURES];
    double memory_bytes; /* the peak of the largest rank */
} gs_outcome;

extern const char *const gs_fate_names[GS_FATES];

/* Collective; every rank gets it. */
gs_status gs_outcome_measure(gs_outcome *outcome, const gs_ensemble *ensemble, double dt,
                             gs_error *error);

#endif
