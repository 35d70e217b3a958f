#include "text/csv.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "text/cell.h"
#include "text/header.h"

/* How the rows are laid out. The first row decides, for numpy.savetxt parts the header's names as
 * the user typed them, and the rows in its own way. */
typedef struct {
    char separator;
    int skipped;   /* cells before the first named one */
    bool numbered; /* the header leaves no place for the skipped cell, so it must count the rows */
} layout;

struct gs_csv {
    gs_textfile *file;
    gs_header header;
    layout layout;
    bool counted;
    uint64_t rows, rows_read;
    double first_index;

    /* The numbers without an exponent all have one decimal mark. */
    char mark;
    int64_t mark_line;
    char doubt[16]; /* the first number with it, if that could also be grouped thousands */
    bool proven[2]; /* whether some number's point, and comma, could only be a decimal mark */
};

#define bad_row(csv, error, ...) gs_bad_line((csv)->file, gs_csv_line(csv), error, __VA_ARGS__)

/* NULL after the last. */
static gs_status next_row(gs_csv *csv, char **line, gs_error *error) {
    for (;;) {
        GS_TRY(gs_textfile_next(csv->file, line, error));
        if (!*line || !gs_line_is_void(*line))
            return GS_OK;
        if (!csv->counted && csv->rows > 0 && gs_header_is_reordered(&csv->header, *line))
            return bad_row(
                csv, error,
                "this comment orders the columns otherwise than the header on line %" PRId64
                "; give every row in one order",
                csv->header.line);
    }
}

/* `scratch` has room for the line. */
static bool fits(const gs_header *header, layout l, const char *line, char *scratch) {
    char *cells[GS_MAX_CELLS];
    memcpy(scratch, line, strlen(line) + 1);
    if (gs_cells_split(scratch, l.separator, cells, GS_MAX_CELLS) != l.skipped + header->count)
        return false;
    if (l.numbered && strcmp(cells[0], "0") != 0 && strcmp(cells[0], "1") != 0)
        return false;
    for (int i = 0; i < header->count; i++) {
        gs_decimal number;
        if (!gs_cell_number(cells[l.skipped + i], &number))
            return false;
        if (number.mark == ',' && l.separator == ' ' && header->separator != ' ')
            return false;
    }
    return true;
}

/* Where nothing fits, the choice serves only to explain the first row's fault. */
static layout choose_layout(const gs_header *header, const char *line, char *scratch) {
    const bool lone = header->count == 1 && header->separator == ' ';
    if (lone && !strchr(line, ';') &&
        !(header->inset && fits(header, (layout){' ', 1, true}, line, scratch)))
        return (layout){',', 0, false}; /* so that 1,5 is refused: it could be two cells */
    const char separators[] = {header->separator, ';', '\t', ',', ' ', '\0'};
    const bool indented = header->separator == '\t' || header->separator == ' ';
    for (const char *s = separators; *s; s++) {
        const layout plain = {*s, header->unnamed, false}, flush = {*s, 0, false},
                     numbered = {*s, 1, true};
        if (fits(header, plain, line, scratch))
            return plain;
        if (indented && fits(header, flush, line, scratch))
            return flush;
        if (header->inset && !header->unnamed && fits(header, numbered, line, scratch))
            return numbered;
    }
    const char *s = separators + (header->separator == ' ');
    while (*s && !strchr(line, *s))
        s++;
    return (layout){*s ? *s : header->separator, header->unnamed, false};
}

static gs_status read_layout(gs_csv *csv, gs_error *error) {
    char *line;
    GS_TRY(gs_textfile_return_to(csv->file, csv->header.line, error));
    GS_TRY(next_row(csv, &line, error));
    if (!line)
        return gs_bad_line(csv->file, csv->header.line, error, "there is no row under the header");
    gs_line_cut_comment(line);
    char *scratch = malloc(strlen(line) + 1);
    if (!scratch)
        return gs_no_memory(error);
    csv->layout = choose_layout(&csv->header, line, scratch);
    free(scratch);
    return gs_textfile_return_to(csv->file, csv->header.line, error);
}

gs_status gs_csv_open(gs_csv **csv, const char *path, const char *const *known, int nknown,
                      gs_error *error) {
    gs_csv *c = calloc(1, sizeof *c);
    gs_status status = c ? gs_textfile_open(&c->file, path, error) : gs_no_memory(error);
    if (status == GS_OK)
        status = gs_header_find(&c->header, c->file, known, nknown, error);
    if (status == GS_OK)
        status = read_layout(c, error);
    if (status != GS_OK)
        gs_csv_close(c);
    *csv = status == GS_OK ? c : NULL;
    return status;
}

int gs_csv_columns(const gs_csv *csv) {
    return csv->header.count;
}

const char *const *gs_csv_names(const gs_csv *csv) {
    return csv->header.names;
}

gs_status gs_csv_count(gs_csv *csv, uint64_t *rows, gs_error *error) {
    while (!csv->counted) {
        char *line;
        GS_TRY(next_row(csv, &line, error));
        csv->rows += line != NULL;
        csv->counted = !line;
        if (!line)
            GS_TRY(gs_textfile_return_to(csv->file, csv->header.line, error));
    }
    *rows = csv->rows;
    return GS_OK;
}

/* Why a cell is not a number. */
static const char *explain(const char *cell) {
    const char *word = cell + (*cell == '+' || *cell == '-');
    if (strncasecmp(word, "nan", 3) == 0 || strncasecmp(word, "inf", 3) == 0)
        return "is not a finite number";
    if (!word[strspn(word, "0123456789., '")] && strpbrk(word, "0123456789"))
        return "is not one number; leave out any marks between thousands, and part every row's "
               "cells in the same way";
    return *cell == '*' ? "is not a number; a Fortran format was too narrow for it"
                        : "is not a number";
}

/* Between semicolons a comma is the usual decimal mark; everywhere else, a point. */
static gs_status note_mark(gs_csv *csv, const char *cell, gs_decimal number, gs_error *error) {
    csv->proven[number.mark == ','] |= !number.grouped;
    if (number.exponent)
        return GS_OK;
    if (!csv->mark) {
        csv->mark = number.mark;
        csv->mark_line = gs_csv_line(csv);
        if (number.grouped && (number.mark == ',') != (csv->layout.separator == ';'))
            snprintf(csv->doubt, sizeof csv->doubt, "%s", cell);
    }
    if (number.mark != csv->mark)
        return bad_row(csv, error,
                       "'%.40s' has a %s and line %" PRId64 " has a %s, so either could part "
                       "thousands; use one decimal mark, and none between thousands",
                       cell, csv->mark == ',' ? "point" : "comma", csv->mark_line,
                       csv->mark == ',' ? "comma" : "point");

    return GS_OK;
}

static gs_status read_cell(gs_csv *csv, int column, const char *cell, double *value,
                           gs_error *error) {
    const char *name = csv->header.names[column];
    gs_decimal number;
    if (!*cell)
        return bad_row(csv, error, "column %.60s: the cell is empty", name);
    if (!gs_cell_number(cell, &number))
        return bad_row(csv, error, "column %.60s: '%.40s' %s", name, cell, explain(cell));
    if (!isfinite(number.value))
        return bad_row(csv, error, "column %.60s: '%.40s' is too large", name, cell);
    *value = number.value;
    return number.mark ? note_mark(csv, cell, number, error) : GS_OK;
}

static gs_status refuse_width(const gs_csv *csv, int count, gs_error *error) {
    const int wanted = csv->header.count;
    const char *hint = "";
    if (count > wanted && csv->layout.separator == ',')
        hint = "; a name is missing, or the commas are decimal marks, which need semicolons "
               "between the cells (a lone column needs points)";
    else if (count == wanted + 1)
        hint = "; the first could be an index, or a name could be missing: name every column";
    return bad_row(csv, error,
                   "the row has %d cell%s, but the header on line %" PRId64 " names %d%s", count,
                   count == 1 ? "" : "s", csv->header.line, wanted, hint);
}

static bool counts_rows(gs_csv *csv, const char *cell) {
    gs_decimal index;
    if (!gs_cell_number(cell, &index) || index.mark)
        return false;
    if (csv->rows_read == 0)
        csv->first_index = index.value;
    return index.value == csv->first_index + (double)csv->rows_read;
}

static gs_status read_row(gs_csv *csv, char *line, double *values, gs_error *error) {
    const layout *l = &csv->layout;
    char *cells[GS_MAX_CELLS];
    const int wanted = l->skipped + csv->header.count;
    memset(cells, 0, (size_t)wanted * sizeof *cells);
    gs_line_cut_comment(line);
    const int count = gs_cells_split(line, l->separator, cells, wanted);
    if (count > wanted || !cells[wanted - 1] || (count < wanted && l->separator == ' '))
        return refuse_width(csv, count > l->skipped ? count - l->skipped : 0, error);
    if (l->numbered && !counts_rows(csv, cells[0]))
        return refuse_width(csv, count, error);
    for (int i = 0; i < csv->header.count; i++)
        GS_TRY(read_cell(csv, i, cells[l->skipped + i], &values[i], error));
    return GS_OK;
}

gs_status gs_csv_next(gs_csv *csv, double *values, gs_error *error) {
    uint64_t rows;
    char *line;
    GS_TRY(gs_csv_count(csv, &rows, error));
    GS_TRY(next_row(csv, &line, error));
    if (!line)
        return bad_row(csv, error, "%s",
                       csv->rows_read < rows ? "the file was shortened while it was being read"
                                             : "there is no row left");
    GS_TRY(read_row(csv, line, values, error));
    if (++csv->rows_read == rows && csv->doubt[0] && !csv->proven[csv->mark == ','])
        return gs_bad_line(csv->file, csv->mark_line, error,
                           "in '%s' the %s could be a decimal mark or part thousands, and no other "
                           "number tells which; write %s, and no mark between thousands",
                           csv->doubt, csv->mark == ',' ? "comma" : "point",
                           csv->mark == ',' ? "decimal points" : "commas between the cells");
    return GS_OK;
}

int64_t gs_csv_line(const gs_csv *csv) {
    return gs_textfile_line(csv->file);
}

void gs_csv_close(gs_csv *csv) {
    if (!csv)
        return;
    gs_textfile_close(csv->file);
    free(csv->header.text);
    free(csv);
}
