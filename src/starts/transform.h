/* Between a particle and its gyrocenter, to first order in the gyroradius. */
#ifndef GS_STARTS_TRANSFORM_H
#define GS_STARTS_TRANSFORM_H

#include "physics/motion/model.h"

/* The orbits of a model of gyrocenters, or the reverse. It serves only to place starts. */
gs_model gs_other_motion(const gs_model *model);

/* Turns the six rows z, which hold the coordinates of the other motion, into the model's. An orbit
 * draws its gyrophase from the seed and its id. A `pinned` lane keeps its position and its kinetic
 * energy; any other becomes NaN where B is 0.
 *
 * Returns the largest v/|Omega| of the other lanes, over the length in which B changes. The error
 * is of the order of its square. */
double gs_transform_motion(const gs_model *model, gs_tile *tile, uint64_t seed, const uint64_t *ids,
                           const bool *pinned, gs_row *z);

#endif
