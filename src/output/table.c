#include "output/table.h"

#include <string.h>

uint64_t gs_checksum(const void *data, size_t size, size_t count, uint64_t place) {
    const unsigned char *bytes = data;
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = bytes[i];
        if (size == sizeof word)
            memcpy(&word, bytes + i * sizeof word, sizeof word);
        sum += gs_scramble(word + (place + i) * UINT64_C(0xd1342543de82ef95));
    }
    return sum;
}

static uint64_t sum_column(const gs_table *table, int column, const void *data, gs_stripe rows) {
    return gs_checksum(data, gs_type_size(table->columns[column].type), rows.count,
                       1 + rows.global + (uint64_t)column * table->layout->total);
}

uint64_t gs_table_sum(const gs_table *table, size_t round) {
    uint64_t sum = 0;
    for (int c = 0; c < table->ncolumns; c++)
        sum += sum_column(table, c, gs_table_data(table, c, round),
                          gs_own_stripe(table->layout, round));
    return sum;
}

hid_t gs_table_dataset(const gs_table *table, int column, hid_t file) {
    return gs_h5_dataset(file, table->columns[column].name, gs_h5_type(table->columns[column].type),
                         1, (const hsize_t[]){table->layout->total}, NULL);
}

gs_status gs_table_prepared(hid_t file, const char *draft, const char *path, gs_error *error) {
    H5Fclose(file);
    GS_TRY(gs_h5_check("write", path, error));
    return gs_draft_reserve(draft, path, error);
}

void gs_table_write_piece(void *file, const gs_table_column *column, gs_stripe piece,
                          void *values) {
    gs_collective_write(file, column->name, gs_h5_type(column->type), piece.global, piece.count,
                        values);
}

static void read_piece(void *file, const gs_table_column *column, gs_stripe piece, void *values) {
    if (piece.count > 0)
        gs_h5_read_rows(*(hid_t *)file, column->name, gs_h5_type(column->type), piece.global,
                        piece.count, values);
}

/* Reports the first failure on any rank, and otherwise adds up the checksum. */
static gs_status finish_reading(hid_t file, const char *path, uint64_t *sum, gs_error *error) {
    H5Fclose(file);
    gs_combine(sum, 1, GS_UINT64, GS_SUM);
    return gs_agree(gs_name_rank(gs_h5_check("read", path, error), error), error);
}

gs_status gs_table_read(const gs_table *table, const char *path, uint64_t *checksum,
                        gs_error *error) {
    hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    *checksum = 0;
    for (size_t round = 0; round < table->layout->rounds; round++) {
        gs_table_move(table, round, false, read_piece, &file);
        *checksum += gs_table_sum(table, round);
    }
    return finish_reading(file, path, checksum, error);
}

gs_status gs_table_read_back(const gs_table *table, const char *draft, const char *path,
                             uint64_t checksum, gs_error *error) {
    hid_t file = H5Fopen(draft, H5F_ACC_RDONLY, H5P_DEFAULT);
    uint64_t sum = 0;
    for (size_t first = 0; first < table->layout->rounds; first += table->layout->pass) {
        const gs_stripe piece = gs_own_piece(table->layout, first);
        for (int c = 0; c < table->ncolumns; c++) {
            read_piece(&file, &table->columns[c], piece, table->buffers);
            sum += sum_column(table, c, table->buffers, piece);
        }
    }
    GS_TRY(finish_reading(file, path, &sum, error));
    if (sum == checksum)
        return GS_OK;
    return gs_io_error(error,
                       "the new %.700s does not read back as it was written. The disk or the quota "
                       "may be full; if MPI-IO is at fault, try output.collective=false",
                       path);
}
