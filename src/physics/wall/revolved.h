/* The surface that an outline sweeps out as it goes round the z axis. A side that lies on the axis
 * is no part of it. */
#ifndef GS_PHYSICS_WALL_REVOLVED_H
#define GS_PHYSICS_WALL_REVOLVED_H

#include "physics/wall/clearance.h"
#include "physics/wall/outline.h"
#include "physics/wall/wall.h"

typedef struct {
    gs_outline outline;
    double extent[4];
    gs_clearance plane; /* 0 outside the outline or its box */
    /* A step is clear if its end's gs_core_radius, and this weight times the square of its length
     * with the margin, add up to less than 1. No R in the core is above core_R. */
    gs_core core;
    double reach_weight, core_R;
} gs_revolved;

/* `box` is a limiter's, or NULL. The caller destroys the surface, on failure too. */
gs_status gs_revolved_create(gs_revolved *surface, const double *points, int npoints,
                             const double *box, gs_error *error);
void gs_revolved_destroy(gs_revolved *surface);

/* Whether two sides cross each other, and if so which. It may give up on a huge outline. */
bool gs_revolved_crosses_itself(const gs_revolved *surface, int sides[2]);

/* Whether the line between two points (R, Z) comes within `margin` of the surface. */
bool gs_revolved_is_near(const gs_revolved *surface, const double from[2], const double to[2],
                         double margin);

bool gs_revolved_cross(const gs_revolved *surface, const double from[3], const double to[3],
                       gs_hit *hit);

#endif
