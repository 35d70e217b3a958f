/* Dimensional analysis that allows for bare numbers. */
#include "core/formula/units.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

static const struct {
    const char *name;
    gs_dimension dimension;
} measures[GS_MEASURES] = {
    [GS_UNCHECKED] = {"a value", {0}},
    [GS_PURE_NUMBER] = {"a pure number", {0}},
    [GS_ANGLE] = {"an angle", {.rad = 1}},
    [GS_DISTANCE] = {"a length", {.m = 1}},
    [GS_AREA] = {"an area", {.m = 2}},
    [GS_TIME] = {"a time", {.s = 1}},
    [GS_FREQUENCY] = {"a frequency", {.s = -1}},
    [GS_SPEED] = {"a speed", {.m = 1, .s = -1}},
    [GS_MASS] = {"a mass", {.kg = 1}},
    [GS_MOMENTUM] = {"a momentum", {.kg = 1, .m = 1, .s = -1}},
    [GS_ANGULAR_MOMENTUM] = {"an angular momentum", {.kg = 1, .m = 2, .s = -1}},
    [GS_ENERGY] = {"an energy", {.kg = 1, .m = 2, .s = -2}},
    [GS_CHARGE] = {"a charge", {.s = 1, .A = 1}},
    [GS_CURRENT] = {"a current", {.A = 1}},
    [GS_MAGNETIC_FIELD] = {"a magnetic field", {.kg = 1, .s = -2, .A = -1}},
    [GS_ELECTRIC_FIELD] = {"an electric field", {.kg = 1, .m = 1, .s = -3, .A = -1}},
    [GS_POTENTIAL] = {"an electric potential", {.kg = 1, .m = 2, .s = -3, .A = -1}},
    [GS_VECTOR_POTENTIAL] = {"a vector potential", {.kg = 1, .m = 1, .s = -2, .A = -1}},
    [GS_FLUX] = {"a magnetic flux", {.kg = 1, .m = 2, .s = -2, .A = -1}},
    [GS_MAGNETIC_MOMENT] = {"a magnetic moment", {.m = 2, .A = 1}},
    [GS_DENSITY] = {"a density", {.m = -3}},
    [GS_POWER] = {"a power", {.kg = 1, .m = 2, .s = -3}},
};

const char *gs_measure_name(gs_measure measure) {
    return measures[measure].name;
}

/* Powers such as 1/3 are rounded. */
static bool is_zero(float power) {
    return fabsf(power) < 1e-3F;
}

static gs_dimension times(gs_dimension a, gs_dimension b, double power) {
    const float p = (float)power;
    return (gs_dimension){a.kg + p * b.kg, a.m + p * b.m, a.s + p * b.s, a.A + p * b.A,
                          a.rad + p * b.rad};
}

static bool is_power_of_length(gs_dimension d) {
    return is_zero(d.kg) && is_zero(d.s) && is_zero(d.A);
}

/* Radians do not count. */
static bool is_pure(gs_dimension d) {
    return is_power_of_length(d) && is_zero(d.m);
}

/* Returns the measure that has this dimension, or GS_UNCHECKED if none has. */
static gs_measure measure_of(gs_dimension d) {
    if (is_pure(d))
        return is_zero(d.rad) ? GS_PURE_NUMBER : GS_ANGLE;
    for (gs_measure m = GS_DISTANCE; m < GS_MEASURES; m++)
        if (is_pure(times(d, measures[m].dimension, -1)))
            return m;
    return GS_UNCHECKED;
}

gs_dimension_text gs_dimension_label(gs_dimension d) {
    gs_dimension_text l = {""};
    const gs_measure measure = measure_of(d);
    const char *const names[] = {"kg", "m", "s", "A"};
    const float powers[] = {d.kg, d.m, d.s, d.A};
    if (measure)
        snprintf(l.text, sizeof l.text, "%s", measures[measure].name);
    for (int j = 0; !measure && j < GS_COUNT(names); j++) {
        const size_t at = strlen(l.text);
        if (!is_zero(powers[j]))
            snprintf(l.text + at, sizeof l.text - at, powers[j] == 1 ? "%s%s" : "%s%s^%.4g",
                     at ? " " : "", names[j], powers[j]);
    }
    return l;
}

/* Operations. */

gs_units gs_units_of_literal(double value) {
    const bool modest = fabs(value) >= 1e-3 && fabs(value) <= 1e3;
    return (gs_units){.certainty = modest ? GS_LIKELY : GS_OPEN};
}

gs_units gs_units_of_variable(gs_measure measure) {
    return (gs_units){.dimension = measures[measure].dimension,
                      .certainty = measure ? GS_CERTAIN : GS_OPEN,
                      .any_length = measure == GS_DISTANCE};
}

/* Whether the value is a variable other than a coordinate. Beside a unit it may be meant as a mere
 * number, as t is in (1 m)*t. */
static bool counts_units(gs_units a) {
    return !a.used && !a.any_length && !is_pure(a.dimension);
}

gs_units gs_units_product(gs_units a, gs_units b, double power) {
    gs_units c = {.dimension = times(a.dimension, b.dimension, power),
                  .used = a.used | b.used,
                  .certainty = a.certainty < b.certainty ? a.certainty : b.certainty,
                  .any_length = a.any_length || b.any_length,
                  .doubt = a.doubt ? a.doubt : b.doubt};
    /* Units that cancel leave a bare number, as in omega*t, but 30 deg stays an angle. */
    const bool cancelled = !is_pure(a.dimension) && !(c.used & GS_USED_DEGREE);
    if (is_pure(c.dimension) && (cancelled || is_zero(c.dimension.rad)))
        c.used = 0;
    if (c.certainty == GS_CERTAIN && c.used && (counts_units(a) || counts_units(b)))
        c.certainty = GS_LIKELY;
    return c;
}

gs_units gs_units_power(gs_units a, double exponent) {
    if (fabs(exponent) <= 1e3)
        return gs_units_product((gs_units){.certainty = GS_CERTAIN}, a, exponent);
    if (measure_of(a.dimension) == GS_PURE_NUMBER)
        return a;
    return (gs_units){.used = a.used, .doubt = a.doubt};
}

gs_units gs_units_function(gs_units argument, gs_measure result) {
    const bool wrong = argument.used && argument.certainty == GS_CERTAIN &&
                       !(argument.any_length ? is_power_of_length(argument.dimension)
                                             : is_pure(argument.dimension));
    return (gs_units){.dimension = measures[result].dimension,
                      .certainty = GS_CERTAIN,
                      .any_length = argument.any_length,
                      .doubt = wrong ? "the argument of a function such as sin or exp has units, "
                                       "and is taken as a number in SI"
                                     : argument.doubt};
}

/* Whether the value is a bare number that takes on the units of its partner, as 1 does in
 * 1 + 2 mm. A ratio or a cosine does so in a sum, but not in a comparison. */
static bool adapts(gs_units a, bool compared) {
    return a.certainty == GS_OPEN ||
           (!a.used && is_pure(a.dimension) && (!compared || a.certainty != GS_CERTAIN));
}

static gs_verdict likeness(gs_units a, gs_units b, bool compared) {
    const gs_dimension ratio = times(a.dimension, b.dimension, -1);
    const bool certain = a.certainty == GS_CERTAIN && b.certainty == GS_CERTAIN;
    const bool any_length = a.any_length || b.any_length;
    if (!(a.used | b.used) || adapts(a, compared) || adapts(b, compared))
        return GS_FITS;
    if (is_pure(ratio)) { /* pitch > 30 deg, but not y/x > 5 deg or t > 1 rad/Hz */
        const gs_units bare = a.used ? b : a;
        const bool number = !bare.used && measure_of(bare.dimension) == GS_PURE_NUMBER;
        return number && certain && !any_length ? GS_UNSUITED : GS_FITS;
    }
    if (any_length && is_power_of_length(ratio))
        return compared && certain ? GS_DOUBTFUL : GS_FITS;
    const bool phase = gs_units_are(&a, GS_ANGLE) || gs_units_are(&b, GS_ANGLE); /* t > 90 deg */
    if (certain && !(phase && (counts_units(a) || counts_units(b))))
        return GS_UNSUITED;
    return measure_of(a.dimension) && measure_of(b.dimension) ? GS_DOUBTFUL : GS_FITS;
}

gs_verdict gs_units_join(gs_units a, gs_units b, bool compared, gs_units *both) {
    const gs_verdict verdict = likeness(a, b, compared);
    const bool a_adapts = adapts(a, false), b_adapts = adapts(b, false);
    const bool b_leads = a_adapts != b_adapts ? a_adapts
                         : !a.used != !b.used ? !a.used
                                              : b.certainty > a.certainty;
    *both = b_leads ? b : a;
    both->used = a.used | b.used;
    both->any_length = a.any_length || b.any_length;
    both->doubt = a.doubt ? a.doubt : b.doubt;
    const gs_dimension ratio = times(a.dimension, b.dimension, -1);
    const bool explained = both->any_length ? is_power_of_length(ratio) : is_pure(ratio);
    if (a_adapts && b_adapts ? a.certainty == GS_OPEN || b.certainty == GS_OPEN
                             : !a_adapts && !b_adapts && !explained)
        both->certainty = GS_OPEN;
    if (verdict == GS_DOUBTFUL && !both->doubt)
        both->doubt = compared ? "it compares values whose units differ"
                               : "it combines values whose units differ";
    return verdict;
}

/* Checks. */

bool gs_units_are(const gs_units *units, gs_measure measure) {
    return units->used && measure && measure_of(units->dimension) == measure;
}

/* Whether the units would fit if m were the mass and not the metre, as in sqrt(2 keV/m). */
static bool takes_metre_for_mass(const gs_units *units, gs_dimension excess) {
    return units->used & GS_USED_METRE && !is_zero(excess.m) && is_zero(excess.m + excess.kg) &&
           is_zero(excess.s) && is_zero(excess.A);
}

/* Whether the value is a known measure times a power of the coordinates, as 5 keV*x^2 is. */
static bool is_profile(const gs_units *units) {
    for (gs_measure m = GS_DISTANCE; units->any_length && m < GS_MEASURES; m++)
        if (is_power_of_length(times(units->dimension, measures[m].dimension, -1)))
            return true;
    return false;
}

static gs_verdict suitability(const gs_units *units, gs_measure wanted, gs_dimension excess) {
    const gs_measure found = measure_of(units->dimension);
    const bool angle_for_number = found == GS_ANGLE && wanted == GS_PURE_NUMBER;
    if (is_pure(excess) && !angle_for_number)
        return GS_FITS;
    if (units->certainty == GS_OPEN || (units->any_length && is_power_of_length(excess)))
        return GS_FITS;
    if (units->certainty == GS_CERTAIN)
        return GS_UNSUITED;
    const bool electronvolts = wanted == GS_ENERGY && found == GS_CHARGE; /* 100*q_e */
    return (found || is_profile(units)) && !electronvolts ? GS_DOUBTFUL : GS_FITS;
}

static const char *advice(gs_measure found, gs_measure wanted) {
    static const struct {
        gs_measure found, wanted;
        const char *text;
    } pairs[] = {
        {GS_ENERGY, GS_POTENTIAL, "; write V or kV, or divide by a charge"},
        {GS_POTENTIAL, GS_ENERGY, "; write eV or keV"},
        {GS_FLUX, GS_POTENTIAL, "; if s is meant as the flux, put it first, as in s*(5 kV)"},
        {GS_ENERGY, GS_MOMENTUM, "; write MeV/c"},
        {GS_POTENTIAL, GS_ELECTRIC_FIELD, "; write V/m or kV/cm"},
        {GS_ENERGY, GS_MASS, "; divide by c_light^2"},
        {GS_FREQUENCY, GS_TIME, "; a period is written 1/(2 MHz)"},
        {GS_DISTANCE, GS_SPEED, "; write m/s or km/s"},
        {GS_MAGNETIC_FIELD, GS_VECTOR_POTENTIAL, "; write T m"},
    };
    for (int j = 0; j < GS_COUNT(pairs); j++)
        if (pairs[j].found == found && pairs[j].wanted == wanted)
            return pairs[j].text;
    return "";
}

gs_verdict gs_units_check(const gs_units *units, gs_measure wanted, gs_error *why) {
    const gs_dimension excess = times(units->dimension, measures[wanted].dimension, -1);
    const gs_measure found = measure_of(units->dimension);
    const bool checked = wanted && units->used;
    const gs_verdict verdict = checked ? suitability(units, wanted, excess) : GS_FITS;
    if (checked && !found && takes_metre_for_mass(units, excess)) {
        gs_error_set(why, -1,
                     "'m' is the metre here, not the mass; for a mass write m_p, m_e or a "
                     "constant of your own");
        return GS_DOUBTFUL;
    }
    if (verdict != GS_FITS) {
        gs_error_set(why, -1, "the units are %s%s, but %s is needed%s", found ? "those of " : "",
                     gs_dimension_label(units->dimension).text, measures[wanted].name,
                     verdict == GS_DOUBTFUL ? "; if a bare number in it has units, write them"
                                            : advice(found, wanted));
        return verdict;
    }
    if (units->doubt)
        gs_error_set(why, -1, "%s", units->doubt);
    return units->doubt ? GS_DOUBTFUL : GS_FITS;
}
