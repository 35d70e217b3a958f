/* Stop conditions that are sound formulas, but do not say what their author meant. */
#ifndef GS_ENSEMBLE_STOP_REVIEW_H
#define GS_ENSEMBLE_STOP_REVIEW_H

#include "motion/field.h"

/* For a condition in a field, which has compiled in this scope. Refuses what cannot have been
 * meant, and adds a line to `warnings` for what may have been. */
gs_status gs_stop_review(const gs_model *model, const char *text, const gs_scope *scope,
                         gs_text *warnings, gs_error *error);

#endif
