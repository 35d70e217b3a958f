#include "input/deck/unit_checks.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/formula/words.h"
#include "core/vmath.h"
#include "input/quantities.h"
#include "physics/motion/species.h"

/* Turns a verdict into a warning or a refusal. `why` is its reason, and becomes the error. */
static gs_status judge(gs_deck *deck, const gs_entry *entry, gs_verdict verdict, gs_error *why) {
    if (verdict == GS_DOUBTFUL)
        gs_entry_warn(deck, entry, "%s", why->message);
    return gs_entry_refuse(deck, entry, verdict == GS_UNSUITED ? GS_BAD_INPUT : GS_OK, why);
}

/* Units */

/* Whether the text has a lone m before another unit, as "5 m s" has. */
static bool has_loose_prefix(const char *text) {
    for (gs_token t = gs_token_read(text); t.kind != GS_TOKEN_END; t = gs_token_read(t.end))
        if (strcmp(t.text, "m") == 0 && gs_token_read(t.end).kind == GS_TOKEN_NAME)
            return true;
    return false;
}

/* Checks units as gs_units_check does, and names the likely cause if that is a misread m. */
static gs_verdict check_units(const char *text, const gs_units *units, gs_measure measure,
                              gs_error *why) {
    const gs_verdict verdict = gs_units_check(units, measure, why);
    if (!(units->used & GS_USED_METRE))
        return verdict;
    gs_units without = *units;
    without.dimension.m--;
    if (gs_units_are(&without, measure) && has_loose_prefix(text)) {
        gs_error_set(why, -1,
                     "'m' is the metre here, but %s is needed; a prefix joins its unit, as in 5 ms "
                     "or 5 mT",
                     gs_measure_name(measure));
        return verdict == GS_UNSUITED ? verdict : GS_DOUBTFUL;
    }
    if (verdict != GS_FITS && measure == GS_TIME && gs_units_are(units, GS_DISTANCE))
        gs_error_set(why, -1, "%s; 'm' is the metre, unlike ms and min", why->message);
    return verdict;
}

/* Warns of an angle that has no unit, and whose size looks like degrees. */
static void warn_of_degrees(gs_deck *deck, const gs_entry *entry, double angle, bool has_unit) {
    gs_entry_keep_typed(deck, entry);
    if (!has_unit)
        gs_entry_warn(deck, entry, "%g is taken in radians; for degrees write %g deg", angle,
                      angle);
}

/* A general system's time may be a length, as along a field line. In normalised units, with the
 * default mass and charge, a time or a field may be an angle. So these get only a warning. */
gs_status gs_deck_check_number(gs_deck *deck, const gs_value *value, gs_measure measure,
                               gs_error *error) {
    if (!value->entry)
        return GS_OK;
    gs_verdict verdict = check_units(value->entry->value, &value->units, measure, error);
    const gs_entry *mass = gs_deck_find(deck, GS_IN_PARTICLES, "mass"); /* a resolved deck's is 1 */
    const bool normalised =
        !gs_deck_find(deck, GS_IN_PARTICLES, "species") && (!mass || strcmp(mass->value, "1") == 0);
    const bool angle = gs_units_are(&value->units, GS_ANGLE) && measure != GS_PURE_NUMBER;
    if (verdict == GS_UNSUITED &&
        ((measure == GS_TIME && gs_deck_has(deck, GS_IN_SYSTEM)) || (angle && normalised)))
        verdict = GS_DOUBTFUL;
    if (verdict != GS_FITS && measure == GS_DISTANCE && gs_deck_follows_lines(deck))
        gs_error_append(error, "; along a field line, time is length");
    if (verdict == GS_FITS && measure == GS_ANGLE && gs_looks_like_degrees(value->number))
        warn_of_degrees(deck, value->entry, value->number, value->units.used);
    return judge(deck, value->entry, verdict, error);
}

/* The species */

static gs_typed typed(const gs_deck *deck, gs_key_id id) {
    const gs_value *value = &deck->values[id];
    return (gs_typed){value->number, value->units, value->entry || value->derived};
}

/* Adds advice on the unit. Its example has the user's own number, if that looks as though it were
 * in this unit. */
static void advise_unit(const gs_typed *number, const char *key, const char *unit, gs_error *why) {
    if (number->units.used)
        return;
    gs_error_set(why, why->item, "%s; a %s is in SI unless it has the unit %s", why->message, key,
                 unit);
    if (fabs(number->value) > 1e-4)
        gs_error_set(why, why->item, "%s, as in %s = %s %s", why->message, key,
                     gs_exactly(number->value).text, unit);
}

gs_status gs_deck_check_species(gs_deck *deck, gs_error *error) {
    const gs_entry *mass_entry = deck->values[GS_KEY_MASS].entry,
                   *charge_entry = deck->values[GS_KEY_CHARGE].entry;
    if (!mass_entry && !charge_entry)
        return GS_OK;
    const gs_typed mass = typed(deck, GS_KEY_MASS), charge = typed(deck, GS_KEY_CHARGE);
    const gs_verdict verdict = gs_species_check(&mass, &charge, error);
    /* Unless the mass and charge are of atomic size, only their units show whether they are in SI,
     * so the resolved deck must keep those. */
    if (verdict != GS_FITS || !gs_species_is_si(mass.value, charge.value)) {
        gs_entry_keep_typed(deck, mass_entry);
        gs_entry_keep_typed(deck, charge_entry);
    }
    if (verdict == GS_FITS)
        return GS_OK;
    if (error->item == GS_FAULT_OF_MASS)
        advise_unit(&mass, "mass", "amu", error);
    else
        advise_unit(&charge, "charge", "e", error);
    const bool of_mass = !charge_entry || (mass_entry && error->item == GS_FAULT_OF_MASS);
    return judge(deck, of_mass ? mass_entry : charge_entry, verdict, error);
}

static void warn_of_light_in_formulas(gs_deck *deck, const gs_entry *speed) {
    static const char *const names[] = {"c", "c_light"};
    const gs_scope scope = gs_deck_scope(deck);
    for (const gs_entry *entry = deck->entries; entry < deck->entries + deck->nentries; entry++)
        for (int k = 0; k < GS_COUNT(names); k++)
            if (entry != speed && strcasecmp(entry->name, "file") != 0 &&
                !gs_scope_defines(&scope, names[k]) &&
                gs_formula_mentions(entry->value, NULL, names[k]))
                gs_entry_warn(deck, entry,
                              "%s is %.0f here, whatever speed_of_light is; use a constant of "
                              "your own",
                              names[k], GS_SPEED_OF_LIGHT);
}

gs_status gs_deck_check_light(gs_deck *deck, double *c, gs_error *error) {
    const gs_value *values = deck->values, *speed = &values[GS_KEY_SPEED_OF_LIGHT];
    const bool relativistic = values[GS_KEY_RELATIVISTIC].whole;
    *c = !relativistic ? 0 : speed->settled ? speed->number : GS_SPEED_OF_LIGHT;
    if (speed->settled && !values[GS_KEY_RELATIVISTIC].entry)
        return gs_bad_entry(deck, speed->entry, error, "it applies only with relativistic = true");
    if (!relativistic)
        return GS_OK;
    if (fabs(*c / GS_SPEED_OF_LIGHT - 1) > 1e-3)
        warn_of_light_in_formulas(deck, speed->entry);
    const gs_verdict verdict = gs_species_check_light(
        values[GS_KEY_MASS].number, values[GS_KEY_CHARGE].number, speed->settled ? *c : 0, error);
    return judge(deck, speed->settled ? speed->entry : values[GS_KEY_RELATIVISTIC].entry, verdict,
                 error);
}

/* The starts */

gs_verdict gs_deck_check_scale(const gs_deck *deck, double value, const gs_units *units,
                               gs_measure measure, gs_error *why) {
    const gs_typed mass = typed(deck, GS_KEY_MASS), charge = typed(deck, GS_KEY_CHARGE);
    return gs_species_check_start(&mass, &charge, &(gs_typed){value, *units, true}, measure, why);
}

/* Whether the unit leaves the number as it is, as in "5 m". It then does not matter whether the
 * unit was meant for the other end too. */
static bool is_unscaled(const gs_typed_end *end) {
    return end->value != 0 && strtod(end->text, NULL) == end->value;
}

static bool is_fraction_of_pi(const gs_entry *entry, const gs_typed_end *end) {
    return end->value != 0 && gs_formula_mentions(entry->value, NULL, "pi") &&
           fabs(remainder(end->value, GS_PI / 360)) < 1e-12;
}

void gs_deck_check_range(gs_deck *deck, const gs_entry *entry, const gs_range *range) {
    const gs_typed_end *ends = range->ends;
    if (range->nends < 2 || !ends[0].units.used == !ends[1].units.used)
        return;
    const int bare = ends[0].units.used != 0;
    if (ends[bare].value == 0 || is_unscaled(&ends[!bare]) || is_fraction_of_pi(entry, &ends[bare]))
        return;
    gs_entry_warn(deck, entry,
                  "only one of the two numbers has a unit, so %.*s is taken in SI; give each its "
                  "own unit",
                  ends[bare].length < 60 ? ends[bare].length : 60, ends[bare].text);
}

static gs_verdict check_pitch(const gs_entry *entry, const gs_typed_end *end, gs_error *why) {
    const gs_verdict verdict = check_units(entry->value, &end->units, GS_PURE_NUMBER, why);
    if (!gs_units_are(&end->units, GS_ANGLE) && !is_fraction_of_pi(entry, end))
        return verdict;
    gs_error_set(why, -1,
                 "pitch is the cosine v_parallel/v, not an angle; for the angle write pitch_angle");
    return verdict == GS_UNSUITED ? verdict : GS_DOUBTFUL;
}

static gs_verdict check_end(const gs_deck *deck, const gs_entry *entry, int quantity,
                            const gs_typed_end *end, gs_error *why) {
    const gs_measure measure = gs_quantities[quantity].measure;
    const gs_verdict verdict = quantity == GS_GIVEN_PITCH
                                   ? check_pitch(entry, end, why)
                                   : check_units(entry->value, &end->units, measure, why);
    if (verdict == GS_UNSUITED)
        return verdict;
    gs_error other;
    const gs_verdict scale = gs_deck_check_scale(deck, end->value, &end->units, measure, &other);
    if (scale <= verdict)
        return verdict;
    *why = other;
    return scale;
}

static void check_angle(gs_deck *deck, const gs_entry *entry, const gs_start *start, int given,
                        const gs_range *range) {
    const gs_typed_end *ends = range->ends;
    const double largest =
        fabs(ends[1].value) > fabs(ends[0].value) ? ends[1].value : ends[0].value;
    if (gs_start_looks_like_degrees(start, given, largest))
        warn_of_degrees(deck, entry, largest, ends[0].units.used || ends[1].units.used);
}

static void check_size(gs_deck *deck, const gs_entry *entry, const gs_start *start, int given,
                       const gs_range *range) {
    gs_error why;
    for (int i = 0; i < range->nends; i++) {
        if (gs_start_judge_size(start, given, range->ends[i].value, &why) != GS_DOUBTFUL)
            continue;
        gs_entry_keep_typed(deck, entry);
        if (!gs_units_are(&range->ends[i].units, gs_quantities[start->quantity[given]].measure)) {
            gs_entry_warn(deck, entry, "%s", why.message);
            return;
        }
    }
}

/* Both ends of a range are checked, and only the graver verdict is reported. */
gs_status gs_deck_check_start(gs_deck *deck, const gs_entry *entry, const gs_start *start,
                              int given, const gs_range *range, gs_error *error) {
    gs_verdict gravest = GS_FITS;
    for (int i = 0; i < range->nends; i++) {
        gs_error why;
        const gs_verdict verdict =
            check_end(deck, entry, start->quantity[given], &range->ends[i], &why);
        if (verdict > gravest) {
            gravest = verdict;
            *error = why;
        }
    }
    check_angle(deck, entry, start, given, range);
    check_size(deck, entry, start, given, range);
    return judge(deck, entry, gravest, error);
}

/* Formulas of the position */

/* Whether the text has the unit s after a value, as in 0.9 s. The s^-1 of a rate does not count. */
static bool has_seconds(const char *text) {
    for (gs_token t = gs_token_read(text); t.kind != GS_TOKEN_END; t = gs_token_read(t.end)) {
        const gs_token unit = gs_token_read(t.end), power = gs_token_read(unit.end);
        const bool rate = gs_token_is(&power, "^") && *gs_token_read(power.end).text == '-';
        if ((t.kind != GS_TOKEN_SYMBOL || gs_token_is(&t, ")")) && strcmp(unit.text, "s") == 0 &&
            !rate)
            return true;
    }
    return false;
}

static bool divides_by_s(const char *text) {
    for (gs_token t = gs_token_read(text); t.kind != GS_TOKEN_END; t = gs_token_read(t.end))
        if (gs_token_is(&t, "/") && strcmp(gs_token_read(t.end).text, "s") == 0)
            return true;
    return false;
}

/* Whether the text passes the test, or a definition that it uses does. */
static bool anywhere(bool (*test)(const char *), const char *text, const gs_scope *scope) {
    bool used[GS_DECK_MAX_DEFINITIONS] = {false}, found = test(text);
    gs_definitions_mark(text, scope, scope->ndefinitions, used);
    for (int j = 0; j < scope->ndefinitions; j++)
        found |= used[j] && test(scope->definitions[j].text);
    return found;
}

/* In a torus s is the flux, but after a number it is the second. Whether the formula has t tells
 * which was meant. */
gs_status gs_deck_check_seconds(gs_deck *deck, const gs_entry *entry, const char *text,
                                gs_verdict verdict, gs_error *error) {
    const gs_scope scope = gs_deck_scope(deck);
    const bool has_time = gs_formula_mentions(text, &scope, "t");
    if (has_time && !gs_scope_defines(&scope, "s") && anywhere(divides_by_s, text, &scope))
        gs_entry_warn(deck, entry, "s is the flux here; to divide by a second, write /(1 s)");
    if (has_time || !anywhere(has_seconds, text, &scope))
        return GS_OK;
    gs_error_set(error, -1,
                 "after a number, s is the second; for the flux put * before it, as in 1 - 0.9*s");
    return judge(deck, entry, verdict, error);
}

/* If the formula also uses x, y or the field's rho, the user probably means their constant R. */
static bool has_own_radius(const char *text, const gs_scope *scope) {
    return gs_formula_mentions(text, scope, "x") || gs_formula_mentions(text, scope, "y") ||
           (gs_formula_mentions(text, scope, "rho") && !gs_scope_defines(scope, "rho"));
}

void gs_deck_check_names(gs_deck *deck, const gs_entry *entry, const char *text,
                         const gs_geometry *geometry) {
    const gs_scope scope = gs_deck_scope(deck);
    const struct {
        const char *name;
        bool applies;
    } places[] = {{"rho", geometry},
                  {"s", geometry && geometry->place}, /* in a tokamak it is often the shear */
                  {"R", !gs_deck_has(deck, GS_IN_SYSTEM) && !has_own_radius(text, &scope)}};
    for (int k = 0; k < GS_COUNT(places); k++) {
        const char *name = places[k].name;
        if (places[k].applies && gs_scope_fixes(&scope, name) &&
            gs_formula_mentions(text, &scope, name))
            gs_entry_warn(deck, entry,
                          "the constant '%s' hides the particle's own %s, so nothing here varies "
                          "with that; rename the constant",
                          name, name);
    }
}

gs_status gs_deck_check_profile(gs_deck *deck, const gs_entry *entry, const gs_geometry *geometry,
                                gs_error *error) {
    gs_deck_check_names(deck, entry, entry->value, geometry);
    return geometry ? gs_deck_check_seconds(deck, entry, entry->value, GS_UNSUITED, error) : GS_OK;
}

gs_status gs_deck_check_formula(gs_deck *deck, const gs_entry *entry, const gs_scope *scope,
                                const gs_geometry *geometry, gs_measure measure, gs_error *error) {
    gs_units units;
    GS_TRY(gs_deck_check_profile(deck, entry, geometry, error));
    GS_TRY(gs_formula_units(entry->value, scope, &units, error));
    const gs_verdict verdict = gs_units_check(&units, measure, error);
    if (verdict == GS_DOUBTFUL)
        gs_entry_warn(deck, entry, "%s", error->message);
    return gs_entry_blame(deck, entry, verdict == GS_UNSUITED ? GS_BAD_INPUT : GS_OK, error);
}
