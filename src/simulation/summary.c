/* summary.json. Each top-level key has a line to itself, so that a shell script can read it. */
#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>

#include "core/file.h"
#include "core/team.h"
#include "input/text/textfile.h"
#include "physics/fields/wave/wave.h"
#include "simulation/simulation.h"

typedef struct {
    gs_text json;
    gs_results *results; /* which get each number too, but for those of the failures */
} summary;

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

static void put_real(summary *s, const char *key, double value) {
    add_key(&s->json, key);
    add_real(&s->json, value);
    gs_results_add_real(s->results, key, value);
}

static void put_whole(summary *s, const char *key, uint64_t value) {
    add_key(&s->json, key);
    gs_text_add(&s->json, "%" PRIu64, value);
    gs_results_add_whole(s->results, key, (int64_t)value);
}

static void put_flag(summary *s, const char *key, bool value) {
    add_key(&s->json, key);
    gs_text_add(&s->json, value ? "true" : "false");
    gs_results_add_whole(s->results, key, value);
}

/* A key whose value is an object of numbers. A caller reads each as "key/name". */
static void put_numbers(summary *s, const char *key, const char *const *names, const double *values,
                        int count) {
    add_key(&s->json, key);
    gs_text_add(&s->json, "{");
    for (int k = 0; k < count; k++) {
        gs_text_add(&s->json, "%s\"%s\": ", k ? ", " : "", names[k]);
        add_real(&s->json, values[k]);
        gs_results_add_real(s->results, gs_path_join(key, names[k]).text, values[k]);
    }
    gs_text_add(&s->json, "}");
}

static void put_name(summary *s, const char *key, const char *name) {
    add_key(&s->json, key);
    if (name)
        add_string(&s->json, name, (int)strlen(name));
    else
        gs_text_add(&s->json, "null");
}

static void put_plan(summary *s, const gs_simulation *sim) {
    const gs_config *c = &sim->config;
    const gs_model *model = c->model;
    put_whole(s, "steps", (uint64_t)sim->step);
    const int64_t planned = gs_config_planned_steps(c, sim->step);
    put_whole(s, "steps_planned", (uint64_t)(planned > sim->step ? planned : sim->step));
    put_real(s, "dt", c->dt);
    put_real(s, "time", sim->time);
    put_name(s, "field", c->field_type ? c->field_type->name : "system");
    if (model->field && model->field->periods > 0)
        put_whole(s, "field_periods", (uint64_t)model->field->periods);
    put_name(s, "motion", model->field ? gs_motion_names[model->motion - GS_ORBIT] : NULL);
    put_name(s, "method", c->method->name);
    put_name(s, "species", c->species);
    put_real(s, "mass", gs_has_particles(model) ? model->mass : NAN);
    put_real(s, "charge", gs_has_particles(model) ? model->charge : NAN);
    put_flag(s, "relativistic", model->c > 0);
    put_real(s, "gyration", gs_first_gyration(sim));
    put_whole(s, "particles", c->count);
}

static void put_drifts(summary *s, const gs_simulation *sim, const gs_outcome *o) {
    const gs_model *model = sim->config.stepped;
    const bool lines = model->motion == GS_FIELDLINE;
    put_real(s, "drift_max", lines ? NAN : o->drift_max[0]);
    put_real(s, "drift_median", lines ? NAN : o->drift_median);
    put_real(s, "drift_p90", lines ? NAN : o->drift_p90);
    put_real(s, "drift_p99", lines ? NAN : o->drift_p99);
    put_real(s, "kinetic_drift_max", gs_has_particles(model) ? o->extremes.drift : NAN);
    if (gs_ensemble_has(&sim->ensemble, GS_PROJECTED))
        put_real(s, "unprojected_drift_max", o->unprojected_max);
    if (lines)
        put_real(s, "step_error_max", o->extremes.line_error);
    put_numbers(s, "invariant_drift_max", model->invariant_names + 1, o->drift_max + 1,
                model->ninvariants - 1);
}

static void put_fates(summary *s, const gs_simulation *sim, const gs_outcome *o) {
    add_key(&s->json, "status_counts");
    const bool possible[GS_FATES] = {[GS_THERMALISED] = gs_config_collides(&sim->config),
                                     [GS_SHINE_THROUGH] = gs_ensemble_has(&sim->ensemble, GS_BEAM)};
    for (int fate = 0; fate < GS_FATES; fate++) {
        if (fate >= GS_THERMALISED && !o->counts[fate] && !possible[fate])
            continue;
        gs_results_add_whole(s->results, gs_path_join("status_counts", gs_fate_names[fate]).text,
                             (int64_t)o->counts[fate]);
        gs_text_add(&s->json, "%s\"%s\": %" PRIu64, fate ? ", " : "{", gs_fate_names[fate],
                    o->counts[fate]);
    }
    gs_text_add(&s->json, "}");
    if (sim->config.own_steps.on)
        put_real(s, "acceleration", o->acceleration);
    put_real(s, "loss_fraction", o->loss.value);
    put_real(s, "loss_fraction_error", o->loss.error);
    put_real(s, "energy_loss_fraction", o->budget.shares[GS_IN_LOST]);
    add_key(&s->json, "failures");
    gs_text_add(&s->json, "[");
    for (int k = 0; k < o->nfailures; k++) {
        const gs_failure *f = &o->failures[k];
        gs_text_add(&s->json, "%s{\"id\": %" PRIu64 ", \"time\": ", k ? ", " : "", f->id);
        add_real(&s->json, f->time);
        for (int j = 0; j < 3; j++) {
            gs_text_add(&s->json, j ? ", " : ", \"place\": [");
            add_real(&s->json, f->place[j]);
        }
        gs_text_add(&s->json, "], \"reason\": \"%s\"}", gs_cause_text(f->cause));
    }
    gs_text_add(&s->json, "]");
}

static void put_collisions(summary *s, const gs_simulation *sim, const gs_outcome *o) {
    const gs_budget *budget = &o->budget;
    const gs_config *c = &sim->config;
    if (c->total_weight > 0)
        put_real(s, "total_weight", c->total_weight);
    if (c->beam.count > 0) {
        put_real(s, "beam_power", c->beam.power);
        put_real(s, "shine_through", o->shine_through.value);
        put_real(s, "shine_through_error", o->shine_through.error);
    }
    if (c->stepped->wave) {
        const double rotation = gs_wave_rotation(c->stepped->wave);
        put_real(s, "wave_work", budget->wave);
        if (c->stepped->toroidal_momentum && isfinite(rotation))
            put_real(s, "wave_rotation", rotation);
    }
    if (!gs_config_collides(c))
        return;
    put_whole(s, "collide_every", (uint64_t)c->collisions.every);
    put_real(s, "start_energy", budget->start);
    put_numbers(s, "energy_shares", gs_account_names, budget->shares, GS_ACCOUNTS);
}

static void put_totals(summary *s, const gs_totals *totals) {
    static const char *const accounts[GS_WORTH] = {"start", "shine_through", "lost", "thermalised",
                                                   "running"};
    const char *names[2 * GS_RADIAL_PROFILES];
    char errors[GS_RADIAL_PROFILES][64];
    double values[2 * GS_RADIAL_PROFILES];
    for (int k = 0; k < GS_RADIAL_PROFILES; k++) {
        snprintf(errors[k], sizeof errors[k], "%s_error", gs_radial_profile_names[k]);
        names[2 * k] = gs_radial_profile_names[k];
        names[2 * k + 1] = errors[k];
        values[2 * k] = totals->profiles[k].value;
        values[2 * k + 1] = totals->profiles[k].error;
    }
    put_numbers(s, "profile_totals", names, values, GS_COUNT(names));
    put_numbers(s, "angular_momentum", accounts, totals->momentum, GS_WORTH);
}

static void put_costs(summary *s, const gs_simulation *sim, const gs_outcome *o) {
    put_whole(s, "ranks", (uint64_t)gs_ranks());
    put_whole(s, "threads", (uint64_t)omp_get_max_threads());
    put_whole(s, "vector_width", GS_VECTOR);
    put_whole(s, "particle_steps", sim->cost.particle_steps);
    put_real(s, "push_seconds", sim->cost.push_seconds);
    put_real(s, "push_cpu_seconds", sim->cost.push_cpu_seconds);
    put_real(s, "io_seconds", sim->cost.io_seconds);
    put_real(s, "memory_bytes", o->memory_bytes);
    put_flag(s, "collective_io", sim->was_collective);
}

void gs_summary_report(const gs_simulation *sim, const gs_outcome *outcome, bool complete,
                       gs_results *results) {
    summary *s = &(summary){.results = results};
    gs_text_add(&s->json, "{\n  " GS_SUMMARY_MARK);
    put_name(s, "version", GS_VERSION);
    put_whole(s, "format_version", GS_FORMAT_VERSION);
    put_flag(s, "complete", complete);
    put_plan(s, sim);
    put_drifts(s, sim, outcome);
    put_fates(s, sim, outcome);
    put_collisions(s, sim, outcome);
    if (sim->config.histograms.profiles)
        put_totals(s, &outcome->totals);
    put_costs(s, sim, outcome);
    add_key(&s->json, "warnings");
    gs_text_add(&s->json, "[");
    GS_EACH_LINE (line, length, gs_text_string(&sim->warnings)) {
        gs_text_add(&s->json, "%s", line > sim->warnings.data ? ", " : "");
        add_string(&s->json, line, length);
    }
    gs_text_add(&s->json, "]\n}\n");
    gs_results_add_text(results, "warnings", gs_text_string(&sim->warnings));
    gs_results_add_text(results, "json", gs_text_string(&s->json));
    results->failed |= s->json.failed || sim->warnings.failed;
    gs_text_free(&s->json);
}
