/* Reads a table of numbers row by row, in memory that does not grow with the file. */
#ifndef GS_TEXT_CSV_H
#define GS_TEXT_CSV_H

#include <stdbool.h>

#include "base/error.h"

#define GS_CSV_MAX_COLUMNS 64

typedef struct gs_csv gs_csv;

/* Reads as far as the header, which it tells from a title by the `known` column names. Every
 * message names the file and line. */
gs_status gs_csv_open(gs_csv **csv, const char *path, const char *const *known, int nknown,
                      gs_error *error);

/* The header's names, known or not, without an unnamed index column. */
int gs_csv_columns(const gs_csv *csv);
const char *const *gs_csv_names(const gs_csv *csv);

/* The number of rows, found by a quick pass of its own. Call it before the first gs_csv_next. */
gs_status gs_csv_count(gs_csv *csv, uint64_t *rows, gs_error *error);

/* A finite number for each column. It is an error if there is no row left. */
gs_status gs_csv_next(gs_csv *csv, double *values, gs_error *error);

/* The line of the latest row; before the first row, of the header. */
int64_t gs_csv_line(const gs_csv *csv);

void gs_csv_close(gs_csv *csv);

#endif
