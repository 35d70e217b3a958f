#include "store/table.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "parallel/team.h"

#define EARLY_WRITE_ROWS 16384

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

gs_path gs_table_draft(const char *path) {
    gs_path draft = gs_draft_of(path);
    gs_broadcast(&draft, sizeof draft);
    return draft;
}

static gs_status agree_on_hdf5(const gs_table *table, gs_error *error) {
    return gs_agree(gs_h5_check(table->writing ? "write" : "read", table->path, error), error);
}

static hid_t open_together(const char *location, bool writing, bool collective) {
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    if (gs_ranks() > 1) {
        H5Pset_fapl_mpio(access, MPI_COMM_WORLD, MPI_INFO_NULL);
        H5Pset_all_coll_metadata_ops(access, collective);
    }
    const hid_t file = H5Fopen(location, writing ? H5F_ACC_RDWR : H5F_ACC_RDONLY, access);
    H5Pclose(access);
    return file;
}

gs_status gs_table_open(gs_table *table, const char *location, const char *path, bool writing,
                        gs_error *error) {
    table->path = path;
    table->collective &= gs_ranks() > 1; /* one rank needs no MPI-IO */
    table->writing = writing;
    table->was_collective = true;
    table->buffers = calloc(table->layout->stripe, (size_t)table->ncolumns * sizeof(double));
    gs_status status = gs_agree(table->buffers ? GS_OK : gs_no_memory(error), error);
    if (status == GS_OK) {
        table->file = open_together(location, writing, table->collective);
        status = agree_on_hdf5(table, error);
    }
    if (status != GS_OK) {
        free(table->buffers);
        return status;
    }
    table->descriptor = writing ? open(location, O_WRONLY | O_CLOEXEC) : -1;
    table->transfer = H5Pcreate(H5P_DATASET_XFER);
    H5Pset_dxpl_mpio(table->transfer,
                     table->collective ? H5FD_MPIO_COLLECTIVE : H5FD_MPIO_INDEPENDENT);
    for (int c = 0; c < table->ncolumns; c++)
        table->datasets[c] = H5Dopen2(table->file, table->columns[c].name, H5P_DEFAULT);
    return GS_OK;
}

void *gs_table_data(const gs_table *table, int column, gs_stripe stripe) {
    const gs_column *c = &table->columns[column];
    if (c->block)
        return (char *)c->block + stripe.local * H5Tget_size(c->type);
    return table->buffers + (size_t)column * table->layout->stripe;
}

void gs_table_move(gs_table *table, gs_stripe stripe) {
    for (int c = 0; c < table->ncolumns; c++) {
        hid_t in_file, in_memory;
        const hid_t dataset = table->datasets[c], type = table->columns[c].type;
        void *data = gs_table_data(table, c, stripe);
        gs_h5_select(dataset, stripe.global, stripe.count, &in_file, &in_memory);
        if (table->writing) {
            H5D_mpio_actual_io_mode_t mode = H5D_MPIO_NO_COLLECTIVE;
            H5Dwrite(dataset, type, in_memory, in_file, table->transfer, data);
            H5Pget_mpio_actual_io_mode(table->transfer, &mode);
            table->was_collective &= mode == H5D_MPIO_CONTIGUOUS_COLLECTIVE;
        } else {
            H5Dread(dataset, type, in_memory, in_file, table->transfer, data);
        }
        H5Sclose(in_memory);
        H5Sclose(in_file);
    }
    /* A hint: the disk may as well work while the next stripe is made ready. */
    if (table->descriptor >= 0 && stripe.count >= EARLY_WRITE_ROWS)
        sync_file_range(table->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
}

gs_status gs_table_close(gs_table *table, gs_error *error) {
    for (int c = 0; c < table->ncolumns; c++)
        H5Dclose(table->datasets[c]);
    if (table->writing)
        H5Fflush(table->file, H5F_SCOPE_GLOBAL);
    H5Pclose(table->transfer);
    H5Fclose(table->file);
    if (table->descriptor >= 0)
        close(table->descriptor);
    free(table->buffers);
    gs_combine(&table->was_collective, 1, MPI_C_BOOL, MPI_LAND);
    return agree_on_hdf5(table, error);
}
