/* One field added to another. Both functions take the two over, even on failure. */
#ifndef GS_PHYSICS_FIELDS_SUM_H
#define GS_PHYSICS_FIELDS_SUM_H

#include "physics/motion/field.h"

/* The first field plus a factor times the second, in both B and E. The geometry, the limiter and
 * the notes are those of the first. The two share their work rows, so neither may cache values
 * there. */
gs_status gs_field_sum(gs_field *first, gs_field *second, double factor, gs_field **sum,
                       gs_error *error);

/* perturbation.c: the sum of a tokamak and its perturbation, with notes on the perturbation. */
gs_status gs_field_perturb(gs_field *tokamak, gs_field *perturbation, double scale, gs_field **sum,
                           gs_error *error);

#endif
