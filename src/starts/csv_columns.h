/* What each column of a table of starts holds, and in which unit. */
#ifndef GS_STARTS_CSV_COLUMNS_H
#define GS_STARTS_CSV_COLUMNS_H

#include "input/deck/config.h"
#include "input/text/csv.h"

#define GS_MAX_COLUMN_NAMES (GS_MAX_QUANTITIES + 2)

typedef struct {
    int ncolumns, id, weight;        /* the last two are columns, or -1 */
    int given[GS_CSV_MAX_COLUMNS];   /* each other column's index in the plan */
    double size[GS_CSV_MAX_COLUMNS]; /* of its unit, in SI */
    gs_units units[GS_CSV_MAX_COLUMNS];
} gs_start_columns;

/* Lists the names that a column may have, and returns their number. */
int gs_start_columns_known(const gs_model *model, const char *names[GS_MAX_COLUMN_NAMES]);

/* Works out what each column holds. The caller puts the header's place before an error. */
gs_status gs_start_columns_plan(gs_start_columns *columns, gs_start *start, const gs_csv *csv,
                                const gs_config *config, gs_error *error);

/* Whether the column's unit may be meant for those before it too, as in "x y z (cm)". */
bool gs_start_columns_unit_trails(const gs_start_columns *columns, const gs_start *start,
                                  const gs_csv *csv, int column);

/* Whether the column's largest value, in SI, is implausible for the species' mass and charge. */
bool gs_start_columns_off_scale(const gs_start_columns *columns, const gs_start *start,
                                const gs_config *config, int column, double largest, gs_error *why);

#endif
