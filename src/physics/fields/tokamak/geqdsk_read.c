/* Reads the text of a G-EQDSK file. Its writers agree on neither columns nor blanks, so numbers
 * are told apart by their signs, points and exponents. */
#include <ctype.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/text.h"
#include "physics/fields/tokamak/geqdsk.h"

#define BLANKS " \t\r\f\v"
#define DIGITS "0123456789"
#define MAX_DIGITS 64
#define LARGEST 1e30

typedef struct {
    const char *at;
    int line;
    size_t tail; /* length of the latest number from its point on, if it had an exponent */
    gs_error *error;
} scanner;

#define refuse(s, ...)                                                                             \
    (gs_error_set((s)->error, -1, __VA_ARGS__), (s)->error->line = (s)->line, GS_BAD_INPUT)

static bool is_sign(char c) {
    return c == '+' || c == '-';
}

static bool is_among(char c, const char *set) {
    return c && strchr(set, c);
}

/* Returns whether anything follows. At the end, the line stays the last that holds something. */
static bool skip_blanks(scanner *s) {
    int line = s->line;
    for (; *s->at == ' ' || is_among(*s->at, BLANKS "\n"); s->at++)
        line += *s->at == '\n';
    if (*s->at)
        s->line = line;
    return *s->at;
}

/* How much of the next word a message shows: no more than is plain ASCII. */
static int word_length(const char *at) {
    int length = 0;
    while (length < 24 && at[length] > ' ' && at[length] <= '~')
        length++;
    return length;
}

/* Reads E+05, d-5, E+105, or Fortran's +105 after a long fraction, and returns its end. In
 * 1.5E+002.5E+00 the last digit of the run begins the next number. */
static const char *scan_exponent(const char *at, size_t whole, size_t fraction, int *exponent) {
    const bool lettered = is_among(*at, "EeDd");
    const char *sign = at + lettered, *digits = sign + is_sign(*sign);
    size_t count = strspn(digits, DIGITS);
    if (digits[count] == '.' && count >= 3 && whole > 0)
        count--;
    const bool bare = digits > sign && count == 3 && whole <= 1 && fraction >= 6;
    *exponent = 0;
    if (lettered ? count < 1 || count > 4 : !bare)
        return at;
    for (size_t k = 0; k < count; k++)
        *exponent = 10 * *exponent + (*sign == '-' ? -1 : 1) * (digits[k] - '0');
    return digits + count;
}

/* The end of the number at `at`, or NULL if there is none. */
static const char *scan_number(const char *at, double *value, size_t *tail) {
    const char *digits = at + is_sign(*at);
    static const char *const words[] = {"nan", "infinity", "inf"};
    for (int k = 0; k < GS_COUNT(words) && !isdigit((unsigned char)*digits); k++)
        if (strncasecmp(digits, words[k], strlen(words[k])) == 0) {
            *value = NAN;
            return digits + strlen(words[k]);
        }
    const size_t whole = strspn(digits, DIGITS);
    const char *point = digits + whole, *decimals = point + (*point == '.');
    const size_t fraction = strspn(decimals, DIGITS);
    if (whole + fraction == 0 || whole + fraction > MAX_DIGITS)
        return NULL;
    int exponent;
    const char *end = scan_exponent(decimals + fraction, whole, fraction, &exponent);
    *tail = end > decimals + fraction ? end - point : 0;
    if (*end && !is_among(*end, *tail ? BLANKS "\n+-." DIGITS : BLANKS "\n+-"))
        return NULL;
    /* strtod is given the number without its decimal point, so that the locale does not matter. */
    char plain[MAX_DIGITS + 16];
    memcpy(plain, at, point - at);
    memcpy(plain + (point - at), decimals, fraction);
    snprintf(plain + (point - at) + fraction, 14, "e%d", exponent - (int)fraction);
    *value = strtod(plain, NULL);
    return end;
}

/* With no `values` the numbers are skipped, and may be NaN or infinite. */
static gs_status read_numbers(scanner *s, const char *name, double *values, int count) {
    for (int k = 0; k < count; k++) {
        if (!skip_blanks(s))
            return refuse(s, "the file is truncated: it ends after %d of the %d numbers of %s", k,
                          count, name);
        double value;
        size_t tail = 0;
        const char *end = scan_number(s->at, &value, &tail);
        if (end ? !*end && tail < s->tail : !s->at[strcspn(s->at, BLANKS "\n")])
            return refuse(s, "the file is truncated: it ends within a number of %s", name);
        if (!end)
            return refuse(s, "expected number %d of the %d of %s, but found '%.*s'", k + 1, count,
                          name, word_length(s->at), s->at);
        if (values && !(fabs(value) <= LARGEST))
            return refuse(s, "%s holds %.*s, but needs finite numbers of at most %g in size", name,
                          (int)(end - s->at), s->at, LARGEST);
        if (values)
            values[k] = value;
        s->at = end;
        s->tail = tail;
    }
    return GS_OK;
}

static gs_status read_array(scanner *s, const char *name, double **values, int count) {
    *values = malloc((count + 1) * sizeof **values);
    return *values ? read_numbers(s, name, *values, count) : gs_no_memory(s->error);
}

/* The whole number that ends at *end, which moves to its start; -1 if there is none. Sizes are
 * written in columns of four, so from 1000 up they run on from what stands before them. */
static int size_before(const char *start, const char **end) {
    while (*end > start && is_among((*end)[-1], BLANKS))
        --*end;
    int value = 0, unit = 1;
    for (; start < *end && isdigit((unsigned char)(*end)[-1]) && unit < 1000000000; unit *= 10) {
        if (unit == 10000 && value >= 1000)
            break;
        value += unit * (*--*end - '0');
    }
    return unit > 1 ? value : -1;
}

static bool is_side(int nodes) {
    return nodes >= GS_GEQDSK_MIN_SIDE && nodes <= GS_GEQDSK_MAX_SIDE;
}

/* The last whole numbers of the first line, but for any remark that follows them. The very last
 * comes first, and -1 stands for one that is not there. */
static void find_sizes(const char *title, const char *end, int sizes[4]) {
    sizes[0] = sizes[1] = -1;
    while (end > title && (sizes[0] < 0 || sizes[1] < 0)) {
        const char *rest = end;
        for (int k = 0; k < 4; k++)
            sizes[k] = size_before(title, &rest);
        do /* back by a word */
            end--;
        while (end > title && !(is_among(*end, BLANKS) && !is_among(end[-1], BLANKS)));
    }
}

static gs_status read_scalars(scanner *s, gs_geqdsk *file) {
    // clang-format off
    enum { RDIM, ZDIM, RCENTR, RLEFT, ZMID, RAXIS, ZAXIS, PSI_AXIS, PSI_EDGE, BCENTR,
           CURRENT, PSI_AXIS_AGAIN, PSI_EDGE_AGAIN = 17, SCALARS = 20 };
    // clang-format on
    double h[SCALARS];
    GS_TRY(read_numbers(s, "the grid's place and size", h, RAXIS));
    if (!(h[RDIM] >= 1e-4 && h[RDIM] <= 1e4 && h[ZDIM] >= 1e-4 && h[ZDIM] <= 1e4))
        return refuse(s,
                      "the grid measures %.12g by %.12g m (rdim, zdim), but each must lie between "
                      "1e-4 and 1e4 m",
                      h[RDIM], h[ZDIM]);
    if (!(h[RLEFT] >= 0 && h[RLEFT] <= 1e4 && fabs(h[ZMID]) <= 1e4))
        return refuse(s,
                      "the grid starts at R = %.12g m and is centred on Z = %.12g m (rleft, zmid), "
                      "but must lie at R >= 0 and within 1e4 m",
                      h[RLEFT], h[ZMID]);
    GS_TRY(read_numbers(s, "the header", h + RAXIS, SCALARS - RAXIS));
    file->R.start = h[RLEFT];
    file->R.step = h[RDIM] / file->R.cells;
    file->Z.start = h[ZMID] - h[ZDIM] / 2;
    file->Z.step = h[ZDIM] / file->Z.cells;
    file->axis[0] = h[RAXIS];
    file->axis[1] = h[ZAXIS];
    file->psi_axis[0] = h[PSI_AXIS];
    file->psi_axis[1] = h[PSI_AXIS_AGAIN];
    file->psi_edge[0] = h[PSI_EDGE];
    file->psi_edge[1] = h[PSI_EDGE_AGAIN];
    file->vacuum_F = h[RCENTR] * h[BCENTR];
    file->current = h[CURRENT];
    return GS_OK;
}

/* Reads a count of points. These are the body's only integers, so they also confirm nw and nh. */
static gs_status read_count(scanner *s, const char *name, int *count) {
    if (!skip_blanks(s))
        return refuse(s, "the file is truncated: it ends before the number of %s points", name);
    const size_t digits = strspn(s->at, DIGITS);
    if (digits == 0 || !(s->at[digits] == '\0' || is_among(s->at[digits], BLANKS "\n")))
        return refuse(s,
                      "expected the number of %s points, but found '%.*s'; do nw and nh on the "
                      "first line fit the data?",
                      name, word_length(s->at), s->at);
    const long value = strtol(s->at, NULL, 10);
    if (value > GS_GEQDSK_MAX_POINTS)
        return refuse(s, "the %s has %.*s points, but the limit is %d", name, word_length(s->at),
                      s->at, GS_GEQDSK_MAX_POINTS);
    *count = (int)value;
    s->at += digits;
    return GS_OK;
}

/* All that follows the first line, for a grid of nw by nh and profiles of nv points. */
static gs_status read_body(scanner *s, gs_geqdsk *file, int nw, int nh, int nv) {
    if (!is_side(nw) || !is_side(nh))
        return refuse(s,
                      "the first line gives a grid of %d by %d, but a G-EQDSK grid may have "
                      "%d to %d points on a side",
                      nw, nh, GS_GEQDSK_MIN_SIDE, GS_GEQDSK_MAX_SIDE);
    gs_geqdsk_destroy(file);
    file->R.cells = nw - 1;
    file->Z.cells = nh - 1;
    file->levels = (gs_axis){0, 1.0 / (nv - 1), nv - 1};
    GS_TRY(read_scalars(s, file));
    GS_TRY(read_array(s, "fpol", &file->F, nv));
    GS_TRY(read_numbers(s, "pres", NULL, nv));
    GS_TRY(read_numbers(s, "ffprime", NULL, nv));
    GS_TRY(read_numbers(s, "pprime", NULL, nv));
    skip_blanks(s);
    file->psi_line = s->line;
    GS_TRY(read_array(s, "psi", &file->psi, nw * nh));

    /* q serves only to check the convention, and may be NaN. */
    if (skip_blanks(s))
        scan_number(s->at, &file->q_axis, &(size_t){0});
    GS_TRY(read_numbers(s, "q", NULL, nv));

    file->has_outlines = skip_blanks(s);
    if (!file->has_outlines)
        return GS_OK;
    GS_TRY(read_count(s, "boundary", &file->nboundary));
    GS_TRY(read_count(s, "limiter", &file->nlimiter));
    GS_TRY(read_array(s, "the boundary", &file->boundary, 2 * file->nboundary));
    return read_array(s, "the limiter", &file->limiter, 2 * file->nlimiter);
}

/* The first line usually ends with a code, nw and nh. Some writers add the profiles' length, or 0
 * for nw, and others add something else. The counts that follow q show which reading is right. */
static gs_status read_sized(scanner *s, gs_geqdsk *file, const int sizes[4]) {
    const int last = sizes[0], nh = sizes[1], nw = sizes[2];
    const scanner start = *s;
    const bool may_be_fourth = is_side(nw) && is_side(nh) && (sizes[3] >= 0 || !is_side(last));
    if (may_be_fourth && last < GS_GEQDSK_MIN_SIDE)
        return read_body(s, file, nw, nh, nw);
    const gs_status status = read_body(s, file, sizes[1], sizes[0], sizes[1]);
    const int lengths[] = {is_side(last) ? last : nw, nw};
    for (int k = 0; k < GS_COUNT(lengths) && status == GS_BAD_INPUT && may_be_fourth; k++) {
        gs_error ignored;
        scanner again = start;
        again.error = &ignored;
        if (read_body(&again, file, nw, nh, lengths[k]) == GS_OK) {
            again.error = s->error;
            *s = again;
            return GS_OK;
        }
    }
    return status;
}

static bool follows(const char *text, const char *at, const char *word) {
    const size_t length = strlen(word);
    return (size_t)(at - text) >= length && strncasecmp(at - length, word, length) == 0;
}

/* The last convention that a text names, or 0: COCOS=02, cocos 11 and COCOS_out = 2, but not
 * COCOS_in = 7 or "from COCOS 7". */
static int find_cocos(const char *text, const char *end) {
    int found = 0;
    for (const char *at = text; at < end; at++) {
        if (strncasecmp(at, "cocos", 5) != 0 || follows(text, at, "was ") ||
            follows(text, at, "from "))
            continue;
        const char *number = at + 5 + strspn(at + 5, BLANKS "_");
        number += strncasecmp(number, "out", 3) == 0 ? 3 : 0;
        const size_t gap = strspn(number, BLANKS "=:#(-\"'");
        const size_t digits = strspn(number + gap, DIGITS);
        const int named = digits <= 2 ? (int)strtol(number + gap, NULL, 10) : 0;
        /* After a wide gap comes the first line's own code. */
        if (gap <= 4 && digits > 0 && gs_is_cocos(named))
            found = named;
    }
    return found;
}

/* Real files have NULs in their first line and after their last number. Here the first become
 * blanks, and the text ends at any other, where `nul` is then set. */
static gs_status read_text(scanner *s, gs_geqdsk *file, char *text, const char **nul) {
    if (!skip_blanks(s))
        return refuse(s, "the file is empty");
    const char *title = s->at;
    char *at = text + (title - text);
    for (; *at && *at != '\n'; at++)
        *at = (char)(*at == GS_NUL_MARK ? ' ' : *at);
    char *mark = strchr(at, GS_NUL_MARK);
    if (mark)
        *mark = '\0';
    *nul = mark;
    int sizes[4];
    find_sizes(title, at, sizes);
    if (sizes[0] < 0 || sizes[1] < 0)
        return refuse(s, "this is not a G-EQDSK file: its first line does not give the grid's "
                         "two sizes, nw and nh");
    s->at = at;
    GS_TRY(read_sized(s, file, sizes));
    file->cocos_in_title = find_cocos(title, at);
    return GS_OK;
}

static gs_status blame_nul(const char *text, gs_error *error) {
    scanner s = {.line = 1, .error = error};
    for (; *text && *text != GS_NUL_MARK; text++)
        s.line += *text == '\n';
    return refuse(&s, GS_NUL_MESSAGE);
}

gs_status gs_geqdsk_read(gs_geqdsk *file, const char *text, gs_error *error) {
    *file = (gs_geqdsk){0};
    char *copy = strdup(text);
    if (!copy)
        return gs_no_memory(error);
    const char *nul = NULL;
    scanner s = {.at = copy, .line = 1, .error = error};
    gs_status status = read_text(&s, file, copy, &nul);
    const bool at_nul = nul && !s.at[strcspn(s.at, "\n")];
    if (status == GS_BAD_INPUT && !file->R.cells && strchr(text, GS_NUL_MARK))
        status = blame_nul(text, error); /* nothing made sense, as in a binary file */
    else if (at_nul && (status == GS_BAD_INPUT || !file->has_outlines || (s.at == nul && !s.tail)))
        status = blame_nul(copy, error); /* the numbers break off there */
    if (status == GS_OK)
        file->cocos_in_trailer = find_cocos(text + (s.at - copy), text + strlen(text));
    free(copy);
    return status;
}

void gs_geqdsk_destroy(gs_geqdsk *file) {
    free(file->F);
    free(file->psi);
    free(file->boundary);
    free(file->limiter);
    memset(file, 0, sizeof *file);
}
