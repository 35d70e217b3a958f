/* A tree of boxes round triangles, which finds those that a line meets. */
#ifndef GS_PHYSICS_WALL_TREE_H
#define GS_PHYSICS_WALL_TREE_H

#include "physics/wall/wall.h"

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

#endif
