/* What a particle meets on its way: its largest kinetic energy, which its energy error is judged
 * against, and its fastest gyration. To look costs about as much as a step, so it is done only at
 * some steps, which depend on nothing but their number. */
#ifndef GS_ENSEMBLE_WATCH_H
#define GS_ENSEMBLE_WATCH_H

#include "motion/model.h"

/* What one look finds. A lane where that is not finite has 0. */
typedef struct {
    /* H0 - q phi, which the integrator's error does not inflate, and a gyrocenter's E x B drift.
     * In a general system it is the size of H's terms, the sum of |z dH/dz|. */
    GS_ROWS(kinetic, 1);
    GS_ROWS(gyration, 1); /* (Omega dt / 2)^2, which is what Boris works with */
} gs_sight;

/* Looks at tile->z, whose energies were H0 at the start. A `first` look also counts the energy
 * that one step gives and the energy that rounding hides, and so never finds 0. */
void gs_look(const gs_model *model, gs_tile *tile, const double *H0, double dt, bool first,
             gs_sight *sight);

/* The first step after `step` that ends with a look. */
int64_t gs_next_look(int64_t step);

double gs_steps_per_gyration(double gyration);

#endif
