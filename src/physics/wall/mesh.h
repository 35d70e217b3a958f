/* A wall of triangles, with its tree and maps in memory that a node's processes share. */
#ifndef GS_PHYSICS_WALL_MESH_H
#define GS_PHYSICS_WALL_MESH_H

#include "physics/wall/clearance.h"
#include "physics/wall/tree.h"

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
