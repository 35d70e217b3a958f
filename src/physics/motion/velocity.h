/* A sudden change of velocity, as in a collision, in any model of particles. A gyrocenter's
 * velocity is a vector too, whose third axis is along B. Under relativity both are momenta over the
 * mass. */
#ifndef GS_PHYSICS_MOTION_VELOCITY_H
#define GS_PHYSICS_MOTION_VELOCITY_H

#include "physics/motion/model.h"

/* At tile->z. For a gyrocenter it gives |B| too. */
void gs_velocity_get(const gs_model *model, gs_tile *tile, gs_row *v, double *B);

/* A gyrocenter also moves by the part across B of `shift`, in metres along any three axes. */
void gs_velocity_set(const gs_model *model, gs_tile *tile, const gs_row *v, const gs_row *shift);

/* Takes from `shift` its part along B. */
void gs_keep_across(gs_row *shift, const gs_row *B, int width);

#endif
