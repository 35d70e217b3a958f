#include "input/text/unit.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/formula/words.h"

#define LONGEST 60
#define LETTERS "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"

/* If a superscript starts the text, this moves past it and returns its plain form. Otherwise it
 * returns 0. */
static char read_superscript(const char **text) {
    static const char *const raised[] = {"\u2070", "\u00b9", "\u00b2", "\u00b3", "\u2074", "\u2075",
                                         "\u2076", "\u2077", "\u2078", "\u2079", "\u207b"};
    for (int k = 0; k < GS_COUNT(raised); k++)
        if (strncmp(*text, raised[k], strlen(raised[k])) == 0) {
            *text += strlen(raised[k]);
            return "0123456789-"[k];
        }
    return 0;
}

/* Writes a power with a ^, whether it was raised by Unicode or by TeX. The text gets no longer. */
static void undo_typesetting(const char *text, char *plain) {
    for (bool in_power = false; *text;) {
        const char raised = read_superscript(&text);
        if (raised && !in_power)
            *plain++ = '^';
        in_power = raised;
        if (raised)
            *plain++ = raised;
        else if (strchr("${}", *text))
            text++;
        else
            *plain++ = *text++;
    }
    *plain = '\0';
}

static void correct_case(char *text) {
    while (*(text += strcspn(text, LETTERS))) {
        char word[LONGEST];
        const int length = (int)strspn(text, LETTERS);
        snprintf(word, sizeof word, "%.*s", length, text);
        const gs_unit *unit = gs_unit_find_in_any_case(word);
        if (unit)
            memcpy(text, unit->name, (size_t)length);
        text += length;
    }
}

static const char *respell(const char *text) {
    static const char *const spellings[][2] = {
        {"\u00b0", "deg"},  {"degree", "deg"}, {"degrees", "deg"}, {"radian", "rad"},
        {"radians", "rad"}, {"1/m3", "m^-3"},  {"1/cm3", "cm^-3"}};
    for (int i = 0; i < GS_COUNT(spellings); i++)
        if (strcasecmp(text, spellings[i][0]) == 0)
            return spellings[i][1];
    return text;
}

/* Rewrites "m s-1" as "m s^-1", and fails at any other sign, which would be read as a sum. */
static bool mark_powers(const char *text, char *marked) {
    for (const char *c = text; *c; *marked++ = *c++) {
        if ((*c != '+' && *c != '-') || c == text)
            continue;
        const bool exponent = c - text > 1 && isdigit((unsigned char)c[-2]); /* 1e-2 */
        if (isalpha((unsigned char)c[-1]) && isdigit((unsigned char)c[1]) && !exponent)
            *marked++ = '^';
        else if (!strchr("^*(", c[-1]))
            return false;
    }
    *marked = '\0';
    return true;
}

static gs_status read_plain(const char *text, double *size, gs_units *units, gs_error *error) {
    char marked[2 * LONGEST];
    text = respell(text ? text : "");
    if (strnlen(text, LONGEST) < LONGEST && mark_powers(text, marked)) {
        GS_TRY(gs_units_read(marked, size, units, error));
        if (*size > 0)
            return GS_OK;
    }
    return gs_bad_input(error, "'%.60s' is not a unit, such as keV or m/s", text);
}

/* If the text starts with a power of ten, such as 1e19, 10^19 or 10**19, this returns what follows
 * it. Otherwise it returns NULL. */
static const char *skip_power_of_ten(const char *text, int *power) {
    static const char *const forms[] = {"1e", "1.e", "1.0e", "10^", "10**"};
    for (int k = 0; k < GS_COUNT(forms); k++) {
        char *end;
        const size_t length = strlen(forms[k]);
        if (strncasecmp(text, forms[k], length) != 0)
            continue;
        const long exponent = strtol(text + length, &end, 10);
        *power = (int)exponent;
        return exponent > 0 && exponent < 40 ? end + strspn(end, " *") : NULL;
    }
    return NULL;
}

/* A density is the one quantity whose unit usually has a factor. */
static gs_status read_scaled(const char *text, double *size, gs_units *units, gs_error *error) {
    int power = 0;
    const char *rest = text ? skip_power_of_ten(text, &power) : NULL;
    char unit[LONGEST + 2];
    snprintf(unit, sizeof unit, "%s%s", rest && *rest == '/' ? "1" : "", rest ? rest : "");
    if (!rest || read_plain(unit, size, units, error) != GS_OK || !gs_units_are(units, GS_DENSITY))
        return read_plain(text, size, units, error);
    *size *= pow(10, power);
    return GS_OK;
}

gs_status gs_column_unit_read(const char *text, double *size, gs_units *units, gs_error *error) {
    char plain[LONGEST];
    if (!text || strnlen(text, LONGEST) == LONGEST)
        return read_scaled(text, size, units, error);
    undo_typesetting(text, plain);
    correct_case(plain);
    return read_scaled(plain, size, units, error);
}

gs_status gs_column_unit_size(const char *text, gs_measure measure, double *size, gs_error *error) {
    gs_units units;
    GS_TRY(gs_column_unit_read(text, size, &units, error));
    return gs_units_check(&units, measure, error) == GS_FITS ? GS_OK : GS_BAD_INPUT;
}

bool gs_is_column_unit(const char *text, bool named) {
    double size;
    gs_units units;
    gs_error ignored;
    return gs_column_unit_read(text, &size, &units, &ignored) == GS_OK && (!named || units.used);
}

bool gs_column_units_agree(const char *a, const char *b) {
    double sizes[2];
    gs_units units;
    gs_error ignored;
    if (a && b ? strcmp(a, b) == 0 : a == b)
        return true;
    return gs_column_unit_read(a, &sizes[0], &units, &ignored) == GS_OK &&
           gs_column_unit_read(b, &sizes[1], &units, &ignored) == GS_OK && sizes[0] == sizes[1];
}
