/* Checkpoints. The header, the particles, the histograms and the warnings each carry a checksum. */
#include <stdlib.h>
#include <string.h>

#include "output/output.h"
#include "output/table.h"

#define QUOTE(text) #text
#define QUOTE_VALUE(macro) QUOTE(macro)

const char gs_build[] =
    "gyrosplit " GS_VERSION ", compiler " __VERSION__ ", " QUOTE_VALUE(GS_VECTOR) " lanes";

/* The header */

typedef struct {
    const char *name;
    hid_t type;
    void *value; /* 8 bytes */
} entry;

#define ENTRIES 9

static void list_entries(gs_checkpoint *c, entry entries[ENTRIES]) {
    const entry list[ENTRIES] = {
        {"count", H5T_NATIVE_UINT64, &c->count},
        {"step", H5T_NATIVE_INT64, &c->step},
        {"particle_steps", H5T_NATIVE_UINT64, &c->cost.particle_steps},
        {"push_seconds", H5T_NATIVE_DOUBLE, &c->cost.push_seconds},
        {"push_cpu_seconds", H5T_NATIVE_DOUBLE, &c->cost.push_cpu_seconds},
        {"io_seconds", H5T_NATIVE_DOUBLE, &c->cost.io_seconds},
        {"gyrofrequency", H5T_NATIVE_DOUBLE, &c->survey.gyrofrequency},
        {"speed", H5T_NATIVE_DOUBLE, &c->survey.speed},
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

static void write_sums(hid_t file, const gs_histograms *histograms) {
    const hsize_t shape[] = {histograms->ncells, 2};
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

static gs_status prepare(const gs_table *table, const gs_histograms *histograms,
                         gs_checkpoint *header, const char *identity, const char *warnings,
                         const char *draft, const char *path, gs_error *error) {
    entry entries[ENTRIES];
    list_entries(header, entries);
    const double needed = header->collisions_needed;
    const hid_t file = gs_h5_create(draft);
    for (int e = 0; e < ENTRIES; e++)
        gs_h5_set(file, entries[e].name, entries[e].type, 0, entries[e].value);
    gs_h5_set(file, "header_checksum", H5T_NATIVE_UINT64, 0,
              &(uint64_t){sum_header(entries, needed, identity, gs_build)});
    if (needed > 0)
        gs_h5_set_real(file, NEEDED, needed);
    if (histograms->count > 0)
        write_sums(file, histograms);
    gs_h5_write_text(file, "identity", identity);
    gs_h5_write_text(file, "build", gs_build);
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
        gs_h5_get(file, NEEDED, H5T_NATIVE_DOUBLE, &c->collisions_needed);
    c->identity = gs_h5_read_text(file, "identity");
    c->build = gs_h5_read_text(file, "build");
    if (gs_h5_has(file, WARNINGS)) {
        c->warnings = gs_h5_read_text(file, WARNINGS);
        gs_h5_get(file, WARNINGS "_checksum", H5T_NATIVE_UINT64, &warnings_sum);
    }
    H5Fclose(file);
    GS_TRY(gs_h5_check("read", path, error));
    if (sum != sum_header(entries, c->collisions_needed, c->identity, c->build) ||
        warnings_sum != sum_text(c->warnings))
        return gs_io_error(error, "the header of %s does not match its checksum", path);
    return GS_OK;
}

static gs_status read_back_header(const gs_histograms *histograms, const char *draft,
                                  const char *path, gs_error *error) {
    gs_checkpoint header = {0};
    gs_status status = read_header(&header, draft, error);
    gs_checkpoint_close(&header);
    if (status == GS_OK && histograms->count > 0)
        status = read_sums(draft, histograms->ncells, NULL, error);
    if (status != GS_OK)
        gs_error_prefix(error, "the new %.400s does not read back: ", path);
    return status == GS_OK ? GS_OK : GS_IO_ERROR;
}

/* The particles */

/* Formats 1 and 2 number the columns within a few groups. */
static gs_record_name old_name(const gs_ensemble *e, gs_column_id id, int component) {
    const char *group = gs_columns[id].old_group ? gs_columns[id].old_group : "none";
    for (gs_column_id before = 0; before < id; before++)
        if (gs_columns[before].old_group && strcmp(gs_columns[before].old_group, group) == 0)
            component += gs_ensemble_components(e, before);
    return gs_component_name(group, GS_EACH_STATE, e->model, component);
}

static void list_columns(gs_table *table, const gs_ensemble *e, uint32_t format) {
    *table = (gs_table){.layout = &e->layout};
    gs_table_add(table, GS_UINT64, e->id, "id");
    gs_table_add(table, GS_FLOAT64, e->weight, "weight");
    gs_table_add(table, GS_UINT8, e->cause, "cause");
    gs_table_add(table, GS_INT64, e->stop_step, "stop_step");
    for (gs_column_id id = 0; id < GS_COLUMNS; id++)
        for (int k = 0; k < gs_ensemble_components(e, id); k++) {
            const gs_column *c = &gs_columns[id];
            const gs_record_name name =
                format < 3 ? old_name(e, id, k)
                           : gs_component_name(c->name, c->components, e->model, k);
            gs_table_add(table, GS_FLOAT64, gs_ensemble_column(e, id, k), "%s", name.text);
        }
}

static gs_status write_particles(gs_table *table, gs_simulation *sim, const char *draft,
                                 const char *path, uint64_t checksum, gs_error *error) {
    gs_collective_file file;
    GS_TRY(gs_table_allocate(table, error));
    GS_TRY(gs_collective_open(&file, draft, path, sim->config.collective, error));
    for (size_t round = 0; round < table->layout->rounds; round++)
        gs_table_move(table, round, true, gs_table_write_piece, &file);
    GS_TRY(gs_collective_close(&file, error));
    sim->was_collective = file.was_collective;
    GS_TRY(gs_table_read_back(table, draft, path, checksum, error));
    return GS_LEAD(read_back_header(&sim->config.histograms, draft, path, error), error);
}

gs_status gs_checkpoint_write(const char *path, gs_simulation *sim, const char *identity,
                              const char *warnings, gs_error *error) {
    const gs_histograms *histograms = &sim->config.histograms;
    gs_checkpoint header = {sim->ensemble.layout.total, sim->step, sim->cost, sim->survey,
                            .collisions_needed = sim->collisions_needed};
    gs_table table;
    gs_collect(histograms->cells, histograms->ncells);
    list_columns(&table, &sim->ensemble, GS_FORMAT_VERSION);
    for (size_t round = 0; round < table.layout->rounds; round++)
        header.checksum += gs_table_sum(&table, round);
    gs_combine(&header.checksum, 1, GS_UINT64, GS_SUM);

    const gs_path draft = gs_collective_draft(path);
    gs_status status = GS_LEAD(
        prepare(&table, histograms, &header, identity, warnings, draft.text, path, error), error);
    if (status == GS_OK)
        status = write_particles(&table, sim, draft.text, path, header.checksum, error);
    free(table.buffers);
    return GS_LEAD(gs_draft_finish(status, draft.text, path, error), error);
}

/* Reports a read error as damage, unless the system refused access: that file may be intact. */
static gs_status call_damaged(gs_status status, gs_error *error) {
    const bool refused = gs_any(gs_h5_was_refused());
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
    gs_broadcast(c, offsetof(gs_checkpoint, identity));
    GS_TRY(gs_broadcast_text(&c->identity, error));
    return gs_broadcast_text(&c->build, error);
}

/* An earlier release did not have every column, and those stay blank. The checksum tells such a
 * file from one that has lost a column. */
static gs_status drop_absent(gs_table *table, const char *path, gs_error *error) {
    uint8_t present[GS_TABLE_COLUMNS] = {0};
    const hid_t file = gs_leads() ? H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT) : H5I_INVALID_HID;
    for (int c = 0; gs_leads() && c < table->ncolumns; c++)
        present[c] = gs_h5_has(file, table->columns[c].name);
    if (gs_leads())
        H5Fclose(file);
    gs_broadcast(present, sizeof present);
    int kept = 0;
    for (int c = 0; c < table->ncolumns; c++)
        if (present[c])
            table->columns[kept++] = table->columns[c];
    table->ncolumns = kept;
    return GS_LEAD(gs_h5_check("read", path, error), error);
}

static gs_status read_particles(gs_table *table, const char *path, uint64_t checksum,
                                gs_error *error) {
    uint64_t sum;
    GS_TRY(drop_absent(table, path, error));
    GS_TRY(gs_table_allocate(table, error));
    GS_TRY(gs_table_read(table, path, &sum, error));
    if (sum != checksum)
        return gs_io_error(error, "the particles in %s do not match their checksum", path);
    return GS_OK;
}

/* Format 2 counts the wall's elements from 1, and has zeros where there was no hit. */
static void convert_old_hits(const gs_ensemble *e) {
    double *element = gs_ensemble_column(e, GS_COL_HIT_ELEMENT, 0);
    for (size_t p = 0; element && p < e->count; p++)
        if (--element[p] < 0)
            for (gs_column_id id = GS_COL_HIT; id <= GS_COL_HIT_ENERGY; id++)
                for (int k = 0; k < gs_ensemble_components(e, id); k++)
                    gs_ensemble_column(e, id, k)[p] = gs_columns[id].blank;
}

/* A run that an earlier release began has gathered no moments, and so goes on without profiles. */
static void drop_absent_profiles(gs_histograms *set, const char *path) {
    hsize_t shape[2] = {0};
    hid_t file;
    if (gs_leads() && gs_h5_open(path, &file, &(gs_error){0}) == GS_OK) {
        gs_h5_shape(file, SUMS, 2, shape);
        H5Fclose(file);
    }
    if (gs_any(shape[0] == set->profiles->first)) {
        set->ncells = set->profiles->first;
        set->profiles = NULL;
    }
}

gs_status gs_checkpoint_load(const gs_checkpoint *checkpoint, const char *path, gs_simulation *sim,
                             gs_error *error) {
    gs_histograms *histograms = &sim->config.histograms;
    gs_table table;
    if (histograms->profiles)
        drop_absent_profiles(histograms, path);
    list_columns(&table, &sim->ensemble, checkpoint->format);
    gs_status status = read_particles(&table, path, checkpoint->checksum, error);
    free(table.buffers);
    if (status == GS_OK && histograms->count > 0)
        status = GS_LEAD(read_sums(path, histograms->ncells, histograms->cells, error), error);
    GS_TRY(call_damaged(status, error));
    if (checkpoint->format == 2)
        convert_old_hits(&sim->ensemble);
    gs_ensemble_list_live(&sim->ensemble);
    return GS_OK;
}

void gs_checkpoint_close(gs_checkpoint *checkpoint) {
    free(checkpoint->identity);
    free(checkpoint->build);
    free(checkpoint->warnings);
    *checkpoint = (gs_checkpoint){0};
}
