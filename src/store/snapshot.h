/* Snapshots: the ensemble at one step, as an openPMD 1.1.0 file. */
#ifndef GS_STORE_SNAPSHOT_H
#define GS_STORE_SNAPSHOT_H

#include <inttypes.h>

#include "store/block.h"

#define GS_SNAPSHOT_GAMMA "lorentzFactor"  /* only a relativistic run has this record */
#define GS_SNAPSHOT_TO_IONS "energyToIons" /* and only one with collisions this */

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

/* The record that holds a coordinate. Returns whether it holds the coordinate times the mass. */
bool gs_snapshot_record(const gs_model *model, int coordinate, char *name, size_t size);

#endif
