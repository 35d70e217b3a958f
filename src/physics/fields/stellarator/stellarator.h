/* What a field in Boozer coordinates has besides, if it is a stellarator. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_STELLARATOR_H
#define GS_PHYSICS_FIELDS_STELLARATOR_STELLARATOR_H

#include "core/array.h"
#include "physics/fields/boozer/field.h"

/* outside.c: fills self->machine, given the wout's arrays and the factors of the rescaling. */
void gs_stellarator_find_machine(gs_boozer_field *self, const gs_array *wout, double length,
                                 double strength);

/* plasma_current.c: the field of the plasma's own current, over a box of R and Z. Collective. */
gs_status gs_plasma_current_field(const gs_boozer_field *self, const double box[4],
                                  gs_field **field, gs_error *error);

/* pictures.c */
gs_status gs_stellarator_draw(gs_boozer_field *self, gs_error *error);

/* fieldline_model.c */
void gs_stellarator_fieldline(gs_model *model);

#endif
