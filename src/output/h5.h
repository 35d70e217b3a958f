/* Plain HDF5. A failure is remembered until gs_h5_check, and later calls on a bad id do no harm. So
 * one process reads or writes a file as a list of calls with one check at the end. */
#ifndef GS_OUTPUT_H5_H
#define GS_OUTPUT_H5_H

#include <hdf5.h>
#include <stdbool.h>

#include "core/results.h"

/* Call it before MPI_Init. */
void gs_h5_start(void);

/* Reports the first failure since the last check as "cannot <action> <path>: <cause>". */
gs_status gs_h5_check(const char *action, const char *path, gs_error *error);

/* Whether the latest check found that the system had refused something, for permissions, a lock or
 * a fault of the disk. That tells nothing of what is in the file. */
bool gs_h5_was_refused(void);

/* For one process. The file carries the software's name and format_version. */
hid_t gs_h5_create(const char *path);

/* For one process, to read. Refuses a file that gyrosplit did not write, or a newer format. */
gs_status gs_h5_open(const char *path, hid_t *file, gs_error *error);

/* Whether it is a checkpoint, a history, sections or histograms. It fails on an HDF5 file that
 * cannot be opened. */
gs_status gs_h5_is_ours(const char *path, bool *ours, gs_error *error);

/* Groups and datasets make the groups above them. A dataset is contiguous and has its place in the
 * file at once; it is filled only if `fill` is given. */
hid_t gs_h5_group(hid_t parent, const char *name);
hid_t gs_h5_dataset(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape,
                    const void *fill);

void gs_h5_write(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape,
                 const void *values);

/* Whether a path of groups leads to something. */
bool gs_h5_has(hid_t parent, const char *name);

/* A dataset's first `rank` extents; 0 for one that it lacks. */
void gs_h5_shape(hid_t parent, const char *name, int rank, hsize_t *shape);

/* Selects whole rows of a dataset, and makes the memory's dataspace. The caller closes both. */
void gs_h5_select(hid_t dataset, uint64_t first, size_t count, hid_t *in_file, hid_t *in_memory);

void gs_h5_read_rows(hid_t parent, const char *name, hid_t type, uint64_t first, size_t count,
                     void *values);

/* The entries at these places of a dataset with one axis. */
void gs_h5_read_points(hid_t parent, const char *name, hid_t type, const hsize_t *places,
                       size_t count, void *values);

/* Text of any length, as a dataset. The caller frees what is read. */
void gs_h5_write_text(hid_t parent, const char *name, const char *text);
char *gs_h5_read_text(hid_t parent, const char *name);

/* Attributes. A count of 0 makes a scalar. Strings are ASCII of fixed length, as openPMD asks. */
void gs_h5_set(hid_t object, const char *name, hid_t type, int count, const void *values);
void gs_h5_set_real(hid_t object, const char *name, double value);
void gs_h5_set_whole(hid_t object, const char *name, uint32_t value);
void gs_h5_set_text(hid_t object, const char *name, const char *text);

hid_t gs_h5_type(gs_type type);

/* Writes a result as a dataset, or as an attribute of an item that is there already. */
void gs_h5_put(hid_t file, const gs_result *result);

/* A scalar attribute. */
void gs_h5_get(hid_t object, const char *name, hid_t type, void *value);

#endif
