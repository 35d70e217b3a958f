/* Hints for a function or a unit that does not exist. A name that is spelt alike often means
 * something else, as with sech and sinh or meV and MeV, so only an equivalent is offered. */
#include <string.h>
#include <strings.h>

#include "core/formula/words.h"

typedef struct {
    const char *names, *text;
} hint;

// clang-format off
static const hint function_hints[] = {
    {" arcsin ", "asin(x)"}, {" arccos ", "acos(x)"}, {" arctan arctg ", "atan(x)"},
    {" arctan2 ", "atan2(y, x)"}, {" arcsinh arsinh ", "asinh(x)"}, {" arccosh arcosh ", "acosh(x)"},
    {" arctanh artanh ", "atanh(x)"}, {" sec ", "1/cos(x)"}, {" cosec csc ", "1/sin(x)"},
    {" cot cotan ctg ", "1/tan(x)"}, {" coth ", "1/tanh(x)"}, {" csch cosech ", "1/sinh(x)"},
    {" sind ", "sin(x deg)"}, {" cosd ", "cos(x deg)"}, {" tand ", "tan(x deg)"},
    {" log2 ", "log(x)/log(2)"}, {" exp2 ", "2^x"}, {" exp10 ", "10^x"}, {" power ", "x^y"},
    {" erfc ", "1 - erf(x)"}, {" fabs ", "abs(x)"}, {" sgn ", "sign(x)"}, {" ceil ", "-floor(-x)"},
    {" sqr ", "sqrt(x) for the root, or x^2 for the square"},
    {" heaviside Heaviside HeavisideTheta ", "step(x)"},
    {" where ifelse select Piecewise ", "if(condition, a, b)"},
    {" besselj BesselJ jv jn ", "j0(x) or j1(x), which are the only Bessel functions"},
    {" K EllipticK ellipticK ", "ellipk(m), where m = k^2"},
    {" E EllipticE ellipticE ", "ellipe(m), where m = k^2"},
};

static const hint unit_hints[] = {
    {" mev ", "MeV for mega, or meV for milli"}, {" mv ", "MV for mega, or mV for milli"},
    {" sec second seconds ", "s"}, {" msec ", "ms"}, {" usec ", "us"}, {" nsec ", "ns"},
    {" minute minutes ", "min"}, {" hr hour hours ", "h"}, {" degree degrees ", "deg"},
    {" radian radians ", "rad"}, {" metre metres meter meters ", "m"}, {" tesla Tesla ", "T"},
    {" gauss Gauss ", "G"}, {" volt volts ", "V"}, {" amp amps ", "A"}, {" u Da ", "amu"},
};
// clang-format on

static bool add_hint(gs_error *error, const char *name, const hint *hints, int count) {
    for (int j = 0; j < count; j++)
        if (gs_word_is_listed(name, hints[j].names)) {
            gs_error_append(error, "; write %s", hints[j].text);
            return true;
        }
    return false;
}

void gs_function_suggest(gs_error *error, const char *name) {
    const char *names[GS_FUNCTIONS];
    for (int j = 0; j < GS_FUNCTIONS; j++)
        names[j] = gs_functions[j].name;
    if (!add_hint(error, name, function_hints, GS_COUNT(function_hints)))
        gs_error_suggest(error, name, names, GS_FUNCTIONS);
}

/* Whether the name is the unit in another case. That is not assumed where case tells two things
 * apart: g and G, Ms and ms, au and AU. */
static bool is_miscased(const char *name, const char *unit) {
    return name[1] && strcasecmp(name, unit) == 0 &&
           (name[0] == unit[0] || !strchr("mMpPnNaA", name[0]));
}

const gs_unit *gs_unit_find_in_any_case(const char *name) {
    const gs_unit *match = gs_unit_find(name);
    if (match)
        return match;
    int nmatches = 0;
    for (int j = 0; j < GS_UNITS; j++)
        if (strcasecmp(name, gs_all_units[j].name) == 0) {
            match = &gs_all_units[j];
            nmatches++;
        }
    const bool plain = gs_word_is_listed(name, " M S ");
    return nmatches == 1 && (plain || is_miscased(name, match->name)) ? match : NULL;
}

void gs_unit_suggest(gs_error *error, const char *name) {
    const char *names[GS_UNITS], *match = NULL;
    int nmatches = 0;
    for (int j = 0; j < GS_UNITS; j++) {
        names[j] = gs_all_units[j].name;
        if (is_miscased(name, names[j])) {
            match = names[j];
            nmatches++;
        }
    }
    if (add_hint(error, name, unit_hints, GS_COUNT(unit_hints)))
        return;
    if (nmatches == 1)
        gs_error_append(error, "; did you mean '%s'?", match);
    else
        gs_error_list(error, names, GS_UNITS);
}
