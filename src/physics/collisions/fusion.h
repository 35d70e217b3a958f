/* D-T fusion in the background plasma. */
#ifndef GS_PHYSICS_COLLISIONS_FUSION_H
#define GS_PHYSICS_COLLISIONS_FUSION_H

#include "core/constants.h"
#include "physics/collisions/background.h"

#define GS_FUSION_HOTTEST (100e3 * GS_ELEMENTARY) /* where the fit ends */

/* n_D n_T / ne^2, which is 0 if either is not among the ions. */
double gs_fusion_mix(const gs_background *background);

/* <sigma v> in m^3/s, for Maxwellians of this temperature in J. */
double gs_fusion_reactivity(double T);

#endif
