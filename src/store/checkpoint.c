/* MPI-IO has been known to corrupt a write and report nothing, so both the header and the
 * particles carry a checksum. */
#include "store/checkpoint.h"

#include <stdlib.h>
#include <string.h>

#include "parallel/team.h"
#include "store/table.h"

/* Checksums */

/* Maps different words to different words, and spreads every bit over the whole result. */
static uint64_t scramble(uint64_t word) {
    word = (word ^ word >> 32) * UINT64_C(0x9e3779b97f4a7c15);
    word = (word ^ word >> 29) * UINT64_C(0xbf58476d1ce4e5b9);
    return word ^ word >> 32;
}

/* A sum, so that it does not depend on who holds what; each term depends on its place. */
static uint64_t sum_words(const void *data, size_t size, size_t count, uint64_t place) {
    const unsigned char *bytes = data;
    uint64_t sum = 0;
    for (size_t i = 0; i < count; i++) {
        uint64_t word = bytes[i];
        if (size == sizeof word)
            memcpy(&word, bytes + i * sizeof word, sizeof word);
        sum += scramble(word + (place + i) * UINT64_C(0xd1342543de82ef95));
    }
    return sum;
}

static uint64_t sum_stripe(const gs_table *table, gs_stripe stripe) {
    uint64_t sum = 0;
    for (int c = 0; c < table->ncolumns; c++)
        sum += sum_words(gs_table_data(table, c, stripe), H5Tget_size(table->columns[c].type),
                         stripe.count, 1 + stripe.global + (uint64_t)c * table->layout->total);
    return sum;
}

/* The header */

typedef struct {
    const char *name;
    hid_t type;
    void *value; /* 8 bytes */
} entry;

#define ENTRIES 9

static void list_entries(gs_checkpoint *c, entry entries[ENTRIES]) {
    gs_record *r = &c->record;
    const entry list[ENTRIES] = {
        {"count", H5T_NATIVE_UINT64, &c->count},
        {"step", H5T_NATIVE_INT64, &r->step},
        {"particle_steps", H5T_NATIVE_UINT64, &r->particle_steps},
        {"push_seconds", H5T_NATIVE_DOUBLE, &r->push_seconds},
        {"push_cpu_seconds", H5T_NATIVE_DOUBLE, &r->push_cpu_seconds},
        {"io_seconds", H5T_NATIVE_DOUBLE, &r->io_seconds},
        {"gyrofrequency", H5T_NATIVE_DOUBLE, &r->survey.gyrofrequency},
        {"speed", H5T_NATIVE_DOUBLE, &r->survey.speed},
        {"checksum", H5T_NATIVE_UINT64, &c->checksum},
    };
    memcpy(entries, list, sizeof list);
}

static uint64_t sum_header(const entry *entries, const char *identity, const char *build) {
    uint64_t sum = sum_words(identity, 1, strlen(identity), ENTRIES + 1);
    sum = scramble(sum) + sum_words(build, 1, strlen(build), ENTRIES + 1);
    for (int e = 0; e < ENTRIES; e++)
        sum += sum_words(entries[e].value, sizeof sum, 1, (uint64_t)e + 1);
    return sum;
}

static gs_status prepare(const gs_table *table, gs_checkpoint *header, const char *identity,
                         const char *build, const char *draft, const char *path, gs_error *error) {
    entry entries[ENTRIES];
    list_entries(header, entries);
    const hid_t file = gs_h5_create(draft);
    for (int e = 0; e < ENTRIES; e++)
        gs_h5_set(file, entries[e].name, entries[e].type, 0, entries[e].value);
    gs_h5_set(file, "header_checksum", H5T_NATIVE_UINT64, 0,
              &(uint64_t){sum_header(entries, identity, build)});
    gs_h5_write_text(file, "identity", identity);
    gs_h5_write_text(file, "build", build);
    for (int c = 0; c < table->ncolumns; c++)
        H5Dclose(gs_table_dataset(table, c, file));
    return gs_table_prepared(file, draft, path, error);
}

static gs_status read_header(gs_checkpoint *c, const char *path, gs_error *error) {
    hid_t file;
    uint64_t sum = 0;
    entry entries[ENTRIES];
    list_entries(c, entries);
    GS_TRY(gs_h5_open(path, &file, error));
    for (int e = 0; e < ENTRIES; e++)
        gs_h5_get(file, entries[e].name, entries[e].type, entries[e].value);
    gs_h5_get(file, "header_checksum", H5T_NATIVE_UINT64, &sum);
    gs_h5_get(file, "format_version", H5T_NATIVE_UINT32, &c->format);
    c->identity = gs_h5_read_text(file, "identity");
    c->build = gs_h5_read_text(file, "build");
    H5Fclose(file);
    GS_TRY(gs_h5_check("read", path, error));
    if (sum != sum_header(entries, c->identity, c->build))
        return gs_io_error(error, "the header of %s does not match its checksum", path);
    return GS_OK;
}

/* The particles */

/* Without an ensemble's arrays to fill, the table reads into buffers of its own. Format 1 has
 * no watched columns. They stay 0, and the push fills them as it does for a new start. */
static void list_columns(gs_table *table, const gs_block *block, bool in_place, uint32_t format) {
    const gs_ensemble none = {0}, *e = in_place ? &block->ensemble : &none;
    const gs_model *model = block->ensemble.model;
    *table = (gs_table){.layout = &block->layout, .collective = block->collective};
    gs_table_add(table, H5T_NATIVE_UINT64, e->id, "id");
    gs_table_add(table, H5T_NATIVE_DOUBLE, e->weight, "weight");
    gs_table_add(table, H5T_NATIVE_UINT8, e->cause, "cause");
    gs_table_add(table, H5T_NATIVE_INT64, e->stop_step, "stop_step");
    const struct {
        const char *name;
        int count;
    } parts[] = {
        {"state", model->nvariables},
        {"initial", model->ninvariants},
        {"peak", model->ninvariants + block->ensemble.projected},
        {"watched", format < 2 ? 0 : block->ensemble.ncolumns - block->ensemble.watched.first}};
    for (int part = 0, column = 0; part < GS_COUNT(parts); part++)
        for (int j = 0; j < parts[part].count; j++, column++)
            gs_table_add(table, H5T_NATIVE_DOUBLE, in_place ? gs_ensemble_column(e, column) : NULL,
                         "%s/%d", parts[part].name, j);
}

static gs_status read_particles(gs_table *table, const char *location, const char *path,
                                uint64_t checksum, gs_error *error) {
    uint64_t sum = 0;
    GS_TRY(gs_table_open(table, location, path, false, error));
    for (size_t round = 0; round < table->layout->rounds; round++) {
        const gs_stripe stripe = gs_own_stripe(table->layout, round);
        gs_table_move(table, stripe);
        sum += sum_stripe(table, stripe);
    }
    GS_TRY(gs_table_close(table, error));
    gs_combine(&sum, 1, MPI_UINT64_T, MPI_SUM);
    if (sum != checksum)
        return gs_io_error(error, "the particles in %s do not match their checksum", path);
    return GS_OK;
}

static gs_status write_particles(gs_table *table, gs_block *block, const char *draft,
                                 const char *path, uint64_t checksum, gs_error *error) {
    GS_TRY(gs_table_open(table, draft, path, true, error));
    for (size_t round = 0; round < block->layout.rounds; round++)
        gs_table_move(table, gs_own_stripe(&block->layout, round));
    GS_TRY(gs_table_close(table, error));
    block->was_collective = table->was_collective;

    list_columns(table, block, false, GS_FORMAT_VERSION);
    const gs_status status = read_particles(table, draft, path, checksum, error);
    if (status != GS_OK)
        gs_error_prefix(error, "a new checkpoint does not read back (if MPI-IO is at fault, try "
                               "output.collective=false): ");
    return status;
}

gs_status gs_checkpoint_write(const char *path, gs_block *block, const gs_record *record,
                              const char *identity, const char *build, gs_error *error) {
    gs_table table;
    gs_checkpoint header = {.count = block->layout.total, .record = *record};
    list_columns(&table, block, true, GS_FORMAT_VERSION);
    for (size_t round = 0; round < block->layout.rounds; round++)
        header.checksum += sum_stripe(&table, gs_own_stripe(&block->layout, round));
    gs_combine(&header.checksum, 1, MPI_UINT64_T, MPI_SUM);

    const gs_path draft = gs_table_draft(path);
    gs_status status =
        GS_LEAD(prepare(&table, &header, identity, build, draft.text, path, error), error);
    if (status == GS_OK)
        status = write_particles(&table, block, draft.text, path, header.checksum, error);
    return GS_LEAD(gs_draft_finish(status, draft.text, path, error), error);
}

static gs_status call_damaged(gs_status status, gs_error *error) {
    if (status != GS_IO_ERROR)
        return status;
    gs_error_prefix(error, "the checkpoint is damaged: ");
    return GS_BAD_INPUT;
}

gs_status gs_checkpoint_open(gs_checkpoint *c, const char *path, gs_error *error) {
    *c = (gs_checkpoint){0};
    GS_TRY(GS_LEAD(call_damaged(read_header(c, path, error), error), error));
    gs_broadcast(&c->count, sizeof c->count);
    gs_broadcast(&c->record, sizeof c->record);
    gs_broadcast(&c->checksum, sizeof c->checksum);
    gs_broadcast(&c->format, sizeof c->format);
    GS_TRY(gs_broadcast_text(&c->identity, error));
    return gs_broadcast_text(&c->build, error);
}

gs_status gs_checkpoint_load(const gs_checkpoint *checkpoint, const char *path, gs_block *block,
                             gs_error *error) {
    gs_table table;
    list_columns(&table, block, true, checkpoint->format);
    GS_TRY(call_damaged(read_particles(&table, path, path, checkpoint->checksum, error), error));
    gs_ensemble_list_live(&block->ensemble);
    return GS_OK;
}

void gs_checkpoint_close(gs_checkpoint *checkpoint) {
    free(checkpoint->identity);
    free(checkpoint->build);
    *checkpoint = (gs_checkpoint){0};
}
