/* Whether a value means what it seems to. Each of these refuses what cannot have been meant, with
 * its place, and adds a line to the deck's warnings for what probably was not. */
#ifndef GS_INPUT_DECK_UNIT_CHECKS_H
#define GS_INPUT_DECK_UNIT_CHECKS_H

#include "input/deck/deck.h"
#include "input/deck/value.h"

/* A number that was given, by its units. */
gs_status gs_deck_check_number(gs_deck *deck, const gs_value *value, gs_measure measure,
                               gs_error *error);

/* The mass and the charge together, once both are read. */
gs_status gs_deck_check_species(gs_deck *deck, gs_error *error);

/* The speed of light, or 0 without relativity, once the species is read. */
gs_status gs_deck_check_light(gs_deck *deck, double *c, gs_error *error);

/* A given quantity of particles in a field. */
gs_status gs_deck_check_start(gs_deck *deck, const gs_entry *entry, const gs_start *start,
                              int given, const gs_range *range, gs_error *error);

/* Whether such a quantity, from the deck or a table, is on the scale of the deck's species. It only
 * sets `why`. */
gs_verdict gs_deck_check_scale(const gs_deck *deck, double value, const gs_units *units,
                               gs_measure measure, gs_error *why);

/* A formula of the entry, in which a constant may hide R, rho or s. */
void gs_deck_check_names(gs_deck *deck, const gs_entry *entry, const char *text,
                         const gs_model *model);

/* The same for a profile of the plasma or the births, in which s may also be the second. */
gs_status gs_deck_check_profile(gs_deck *deck, const gs_entry *entry, const gs_model *model,
                                gs_error *error);

/* A range with a unit on one end only, which is doubtful in any units. */
void gs_deck_check_range(gs_deck *deck, const gs_entry *entry, const gs_range *range);

#endif
