/* One field of an openPMD file, as a mesh of vectors or as three meshes of scalars: what its
 * attributes say, and then its values. A message leaves the file's name to the caller. */
#ifndef GS_INPUT_ARRAYS_MESH_H
#define GS_INPUT_ARRAYS_MESH_H

#include "input/arrays/formats.h"

typedef struct {
    gs_object object; /* a dataset, or the group of a constant */
    bool constant, fortran;
    double value, unit;
    int rank;
    int stored[3];     /* the axis of each of a dataset's indices, the slowest first */
    size_t shape[3];   /* along x, y and z */
    double grid[3][2]; /* the first node and the spacing, m */
} gs_mesh_component;

/* Starts as {.name = 'B'} or {.name = 'E'}. */
typedef struct {
    char name;
    bool open;
    gs_mesh_component components[3];
} gs_mesh;

/* The name of a mesh of scalars, such as Bx or B_x, if there is one; and otherwise empty. */
gs_tag gs_mesh_scalar(const gs_object *meshes, char name, int axis);

/* Reads and checks the mesh's attributes, but not its values. */
gs_status gs_mesh_open(const gs_object *meshes, const char *software, gs_mesh *mesh,
                       gs_error *error);

/* In Fortran's order, some writers give a constant's shape as the labels run, and others as HDF5
 * shows a dataset's. This takes the one that is nearer in size to `dataset`. */
void gs_mesh_orient_constants(gs_mesh *mesh, const gs_mesh_component *dataset);

/* The bytes that gs_mesh_read will add. */
double gs_mesh_bytes(const gs_mesh *mesh);

/* Adds the arrays that input/arrays/openpmd.h describes. */
gs_status gs_mesh_read(const gs_mesh *mesh, gs_arrays *arrays, gs_error *error);

/* openpmd.c: reads the meshes B and E of an openPMD file in HDF5. */

/* Adds "Bx", "By" and "Bz" if the file has B, and "Ex", "Ey" and "Ez" if it has E, as [x][y][z] in
 * SI. Each is followed by "Bx_grid" or the like, [3][2]: for x, y and z, the place of its first
 * node and the spacing, in metres. The spacing is 0 where there is one node, as there is along an
 * axis that the mesh lacks. An HDF5 file without the attribute openPMD adds nothing. */
gs_status gs_openpmd_read(const gs_formats *formats, const char *path, gs_arrays *arrays,
                          gs_error *error);

#endif
