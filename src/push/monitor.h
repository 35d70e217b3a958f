/* The orbit monitor notes what a particle meets on its way: its largest kinetic energy, which its
 * energy error is judged against, and its fastest gyration. A look costs about as much as a step,
 * so it is taken only at some steps, which depend on nothing but their number. */
#ifndef GS_PUSH_MONITOR_H
#define GS_PUSH_MONITOR_H

#include "core/vmath.h"
#include "physics/motion/model.h"

/* An energy error of this many times its scale is no orbit any more. A splitting of second order
 * stays below it down to 3.3 steps a gyration, where it is nearly unstable. */
#define GS_BLOW_UP 10

/* What one look finds. A lane where that is not finite has 0. */
typedef struct {
    /* H0 + work - q phi, and no more than a gyrocenter's own, so that the integrator's error does
     * not inflate it. In a paced model it is K. In a general system it is the size of H's terms,
     * the sum of |z dH/dz|. */
    GS_ROWS(kinetic, 1);
    GS_ROWS(drifting, 1); /* with a gyrocenter's E x B drift; under relativity, that drift alone */
    /* What an energy error is judged against. A cold gyrocenter errs in its place alone, so this
     * adds q E times the distance that it drifts in a step. In a field that changes it is at least
     * the energy that the next step gives from rest. */
    GS_ROWS(scale, 1);
    /* Of a `first` look alone: the scale, but at least the energy that one step gives and the
     * energy that rounding hides, so that it is never 0. */
    GS_ROWS(first_scale, 1);
    GS_ROWS(gyration, 1); /* (Omega dt / 2)^2, which is what Boris works with */
    /* Where a field changes too fast for the next steps to follow, the energy that the part which
     * they miss would give from rest in one of them. Otherwise 0. */
    GS_ROWS(unresolved, 1);
} gs_monitor;

/* A particle's largest scale, after a look that found it with this energy error. A blow-up inflates
 * the kinetic energy too. So where the error is already large beside the old scale, the new one
 * counts only if the error is small beside it. */
static inline double gs_scale_after(double scale, double error, const gs_monitor *monitor,
                                    int lane) {
    const double kinetic = monitor->kinetic[0][lane], generous = monitor->scale[0][lane];
    const double sure = GS_BLOW_UP * error <= kinetic ? kinetic : 0;
    return gs_max(error <= GS_BLOW_UP * scale ? generous : sure, scale);
}

/* Looks at tile->z, whose energies were H0 at the start. */
void gs_monitor_look(const gs_model *model, gs_tile *tile, const double *H0, double dt, bool first,
                     gs_monitor *monitor);

/* The first step after `step` that ends with a look. */
int64_t gs_next_look(int64_t step);

double gs_steps_per_gyration(double gyration);

#endif
