/* Reads a field's netCDF file, classic or netCDF-4, into named arrays. */
#ifndef GS_STORE_NETCDF_H
#define GS_STORE_NETCDF_H

#include "base/array.h"

#define GS_NETCDF_MAX_GIB 2 /* of one variable, as doubles */

/* Whether "Bx" is among the `names`, up to NULL. */
bool gs_names_ask_for_grid(const char *const *names);

/* Adds those of the `names`, up to NULL, that the file has. "br_*" stands for br_001, br_002 and
 * any others with digits there, in the file's order. Characters come as their codes. For one
 * process. */
gs_status gs_netcdf_read(const char *path, const char *const *names, gs_arrays *arrays,
                         gs_error *error);

#endif
