/* What a colliding run gathers for its radial profiles, in one histogram with an axis of a radius.
 * Only what happens within the plasma's edge is counted.
 *
 * Between collisions p_phi = q psi + m R v_phi is constant. So a particle that crosses the flux
 * d psi loses the angular momentum q d psi, which the plasma's return current takes up. That torque
 * depends only on where the particle was born and where it is. A collision's is the loss of p_phi.
 *
 * Electrons follow the fast ions and shield their current, except for those that are trapped:
 *
 *     driven = current (1 - (1 - G) Z/Z_eff),
 *
 * where the current is that in the plasma's frame, and G is the collisionless bootstrap coefficient
 * L_31 (Lin-Liu and Hinton, Physics of Plasmas 4 (1997) 4179). */
#ifndef GS_OPERATORS_MOMENTS_H
#define GS_OPERATORS_MOMENTS_H

#include "operators/histogram.h"
#include "physics/collisions/background.h"
#include "physics/motion/shells.h"

#define GS_MAX_PROFILE_BINS 1000
#define GS_GROUPS 31 /* by the id; a prime, so that a grid of starts seldom repeats with them */

/* A sample stands for the time before it, and so lags. Seven steps of collisions usually take 0.5%
 * of the energy, and the lag is half of that. */
#define GS_COLLISIONS_IN_SAMPLE 7

/* The layers, after those of the heating. */
enum {
    GS_COLLISIONAL_TORQUE = GS_HEATING_LAYERS,
    GS_COLLISION_LAYERS,
    /* These are sampled, as the time is. */
    GS_PARALLEL_PRESSURE = GS_COLLISION_LAYERS,
    GS_PERPENDICULAR_PRESSURE,
    GS_PARALLEL_CURRENT,
    GS_TOROIDAL_CURRENT,
    GS_DRIVEN_CURRENT,
    GS_NEUTRONS,
    GS_SAMPLED_LAYERS,
    /* These are there only while the histograms are closed. */
    GS_BIRTHS = GS_SAMPLED_LAYERS,
    GS_DEPOSITION,
    GS_RADIAL_TORQUE,
    GS_MOMENT_LAYERS
};

/* So are these sums, which are the bins of a last, short layer. L is the angular momentum. */
enum {
    GS_L_AT_START,
    GS_L_SHINE_THROUGH,
    GS_L_LOST,
    GS_L_THERMALISED,
    GS_L_RUNNING,
    GS_WORTH, /* see gs_worth */
    GS_MOMENT_SUMS
};

#define GS_MOMENTUM_UNIT 0x1p-70 /* in J s; a beam's ion has some 10 */

typedef struct gs_moments {
    const gs_background *background;
    gs_surface_means means;
    double edges[GS_MAX_PROFILE_BINS + 1]; /* of the bins, in rho */
    double psi_n[GS_MAX_PROFILE_BINS + 1]; /* there, but no further than the plasma's edge */
    double last_psi_n;                     /* on that edge */
} gs_moments;

/* Whether the profiles can have the same bins as this histogram. */
static inline bool gs_suits_profiles(const gs_histogram *h) {
    return h->naxes == 1 && h->axes->radius < GS_RADII && h->bins <= GS_MAX_PROFILE_BINS;
}

/* Makes the histogram, which has its axis, into that of the moments. */
gs_status gs_moments_create(gs_histogram *histogram, const gs_background *background,
                            gs_error *error);

/* What a unit of a layer's sums stands for, in SI. */
double gs_moment_unit(const gs_model *model, int layer, double dt);

/* Evaluates the time and the sampled layers at tile->z, in their units. Each has the row of its
 * number. */
void gs_moments_find(const gs_moments *moments, const gs_model *model, gs_tile *tile,
                     const gs_evaluation *now, gs_row *work, gs_row *values);

/* Adds what depends only on the births and the present state of the particles in the tile, which
 * are those from `first` on. A sign of -1 subtracts it. */
void gs_moments_add_ends(const gs_histogram *histogram, const gs_ensemble *ensemble, gs_tile *tile,
                         size_t first, int count, int sign);

#endif
