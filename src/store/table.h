/* A table: datasets with an entry for each particle, which the ranks read or write together, a
 * round of stripes at a time. Snapshots and checkpoints are tables. */
#ifndef GS_STORE_TABLE_H
#define GS_STORE_TABLE_H

#include "motion/model.h"
#include "parallel/layout.h"
#include "store/file.h"
#include "store/h5.h"

#define GS_TABLE_COLUMNS (GS_MAX_VARIABLES + 3 * GS_MAX_INVARIANTS + 16)

typedef struct {
    char name[256];
    hid_t type; /* in memory, and in a file that is written; at most 8 bytes */
    /* A number for each particle of the rank's block, or NULL for the table to lend a buffer. */
    void *block;
} gs_column;

typedef struct {
    const gs_layout *layout;
    bool collective; /* what is asked for */
    int ncolumns;
    gs_column columns[GS_TABLE_COLUMNS];

    bool was_collective; /* what HDF5 reported of this rank's writes */
    const char *path;    /* the name in messages */
    bool writing;
    int descriptor; /* of a file that is being written, or -1 */
    hid_t file, transfer, datasets[GS_TABLE_COLUMNS];
    double *buffers;
} gs_table;

/* Returns the new column's index. */
int gs_table_add(gs_table *table, hid_t type, void *block, const char *format, ...) GS_PRINTF(4);

/* The bytes in one particle's row. */
size_t gs_table_row_bytes(const gs_table *table);

/* Makes a column's dataset, in a file that rank 0 is preparing alone. */
hid_t gs_table_dataset(const gs_table *table, int column, hid_t file);

/* Closes such a file, and takes the disk space for it. */
gs_status gs_table_prepared(hid_t file, const char *draft, const char *path, gs_error *error);

/* Collective, and so are the next two. Opens `location` to write or to read, and calls it `path` in
 * messages. The caller closes the table only if it opened. */
gs_status gs_table_open(gs_table *table, const char *location, const char *path, bool writing,
                        gs_error *error);

/* Writes or reads this rank's stripe of every column. */
void gs_table_move(gs_table *table, gs_stripe stripe);

/* Reports the first failure since it opened. What was written is then on the disk. */
gs_status gs_table_close(gs_table *table, gs_error *error);

/* Where a stripe of a column is in memory. */
void *gs_table_data(const gs_table *table, int column, gs_stripe stripe);

/* Collective: a draft's name that all ranks share. */
gs_path gs_table_draft(const char *path);

#endif
