/* The starts in [particles]: a file, or a distribution for each quantity. */
#ifndef GS_INPUT_DECK_STARTS_H
#define GS_INPUT_DECK_STARTS_H

#include "input/deck/config.h"

/* Once the model is read. */
gs_status gs_starts_read(gs_config *config, gs_error *error);

#endif
