#include "formula/words.h"

#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"

#define EV 1.602176634e-19

// clang-format off
static const gs_function functions[] = {
#define LISTED(name) {#name, GS_OP_##name, 1},
    {"sqrt", GS_OP_POW, 1}, GS_UNARY_FUNCTIONS(LISTED) {"ln", GS_OP_log, 1},
    {"abs", GS_OP_ABS, 1}, {"sign", GS_OP_SIGN, 1}, {"atan2", GS_OP_ATAN2, 2},
    {"hypot", GS_OP_ADD, 2}, {"min", GS_OP_MIN, 2}, {"max", GS_OP_MAX, 2},
};

#define UNIT(text, value, ...) {.name = (text), .size = (value), .measure = __VA_ARGS__}
#define ENERGY GS_ENERGY, .used = GS_USED_ENERGY

static const gs_unit units[] = {
    UNIT("meV", 1e-3 * EV, ENERGY, .yields = true), UNIT("eV", EV, ENERGY),
    UNIT("keV", 1e3 * EV, ENERGY), UNIT("MeV", 1e6 * EV, ENERGY), UNIT("GeV", 1e9 * EV, ENERGY),
    UNIT("J", 1, GS_ENERGY, .used = GS_USED_JOULE),
    UNIT("K", 1.380649e-23, ENERGY), /* a temperature is an energy */
    UNIT("ps", 1e-12, GS_TIME), UNIT("ns", 1e-9, GS_TIME), UNIT("us", 1e-6, GS_TIME),
    UNIT("ms", 1e-3, GS_TIME), UNIT("s", 1, GS_TIME), UNIT("min", 60, GS_TIME),
    UNIT("h", 3600, GS_TIME),
    UNIT("Hz", 1, GS_FREQUENCY), UNIT("kHz", 1e3, GS_FREQUENCY), UNIT("MHz", 1e6, GS_FREQUENCY),
    UNIT("GHz", 1e9, GS_FREQUENCY),
    UNIT("deg", GS_PI / 180, GS_ANGLE, .used = GS_USED_DEGREE), UNIT("rad", 1, GS_ANGLE),
    UNIT("nm", 1e-9, GS_DISTANCE), UNIT("um", 1e-6, GS_DISTANCE), UNIT("mm", 1e-3, GS_DISTANCE),
    UNIT("cm", 1e-2, GS_DISTANCE), UNIT("m", 1, GS_DISTANCE, .used = GS_USED_METRE),
    UNIT("km", 1e3, GS_DISTANCE), UNIT("AU", 149597870700, GS_DISTANCE, .yields = true),
    UNIT("nT", 1e-9, GS_MAGNETIC_FIELD), UNIT("uT", 1e-6, GS_MAGNETIC_FIELD),
    UNIT("mT", 1e-3, GS_MAGNETIC_FIELD), UNIT("T", 1, GS_MAGNETIC_FIELD),
    UNIT("G", 1e-4, GS_MAGNETIC_FIELD), UNIT("kG", 0.1, GS_MAGNETIC_FIELD), UNIT("Wb", 1, GS_FLUX),
    UNIT("mV", 1e-3, GS_POTENTIAL), UNIT("V", 1, GS_POTENTIAL), UNIT("kV", 1e3, GS_POTENTIAL),
    UNIT("MV", 1e6, GS_POTENTIAL),
    UNIT("kg", 1, GS_MASS), UNIT("amu", 1.66053906892e-27, GS_MASS, .used = GS_USED_AMU),
    UNIT("C", 1, GS_CHARGE), UNIT("e", EV, GS_CHARGE, .used = GS_USED_E, .yields = true),
    UNIT("A", 1, GS_CURRENT, .yields = true), UNIT("kA", 1e3, GS_CURRENT, .yields = true),
    UNIT("MA", 1e6, GS_CURRENT, .yields = true),
};

#define CONSTANT(name, value, bits, ...)                                                           \
    {name, value, {.dimension = {__VA_ARGS__}, .used = GS_USED_ANY | (bits), .certainty = GS_CERTAIN}}

/* CODATA 2022. */
static const gs_constant constants[] = {
    CONSTANT("c_light", 299792458, 0, .m = 1, .s = -1),
    CONSTANT("q_e", EV, GS_USED_E, .s = 1, .A = 1),
    CONSTANT("m_e", 9.1093837139e-31, GS_USED_AMU, .kg = 1),
    CONSTANT("m_p", 1.67262192595e-27, GS_USED_AMU, .kg = 1),
    CONSTANT("mu0", 1.25663706127e-6, 0, .kg = 1, .m = 1, .s = -2, .A = -2),
    CONSTANT("eps0", 8.8541878188e-12, 0, .kg = -1, .m = -3, .s = 4, .A = 2),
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

static const char *const keywords[] = {"and", "or", "not"};

/* Not isalpha and isdigit, which follow the locale of a program that embeds the library. */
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

const gs_function *gs_function_find(const char *name) {
    for (int j = 0; j < GS_COUNT(functions); j++)
        if (strcasecmp(name, functions[j].name) == 0)
            return &functions[j];
    return NULL;
}

const gs_unit *gs_unit_find(const char *name) {
    for (int j = 0; j < GS_COUNT(units); j++)
        if (strcmp(name, units[j].name) == 0)
            return &units[j];
    return NULL;
}

const gs_constant *gs_physical_constant(const char *name) {
    for (int j = 0; j < GS_COUNT(constants); j++)
        if (strcmp(name, constants[j].name) == 0)
            return &constants[j];
    return NULL;
}

void gs_function_suggest(gs_error *error, const char *name) {
    const char *names[GS_COUNT(functions)];
    for (int j = 0; j < GS_COUNT(functions); j++)
        names[j] = functions[j].name;
    gs_error_suggest(error, name, names, GS_COUNT(names));
}

void gs_unit_suggest(gs_error *error, const char *name) {
    const char *names[GS_COUNT(units)];
    for (int j = 0; j < GS_COUNT(units); j++)
        names[j] = units[j].name;
    gs_error_suggest(error, name, names, GS_COUNT(names));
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
    if (gs_function_find(name) || strcmp(name, "pi") == 0 ||
        gs_token_read(name).kind != GS_TOKEN_NAME)
        return gs_bad_input(error, "'%s' already has a meaning in formulas; choose another name",
                            name);
    return GS_OK;
}
