/* The flux surfaces of a torus, be it a tokamak or a stellarator. They label places, and are no
 * part of the equations of motion. A perturbed field has the geometry of its equilibrium. */
#ifndef GS_PHYSICS_MOTION_GEOMETRY_H
#define GS_PHYSICS_MOTION_GEOMETRY_H

#include "core/results.h"
#include "core/tile.h"

typedef struct gs_field gs_field;
typedef struct gs_geometry gs_geometry;

struct gs_geometry {
    const gs_field *equilibrium; /* the field that it belongs to */
    gs_results pictures;         /* what a plot of it needs, under the history's names */

    /* The surfaces in real space, where those are known, as in a tokamak. rho is the root of the
     * normalised flux in the plasma, and above 1 everywhere else. enclose() gives a box that lies
     * closely round a surface, for 0 <= rho <= 1. A box is {R min, R max, Z min, Z max}. */
    void (*rho)(const gs_geometry *, const gs_row *x, double *rho, int width);
    void (*enclose)(const gs_geometry *, double rho, double box[4]);
    double axis[2];     /* the magnetic axis */
    double box[4];      /* the field's grid, or some room round the plasma */
    const double *edge; /* a closed outline of (R, Z) pairs */
    int nedge;

    /* The surfaces in Boozer coordinates, where those are known, as in a stellarator. They end at
     * s = 1, and a place beyond that is NaN. `flux` has rows of s, theta and zeta. place() gives
     * their x, and the volume element over `volume_bound`; either may be NULL. */
    void (*locate)(const gs_geometry *, const gs_row *x, gs_row *flux, int width);
    void (*place)(const gs_geometry *, const gs_row *flux, gs_row *x, double *density, int width);
    double volume_bound, minor_radius;
    double fewest_steps, usual_steps; /* in a transit: to resolve the harmonics, and by default */
};

#endif
