/* The orbit monitor measures a particle's largest kinetic energy, which is the scale for its energy
 * error, and its highest gyrofrequency. A measurement costs about as much as a step, so it is made
 * only at certain step numbers, which are the same in every run. */
#ifndef GS_PUSH_MONITOR_H
#define GS_PUSH_MONITOR_H

#include "core/vmath.h"
#include "physics/motion/model.h"

/* An energy error of this many times the energy scale counts as a blow-up. A splitting of second
 * order stays below it down to 3.3 steps a gyration, where it is nearly unstable. */
#define GS_BLOW_UP 10

/* The result of one measurement. A value that is not finite is replaced by 0. */
typedef struct {
    /* The kinetic energy H0 + work - q phi, which the integrator's error does not inflate; for a
     * gyrocenter, at most m u^2/2 + mu B. With a constant gamma it is the K of relativity.h. In a
     * general system it is the size of H's terms, the sum of |z dH/dz|. */
    GS_ROWS(kinetic, 1);
    GS_ROWS(with_drift, 1); /* kinetic plus E x B energy; under relativity, the latter alone */
    /* The scale for energy errors. A cold gyrocenter's error comes from its position alone, so this
     * adds q E times the distance that it drifts in a step. In a time-dependent field it is at
     * least the energy that the next step gives from rest. */
    GS_ROWS(scale, 1);
    /* Set only if `first`: the scale, but at least the energy that one step gives from rest and the
     * energy's round-off, so that it is never 0. */
    GS_ROWS(first_scale, 1);
    GS_ROWS(gyration, 1); /* (Omega dt / 2)^2, which is what Boris works with */
    /* Where E changes too fast for the time step, the energy that its unresolved part would give a
     * particle at rest in one step. Otherwise 0. */
    GS_ROWS(unresolved, 1);
} gs_monitor;

/* A particle's energy scale, updated by a measurement at which it had this energy error. A blow-up
 * inflates the kinetic energy too. So if the error is already large beside the old scale, the new
 * kinetic energy is accepted only if the error is small beside it. */
static inline double gs_scale_after(double scale, double error, const gs_monitor *monitor,
                                    int lane) {
    const double kinetic = monitor->kinetic[0][lane], generous = monitor->scale[0][lane];
    const double sure = GS_BLOW_UP * error <= kinetic ? kinetic : 0;
    return gs_max(error <= GS_BLOW_UP * scale ? generous : sure, scale);
}

/* Measures the particles at tile->z, whose energies were H0 at the start. */
void gs_monitor_measure(const gs_model *model, gs_tile *tile, const double *H0, double dt,
                        bool first, gs_monitor *monitor);

/* The first step after `step` that ends with a measurement. */
int64_t gs_next_measurement(int64_t step);

double gs_steps_per_gyration(double gyration);

#endif
