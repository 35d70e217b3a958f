/* A wall: an outline in (R, Z) that goes round the z axis, or a mesh of triangles. Its elements are
 * the outline's sides or the triangles, counted from 0 in the order given. It stops a path from
 * either side. Immutable, so threads may share one. */
#ifndef GS_PHYSICS_WALL_WALL_H
#define GS_PHYSICS_WALL_WALL_H

#include "core/array.h"
#include "core/results.h"
#include "core/text.h"
#include "core/tile.h"

#define GS_WALL_MAX_POINTS 100000
#define GS_WALL_MAX_TRIANGLES 100000000

/* A step's path is taken to stay within this share of its chord's length of the chord. For a chord
 * that is straight in (R, phi, Z) the length is that in (R, Z), and R dphi^2 / 8 is added. */
#define GS_CARTESIAN_MARGIN 0.15
#define GS_CYLINDRICAL_MARGIN 0.25

/* A wall is so thick, as a share of the coordinates, that rounding opens no gap in it. */
#define GS_WALL_SKIN 0x1p-47

typedef struct gs_wall gs_wall;

/* `arrays` has `outline` [point][R, Z], or `vertices` [vertex][x, y, z] and `triangles`
 * [triangle][3], which count the vertices from 0. Lengths are multiplied by `scale`. It keeps no
 * pointer to the arrays. Adds whole lines to `notes` and `warnings`. A mesh that is one period of a
 * closed wall is repeated counter-clockwise round the z axis, and each copy's elements follow those
 * of the one before. */
gs_status gs_wall_create(gs_wall **wall, const gs_array *arrays, double scale, gs_text *notes,
                         gs_text *warnings, gs_error *error);

/* A tokamak's own outline, whose field ends at a box of R min, R max, Z min and Z max. */
gs_status gs_wall_create_limiter(gs_wall **wall, const double *points, int npoints,
                                 const double box[4], gs_error *error);

void gs_wall_destroy(gs_wall *wall);

/* The arrays of gs_wall_create in metres, for a plot, with coinciding vertices joined and with all
 * periods. They last as long as the wall. */
const gs_array *gs_wall_shape(const gs_wall *wall);

/* The names of its parts, for the history. Whoever reads the wall gives them, to be kept. */
#define GS_PART_NAME 128 /* bytes, with a NUL */
void gs_wall_keep_parts(gs_wall *wall, gs_results parts);
const gs_results *gs_wall_parts(const gs_wall *wall);

/* R min, R max, Z min and Z max over the whole wall. */
void gs_wall_extent(const gs_wall *wall, double box[4]);

typedef enum {
    GS_INSIDE,
    GS_OUTSIDE,
    GS_NO_SIDE /* the wall is an open mesh */
} gs_side;

/* The side on which a Cartesian point lies. The hollow of a double-skinned vessel is outside. */
gs_side gs_wall_side(const gs_wall *wall, const double x[3]);

bool gs_wall_is_outline(const gs_wall *wall);

/* Looks at a step of each lane, between positions that are Cartesian or (R, phi, Z) with phi
 * unwrapped. Returns whether any may have touched the wall, and if so says which. The answer for a
 * lane depends on that lane alone. A step that is not near an outline ends inside it, and inside a
 * limiter's box. */
bool gs_wall_screen(const gs_wall *wall, const gs_row *from, const gs_row *to, bool cylindrical,
                    bool *near, int width);

/* The same for a circle of each lane's radius, whose centre takes the step. */
bool gs_wall_screen_circles(const gs_wall *wall, const gs_row *from, const gs_row *to,
                            bool cylindrical, const double *radius, bool *near, int width);

/* True if the wall is within `margin` of the line between two Cartesian points, and perhaps if it
 * is somewhat further. */
bool gs_wall_is_near(const gs_wall *wall, const double from[3], const double to[3], double margin);

typedef struct {
    double share; /* of the way, from 0 to 1 */
    int64_t element;
} gs_hit;

/* The share of the way along a segment d at which it is nearest to a point p, measured from its
 * start, given along = p . d and whole = d . d. */
static inline double gs_nearest_share(double along, double whole) {
    return along <= 0 ? 0 : along >= whole ? 1 : along / whole;
}

/* The first place at which the straight line between two Cartesian points meets the wall. No chain
 * of such lines passes through it unseen, at an edge or a vertex either. */
bool gs_wall_cross(const gs_wall *wall, const double from[3], const double to[3], gs_hit *hit);

/* The angle, from 0 to pi/2, between a direction and the normal of an element at its point x. */
double gs_wall_angle(const gs_wall *wall, int64_t element, const double x[3],
                     const double along[3]);

#endif
