/* How a table's rows are laid out. The first row decides, for numpy.savetxt parts the header's
 * names as the user typed them, and the rows in its own way. */
#ifndef GS_INPUT_TEXT_LAYOUT_H
#define GS_INPUT_TEXT_LAYOUT_H

#include "input/text/heading.h"

typedef struct {
    char separator;
    int skipped;   /* cells before the first named one */
    bool numbered; /* the header leaves no place for the skipped cell, so it must count the rows */
} gs_row_layout;

/* Where nothing fits, the choice serves only to explain the row's fault. Here and below, `scratch`
 * has room for the line. */
gs_row_layout gs_row_layout_choose(const gs_heading *header, const char *line, char *scratch);

/* Whether the line has the header's width, and a number in each column that is not ignored. */
bool gs_row_fits(const gs_heading *header, gs_row_layout layout, const char *line, char *scratch);

/* Splits a row in place into at most GS_MAX_CELLS, and tells whether it has the header's width.
 * `count` is the number of cells up to the last that is not empty. */
bool gs_row_split(const gs_heading *header, gs_row_layout layout, char *line, char **cells,
                  int *count);

#endif
