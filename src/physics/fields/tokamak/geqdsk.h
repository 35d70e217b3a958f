/* What a G-EQDSK file means: the steps by which geqdsk.c makes a tokamak of it. */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_GEQDSK_H
#define GS_PHYSICS_FIELDS_TOKAMAK_GEQDSK_H

#include "core/spline/extend.h"
#include "physics/fields/tokamak/geqdsk_read.h"
#include "physics/fields/tokamak/plasma.h"

/* geqdsk_padding.c */

/* The nodes at which a file holds a constant in place of psi. */
typedef struct {
    gs_partial_grid grid; /* over the file's psi. Free `missing`, which is NULL if there are none */
    gs_axis R, Z;
    double value;
} gs_padding;

gs_status gs_padding_find(gs_padding *padding, const gs_geqdsk *file, gs_error *error);

/* Whether it begins at the plasma's edge, as a fixed-boundary code's does. */
bool gs_padding_lines(const gs_padding *padding, const gs_outline *edge);

/* Whether the file gives psi at a point, or near enough for the continuation to be sound. */
bool gs_padding_spares(const gs_padding *padding, double R, double Z);

/* geqdsk_infer.c */

/* Sets the axis, psi_axis and psi_edge of a tokamak whose flux() is the file's psi. */
gs_status gs_geqdsk_find_plasma(const gs_geqdsk *file, gs_tokamak *tokamak, gs_error *error);

/* geqdsk_convention.c */

/* The factors that turn a file's psi and F into ours. */
typedef struct {
    double psi, F;
} gs_convention;

/* For such a tokamak, once traced. `cocos` and `psi_scale` are the user's, or 0. Says why in the
 * notes, and in the warnings if there is doubt. */
gs_convention gs_geqdsk_find_convention(const gs_geqdsk *file, int cocos, double psi_scale,
                                        gs_tokamak *tokamak);

#endif
