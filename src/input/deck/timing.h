/* The step and the length of a run. timing.c also has gs_config_settle. */
#ifndef GS_INPUT_DECK_TIMING_H
#define GS_INPUT_DECK_TIMING_H

#include "input/deck/config.h"

/* Once [run] has been read: checks that it gives both, and settles them if it has a dt. */
gs_status gs_timing_read(gs_config *config, gs_error *error);

#endif
