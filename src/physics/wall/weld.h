/* Joins a file's triangles into a surface. */
#ifndef GS_PHYSICS_WALL_WELD_H
#define GS_PHYSICS_WALL_WELD_H

#include "core/array.h"

/* Vertices on a rim are one if they differ by less than this share of the largest coordinate, as
 * they may in a file of six digits. */
#define GS_WELD_TOLERANCE 1.1e-5

typedef struct {
    int nvertices, ntriangles;
    double (*vertices)[3];
    int (*triangles)[3];
    int nrim, (*rim)[2]; /* the edges that have an odd number of triangles; none if it is closed */
    int periods;         /* how many copies of the given triangles it has */
    double tolerance;
} gs_welded;

/* The triangles keep their order. A tube that would close if it were repeated round the z axis is
 * so repeated. The arrays must be valid. The caller frees the surface, on failure too. */
gs_status gs_welded_create(gs_welded *surface, const gs_array *vertices, const gs_array *triangles,
                           double scale, gs_error *error);

void gs_welded_free(gs_welded *surface);

#endif
