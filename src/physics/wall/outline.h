/* A closed polygon in the (R, Z) plane, with a map that places most points by one look-up. */
#ifndef GS_PHYSICS_WALL_OUTLINE_H
#define GS_PHYSICS_WALL_OUTLINE_H

#include "core/error.h"
#include "core/tile.h"

/* Cells on a side of the map. The outermost lie beyond its box, and reach to infinity. */
#define GS_MAP_SIZE 256

/* A cell holds the fate of a particle in it: GS_STOPPED outside the polygon, and inside it
 * GS_RUNNING, or GS_LEFT_GRID beyond the box. Where the polygon passes it holds this instead. */
#define GS_UNDECIDED 0x80

/* The core is an ellipse in R^2 and Z, like a flux surface, whose cells are all GS_RUNNING. */
typedef struct {
    double centre[2], weight[2];
} gs_core;

/* The squared distance from the core's centre, scaled to be 1 on its edge. */
GS_INLINE double gs_core_radius(gs_core core, double R_squared, double Z) {
    const double across = R_squared - core.centre[0], up = Z - core.centre[1];
    return core.weight[0] * across * across + core.weight[1] * up * up;
}

typedef struct {
    int npoints;
    double *points;            /* (R, Z) pairs, and the first again */
    double box[4];             /* R min, R max, Z min, Z max */
    double scale[2], shift[2]; /* a coordinate's cell is the whole part of scale x + shift */
    unsigned char *map;        /* [Z][R] */
    /* The sides that meet row j of the map are sides[first[j]] up to sides[first[j + 1]]. */
    int first[GS_MAP_SIZE + 1], *sides;
    gs_core core;
} gs_outline;

/* Copies and closes the polygon; one with no points holds everything. Cells within `margin` cells
 * of it are undecided. The caller destroys the outline, on failure too. */
gs_status gs_outline_create(gs_outline *outline, const double *points, int npoints,
                            const double box[4], int margin, gs_error *error);
void gs_outline_destroy(gs_outline *outline);

/* Whether all lanes are in the core, which is cheaper to know than their cells. A position is (R,
 * anything, Z), or Cartesian. */
bool gs_outline_core_holds(const gs_outline *outline, const gs_row *x, bool cartesian, int width);

/* Returns whether any lane's cell is not GS_RUNNING, and if so gives all the cells. */
bool gs_outline_look_up(const gs_outline *outline, const double *R, const double *Z,
                        unsigned char *cells, int width);

/* The row of the map in which Z lies. */
int gs_outline_row(const gs_outline *outline, double Z);

/* Whether a point is inside the polygon, by an exact test. */
bool gs_outline_holds(const gs_outline *outline, double R, double Z);

static inline bool gs_box_holds(const double box[4], double R, double Z) {
    return R >= box[0] && R <= box[1] && Z >= box[2] && Z <= box[3];
}

#endif
