/* Snapshots: the ensemble at one step, as an openPMD 1.1.0 file. */
#ifndef GS_OUTPUT_SNAPSHOT_H
#define GS_OUTPUT_SNAPSHOT_H

#include <inttypes.h>

#include "parallel/block.h"
#include "push/records.h"

/* printf's format for the path of the records, given the step as an int64_t. */
#define GS_SNAPSHOT_RECORDS "/data/%" PRId64 "/particles/ensemble"

/* Collective. */
gs_status gs_snapshot_write(const char *path, gs_block *block, int64_t step, double dt,
                            gs_error *error);

typedef struct {
    int ncolumns;
    size_t bytes_each;
} gs_snapshot_size;

gs_snapshot_size gs_snapshot_measure(const gs_model *model, gs_extras extras);

#endif
