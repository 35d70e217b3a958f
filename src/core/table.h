/* A table: datasets with an entry for each particle, which the ranks read or write together.
 * Snapshots and checkpoints are tables. The caller goes through the layout's rounds in order, and
 * the table moves them to or from the file a pass at a time. */
#ifndef GS_CORE_TABLE_H
#define GS_CORE_TABLE_H

#include "core/results.h"
#include "core/team.h"

#define GS_TABLE_COLUMNS 128

typedef struct {
    char name[256];
    gs_type type; /* in memory, and in a file that is written */
    /* A number for each of this rank's particles, or NULL for the table to lend a buffer. */
    void *array;
} gs_table_column;

typedef struct {
    const gs_layout *layout;
    int ncolumns;
    gs_table_column columns[GS_TABLE_COLUMNS];
    double *buffers; /* a pass's stripes of each column, and then a piece */
} gs_table;

/* Returns the new column's index. */
int gs_table_add(gs_table *table, gs_type type, void *array, const char *format, ...) GS_PRINTF(4);

/* The bytes that a rank's buffers take, for so many columns. */
size_t gs_table_buffer_bytes(const gs_layout *layout, int ncolumns);

/* Collective, once the columns are there. The caller frees table->buffers, on failure too. */
gs_status gs_table_allocate(gs_table *table, gs_error *error);

/* Where this rank's stripe of a column is in memory. */
void *gs_table_data(const gs_table *table, int column, size_t round);

/* Reads or writes the rows of a column that are this rank's piece. There may be none. */
typedef void gs_piece_mover(void *file, const gs_table_column *, gs_stripe piece, void *values);

/* Collective. Hands over this rank's stripe of every column, or fetches it. */
void gs_table_move(const gs_table *table, size_t round, bool writing, gs_piece_mover *move,
                   void *file);

#endif
