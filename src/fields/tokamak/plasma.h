/* Where the plasma is, and whether a particle has left it or met the wall. */
#ifndef GS_FIELDS_TOKAMAK_PLASMA_H
#define GS_FIELDS_TOKAMAK_PLASMA_H

#include "fields/tokamak/profiles.h"

/* Finds the plasma's edge. It needs flux(), the box, the axis and the two values of psi. */
gs_status gs_plasma_trace(gs_tokamak *tokamak, gs_error *error);

/* The toroidal current in amperes, by Ampere's law round the edge, shrunk towards the axis to this
 * share of its size. */
double gs_plasma_current(const gs_tokamak *tokamak, double share);

/* gs_field's rho() and enclose(). */
void gs_plasma_rho(const gs_field *field, gs_tile *tile, const gs_row *x, double *rho);
void gs_plasma_enclose(const gs_field *field, double rho, double box[4]);

/* One of the tokamak's outlines, or NULL if nothing can stop a particle. */
const gs_outline *gs_tokamak_boundary(const gs_tokamak *tokamak, gs_boundary boundary);

/* Like gs_model's escaped(). */
bool gs_tokamak_escaped(const gs_tokamak *tokamak, const gs_outline *boundary, const double *R,
                        const double *Z, unsigned char *fates, int width);

#endif
