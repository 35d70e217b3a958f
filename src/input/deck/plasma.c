/* [plasma], and the keys of the collisions. */
#include "input/deck/sections.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "input/deck/sections.h"
#include "input/deck/unit_checks.h"
#include "input/files.h"
#include "physics/collisions/collide.h"

#define CHECKED_ROWS 16 /* of points from the axis to the edge */

/* In m^-3. A plasma in a torus that seems thinner was given in cm^-3, or in units of 1e19. */
#define THINNEST_IN_TORUS 1e16
#define THINNEST 1e3

#define LARGEST_LOG 100
#define COARSE 10 /* times the steps between collisions that the rates ask for */

/* The entry that gives a profile. Ti defaults to Te. */
static const gs_entry *profile_entry(const gs_deck *deck, int profile) {
    const gs_entry *own = deck->values[GS_KEY_NE + profile].entry;
    return own || profile != GS_TI ? own : deck->values[GS_KEY_TE].entry;
}

static void warn_of_density(const gs_config *config, const gs_entry *entry, double largest) {
    const bool torus = config->model->field->transit > 0;
    if (largest > 0 && largest < (torus ? THINNEST_IN_TORUS : THINNEST))
        gs_entry_warn(config->deck, entry,
                      "ne is at most %g; without a unit that is in m^-3, and not in cm^-3 or in "
                      "1e20 m^-3",
                      largest);
}

static gs_status check_size(const gs_config *config, int profile, double largest, gs_error *error) {
    if (profile == GS_NE)
        warn_of_density(config, profile_entry(config->deck, profile), largest);
    if (gs_profile_check(profile, largest, error) == GS_OK)
        return GS_OK;
    if (profile != GS_NE)
        gs_error_append(error, "; write the unit, as in 10 keV*(1 - rho^2) + 100 eV");
    return gs_entry_blame(config->deck, profile_entry(config->deck, profile), GS_BAD_INPUT, error);
}

gs_status gs_config_check_profile(gs_config *config, int profile, double largest, gs_text *warnings,
                                  gs_error *error) {
    if (config->background.table || config->background.in_rho[profile])
        return GS_OK;
    const gs_status status = check_size(config, profile, largest, error);
    gs_text_add(warnings, "%s", gs_text_string(&config->deck->warnings));
    gs_text_free(&config->deck->warnings);
    return status;
}

/* The edge itself is left out, for rounding may make a 0 negative there. */
static gs_status scan_formula(const gs_program *program, double *largest, gs_error *error) {
    gs_row *rows = gs_rows_allocate(2 + gs_program_work_rows(program));
    gs_status status = rows ? GS_OK : gs_no_memory(error);
    for (int row = 0; status == GS_OK && row < CHECKED_ROWS; row++) {
        for (int i = 0; i < GS_LANES; i++)
            rows[0][i] = (double)(row * GS_LANES + i) / (CHECKED_ROWS * GS_LANES);
        gs_program_run(program, rows, rows + 1, rows + 2, GS_LANES);
        for (int i = 0; status == GS_OK && i < GS_LANES; i++) {
            *largest = fmax(*largest, rows[1][i]);
            if (rows[1][i] >= 0 && isfinite(rows[1][i]))
                continue;
            status = gs_bad_input(error, "it is %s", rows[1][i] < 0 ? "negative" : "not defined");
            if (gs_program_uses(program, 0))
                gs_error_append(error, " at rho = %.3g", rows[0][i]);
        }
    }
    free(rows);
    return status;
}

static gs_status check_units(const gs_config *config, const gs_entry *entry, gs_measure measure,
                             gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_scope names = gs_deck_scope(deck);
    const gs_scope scope = gs_expression_scope(config->background.formulas, &names);
    gs_units units;
    GS_TRY(gs_deck_check_profile(deck, entry, config->model, error));
    GS_TRY(gs_formula_units(entry->value, &scope, &units, error));
    const gs_verdict verdict = gs_units_check(&units, measure, error);
    if (verdict == GS_DOUBTFUL)
        gs_entry_warn(deck, entry, "%s", error->message);
    return gs_entry_blame(deck, entry, verdict == GS_UNSUITED ? GS_BAD_INPUT : GS_OK, error);
}

/* A formula in rho is checked here; one in the position is checked later, at the starts. */
static gs_status read_formula(gs_config *config, int profile, gs_error *error) {
    gs_deck *deck = config->deck;
    gs_background *b = &config->background;
    const gs_entry *entry = profile_entry(deck, profile);
    const gs_scope names = gs_deck_scope(deck);
    if (!entry)
        return gs_bad_key(deck, GS_IN_PLASMA, gs_profile_names[profile], error,
                          "it is missing; give ne and Te, or a file");
    GS_TRY(gs_entry_blame(
        deck, entry,
        gs_background_add_formula(b, profile, config->model, entry->value, &names, error), error));
    if (deck->values[GS_KEY_NE + profile].entry) /* and not Te's again */
        GS_TRY(check_units(config, entry, profile == GS_NE ? GS_DENSITY : GS_ENERGY, error));
    if (!b->in_rho[profile])
        return GS_OK;
    double largest = 0;
    GS_TRY(gs_entry_blame(deck, entry, scan_formula(b->in_rho[profile], &largest, error), error));
    return check_size(config, profile, largest, error);
}

static void warn_of_table(const gs_config *config, const gs_entry *entry) {
    const gs_background *b = &config->background;
    const double first = b->table[0][0], last = b->table[b->nrows - 1][0];
    double largest = 0;
    for (size_t k = 0; k < b->nrows; k++)
        largest = fmax(largest, b->table[k][1 + GS_NE]);
    warn_of_density(config, entry, largest);
    if (last > 1 + 1e-3 && !b->label && b->table[b->nrows - 1][1 + GS_NE] > 0)
        gs_entry_warn(config->deck, entry,
                      "the table goes on to rho = %g, but there are no collisions beyond 1", last);
    if (first > GS_TABLE_GAP || last < 1 - GS_TABLE_GAP)
        gs_entry_warn(config->deck, entry,
                      "the table goes from rho = %g to %g, and so stops short; a particle that "
                      "collides elsewhere in the plasma fails",
                      first, last);
}

static gs_status read_table(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    gs_value *value = &deck->values[GS_KEY_PLASMA_FILE];
    const gs_scope names = gs_deck_scope(deck);
    GS_TRY(gs_entry_path(deck, value->entry, &deck->plasma_file, error));
    value->text = deck->plasma_file;
    gs_arrays arrays = {0};
    gs_status status = gs_read_profiles(value->text, &arrays, &deck->warnings, error);
    if (status == GS_OK) {
        value->whole = gs_content_checksum(NULL, arrays.list);
        status = gs_background_set_table(&config->background, config->model, arrays.list->values,
                                         arrays.list->shape[0], &names, error);
    }
    gs_arrays_free(&arrays);
    error->column = 0;
    GS_TRY(gs_entry_blame(deck, value->entry, status, error));
    warn_of_table(config, value->entry);
    if (config->background.label)
        gs_deck_check_names(deck, value->entry, "rho", config->model);
    return GS_OK;
}

void gs_config_keep_table(gs_config *config, const char *identity) {
    gs_background *b = &config->background;
    gs_value *value = &config->deck->values[GS_KEY_PLASMA_FILE];
    double(*rows)[1 + GS_PROFILES] = b->table ? gs_clone(b->table, b->nrows * sizeof *rows) : NULL;
    if (!rows)
        return;
    for (size_t k = 0; k < b->nrows; k++)
        rows[k][1 + GS_TI] = rows[k][1 + GS_TE];
    const gs_array arrays[2] = {
        {.name = "profiles", .rank = 2, .shape = {b->nrows, 1 + GS_PROFILES}, .values = *rows}};
    const uint64_t checksum = gs_content_checksum(NULL, arrays);
    char line[64];
    snprintf(line, sizeof line, "plasma.file = checksum %016" PRIx64, checksum);
    if (checksum != value->whole && strstr(identity, line)) {
        memcpy(b->table, rows, b->nrows * sizeof *rows);
        value->whole = checksum;
        gs_text_add(&config->warnings,
                    "the run was begun without the Ti of %s, so it goes on with Ti = Te\n",
                    value->text);
    }
    free(rows);
}

gs_status gs_plasma_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    if (!gs_deck_has(deck, GS_IN_PLASMA))
        return GS_OK;
    GS_TRY(gs_keys_check(deck, GS_IN_PLASMA, NULL, 0, error));
    GS_TRY(gs_deck_check_conflicts(deck, GS_IN_PLASMA, error));
    GS_TRY(gs_keys_read(deck, GS_KEY_NE, GS_KEY_IONS, error));
    if (deck->values[GS_KEY_PLASMA_FILE].settled)
        GS_TRY(read_table(config, error));
    for (int p = 0; !config->background.table && p < GS_PROFILES; p++)
        GS_TRY(read_formula(config, p, error));
    const gs_entry *ions = deck->values[GS_KEY_IONS].entry;
    if (!ions)
        return gs_bad_key(deck, GS_IN_PLASMA, "ions", error,
                          "it is missing; write ions = deuteron, or deuteron 0.5, triton 0.5");
    return gs_deck_ions(deck, ions, &config->background, error);
}

/* Collisions */

static const gs_key_id collision_keys[] = {GS_KEY_COLLIDE_EVERY, GS_KEY_COULOMB_LOG,
                                           GS_KEY_THERMAL};

/* Warns of collision settings that do nothing, unless the deck says collisions = false. */
static void warn_of_unused_keys(gs_deck *deck) {
    const gs_entry *idle =
        gs_deck_asks_for_fusion(deck) ? NULL : gs_deck_next(deck, GS_IN_PLASMA, NULL);
    for (int k = 0; !idle && k < GS_COUNT(collision_keys); k++)
        idle =
            gs_deck_find(deck, gs_keys[collision_keys[k]].section, gs_keys[collision_keys[k]].name);
    if (idle && !deck->values[GS_KEY_COLLISIONS].entry)
        gs_entry_warn(deck, idle, "it does nothing without run.collisions = true");
}

static const char *obstacle(const gs_config *config) {
    const gs_model *model = config->model;
    const gs_value *values = config->deck->values;
    if (!gs_has_particles(model))
        return "a field line does not collide";
    if (!config->background.nions)
        return "they need a [plasma], with ne, Te and ions";
    if (model->charge == 0)
        return "a particle without a charge has no Coulomb collisions";
    if (!gs_units_are_si(model))
        return "they need a particle in SI units; give particles.species, or a mass and a charge "
               "as in 4 amu and 2 e";
    if (values[GS_KEY_DT].number < 0 || values[GS_KEY_T_END].number < 0)
        return "they cannot run backwards in time";
    return NULL;
}

gs_status gs_collisions_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_value *values = deck->values;
    if (config->background.nions || gs_deck_find(deck, GS_IN_RUN, "collisions"))
        GS_TRY(gs_key_read(deck, GS_KEY_COLLISIONS, error));
    config->collisions_chosen = values[GS_KEY_COLLISIONS].entry != NULL;
    if (!values[GS_KEY_COLLISIONS].whole) {
        /* The resolved deck must not pass the default off as a choice. */
        deck->values[GS_KEY_COLLISIONS].derived = !config->collisions_chosen;
        warn_of_unused_keys(deck);
        return GS_OK;
    }
    if (obstacle(config))
        return gs_bad_key(deck, GS_IN_RUN, "collisions", error, "%s", obstacle(config));
    for (int k = 0; k < GS_COUNT(collision_keys); k++)
        GS_TRY(gs_key_read(deck, collision_keys[k], error));
    const gs_value *thermal = &values[GS_KEY_THERMAL], *logarithm = &values[GS_KEY_COULOMB_LOG];
    if (thermal->number < 0 || (thermal->units.used & GS_USED_ENERGY))
        return gs_bad_key(deck, GS_IN_STOP, "thermal", error,
                          "it is a multiple of the local Ti, or 0 for never");
    if (logarithm->number > LARGEST_LOG)
        return gs_bad_entry(deck, logarithm->entry, error,
                            "it is ln Lambda, which is about 17, and at most %d", LARGEST_LOG);
    config->collisions = (gs_collisions){.background = &config->background,
                                         .coulomb_log = logarithm->number,
                                         .thermal = thermal->number,
                                         .seed = config->seed,
                                         .every = (int64_t)values[GS_KEY_COLLIDE_EVERY].whole};
    return GS_OK;
}

void gs_config_settle_collisions(gs_config *config, double needed) {
    gs_value *value = &config->deck->values[GS_KEY_COLLIDE_EVERY];
    if (!gs_config_collides(config))
        return;
    const int64_t by_rates = gs_collisions_usual_every(needed, config->dt);
    if (!value->entry) {
        const int64_t usual = gs_may_cross_once(&config->background, config->model) ? 1 : by_rates;
        config->collisions.every = usual;
        *value = (gs_value){.settled = true, .derived = true, .whole = (uint64_t)usual};
    } else if (value->whole > 1 && (double)value->whole * config->dt * needed > COARSE) {
        gs_text_add(&config->warnings,
                    "collide_every is coarse: the rates ask for %" PRId64
                    ", and a particle stands still while it collides\n",
                    by_rates);
    }
}
