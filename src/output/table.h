/* A table: datasets with an entry for each particle, which the ranks read or write together.
 * Snapshots and checkpoints are tables. The caller goes through the rounds in order, and the table
 * moves them to and from the file a pass at a time.
 *
 * Reading needs no MPI-IO, so a failure cannot leave a rank waiting. */
#ifndef GS_OUTPUT_TABLE_H
#define GS_OUTPUT_TABLE_H

#include "core/layout.h"
#include "output/collective.h"
#include "push/records.h"

#define GS_TABLE_COLUMNS GS_MAX_RECORDS

typedef struct {
    char name[256];
    hid_t type; /* in memory, and in a file that is written; 1 or 8 bytes */
    /* A number for each particle of the rank's block, or NULL for the table to lend a buffer. */
    void *block;
} gs_column;

typedef struct {
    const gs_layout *layout;
    const hsize_t *rows; /* to read only some of a file's rows: each particle's. Optional */
    bool collective;     /* what is asked for */
    int ncolumns;
    gs_column columns[GS_TABLE_COLUMNS];

    const char *path;            /* the name in messages */
    gs_collective_file together; /* the file, if it is being written */
    hid_t file;                  /* or read */
    bool writing;
    double *buffers; /* a pass's stripes of each column, and then a piece */
} gs_table;

/* Returns the new column's index. */
int gs_table_add(gs_table *table, hid_t type, void *block, const char *format, ...) GS_PRINTF(4);

/* The bytes in one particle's row. */
size_t gs_table_row_bytes(const gs_table *table);

/* Makes a column's dataset, in a file that rank 0 is preparing alone. */
hid_t gs_table_dataset(const gs_table *table, int column, hid_t file);

/* Closes such a file, and takes the disk space for it. */
gs_status gs_table_prepared(hid_t file, const char *draft, const char *path, gs_error *error);

/* The bytes that a rank's buffers take, for so many columns. */
size_t gs_table_buffer_bytes(const gs_layout *layout, int ncolumns);

/* Where this rank's stripe of a column is in memory. */
void *gs_table_data(const gs_table *table, int column, size_t round);

/* That stripe's part of the table's checksum. */
uint64_t gs_table_sum(const gs_table *table, size_t round);

/* Collective, and so are the rest. Opens `location` to write or to read, and calls it `path` in
 * messages. The caller closes the table only if it opened. */
gs_status gs_table_open(gs_table *table, const char *location, const char *path, bool writing,
                        gs_error *error);

/* Hands over this rank's stripe of every column, or fetches it. */
void gs_table_move(gs_table *table, size_t round);

/* Reports a failure to read, on any rank. What was fetched is good only after this or closing. */
gs_status gs_table_check(const gs_table *table, gs_error *error);

/* Reports the first failure that is left. What was written is then on the disk. */
gs_status gs_table_close(gs_table *table, gs_error *error);

/* Reads a draft that has been written and closed, and compares it with the whole checksum. */
gs_status gs_table_read_back(gs_table *table, const char *draft, uint64_t checksum,
                             gs_error *error);

#endif
