/* Reads a table of numbers row by row, in memory that does not grow with the file. */
#ifndef GS_INPUT_TEXT_CSV_H
#define GS_INPUT_TEXT_CSV_H

#include "core/formula/units.h"
#include "input/text/header.h"

typedef struct gs_csv gs_csv;

/* Reads as far as the header, which it tells from a title by the vocabulary. That and the path must
 * last as long as the table. Every message names the file and line. */
gs_status gs_csv_open(gs_csv **csv, const char *path, const gs_vocabulary *vocabulary,
                      gs_error *error);

/* The same, but where the header has two known names, it leaves out the unknown columns, whatever
 * they hold, and lists them in `others`. The vocabulary then points there. `kept`, as in " x y ",
 * names some that stay for the caller to refuse; it may be NULL. */
gs_status gs_csv_open_without_others(gs_csv **csv, const char *path, gs_vocabulary *vocabulary,
                                     const char *kept, gs_text *others, gs_error *error);

/* The header's names, known or not, without an unnamed index column or the ignored ones. */
int gs_csv_columns(const gs_csv *csv);
const gs_label *gs_csv_label(const gs_csv *csv, int column);

typedef struct {
    int place;   /* among the columns, or -1 if the header lacks it */
    double size; /* of its unit, in SI */
} gs_csv_column;

/* Finds the column of each name of the vocabulary, whose unit must suit that name's measure. Call
 * it before the first gs_csv_next. */
gs_status gs_csv_find_columns(const gs_csv *csv, const gs_measure *measures, gs_csv_column *found,
                              gs_error *error);

/* The number of rows, found by a quick pass of its own. Call it before the first gs_csv_next. */
gs_status gs_csv_count(gs_csv *csv, uint64_t *rows, gs_error *error);

/* A line for each doubt about what the file means, once the rows have been read. */
const char *gs_csv_warnings(const gs_csv *csv);

/* A finite number for each column. It is an error if there is no row left. */
gs_status gs_csv_next(gs_csv *csv, double *values, gs_error *error);

/* The line of the latest row; before the first row, of the header. */
int64_t gs_csv_line(const gs_csv *csv);

void gs_csv_close(gs_csv *csv);

#endif
