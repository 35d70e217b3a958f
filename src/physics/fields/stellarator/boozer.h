/* The Boozer transform of one flux surface. In Boozer's angles, B = G grad zeta + I grad theta. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_BOOZER_H
#define GS_PHYSICS_FIELDS_STELLARATOR_BOOZER_H

#include "core/spline/torus.h"
#include "physics/fields/stellarator/wout.h"

/* The quantities, called maps, that are tabulated over a surface. */
enum {
    GS_MAP_B, /* |B| */
    GS_MAP_R,
    GS_MAP_Z,
    GS_MAP_NU, /* zeta - phi */
    GS_MAPS
};

/* A surface, sampled on an even grid of VMEC's own angles over one period. */
typedef struct {
    int ntheta, nphi, periods;
    double toroidal, poloidal, iota; /* G, I */
    /* Each is [phi][theta]. */
    double *theta, *zeta, *jacobian; /* Boozer's angles, and their Jacobian in VMEC's */
    double *maps[GS_MAPS];
} gs_surface;

/* ntheta is a multiple of 8. The caller destroys the surface, on failure too. */
gs_status gs_surface_create(gs_surface *surface, const gs_wout *wout, double s, int ntheta,
                            int nphi, gs_error *error);
void gs_surface_destroy(gs_surface *surface);

/* Each map is the real part of the sum of c exp(i (m theta - n periods zeta)). Fills
 * c[map][m][N + n], for m < GS_TORUS_TERMS and |n| <= N. */
gs_status gs_surface_harmonics(const gs_surface *surface, int N, double complex *c,
                               gs_error *error);

#endif
