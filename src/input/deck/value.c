#include "input/deck/value.h"

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#include "input/text/cell.h"
#include "input/text/textfile.h"

#define DIGITS "0123456789"

gs_status gs_parse_number(const char *text, const gs_scope *scope, double *number, gs_units *units,
                          gs_error *error) {
    const gs_status status = gs_formula_quantity(text, scope, number, units, error);
    if (status == GS_BAD_INPUT && scope->fault && scope->fault->index >= 0)
        return gs_bad_input(error, "it is one number, so it knows no coordinates; %s",
                            error->message);
    GS_TRY(status);
    if (*number == 0)
        *number = 0; /* not -0, which the resolved deck could not be trusted to keep */
    return GS_OK;
}

gs_status gs_parse_whole(const char *text, const gs_scope *scope, uint64_t most, uint64_t *whole,
                         gs_units *units, gs_error *error) {
    if (*text && !text[strspn(text, DIGITS)]) {
        errno = 0;
        *whole = strtoull(text, NULL, 10);
        if (errno == 0 && *whole <= most)
            return GS_OK;
        return gs_bad_input(error, "it is too large; the limit is %" PRIu64, most);
    }
    gs_decimal typed;
    if (gs_cell_number(text, &typed) && typed.grouped)
        return gs_bad_input(error, "'%s' could be %g or %.0f; leave out the mark", text,
                            typed.value, 1000 * typed.value);
    double number;
    GS_TRY(gs_parse_number(text, scope, &number, units, error));
    if (gs_units_check(units, GS_PURE_NUMBER, error) == GS_UNSUITED)
        return GS_BAD_INPUT; /* a better message than that 5 cm is not whole */
    if (number < 0)
        return gs_bad_input(error, "it must not be negative, but is %g", number);
    if (number > (double)GS_MAX_WHOLE)
        return gs_bad_input(error, "%s is too large; the limit is 2^53 = %" PRIu64,
                            gs_exactly(number).text, GS_MAX_WHOLE);
    const double nearest = round(number); /* 0.3/0.1 is meant to be 3 */
    if (fabs(number - nearest) > fmin(1e-15 * number, 1e-3))
        return gs_bad_input(error, "it must be a whole number, not %s", gs_exactly(number).text);
    *whole = (uint64_t)nearest;
    return GS_OK;
}

static int index_of(const char *text, const char *const *words) {
    for (int i = 0; words[i]; i++)
        if (strcasecmp(text, words[i]) == 0)
            return i;
    return -1;
}

gs_status gs_parse_flag(const char *text, uint64_t *flag, gs_error *error) {
    static const char *const words[] = {"false", "true", "no",      "yes",    "off", "on",
                                        "0",     "1",    ".false.", ".true.", NULL};
    const int index = index_of(text, words);
    if (index < 0)
        return gs_bad_input(error, "it must be true or false, not '%.60s'", text);
    *flag = (uint64_t)index % 2;
    return GS_OK;
}

gs_status gs_parse_choice(const char *text, const char *const *choices, uint64_t *index,
                          gs_error *error) {
    const int found = index_of(text, choices);
    if (found >= 0) {
        *index = (uint64_t)found;
        return GS_OK;
    }
    int count = 0;
    while (choices[count])
        count++;
    gs_error_set(error, -1, "there is no choice '%.60s'", text);
    gs_error_suggest(error, text, choices, count);
    return GS_BAD_INPUT;
}

/* Distributions */

const char *const gs_distribution_names[] = {[GS_FIXED] = "",
                                             [GS_UNIFORM] = "uniform",
                                             [GS_NORMAL] = "normal",
                                             [GS_LINSPACE] = "linspace",
                                             NULL};

/* Reads the argument that starts at text[*at], and leaves *at on the `closer` that ends it. */
static gs_status parse_argument(const char *text, size_t *at, char closer, const char *form,
                                const gs_scope *scope, gs_typed_end *end, gs_error *error) {
    const size_t first = *at;
    for (int depth = 0; text[*at] && (depth > 0 || !strchr(",)", text[*at])); (*at)++)
        depth += (text[*at] == '(') - (text[*at] == ')');
    if (text[*at] != closer) {
        gs_error_set(error, -1, "%s", text[*at] ? form : "the closing ')' is missing");
        error->column = (int)*at + 1;
        return GS_BAD_INPUT;
    }
    char *argument = strndup(text + first, *at - first);
    if (!argument)
        return gs_no_memory(error);
    const gs_status status = gs_parse_number(argument, scope, &end->value, &end->units, error);
    end->text = text + first + strspn(argument, GS_BLANKS);
    end->length = (int)strlen(gs_trim(argument));
    free(argument);
    if (status != GS_OK)
        error->column = (int)first + (error->column ? error->column : 1);
    return status;
}

gs_status gs_parse_arguments(const char *text, size_t *at, const char *form, const gs_scope *scope,
                             gs_typed_end *numbers, int count, gs_error *error) {
    for (int k = 0; k < count; k++, (*at)++)
        GS_TRY(
            parse_argument(text, at, k + 1 < count ? ',' : ')', form, scope, &numbers[k], error));
    return GS_OK;
}

static gs_status not_whole_value(gs_error *error) {
    return gs_bad_input(error, "a distribution must be the whole value; put factors and units "
                               "inside it, as in uniform(10 keV, 20 keV)");
}

/* `function` is the name that the text starts by calling, or empty. */
static gs_status parse_fixed(const char *text, const char *function, const gs_scope *scope,
                             gs_typed_end *end, gs_error *error) {
    *end = (gs_typed_end){.text = text, .length = (int)strlen(text)};
    const gs_status status = gs_parse_number(text, scope, &end->value, &end->units, error);
    if (status != GS_BAD_INPUT)
        return status;
    for (int kind = GS_UNIFORM; kind <= GS_LINSPACE; kind++)
        if (gs_formula_mentions(text, NULL, gs_distribution_names[kind]))
            return not_whole_value(error);
    gs_error ignored;
    if (*function && strchr(text, ',') && gs_formula_check_name(function, &ignored) == GS_OK) {
        gs_error_set(error, -1, "there is no distribution '%s'", function);
        gs_error_suggest(error, function, gs_distribution_names + GS_UNIFORM, GS_LINSPACE);
    }
    return status;
}

static gs_status parse_ends(const char *text, size_t at, const gs_scope *scope, gs_typed_end *ends,
                            gs_error *error) {
    GS_TRY(gs_parse_arguments(text, &at, "a distribution takes two numbers, with a comma between",
                              scope, ends, 2, error));
    return text[at + strspn(text + at, GS_BLANKS)] ? not_whole_value(error) : GS_OK;
}

gs_status gs_parse_distribution(const char *text, const gs_scope *scope, gs_distribution *d,
                                gs_range *range, gs_error *error) {
    char function[32] = "";
    int opened = 0;
    if (sscanf(text, " %31[A-Za-z_] (%n", function, &opened) != 1 || !opened)
        function[0] = '\0';
    const int kind = index_of(function, gs_distribution_names);
    *range = (gs_range){.nends = kind > GS_FIXED ? 2 : 1};
    gs_typed_end *ends = range->ends;
    GS_TRY(kind > GS_FIXED ? parse_ends(text, (size_t)opened, scope, ends, error)
                           : parse_fixed(text, function, scope, ends, error));
    *d = (gs_distribution){kind < 0 ? GS_FIXED : kind, ends[0].value, ends[1].value};
    if (d->kind == GS_NORMAL && d->b < 0)
        return gs_bad_input(error, "sigma must not be negative, but is %g", d->b);
    if (d->kind == GS_UNIFORM && d->b < d->a)
        return gs_bad_input(error, "the lower end, %s, is above the upper end, %s%s",
                            gs_exactly(d->a).text, gs_exactly(d->b).text,
                            !ends[0].units.used == !ends[1].units.used
                                ? ""
                                : "; only one of them has a unit, and each needs its own");
    if (!isfinite(d->b - d->a))
        return gs_bad_input(error, "the range is too wide");
    return GS_OK;
}

/* Durations */

static const struct {
    const char *names; /* each between blanks */
    double seconds;
} clock_units[] = {
    {" ms ", 1e-3},
    {" s sec secs second seconds ", 1},
    {" m min mins minute minutes ", 60},
    {" h hr hrs hour hours ", 3600},
    {" d day days ", 86400},
};

/* Returns the seconds in "90 s", "1.5h" or "1 h 30 min", and NaN for any other form. */
static double with_units(const char *text) {
    double total = 0;
    while (*text) {
        char *end, unit[16];
        const double number = strtod(text, &end);
        int used = 0;
        if (!strchr(DIGITS ".", *text) || end == text ||
            sscanf(end, " %15[A-Za-z] %n", unit, &used) != 1)
            return NAN;
        double seconds = NAN;
        for (int i = 0; i < GS_COUNT(clock_units); i++)
            if (gs_word_is_listed_in_any_case(unit, clock_units[i].names))
                seconds = clock_units[i].seconds;
        total += number * seconds;
        text = end + used;
    }
    return total;
}

/* Reads Slurm's forms of a duration: H:M:S, D-H, D-H:M and D-H:M:S. */
static gs_status parse_clock(const char *text, double *seconds, gs_error *error) {
    const bool days = strchr(text, '-') != NULL;
    const double scale[] = {86400, 3600, 60, 1}, limit[] = {INFINITY, days ? 24 : INFINITY, 60, 60};
    const char *at = text;
    *seconds = 0;
    for (int part = !days; part < 4; part++) {
        const size_t length = strspn(at, DIGITS);
        const double number = length ? strtod(at, NULL) : NAN;
        if (!(number < limit[part]))
            break;
        *seconds += number * scale[part];
        at += length;
        if (!*at && (days || part == 3))
            return GS_OK;
        if (!*at)
            return gs_bad_input(error,
                                "'%.30s' may be hours:minutes or minutes:seconds; write all "
                                "of hours:minutes:seconds, or a unit: 10 min",
                                text);
        if (*at++ != (part == 0 ? '-' : ':'))
            break;
    }
    return gs_bad_input(error, "'%.30s' is not hours:minutes:seconds or days-hours:minutes:seconds",
                        text);
}

/* Reads a formula such as 2*3 h - 10 min, and tells whether it is a time. */
static bool is_time(const char *text, const gs_scope *scope, double *seconds, gs_error *error) {
    gs_units units;
    return gs_parse_number(text, scope, seconds, &units, error) == GS_OK &&
           (!units.used || gs_units_are(&units, GS_TIME));
}

gs_status gs_parse_duration(const char *text, const gs_scope *scope, double *seconds,
                            gs_error *error) {
    static const char *const endless[] = {"none", "never", "unlimited", "infinite", NULL};
    if (index_of(text, endless) >= 0) {
        *seconds = INFINITY;
        return GS_OK;
    }
    *seconds = with_units(text);
    if (isdigit((unsigned char)*text) && strpbrk(text, ":-") && !text[strspn(text, DIGITS ":-")])
        GS_TRY(parse_clock(text, seconds, error));
    else if (isnan(*seconds) && !is_time(text, scope, seconds, error))
        return gs_bad_input(error,
                            "'%.60s' is not a duration, such as 90 s, 30 min, 12 h, 2 d, "
                            "11:50:00 or none",
                            text);
    if (!(*seconds > 0 && isfinite(*seconds)))
        return gs_bad_input(error, "a duration must be positive and finite, or 'none'");
    return GS_OK;
}

/* Paths */

/* A deck that comes through a pipe has no folder of its own. */
static bool is_piped(const char *path) {
    return strcmp(path, "/dev/stdin") == 0 || strncmp(path, "/dev/fd/", 8) == 0 ||
           strncmp(path, "/proc/self/fd/", 14) == 0;
}

static gs_status join_path(const char *name, const char *source, gs_text *joined, gs_error *error) {
    const char *home = getenv("HOME");
    if (strncmp(name, "~/", 2) == 0 && home && home[0] == '/') {
        gs_text_add(joined, "%s", home);
        name++;
    } else if (name[0] != '/') {
        const char *base = is_piped(source) ? "" : source;
        if (base[0] != '/') {
            char *current = getcwd(NULL, 0);
            if (!current)
                return gs_bad_input(error, "cannot find the current folder: %s", strerror(errno));
            gs_text_add(joined, "%s/", current);
            free(current);
        }
        const char *slash = strrchr(base, '/');
        gs_text_add(joined, "%.*s", slash ? (int)(slash + 1 - base) : 0, base);
    }
    gs_text_add(joined, "%s", name);
    return joined->failed ? gs_no_memory(error) : GS_OK;
}

gs_status gs_parse_path(const char *text, const char *source, char **path, gs_error *error) {
    gs_text joined = {0};
    gs_status status = join_path(text, source, &joined, error);
    if (status == GS_OK) {
        /* Only the folder is resolved: the file keeps the name that the user knows it by. */
        char *slash = strrchr(joined.data, '/');
        *slash = '\0';
        char *folder = realpath(joined.data, NULL);
        const char *shown = !folder ? joined.data : folder[1] ? folder : "";
        if (asprintf(path, "%s/%s", shown, slash + 1) < 0) {
            *path = NULL;
            status = gs_no_memory(error);
        }
        free(folder);
    }
    gs_text_free(&joined);
    return status;
}
