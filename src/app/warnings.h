/* Reasons to doubt a run's results. */
#ifndef GS_APP_WARNINGS_H
#define GS_APP_WARNINGS_H

#include "app/outcome.h"
#include "app/run.h"

/* Those that are known before the first step. */
void gs_warn_of_input(gs_run *run);

/* Those that the particles have met since. */
void gs_warn_of_outcome(gs_run *run, const gs_outcome *outcome);

#endif
