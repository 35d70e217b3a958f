/* A Poisson system given by formulas, split into pieces that can each be solved exactly. */
#ifndef GS_PHYSICS_SYSTEM_SYSTEM_H
#define GS_PHYSICS_SYSTEM_SYSTEM_H

#include "core/formula/formula.h"
#include "physics/motion/model.h"

/* One line of a system's definition. */
typedef struct {
    enum {
        GS_HAMILTONIAN,
        GS_BRACKET,
        GS_INVARIANT
    } kind;
    int a, b;         /* a bracket's variables */
    const char *name; /* an invariant's */
    const char *formula;
} gs_system_item;

/* The scope holds the variables and the constants, and the model keeps no pointer to it or to the
 * items. error->item is the item at fault, or -1 for the variables. A system that does not split
 * is no error: its model has no pieces, and says why. */
gs_status gs_system_create(const gs_scope *scope, const gs_system_item *items, int nitems,
                           gs_model **model, gs_error *error);

/* variables.c: the names of a system's variables, as a deck or a calling program gives them. */

/* Refuses none, too many, and a name that is unfit, repeated or also a constant's. error->item is
 * the variable at fault. */
gs_status gs_variables_check(const gs_scope *scope, gs_error *error);

/* The item of a bracket whose variables are given by name. */
gs_status gs_bracket_item(const gs_bracket *bracket, const gs_scope *scope, gs_system_item *item,
                          gs_error *error);

#endif
