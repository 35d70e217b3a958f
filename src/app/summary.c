/* summary.json. Each top-level key has a line to itself, so that a shell script can read it. */
#include <inttypes.h>
#include <math.h>
#include <omp.h>

#include "app/console.h"
#include "app/report.h"
#include "core/team.h"
#include "input/text/textfile.h"
#include "output/h5.h"

static void add_key(gs_text *json, const char *key) {
    gs_text_add(json, ",\n  \"%s\": ", key);
}

static void add_real(gs_text *json, double value) {
    if (isfinite(value))
        gs_text_add_number(json, value);
    else
        gs_text_add(json, "null");
}

/* A byte that is not part of a UTF-8 character, as a file's name may have, becomes a '?'. */
static void add_string(gs_text *json, const char *text, int length) {
    gs_text_add(json, "\"");
    for (const char *c = text; c < text + length; c++) {
        const int bytes = *c & 0x80 ? gs_textfile_keeps(c) : 1;
        if (*c == '"' || *c == '\\' || (unsigned char)*c < ' ')
            gs_text_add(json, "\\u%04x", *c);
        else
            gs_text_add(json, "%.*s", bytes ? bytes : 1, bytes ? c : "?");
        c += bytes > 1 ? bytes - 1 : 0;
    }
    gs_text_add(json, "\"");
}

static void put_real(gs_text *json, const char *key, double value) {
    add_key(json, key);
    add_real(json, value);
}

static void put_whole(gs_text *json, const char *key, uint64_t value) {
    add_key(json, key);
    gs_text_add(json, "%" PRIu64, value);
}

static void put_flag(gs_text *json, const char *key, bool value) {
    add_key(json, key);
    gs_text_add(json, value ? "true" : "false");
}

static void put_name(gs_text *json, const char *key, const char *name) {
    add_key(json, key);
    if (name)
        add_string(json, name, (int)strlen(name));
    else
        gs_text_add(json, "null");
}

static void put_plan(gs_text *json, const gs_run *run) {
    const gs_config *c = &run->config;
    const gs_model *model = c->model;
    put_whole(json, "steps", (uint64_t)run->record.step);
    put_whole(json, "steps_planned", (uint64_t)c->steps);
    put_real(json, "dt", c->dt);
    put_real(json, "time", gs_time_at(run->record.step, c->dt));
    put_name(json, "field", c->field_type ? c->field_type->name : "system");
    if (model->field && model->field->periods > 0)
        put_whole(json, "field_periods", (uint64_t)model->field->periods);
    put_name(json, "motion", model->field ? gs_motion_names[model->motion - GS_ORBIT] : NULL);
    put_name(json, "method", c->method->name);
    put_name(json, "species", c->species);
    put_real(json, "mass", gs_has_particles(model) ? model->mass : NAN);
    put_real(json, "charge", gs_has_particles(model) ? model->charge : NAN);
    put_flag(json, "relativistic", model->c > 0);
    put_real(json, "gyration", gs_first_gyration(&run->record));
    put_whole(json, "particles", c->count);
}

static void put_drifts(gs_text *json, const gs_run *run, const gs_outcome *o) {
    const gs_model *model = run->config.stepped;
    const bool lines = model->motion == GS_FIELDLINE;
    put_real(json, "drift_max", lines ? NAN : o->drift_max[0]);
    put_real(json, "drift_median", lines ? NAN : o->drift_median);
    put_real(json, "drift_p90", lines ? NAN : o->drift_p90);
    put_real(json, "drift_p99", lines ? NAN : o->drift_p99);
    put_real(json, "kinetic_drift_max", gs_has_particles(model) ? o->reach.drift : NAN);
    if (run->block.ensemble.projected)
        put_real(json, "unprojected_drift_max", o->unprojected_max);
    if (lines)
        put_real(json, "step_error_max", o->reach.stray);
    add_key(json, "invariant_drift_max");
    gs_text_add(json, "{");
    for (int c = 1; c < model->ninvariants; c++) {
        gs_text_add(json, "%s\"%s\": ", c > 1 ? ", " : "", model->invariant_names[c]);
        add_real(json, o->drift_max[c]);
    }
    gs_text_add(json, "}");
}

static void put_fates(gs_text *json, const gs_run *run, const gs_outcome *o) {
    add_key(json, "status_counts");
    const bool thermal = gs_config_collides(&run->config) || o->counts[GS_THERMALISED];
    for (int fate = 0; fate < (thermal ? GS_FATES : GS_THERMALISED); fate++)
        gs_text_add(json, "%s\"%s\": %" PRIu64, fate ? ", " : "{", gs_fate_names[fate],
                    o->counts[fate]);
    gs_text_add(json, "}");
    put_real(json, "loss_fraction", o->loss_fraction);
    put_real(json, "loss_fraction_error", o->loss_error);
    put_real(json, "energy_loss_fraction", o->budget.shares[GS_IN_LOST]);
    add_key(json, "failures");
    gs_text_add(json, "[");
    for (int k = 0; k < o->nfailures; k++) {
        const gs_failure *f = &o->failures[k];
        gs_text_add(json, "%s{\"id\": %" PRIu64 ", \"time\": ", k ? ", " : "", f->id);
        add_real(json, gs_time_at(f->step, run->config.dt));
        for (int j = 0; j < 3; j++) {
            gs_text_add(json, j ? ", " : ", \"place\": [");
            add_real(json, f->place[j]);
        }
        gs_text_add(json, "], \"reason\": \"%s\"}", gs_cause_text(f->cause));
    }
    gs_text_add(json, "]");
}

static void put_collisions(gs_text *json, const gs_run *run, const gs_budget *budget) {
    const gs_config *c = &run->config;
    if (c->total_weight > 0)
        put_real(json, "total_weight", c->total_weight);
    if (!gs_config_collides(c))
        return;
    put_whole(json, "collide_every", (uint64_t)c->collisions.every);
    put_real(json, "start_energy", budget->start);
    add_key(json, "energy_shares");
    for (int k = 0; k < GS_ACCOUNTS; k++) {
        gs_text_add(json, "%s\"%s\": ", k ? ", " : "{", gs_account_names[k]);
        add_real(json, budget->shares[k]);
    }
    gs_text_add(json, "}");
}

static void put_costs(gs_text *json, const gs_run *run, const gs_outcome *o) {
    put_whole(json, "ranks", (uint64_t)gs_ranks());
    put_whole(json, "threads", (uint64_t)omp_get_max_threads());
    put_whole(json, "vector_width", GS_VECTOR);
    put_whole(json, "particle_steps", run->record.particle_steps);
    put_real(json, "push_seconds", run->record.push_seconds);
    put_real(json, "push_cpu_seconds", run->record.push_cpu_seconds);
    put_real(json, "io_seconds", run->record.io_seconds);
    put_real(json, "memory_bytes", o->memory_bytes);
    put_flag(json, "collective_io", run->block.was_collective);
}

gs_status gs_summary_write(const gs_run *run, const gs_outcome *outcome, gs_error *error) {
    gs_text json = {0};
    gs_text_add(&json, "{\n  " GS_SUMMARY_MARK);
    put_name(&json, "version", GS_VERSION);
    put_whole(&json, "format_version", GS_FORMAT_VERSION);
    put_flag(&json, "complete", run->finished);
    put_plan(&json, run);
    put_drifts(&json, run, outcome);
    put_fates(&json, run, outcome);
    put_collisions(&json, run, &outcome->budget);
    put_costs(&json, run, outcome);
    add_key(&json, "warnings");
    gs_text_add(&json, "[");
    GS_EACH_LINE (line, length, gs_text_string(&run->warnings)) {
        gs_text_add(&json, "%s", line > run->warnings.data ? ", " : "");
        add_string(&json, line, length);
    }
    gs_text_add(&json, "]\n}\n");
    const gs_status status = gs_file_write_text(run->folder.summary.text, &json, error);
    gs_text_free(&json);
    return status;
}
