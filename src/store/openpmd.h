/* Reads the meshes B and E of an openPMD file in HDF5. For one process, after gs_h5_start. */
#ifndef GS_STORE_OPENPMD_H
#define GS_STORE_OPENPMD_H

#include "base/array.h"

/* Whether an HDF5 file has the attribute openPMD. Refuses one that cannot be opened. */
gs_status gs_openpmd_recognise(const char *path, bool *openpmd, gs_error *error);

/* Adds "Bx", "By" and "Bz" if the file has B, and "Ex", "Ey" and "Ez" if it has E, as [x][y][z] in
 * SI. Each is followed by "Bx_grid" or the like, [3][2]: for x, y and z, the place of its first
 * node and the spacing, in metres. The spacing is 0 where there is one node, as there is along an
 * axis that the mesh lacks. */
gs_status gs_openpmd_read(const char *path, gs_arrays *arrays, gs_error *error);

#endif
