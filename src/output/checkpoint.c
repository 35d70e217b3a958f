/* MPI-IO has been known to corrupt a write and report nothing, so both the header and the
 * particles carry a checksum. */
#include "output/checkpoint.h"

#include <stdlib.h>
#include <string.h>

#include "core/team.h"
#include "output/checksum.h"
#include "output/table.h"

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

/* An attribute that only a run with collisions has. */
#define NEEDED "collisions_needed"

static uint64_t sum_header(const entry *entries, double needed, const char *identity,
                           const char *build) {
    uint64_t sum = gs_checksum(identity, 1, strlen(identity), ENTRIES + 1);
    sum = gs_scramble(sum) + gs_checksum(build, 1, strlen(build), ENTRIES + 1);
    for (int e = 0; e < ENTRIES; e++)
        sum += gs_checksum(entries[e].value, sizeof sum, 1, (uint64_t)e + 1);
    return sum + (needed > 0 ? gs_checksum(&needed, sizeof needed, 1, 0) : 0);
}

/* A run whose starts drew no warning has no such dataset. */
#define WARNINGS "warnings"

static uint64_t sum_text(const char *text) {
    return gs_checksum(text, 1, text ? strlen(text) : 0, 1);
}

/* The histograms' sums, which rank 0 holds */

#define SUMS "histograms"
#define SUMS_AT_ONCE 1024

static void write_sums(hid_t file, const gs_accumulator *histograms) {
    const hsize_t shape[] = {histograms->set->ncells, 2};
    gs_h5_write(file, SUMS, H5T_NATIVE_UINT64, 2, shape, histograms->cells);
    gs_h5_set(file, SUMS "_checksum", H5T_NATIVE_UINT64, 0,
              &(uint64_t){gs_checksum(histograms->cells, sizeof(uint64_t), 2 * shape[0], 0)});
}

/* Checks them, and keeps them if `cells` is not NULL. */
static gs_status read_sums(const char *path, size_t count, gs_fixed *cells, gs_error *error) {
    hid_t file;
    uint64_t stored = 0, sum = 0;
    GS_TRY(gs_h5_open(path, &file, error));
    gs_h5_get(file, SUMS "_checksum", H5T_NATIVE_UINT64, &stored);
    for (size_t first = 0; first < count; first += SUMS_AT_ONCE) {
        gs_fixed spare[SUMS_AT_ONCE] = {{0}}, *into = cells ? cells + first : spare;
        const size_t some = count - first < SUMS_AT_ONCE ? count - first : SUMS_AT_ONCE;
        gs_h5_read_rows(file, SUMS, H5T_NATIVE_UINT64, first, some, into);
        sum += gs_checksum(into, sizeof(uint64_t), 2 * some, 2 * first);
    }
    H5Fclose(file);
    GS_TRY(gs_h5_check("read", path, error));
    if (sum != stored)
        return gs_io_error(error, "the histograms in %s do not match their checksum", path);
    return GS_OK;
}

/* The file without its particles */

static gs_status prepare(const gs_table *table, const gs_block *block, gs_checkpoint *header,
                         const char *identity, const char *build, const char *warnings,
                         const char *draft, const char *path, gs_error *error) {
    entry entries[ENTRIES];
    list_entries(header, entries);
    const double needed = header->record.collisions_needed;
    const hid_t file = gs_h5_create(draft);
    for (int e = 0; e < ENTRIES; e++)
        gs_h5_set(file, entries[e].name, entries[e].type, 0, entries[e].value);
    gs_h5_set(file, "header_checksum", H5T_NATIVE_UINT64, 0,
              &(uint64_t){sum_header(entries, needed, identity, build)});
    if (needed > 0)
        gs_h5_set_real(file, NEEDED, needed);
    if (block->histograms.cells)
        write_sums(file, &block->histograms);
    gs_h5_write_text(file, "identity", identity);
    gs_h5_write_text(file, "build", build);
    if (*warnings) {
        gs_h5_write_text(file, WARNINGS, warnings);
        gs_h5_set(file, WARNINGS "_checksum", H5T_NATIVE_UINT64, 0,
                  &(uint64_t){sum_text(warnings)});
    }
    for (int c = 0; c < table->ncolumns; c++)
        H5Dclose(gs_table_dataset(table, c, file));
    return gs_table_prepared(file, draft, path, error);
}

static gs_status read_header(gs_checkpoint *c, const char *path, gs_error *error) {
    hid_t file;
    uint64_t sum = 0, warnings_sum = 0;
    entry entries[ENTRIES];
    list_entries(c, entries);
    GS_TRY(gs_h5_open(path, &file, error));
    for (int e = 0; e < ENTRIES; e++)
        gs_h5_get(file, entries[e].name, entries[e].type, entries[e].value);
    gs_h5_get(file, "header_checksum", H5T_NATIVE_UINT64, &sum);
    gs_h5_get(file, "format_version", H5T_NATIVE_UINT32, &c->format);
    if (H5Aexists(file, NEEDED) > 0)
        gs_h5_get(file, NEEDED, H5T_NATIVE_DOUBLE, &c->record.collisions_needed);
    c->has_first_kinetic = gs_h5_has(file, "kinetic");
    c->identity = gs_h5_read_text(file, "identity");
    c->build = gs_h5_read_text(file, "build");
    if (gs_h5_has(file, WARNINGS)) {
        c->warnings = gs_h5_read_text(file, WARNINGS);
        gs_h5_get(file, WARNINGS "_checksum", H5T_NATIVE_UINT64, &warnings_sum);
    }
    H5Fclose(file);
    GS_TRY(gs_h5_check("read", path, error));
    if (sum != sum_header(entries, c->record.collisions_needed, c->identity, c->build) ||
        warnings_sum != sum_text(c->warnings))
        return gs_io_error(error, "the header of %s does not match its checksum", path);
    return GS_OK;
}

static gs_status read_back_header(const gs_accumulator *histograms, const char *draft,
                                  const char *path, gs_error *error) {
    gs_checkpoint header = {0};
    gs_status status = read_header(&header, draft, error);
    gs_checkpoint_close(&header);
    if (status == GS_OK && histograms->cells)
        status = read_sums(draft, histograms->set->ncells, NULL, error);
    if (status != GS_OK)
        gs_error_prefix(error, "the new %.400s does not read back: ", path);
    return status == GS_OK ? GS_OK : GS_IO_ERROR;
}

/* The particles */

/* Format 1 has no watched columns and no hits. They stay 0, as those of a new start are. */
static void list_columns(gs_table *table, const gs_block *block, const gs_checkpoint *header) {
    const uint32_t format = header->format;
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
                 {"watched", format < 2 ? 0 : e->books.first - e->watched.first},
                 {"books", e->hit - e->books.first},
                 {"hit", format < 2 || !model->wall ? 0 : GS_HIT_COLUMNS},
                 {"kinetic", header->has_first_kinetic && e->first_kinetic >= 0}};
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
    block->was_collective = table->together.was_collective;
    GS_TRY(gs_table_read_back(table, draft, checksum, error));
    return GS_LEAD(read_back_header(&block->histograms, draft, path, error), error);
}

gs_status gs_checkpoint_write(const char *path, gs_block *block, const gs_record *record,
                              const char *identity, const char *build, const char *warnings,
                              gs_error *error) {
    gs_table table;
    gs_checkpoint header = {.count = block->layout.total,
                            .record = *record,
                            .format = GS_FORMAT_VERSION,
                            .has_first_kinetic = true};
    if (block->histograms.cells)
        gs_collect(block->histograms.cells, block->histograms.set->ncells);
    list_columns(&table, block, &header);
    for (size_t round = 0; round < block->layout.rounds; round++)
        header.checksum += gs_table_sum(&table, round);
    gs_combine(&header.checksum, 1, GS_UINT64, GS_SUM);

    const gs_path draft = gs_collective_draft(path);
    gs_status status = GS_LEAD(
        prepare(&table, block, &header, identity, build, warnings, draft.text, path, error), error);
    if (status == GS_OK)
        status = write_particles(&table, block, draft.text, path, header.checksum, error);
    return GS_LEAD(gs_draft_finish(status, draft.text, path, error), error);
}

/* A file that the system would not let us read may well be sound. */
static gs_status call_damaged(gs_status status, gs_error *error) {
    bool refused = gs_h5_was_refused();
    refused = gs_any(refused);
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
    gs_broadcast(&c->has_first_kinetic, sizeof c->has_first_kinetic);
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
    gs_combine(&sum, 1, GS_UINT64, GS_SUM);
    if (sum != checksum)
        return gs_io_error(error, "the particles in %s do not match their checksum", path);
    return GS_OK;
}

gs_status gs_checkpoint_load(const gs_checkpoint *checkpoint, const char *path, gs_block *block,
                             gs_error *error) {
    gs_table table;
    gs_ensemble *e = &block->ensemble;
    const gs_accumulator *h = &block->histograms;
    list_columns(&table, block, checkpoint);
    GS_TRY(call_damaged(read_particles(&table, path, checkpoint->checksum, error), error));
    if (h->cells)
        GS_TRY(
            call_damaged(GS_LEAD(read_sums(path, h->set->ncells, h->cells, error), error), error));
    for (size_t p = 0; e->first_kinetic >= 0 && !checkpoint->has_first_kinetic && p < e->count; p++)
        gs_ensemble_column(e, e->first_kinetic)[p] = NAN;
    gs_ensemble_list_live(e);
    return GS_OK;
}

void gs_checkpoint_close(gs_checkpoint *checkpoint) {
    free(checkpoint->identity);
    free(checkpoint->build);
    free(checkpoint->warnings);
    *checkpoint = (gs_checkpoint){0};
}
