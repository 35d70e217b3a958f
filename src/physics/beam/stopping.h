/* The cross-section at which a plasma ionises fast hydrogen, with the steps through excited states.
 * It is the fit of Suzuki and others, Plasma Physics and Controlled Fusion 40 (1998) 2097. With the
 * energy E in keV/amu, e = ln E, N = ne/(1e19 m^-3) and U = ln(Te/keV),
 *
 *     sigma_H = 1e-20 m^2 (A1/E) (1 + A2 e + A3 e^2) (1 + A9 U + A10 U^2)
 *               (1 + (1 - exp(-A4 N))^A5 (A6 + A7 e + A8 e^2)),
 *     sigma = sigma_H (1 + sum of (n_Z/ne) Z (Z - 1) S_Z),    S_Z = sum of B_ijk e^i (ln N)^j U^k.
 */
#ifndef GS_PHYSICS_BEAM_STOPPING_H
#define GS_PHYSICS_BEAM_STOPPING_H

#include "physics/collisions/background.h"

/* The fit's range. Beyond it, the value at its end is taken. */
#define GS_STOPPING_SLOWEST 10 /* keV/amu */
#define GS_STOPPING_FASTEST 1e4
#define GS_STOPPING_THINNEST 1e18
#define GS_STOPPING_DENSEST 1e22
#define GS_STOPPING_COLDEST (0.1 * GS_KEV)
#define GS_STOPPING_HOTTEST (100 * GS_KEV)
#define GS_STOPPING_ZEFF 5 /* this limit only draws a warning */

/* ne sigma, in 1/m, for one lane of the profiles and an energy in keV/amu. */
double gs_attenuation(const gs_background *background, const gs_row *profiles, int lane,
                      double energy);

#endif
