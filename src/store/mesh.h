/* One openPMD mesh of vectors: what its attributes say, and then its values. A message leaves the
 * file's name to the caller. */
#ifndef GS_STORE_MESH_H
#define GS_STORE_MESH_H

#include "base/array.h"
#include "store/h5.h"

typedef struct {
    hid_t object; /* a dataset, or the group of a constant; 0 until it is open */
    bool constant;
    double value, unit;
    size_t shape[3];   /* along x, y and z */
    double grid[3][2]; /* the first node and the spacing, m */
} gs_mesh_component;

/* Starts as {.name = 'B'} or {.name = 'E'}. */
typedef struct {
    char name;
    hid_t group; /* 0 until it is open */
    int rank;
    int stored[3]; /* the axis of each of a dataset's indices, the slowest first */
    gs_mesh_component components[3];
} gs_mesh;

/* Reads no values. The caller closes the mesh, after a failure too. */
gs_status gs_mesh_open(hid_t meshes, const char *software, gs_mesh *mesh, gs_error *error);

/* What gs_mesh_read will add. */
double gs_mesh_bytes(const gs_mesh *mesh);

/* Adds the arrays that store/openpmd.h describes. */
gs_status gs_mesh_read(const gs_mesh *mesh, gs_arrays *arrays, gs_error *error);

void gs_mesh_close(gs_mesh *mesh);

#endif
