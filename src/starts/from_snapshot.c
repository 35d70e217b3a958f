/* Starts from a snapshot of an earlier run. All ranks read it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "deck/value.h"
#include "parallel/team.h"
#include "starts/source.h"
#include "store/snapshot.h"
#include "store/table.h"

typedef struct {
    gs_source source;
    char group[64];
    gs_model stored; /* only tells which coordinates the file has */
    gs_table table;  /* the coordinates come first */
    int status, mass, charge, before[2];
    bool has_flux;     /* as the model has */
    bool relativistic; /* the run that wrote it */
    bool momentum[GS_MAX_VARIABLES];
    bool open;
} snapshot_source;

/* The first record of the model's coordinates that the file lacks, if any. */
static bool lacks(const snapshot_source *s, hid_t file, const gs_model *model, char record[128]) {
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        char name[256];
        gs_coordinate_record(model, j, record, 128);
        snprintf(name, sizeof name, "%s/%s", s->group, record);
        if (!gs_h5_has(file, name))
            return true;
    }
    return false;
}

static gs_model stored_model(const snapshot_source *s, bool other_motion) {
    const gs_model *model = s->source.config->stepped;
    if (!gs_has_particles(model))
        return *model;
    const gs_species species = {model->motion, model->mass, model->charge, .c = s->relativistic};
    const bool orbit = (model->motion == GS_ORBIT) != other_motion;
    return (orbit ? gs_orbit_model : gs_gyrocenter_model)(model->field, &species);
}

static void doubt_equations(snapshot_source *s, hid_t file, const char *step) {
    const gs_model *model = s->source.config->stepped;
    if (gs_has_particles(model) && s->relativistic != (model->c > 0))
        gs_text_add(&s->source.warnings,
                    "the snapshot comes from a run %s relativity, unlike this one. Its particles "
                    "keep their momentum, and not their speed or energy\n",
                    s->relativistic ? "with" : "without");
    if (!model->timed || model->field->steady)
        return;
    char name[64];
    double time = 0;
    snprintf(name, sizeof name, "data/%s", step);
    const hid_t iteration = H5Gopen(file, name, H5P_DEFAULT);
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
    char step[32] = "", record[128], name[256];
    if (gs_h5_has(file, "data"))
        H5Lget_name_by_idx(file, "data", H5_INDEX_NAME, H5_ITER_INC, 0, step, sizeof step,
                           H5P_DEFAULT);
    snprintf(s->group, sizeof s->group, GS_SNAPSHOT_RECORDS, (int64_t)strtoll(step, NULL, 10));
    snprintf(name, sizeof name, "%s/id", s->group);
    if (!gs_h5_has(file, name))
        return gs_bad_input(error, "%s is not a snapshot; those are in a run's particles/", path);
    hsize_t count;
    gs_h5_shape(file, name, 1, &count);
    s->source.count = count;
    if (count == 0)
        return gs_bad_input(error, "%s holds no particles", path);
    snprintf(name, sizeof name, "%s/flux/s", s->group);
    s->has_flux = model->flux && gs_has_particles(model) && gs_h5_has(file, name);
    snprintf(name, sizeof name, "%s/" GS_RECORD_GAMMA, s->group);
    s->relativistic = gs_h5_has(file, name);
    doubt_equations(s, file, step);
    const gs_model same = stored_model(s, false);
    if (!lacks(s, file, &same, record))
        return GS_OK;
    if (model->field) {
        const gs_model other = stored_model(s, true);
        char its_record[128];
        s->source.other_motion = !lacks(s, file, &other, its_record);
    }
    if (s->source.other_motion)
        return GS_OK;
    return gs_bad_input(error, "%s has no %s: it comes from a run with %s", path, record,
                        model->field ? "a general system or field lines" : "other variables");
}

static gs_status inspect(snapshot_source *s, const char *path, gs_error *error) {
    hid_t file;
    GS_TRY(gs_h5_open(path, &file, error));
    const gs_status status = find_records(s, file, path, error);
    H5Fclose(file);
    GS_TRY(gs_h5_check("read", path, error));
    return status;
}

static gs_status open_table(snapshot_source *s, gs_block *block, gs_error *error) {
    const gs_model *model = &s->stored;
    const char *path = s->source.config->particle_file;
    gs_table *t = &s->table;
    *t = (gs_table){.layout = &block->layout};
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        char record[128];
        s->momentum[j] = gs_coordinate_record(model, j, record, sizeof record);
        gs_table_add(t, H5T_NATIVE_DOUBLE, NULL, "%s/%s", s->group, record);
    }
    gs_table_add(t, H5T_NATIVE_UINT64, block->ensemble.id, "%s/id", s->group);
    gs_table_add(t, H5T_NATIVE_DOUBLE, block->ensemble.weight, "%s/weighting", s->group);
    s->status = gs_table_add(t, H5T_NATIVE_UINT8, NULL, "%s/status", s->group);
    s->mass = gs_table_add(t, H5T_NATIVE_DOUBLE, NULL, "%s/mass", s->group);
    s->charge = gs_table_add(t, H5T_NATIVE_DOUBLE, NULL, "%s/charge", s->group);
    for (int k = 0; s->has_flux && k < 2; k++)
        s->before[k] =
            gs_table_add(t, H5T_NATIVE_DOUBLE, NULL, "%s/%s", s->group, k ? "energy" : "flux/s");
    GS_TRY(gs_table_open(t, path, path, false, error));
    s->open = true;
    return GS_OK;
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
        ensemble->cause[p] = status[i] == GS_RUNNING ? GS_NO_CAUSE
                             : status[i] == GS_THERMALISED
                                 ? GS_SLOWED
                                 : GS_STOPPED_EARLIER + status[i] - GS_STOPPED;
    }
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        double *values = gs_table_data(&s->table, j, round);
        for (size_t i = 0; s->momentum[j] && i < stripe.count; i++)
            values[i] /= model->mass;
        s->source.values[j] = values;
    }
    for (int k = 0; s->has_flux && k < 2; k++)
        s->source.before[k] = gs_table_data(&s->table, s->before[k], round);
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
}

gs_status gs_source_open_snapshot(gs_source **source, const gs_config *config, gs_error *error) {
    const gs_model *model = config->stepped;
    GS_TRY(gs_source_create(source, sizeof(snapshot_source), config, error));
    snapshot_source *s = (snapshot_source *)*source;
    s->source.read = read_round;
    s->source.blame = blame;
    s->source.release = release;
    GS_TRY(GS_LEAD(inspect(s, config->particle_file, error), error));
    gs_broadcast(s->group, sizeof s->group);
    gs_broadcast(&s->source.count, sizeof s->source.count);
    gs_broadcast(&s->source.other_motion, sizeof s->source.other_motion);
    gs_broadcast(&s->has_flux, sizeof s->has_flux);
    gs_broadcast(&s->relativistic, sizeof s->relativistic);
    s->stored = stored_model(s, s->source.other_motion);
    if (config->ignore)
        gs_text_add(&s->source.warnings,
                    "particles.ignore applies to a CSV file, not to a snapshot\n");
    GS_TRY(gs_start_plan(&s->source.start, model, model->names, gs_coordinate_count(model),
                         config->seed, error));
    s->source.start.origin = GS_FROM_SNAPSHOT;
    return GS_OK;
}
