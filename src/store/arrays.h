/* Reads a field's file of arrays, whichever its format. */
#ifndef GS_STORE_ARRAYS_H
#define GS_STORE_ARRAYS_H

#include "base/array.h"

/* As gs_openpmd_read if "Bx" is among the `names` and the file is openPMD, and otherwise as
 * gs_netcdf_read. For one process, after gs_h5_start. */
gs_status gs_arrays_read(const char *path, const char *const *names, gs_arrays *arrays,
                         gs_error *error);

#endif
