/* The readers of a deck's sections, in the order in which config.c calls them. Each may need what
 * those before it have read. */
#ifndef GS_INPUT_DECK_SECTIONS_H
#define GS_INPUT_DECK_SECTIONS_H

#include "input/deck/config.h"
#include "input/deck/read.h"

/* equations.c: finds the names of a system's variables, which gs_deck_system checks later. */
gs_status gs_deck_split_variables(gs_deck *deck, gs_error *error);

/* names.c: reads [constants] and [definitions], and checks every line, used or not. */
gs_status gs_deck_names(gs_deck *deck, gs_error *error);

/* equations.c: [system] and [invariants]. */
gs_status gs_deck_system(gs_deck *deck, gs_model **model, gs_error *error);

/* field.c: [field], [perturbation] and [wall]. The caller destroys the wall, on failure too. */
gs_status gs_deck_field(gs_deck *deck, const gs_field_type **type, gs_field **field, gs_wall **wall,
                        gs_error *error);

/* names.c: refuses a definition that is named like one of the model's coordinates. */
gs_status gs_definitions_check_coordinates(const gs_deck *deck, const gs_model *model,
                                           gs_error *error);

/* plasma.c: [plasma]. ions.c reads its list of ions, as in "deuteron 0.98, 12 amu 6 e 0.02". */
gs_status gs_plasma_read(gs_config *config, gs_error *error);
gs_status gs_deck_ions(gs_deck *deck, const gs_entry *entry, gs_background *background,
                       gs_error *error);

/* births.c: a profile of births with no position fills the whole plasma, so this gives it a rho. */
gs_status gs_births_place(gs_deck *deck, gs_error *error);

/* starts.c: the starts in [particles], which are a file or a distribution for each quantity. */
gs_status gs_starts_read(gs_config *config, gs_error *error);

/* births.c: particles.profile and total_weight. */
gs_status gs_births_read(gs_config *config, gs_error *error);
bool gs_deck_asks_for_fusion(const gs_deck *deck);

/* timing.c: checks that [run] gives a step and a length, and settles them if it has a dt. */
gs_status gs_timing_read(gs_config *config, gs_error *error);

/* plasma.c: the keys of the collisions. */
gs_status gs_collisions_read(gs_config *config, gs_error *error);

/* histograms.c: [histograms]. With collisions, a torus gets `heating` against rho, unless the deck
 * has its own. The second chooses the steps between samples, once dt is known. */
gs_status gs_histograms_read(gs_config *config, gs_error *error);
void gs_histograms_settle(gs_config *config);

#endif
