#include "output/table.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/team.h"
#include "output/checksum.h"
#include "parallel/parallel.h"

int gs_table_add(gs_table *table, hid_t type, void *block, const char *format, ...) {
    gs_column *column = &table->columns[table->ncolumns];
    *column = (gs_column){.type = type, .block = block};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(column->name, sizeof column->name, format, arguments);
    va_end(arguments);
    return table->ncolumns++;
}

size_t gs_table_row_bytes(const gs_table *table) {
    size_t bytes = 0;
    for (int c = 0; c < table->ncolumns; c++)
        bytes += H5Tget_size(table->columns[c].type);
    return bytes;
}

hid_t gs_table_dataset(const gs_table *table, int column, hid_t file) {
    return gs_h5_dataset(file, table->columns[column].name, table->columns[column].type, 1,
                         (const hsize_t[]){table->layout->total}, NULL);
}

gs_status gs_table_prepared(hid_t file, const char *draft, const char *path, gs_error *error) {
    H5Fclose(file);
    GS_TRY(gs_h5_check("write", path, error));
    return gs_draft_reserve(draft, path, error);
}

size_t gs_table_buffer_bytes(const gs_layout *layout, int ncolumns) {
    return layout->pass * layout->stripe * ((size_t)ncolumns + 1) * sizeof(double);
}

static void *buffer(const gs_table *table, int column) {
    return table->buffers + (size_t)column * table->layout->pass * table->layout->stripe;
}

void *gs_table_data(const gs_table *table, int column, size_t round) {
    const gs_layout *layout = table->layout;
    const gs_column *c = &table->columns[column];
    if (c->block)
        return (char *)c->block + gs_own_stripe(layout, round).local * H5Tget_size(c->type);
    return (char *)buffer(table, column) +
           round % layout->pass * layout->stripe * H5Tget_size(c->type);
}

static uint64_t sum_column(const gs_table *table, int column, const void *data, gs_stripe rows) {
    return gs_checksum(data, H5Tget_size(table->columns[column].type), rows.count,
                       1 + rows.global + (uint64_t)column * table->layout->total);
}

uint64_t gs_table_sum(const gs_table *table, size_t round) {
    uint64_t sum = 0;
    for (int c = 0; c < table->ncolumns; c++)
        sum += sum_column(table, c, gs_table_data(table, c, round),
                          gs_own_stripe(table->layout, round));
    return sum;
}

gs_status gs_table_check(const gs_table *table, gs_error *error) {
    return gs_agree(gs_name_rank(gs_h5_check("read", table->path, error), error), error);
}

static gs_status open_to_read(gs_table *table, const char *location, gs_error *error) {
    table->file = H5Fopen(location, H5F_ACC_RDONLY, H5P_DEFAULT);
    const gs_status status = gs_table_check(table, error);
    if (status != GS_OK && table->file >= 0)
        H5Fclose(table->file);
    return status;
}

gs_status gs_table_open(gs_table *table, const char *location, const char *path, bool writing,
                        gs_error *error) {
    table->path = path;
    table->writing = writing;
    table->buffers = calloc(1, gs_table_buffer_bytes(table->layout, table->ncolumns));
    gs_status status = GS_ALLOCATED(table->buffers, error);
    if (status == GS_OK)
        status =
            writing ? gs_collective_open(&table->together, location, path, table->collective, error)
                    : open_to_read(table, location, error);
    if (status != GS_OK)
        free(table->buffers);
    return status;
}

static void read_piece(const gs_table *table, int column, gs_stripe piece, void *values) {
    const gs_column *c = &table->columns[column];
    if (piece.count > 0 && table->rows)
        gs_h5_read_points(table->file, c->name, c->type, table->rows + piece.global, piece.count,
                          values);
    else if (piece.count > 0)
        gs_h5_read_rows(table->file, c->name, c->type, piece.global, piece.count, values);
}

/* In a pass of one round, each rank's piece is its own stripe. */
static void move_pass(gs_table *table, size_t first) {
    const gs_layout *layout = table->layout;
    const gs_stripe piece = gs_own_piece(layout, first);
    const bool exchanged = gs_layout_pass(layout, first) > 1;
    for (int c = 0; c < table->ncolumns; c++) {
        const gs_column *column = &table->columns[c];
        void *stripes = gs_table_data(table, c, first);
        void *values = exchanged ? buffer(table, table->ncolumns) : stripes;
        if (!table->writing)
            read_piece(table, c, piece, values);
        if (exchanged)
            gs_exchange_piece(layout, first, H5Tget_size(column->type), stripes, values,
                              table->writing);
        if (table->writing)
            gs_collective_write(&table->together, column->name, column->type, piece.global,
                                piece.count, values);
    }
}

void gs_table_move(gs_table *table, size_t round) {
    const size_t first = round - round % table->layout->pass;
    if (round == (table->writing ? first + gs_layout_pass(table->layout, first) - 1 : first))
        move_pass(table, first);
}

gs_status gs_table_close(gs_table *table, gs_error *error) {
    free(table->buffers);
    if (table->writing)
        return gs_collective_close(&table->together, error);
    H5Fclose(table->file);
    return gs_table_check(table, error);
}

gs_status gs_table_read_back(gs_table *table, const char *draft, uint64_t checksum,
                             gs_error *error) {
    uint64_t sum = 0;
    GS_TRY(gs_table_open(table, draft, table->path, false, error));
    for (size_t first = 0; first < table->layout->rounds; first += table->layout->pass) {
        const gs_stripe piece = gs_own_piece(table->layout, first);
        for (int c = 0; c < table->ncolumns; c++) {
            read_piece(table, c, piece, table->buffers);
            sum += sum_column(table, c, table->buffers, piece);
        }
    }
    GS_TRY(gs_table_close(table, error));
    gs_combine(&sum, 1, GS_UINT64, GS_SUM);
    if (sum == checksum)
        return GS_OK;
    return gs_io_error(error,
                       "the new %.700s does not read back as it was written. The disk or the quota "
                       "may be full; if MPI-IO is at fault, try output.collective=false",
                       table->path);
}
