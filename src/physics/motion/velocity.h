/* A sudden change of velocity, as in a collision, in any model of particles. A gyrocenter's
 * velocity is a vector too, whose third axis is along B. Under relativity both are momenta over the
 * mass. */
#ifndef GS_PHYSICS_MOTION_VELOCITY_H
#define GS_PHYSICS_MOTION_VELOCITY_H

#include "physics/motion/model.h"

/* Gives the velocity at tile->z, and for a gyrocenter |B| too. */
void gs_velocity_get(const gs_model *model, gs_tile *tile, gs_row *v, double *B);

/* Sets the velocity. A gyrocenter also moves by the part across B of `shift`, in metres. */
void gs_velocity_set(const gs_model *model, gs_tile *tile, const gs_row *v, const gs_row *shift);

/* Removes from `shift` its part along B. */
void gs_project_across_B(gs_row *shift, const gs_row *B, int width);

#endif
