/* Reads the meshes B and E of an openPMD file in HDF5. */
#ifndef GS_INPUT_ARRAYS_OPENPMD_H
#define GS_INPUT_ARRAYS_OPENPMD_H

#include "input/arrays/formats.h"

/* Adds "Bx", "By" and "Bz" if the file has B, and "Ex", "Ey" and "Ez" if it has E, as [x][y][z] in
 * SI. Each is followed by "Bx_grid" or the like, [3][2]: for x, y and z, the place of its first
 * node and the spacing, in metres. The spacing is 0 where there is one node, as there is along an
 * axis that the mesh lacks. An HDF5 file without the attribute openPMD adds nothing. */
gs_status gs_openpmd_read(const gs_formats *formats, const char *path, gs_arrays *arrays,
                          gs_error *error);

#endif
