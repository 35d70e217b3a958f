/* Tables in HDF5 files: snapshots and checkpoints. MPI-IO has been known to lose a write and report
 * nothing, so a table has a checksum, by which it can be read back.
 *
 * Reading needs no MPI-IO, so a failure cannot leave a rank waiting. */
#ifndef GS_OUTPUT_TABLE_H
#define GS_OUTPUT_TABLE_H

#include "core/table.h"
#include "output/collective.h"

/* Maps different words to different words, and spreads every bit over the whole result. */
static inline uint64_t gs_scramble(uint64_t word) {
    word = (word ^ word >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
    return word ^ word >> 32;
}

/* The checksum of `count` items of 1 or 8 bytes. It depends on their indices, from `place` on. */
uint64_t gs_checksum(const void *data, size_t size, size_t count, uint64_t place);

/* The part of the table's checksum that this rank's stripe makes. */
uint64_t gs_table_sum(const gs_table *table, size_t round);

/* Makes a column's dataset, in a draft that rank 0 is preparing alone. */
hid_t gs_table_dataset(const gs_table *table, int column, hid_t file);

/* Closes such a draft, and takes the disk space for it. `path` is its name in messages. */
gs_status gs_table_prepared(hid_t file, const char *draft, const char *path, gs_error *error);

/* The gs_piece_mover for a gs_collective_file. */
void gs_table_write_piece(void *file, const gs_table_column *column, gs_stripe piece, void *values);

/* Collective, as the next is. Fills the table's arrays from a file, and gives their checksum. */
gs_status gs_table_read(const gs_table *table, const char *path, uint64_t *checksum,
                        gs_error *error);

/* Reads a draft that has been written and closed, and compares it with the whole checksum. */
gs_status gs_table_read_back(const gs_table *table, const char *draft, const char *path,
                             uint64_t checksum, gs_error *error);

#endif
