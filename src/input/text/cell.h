/* The lines of a table: their cells, the numbers in those, and comments. */
#ifndef GS_INPUT_TEXT_CELL_H
#define GS_INPUT_TEXT_CELL_H

#include <stdbool.h>

/* Splits a line in place, stores up to `most` cells without their blanks and quotes, and counts the
 * cells up to the last that is not empty. The separator ' ' means any run of blanks. */
int gs_cells_split(char *line, char separator, char **cells, int most);

typedef struct {
    double value; /* correctly rounded; infinite if it is too large */
    char mark;    /* '.' or ',', or 0 if it has none */
    bool grouped; /* the mark could also separate thousands, as in 1,234 */
    bool exponent;
} gs_decimal;

/* Whether the whole text is a decimal number. It takes Fortran's 1.5d-3 and 1.5-100 too. The thread
 * must be in the C locale. */
bool gs_cell_number(const char *text, gs_decimal *number);

/* line.c tells comments from cells. */

bool gs_line_is_comment(const char *line);

/* Whether the line is a comment, or holds nothing but separators. */
bool gs_line_is_void(const char *line);

/* Takes off a comment that follows a blank, in place. */
void gs_line_cut_comment(char *line);

typedef struct {
    int numbers, words;
} gs_tally;

/* Counts the numbers and the words in a line, whatever separates them. It overwrites the line. */
gs_tally gs_line_tally(char *line);

#endif
