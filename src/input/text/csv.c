#include "input/text/csv.h"

#include <ctype.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "input/text/cell.h"
#include "input/text/unit.h"

struct gs_csv {
    gs_textfile *file;
    const char *path;
    const gs_vocabulary *vocabulary;
    gs_heading header;
    int ncolumns,
        columns[GS_CSV_MAX_COLUMNS]; /* the places in the header of those that are not ignored */
    gs_row_layout layout;
    bool counted;
    uint64_t rows, rows_read;
    double next_index;
    int64_t latest_line; /* of a row that was read */

    gs_text warnings;
    bool warned; /* a comment that looks like a header has had its warning */
    int64_t
        other_header; /* the line of a comment that may be the header of rows of another width */

    /* The numbers without an exponent all have one decimal mark. */
    char mark;
    int64_t mark_line;
    char ambiguous[16]; /* the first number with it, if that could also be grouped thousands */
    bool proven[2];     /* whether some number's point, and comma, could only be a decimal mark */
};

/* The lines between the rows */

static gs_status refuse_header(const gs_csv *csv, int64_t line, const char *difference,
                               bool commented, gs_error *error) {
    return gs_bad_line(csv->path, line, error,
                       "this %s %s otherwise than the header on line %" PRId64
                       ", as if two files were joined; give every row the same columns and units",
                       commented ? "comment" : "second header", difference, csv->header.line);
}

/* Judges a line among the rows that may be a second header. If it is a comment with another number
 * of columns, the row under it decides. */
static gs_status judge_heading(gs_csv *csv, const gs_heading *h, bool *is_header, gs_error *error) {
    const gs_likeness likeness = gs_header_likeness(&csv->header, h);
    *is_header = likeness == GS_SAME_HEADER;
    if (likeness == GS_NO_HEADER || likeness == GS_SAME_HEADER)
        return GS_OK;
    if (h->commented && h->count != csv->header.count) {
        csv->other_header = h->line;
    } else if (likeness == GS_OTHER_HEADER) {
        return refuse_header(csv, h->line, gs_heading_difference(&csv->header, h), h->commented,
                             error);
    } else if (!csv->warned) {
        csv->warned = true;
        gs_warn_at_line(&csv->warnings, csv->path, h->line,
                        "this comment could be a second header, but the rows under it "
                        "are read by the header on line %" PRId64 "\n",
                        csv->header.line);
    }
    return GS_OK;
}

/* If the first column is ignored, a line that starts with "#3" could be a row with that label. */
static gs_status check_comment(const gs_csv *csv, const char *line, char *scratch,
                               gs_error *error) {
    const char *mark = strchr(line, '#');
    if (!csv->header.labels[0].ignored || csv->layout.skipped || !csv->layout.separator ||
        isblank((unsigned char)mark[1]) || !gs_row_fits(&csv->header, csv->layout, line, scratch))
        return GS_OK;
    return gs_bad_text(
        csv->file, error,
        "this could be a comment, or a row whose %.60s starts with #; put a blank after "
        "the #, or take it out",
        csv->header.labels[0].name);
}

/* Finds whether a line that does not start with a number is a row all the same. */
static gs_status classify_line(gs_csv *csv, const char *line, char *scratch, bool *is_row,
                               gs_error *error) {
    const bool is_void = gs_line_is_void(line);
    *is_row = !is_void;
    if (is_void && (csv->counted || !strchr(line, '#')))
        return GS_OK;
    if (is_void)
        GS_TRY(check_comment(csv, line, scratch, error));
    else if (csv->layout.separator && gs_row_fits(&csv->header, csv->layout, line, scratch))
        return GS_OK;
    if (is_void && csv->rows == 0) /* the search for the header has already judged it */
        return GS_OK;
    gs_heading h;
    bool is_header = false;
    gs_status status = gs_heading_read(&h, line, gs_csv_line(csv), csv->vocabulary, error);
    if (status == GS_OK)
        status = judge_heading(csv, &h, &is_header, error);
    free(h.text);
    *is_row &= !is_header;
    return status;
}

static gs_status check_line(gs_csv *csv, const char *line, bool *is_row, gs_error *error) {
    char *scratch = malloc(strlen(line) + 1);
    gs_status status =
        scratch ? classify_line(csv, line, scratch, is_row, error) : gs_no_memory(error);
    if (status == GS_OK && *is_row && csv->other_header) {
        if (!gs_row_fits(&csv->header, csv->layout, line, scratch))
            status = refuse_header(csv, csv->other_header, "names the columns", true, error);
        csv->other_header = 0;
    }
    free(scratch);
    return status;
}

/* Gives the next row's text, or NULL after the last. */
static gs_status next_row(gs_csv *csv, char **line, gs_error *error) {
    for (bool is_row = false; !is_row;) {
        GS_TRY(gs_textfile_next(csv->file, line, error));
        if (!*line)
            break;
        const char first = (*line)[strspn(*line, GS_BLANKS)];
        is_row = !csv->other_header && (isdigit((unsigned char)first) || first == '-');
        if (!is_row)
            GS_TRY(check_line(csv, *line, &is_row, error));
    }
    return GS_OK;
}

/* Opening */

static gs_status read_layout(gs_csv *csv, int64_t *first_row, gs_error *error) {
    char *line;
    GS_TRY(gs_textfile_return_to(csv->file, csv->header.line, error));
    GS_TRY(next_row(csv, &line, error));
    if (!line)
        return gs_bad_line(csv->path, csv->header.line, error, "there is no row under the header");
    *first_row = gs_csv_line(csv);
    char *scratch = malloc(strlen(line) + 1);
    if (!scratch)
        return gs_no_memory(error);
    csv->layout = gs_row_layout_choose(&csv->header, line, scratch);
    free(scratch);
    return GS_OK;
}

static gs_status warn_of_units_above(gs_csv *csv, int64_t first_row, gs_error *error) {
    int column = -1;
    GS_TRY(gs_textfile_return_to(csv->file, 0, error));
    while (column < 0 && gs_csv_line(csv) + 1 < first_row) {
        char *line;
        gs_heading h;
        GS_TRY(gs_textfile_next(csv->file, &line, error));
        if (!line)
            break;
        const gs_status status = gs_heading_read(&h, line, 0, csv->vocabulary, error);
        if (status == GS_OK && gs_csv_line(csv) != csv->header.line)
            column = gs_header_contradicted(&csv->header, &h);
        free(h.text);
        GS_TRY(status);
    }
    if (column >= 0)
        gs_warn_at_line(&csv->warnings, csv->path, gs_csv_line(csv),
                        "this line seems to give %.60s another unit than the header on "
                        "line %" PRId64 " does; only a unit in the header counts, as in x [cm]\n",
                        csv->header.labels[column].name, csv->header.line);
    return GS_OK;
}

static void warn_of_missing_ignored(gs_csv *csv) {
    gs_text missing = {0};
    gs_heading_list_missing(&csv->header, csv->vocabulary->ignore, &missing);
    for (char *rest = missing.data, *name; (name = strsep(&rest, "\n")) && *name;)
        gs_warn_at_line(&csv->warnings, csv->path, csv->header.line,
                        "particles.ignore names '%.60s', but the header has no such "
                        "column; is it mistyped?\n",
                        name);
    gs_text_free(&missing);
}

static gs_status read_top(gs_csv *csv, gs_error *error) {
    int64_t first_row;
    GS_TRY(gs_textfile_open(&csv->file, csv->path, error));
    GS_TRY(gs_header_find(&csv->header, csv->file, csv->vocabulary, error));
    for (int i = 0; i < csv->header.count; i++)
        if (!csv->header.labels[i].ignored)
            csv->columns[csv->ncolumns++] = i;
    GS_TRY(read_layout(csv, &first_row, error));
    GS_TRY(warn_of_units_above(csv, first_row, error));
    warn_of_missing_ignored(csv);
    return gs_textfile_return_to(csv->file, csv->header.line, error);
}

gs_status gs_csv_open(gs_csv **csv, const char *path, const gs_vocabulary *vocabulary,
                      gs_error *error) {
    gs_csv *c = malloc(sizeof *c);
    if (c)
        *c = (gs_csv){.path = path, .vocabulary = vocabulary};
    const gs_status status = c ? read_top(c, error) : gs_no_memory(error);
    if (status != GS_OK)
        gs_csv_close(c);
    *csv = status == GS_OK ? c : NULL;
    return status;
}

int gs_csv_columns(const gs_csv *csv) {
    return csv->ncolumns;
}

const gs_label *gs_csv_label(const gs_csv *csv, int column) {
    return &csv->header.labels[csv->columns[column]];
}

gs_status gs_csv_find_columns(const gs_csv *csv, const gs_measure *measures, gs_csv_column *found,
                              gs_error *error) {
    for (int k = 0; k < csv->vocabulary->nknown; k++) {
        const char *name = csv->vocabulary->known[k];
        found[k].place = -1;
        for (int i = 0; i < csv->ncolumns; i++) {
            const gs_label *label = gs_csv_label(csv, i);
            if (strcasecmp(label->name, name) != 0)
                continue;
            if (found[k].place >= 0)
                return gs_bad_text(csv->file, error, "the header names %s twice", name);
            found[k].place = i;
            if (gs_column_unit_size(label->unit, measures[k], &found[k].size, error) != GS_OK)
                return gs_bad_text(csv->file, error, "column %s: %s", name, error->message);
        }
    }
    return GS_OK;
}

const char *gs_csv_warnings(const gs_csv *csv) {
    return gs_text_string(&csv->warnings);
}

/* The rows */

gs_status gs_csv_count(gs_csv *csv, uint64_t *rows, gs_error *error) {
    while (!csv->counted) {
        char *line;
        GS_TRY(next_row(csv, &line, error));
        csv->rows += line != NULL;
        csv->counted = !line;
        csv->other_header = 0;
        if (!line)
            GS_TRY(gs_textfile_return_to(csv->file, csv->header.line, error));
    }
    *rows = csv->rows;
    return GS_OK;
}

/* Says why a cell is not a number. */
static const char *explain(const char *cell) {
    const char *word = cell + (*cell == '+' || *cell == '-');
    if (strncasecmp(word, "nan", 3) == 0 || strncasecmp(word, "inf", 3) == 0)
        return "is not a finite number";
    if (!word[strspn(word, "0123456789., '")] && strpbrk(word, "0123456789"))
        return "is not one number; leave out any marks between thousands, and part every row's "
               "cells in the same way";
    if (*cell == '[' || (*cell == '(' && isalpha((unsigned char)cell[1])) ||
        gs_is_column_unit(cell, true))
        return "is not a number; a unit goes in the header, after its name";
    return *cell == '*' ? "is not a number; a Fortran format was too narrow for it"
                        : "is not a number";
}

/* Checks that the file keeps to one decimal mark. Between semicolons a comma is the usual one, and
 * elsewhere a point. */
static gs_status note_mark(gs_csv *csv, const char *cell, gs_decimal number, gs_error *error) {
    csv->proven[number.mark == ','] |= !number.grouped;
    if (number.exponent)
        return GS_OK;
    if (!csv->mark) {
        csv->mark = number.mark;
        csv->mark_line = gs_csv_line(csv);
        if (number.grouped && (number.mark == ',') != (csv->layout.separator == ';'))
            snprintf(csv->ambiguous, sizeof csv->ambiguous, "%s", cell);
    }
    if (number.mark != csv->mark)
        return gs_bad_text(csv->file, error,
                           "'%.40s' has a %s and line %" PRId64 " has a %s, so either could part "
                           "thousands; use one decimal mark, and none between thousands",
                           cell, csv->mark == ',' ? "point" : "comma", csv->mark_line,
                           csv->mark == ',' ? "comma" : "point");
    return GS_OK;
}

static gs_status read_cell(gs_csv *csv, int column, const char *cell, double *value,
                           gs_error *error) {
    const char *name = gs_csv_label(csv, column)->name;
    gs_decimal number;
    if (!*cell)
        return gs_bad_text(csv->file, error, "column %.60s: the cell is empty", name);
    if (!gs_cell_number(cell, &number))
        return gs_bad_text(csv->file, error, "column %.60s: '%.40s' %s", name, cell, explain(cell));
    if (!isfinite(number.value))
        return gs_bad_text(csv->file, error, "column %.60s: '%.40s' is too large", name, cell);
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
    return gs_bad_text(csv->file, error,
                       "the row has %d cell%s, but the header on line %" PRId64 " names %d%s",
                       count, gs_plural(count), csv->header.line, wanted, hint);
}

/* Whether the cell continues an index of the rows, which may restart under a repeated header. */
static bool counts_rows(gs_csv *csv, const char *cell) {
    gs_decimal index;
    if (!gs_cell_number(cell, &index) || index.mark)
        return false;
    const bool begins = gs_csv_line(csv) > csv->latest_line + 1 && index.value <= 1;
    const bool counts = begins || index.value == csv->next_index;
    csv->next_index = index.value + 1;
    csv->latest_line = gs_csv_line(csv);
    return counts;
}

/* A spreadsheet's last row may sum up the others, under a label that is otherwise ignored. */
static void warn_of_total(gs_csv *csv, char *const *cells) {
    for (int i = 0; i < csv->layout.skipped + csv->header.count; i++)
        if (!strchr(cells[i], ' ') &&
            gs_word_is_listed_in_any_case(cells[i], " total totals sum mean average "))
            gs_warn_at_line(&csv->warnings, csv->path, gs_csv_line(csv),
                            "the last row says '%s', but is read as the others "
                            "are; remove it if it sums them up\n",
                            cells[i]);
}

static gs_status read_row(gs_csv *csv, char *line, double *values, gs_error *error) {
    const gs_row_layout *l = &csv->layout;
    char *cells[GS_MAX_CELLS];
    int count;
    if (!gs_row_split(&csv->header, *l, line, cells, &count))
        return refuse_width(csv, count > l->skipped ? count - l->skipped : 0, error);
    if (l->numbered && !counts_rows(csv, cells[0]))
        return refuse_width(csv, count, error);
    if (csv->rows_read + 1 == csv->rows)
        warn_of_total(csv, cells);
    for (int i = 0; i < csv->ncolumns; i++)
        GS_TRY(read_cell(csv, i, cells[l->skipped + csv->columns[i]], &values[i], error));
    return GS_OK;
}

gs_status gs_csv_next(gs_csv *csv, double *values, gs_error *error) {
    uint64_t rows;
    char *line;
    GS_TRY(gs_csv_count(csv, &rows, error));
    GS_TRY(next_row(csv, &line, error));
    if (!line)
        return gs_bad_text(csv->file, error, "%s",
                           csv->rows_read < rows ? "the file was shortened while it was being read"
                                                 : "there is no row left");
    GS_TRY(read_row(csv, line, values, error));
    if (++csv->rows_read == rows && csv->ambiguous[0] && !csv->proven[csv->mark == ','])
        return gs_bad_line(csv->path, csv->mark_line, error,
                           "in '%s' the %s could be a decimal mark or part thousands, and no other "
                           "number tells which; write %s, and no mark between thousands",
                           csv->ambiguous, csv->mark == ',' ? "comma" : "point",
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
    gs_text_free(&csv->warnings);
    free(csv);
}

static void list_others(const gs_csv *csv, const char *kept, gs_text *others) {
    int known = 0;
    for (int i = 0; i < gs_csv_columns(csv); i++)
        known += gs_csv_label(csv, i)->known;
    for (int i = 0; known >= 2 && i < gs_csv_columns(csv); i++) {
        const gs_label *label = gs_csv_label(csv, i);
        if (!label->known && !(kept && gs_word_is_listed_in_any_case(label->name, kept)))
            gs_text_add(others, "%s%s", others->length ? ", " : "", label->name);
    }
}

gs_status gs_csv_open_without_others(gs_csv **csv, const char *path, gs_vocabulary *vocabulary,
                                     const char *kept, gs_text *others, gs_error *error) {
    GS_TRY(gs_csv_open(csv, path, vocabulary, error));
    list_others(*csv, kept, others);
    if (!others->length)
        return GS_OK;
    gs_csv_close(*csv);
    vocabulary->ignore = others->data;
    return gs_csv_open(csv, path, vocabulary, error);
}
