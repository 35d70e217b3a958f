/* Where the plasma is, and whether a particle has left it or met the wall. */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_PLASMA_H
#define GS_PHYSICS_FIELDS_TOKAMAK_PLASMA_H

#include "physics/fields/tokamak/profiles.h"

/* Finds the plasma's edge. It needs flux(), the box, the axis and the two values of psi. */
gs_status gs_plasma_trace(gs_tokamak *tokamak, gs_error *error);

/* The toroidal current in amperes, by Ampere's law round the edge, shrunk towards the axis to this
 * share of its size. */
double gs_plasma_current(const gs_tokamak *tokamak, double share);

/* The geometry's rho() and enclose(), and the domain's escaped(). */
void gs_plasma_rho(const gs_geometry *geometry, const gs_row *x, double *rho, int width);
void gs_plasma_enclose(const gs_geometry *geometry, double rho, double box[4]);
bool gs_plasma_escaped(const gs_field *field, gs_boundary boundary, const gs_row *x,
                       bool cylindrical, unsigned char *fates, int width);

#endif
