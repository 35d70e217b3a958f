/* The kinds of value that a key can have. An error may set error->column, counted in `text`. */
#ifndef GS_INPUT_DECK_VALUE_H
#define GS_INPUT_DECK_VALUE_H

#include "core/formula/formula.h"
#include "core/text.h"
#include "input/quantities.h"

#define GS_MAX_WHOLE (UINT64_C(1) << 53) /* past this, a double skips whole numbers */

/* The names are indexed by a distribution's kind. A fixed value has no name. */
extern const char *const gs_distribution_names[];

/* One of a distribution's numbers, as it was typed. */
typedef struct {
    double value;
    gs_units units;
    const char *text; /* within the whole value */
    int length;
} gs_typed_end;

typedef struct {
    gs_typed_end ends[2];
    int nends; /* 1 for a fixed value */
} gs_range;

gs_status gs_parse_number(const char *text, const gs_scope *scope, double *number, gs_units *units,
                          gs_error *error);
gs_status gs_parse_whole(const char *text, const gs_scope *scope, uint64_t most, uint64_t *whole,
                         gs_units *units, gs_error *error);
gs_status gs_parse_flag(const char *text, uint64_t *flag, gs_error *error);
gs_status gs_parse_choice(const char *text, const char *const *choices, uint64_t *index,
                          gs_error *error);
gs_status gs_parse_distribution(const char *text, const gs_scope *scope,
                                gs_distribution *distribution, gs_range *range, gs_error *error);

/* Reads `count` numbers with commas between, from text[*at] to a ')', and leaves *at after that.
 * `form` is the message where there are more or fewer. */
gs_status gs_parse_arguments(const char *text, size_t *at, const char *form, const gs_scope *scope,
                             gs_typed_end *numbers, int count, gs_error *error);

/* A duration is positive, and is infinite for "none". */
gs_status gs_parse_duration(const char *text, const gs_scope *scope, double *seconds,
                            gs_error *error);

/* Gives the absolute form of a path, for the caller to free. A relative path starts from the folder
 * of the file `source`, or from the current folder if `source` is "". */
gs_status gs_parse_path(const char *text, const char *source, char **path, gs_error *error);

#endif
