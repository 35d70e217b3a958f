/* A table with a fixed set of columns, any of which it may lack. */
#ifndef GS_INPUT_TEXT_COLUMNS_FILE_H
#define GS_INPUT_TEXT_COLUMNS_FILE_H

#include "core/array.h"
#include "core/formula/units.h"
#include "core/text.h"

typedef struct {
    const char *const *names;
    const gs_measure *measures;
    int count, most_rows;
    const char *advice; /* ends the warning of unknown columns */
} gs_table_kind;

/* Adds an array in SI for each of those columns that the table has, after one named "line" with
 * each row's line in the file. Adds whole lines to the warnings. */
gs_status gs_columns_read(const char *path, const gs_table_kind *kind, gs_arrays *arrays,
                          gs_text *warnings, gs_error *error);

#endif
