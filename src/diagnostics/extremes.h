/* The most that any particle has met so far, for the warnings. */
#ifndef GS_DIAGNOSTICS_EXTREMES_H
#define GS_DIAGNOSTICS_EXTREMES_H

#include "push/ensemble.h"

#define GS_FEWEST_STEPS_PER_GYRATION 6 /* at 3 or 4, even epi6 loses 1% of the energy */

/* Maxima, and then counts. All are 0 for a general system. */
typedef struct {
    double energy;             /* kinetic, with relativity if the run has it */
    double kinetic, gyration;  /* as in gs_monitor, with a gyrocenter's drift */
    double drift, unprojected; /* the energy error over its scale, and the same before projection */
    double lasting; /* the present error, over the larger of H0 and the present kinetic energy */
    double gamma_error, line_error; /* see push/columns.c */
    uint64_t unresolved; /* how many have met a change of the field that the step cannot follow */
    uint64_t coarse;     /* how many have met a gyration of too few steps */
} gs_extremes;

/* Collective; every rank gets it. It takes in the present step, and changes no particle. */
gs_status gs_extremes_measure(gs_extremes *extremes, const gs_ensemble *ensemble, double dt,
                              gs_error *error);

/* Allowing for the rounding of a dt that was worked out from the least number of steps. */
static inline bool gs_is_coarse(double steps_per_gyration) {
    return steps_per_gyration < GS_FEWEST_STEPS_PER_GYRATION - 1e-9;
}

#endif
