
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"
#include "input/deck/sections.h"
#include "input/deck/unit_checks.h"
#include "input/files.h"
#include "input/text/textfile.h"
#include "push/stop.h"

static gs_status take_keys(gs_deck *deck, const char *const *overrides, int noverrides,
                           gs_error *error) {
    GS_TRY(gs_deck_override(deck, overrides, noverrides, error));
    for (int section = GS_IN_RUN; section <= GS_IN_OUTPUT; section++)
        GS_TRY(gs_keys_check(deck, section, NULL, 0, error));

    const bool system = gs_deck_has(deck, GS_IN_SYSTEM);
    const gs_entry *misplaced = gs_deck_next(deck, system ? GS_IN_FIELD : GS_IN_INVARIANTS, NULL);
    if (misplaced)
        return gs_bad_entry(deck, misplaced, error, "%s",
                            system ? "a deck has a [field] or a [system], not both"
                                   : "[invariants] applies only to a [system]");
    for (int section = GS_IN_PERTURBATION; system && section <= GS_IN_BEAM; section++)
        if ((misplaced = gs_deck_next(deck, section, NULL)))
            return gs_bad_entry(deck, misplaced, error, "it does not apply to a [system]");
    GS_TRY(gs_deck_split_variables(deck, error));
    return gs_deck_names(deck, error);
}

static gs_status read_deck(gs_deck **deck, const gs_request *request, gs_error *error) {
    char *read = NULL;
    gs_status status = request->text ? GS_OK : gs_read_text(request->path, &read, error);
    if (!request->text)
        gs_suggest_import(request->path, status, error);
    const char *text = read ? read : request->text;
    if (status == GS_OK)
        status = gs_textfile_refuse_marks(request->path, text, error);
    if (status == GS_OK)
        status = gs_deck_parse(deck, request->path, text, error);
    free(read);
    GS_TRY(status);
    (*deck)->resumed = request->resumed;
    (*deck)->called = request->called;
    (*deck)->ndefaults = request->ndefaults;
    (*deck)->arrays = request->arrays;
    return take_keys(*deck, request->words, request->nwords, error);
}

/* The model */

/* The names that [particles] takes beside its declared keys. */
static int quantity_names(const gs_config *config, const char **names) {
    int count = 0;
    if (config->field_type)
        for (; gs_quantities[count].name; count++)
            names[count] = gs_quantities[count].name;
    else
        for (; count < config->model->nvariables; count++)
            names[count] = config->model->names[count];
    return count;
}

static gs_status check_particle_keys(const gs_config *config, gs_error *error) {
    const char *names[GS_MAX_QUANTITIES];
    const int count = quantity_names(config, names);
    GS_TRY(gs_keys_check(config->deck, GS_IN_PARTICLES, names, count, error));
    return gs_deck_check_conflicts(config->deck, GS_IN_PARTICLES, error);
}

static void warn_of_particle_keys(gs_deck *deck) {
    GS_EACH_ENTRY (entry, deck, GS_IN_PARTICLES) {
        const int id = gs_key_find(GS_IN_PARTICLES, entry->name);
        if (id >= 0 ? id < GS_KEY_SPECIES || id > GS_KEY_SPEED_OF_LIGHT
                    : gs_quantity_is_position(gs_key_quantity(entry->name)))
            continue;
        gs_entry_warn(deck, entry,
                      "a field line has no species and no velocity, so such keys are "
                      "left out; a negative dt follows it against B");
        return;
    }
}

static gs_status read_species(gs_config *config, const gs_field *field, gs_species *species,
                              gs_error *error) {
    gs_deck *deck = config->deck;
    gs_value *values = deck->values;
    GS_TRY(check_particle_keys(config, error));
    GS_TRY(gs_keys_read(deck, GS_KEY_MOTION, GS_KEY_SPEED_OF_LIGHT, error));
    if (!values[GS_KEY_MOTION].settled)
        values[GS_KEY_MOTION] =
            (gs_value){.settled = true, .whole = config->field_type->motion == GS_GYROCENTER};
    if (values[GS_KEY_SPECIES].settled) {
        const uint64_t index = values[GS_KEY_SPECIES].whole;
        config->species =
            gs_deck_follows_lines(deck) ? NULL : gs_keys[GS_KEY_SPECIES].choices[index];
        values[GS_KEY_MASS] = gs_derived(gs_species_values[index].mass);
        values[GS_KEY_CHARGE] = gs_derived(gs_species_values[index].charge);
    }
    if (!isfinite(values[GS_KEY_CHARGE].number / values[GS_KEY_MASS].number))
        return gs_key_blame(deck, GS_KEY_MASS, gs_bad_input(error, "charge/mass overflows"), error);
    GS_TRY(gs_deck_check_species(deck, error));

    if (gs_deck_follows_lines(deck)) {
        warn_of_particle_keys(deck);
        for (gs_key_id id = GS_KEY_MASS; id <= GS_KEY_RELATIVISTIC; id++)
            values[id].derived |= !values[id].entry; /* so the resolved deck gives no warning */
    }

    const gs_entry *boundary = gs_deck_find(deck, GS_IN_STOP, "boundary");
    if (config->field_type->toroidal)
        GS_TRY(gs_key_read(deck, GS_KEY_BOUNDARY, error));
    else if (boundary)
        return gs_bad_entry(deck, boundary, error,
                            "it applies only to a tokamak or a stellarator, not to model = %s",
                            config->field_type->name);
    *species = (gs_species){.motion = GS_ORBIT + values[GS_KEY_MOTION].whole,
                            .mass = values[GS_KEY_MASS].number,
                            .charge = values[GS_KEY_CHARGE].number,
                            .boundary = values[GS_KEY_BOUNDARY].whole,
                            .wall = config->wall,
                            .larmor = values[GS_KEY_LARMOR].whole};
    GS_TRY(gs_deck_check_light(deck, &species->c, error));
    const gs_field_type *type = config->field_type;
    GS_TRY(gs_key_blame(deck, GS_KEY_MOTION, gs_field_check_change(field, species->motion, error),
                        error));
    if (species->larmor && !species->wall && !field->domain.limiter)
        return gs_bad_key(deck, GS_IN_WALL, "larmor", error,
                          "the field has no limiter, so it needs the file of a wall");
    if (gs_deck_has(deck, GS_IN_OUTSIDE))
        return species->boundary != GS_BOUNDARY_EDGE
                   ? GS_OK
                   : gs_bad_key(deck, GS_IN_STOP, "boundary", error,
                                "[outside] takes particles past the edge; leave that section out, "
                                "or give stop.when = rho > 1");
    GS_TRY(gs_key_blame(deck, GS_KEY_MOTION, gs_field_check_motion(type, species->motion, error),
                        error));
    return gs_key_blame(deck, GS_KEY_BOUNDARY,
                        gs_field_check_boundary(type, species->boundary, error), error);
}

/* The caller destroys the field, on failure too. */
static gs_status read_field(gs_config *config, const gs_request *request, gs_field **field,
                            gs_error *error) {
    GS_TRY(gs_deck_field(config->deck, &config->field_type, field, &config->wall, error));
    GS_TRY(gs_plasma_read_potential(config, request, *field, error));
    if ((*field)->beyond && gs_deck_has(config->deck, GS_IN_WAVE))
        return gs_bad_key(config->deck, GS_IN_OUTSIDE, NULL, error,
                          "the field there is magnetic alone, so it conflicts with a [wave]");
    if ((*field)->beyond && (*field)->electric)
        return gs_bad_key(config->deck, GS_IN_OUTSIDE, NULL, error,
                          "the field there is magnetic alone, so it conflicts with the plasma's "
                          "potential, and with the rotation of a tokamak, which implies one");
    return gs_deck_perturbation(config->deck, config->wall, field, error);
}

static gs_status read_model(gs_config *config, const gs_request *request, gs_error *error) {
    gs_deck *deck = config->deck;
    if (gs_deck_has(deck, GS_IN_SYSTEM)) {
        GS_TRY(gs_deck_system(deck, &config->model, error));
        config->owned[0] = config->model;
        return check_particle_keys(config, error);
    }
    gs_field *field = NULL;
    gs_species species;
    gs_status status = read_field(config, request, &field, error);
    if (status == GS_OK)
        status = read_species(config, field, &species, error);
    if (status != GS_OK) {
        gs_field_destroy(field);
        return status;
    }
    GS_TRY(gs_key_blame(deck, GS_KEY_CHARGE,
                        gs_model_in_field(field, &species, &config->model, error), error));
    config->owned[0] = config->model;
    return gs_wave_read(config, error);
}

/* The plasma's table is read again, and a parameter scan may have overwritten it meanwhile. */
static gs_status check_table_is_unchanged(const gs_config *config, const gs_request *request,
                                          gs_error *error) {
    const gs_value *now = &config->deck->values[GS_KEY_PLASMA_FILE];
    bool own = false;
    for (int k = request->ndefaults; k < request->nwords; k++)
        own |= strncasecmp(request->words[k], "plasma.file=", strlen("plasma.file=")) == 0;
    if (own || !now->settled || now->whole == request->base->deck->values[GS_KEY_PLASMA_FILE].whole)
        return GS_OK;
    return gs_bad_input(error,
                        "%.800s has changed since the Model was made; make that again, or give "
                        "the file to the Pusher as its plasma",
                        now->text);
}

static gs_status borrow_model(gs_config *config, const gs_request *request, gs_error *error) {
    const gs_config *base = request->base;
    config->model = base->model;
    config->wall = base->wall;
    config->base = base;
    config->field_type = config->deck->fields[0].type = base->field_type;
    if (!base->field_type)
        return check_particle_keys(config, error);
    gs_species species;
    GS_TRY(read_species(config, base->model->field, &species, error));
    GS_TRY(gs_plasma_read_potential(config, request, NULL, error));
    return check_table_is_unchanged(config, request, error);
}

/* The run */

static gs_status choose_method(gs_config *config, gs_error *error) {
    gs_value *value = &config->deck->values[GS_KEY_METHOD];
    if (value->settled)
        GS_TRY(gs_method_find(value->text, &config->method, error));
    else
        config->method = gs_method_default(config->model);
    *value = (gs_value){.settled = true, .text = config->method->name};
    return gs_config_match_method(config, config->model, error);
}

static gs_status read_run(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_value *values = deck->values;
    GS_TRY(gs_deck_check_conflicts(deck, GS_IN_RUN, error));
    GS_TRY(gs_keys_read(deck, GS_KEY_METHOD, GS_KEY_CHECKPOINT_EVERY, error));
    GS_TRY(gs_key_blame(deck, GS_KEY_METHOD, choose_method(config, error), error));
    config->wall_time = values[GS_KEY_WALL_TIME].number;
    config->checkpoint_every = values[GS_KEY_CHECKPOINT_EVERY].number;
    GS_TRY(gs_own_steps_read(config, error));
    GS_TRY(gs_collisions_read(config, error));
    return gs_timing_read(config, error);
}

static gs_status read_stop(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    GS_TRY(gs_key_read(deck, GS_KEY_WHEN, error));
    const gs_entry *when = deck->values[GS_KEY_WHEN].entry;
    if (!when)
        return GS_OK;
    const gs_scope scope = gs_deck_scope(deck);
    gs_text doubts = {0};
    const gs_status status =
        gs_stop_compile(config->model, when->value, &scope, &config->stop_when, &doubts, error);
    for (char *rest = doubts.data; rest && *rest;)
        gs_entry_warn(deck, when, "%s", strsep(&rest, "\n"));
    gs_text_free(&doubts);
    return gs_entry_blame(deck, when, status, error);
}

static gs_status read_section(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_value *values = deck->values;
    GS_TRY(gs_deck_check_conflicts(deck, GS_IN_OUTPUT, error));
    GS_TRY(gs_keys_read(deck, GS_KEY_SECTION_PHI, GS_KEY_SECTION, error));
    const gs_entry *formula = values[GS_KEY_SECTION].entry;
    const gs_entry *points = gs_deck_find(deck, GS_IN_OUTPUT, "section_points");
    if (!formula && !values[GS_KEY_SECTION_PHI].settled)
        return points ? gs_bad_entry(deck, points, error, "it needs section_phi or section")
                      : GS_OK;
    GS_TRY(gs_key_read(deck, GS_KEY_SECTION_POINTS, error));
    config->section_points = (int64_t)values[GS_KEY_SECTION_POINTS].whole;
    config->section.phi = remainder(values[GS_KEY_SECTION_PHI].number, 2 * GS_PI);
    if (config->track == 0)
        return gs_bad_key(deck, GS_IN_OUTPUT, "track", error,
                          "a section is of the tracked particles, so there must be some");
    if (!formula)
        return GS_OK;
    const gs_scope scope = gs_deck_scope(deck);
    gs_expression **compiled = &config->section.formula;
    gs_status status = gs_expression_add(compiled, config->model, gs_program_formula,
                                         formula->value, &scope, error);
    if (status == GS_OK && !gs_expression_varies(*compiled))
        status = gs_bad_input(error,
                              "it is a constant, which nothing crosses; a plane is "
                              "section_phi = %.60s",
                              formula->value);
    else if (status != GS_OK && strpbrk(formula->value, "=<>"))
        gs_error_append(error, ". A section is where a formula is 0: for z = 1, write z - 1");
    return gs_entry_blame(deck, formula, status, error);
}

static gs_status read_output(gs_config *config, gs_error *error) {
    gs_value *values = config->deck->values;
    GS_TRY(gs_keys_read(config->deck, GS_KEY_SNAPSHOT_EVERY, GS_KEY_COLLECTIVE, error));
    if (!values[GS_KEY_DRIFT_EVERY].entry)
        values[GS_KEY_DRIFT_EVERY].whole = (uint64_t)gs_method_drift_every(config->method);
    config->snapshot_every = (int64_t)values[GS_KEY_SNAPSHOT_EVERY].whole;
    config->history_every = (int64_t)values[GS_KEY_HISTORY_EVERY].whole;
    config->history_every_given = values[GS_KEY_HISTORY_EVERY].settled;
    config->track = (int64_t)values[GS_KEY_TRACK].whole;
    config->drift_every = (int64_t)values[GS_KEY_DRIFT_EVERY].whole;
    config->collective = values[GS_KEY_COLLECTIVE].whole;
    return read_section(config, error);
}

static gs_status read_particles_and_run(gs_config *config, gs_error *error) {
    GS_TRY(gs_beam_read(config, error));
    GS_TRY(gs_births_place(config->deck, error));
    GS_TRY(gs_starts_read(config, error));
    GS_TRY(gs_births_read(config, error));
    GS_TRY(gs_bias_read(config, error));
    GS_TRY(read_run(config, error));
    GS_TRY(read_stop(config, error));
    GS_TRY(read_output(config, error));
    return gs_histograms_read(config, error);
}

gs_status gs_config_load(gs_config *config, const gs_request *request, gs_error *error) {
    *config = (gs_config){.start_arrays = request->starts};
    GS_TRY(read_deck(&config->deck, request, error));
    GS_TRY(request->base ? borrow_model(config, request, error)
                         : read_model(config, request, error));
    GS_TRY(gs_definitions_check_coordinates(config->deck, config->model, error));
    GS_TRY(gs_plasma_read(config, error));
    if (!request->model_only)
        GS_TRY(read_particles_and_run(config, error));
    config->warnings = config->deck->warnings;
    config->deck->warnings = (gs_text){0};
    return GS_OK;
}

gs_status gs_config_load_field(gs_field **field, const gs_request *request, gs_error *error) {
    *field = NULL;
    gs_config config = {0};
    gs_status status = read_deck(&config.deck, request, error);
    if (status == GS_OK && gs_deck_has(config.deck, GS_IN_SYSTEM))
        status =
            gs_bad_key(config.deck, GS_IN_SYSTEM, NULL, error, "a general system has no field");
    if (status == GS_OK)
        status = read_field(&config, request, field, error);
    if (status == GS_OK)
        gs_text_add(&(*field)->warnings, "%s", gs_text_string(&config.deck->warnings));
    gs_config_destroy(&config);
    return status;
}

void gs_config_blame(const gs_config *config, const char *section, const char *key,
                     gs_error *error) {
    gs_section index;
    gs_error ignored;
    error->column = 0;
    if (config->deck && gs_section_find(section, &index, &ignored) == GS_OK)
        gs_deck_blame(config->deck, index, key, GS_BAD_INPUT, error);
}

void gs_config_destroy(gs_config *config) {
    gs_expression_destroy(config->stop_when);
    gs_expression_destroy(config->section.formula);
    gs_histograms_release(&config->histograms);
    gs_background_release(&config->background);
    gs_expression_destroy(config->bias);
    gs_beam_release(&config->beam);
    free(config->births);
    gs_model_destroy(config->owned[1]);
    gs_model_destroy(config->owned[0]);
    if (!config->base)
        gs_wall_destroy(config->wall);
    gs_deck_destroy(config->deck);
    free(config->particle_file);
    gs_text_free(&config->warnings);
    *config = (gs_config){0};
}
