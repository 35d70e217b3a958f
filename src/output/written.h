/* Whether another program wrote all of an HDF5 dataset. Where it did not, HDF5 reports no error: it
 * gives the fill value, or leaves the reader's memory as it was. */
#ifndef GS_OUTPUT_WRITTEN_H
#define GS_OUTPUT_WRITTEN_H

#include <hdf5.h>
#include <stdbool.h>

/* A gap within a chunk or a contiguous dataset shows only by the fill value that the writer chose.
 * This gives that value too, or 0 if there is none. For a virtual dataset it is its sources'. */
bool gs_h5_is_written(hid_t dataset, double *fill);

#endif
