/* The list of a plasma's ions, as in "deuteron 0.5, triton 0.48, 12 amu 6 e 0.02". */
#ifndef GS_INPUT_DECK_IONS_H
#define GS_INPUT_DECK_IONS_H

#include "input/deck/deck.h"
#include "physics/collisions/background.h"

gs_status gs_deck_ions(gs_deck *deck, const gs_entry *entry, gs_background *background,
                       gs_error *error);

#endif
