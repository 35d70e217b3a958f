/* Lists of numbers, as in "4.3 6.7 -1.2 1.2", "13 kA, 12 kA" or "R0 - a, R0 + a". */
#ifndef GS_CORE_FORMULA_LIST_H
#define GS_CORE_FORMULA_LIST_H

#include "core/formula/formula.h"

#define GS_MAX_LIST 1000

/* Release the values with free. */
typedef struct {
    int count;
    double *values;
    bool scaled, bare; /* some number has a unit that scales it; some nonzero one has no unit */
} gs_list;

/* Commas separate the numbers if there are any, and otherwise blanks do. Brackets may go round the
 * whole list. Units that do not suit the measure are refused. */
gs_status gs_list_read(const char *text, const gs_scope *scope, gs_measure measure, gs_list *list,
                       gs_error *error);

#endif
