/* The volume inside the flux surfaces of a tokamak or a stellarator, and means over them. */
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

#define GS_AVERAGED 32 /* shells, even in rho */

/* At the middle of each such shell. The trapped fraction is
 *
 *     f_t = 1 - (3/4) <B^2> (integral of lambda/<sqrt(1 - lambda B)> from 0 to 1/B_max). */
typedef struct {
    double per_R[GS_AVERAGED];           /* <1/R> */
    double trapped_squared[GS_AVERAGED]; /* which is linear in rho near a tokamak's axis */
} gs_surface_means;

void gs_surface_means_find(gs_surface_means *means, const gs_geometry *geometry);

/* Interpolates one of those two. */
double gs_surface_mean_at(const double *means, double rho);

/* The area of the cross-section between two surfaces; in a stellarator, its mean over phi. */
double gs_shells_area(const gs_shells *shells, const gs_surface_means *means, double inner,
                      double outer);

/* The volume from a tokamak's edge out to this rho, as far as the model's boundary and a stop
 * condition, which may be NULL, let particles be there. It is NaN if memory runs out. */
double gs_volume_beyond_edge(const gs_model *model, const gs_expression *stop_when, double rho);

#endif
