/* The user's own names: [constants] and [definitions]. */
#ifndef GS_INPUT_DECK_NAMES_H
#define GS_INPUT_DECK_NAMES_H

#include "input/deck/deck.h"

/* Reads both sections into the deck's scope, and checks every line, used or not. */
gs_status gs_deck_names(gs_deck *deck, gs_error *error);

/* Refuses a definition that is named like one of the model's coordinates. */
gs_status gs_definitions_check_coordinates(const gs_deck *deck, const gs_model *model,
                                           gs_error *error);

#endif
