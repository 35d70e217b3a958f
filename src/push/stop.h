/* Stop conditions, for decks and for the library alike. */
#ifndef GS_PUSH_STOP_H
#define GS_PUSH_STOP_H

#include "physics/motion/expression.h"

/* An expression that is 1 where the condition holds, 0 where not, and NaN where it is undefined.
 * Refuses what cannot have been meant, and adds a line to `warnings`, which may be NULL, for each
 * doubt. The caller destroys the expression, on failure too. */
gs_status gs_stop_compile(const gs_model *model, const char *text, const gs_scope *names,
                          gs_expression **stop, gs_text *warnings, gs_error *error);

#endif
