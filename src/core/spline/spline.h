/* Interpolating splines on even grids, laid out for speed.
 *
 * The cells on either side of a knot share all but the highest term of their Taylor series about
 * it. So a patch of 2 by 2 cells is one polynomial in R and Z, with a choice of two coefficients
 * for the highest power of each. A cache line holds the powers of R for one power of Z:
 *
 *     cubic:    0  1  2  3+ 0  1  2  3-
 *     quartic:  0  1  2  3  4+ 4-
 *     quintic:  0  1  2  3  4  5+ 4  5-
 *
 * where + is above the knot and - below it. The repeats let one load take a side's terms alone. A
 * patch has a line for each power of Z, and the highest below the knot comes last. That takes up to
 * 112 bytes a cell, 14 times as much as B-spline coefficients, but half the instructions to
 * evaluate. Beyond the grid the outermost polynomials continue. */
#ifndef GS_CORE_SPLINE_SPLINE_H
#define GS_CORE_SPLINE_SPLINE_H

#include "core/error.h"
#include "core/tile.h"

#define GS_CUBIC 3
#define GS_QUARTIC 4
#define GS_QUINTIC 5
#define GS_LINE 8 /* doubles in a cache line */

/* How many of a line's terms come twice, and so how much further on those below the knot are. */
static inline int gs_line_repeats(int degree) {
    return degree == GS_CUBIC ? 4 : degree == GS_QUINTIC ? 2 : 1;
}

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
} gs_spline_table;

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
gs_status gs_quintic_fit(gs_spline_table *table, gs_axis R, gs_axis Z, const double *values,
                         gs_error *error);

/* The cubic spline through such values, and the quartic that is its exact integral in R and Z. */
gs_status gs_cubic_fit(gs_spline_table *table, gs_spline_table *integral, gs_axis R, gs_axis Z,
                       const double *values, gs_error *error);

/* Evaluates a cubic with its derivatives to order 0 or 1, or a quintic to order 1 or 2. */
void gs_table_at(const gs_spline_table *table, const double *R, const double *Z, int order,
                 gs_row *out, int width);

/* These evaluate a quartic to order 1. Most of the work is the sums over Z, which are left in
 * `memory`. If Z has not changed since then, the second function gives the same bits, and works out
 * again only the sums of lanes that have moved to another patch. */
#define GS_QUARTIC_MEMORY (1 + 2 * (GS_QUARTIC + 2)) /* rows */
void gs_quartic_at(const gs_spline_table *table, const double *R, const double *Z, gs_row *memory,
                   gs_row *out, int width);
void gs_quartic_along_R(const gs_spline_table *table, const double *R, const double *Z,
                        gs_row *memory, gs_row *out, int width);

/* An even grid on part of which a function is missing. Both arrays are [row][column]. */
typedef struct {
    int columns, rows;
    double *values;
    bool *missing;
} gs_partial_grid;

/* Continues the function smoothly to the missing nodes, so that a spline through the whole grid
 * does not ring. At least one value must be known. */
gs_status gs_grid_extend(const gs_partial_grid *grid, gs_error *error);

#endif
