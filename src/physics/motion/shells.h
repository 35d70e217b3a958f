/* The volume inside the flux surfaces of a tokamak or a stellarator. */
#ifndef GS_PHYSICS_MOTION_SHELLS_H
#define GS_PHYSICS_MOTION_SHELLS_H

#include "physics/motion/expression.h"
#include "physics/motion/field_kernels.h"

#define GS_SHELLS 128

typedef struct {
    double inside[GS_SHELLS + 1]; /* at even steps in rho */
} gs_shells;

void gs_shells_measure(gs_shells *shells, const gs_geometry *geometry);

/* The plasma ends at rho = 1, and so does its volume. */
double gs_shells_volume(const gs_shells *shells, double rho);

/* The volume from a tokamak's edge out to this rho, as far as the model's boundary and a stop
 * condition, which may be NULL, let particles be there. It is NaN if memory runs out. */
double gs_volume_beyond_edge(const gs_model *model, const gs_expression *stop_when, double rho);

#endif
