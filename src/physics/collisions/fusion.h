/* Fusion within the background plasma, and of fast ions on it. The fits are those of Bosch and
 * Hale, Nuclear Fusion 32 (1992) 611. */
#ifndef GS_PHYSICS_COLLISIONS_FUSION_H
#define GS_PHYSICS_COLLISIONS_FUSION_H

#include "core/constants.h"
#include "physics/collisions/background.h"

#define GS_FUSION_HOTTEST (100e3 * GS_ELEMENTARY) /* where the fit ends */

/* Whether deuterons and tritons are both among the ions. */
bool gs_has_fusion_fuel(const gs_background *background);

/* n_D n_T <sigma v>, in one lane of the profiles. */
double gs_fusion_rate(const gs_background *background, const gs_row *profiles, int lane);

/* <sigma v> in m^3/s, for Maxwellians of this temperature in J. */
double gs_fusion_reactivity(double T);

/* Whether such particles give neutrons in a plasma of D or T. */
bool gs_makes_neutrons(const gs_model *model);

/* The neutrons a second from each lane's particle, by D(d,n)He3 and T(d,n)He4. It has this speed in
 * the frame of a Maxwellian plasma. */
void gs_neutron_rate(const gs_background *background, const gs_model *model, const gs_row *profiles,
                     const double *speed, double *rate, int width);

#endif
