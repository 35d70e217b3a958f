/* A field's files, through the netCDF and HDF5 libraries. For one process, after gs_h5_start. */
#ifndef GS_OUTPUT_FORMATS_H
#define GS_OUTPUT_FORMATS_H

#include <hdf5.h>
#include <stdbool.h>

#include "core/array.h"
#include "input/arrays/formats.h"

extern const gs_formats gs_library_formats;

/* netcdf.c: reads a field's netCDF file, classic or netCDF-4, into named arrays. */

#define GS_NETCDF_MAX_GIB 2 /* of one variable, as doubles */

/* The `netcdf` of gs_formats. For one process. */
gs_status gs_netcdf_read(const char *path, const char *const *names, gs_arrays *arrays,
                         gs_error *error);

/* written.c: whether another program wrote all of an HDF5 dataset. Where it did not, HDF5 reports
 * no error: it gives the fill value, or leaves the reader's memory as it was. */

/* An unwritten gap in a chunk or a contiguous dataset can be recognised only by the writer's fill
 * value. So this gives that value too, or 0 if there is none; a virtual dataset has its
 * sources'. */
bool gs_h5_is_written(hid_t dataset, double *fill);

#endif
