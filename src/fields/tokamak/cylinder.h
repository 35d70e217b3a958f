/* Between Cartesian positions and (R, phi, Z). */
#ifndef GS_FIELDS_TOKAMAK_CYLINDER_H
#define GS_FIELDS_TOKAMAK_CYLINDER_H

#include "motion/model.h"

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

#endif
