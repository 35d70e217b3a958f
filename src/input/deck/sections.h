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

typedef struct {
    gs_wall *wall; /* NULL if the section names no file */
    gs_text notes, warnings;
} gs_wall_reading;

/* wall.c: its lengths are multiplied by `length` too. The caller frees it all, on failure too. */
gs_status gs_deck_wall(gs_deck *deck, double length, gs_wall_reading *w, gs_error *error);

/* field.c: [field], [outside] and [wall], and then [perturbation]. The caller destroys the wall and
 * the field, on failure too. */
gs_status gs_deck_field(gs_deck *deck, const gs_field_type **type, gs_field **field, gs_wall **wall,
                        gs_error *error);
gs_status gs_deck_perturbation(gs_deck *deck, const gs_wall *wall, gs_field **field,
                               gs_error *error);

/* plasma.c: between those two, as much of [plasma] as its potential needs. It gives that to the
 * field. With no field, it checks that the borrowed model has the same. */
gs_status gs_plasma_read_potential(gs_config *config, const gs_request *request, gs_field *field,
                                   gs_error *error);

/* wave.c: [wave], once there is a model. It is collective. */
gs_status gs_wave_read(gs_config *config, gs_error *error);

/* plasma_table.c: the first reads the table, and takes the identity of gs_request. The second, once
 * there is a model, finds what its radius means. */
gs_status gs_plasma_read_table(gs_config *config, const char *identity, gs_error *error);
gs_status gs_plasma_place_table(gs_config *config, gs_error *error);

/* names.c: refuses a definition that is named like one of the model's coordinates. */
gs_status gs_definitions_check_coordinates(const gs_deck *deck, const gs_model *model,
                                           gs_error *error);

/* plasma.c: the rest of [plasma]. */
gs_status gs_plasma_read(gs_config *config, gs_error *error);

/* ions.c: the first adds the ion of a name such as n_C, and gives the row of its density. The
 * second reads the other ions, after all of those. */
gs_status gs_add_ion_with_density(gs_background *background, const char *name, int *profile,
                                  gs_error *error);
gs_status gs_plasma_read_ions(gs_config *config, gs_error *error);

/* beam.c: [beam], which is collective. */
gs_status gs_beam_read(gs_config *config, gs_error *error);

/* births.c: a profile of births with no position fills the whole plasma, so this gives it a rho. */
gs_status gs_births_place(gs_deck *deck, gs_error *error);

/* starts.c: the starts in [particles], which are a file or a distribution for each quantity. */
gs_status gs_starts_read(gs_config *config, gs_error *error);

/* births.c: particles.profile and total_weight. */
gs_status gs_births_read(gs_config *config, gs_error *error);
bool gs_deck_asks_for_fusion(const gs_deck *deck);

/* starts.c: particles.bias. */
gs_status gs_bias_read(gs_config *config, gs_error *error);

/* timing.c: checks that [run] gives a step and a length, and settles them if it has a dt. */
gs_status gs_timing_read(gs_config *config, gs_error *error);

/* own_steps.c: reads its keys, before the timing. The second turns the collisions a second that the
 * starts need into those that the run needs, at the fastest start's step. */
gs_status gs_own_steps_read(gs_config *config, gs_error *error);
double gs_own_steps_need(const gs_config *config, double needed);

/* collisions.c: the keys of the collisions. */
gs_status gs_collisions_read(gs_config *config, gs_error *error);

/* histograms.c: [histograms]. With collisions, a torus gets `heating` against rho, unless the deck
 * has its own, and its profiles. The second chooses the steps between samples, once dt is known. */
gs_status gs_histograms_read(gs_config *config, gs_error *error);
void gs_histograms_settle(gs_config *config);

#endif
