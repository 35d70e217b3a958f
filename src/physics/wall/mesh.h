/* A wall of triangles, with its tree and maps in memory that a node's processes share. */
#ifndef GS_PHYSICS_WALL_MESH_H
#define GS_PHYSICS_WALL_MESH_H

#include "physics/wall/clearance.h"
#include "physics/wall/wall.h"

/* weld.c: joins a file's triangles into a surface. */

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

/* tree.c: a tree of boxes round the triangles, which finds those that a line meets. */

typedef struct {
    float low[3], high[3];
} gs_bounds;

/* Node k has the children 2k and 2k + 1, which halve its part of `order`. The root is node 1. */
typedef struct {
    int count; /* of triangles */
    const double *vertices, *triangles;
    int *order;
    gs_bounds *nodes;
} gs_tree;

static inline const double *gs_tree_corner(const gs_tree *tree, int triangle, int corner) {
    return tree->vertices + 3 * (ptrdiff_t)tree->triangles[3 * (ptrdiff_t)triangle + corner];
}

/* The length of `nodes`. */
size_t gs_tree_nodes(int count);

/* Fills in the order and the nodes. */
gs_status gs_tree_build(const gs_tree *tree, gs_error *error);

bool gs_tree_cross(const gs_tree *tree, const double from[3], const double to[3], gs_hit *hit);

/* True if a triangle is within `margin` of the line, and perhaps if one is somewhat further. */
bool gs_tree_is_near(const gs_tree *tree, const double from[3], const double to[3], double margin);

/* Whether a closed mesh goes round the point an odd number of times. */
bool gs_tree_holds(const gs_tree *tree, const double x[3]);

/* mesh.c */

/* What the process that welds the mesh tells the others. */
typedef struct {
    int nvertices, ntriangles, periods;
    int nrim;          /* open edges */
    double opening[3]; /* a point on one */
    double low[3], high[3], extent[4];
} gs_wall_mesh_facts;

typedef struct {
    gs_wall_mesh_facts facts;
    gs_shared memory;
    gs_tree tree;
    gs_clearance space; /* in x, y and z */
    gs_clearance plane; /* in R and Z, from the wall at any angle */
} gs_wall_mesh;

/* The arrays must be valid. The caller destroys the mesh, on failure too. */
gs_status gs_wall_mesh_create(gs_wall_mesh *mesh, const gs_array *vertices,
                              const gs_array *triangles, double scale, gs_error *error);
void gs_wall_mesh_destroy(gs_wall_mesh *mesh);

#endif
