/* MPI-IO has been known to corrupt a write and report nothing, so both the header and the
 * particles carry a checksum. */
#include "store/checkpoint.h"

#include <stdlib.h>
#include <string.h>

#include "parallel/team.h"
#include "store/checksum.h"
#include "store/table.h"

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
    uint64_t sum = gs_checksum(identity, 1, strlen(identity), ENTRIES + 1);
    sum = gs_scramble(sum) + gs_checksum(build, 1, strlen(build), ENTRIES + 1);
    for (int e = 0; e < ENTRIES; e++)
        sum += gs_checksum(entries[e].value, sizeof sum, 1, (uint64_t)e + 1);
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

static gs_status read_back_header(const char *draft, const char *path, gs_error *error) {
    gs_checkpoint header = {0};
    const gs_status status = read_header(&header, draft, error);
    gs_checkpoint_close(&header);
    if (status != GS_OK)
        gs_error_prefix(error, "the new %.400s does not read back: ", path);
    return status == GS_OK ? GS_OK : GS_IO_ERROR;
}

/* The particles */

/* Format 1 has no watched columns and no hits. They stay 0, as those of a new start are. */
static void list_columns(gs_table *table, const gs_block *block, uint32_t format) {
    const gs_ensemble *e = &block->ensemble;
    const gs_model *model = e->model;
    *table = (gs_table){.layout = &block->layout, .collective = block->collective};
    gs_table_add(table, H5T_NATIVE_UINT64, e->id, "id");
    gs_table_add(table, H5T_NATIVE_DOUBLE, e->weight, "weight");
    gs_table_add(table, H5T_NATIVE_UINT8, e->cause, "cause");
    gs_table_add(table, H5T_NATIVE_INT64, e->stop_step, "stop_step");
    const struct {
        const char *name;
        int count;
    } parts[] = {{"state", model->nvariables},
                 {"initial", model->ninvariants},
                 {"peak", model->ninvariants + e->projected},
                 {"watched", format < 2 ? 0 : e->hit - e->watched.first},
                 {"hit", format < 2 ? 0 : e->ncolumns - e->hit}};
    for (int part = 0, column = 0; part < GS_COUNT(parts); part++)
        for (int j = 0; j < parts[part].count; j++, column++)
            gs_table_add(table, H5T_NATIVE_DOUBLE, gs_ensemble_column(e, column), "%s/%d",
                         parts[part].name, j);
}

static gs_status write_particles(gs_table *table, gs_block *block, const char *draft,
                                 const char *path, uint64_t checksum, gs_error *error) {
    GS_TRY(gs_table_open(table, draft, path, true, error));
    for (size_t round = 0; round < block->layout.rounds; round++)
        gs_table_move(table, round);
    GS_TRY(gs_table_close(table, error));
    block->was_collective = table->joint.was_collective;
    GS_TRY(gs_table_read_back(table, draft, checksum, error));
    return GS_LEAD(read_back_header(draft, path, error), error);
}

gs_status gs_checkpoint_write(const char *path, gs_block *block, const gs_record *record,
                              const char *identity, const char *build, gs_error *error) {
    gs_table table;
    gs_checkpoint header = {.count = block->layout.total, .record = *record};
    list_columns(&table, block, GS_FORMAT_VERSION);
    for (size_t round = 0; round < block->layout.rounds; round++)
        header.checksum += gs_table_sum(&table, round);
    gs_combine(&header.checksum, 1, MPI_UINT64_T, MPI_SUM);

    const gs_path draft = gs_joint_draft(path);
    gs_status status =
        GS_LEAD(prepare(&table, &header, identity, build, draft.text, path, error), error);
    if (status == GS_OK)
        status = write_particles(&table, block, draft.text, path, header.checksum, error);
    return GS_LEAD(gs_draft_finish(status, draft.text, path, error), error);
}

/* A file that the system would not let us read may well be sound. */
static gs_status call_damaged(gs_status status, gs_error *error) {
    bool refused = gs_h5_was_refused();
    gs_combine(&refused, 1, MPI_C_BOOL, MPI_LOR);
    if (status != GS_IO_ERROR)
        return status;
    if (refused) {
        gs_error_append(error, ". That is no fault of its content: once it can be read, --resume "
                               "continues the run");
        return status;
    }
    gs_error_prefix(error, "the checkpoint is damaged: ");
    return GS_BAD_INPUT;
}

gs_status gs_checkpoint_open(gs_checkpoint *c, const char *path, gs_error *error) {
    *c = (gs_checkpoint){0};
    GS_TRY(call_damaged(GS_LEAD(read_header(c, path, error), error), error));
    gs_broadcast(&c->count, sizeof c->count);
    gs_broadcast(&c->record, sizeof c->record);
    gs_broadcast(&c->checksum, sizeof c->checksum);
    gs_broadcast(&c->format, sizeof c->format);
    GS_TRY(gs_broadcast_text(&c->identity, error));
    return gs_broadcast_text(&c->build, error);
}

static gs_status read_particles(gs_table *table, const char *path, uint64_t checksum,
                                gs_error *error) {
    uint64_t sum = 0;
    GS_TRY(gs_table_open(table, path, path, false, error));
    for (size_t round = 0; round < table->layout->rounds; round++) {
        gs_table_move(table, round);
        sum += gs_table_sum(table, round);
    }
    GS_TRY(gs_table_close(table, error));
    gs_combine(&sum, 1, MPI_UINT64_T, MPI_SUM);
    if (sum != checksum)
        return gs_io_error(error, "the particles in %s do not match their checksum", path);
    return GS_OK;
}

gs_status gs_checkpoint_load(const gs_checkpoint *checkpoint, const char *path, gs_block *block,
                             gs_error *error) {
    gs_table table;
    list_columns(&table, block, checkpoint->format);
    GS_TRY(call_damaged(read_particles(&table, path, checkpoint->checksum, error), error));
    gs_ensemble_list_live(&block->ensemble);
    return GS_OK;
}

void gs_checkpoint_close(gs_checkpoint *checkpoint) {
    free(checkpoint->identity);
    free(checkpoint->build);
    *checkpoint = (gs_checkpoint){0};
}
