#include "core/formula/words.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/constants.h"

#define EV GS_ELEMENTARY

// clang-format off
#define FUNCTION(text, code, ...) {.name = (text), .op = GS_OP_##code, .narguments = __VA_ARGS__}
#define LISTED(name) FUNCTION(#name, name, 1),

const gs_function gs_functions[] = {
    FUNCTION("sqrt", POW, 1), GS_UNARY_FUNCTIONS(LISTED) FUNCTION("ln", log, 1),
    FUNCTION("abs", ABS, 1), FUNCTION("sign", SIGN, 1), FUNCTION("atan2", ATAN2, 2),
    FUNCTION("hypot", ADD, 2), FUNCTION("min", MIN, 2), FUNCTION("max", MAX, 2),
    FUNCTION("if", GATE, 3, .yields = true), FUNCTION("step", STEP, 1, .yields = true),
    FUNCTION("sech", DIV, 1, .yields = true), FUNCTION("pow", POW, 2, .yields = true),
    FUNCTION("floor", FLOOR, 1, .yields = true), FUNCTION("mod", MOD, 2, .yields = true),
    FUNCTION("ellipk", ELLIPK, 1, .yields = true), FUNCTION("ellipe", ELLIPE, 1, .yields = true),
    FUNCTION("j0", BESSEL, 1, .yields = true), FUNCTION("j1", BESSEL, 1, .order = 1, .yields = true),
};

#define UNIT(text, value, ...) {.name = (text), .size = (value), .measure = __VA_ARGS__}
#define ENERGY GS_ENERGY, .used = GS_USED_ENERGY

const gs_unit gs_all_units[] = {
    UNIT("meV", 1e-3 * EV, ENERGY, .yields = true), UNIT("eV", EV, ENERGY),
    UNIT("keV", 1e3 * EV, ENERGY), UNIT("MeV", 1e6 * EV, ENERGY), UNIT("GeV", 1e9 * EV, ENERGY),
    UNIT("TeV", 1e12 * EV, ENERGY, .yields = true), UNIT("J", 1, GS_ENERGY, .used = GS_USED_JOULE),
    UNIT("K", 1.380649e-23, ENERGY), /* a temperature is an energy */
    UNIT("fs", 1e-15, GS_TIME, .yields = true),
    UNIT("ps", 1e-12, GS_TIME), UNIT("ns", 1e-9, GS_TIME), UNIT("us", 1e-6, GS_TIME),
    UNIT("ms", 1e-3, GS_TIME), UNIT("s", 1, GS_TIME), UNIT("min", 60, GS_TIME),
    UNIT("h", 3600, GS_TIME),
    UNIT("Hz", 1, GS_FREQUENCY), UNIT("kHz", 1e3, GS_FREQUENCY), UNIT("MHz", 1e6, GS_FREQUENCY),
    UNIT("GHz", 1e9, GS_FREQUENCY), UNIT("THz", 1e12, GS_FREQUENCY, .yields = true),
    UNIT("deg", GS_PI / 180, GS_ANGLE, .used = GS_USED_DEGREE), UNIT("rad", 1, GS_ANGLE),
    UNIT("krad", 1e3, GS_ANGLE, .yields = true), UNIT("mrad", 1e-3, GS_ANGLE, .yields = true),
    UNIT("nm", 1e-9, GS_DISTANCE), UNIT("um", 1e-6, GS_DISTANCE), UNIT("mm", 1e-3, GS_DISTANCE),
    UNIT("cm", 1e-2, GS_DISTANCE), UNIT("m", 1, GS_DISTANCE, .used = GS_USED_METRE),
    UNIT("km", 1e3, GS_DISTANCE), UNIT("AU", 149597870700, GS_DISTANCE, .yields = true),
    UNIT("c", GS_SPEED_OF_LIGHT, GS_SPEED, .yields = true),
    UNIT("nT", 1e-9, GS_MAGNETIC_FIELD), UNIT("uT", 1e-6, GS_MAGNETIC_FIELD),
    UNIT("mT", 1e-3, GS_MAGNETIC_FIELD), UNIT("T", 1, GS_MAGNETIC_FIELD),
    UNIT("G", 1e-4, GS_MAGNETIC_FIELD), UNIT("kG", 0.1, GS_MAGNETIC_FIELD), UNIT("Wb", 1, GS_FLUX),
    UNIT("mV", 1e-3, GS_POTENTIAL), UNIT("V", 1, GS_POTENTIAL), UNIT("kV", 1e3, GS_POTENTIAL),
    UNIT("MV", 1e6, GS_POTENTIAL),
    UNIT("kg", 1, GS_MASS), UNIT("amu", GS_AMU, GS_MASS, .used = GS_USED_AMU),
    UNIT("C", 1, GS_CHARGE), UNIT("e", EV, GS_CHARGE, .used = GS_USED_E, .yields = true),
    UNIT("A", 1, GS_CURRENT, .yields = true), UNIT("kA", 1e3, GS_CURRENT, .yields = true),
    UNIT("MA", 1e6, GS_CURRENT, .yields = true),
    UNIT("W", 1, GS_POWER, .yields = true), UNIT("kW", 1e3, GS_POWER, .yields = true),
    UNIT("MW", 1e6, GS_POWER, .yields = true),
};

#define CONSTANT(name, value, bits, ...)                                                           \
    {name, value, {.dimension = {__VA_ARGS__}, .used = GS_USED_ANY | (bits), .certainty = GS_CERTAIN}}

/* CODATA 2022. */
const gs_constant gs_physical_constants[] = {
    CONSTANT("c_light", GS_SPEED_OF_LIGHT, 0, .m = 1, .s = -1),
    CONSTANT("q_e", EV, GS_USED_E, .s = 1, .A = 1),
    CONSTANT("m_e", GS_ELECTRON_MASS, GS_USED_AMU, .kg = 1),
    CONSTANT("m_p", GS_PROTON_MASS, GS_USED_AMU, .kg = 1),
    CONSTANT("mu0", GS_MU0, 0, .kg = 1, .m = 1, .s = -2, .A = -2),
    CONSTANT("eps0", GS_EPS0, 0, .kg = -1, .m = -3, .s = 4, .A = 2),
};

/* Symbols longer than a byte, and other spellings: those of C, and what a word processor types. */
static const struct {
    const char *typed, *meaning;
} spellings[] = {
    {"<=", "<="}, {">=", ">="}, {"==", "=="}, {"!=", "!="}, {"**", "^"}, {"&&", "and"},
    {"||", "or"}, {"\u2212", "-"}, {"\u00d7", "*"}, {"\u00b7", "*"}, {"\u2264", "<="},
    {"\u2265", ">="},
};
// clang-format on

_Static_assert(GS_COUNT(gs_functions) == GS_FUNCTIONS, "count the functions");
_Static_assert(GS_COUNT(gs_all_units) == GS_UNITS, "count the units");
_Static_assert(GS_COUNT(gs_physical_constants) == GS_PHYSICAL_CONSTANTS, "count the constants");

static const char *const keywords[] = {"and", "or", "not"};

/* isalpha and isdigit would follow the locale of a program that embeds the library. */
static bool is_digit(char c) {
    return c >= '0' && c <= '9';
}

static bool is_letter(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_';
}

static bool skip(const char **at, const char *prefix) {
    const size_t length = strlen(prefix);
    const bool found = strncmp(*at, prefix, length) == 0;
    *at += found ? length : 0;
    return found;
}

static const char *after_digits(const char *at) {
    return at + strspn(at, "0123456789");
}

static void read_number(gs_token *token) {
    const char *at = after_digits(token->start);
    if (*at == '.')
        at = after_digits(at + 1);
    const size_t mantissa = (size_t)(at - token->start);
    if (*at && strchr("eEdD", *at)) {
        const char *digits = at + 1 + (at[1] == '+' || at[1] == '-');
        at = is_digit(*digits) ? after_digits(digits) : at;
    }
    token->kind = GS_TOKEN_NUMBER;
    token->end = at;
    token->value = NAN;
    char *copy = strndup(token->start, (size_t)(at - token->start));
    const locale_t plain = newlocale(LC_ALL_MASK, "C", NULL);
    if (copy && plain) {
        if (copy[mantissa])
            copy[mantissa] = 'e';
        const double value = strtod_l(copy, NULL, plain);
        const bool underflows = value == 0 && strspn(copy, "0.") < mantissa;
        token->value = underflows || isinf(value) ? NAN : value;
    }
    if (plain)
        freelocale(plain);
    free(copy);
}

static void set_text(gs_token *token, const char *prefix, const char *from) {
    snprintf(token->text, sizeof token->text, "%s%.*s", prefix, (int)(token->end - from), from);
}

static void read_name(gs_token *token, const char *prefix, const char *from) {
    token->kind = GS_TOKEN_NAME;
    token->end = from;
    while (is_letter(*token->end) || is_digit(*token->end))
        token->end++;
    set_text(token, prefix, from);
    for (int j = 0; j < GS_COUNT(keywords); j++) {
        if (strcasecmp(token->text, keywords[j]) == 0) {
            token->kind = GS_TOKEN_SYMBOL;
            snprintf(token->text, sizeof token->text, "%s", keywords[j]);
        }
    }
}

static void read_symbol(gs_token *token) {
    token->kind = GS_TOKEN_SYMBOL;
    for (int j = 0; j < GS_COUNT(spellings); j++) {
        if (skip(&token->end, spellings[j].typed)) {
            set_text(token, spellings[j].meaning, token->end);
            return;
        }
    }
    do /* a whole UTF-8 character */
        token->end++;
    while ((*token->end & 0xc0) == 0x80);
    set_text(token, "", token->start);
}

gs_token gs_token_read(const char *text) {
    do
        text += strspn(text, " \t\r\n");
    while (skip(&text, "\u00a0") || skip(&text, "\u2009") || skip(&text, "\u202f"));
    gs_token token = {.start = text, .end = text};
    if (is_digit(text[0]) || (text[0] == '.' && is_digit(text[1]))) {
        read_number(&token);
        set_text(&token, "", text);
    } else if (is_letter(text[0])) {
        read_name(&token, "", text);
    } else if (skip(&text, "\u00b5") || skip(&text, "\u03bc")) { /* micro */
        read_name(&token, "u", text);
        if (!gs_unit_find(token.text)) {
            token.end = token.start;
            read_symbol(&token);
        }
    } else if (text[0]) {
        read_symbol(&token);
    }
    return token;
}

bool gs_token_is(const gs_token *token, const char *symbol) {
    return token->kind == GS_TOKEN_SYMBOL && strcmp(token->text, symbol) == 0;
}

const gs_function *gs_function_find(const char *name) {
    for (int j = 0; j < GS_FUNCTIONS; j++)
        if (strcasecmp(name, gs_functions[j].name) == 0)
            return &gs_functions[j];
    return NULL;
}

const gs_unit *gs_unit_find(const char *name) {
    for (int j = 0; j < GS_UNITS; j++)
        if (strcmp(name, gs_all_units[j].name) == 0)
            return &gs_all_units[j];
    return NULL;
}

const gs_constant *gs_physical_constant(const char *name) {
    for (int j = 0; j < GS_PHYSICAL_CONSTANTS; j++)
        if (strcmp(name, gs_physical_constants[j].name) == 0)
            return &gs_physical_constants[j];
    return NULL;
}

gs_status gs_formula_check_name(const char *name, gs_error *error) {
    size_t length = 0;
    while (is_letter(name[length]) || (length > 0 && is_digit(name[length])))
        length++;
    if (length == 0 || name[length])
        return gs_bad_input(error,
                            "'%.60s' cannot be a name: use the letters a to z and A to Z, digits "
                            "and _, and do not start with a digit",
                            name);
    if (length > GS_MAX_NAME_LENGTH)
        return gs_bad_input(error, "a name has at most %d characters", GS_MAX_NAME_LENGTH);
    const gs_function *function = gs_function_find(name);
    if ((function && !function->yields) || strcmp(name, "pi") == 0 ||
        gs_token_read(name).kind != GS_TOKEN_NAME)
        return gs_bad_input(error, "'%s' already has a meaning in formulas; choose another name",
                            name);
    return GS_OK;
}
