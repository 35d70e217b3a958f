/* Conversions of positions and fields between Cartesian coordinates and (R, phi, Z). */
#ifndef GS_PHYSICS_MOTION_CYLINDER_H
#define GS_PHYSICS_MOTION_CYLINDER_H

#include "physics/motion/field_kernels.h"

/* Rows of a position. The third is GS_Z. */
enum {
    GS_R = 0,
    GS_PHI = 1
};

/* R at Cartesian positions. */
void gs_major_radius(const gs_row *x, double *R, int width);

/* Turn the first three rows from (x, y, z) to (R, phi, Z) and back. Both give cos phi and sin phi
 * in `turn`. */
void gs_to_cylinder(gs_row *z, gs_row turn[2], int width);
void gs_from_cylinder(gs_row *z, gs_row turn[2], int width);

/* Gives a model the state (R, phi, Z), followed by the rest of its coordinates. */
void gs_model_in_cylinder(gs_model *model);

/* The first two serve as a field's evaluate() and jacobian() if it has cylindrical(). The third
 * serves as cylindrical() if it has those two. */
void gs_evaluate_by_cylinder(const gs_field *, gs_tile *, const gs_row *x, gs_row *B, gs_row *E);
void gs_jacobian_by_cylinder(const gs_field *, gs_tile *, const gs_row *x, gs_row *dB);
void gs_cylindrical_by_cartesian(const gs_field *, gs_tile *, const gs_row *place, int unwanted,
                                 gs_row *B, gs_row *dB);

#endif
