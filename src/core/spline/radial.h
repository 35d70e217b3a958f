/* A cubic spline in one variable, from 0 on, that is quick to evaluate over a tile. It serves
 * functions of a torus's flux. Beyond its end the slope falls evenly to 0 within a few cells, and
 * the value then stays. */
#ifndef GS_CORE_SPLINE_RADIAL_H
#define GS_CORE_SPLINE_RADIAL_H

#include "core/spline/spline.h"

#define GS_RADIAL_CELLS 512
#define GS_RADIAL_TAPER 16                                 /* cells */
#define GS_RADIAL_LAST (GS_RADIAL_CELLS + GS_RADIAL_TAPER) /* the constant cell after the taper */
#define GS_RADIAL_HELD (GS_RADIAL_LAST + 1)                /* another, with the value at 1 */

typedef struct {
    double cells[GS_RADIAL_HELD + 1][GS_CUBIC + 1]; /* powers of the distance from each middle */
    double per_cell;
    bool is_zero; /* if set, a kernel need not evaluate it */
} gs_radial_spline;

/* Fits `cells` + 1 values at even steps from 0 to `end`. `cells` divides GS_RADIAL_CELLS. */
gs_status gs_radial_fit(gs_radial_spline *spline, double end, const double *values, int cells,
                        gs_error *error);

/* The Taylor series of a B-spline's cell b, at the share t of it, in steps of h cells. */
void gs_bspline_expand(const double b[4], double t, double h, double terms[4]);

bool gs_radial_same(const gs_radial_spline *a, const gs_radial_spline *b);

/* Fills a row with the values at x, and one with each derivative up to the order 1 or 2. x may be
 * the first row of `out`. */
void gs_radial_at(const gs_radial_spline *spline, const double *x, int order, gs_row *out,
                  int width);

#endif
