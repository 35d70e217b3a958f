/* A field's files, through the netCDF and HDF5 libraries. For one process, after gs_h5_start. */
#ifndef GS_OUTPUT_FORMATS_H
#define GS_OUTPUT_FORMATS_H

#include "input/arrays/formats.h"

extern const gs_formats gs_library_formats;

#endif
