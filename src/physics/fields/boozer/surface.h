/* The Boozer transform of one flux surface. In Boozer's angles, B = G grad zeta + I grad theta. */
#ifndef GS_PHYSICS_FIELDS_BOOZER_SURFACE_H
#define GS_PHYSICS_FIELDS_BOOZER_SURFACE_H

#include "core/spline/torus.h"

/* The quantities, called maps, that are tabulated over a surface. */
enum {
    GS_MAP_B, /* |B| */
    GS_MAP_R,
    GS_MAP_Z,
    GS_MAP_NU, /* zeta - phi */
    GS_MAPS
};

/* A surface, sampled on an even grid of the equilibrium's own angles over one period. */
typedef struct {
    int ntheta, nphi, periods;
    double toroidal, poloidal, iota; /* G, I */
    /* Each is [phi][theta]. */
    double *theta, *zeta, *jacobian; /* Boozer's angles, and their Jacobian in the grid's */
    double *maps[GS_MAPS];
} gs_surface;

/* An equilibrium, as far as a fit needs it. */
typedef struct {
    const void *equilibrium;
    /* Fills a zeroed surface, whose size is set. Threads may call it together. */
    gs_status (*transform)(const void *equilibrium, double s, gs_surface *, gs_error *);
    int ntheta;       /* a multiple of 8 */
    double innermost; /* the s within which the current is only extrapolated */
} gs_surface_source;

/* The caller destroys the surface, on failure too. */
gs_status gs_surface_create(gs_surface *surface, const gs_surface_source *source, double s,
                            int nphi, gs_error *error);
void gs_surface_destroy(gs_surface *surface);

/* Each map is the real part of the sum of c exp(i (m theta - n periods zeta)). Fills
 * c[map][m - lowest][N + n], for GS_TORUS_TERMS values of m from `lowest` on, and |n| <= N. */
gs_status gs_surface_harmonics(const gs_surface *surface, int N, int lowest, double complex *c,
                               gs_error *error);

#endif
