/* The review's warnings, and those that only a run with ranks and files can have. */
#ifndef GS_APP_WARNINGS_H
#define GS_APP_WARNINGS_H

#include "app/run.h"

/* Before the push. */
void gs_warn_of_input(gs_run *run);

/* After it. */
void gs_warn_of_outcome(gs_run *run, const gs_outcome *outcome);

#endif
