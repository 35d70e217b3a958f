/* Checks that values mean what they seem to. Each refuses what cannot have been meant, with its
 * place in the deck, and warns of what probably was not meant. */
#ifndef GS_INPUT_DECK_UNIT_CHECKS_H
#define GS_INPUT_DECK_UNIT_CHECKS_H

#include "input/deck/deck.h"
#include "input/deck/value.h"

/* Checks the units of a number that the user gave. */
gs_status gs_deck_check_number(gs_deck *deck, const gs_value *value, gs_measure measure,
                               gs_error *error);

/* Checks the mass and the charge together, once both are read. */
gs_status gs_deck_check_species(gs_deck *deck, gs_error *error);

/* Checks and gives the speed of light, or 0 without relativity, once the species is read. */
gs_status gs_deck_check_light(gs_deck *deck, double *c, gs_error *error);

/* Checks the units and the size of a starting quantity of particles in a field. */
gs_status gs_deck_check_start(gs_deck *deck, const gs_entry *entry, const gs_start *start,
                              int given, const gs_range *range, gs_error *error);

/* Judges whether a starting quantity, from the deck or a table, is on the scale of the deck's
 * species. It only sets `why`, and adds no warning. */
gs_verdict gs_deck_check_scale(const gs_deck *deck, double value, const gs_units *units,
                               gs_measure measure, gs_error *why);

/* Warns if a constant hides the particle's R, rho or s in a formula of the entry. */
void gs_deck_check_names(gs_deck *deck, const gs_entry *entry, const char *text,
                         const gs_geometry *geometry);

/* For a formula in a torus: warns of an s that is meant as the second but is the flux. The verdict
 * is for the opposite slip. */
gs_status gs_deck_check_seconds(gs_deck *deck, const gs_entry *entry, const char *text,
                                gs_verdict verdict, gs_error *error);

/* Checks the names in a profile of the plasma or the births, and refuses an s that is meant as the
 * flux but would be read as the second. */
gs_status gs_deck_check_profile(gs_deck *deck, const gs_entry *entry, const gs_geometry *geometry,
                                gs_error *error);

/* The same, and then checks the profile's units in its scope. */
gs_status gs_deck_check_formula(gs_deck *deck, const gs_entry *entry, const gs_scope *scope,
                                const gs_geometry *geometry, gs_measure measure, gs_error *error);

/* Warns of a range that has a unit on only one of its ends. */
void gs_deck_check_range(gs_deck *deck, const gs_entry *entry, const gs_range *range);

#endif
