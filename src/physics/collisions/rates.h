/* The coefficients of Coulomb collisions with a Maxwellian background. For each species b, with
 * v_b^2 = 2 T_b/m_b, x = v/v_b and G = (erf x - x erf' x)/(2 x^2):
 *
 *     c_b = n_b q^2 q_b^2 ln Lambda_b / (4 pi eps0^2 m^2),
 *     D_along = c_b G / v,    D_across = c_b (erf x - G) / (2 v),
 *     drag = m D_along / T_b - (dD_along/dv) / v.
 *
 * The speed v and the pitch xi then obey, in Ito's sense and with nu = 2 D_across / v^2,
 *
 *     dv = (2 D_along / v - drag v) dt + sqrt(2 D_along) dW,
 *     dxi = -nu xi dt + sqrt((1 - xi^2) nu) dW'. */
#ifndef GS_PHYSICS_COLLISIONS_RATES_H
#define GS_PHYSICS_COLLISIONS_RATES_H

#include "physics/collisions/background.h"

typedef struct {
    const gs_background *background;
    double coulomb_log; /* 0 for the formula */
    double thermal;     /* a particle is thermalised below this multiple of Ti */
    uint64_t seed;
    int64_t every; /* steps between collisions */
} gs_collisions;

enum {
    GS_ELECTRONS,
    GS_IONS
};

typedef struct {
    GS_ROWS(drag, 2); /* of the electrons, and of the ions */
    GS_ROWS(along, 2);
    GS_ROWS(across, 1);
} gs_rates;

/* Finds the rates at each lane's speed, given the profiles from gs_background_at. */
void gs_rates_find(const gs_collisions *collisions, const gs_model *model, const gs_row *profiles,
                   const double *speed, gs_rates *rates, int width);

/* The share of its energy that a fast particle loses in a second, on the axis of a plasma whose
 * profiles depend on rho alone. */
double gs_central_slowing_rate(const gs_background *background, const gs_model *model,
                               double speed);

#endif
