/* MAKEGRID's coils files: perhaps a namelist, a header, and rows of x y z current. The last row of
 * a coil also has its group's number and name. */
#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "physics/fields/grid/coils.h"

#define SPACES " \t\r,"
#define START_MARK "** coils_dot_starts_below **"
#define ROUNDING 1e-6 /* of a coil's size: what the file's digits may leave of an exact 0 */

typedef struct {
    gs_coils *coils;
    gs_text *warnings;
    int line;
    gs_coil coil;         /* the one being read; its group is still a number */
    int rows;             /* of that coil, some of which may repeat a point */
    int current_changes;  /* the first line on which a coil's current changes, or 0 */
    int open, first_open; /* coils that had to be closed, and the line of the first */
    int circle_with_y;    /* the first line with a circle whose y is not 0 */
    bool ended;
} reader;

static const char *next_line(const char *line) {
    line += strcspn(line, "\n");
    return line + (*line != '\0');
}

static bool begins(const char *text, const char *word) {
    return strncasecmp(text, word, strlen(word)) == 0 &&
           !isalnum((unsigned char)text[strlen(word)]);
}

static bool is_over(const char *text) {
    return !*text || strchr("\n!#", *text);
}

/* Reads a word that is a number, as Fortran may write it, and moves on to the next word. */
static bool take_number(const char **text, double *value) {
    char word[64], *end;
    const size_t length = strcspn(*text, SPACES "\n!#");
    if (length == 0 || length >= sizeof word || strspn(*text, "0123456789+-.eEdD") < length)
        return false;
    for (size_t k = 0; k < length; k++)
        word[k] = strchr("dD", (*text)[k]) ? 'e' : (*text)[k];
    word[length] = '\0';
    *value = strtod(word, &end);
    if (*end || !(fabs(*value) < 1e30))
        return false;
    *text += length + strspn(*text + length, SPACES);
    return true;
}

/* The namelist */

static void read_box(const char *line, double box[4]) {
    static const char *const names[] = {"rmin", "rmax", "zmin", "zmax"};
    for (const char *at = line; !is_over(at); at++)
        for (int k = 0; k < 4; k++) {
            if (!begins(at, names[k]) || (at > line && !strchr(SPACES, at[-1])))
                continue;
            const char *value = at + strlen(names[k]) + strspn(at + strlen(names[k]), " \t=");
            if (!take_number(&value, &box[k]))
                box[k] = NAN;
        }
}

static const char *skip_namelist(reader *r, const char *text) {
    const char *mark = text;
    while (*mark && strncasecmp(mark + strspn(mark, SPACES), START_MARK, strlen(START_MARK)) != 0)
        mark = next_line(mark);
    if (!*mark)
        return text;
    for (; text <= mark; text = next_line(text), r->line++)
        read_box(text, r->coils->box);
    return text;
}

/* The coils */

static gs_status read_header(reader *r, const char *line, gs_error *error) {
    const char *rest = line + strcspn(line, " \t=\n");
    rest += strspn(rest, " \t=");
    double periods;
    if (begins(line, "periods")) {
        if (!take_number(&rest, &periods) || periods < 1 || periods > GS_MOST_NODES ||
            periods != floor(periods))
            return gs_bad_input(error, "periods must be a whole number from 1 to %d",
                                GS_MOST_NODES);
        r->coils->periods = (int)periods;
    } else if (begins(line, "mirror")) {
        if (!begins(rest, "nil") && !begins(rest, "nul") && !begins(rest, "null"))
            return gs_bad_input(error, "only 'mirror NIL' is read: list every coil");
    } else if (!begins(line, "begin")) {
        return gs_bad_input(error,
                            "expected 'periods', 'begin filament', 'mirror' or a row of x y "
                            "z current, not '%.*s'%s",
                            (int)fmin((double)strcspn(line, "\n"), 40), line,
                            *line == '&' ? "; a line '" START_MARK "' must end a namelist" : "");
    }
    return GS_OK;
}

static void add_point(reader *r, const double point[3]) {
    double(*points)[3] = r->coils->points + r->coil.first;
    if (r->coil.count == 0 || gs_distance(points[r->coil.count - 1], point) > 1e-30)
        memcpy(points[r->coil.count++], point, sizeof *points);
}

/* Closes the coil if it is open. Two points are a straight conductor, whose return is far away. */
static gs_status end_coil(reader *r, double group, bool named, gs_error *error) {
    gs_coils *coils = r->coils;
    const double(*points)[3] = coils->points + r->coil.first;
    if (fabs(group) > 1e9 || group != floor(group) || (group < 1 && !named))
        return gs_bad_input(error,
                            "a fifth number is the coil's group, so %g must be a whole number, "
                            "with a name after it",
                            group);
    if (r->coil.count == 1 && (r->rows > 1 || !(hypot(points[0][0], points[0][1]) > 1e-30)))
        return gs_bad_input(error, "this coil has no size");
    if (r->coil.count == 1 && fabs(points[0][1]) > ROUNDING * fabs(points[0][0]) &&
        !r->circle_with_y)
        r->circle_with_y = r->line;
    double length = 0;
    for (int k = 1; k < r->coil.count; k++)
        length += gs_distance(points[k - 1], points[k]);
    if (r->coil.count > 2) {
        if (gs_distance(points[0], points[r->coil.count - 1]) > ROUNDING * length && !r->open++)
            r->first_open = r->line;
        add_point(r, points[0]);
    }
    r->coil.group = (int)group;
    coils->coils[coils->ncoils++] = r->coil;
    coils->npoints += r->coil.count;
    r->coil = (gs_coil){.first = coils->npoints};
    r->rows = 0;
    return GS_OK;
}

static gs_status read_row(reader *r, const char *line, gs_error *error) {
    double numbers[4], group;
    for (int k = 0; k < 4; k++)
        if (!take_number(&line, &numbers[k]))
            return is_over(line)
                       ? gs_bad_input(error,
                                      "a row is x y z current, but this one has "
                                      "%d number%s",
                                      k, gs_plural(k))
                       : gs_bad_input(error, "'%.*s' is not a finite number",
                                      (int)fmin((double)strcspn(line, SPACES "\n"), 40), line);
    if (r->rows++ == 0)
        r->coil.current = numbers[3];
    add_point(r, numbers);
    if (is_over(line)) {
        if (numbers[3] != r->coil.current && !r->current_changes)
            r->current_changes = r->line;
        return GS_OK;
    }
    if (!take_number(&line, &group))
        return gs_bad_input(error, "a coil's last row has its group's number after the current, "
                                   "and then its name");
    return end_coil(r, group, !is_over(line), error);
}

/* Whether a row is like "1,5 0,25 0 96". Commas that separate numbers would separate them all. */
static bool has_decimal_comma(const char *line) {
    const size_t length = strcspn(line, "\n"), numbers = strspn(line, SPACES "0123456789+-.eEdD");
    bool joins = false, parts = false;
    for (size_t k = 1; k + 1 < numbers; k++) {
        const bool after_digit = isdigit((unsigned char)line[k - 1]);
        joins |= after_digit && line[k] == ',' && isdigit((unsigned char)line[k + 1]);
        parts |= after_digit && isblank((unsigned char)line[k]) &&
                 k + strspn(line + k, SPACES) < numbers;
    }
    return joins && parts && !memchr(line, '.', length);
}

static gs_status read_line(reader *r, const char *line, gs_error *error) {
    line += strspn(line, SPACES);
    if (memchr(line, GS_NUL_MARK, strcspn(line, "\n")))
        return gs_bad_input(error, GS_NUL_MESSAGE);
    if (is_over(line))
        return GS_OK;
    const bool is_row = strchr("0123456789+-.", *line);
    if (r->ended)
        return is_row ? gs_bad_input(error, "there are more rows after 'end'; to join two files, "
                                            "leave out the lines between their coils")
                      : GS_OK;
    r->ended = begins(line, "end");
    if (r->ended)
        return GS_OK;
    if (!is_row && r->rows == 0 && r->coils->ncoils == 0)
        return read_header(r, line, error);
    if (r->coils->periods == 0)
        return gs_bad_input(error, "a line 'periods N' must come before the first row; is this a "
                                   "coils file in MAKEGRID's format?");
    if (has_decimal_comma(line))
        return gs_bad_input(error, "a comma may be a decimal mark here; write points");
    return read_row(r, line, error);
}

static gs_status index_groups(gs_coils *coils, gs_error *error) {
    for (gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++) {
        int at = 0;
        while (at < coils->ngroups && coils->groups[at] != coil->group)
            at++;
        if (at == GS_MAX_LIST)
            return gs_bad_input(error, "it has more than %d groups of coils", GS_MAX_LIST);
        coils->ngroups += at == coils->ngroups;
        coils->groups[at] = coil->group;
        coil->group = at;
    }
    return GS_OK;
}

static gs_status finish(const reader *r, gs_error *error) {
    if (r->rows > 0)
        return gs_bad_input(error, "the last coil has no row with its group's number and name; is "
                                   "the file truncated?");
    if (r->coils->ncoils == 0)
        return gs_bad_input(error, "it has no coils");
    if (!r->ended)
        gs_text_add(r->warnings, "the coils file has no line 'end'; is it truncated?\n");
    if (r->current_changes)
        gs_text_add(r->warnings,
                    "a coil's current changes on line %d, but that of its first row holds. A coil "
                    "ends only at a row with a group's number\n",
                    r->current_changes);
    if (r->open)
        gs_text_add(r->warnings,
                    "%d coil%s not end at the first point, as on line %d; a straight segment "
                    "closes each\n",
                    r->open, r->open > 1 ? "s do" : " does", r->first_open);
    if (r->circle_with_y)
        gs_text_add(r->warnings,
                    "the coil of one row on line %d is a circle through its point, of radius "
                    "hypot(x, y), but MAKEGRID takes x as the radius and ignores y; write the "
                    "radius as x, with y = 0\n",
                    r->circle_with_y);
    return index_groups(r->coils, error);
}

gs_status gs_coils_read(gs_coils *coils, const char *text, gs_text *warnings, gs_error *error) {
    size_t lines = 1;
    for (const char *line = text; *line; line = next_line(line))
        lines++;
    *coils = (gs_coils){.coils = calloc(lines, sizeof *coils->coils),
                        .points = calloc(2 * lines, sizeof *coils->points),
                        .box = {NAN, NAN, NAN, NAN}};
    if (!coils->coils || !coils->points)
        return gs_no_memory(error);
    reader r = {.coils = coils, .warnings = warnings};
    gs_status status = GS_OK;
    for (text = skip_namelist(&r, text); *text && status == GS_OK; text = next_line(text)) {
        r.line++;
        status = read_line(&r, text, error);
    }
    if (status == GS_OK)
        status = finish(&r, error);
    if (status != GS_OK)
        error->line = r.line;
    return status;
}

void gs_coils_destroy(gs_coils *coils) {
    free(coils->coils);
    free(coils->points);
    *coils = (gs_coils){0};
}
