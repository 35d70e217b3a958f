/* One openPMD mesh of vectors: what its attributes say, and then its values. A message leaves the
 * file's name to the caller. */
#ifndef GS_ARRAYS_MESH_H
#define GS_ARRAYS_MESH_H

#include "arrays/formats.h"

typedef struct {
    gs_object object; /* a dataset, or the group of a constant */
    bool constant;
    double value, unit;
    size_t shape[3];   /* along x, y and z */
    double grid[3][2]; /* the first node and the spacing, m */
} gs_mesh_component;

/* Starts as {.name = 'B'} or {.name = 'E'}. */
typedef struct {
    char name;
    gs_object group;
    int rank;      /* 0 until it is open */
    int stored[3]; /* the axis of each of a dataset's indices, the slowest first */
    gs_mesh_component components[3];
} gs_mesh;

/* Reads no values. */
gs_status gs_mesh_open(const gs_object *meshes, const char *software, gs_mesh *mesh,
                       gs_error *error);

/* What gs_mesh_read will add. */
double gs_mesh_bytes(const gs_mesh *mesh);

/* Adds the arrays that arrays/openpmd.h describes. */
gs_status gs_mesh_read(const gs_mesh *mesh, gs_arrays *arrays, gs_error *error);

#endif
