/* Reads a field's netCDF file, classic or netCDF-4, into named arrays. */
#ifndef GS_OUTPUT_NETCDF_H
#define GS_OUTPUT_NETCDF_H

#include "core/array.h"

#define GS_NETCDF_MAX_GIB 2 /* of one variable, as doubles */

/* The `netcdf` of gs_formats. For one process. */
gs_status gs_netcdf_read(const char *path, const char *const *names, gs_arrays *arrays,
                         gs_error *error);

#endif
