/* Reads a field's file of arrays, whichever its format. */
#ifndef GS_INPUT_ARRAYS_FILE_H
#define GS_INPUT_ARRAYS_FILE_H

#include "input/arrays/formats.h"

/* As gs_openpmd_read if "Bx" is among the `names` and the file is openPMD, and otherwise as netCDF.
 */
gs_status gs_arrays_read(const gs_formats *formats, const char *path, const char *const *names,
                         gs_arrays *arrays, gs_error *error);

#endif
