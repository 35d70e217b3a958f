/* Starts from a snapshot of an earlier run. Rank 0 inspects it, and all ranks read it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/file.h"
#include "core/table.h"
#include "input/arrays/attribute.h"
#include "push/records.h"
#include "starts/source.h"

#define STATUSES_AT_ONCE 16384

/* What rank 0 finds in the file. */
typedef struct {
    gs_tag group;
    uint64_t count, lost, thermalised;
    double weight[2]; /* of the others, and of the lost */
    bool other_motion;
    bool has_flux;     /* both the file and the model have flux coordinates */
    bool relativistic; /* the run that wrote it */
    bool compared;     /* the energies are to be compared, since the field may differ */
} contents;

typedef struct {
    gs_source source;
    contents found;
    uint64_t *lost;  /* their rows, if the run has only those */
    gs_model stored; /* only tells which coordinates the file has */
    gs_table table;  /* the coordinates come first */
    int status, mass, charge, energy, s;
    bool momentum[GS_MAX_VARIABLES];
    int64_t file; /* while `open` */
    bool open;
} snapshot_source;

static gs_object record_of(const snapshot_source *s, const char *name) {
    return gs_object_below(&(gs_object){gs_binary_formats, s->file, s->found.group}, name);
}

static bool has(const snapshot_source *s, const char *name) {
    return gs_object_has(&(gs_object){gs_binary_formats, s->file, s->found.group}, name);
}

/* Finds the first record of the model's coordinates that the file lacks, if there is one. */
static bool lacks(const snapshot_source *s, const gs_model *model, gs_record_name *record) {
    bool momentum;
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        *record = gs_coordinate_record(model, j, &momentum);
        if (!has(s, record->text))
            return true;
    }
    return false;
}

/* It is 0 if the attribute is absent. */
static double number_at(const snapshot_source *s, const char *item, const char *name) {
    gs_attribute found = {0};
    gs_binary_formats->attribute(s->file, item, name, &found);
    return found.numbers[0];
}

static gs_model stored_model(const snapshot_source *s, bool other_motion) {
    const gs_model *model = s->source.config->stepped;
    gs_model stored = other_motion ? gs_other_motion(model) : *model;
    stored.c = s->found.relativistic;
    return stored;
}

static void warn_of_equations(snapshot_source *s, const char *step) {
    const gs_model *model = s->source.config->stepped;
    if (gs_has_particles(model) && s->found.relativistic != (model->c > 0))
        gs_text_add(&s->source.warnings,
                    "the snapshot comes from a run %s relativity, unlike this one. Its particles "
                    "keep their momentum, and not their speed or energy\n",
                    s->found.relativistic ? "with" : "without");
    if (!gs_counts_work(model) || model->field->nonconservative)
        return;
    const double time = number_at(s, gs_path_join("data", step).text, "time");
    if (time != 0)
        gs_text_add(&s->source.warnings,
                    "the snapshot is of t = %s, but this run's field starts again at t = 0. To go "
                    "on in phase, %s, or use --resume\n",
                    gs_exactly(time).text,
                    model->wave ? "take 2 pi f t off the wave's phase"
                                : "add that time to t in the formulas");
}

static gs_status find_records(snapshot_source *s, const char *path, gs_error *error) {
    const gs_model *model = s->source.config->stepped;
    contents *found = &s->found;
    const gs_object root = {gs_binary_formats, s->file, {"/"}};
    gs_tag step = {""};
    gs_record_name record, its_record;
    GS_TRY(gs_check_format(path, number_at(s, "/", "format_version"), error));
    if (gs_object_has(&root, "data"))
        gs_binary_formats->member(s->file, "data", 0, &step);
    snprintf(found->group.text, sizeof found->group.text, GS_SNAPSHOT_RECORDS,
             (int64_t)strtoll(step.text, NULL, 10));
    if (!has(s, "id"))
        return gs_bad_input(error, "%s is not a snapshot; those are in a run's particles/", path);
    const gs_object ids = record_of(s, "id");
    found->count = gs_object_item(&ids).shape[0];
    if (found->count == 0)
        return gs_bad_input(error, "%s holds no particles", path);
    found->has_flux = model->flux && has(s, "flux/s");
    found->relativistic = has(s, GS_RECORD_GAMMA);
    warn_of_equations(s, step.text);
    const gs_model same = stored_model(s, false);
    if (!lacks(s, &same, &record))
        return GS_OK;
    if (gs_has_particles(model)) {
        const gs_model other = stored_model(s, true);
        found->other_motion = !lacks(s, &other, &its_record);
    }
    if (found->other_motion)
        return GS_OK;
    return gs_bad_input(error, "%s has no %s: it comes from a run with %s", path, record.text,
                        model->field ? "a general system or field lines" : "other variables");
}

/* Counts the stopped particles. If s->lost is allocated, it lists the lost and sums the weights. */
static void read_statuses(snapshot_source *s) {
    contents *found = &s->found;
    found->lost = found->thermalised = 0;
    for (uint64_t first = 0; first < found->count; first += STATUSES_AT_ONCE) {
        uint8_t status[STATUSES_AT_ONCE] = {0};
        double weight[STATUSES_AT_ONCE] = {0};
        const size_t some = (size_t)fmin(STATUSES_AT_ONCE, (double)(found->count - first));
        gs_binary_formats->rows(s->file, record_of(s, "status").path.text, GS_UINT8, first, some,
                                NULL, status);
        if (s->lost)
            gs_binary_formats->rows(s->file, record_of(s, "weighting").path.text, GS_FLOAT64, first,
                                    some, NULL, weight);
        for (size_t i = 0; i < some; i++) {
            if (s->lost && gs_is_lost(status[i]))
                s->lost[found->lost] = first + i;
            found->weight[gs_is_lost(status[i])] += weight[i];
            found->lost += gs_is_lost(status[i]);
            found->thermalised += status[i] == GS_THERMALISED;
        }
    }
}

/* Whether two runs' identities agree in all the lines that begin with one of these prefixes. */
static bool agree_in(const char *const identities[2], const char *const *beginnings) {
    gs_text lines[2] = {{0}};
    for (int k = 0; k < 2; k++)
        for (const char *const *beginning = beginnings; *beginning; beginning++)
            GS_EACH_LINE (line, length, identities[k])
                if (strncmp(line, *beginning, strlen(*beginning)) == 0)
                    gs_text_add(&lines[k], "%.*s\n", length, line);
    const bool same = strcmp(gs_text_string(&lines[0]), gs_text_string(&lines[1])) == 0;
    gs_text_free(&lines[0]);
    gs_text_free(&lines[1]);
    return same;
}

/* The identity of the run that a snapshot is from, for the caller to free; or NULL. It stands in
 * that run's history.h5, or in the snapshot itself if that is a pusher's. */
static char *read_identity(const char *snapshot) {
    gs_error unreadable;
    const gs_path history = gs_path_join(gs_folder_of(snapshot).text, "../history.h5");
    const char *path = gs_is_in_memory(snapshot) ? snapshot : history.text;
    if (path != snapshot && !gs_file_exists(path))
        return NULL;
    const gs_object text = {gs_binary_formats, gs_binary_formats->open(path), {"identity"}};
    const size_t bytes = gs_object_item(&text).shape[0];
    char *identity = bytes > 0 ? calloc(bytes + 1, 1) : NULL;
    if (identity)
        gs_binary_formats->rows(text.file, text.path.text, GS_TEXT, 0, bytes, NULL, identity);
    if (gs_binary_formats->close(text.file, path, &unreadable) == GS_OK)
        return identity;
    free(identity);
    return NULL;
}

/* Compares this run's field and boundary with those of the snapshot's run, if they are known.
 * Otherwise a change in the particles' energies reveals another field, but only if the equations of
 * motion are the same. */
static void compare_runs(snapshot_source *s, const char *path) {
    static const char *const field[] = {"constants.",    "definitions.", "field.",
                                        "perturbation.", "system.",      NULL};
    static const char *const boundary[] = {"wall.", "stop.when", "stop.boundary", NULL};
    const gs_config *config = s->source.config;
    char *old = read_identity(path);
    gs_text now = {0};
    gs_config_identity(config, &now);
    const char *const identities[] = {old ? old : "", gs_text_string(&now)};
    const bool same_field = agree_in(identities, field);
    const gs_model *model = config->stepped;
    const bool change_anyway =
        gs_has_particles(model) && (s->found.relativistic != (model->c > 0) ||
                                    (s->found.other_motion && model->field->electric));
    s->found.compared = gs_has_particles(model) && (old ? !same_field : !change_anyway);
    if (s->found.lost > 0 && !config->follow && !(same_field && agree_in(identities, boundary)))
        gs_text_add(&s->source.warnings,
                    "%" PRIu64 " of the snapshot's %" PRIu64 " particles stay stopped, though this "
                    "run may have another field or boundary: %" PRIu64
                    " as lost, with no hit here, and %" PRIu64 " as thermalised. "
                    "particles.follow = lost goes on with the lost alone, and running confirms the "
                    "default\n",
                    s->found.lost + s->found.thermalised, s->found.count, s->found.lost,
                    s->found.thermalised);
    free(old);
    gs_text_free(&now);
}

static gs_status list_lost(snapshot_source *s, const char *path, gs_error *error) {
    if (s->found.lost == 0)
        return gs_bad_input(error, "%s holds no lost particle to follow", path);
    if (!(s->lost = calloc(s->found.lost, sizeof *s->lost)))
        return gs_no_memory(error);
    read_statuses(s);
    return GS_OK;
}

static gs_status inspect(snapshot_source *s, const char *path, gs_error *error) {
    s->file = gs_binary_formats->open(path);
    gs_status status = find_records(s, path, error);
    if (status == GS_OK)
        read_statuses(s);
    if (status == GS_OK && s->source.config->follow == GS_FOLLOW_LOST)
        status = list_lost(s, path, error);
    GS_TRY(gs_binary_formats->close(s->file, path, error));
    if (status == GS_OK)
        compare_runs(s, path);
    return status;
}

/* Returns its column. */
static int add_record(snapshot_source *s, const char *record, gs_type type, void *array) {
    return gs_table_add(&s->table, type, array, "%s", record_of(s, record).path.text);
}

static gs_status list_columns(snapshot_source *s, gs_ensemble *ensemble, gs_error *error) {
    s->table.layout = &ensemble->layout;
    for (int j = 0; j < gs_coordinate_count(&s->stored); j++)
        add_record(s, gs_coordinate_record(&s->stored, j, &s->momentum[j]).text, GS_FLOAT64, NULL);
    add_record(s, "id", GS_UINT64, ensemble->id);
    add_record(s, "weighting", GS_FLOAT64, ensemble->weight);
    s->status = add_record(s, "status", GS_UINT8, NULL);
    s->mass = add_record(s, "mass", GS_FLOAT64, NULL);
    s->charge = add_record(s, "charge", GS_FLOAT64, NULL);
    const bool compared = s->found.compared;
    s->energy = compared ? add_record(s, "energy", GS_FLOAT64, NULL) : -1;
    s->s = compared && s->found.has_flux ? add_record(s, "flux/s", GS_FLOAT64, NULL) : -1;
    return gs_table_allocate(&s->table, error);
}

static gs_cause inherited_cause(gs_fate fate, gs_follow follow) {
    if (fate == GS_RUNNING || (gs_is_lost(fate) && follow >= GS_FOLLOW_LOST))
        return GS_NO_CAUSE;
    if (fate > GS_THERMALISED)
        return fate == GS_SKIPPED ? GS_NOT_DRAWN : GS_NOT_IONISED;
    return fate == GS_THERMALISED ? GS_SLOWED : GS_STOPPED_EARLIER + fate - GS_STOPPED;
}

static gs_status take_stripe(snapshot_source *s, gs_ensemble *ensemble, size_t round,
                             gs_error *error) {
    const gs_model *model = &s->stored;
    const gs_stripe stripe = gs_own_stripe(s->table.layout, round);
    const uint8_t *status = gs_table_data(&s->table, s->status, round);
    const double *mass = gs_table_data(&s->table, s->mass, round);
    const double *charge = gs_table_data(&s->table, s->charge, round);
    for (size_t i = 0, p = stripe.local; i < stripe.count; i++, p++) {
        if (gs_has_particles(model) && (mass[i] != model->mass || charge[i] != model->charge))
            return gs_bad_input(error,
                                "%s holds particles of mass %.17g and charge %.17g, but the deck "
                                "has %.17g and %.17g; give the same species",
                                s->source.config->particle_file, mass[i], charge[i], model->mass,
                                model->charge);
        if (status[i] >= GS_FATES || !(ensemble->weight[p] >= 0 && isfinite(ensemble->weight[p])))
            return gs_bad_input(error,
                                "%s: particle %" PRIu64 " has an impossible status or weight",
                                s->source.config->particle_file, ensemble->id[p]);
        ensemble->cause[p] = inherited_cause(status[i], s->source.config->follow);
    }
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        double *values = gs_table_data(&s->table, j, round);
        for (size_t i = 0; s->momentum[j] && i < stripe.count; i++)
            values[i] /= model->mass;
        s->source.values[j] = values;
    }
    s->source.old_energy = s->energy < 0 ? NULL : gs_table_data(&s->table, s->energy, round);
    s->source.old_s = s->s < 0 ? NULL : gs_table_data(&s->table, s->s, round);
    return GS_OK;
}

static void read_piece(void *source, const gs_table_column *column, gs_stripe piece, void *values) {
    snapshot_source *s = source;
    if (piece.count == 0)
        return;
    if (!s->open)
        s->file = gs_binary_formats->open(s->source.config->particle_file);
    s->open = true;
    gs_binary_formats->rows(s->file, column->name, column->type, piece.global, piece.count,
                            s->lost ? s->lost + piece.global : NULL, values);
}

/* Only closing the file tells whether it could be read. */
static gs_status read_round(gs_source *source, gs_ensemble *ensemble, size_t round,
                            gs_error *error) {
    snapshot_source *s = (snapshot_source *)source;
    if (round == 0)
        GS_TRY(list_columns(s, ensemble, error));
    gs_table_move(&s->table, round, false, read_piece, s);
    const char *path = source->config->particle_file;
    const gs_status status = s->open ? gs_binary_formats->close(s->file, path, error) : GS_OK;
    s->open = false;
    GS_TRY(gs_agree(gs_name_rank(status, error), error));
    return gs_agree(take_stripe(s, ensemble, round, error), error);
}

static void blame(gs_source *source, uint64_t place, uint64_t id, gs_error *error) {
    gs_error_prefix(error, "%s: particle %" PRIu64 ": ", source->config->particle_file, id);
}

static void release(gs_source *source) {
    snapshot_source *s = (snapshot_source *)source;
    free(s->table.buffers);
    free(s->lost);
}

static gs_status share_lost(snapshot_source *s, gs_error *error) {
    s->source.count = s->found.lost;
    s->source.left_out = s->found.weight[0] / (s->found.weight[0] + s->found.weight[1]);
    if (!gs_leads())
        s->lost = calloc(s->found.lost, sizeof *s->lost);
    GS_TRY(GS_ALLOCATED(s->lost, error));
    gs_broadcast(s->lost, s->found.lost * sizeof *s->lost);
    return GS_OK;
}

static bool serves(const gs_config *config) {
    const char *path = config->particle_file;
    return path &&
           (gs_is_in_memory(path) || gs_any(gs_leads() && gs_file_head_has(path, GS_H5_SIGNATURE)));
}

static gs_status open_file(gs_source *source, gs_error *error) {
    snapshot_source *s = (snapshot_source *)source;
    const gs_config *config = source->config;
    if (!gs_binary_formats)
        return gs_bad_input(error, "the C library reads no HDF5; pass the running particles' "
                                   "coordinates and weights as `starts`");
    GS_TRY(GS_LEAD(inspect(s, config->particle_file, error), error));
    gs_broadcast(&s->found, sizeof s->found);
    s->source.count = s->found.count;
    if (config->follow == GS_FOLLOW_LOST)
        GS_TRY(share_lost(s, error));
    s->stored = stored_model(s, s->found.other_motion);
    if (config->ignore)
        gs_text_add(&s->source.warnings,
                    "particles.ignore applies to a CSV file, not to a snapshot\n");
    return gs_start_plan(&s->source.start, config->stepped, GS_FROM_SNAPSHOT, s->stored.names,
                         gs_coordinate_count(&s->stored), config->seed, error);
}

const gs_source_type gs_snapshot_source = {
    sizeof(snapshot_source), serves, open_file, read_round, blame, .release = release};
