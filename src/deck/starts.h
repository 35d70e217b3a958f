/* The starts in [particles]: a file, or a distribution for each quantity. */
#ifndef GS_DECK_STARTS_H
#define GS_DECK_STARTS_H

#include "deck/config.h"

/* Once the model is read. */
gs_status gs_starts_read(gs_config *config, gs_error *error);

#endif
