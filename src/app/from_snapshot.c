/* Starts from a snapshot of an earlier run. Rank 0 inspects it, and all ranks read it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "core/team.h"
#include "input/deck/value.h"
#include "output/history.h"
#include "output/snapshot.h"
#include "output/table.h"
#include "starts/source.h"
#include "starts/transform.h"

#define STATUSES_AT_ONCE 16384

/* What rank 0 finds in the file. */
typedef struct {
    char group[64];
    uint64_t count, lost, thermalised;
    double weight[2]; /* of the others, and of the lost */
    bool other_motion;
    bool has_flux;     /* as the model has */
    bool relativistic; /* the run that wrote it */
    bool compared;     /* the energies, which another field may have changed */
} contents;

typedef struct {
    gs_source source;
    contents found;
    hsize_t *lost;   /* their rows, if the run has only those */
    gs_model stored; /* only tells which coordinates the file has */
    gs_table table;  /* the coordinates come first */
    int status, mass, charge, energy, s;
    bool momentum[GS_MAX_VARIABLES];
    bool open;
} snapshot_source;

static gs_path record_path(const snapshot_source *s, const char *record) {
    return gs_path_join(s->found.group, record);
}

/* The first record of the model's coordinates that the file lacks, if any. */
static bool lacks(const snapshot_source *s, hid_t file, const gs_model *model, char record[128]) {
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        gs_coordinate_record(model, j, record, 128);
        if (!gs_h5_has(file, record_path(s, record).text))
            return true;
    }
    return false;
}

static gs_model stored_model(const snapshot_source *s, bool other_motion) {
    const gs_model *model = s->source.config->stepped;
    gs_model stored = other_motion ? gs_other_motion(model) : *model;
    stored.c = s->found.relativistic;
    return stored;
}

static void doubt_equations(snapshot_source *s, hid_t file, const char *step) {
    const gs_model *model = s->source.config->stepped;
    if (gs_has_particles(model) && s->found.relativistic != (model->c > 0))
        gs_text_add(&s->source.warnings,
                    "the snapshot comes from a run %s relativity, unlike this one. Its particles "
                    "keep their momentum, and not their speed or energy\n",
                    s->found.relativistic ? "with" : "without");
    if (!model->time_dependent || model->field->nonconservative)
        return;
    double time = 0;
    const hid_t iteration = H5Gopen(file, gs_path_join("data", step).text, H5P_DEFAULT);
    gs_h5_get(iteration, "time", H5T_NATIVE_DOUBLE, &time);
    H5Gclose(iteration);
    if (time != 0)
        gs_text_add(&s->source.warnings,
                    "the snapshot is of t = %s, but this run's field starts again at t = 0. To go "
                    "on in phase, add that time to t in the formulas, or use --resume\n",
                    gs_exactly(time).text);
}

static gs_status find_records(snapshot_source *s, hid_t file, const char *path, gs_error *error) {
    const gs_model *model = s->source.config->stepped;
    contents *found = &s->found;
    char step[32] = "", record[128], its_record[128];
    if (gs_h5_has(file, "data"))
        H5Lget_name_by_idx(file, "data", H5_INDEX_NAME, H5_ITER_INC, 0, step, sizeof step,
                           H5P_DEFAULT);
    snprintf(found->group, sizeof found->group, GS_SNAPSHOT_RECORDS,
             (int64_t)strtoll(step, NULL, 10));
    if (!gs_h5_has(file, record_path(s, "id").text))
        return gs_bad_input(error, "%s is not a snapshot; those are in a run's particles/", path);
    hsize_t count;
    gs_h5_shape(file, record_path(s, "id").text, 1, &count);
    found->count = count;
    if (count == 0)
        return gs_bad_input(error, "%s holds no particles", path);
    found->has_flux = model->flux && gs_h5_has(file, record_path(s, "flux/s").text);
    found->relativistic = gs_h5_has(file, record_path(s, GS_RECORD_GAMMA).text);
    doubt_equations(s, file, step);
    const gs_model same = stored_model(s, false);
    if (!lacks(s, file, &same, record))
        return GS_OK;
    if (gs_has_particles(model)) {
        const gs_model other = stored_model(s, true);
        found->other_motion = !lacks(s, file, &other, its_record);
    }
    if (found->other_motion)
        return GS_OK;
    return gs_bad_input(error, "%s has no %s: it comes from a run with %s", path, record,
                        model->field ? "a general system or field lines" : "other variables");
}

/* Counts the particles that have stopped. If there is room to list the lost, it weighs them too. */
static void read_statuses(snapshot_source *s, hid_t file) {
    contents *found = &s->found;
    found->lost = found->thermalised = 0;
    for (uint64_t first = 0; first < found->count; first += STATUSES_AT_ONCE) {
        uint8_t status[STATUSES_AT_ONCE] = {0};
        double weight[STATUSES_AT_ONCE] = {0};
        const size_t some = (size_t)fmin(STATUSES_AT_ONCE, (double)(found->count - first));
        gs_h5_read_rows(file, record_path(s, "status").text, H5T_NATIVE_UINT8, first, some, status);
        if (s->lost)
            gs_h5_read_rows(file, record_path(s, "weighting").text, H5T_NATIVE_DOUBLE, first, some,
                            weight);
        for (size_t i = 0; i < some; i++) {
            if (s->lost && gs_is_lost(status[i]))
                s->lost[found->lost] = first + i;
            found->weight[gs_is_lost(status[i])] += weight[i];
            found->lost += gs_is_lost(status[i]);
            found->thermalised += status[i] == GS_THERMALISED;
        }
    }
}

/* Whether two runs' identities have the same lines among those with these beginnings. */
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

/* The history of the snapshot's run tells its field and its boundary. If the snapshot has been
 * taken out of that folder, they may have been any, and a change of energy tells of another field
 * only if the equations are the same. */
static void compare_runs(snapshot_source *s, const char *path) {
    static const char *const field[] = {"constants.",    "definitions.", "field.",
                                        "perturbation.", "system.",      NULL};
    static const char *const boundary[] = {"wall.", "stop.when", "stop.boundary", NULL};
    const gs_config *config = s->source.config;
    char *old = NULL;
    gs_text now = {0};
    gs_error absent;
    gs_history_identity(gs_path_join(gs_folder_of(path).text, "../history.h5").text, &old, &absent);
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

static gs_status list_lost(snapshot_source *s, hid_t file, const char *path, gs_error *error) {
    if (s->found.lost == 0)
        return gs_bad_input(error, "%s holds no lost particle to follow", path);
    if (!(s->lost = calloc(s->found.lost, sizeof *s->lost)))
        return gs_no_memory(error);
    read_statuses(s, file);
    return GS_OK;
}

static gs_status inspect(snapshot_source *s, const char *path, gs_error *error) {
    hid_t file;
    GS_TRY(gs_h5_open(path, &file, error));
    gs_status status = find_records(s, file, path, error);
    if (status == GS_OK)
        read_statuses(s, file);
    if (status == GS_OK && s->source.config->follow == GS_FOLLOW_LOST)
        status = list_lost(s, file, path, error);
    H5Fclose(file);
    GS_TRY(gs_h5_check("read", path, error));
    if (status == GS_OK)
        compare_runs(s, path);
    return status;
}

/* Returns its column. */
static int add_record(snapshot_source *s, const char *record, hid_t type, void *block) {
    return gs_table_add(&s->table, type, block, "%s/%s", s->found.group, record);
}

static gs_status open_table(snapshot_source *s, gs_block *block, gs_error *error) {
    const gs_model *model = &s->stored;
    const char *path = s->source.config->particle_file;
    s->table = (gs_table){.layout = &block->layout, .rows = s->lost};
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        char record[128];
        s->momentum[j] = gs_coordinate_record(model, j, record, sizeof record);
        add_record(s, record, H5T_NATIVE_DOUBLE, NULL);
    }
    add_record(s, "id", H5T_NATIVE_UINT64, block->ensemble.id);
    add_record(s, "weighting", H5T_NATIVE_DOUBLE, block->ensemble.weight);
    s->status = add_record(s, "status", H5T_NATIVE_UINT8, NULL);
    s->mass = add_record(s, "mass", H5T_NATIVE_DOUBLE, NULL);
    s->charge = add_record(s, "charge", H5T_NATIVE_DOUBLE, NULL);
    const bool compared = s->found.compared;
    s->energy = compared ? add_record(s, "energy", H5T_NATIVE_DOUBLE, NULL) : -1;
    s->s = compared && s->found.has_flux ? add_record(s, "flux/s", H5T_NATIVE_DOUBLE, NULL) : -1;
    GS_TRY(gs_table_open(&s->table, path, path, false, error));
    s->open = true;
    return GS_OK;
}

static gs_cause inherited_cause(gs_fate fate, gs_follow follow) {
    if (fate == GS_RUNNING || (gs_is_lost(fate) && follow >= GS_FOLLOW_LOST))
        return GS_NO_CAUSE;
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
                                s->table.path, mass[i], charge[i], model->mass, model->charge);
        if (status[i] >= GS_FATES || !(ensemble->weight[p] >= 0 && isfinite(ensemble->weight[p])))
            return gs_bad_input(error,
                                "%s: particle %" PRIu64 " has an impossible status or weight",
                                s->table.path, ensemble->id[p]);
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

static gs_status read_round(gs_source *source, gs_block *block, size_t round, gs_error *error) {
    snapshot_source *s = (snapshot_source *)source;
    if (!s->open)
        GS_TRY(open_table(s, block, error));
    gs_table_move(&s->table, round);
    GS_TRY(gs_table_check(&s->table, error));
    return gs_agree(take_stripe(s, &block->ensemble, round, error), error);
}

static void blame(gs_source *source, uint64_t place, uint64_t id, gs_error *error) {
    gs_error_prefix(error, "%s: particle %" PRIu64 ": ", source->config->particle_file, id);
}

static void release(gs_source *source) {
    snapshot_source *s = (snapshot_source *)source;
    gs_error unused; /* every read has been checked */
    if (s->open)
        gs_table_close(&s->table, &unused);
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

gs_status gs_source_open_snapshot(gs_source **source, const gs_config *config, gs_error *error) {
    GS_TRY(gs_source_create(source, sizeof(snapshot_source), config, error));
    snapshot_source *s = (snapshot_source *)*source;
    s->source.read = read_round;
    s->source.blame = blame;
    s->source.release = release;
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
