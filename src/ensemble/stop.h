/* Stop conditions, for decks and for the library alike. */
#ifndef GS_ENSEMBLE_STOP_H
#define GS_ENSEMBLE_STOP_H

#include "formula/formula.h"
#include "motion/model.h"

/* `names` gives the user's constants and definitions; the variables are the model's coordinates,
 * then t. Adds a line to `warnings`, which may be NULL, for each doubt. */
gs_status gs_stop_compile(const gs_model *model, const char *text, const gs_scope *names,
                          gs_program **program, gs_text *warnings, gs_error *error);

#endif
