/* [plasma]. Its potential belongs to the field, so that is read before the model is made, and the
 * rest after it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/constants.h"
#include "input/deck/sections.h"
#include "input/deck/unit_checks.h"
#include "input/elements.h"

#define CHECKED_ROWS 16 /* of points from the axis to the edge */

/* In m^-3. A plasma in a torus that seems thinner was given in cm^-3, or in units of 1e19. */
#define THINNEST_IN_TORUS 1e16
#define THINNEST 1e3

/* The entry that gives a profile. Ti defaults to Te. */
static const gs_entry *profile_entry(const gs_config *config, int profile) {
    const char *name = gs_profile_kinds[profile].name;
    const gs_entry *own = gs_deck_find(config->deck, GS_IN_PLASMA,
                                       name ? name : config->background.sources[profile].name);
    return own || profile != GS_TI ? own : config->deck->values[GS_KEY_TE].entry;
}

/* An ion may be a mere trace. */
static void warn_of_density(const gs_config *config, const gs_entry *entry, int profile,
                            double largest) {
    const bool dense = profile == GS_NE && config->model->field->transit > 0;
    const bool is_density = profile == GS_NE || (profile >= GS_NI && profile < GS_NI + GS_MAX_IONS);
    if (is_density && largest > 0 && largest < (dense ? THINNEST_IN_TORUS : THINNEST))
        gs_entry_warn(config->deck, entry,
                      "%s is at most %g; without a unit that is in m^-3, and not in cm^-3 or in "
                      "1e20 m^-3",
                      config->background.sources[profile].name, largest);
}

static gs_status check_size(const gs_config *config, int profile, double largest, gs_error *error) {
    warn_of_density(config, profile_entry(config, profile), profile, largest);
    if (profile >= GS_NI || gs_profile_check(profile, largest, error) == GS_OK)
        return GS_OK;
    if (profile != GS_NE)
        gs_error_append(error, "; write the unit, as in 10 keV*(1 - rho^2) + 100 eV");
    return gs_entry_blame(config->deck, profile_entry(config, profile), GS_BAD_INPUT, error);
}

gs_status gs_config_check_profile(gs_config *config, int profile, double largest, gs_text *warnings,
                                  gs_error *error) {
    const gs_profile_source *source = &config->background.sources[profile];
    if (!source->formula || source->in_radii)
        return GS_OK;
    const gs_status status = check_size(config, profile, largest, error);
    gs_text_add(warnings, "%s", gs_text_string(&config->deck->warnings));
    gs_text_free(&config->deck->warnings);
    return status;
}

/* Formulas */

/* The edge itself is left out, for rounding may make a 0 negative there. */
static gs_status scan_formula(const gs_background *b, int profile, double *largest,
                              gs_error *error) {
    const gs_program *program = b->sources[profile].in_radii;
    gs_row *rows = gs_rows_allocate(2 + gs_program_work_rows(program));
    gs_status status = rows ? GS_OK : gs_no_memory(error);
    for (int row = 0; status == GS_OK && row < CHECKED_ROWS; row++) {
        for (int i = 0; i < GS_LANES; i++)
            rows[0][i] = b->edge * (row * GS_LANES + i) / (CHECKED_ROWS * GS_LANES);
        gs_formula_in_rho(program, b->geometry, rows[0], rows[1], rows + 2, GS_LANES);
        for (int i = 0; status == GS_OK && i < GS_LANES; i++) {
            *largest = fmax(*largest, rows[1][i]);
            if ((rows[1][i] >= 0 || profile >= GS_ROTATION) && isfinite(rows[1][i]))
                continue;
            status =
                gs_bad_input(error, "it is %s", isfinite(rows[1][i]) ? "negative" : "not defined");
            if (gs_program_uses_any(program, GS_RHO))
                gs_error_append(error, " at rho = %.3g", rows[0][i]);
        }
    }
    free(rows);
    return status;
}

static gs_status check_units(const gs_config *config, const gs_entry *entry, const gs_scope *scope,
                             int profile, gs_error *error) {
    return gs_deck_check_formula(config->deck, entry, scope, config->background.geometry,
                                 gs_profile_measure(profile), error);
}

static gs_status refuse_velocities(const char *text, const gs_scope *names, gs_error *error) {
    static const char *const own[] = {"vx",    "vy",    "vz",   "u",     "mu",     "energy",
                                      "pitch", "turns", "vphi", "p_phi", "bounces"};
    for (int k = 0; k < GS_COUNT(own); k++)
        if (!gs_scope_defines(names, own[k]) && gs_formula_mentions(text, names, own[k]))
            return gs_bad_input(
                error, "a profile depends on rho or the position, and not on a particle's %s",
                own[k]);
    return GS_OK;
}

static gs_status compile_formula(gs_config *config, int profile, const char *text,
                                 gs_error *error) {
    const char *radii[GS_RADII];
    gs_background *b = &config->background;
    const gs_scope names = gs_deck_scope(config->deck), scope = gs_scope_of_radii(&names, radii);
    GS_TRY(gs_expression_add(&b->formulas, config->model, gs_program_formula, text, &names, error));
    GS_TRY(refuse_velocities(text, &names, error));
    b->sources[profile].formula = ++b->nformulas;
    const gs_status status = gs_program_formula(text, &scope, &b->sources[profile].in_radii, error);
    return status == GS_BAD_INPUT ? GS_OK : status; /* it has other variables */
}

/* A formula in the radii is checked here; one in the position is checked later, at the starts. So
 * is a faulty one in a stellarator's s, which has always been a coordinate too. */
static gs_status read_formula(gs_config *config, int profile, const gs_entry *entry,
                              gs_error *error) {
    gs_deck *deck = config->deck;
    gs_profile_source *source = &config->background.sources[profile];
    const gs_scope names = gs_deck_scope(deck);
    snprintf(source->name, sizeof source->name, "%s",
             gs_profile_kinds[profile].name ? gs_profile_kinds[profile].name : entry->name);
    GS_TRY(
        gs_entry_blame(deck, entry, compile_formula(config, profile, entry->value, error), error));
    const gs_scope scope = gs_expression_scope(config->background.formulas, &names);
    if (profile != GS_TI || deck->values[GS_KEY_TI].entry) /* and not Te's again */
        GS_TRY(check_units(config, entry, &scope, profile, error));
    if (!source->in_radii)
        return GS_OK;
    double largest = 0;
    const gs_status status = scan_formula(&config->background, profile, &largest, error);
    if (status == GS_BAD_INPUT && config->model->flux && gs_program_uses(source->in_radii, GS_S)) {
        gs_program_destroy(source->in_radii);
        source->in_radii = NULL;
        return GS_OK;
    }
    GS_TRY(gs_entry_blame(deck, entry, status, error));
    return check_size(config, profile, largest, error);
}

/* The potential and the rotation */

static gs_status read_flux_function(gs_config *config, int profile, gs_error *error) {
    const char *radii[GS_RADII];
    gs_deck *deck = config->deck;
    gs_background *b = &config->background;
    const gs_entry *entry = profile_entry(config, profile);
    const gs_scope names = gs_deck_scope(deck);
    gs_scope scope = gs_scope_of_radii(&names, radii);
    scope.timeless = true;
    if (!entry)
        return GS_OK;
    snprintf(b->sources[profile].name, GS_PROFILE_NAME, "%s", gs_profile_kinds[profile].name);
    const gs_status status =
        gs_program_formula(entry->value, &scope, &b->sources[profile].in_radii, error);
    if (status == GS_BAD_INPUT)
        gs_error_append(error, ". It is a function of the flux alone");
    GS_TRY(gs_entry_blame(deck, entry, status, error));
    GS_TRY(check_units(config, entry, &scope, profile, error));
    if (strstr(entry->value, "Hz") && !gs_formula_mentions(entry->value, &names, "pi"))
        gs_entry_warn(deck, entry, "it is an angular speed, so a frequency in Hz needs 2*pi");
    return gs_entry_blame(deck, entry, scan_formula(b, profile, &(double){0}, error), error);
}

static gs_status check_torus(const gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_background *b = &config->background;
    const gs_value *edge = &deck->values[GS_KEY_EDGE];
    for (gs_key_id id = GS_KEY_POTENTIAL_PROFILE; id <= GS_KEY_EDGE; id++)
        if (!b->geometry && deck->values[id].entry)
            return gs_bad_entry(deck, deck->values[id].entry, error,
                                "it needs the flux surfaces of a tokamak or a stellarator");
    if (b->geometry && edge->settled && edge->number > (b->geometry->level ? GS_FARTHEST : 1))
        return gs_bad_entry(deck, edge->entry, error, "it is a value of rho, and at most %s",
                            b->geometry->level ? "2"
                                               : "1 in a stellarator, whose surfaces end there");
    return GS_OK;
}

static gs_status check_keys(const gs_deck *deck, gs_error *error) {
    const char *ions[GS_MAX_IONS + 1];
    int count = 0;
    GS_EACH_ENTRY (entry, deck, GS_IN_PLASMA)
        if (count <= GS_MAX_IONS && gs_ion_from_density(entry->name, &(gs_ion){0}))
            ions[count++] = entry->name;
    if (count == 0)
        ions[count++] = "n_D"; /* an example, for the list of keys */
    GS_TRY(gs_keys_check(deck, GS_IN_PLASMA, ions, count, error));
    return gs_deck_check_conflicts(deck, GS_IN_PLASMA, error);
}

static gs_status read_flow(gs_config *config, const char *identity, gs_error *error) {
    gs_deck *deck = config->deck;
    GS_TRY(check_keys(deck, error));
    GS_TRY(gs_keys_read(deck, GS_KEY_NE, GS_KEY_EDGE, error));
    GS_TRY(check_torus(config, error));
    if (deck->values[GS_KEY_EDGE].settled)
        config->background.edge = deck->values[GS_KEY_EDGE].number;
    if (deck->values[GS_KEY_PLASMA_FILE].settled)
        GS_TRY(gs_plasma_read_table(config, identity, error));
    GS_TRY(read_flux_function(config, GS_ROTATION, error));
    return read_flux_function(config, GS_PLASMA_POTENTIAL, error);
}

static void describe_potential(gs_field *field, const gs_background *b) {
    GS_ROWS(Phi, 2) = {{0}};
    gs_radial_at(field->flux_potential, Phi[0], 1, Phi, GS_VECTOR);
    const double axis = Phi[0][0];
    gs_row_fill(Phi[0], b->edge * b->edge, GS_VECTOR);
    gs_radial_at(field->flux_potential, Phi[0], 1, Phi, GS_VECTOR);
    gs_text_add(&field->notes, "the potential%s is %.4g kV on the axis, and %.4g kV at the edge\n",
                gs_profile_is_given(b, GS_PLASMA_POTENTIAL) ? "" : ", which the rotation implies,",
                round(axis * 1e6) / 1e9 + 0, round(Phi[0][0] * 1e6) / 1e9 + 0);
}

gs_status gs_plasma_read_potential(gs_config *config, const gs_request *request, gs_field *field,
                                   gs_error *error) {
    gs_deck *deck = config->deck;
    gs_background *b = &config->background;
    gs_radial_spline potential;
    bool exists = false;
    b->geometry = (field ? field : config->model->field)->geometry;
    b->edge = 1;
    if (gs_deck_has(deck, GS_IN_PLASMA))
        GS_TRY(read_flow(config, request->identity, error));
    error->column = 0;
    GS_TRY(gs_key_blame(deck, GS_KEY_PLASMA_FILE,
                        gs_background_find_potential(b, &potential, &exists, error), error));
    const bool implied = !exists && b->geometry && gs_deck_has(deck, GS_IN_WAVE);
    if (implied) /* a wave changes the kinetic energy, as a potential does */
        potential = (gs_radial_spline){.per_cell = GS_RADIAL_CELLS, .is_zero = true};
    exists |= implied;
    if (field && exists)
        GS_TRY(gs_field_electrify(field, &potential, error));
    if (field && exists && !implied)
        describe_potential(field, b);
    const gs_radial_spline *own = b->geometry ? b->geometry->equilibrium->flux_potential : NULL;
    if (exists ? own && gs_radial_same(own, &potential) : !own)
        return GS_OK;
    return gs_bad_input(error, "the plasma's potential belongs to the field, and this plasma's is "
                               "not the Model's; give the plasma to the Model");
}

/* The rest */

/* A rotation that is given beside a potential does not change the field. */
static gs_status compare_rotations(const gs_config *config, gs_error *error) {
    GS_ROWS(p, GS_PROFILES);
    const gs_background *b = &config->background;
    const gs_entry *key = profile_entry(config, GS_ROTATION);
    if (!gs_profile_is_given(b, GS_ROTATION) || !b->geometry->axisymmetric ||
        !gs_profile_is_given(b, GS_PLASMA_POTENTIAL) || !b->geometry->equilibrium->flux_potential)
        return GS_OK;
    gs_row *rows = gs_rows_allocate(2 + gs_background_work_rows(b));
    if (!rows)
        return gs_no_memory(error);
    for (int i = 0; i < GS_LANES; i++)
        rows[0][i] = (i + 0.5) / GS_LANES * fmin(b->edge, 1);
    gs_background_in_rho(b, rows[0], p, rows + 2, GS_LANES);
    gs_imply_rotation(b->geometry, rows[0], rows[1], GS_LANES);
    double own = 0, both = 0;
    for (int i = 0; i < GS_LANES; i++) {
        own += fabs(p[GS_ROTATION][i]);
        both += fabs(p[GS_ROTATION][i] + rows[1][i]);
    }
    free(rows);
    if (key && b->sources[GS_PLASMA_POTENTIAL].tabulated)
        gs_entry_warn(config->deck, key,
                      "the electric field is still that of the table's potential; to change that "
                      "too, give plasma.potential or delete the column");
    if (both < own / 2)
        gs_entry_warn(config->deck, key ? key : config->deck->values[GS_KEY_PLASMA_FILE].entry,
                      "the rotation is nearly the opposite of E x B's, so check their signs");
    return GS_OK;
}

/* A plasma may be there for its potential alone. */
static bool has_particles(const gs_deck *deck) {
    bool found = false;
    GS_EACH_ENTRY (entry, deck, GS_IN_PLASMA)
        found |= gs_key_find(GS_IN_PLASMA, entry->name) < GS_KEY_POTENTIAL_PROFILE;
    return found;
}

gs_status gs_plasma_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    gs_background *b = &config->background;
    if (!has_particles(deck))
        return GS_OK;
    for (int p = 0; b->table && p < GS_PROFILES; p++) {
        double largest = 0;
        for (size_t k = 0; k < b->nrows; k++)
            largest = fmax(largest, b->table[k][1 + p]);
        warn_of_density(config, deck->values[GS_KEY_PLASMA_FILE].entry, p, largest);
    }
    if (b->table)
        GS_TRY(gs_plasma_place_table(config, error));
    GS_TRY(compare_rotations(config, error));
    for (int p = 0; !b->table && p < GS_NI; p++) {
        if (!profile_entry(config, p))
            return gs_bad_key(deck, GS_IN_PLASMA, gs_profile_kinds[p].name, error,
                              "it is missing; give ne and Te, or a file");
        GS_TRY(read_formula(config, p, profile_entry(config, p), error));
    }
    GS_EACH_ENTRY (entry, deck, GS_IN_PLASMA) {
        int profile = entry == deck->values[GS_KEY_ZEFF].entry ? GS_ZEFF : -1;
        if (gs_key_find(GS_IN_PLASMA, entry->name) < 0)
            GS_TRY(gs_entry_blame(deck, entry,
                                  gs_add_ion_with_density(b, entry->name, &profile, error), error));
        if (profile >= 0)
            GS_TRY(read_formula(config, profile, entry, error));
    }
    return gs_plasma_read_ions(config, error);
}
