/* Stop conditions, for decks and for the library alike. */
#ifndef GS_ENSEMBLE_STOP_H
#define GS_ENSEMBLE_STOP_H

#include "motion/readout.h"

/* A readout that is 1 where the condition holds, 0 where not, and NaN where it is undefined.
 * Refuses what cannot have been meant, and adds a line to `warnings`, which may be NULL, for each
 * doubt. The caller destroys the readout, on failure too. */
gs_status gs_stop_compile(const gs_model *model, const char *text, const gs_scope *names,
                          gs_readout **stop, gs_text *warnings, gs_error *error);

#endif
