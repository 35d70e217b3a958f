/* The state of the whole ensemble in a few numbers. */
#ifndef GS_DIAGNOSTICS_OUTCOME_H
#define GS_DIAGNOSTICS_OUTCOME_H

#include "diagnostics/histograms.h"
#include "diagnostics/profiles.h"
#include "push/clock.h"

/* budget.c: where the kinetic energy has gone. Only those that count as lost or confined are in it.
 */

enum {
    GS_IN_ELECTRONS,
    GS_IN_IONS,
    GS_IN_LOST,
    GS_IN_THERMALISED,
    GS_IN_RUNNING,
    GS_ACCOUNTS
};

extern const char *const gs_account_names[GS_ACCOUNTS];

typedef struct {
    double start;               /* the sum of the weights times the energies */
    double shares[GS_ACCOUNTS]; /* of that. Without collisions, only what is lost is known */
    double wave;                /* the share of it that a wave has added; NaN without one */
} gs_budget;

/* Collective. What is not known is NaN. */
gs_status gs_budget_measure(gs_budget *budget, const gs_ensemble *ensemble, bool any_lost,
                            gs_error *error);

/* extremes.c: the largest values over all particles and steps so far, for the warnings. */

#define GS_FEWEST_STEPS_PER_GYRATION 6 /* at 3 or 4, even epi6 loses 1% of the energy */

/* Maxima, and then counts. All are 0 for a general system. */
typedef struct {
    double energy;             /* kinetic, with relativity if the run has it */
    double kinetic, gyration;  /* as in gs_monitor, with a gyrocenter's drift */
    double drift, unprojected; /* the energy error over its scale, and the same before projection */
    double final_drift;        /* the present error, over the larger of H0 and the kinetic energy */
    double displacement;       /* the error of p_phi, over q times the plasma's poloidal flux */
    double gamma_error, line_error; /* see push/columns.c */
    uint64_t unresolved; /* how many have met a change of the field that the step cannot follow */
    uint64_t coarse;     /* how many have met a gyration of too few steps */
} gs_extremes;

/* Collective; every rank gets the result. It includes the present step, and changes no particle. */
gs_status gs_extremes_measure(gs_extremes *extremes, const gs_ensemble *ensemble, double dt,
                              gs_error *error);

/* The margin allows for round-off in a dt that was chosen to give exactly the fewest steps. */
static inline bool gs_is_coarse(double steps_per_gyration) {
    return steps_per_gyration < GS_FEWEST_STEPS_PER_GYRATION - 1e-9;
}

#define GS_SHOWN_FAILURES 5

typedef struct {
    uint64_t id;
    double time;
    gs_cause cause;
    double place[3]; /* the first three coordinates */
} gs_failure;

typedef struct {
    uint64_t counts[GS_FATES];
    /* Of each particle's largest drift, over the valid starts. */
    double drift_max[GS_MAX_INVARIANTS], unprojected_max;
    double drift_median, drift_p90, drift_p99;
    gs_extremes extremes;
    gs_estimate loss, shine_through;
    gs_budget budget;
    gs_totals totals; /* gs_simulation_measure adds these, and the coverage */
    gs_coverage coverage[GS_MAX_HISTOGRAMS + 1];
    double acceleration; /* with own steps: the particles' time over their orbits' */
    gs_cause commonest;  /* of the failed and the invalid */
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
