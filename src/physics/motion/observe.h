/* Observables: what follows from a particle's coordinates and the field, under the names that
 * formulas use. */
#ifndef GS_PHYSICS_MOTION_OBSERVE_H
#define GS_PHYSICS_MOTION_OBSERVE_H

#include "physics/motion/field.h"

/* The first are the radii of geometry.h, in their order. */
enum {
    GS_SEE_RHO = GS_RHO,
    GS_SEE_S = GS_S, /* this and the next two are a model's flux coordinates, if it has such */
    GS_SEE_THETA,
    GS_SEE_ZETA,
    GS_SEE_ENERGY, /* kinetic */
    GS_SEE_PITCH,  /* 0 where there is no velocity or no B */
    GS_SEE_B,
    GS_SEE_VPHI, /* for a gyrocenter, that of its motion along B */
    GS_SEE_P_PHI,
    /* With a wave: Boozer's theta, and the first harmonic's n zeta - omega t. Both run from -pi to
     * pi, and are NaN beyond the Boozer coordinates. */
    GS_SEE_THETA_B,
    GS_SEE_WAVE_PHASE,
    GS_SEE_TURNS, /* these two depend on the path, so they are left to whoever follows that */
    GS_SEE_BOUNCES,
    GS_NAMED_OBSERVABLES,
    /* For a gyrocenter, R b_phi: the parallel velocity of a plasma that turns at 1 rad/s. */
    GS_SEE_LEVER = GS_NAMED_OBSERVABLES,
    GS_SEE_BOOZER_R, /* of a state in Boozer coordinates */
    GS_OBSERVABLES
};

#define GS_SEE_RADII ((1U << GS_RADII) - 1)
#define GS_SEE_WAVE (1U << GS_SEE_THETA_B | 1U << GS_SEE_WAVE_PHASE)

typedef struct {
    const char *name;
    gs_measure measure;
} gs_observable;

extern const gs_observable gs_observables[GS_NAMED_OBSERVABLES];

bool gs_observable_exists(const gs_model *model, int observable);

/* Fills the rows of those whose bits are set in `wanted`, and perhaps others. */
void gs_observe(const gs_model *model, gs_tile *tile, const gs_row *coordinates, unsigned wanted,
                gs_row *observed);

/* The same at tile->z. */
void gs_observe_state(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed);

/* As gs_observe, but the energy is the K of relativity.h, and vphi is gamma times larger. Asking
 * for a gyrocenter's B gives its energy and pitch too. */
void gs_observe_newton(const gs_model *model, gs_tile *tile, const gs_row *coordinates,
                       unsigned wanted, gs_row *observed);

/* The kinetic energy at the state z, which is tile->z or an earlier one, in any model. */
void gs_kinetic_energy(const gs_model *model, gs_tile *tile, const gs_row *z, double *energy);

/* In a torus: rho at tile->z, and the angular momentum p_phi - q psi. */
void gs_find_angular_momentum(const gs_model *model, gs_tile *tile, double *rho, double *momentum);

/* A gyrocenter's pitch, and its energy as Newton has it, once its B is among the observed. */
void gs_observe_gyrocenter(const gs_model *model, const double *parallel, const double *mu,
                           gs_row *observed, int width);

/* The angle round a tokamak's axis, at the positions x. */
void gs_observe_theta(const gs_geometry *geometry, const gs_row *x, double *theta, int width);

/* With relativity: turns the momenta over the mass, among the coordinates of tile->z, into the
 * velocities that users see, and gives gamma. */
void gs_to_velocities(const gs_model *model, gs_tile *tile, gs_row *coordinates, double *gamma);

/* Moves an unwrapped toroidal angle on to the position x, by the shorter way round. */
void gs_follow_angle(const gs_row *x, double *angle, int width);

#endif
