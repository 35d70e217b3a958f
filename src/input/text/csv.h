/* Reads a table of numbers row by row, in memory that does not grow with the file. */
#ifndef GS_INPUT_TEXT_CSV_H
#define GS_INPUT_TEXT_CSV_H

#include "core/formula/units.h"
#include "input/text/header.h"

typedef struct gs_csv gs_csv;

/* Reads as far as the header, which it tells from a title by the vocabulary. The vocabulary and the
 * path must last as long as the table. Every message names the file and line. */
gs_status gs_csv_open(gs_csv **csv, const char *path, const gs_vocabulary *vocabulary,
                      gs_error *error);

/* Opens a table, and if its header has two known names, leaves out the unknown columns, whatever
 * they hold. It lists those in `others`, to which the vocabulary then points. Columns named in
 * `kept`, as in " x y ", stay for the caller to refuse. `kept` may be NULL. */
gs_status gs_csv_open_without_others(gs_csv **csv, const char *path, gs_vocabulary *vocabulary,
                                     const char *kept, gs_text *others, gs_error *error);

/* These give the header's columns, known or not, but for an unnamed index and the ignored ones. */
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

/* Counts the rows in a quick pass of its own. Call it before the first gs_csv_next. */
gs_status gs_csv_count(gs_csv *csv, uint64_t *rows, gs_error *error);

/* Once the rows have been read, this has a line for each doubt about what the file means. */
const char *gs_csv_warnings(const gs_csv *csv);

/* Reads a finite number for each column. It is an error if there is no row left. */
gs_status gs_csv_next(gs_csv *csv, double *values, gs_error *error);

/* Returns the line number of the latest row, or of the header if no row has been read. */
int64_t gs_csv_line(const gs_csv *csv);

void gs_csv_close(gs_csv *csv);

#endif
