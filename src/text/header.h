/* Tells a table's header from its title, comments and rows. */
#ifndef GS_TEXT_HEADER_H
#define GS_TEXT_HEADER_H

#include <stdbool.h>

#include "text/csv.h"
#include "text/textfile.h"

#define GS_HEADER_MAX_TITLE 1000 /* lines, comments aside */
#define GS_MAX_CELLS (2 * GS_CSV_MAX_COLUMNS)

typedef struct {
    int64_t line;
    char *text; /* holds the names, for the caller to free */
    const char *names[GS_CSV_MAX_COLUMNS];
    int count;
    int unnamed; /* columns before the first name */
    char separator;
    bool inset; /* it starts with a blank or a quote, as it does above an index with no place */
} gs_header;

/* Leaves the file somewhere after the header. */
gs_status gs_header_find(gs_header *header, gs_textfile *file, const char *const *known, int nknown,
                         gs_error *error);

/* Whether a comment lists the header's names in another order, as it may where two files were
 * joined. Spoils the comment. */
bool gs_header_is_reordered(const gs_header *header, char *comment);

/* Whether the line is a comment, or holds nothing but separators. */
bool gs_line_is_void(const char *line);

/* In place: takes off a comment that follows a blank. */
void gs_line_cut_comment(char *line);

#endif
