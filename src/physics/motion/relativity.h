/* Relativity. Under it, what a model calls a velocity is the momentum over the rest mass,
 * u = gamma v, which keeps its digits at any energy. Users' velocities are converted on the way in
 * and out. With K = m u^2/2 + mu |B|, the kinetic energy as Newton would write it,
 *
 *     gamma^2 = 1 + 2 K/(m c^2),    and the kinetic energy is m c^2 (gamma - 1) = 2 K/(1 + gamma).
 *
 * In a static magnetic field the energy is thus a function of K, with the slope 1/gamma. So the
 * motion is Newton's, in the particle's proper time. A `constant_gamma` model keeps its
 * equations, its splitting and K as its invariant, and each lane takes 1/gamma of every step. That
 * is the same map as that of a particle with the mass gamma m.
 *
 * An electric field changes gamma. Then see driven_orbit.c, cylinder_potential.c and gyrocenter.c.
 */
#ifndef GS_PHYSICS_MOTION_RELATIVITY_H
#define GS_PHYSICS_MOTION_RELATIVITY_H

#include "core/vmath.h"
#include "physics/motion/model.h"

/* 1/(m c^2), or 0 without relativity. */
static inline double gs_per_rest_energy(const gs_model *model) {
    return model->c > 0 ? 1 / (model->mass * model->c * model->c) : 0;
}

GS_INLINE double gs_lorentz(double K, double per_rest) {
    return sqrt(1 + 2 * K * per_rest);
}

/* gamma at a momentum over the mass of this size; 1 without relativity. */
static inline double gs_lorentz_at(const gs_model *model, double u) {
    return model->c > 0 ? hypot(1, u / model->c) : 1;
}

/* The momentum over the mass, at a kinetic energy. */
static inline double gs_momentum_at(const gs_model *model, double energy) {
    return sqrt((2 + energy * gs_per_rest_energy(model)) * energy / model->mass);
}

/* Each lane's gamma, from an orbit's rows z; 1 without relativity. */
void gs_orbit_lorentz(const gs_model *model, const gs_row *z, double *gamma, int width);

/* Whether there is relativity, and an electric field that changes gamma. */
static inline bool gs_gamma_varies(const gs_model *model) {
    return model->c > 0 && !model->constant_gamma;
}

/* The kinetic energy, in a form that keeps its digits however slow the particle is. */
GS_INLINE double gs_kinetic(double K, double per_rest) {
    return 2 * K / (1 + gs_lorentz(K, per_rest));
}

/* Turns K into the energy in an electric field, which is the kinetic energy plus q Phi. */
void gs_add_potential_energy(const gs_model *model, const double *Phi, double *K, int width);

/* The change of the kinetic energy from K0 to K0 + change, also without cancellation. */
GS_INLINE double gs_kinetic_change(double K0, double change, double per_rest) {
    return 2 * change / (gs_lorentz(K0, per_rest) + gs_lorentz(K0 + change, per_rest));
}

/* The largest change of the kinetic energy when K changes by `size`, up or down. */
GS_INLINE double gs_kinetic_bound(double K0, double size, double per_rest) {
    const double up = gs_kinetic_change(K0, size, per_rest);
    const double down = -gs_kinetic_change(K0, size < K0 ? -size : -K0, per_rest);
    return down > up ? down : up;
}

/* The energy that a value of the model's first invariant stands for. */
static inline double gs_energy_of(const gs_model *model, double H) {
    return model->constant_gamma ? gs_kinetic(H, gs_per_rest_energy(model)) : H;
}

/* These turn an error in that invariant, from H0, into one in the energy. The second is for an
 * error whose sign is not known. */
static inline double gs_energy_error(const gs_model *model, double H0, double error) {
    return model->constant_gamma ? gs_kinetic_change(H0, error, gs_per_rest_energy(model)) : error;
}

static inline double gs_energy_peak(const gs_model *model, double H0, double size) {
    return model->constant_gamma ? gs_kinetic_bound(H0, size, gs_per_rest_energy(model)) : size;
}

#endif
