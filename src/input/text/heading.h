/* A line of a table, read as if it were the header: names, and perhaps their units. */
#ifndef GS_INPUT_TEXT_HEADING_H
#define GS_INPUT_TEXT_HEADING_H

#include "core/text.h"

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
    int known, ignored, remarks; /* how many are so; an ignored column counts as known */
    int units;                   /* how many have brackets */
    int unnamed;                 /* columns before the first name */
    char separator;
    bool commented; /* it starts with # or % */
    bool inset;     /* it starts with a blank or a quote, as it does above an index with no place */
} gs_heading;

static inline int gs_count_labels(const gs_heading *heading) {
    return heading->count < GS_CSV_MAX_COLUMNS ? heading->count : GS_CSV_MAX_COLUMNS;
}

/* Reads the line with the separator that suits it best. The count is 0 if it has no names. */
gs_status gs_heading_read(gs_heading *heading, const char *line, int64_t number,
                          const gs_vocabulary *vocabulary, gs_error *error);

/* Whether most of its names are known, and whether all are. */
bool gs_heading_is_likely(const gs_heading *heading);
bool gs_heading_is_perfect(const gs_heading *heading);

/* Higher for a line that is more like a header. */
int gs_heading_rank(const gs_heading *heading);

/* NULL if both name the same columns. Otherwise the difference, as in "orders the columns". */
const char *gs_heading_difference(const gs_heading *a, const gs_heading *b);

/* Adds each name of `ignore` that the heading lacks to `missing`, on a line of its own. */
void gs_heading_list_missing(const gs_heading *heading, const char *ignore, gs_text *missing);

#endif
