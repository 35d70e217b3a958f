/* The field beyond a stellarator's edge: that of its coils, plus that of the plasma's current. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_OUTSIDE_H
#define GS_PHYSICS_FIELDS_STELLARATOR_OUTSIDE_H

#include "physics/motion/field.h"

const gs_machine *gs_stellarator_machine(const gs_field *stellarator);

/* Collective. Sets a stellarator's field->beyond, and refuses coils that do not belong to the
 * equilibrium. It takes the coils' field over, even on failure. */
gs_status gs_stellarator_continue(gs_field *field, gs_field *coils, bool with_current,
                                  gs_error *error);

#endif
