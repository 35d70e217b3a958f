/* Interpolating splines on even grids, laid out for speed.
 *
 * The cells on either side of a knot share all but the highest term of their Taylor series about
 * it. So a patch of 2 by 2 cells is one polynomial in R and Z, with a choice of two coefficients
 * for the highest power of each. A cache line holds the powers of R for one power of Z:
 *
 *     power:   0  1  ...  degree - 1   degree, above the knot   degree, below it
 *
 * and a patch holds such lines in the same order. That takes up to 112 bytes a cell, 14 times as
 * much as B-spline coefficients, but half the instructions to evaluate. Beyond the grid the
 * outermost polynomials continue. */
#ifndef GS_SPLINE_SPLINE_H
#define GS_SPLINE_SPLINE_H

#include "base/error.h"
#include "base/tile.h"

#define GS_CUBIC 3
#define GS_QUARTIC 4
#define GS_QUINTIC 5
#define GS_LINE 8 /* doubles in a cache line */

/* Nodes at start, start + step, ..., start + cells step. There are at least `degree` cells. */
typedef struct {
    double start, step;
    int cells;
} gs_axis;

static inline double gs_axis_node(const gs_axis *axis, double index) {
    return axis->start + index * axis->step;
}

/* A cubic spline in one dimension. Release the coefficients with free. */
typedef struct {
    gs_axis axis;
    double *coefficients;
} gs_curve;

gs_status gs_curve_fit(gs_curve *curve, gs_axis axis, const double *values, gs_error *error);
double gs_curve_at(const gs_curve *curve, double x);

/* A table's patches along R or Z. */
typedef struct {
    double centre; /* of the first */
    double size, per_size;
    double last;   /* index */
    double stride; /* bytes from one to the next */
} gs_pieces;

/* A spline in two dimensions. Release the numbers with free. */
typedef struct {
    int degree;
    gs_pieces R, Z;
    size_t count;
    double *numbers;
} gs_table;

/* Rows of a function and its derivatives. Order 0 fills one row, order 1 three and order 2 six. */
enum {
    GS_VALUE,
    GS_D_R,
    GS_D_Z,
    GS_D_RR,
    GS_D_RZ,
    GS_D_ZZ
};

/* The quintic spline through values[Z node][R node]. */
gs_status gs_quintic_fit(gs_table *table, gs_axis R, gs_axis Z, const double *values,
                         gs_error *error);

/* The cubic spline through such values, and the quartic that is its exact integral in R and Z. */
gs_status gs_cubic_fit(gs_table *table, gs_table *integral, gs_axis R, gs_axis Z,
                       const double *values, gs_error *error);

/* Up to order 0 or 1 for a cubic, 1 for a quartic, and 1 or 2 for a quintic. */
void gs_table_at(const gs_table *table, const double *R, const double *Z, int order, gs_row *out,
                 int width);

#endif
