/* Stop conditions, for decks and for the library alike. */
#ifndef GS_ENSEMBLE_STOP_H
#define GS_ENSEMBLE_STOP_H

#include "formula/formula.h"
#include "motion/model.h"

/* Immutable, so threads may share one. It suits every form of the model that it was made for. */
typedef struct gs_stop gs_stop;

/* `names` gives the user's constants and definitions. The variables are the model's coordinates, t
 * and its observables. Adds a line to `warnings`, which may be NULL, for each doubt. */
gs_status gs_stop_compile(const gs_model *model, const char *text, const gs_scope *names,
                          gs_stop **stop, gs_text *warnings, gs_error *error);
void gs_stop_destroy(gs_stop *stop);

/* A formula in the same variables, for a section. gs_stop_test gives its value. */
gs_status gs_stop_compile_formula(const gs_model *model, const char *text, const gs_scope *names,
                                  gs_stop **stop, gs_error *error);

/* Whether it uses any variable. */
bool gs_stop_varies(const gs_stop *stop);

/* Whether it needs each particle's toroidal angle to be followed. `stop` may be NULL. */
bool gs_stop_counts_turns(const gs_stop *stop);

int gs_stop_work_rows(const gs_stop *stop);

/* Evaluates it at tile->z into work[0]: 1 where it holds, 0 where not, NaN where it is undefined.
 * `angle` and `first_angle` are read only if it counts turns, and then `angle` is moved on. */
void gs_stop_test(const gs_stop *stop, const gs_model *model, gs_tile *tile, double t,
                  double *angle, const double *first_angle, gs_row *work);

#endif
