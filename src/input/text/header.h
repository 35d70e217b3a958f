/* The header of a table:
 *
 *     heading.c  reads any one line as a heading, which is a candidate for the header
 *     header.c   chooses the header among the titles, the comments and the rows
 *     layout.c   finds how the rows are laid out under it */
#ifndef GS_INPUT_TEXT_HEADER_H
#define GS_INPUT_TEXT_HEADER_H

#include "input/text/textfile.h"

#define GS_CSV_MAX_COLUMNS 64
#define GS_MAX_CELLS (2 * GS_CSV_MAX_COLUMNS)

/* What the caller expects of a header. */
typedef struct {
    const char *const *known;
    int nknown;
    const char *ignore; /* columns to leave out, with commas or blanks between; may be NULL */
} gs_vocabulary;

typedef struct {
    const char *name;
    const char *unit; /* what follows in brackets, as in "energy [eV]" or "phi (deg)"; or NULL */
    bool known, ignored;
    bool remark; /* the brackets are round and hold no unit, as in "z (height)" */
} gs_label;

typedef struct {
    int64_t line;
    char *text; /* holds the labels, for the caller to free */
    gs_label labels[GS_CSV_MAX_COLUMNS];
    int count;                   /* of columns, which may be more than there are labels */
    int known, ignored, remarks; /* the numbers of such labels; an ignored one counts as known */
    int units;                   /* how many have brackets */
    int unnamed;                 /* columns before the first name */
    char separator;
    bool commented; /* it starts with # or % */
    bool inset;     /* it starts with a blank or a quote, as above an index that has no name */
} gs_heading;

static inline int gs_count_labels(const gs_heading *heading) {
    return heading->count < GS_CSV_MAX_COLUMNS ? heading->count : GS_CSV_MAX_COLUMNS;
}

/* Reads the line with the separator that suits it best. The count is 0 if it has no names. */
gs_status gs_heading_read(gs_heading *heading, const char *line, int64_t number,
                          const gs_vocabulary *vocabulary, gs_error *error);

/* A heading is likely if most of its names are known, and perfect if all are. */
bool gs_heading_is_likely(const gs_heading *heading);
bool gs_heading_is_perfect(const gs_heading *heading);

/* The rank is higher for a line that is more like a header. */
int gs_heading_rank(const gs_heading *heading);

/* Returns NULL if both have the same columns, or else words such as "orders the columns". */
const char *gs_heading_difference(const gs_heading *a, const gs_heading *b);

/* Adds each name of `ignore` that the heading lacks to `missing`, on a line of its own. */
void gs_heading_list_missing(const gs_heading *heading, const char *ignore, gs_text *missing);

#define GS_HEADER_MAX_TITLE 1000 /* lines, comments aside */

/* Finds the header, and leaves the file somewhere after it. The caller frees header->text, on
 * failure too. */
gs_status gs_header_find(gs_heading *header, gs_textfile *file, const gs_vocabulary *vocabulary,
                         gs_error *error);

typedef enum {
    GS_NO_HEADER,
    GS_SAME_HEADER,
    GS_DOUBTFUL_HEADER, /* a comment that may as well be prose */
    GS_OTHER_HEADER
} gs_likeness;

/* Tells whether a line among the rows is a second header, as where two files were joined. */
gs_likeness gs_header_likeness(const gs_heading *header, const gs_heading *line);

/* Returns the first column to which a title or a comment gives another unit than the header does,
 * or -1. The line may be a legend such as "x (cm)", or a row of units. */
int gs_header_contradicted(const gs_heading *header, const gs_heading *line);

/* How the rows are laid out. The first row decides, because numpy.savetxt writes the header as the
 * user typed it, and separates the rows' cells in its own way. */
typedef struct {
    char separator;
    int skipped;   /* cells before the first named one */
    bool numbered; /* the header has no cell above the skipped one, which must be an index */
} gs_row_layout;

/* Chooses the layout that fits the first row. If none does, the choice serves only to explain the
 * row's fault. Here and below, `scratch` is memory with room for the line. */
gs_row_layout gs_row_layout_choose(const gs_heading *header, const char *line, char *scratch);

/* Whether the line has the header's width, and a number in each column that is not ignored. */
bool gs_row_fits(const gs_heading *header, gs_row_layout layout, const char *line, char *scratch);

/* Splits a row in place into at most GS_MAX_CELLS, and tells whether it has the header's width.
 * `count` is the number of cells up to the last that is not empty. */
bool gs_row_split(const gs_heading *header, gs_row_layout layout, char *line, char **cells,
                  int *count);

#endif
