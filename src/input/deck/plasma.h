/* The plasma, and what needs it: collisions, and a profile of births. */
#ifndef GS_INPUT_DECK_PLASMA_H
#define GS_INPUT_DECK_PLASMA_H

#include "input/deck/config.h"

/* The first needs the model to have been read, and the second the starts and [run]. */
gs_status gs_plasma_read(gs_config *config, gs_error *error);
gs_status gs_collisions_read(gs_config *config, gs_error *error);

/* births.c. A profile with no position fills the whole plasma, so the first gives it a rho. */
gs_status gs_births_place(struct gs_deck *deck, gs_error *error);
gs_status gs_births_read(gs_config *config, gs_error *error);

bool gs_deck_asks_for_fusion(const struct gs_deck *deck);

#endif
