/* Interpolating splines on even grids, in two dimensions and laid out for speed.
 *
 * A table is a polynomial in each cell along one axis, and a sum of B-splines across it. The
 * polynomial's coefficients fill one cache line, so a point needs 4 or 6 neighbouring lines, which
 * are loaded whole. Beyond the grid the outermost polynomials continue. */
#ifndef GS_TOKAMAK_SPLINE_H
#define GS_TOKAMAK_SPLINE_H

#include "base/error.h"
#include "base/tile.h"

#define GS_CUBIC 3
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

/* The coefficient of u^power in the k-th of the B-splines that cover a cell, where u runs from
 * -1/2 to 1/2. The later ones mirror the earlier. */
GS_INLINE double gs_basis(int degree, int k, int power) {
    static const double cubic[2][4] = {{1, -6, 12, -8}, {23, -30, -12, 24}};
    static const double quintic[3][6] = {{1, -10, 40, -80, 80, -32},
                                         {237, -750, 840, -240, -240, 160},
                                         {1682, -1540, -880, 1120, 160, -320}};
    const bool mirrored = 2 * k > degree;
    const int row = mirrored ? degree - k : k;
    const double value = degree == GS_CUBIC ? cubic[row][power] / 48 : quintic[row][power] / 3840;
    return mirrored && power % 2 ? -value : value;
}

/* A cubic spline in one dimension. Release the coefficients with free. */
typedef struct {
    gs_axis axis;
    double *coefficients;
} gs_curve;

gs_status gs_curve_fit(gs_curve *curve, gs_axis axis, const double *values, gs_error *error);
double gs_curve_at(const gs_curve *curve, double x);

/* Release the lines with free. */
typedef struct {
    gs_axis along, across;
    int strip;     /* lines for each cell along */
    double *lines; /* [along.cells][strip][GS_LINE] */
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

/* The quintic spline through values[Z node][R node]. A line holds the powers 0 to 5. */
gs_status gs_quintic_fit(gs_table *table, gs_axis R, gs_axis Z, const double *values,
                         gs_error *error);

/* Up to order 1 or 2. */
void gs_quintic_at(const gs_table *table, const double *R, const double *Z, int order, gs_row *out,
                   int width);

/* The exact integrals of the cubic spline through values[Z node][R node]: integrals[0] along R and
 * integrals[1] along Z. A line holds the powers 1 to 4, and then the constant. */
gs_status gs_cubic_fit(gs_table integrals[2], gs_axis R, gs_axis Z, const double *values,
                       gs_error *error);

/* The cubic spline itself, from its integral along R, up to order 0 or 1. */
void gs_cubic_at(const gs_table *integral, const double *R, const double *Z, int order, gs_row *out,
                 int width);

void gs_cubic_integral(const gs_table *integral, const double *along, const double *across,
                       double *out, int width);

#endif
