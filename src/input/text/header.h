/* Tells a table's header from its title, comments and rows. */
#ifndef GS_INPUT_TEXT_HEADER_H
#define GS_INPUT_TEXT_HEADER_H

#include "input/text/heading.h"
#include "input/text/textfile.h"

#define GS_HEADER_MAX_TITLE 1000 /* lines, comments aside */

/* Leaves the file somewhere after the header. The caller frees its text, on failure too. */
gs_status gs_header_find(gs_heading *header, gs_textfile *file, const gs_vocabulary *vocabulary,
                         gs_error *error);

typedef enum {
    GS_NO_HEADER,
    GS_SAME_HEADER,
    GS_DOUBTFUL_HEADER, /* a comment that may as well be prose */
    GS_OTHER_HEADER
} gs_likeness;

/* What a line among the rows is, as where two files were joined. */
gs_likeness gs_header_likeness(const gs_heading *header, const gs_heading *line);

/* The first column to which a title or a comment gives another unit than the header does, or -1.
 * It may be a legend such as "x (cm)", or a row of units. */
int gs_header_contradicted(const gs_heading *header, const gs_heading *line);

#endif
