/* The sections that give the equations of motion. */
#ifndef GS_INPUT_DECK_EQUATIONS_H
#define GS_INPUT_DECK_EQUATIONS_H

#include "input/deck/config.h"
#include "input/deck/deck.h"

/* Finds the names of a system's variables, which gs_deck_system checks. */
gs_status gs_deck_split_variables(gs_deck *deck, gs_error *error);

/* field.c: from [field], [perturbation] and [wall]. */
gs_status gs_deck_field(gs_deck *deck, const gs_field_type **type, gs_field **field, gs_wall **wall,
                        gs_error *error);

/* From [system] and [invariants]. */
gs_status gs_deck_system(gs_deck *deck, gs_model **model, gs_error *error);

#endif
