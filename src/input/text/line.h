/* Tells a table's comments from its cells. */
#ifndef GS_INPUT_TEXT_LINE_H
#define GS_INPUT_TEXT_LINE_H

#include <stdbool.h>

bool gs_line_is_comment(const char *line);

/* Whether the line is a comment, or holds nothing but separators. */
bool gs_line_is_void(const char *line);

/* In place: takes off a comment that follows a blank. */
void gs_line_cut_comment(char *line);

typedef struct {
    int numbers, words;
} gs_tally;

/* Whatever the separator. Spoils the line. */
gs_tally gs_line_tally(char *line);

#endif
