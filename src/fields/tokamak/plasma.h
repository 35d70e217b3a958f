/* Where the plasma is, and whether a particle has left it or met the wall. */
#ifndef GS_FIELDS_TOKAMAK_PLASMA_H
#define GS_FIELDS_TOKAMAK_PLASMA_H

#include "fields/tokamak/profiles.h"

/* Finds the plasma's edge. It needs flux(), the box, the axis and the two values of psi. */
gs_status gs_plasma_trace(gs_tokamak *tokamak, gs_error *error);

/* The toroidal current in amperes, by Ampere's law round the edge, shrunk towards the axis to this
 * share of its size. */
double gs_plasma_current(const gs_tokamak *tokamak, double share);

/* gs_field's rho(), enclose() and escaped(). */
void gs_plasma_rho(const gs_field *field, gs_tile *tile, const gs_row *x, double *rho);
void gs_plasma_enclose(const gs_field *field, double rho, double box[4]);
bool gs_plasma_escaped(const gs_field *field, gs_boundary boundary, const gs_row *x,
                       bool cylindrical, unsigned char *fates, int width);

#endif
