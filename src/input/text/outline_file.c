/* A wall's outline, as a table of R and z with a header or without. */
#include "input/text/wall_file.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "input/text/cell.h"
#include "input/text/csv.h"
#include "physics/wall/wall.h"

#define LONGEST_ROW 256 /* without a header */
#define FORMATS "a wall is a table of R and z, an STL file or a FIELDLINES mesh"

static const char *const names[] = {"R", "z"};

typedef struct {
    gs_textfile *file;
    const char *path;
    gs_arrays *arrays;
    gs_text *warnings;
} source;

static gs_status add_outline(const source *s, uint64_t count, double **points, gs_error *error) {
    if (count > GS_WALL_MAX_POINTS)
        return gs_bad_input(error, "%s: the outline has %" PRIu64 " points, and the limit is %d",
                            s->path, count, GS_WALL_MAX_POINTS);
    GS_TRY(gs_arrays_reserve(s->arrays, 2.0 * sizeof(double) * (double)count, s->path, error));
    *points = gs_arrays_add(s->arrays, "outline", 2, (size_t[]){count, 2});
    return *points ? GS_OK : gs_no_memory(error);
}

static gs_status check_R(const source *s, int64_t line, double R, gs_error *error) {
    if (R >= 0)
        return GS_OK;
    return gs_bad_line(s->path, line, error,
                       "R is %g, but it is the distance from the z axis; are R and z swapped?", R);
}

/* With a header */

static gs_status find_columns(const source *s, const gs_csv *csv, gs_csv_column c[2],
                              gs_error *error) {
    for (int i = 0; i < gs_csv_columns(csv); i++)
        if (!gs_csv_label(csv, i)->known)
            return gs_bad_line(s->path, gs_csv_line(csv), error,
                               "an outline has the columns R and z, not '%.60s'",
                               gs_csv_label(csv, i)->name);
    GS_TRY(gs_csv_find_columns(csv, (gs_measure[]){GS_DISTANCE, GS_DISTANCE}, c, error));
    if (c[0].place < 0 || c[1].place < 0)
        return gs_bad_line(s->path, gs_csv_line(csv), error, "the header has no column %s",
                           names[c[0].place >= 0]);
    return GS_OK;
}

static gs_status read_rows(const source *s, gs_csv *csv, gs_error *error) {
    gs_csv_column c[2];
    uint64_t rows;
    double *points, values[GS_CSV_MAX_COLUMNS];
    GS_TRY(find_columns(s, csv, c, error));
    if (c[0].size != c[1].size)
        gs_warn_at_line(s->warnings, s->path, gs_csv_line(csv),
                        "R and z have different units; a column with none is in "
                        "metres\n");
    GS_TRY(gs_csv_count(csv, &rows, error));
    GS_TRY(add_outline(s, rows, &points, error));
    for (uint64_t k = 0; k < rows; k++) {
        GS_TRY(gs_csv_next(csv, values, error));
        GS_TRY(check_R(s, gs_csv_line(csv), values[c[0].place], error));
        for (int axis = 0; axis < 2; axis++)
            *points++ = c[axis].size * values[c[axis].place];
    }
    gs_text_add(s->warnings, "%s", gs_csv_warnings(csv));
    return GS_OK;
}

/* Other columns, such as a tile's name, are left out, but other coordinates are refused. */
static gs_status read_table(const source *s, gs_error *error) {
    gs_vocabulary vocabulary = {names, GS_COUNT(names), NULL};
    gs_text others = {0};
    gs_csv *csv;
    gs_status status =
        gs_csv_open_without_others(&csv, s->path, &vocabulary, " x y phi zeta ", &others, error);
    if (status == GS_OK && others.length)
        gs_warn_at_line(s->warnings, s->path, gs_csv_line(csv),
                        "only R and z are read, and not %.200s\n", others.data);
    if (status == GS_OK)
        status = read_rows(s, csv, error);
    gs_csv_close(csv);
    gs_text_free(&others);
    return status;
}

/* Without a header */

typedef struct {
    int64_t title, first_row; /* lines; 0 if there is none */
    int64_t count_line;
    double count;
    bool has_header;
} preamble;

/* Whether the line is exactly `count` finite numbers, whatever separates them. */
static bool read_numbers(const char *line, int count, gs_decimal *numbers) {
    for (const char *separator = "; ,"; *separator; separator++) {
        char copy[LONGEST_ROW], *cells[2];
        if (snprintf(copy, sizeof copy, "%s", line) >= (int)sizeof copy ||
            gs_cells_split(copy, *separator, cells, 2) != count)
            continue;
        int read = 0;
        for (; read < count && gs_cell_number(cells[read], numbers + read); read++)
            if (cells[read][strlen(cells[read]) - 1] == ',' || !isfinite(numbers[read].value))
                break;
        if (read == count)
            return true;
    }
    return false;
}

static gs_status note_title(const source *s, const char *line, preamble *p, gs_error *error) {
    const gs_vocabulary vocabulary = {names, GS_COUNT(names), NULL};
    gs_heading h;
    const gs_status status = gs_heading_read(&h, line, 0, &vocabulary, error);
    const bool parted = h.count >= 2 && h.separator != ' ' && !h.commented && h.known > 0;
    p->has_header |= parted || gs_heading_is_likely(&h) || (h.known >= 2 && h.separator != ' ');
    p->title = h.count > 0 ? gs_textfile_line(s->file) : p->title;
    free(h.text);
    return status;
}

/* Whether the line is more like a faulty row than a title such as "shot 96100". It overwrites the
 * line. */
static bool is_faulty_row(char *line) {
    const char *start = line + strspn(line, GS_BLANKS);
    if (gs_line_is_void(line) ||
        (isalpha((unsigned char)*start) && strncasecmp(start, "nan", 3) != 0 &&
         strncasecmp(start, "inf", 3) != 0))
        return false;
    const gs_tally t = gs_line_tally(line);
    return t.numbers > 0 && t.numbers >= t.words;
}

static gs_status read_preamble(const source *s, preamble *p, gs_error *error) {
    int64_t faulty_row = 0;
    for (int titles = 0; !p->first_row && !p->has_header && titles < GS_HEADER_MAX_TITLE;) {
        char *line;
        gs_decimal numbers[2];
        GS_TRY(gs_textfile_next(s->file, &line, error));
        if (!line)
            break;
        if (!gs_line_is_comment(line))
            gs_line_cut_comment(line);
        titles += !gs_line_is_void(line);
        if (read_numbers(line, 2, numbers)) {
            p->first_row = gs_textfile_line(s->file);
        } else if (read_numbers(line, 1, numbers) && !p->count_line) {
            p->count_line = gs_textfile_line(s->file);
            p->count = numbers[0].value;
        } else {
            GS_TRY(note_title(s, line, p, error));
            faulty_row =
                !faulty_row && is_faulty_row(line) ? gs_textfile_line(s->file) : faulty_row;
        }
    }
    if (faulty_row && !p->has_header)
        return gs_bad_line(
            s->path, faulty_row, error,
            "this is not two finite numbers, and no header names the columns R and z; " FORMATS);
    if (!p->first_row && !p->has_header)
        return gs_bad_input(error, "%s: there is no row of two numbers; " FORMATS, s->path);
    return GS_OK;
}

typedef struct {
    uint64_t rows;
    bool marks[2];    /* whether some number has a point, and a comma */
    bool plain_comma; /* some number has a comma that cannot separate thousands */
} survey;

/* Counts the rows, and stores the first `room` of them. */
static gs_status read_pairs(const source *s, const preamble *p, survey *seen, double *points,
                            uint64_t room, gs_error *error) {
    *seen = (survey){0};
    GS_TRY(gs_textfile_return_to(s->file, p->first_row - 1, error));
    for (;;) {
        char *line;
        gs_decimal numbers[2];
        GS_TRY(gs_textfile_next(s->file, &line, error));
        if (!line)
            return GS_OK;
        if (gs_line_is_void(line))
            continue;
        gs_line_cut_comment(line);
        if (!read_numbers(line, 2, numbers))
            return gs_bad_text(s->file, error, "'%.60s' is not two finite numbers, R and z",
                               gs_trim(line));
        GS_TRY(check_R(s, gs_textfile_line(s->file), numbers[0].value, error));
        for (int axis = 0; axis < 2; axis++) {
            seen->marks[numbers[axis].mark == ','] |= numbers[axis].mark != 0;
            seen->plain_comma |= numbers[axis].mark == ',' && !numbers[axis].grouped;
            if (seen->rows < room)
                points[2 * seen->rows + (uint64_t)axis] = numbers[axis].value;
        }
        seen->rows++;
    }
}

/* A first row such as "57 2" may be no point, but the number of rows that follow. */
static gs_status check_first_row(const source *s, const preamble *p, const survey *seen,
                                 const double *points, gs_error *error) {
    const double others = (double)seen->rows - 1;
    double largest = 0;
    for (uint64_t k = 2; k < 2 * seen->rows; k++)
        largest = fmax(largest, fabs(points[k]));
    if (p->count_line || others <= largest || (points[0] != others && points[1] != others))
        return GS_OK;
    return gs_bad_line(s->path, p->first_row, error,
                       "this could be a point, or count the %.0f rows under it; remove it, or put "
                       "the header R,z above it",
                       others);
}

static gs_status read_bare(const source *s, const preamble *p, gs_error *error) {
    survey seen;
    double *points;
    GS_TRY(read_pairs(s, p, &seen, NULL, 0, error));
    const uint64_t rows = seen.rows;
    if (seen.marks[1] && (seen.marks[0] || !seen.plain_comma))
        return gs_bad_input(error,
                            "%s: its commas could be decimal marks or part thousands; write "
                            "decimal points, and no mark between thousands",
                            s->path);
    if (p->count_line && p->count != (double)rows)
        return gs_bad_line(s->path, p->count_line, error,
                           "this line counts %.10g points, but %" PRIu64 " follow; correct it, or "
                           "remove it",
                           p->count, rows);
    GS_TRY(add_outline(s, rows, &points, error));
    GS_TRY(read_pairs(s, p, &seen, points, rows, error));
    if (seen.rows != rows)
        return gs_bad_input(error, "%s: the file was changed while it was being read", s->path);
    if (p->title)
        gs_warn_at_line(s->warnings, s->path, p->title,
                        "this line is taken for a title, and the columns for R and z "
                        "in metres; a header such as R [cm], z [cm] says what they are\n");
    return check_first_row(s, p, &seen, points, error);
}

gs_status gs_outline_read(gs_textfile *file, gs_arrays *arrays, gs_text *warnings,
                          gs_error *error) {
    const source s = {file, gs_textfile_path(file), arrays, warnings};
    preamble p = {0};
    GS_TRY(read_preamble(&s, &p, error));
    return p.has_header ? read_table(&s, error) : read_bare(&s, &p, error);
}
