/* The names of a system's variables, as a deck or a calling program gives them. */
#ifndef GS_PHYSICS_SYSTEM_VARIABLES_H
#define GS_PHYSICS_SYSTEM_VARIABLES_H

#include "physics/system/system.h"

/* Refuses none, too many, and a name that is unfit, repeated or also a constant's. error->item is
 * the variable at fault. */
gs_status gs_variables_check(const gs_scope *scope, gs_error *error);

/* The item of a bracket whose variables are given by name. */
gs_status gs_bracket_item(const gs_bracket *bracket, const gs_scope *scope, gs_system_item *item,
                          gs_error *error);

#endif
