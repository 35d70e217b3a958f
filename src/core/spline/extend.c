/* A quartic is fitted by least squares round each known node on the rim of the known region. A
 * missing node takes a mean of these, weighted by the inverse eighth power of their distance. That
 * is smooth everywhere, and errs by the fourth power of the cell beside the rim. Further out all
 * but the linear terms fade, so that nothing grows wildly. Distances count cells. */
#include <stdlib.h>

#include "core/spline/spline.h"

#define DEGREE 4
#define TERMS ((DEGREE + 1) * (DEGREE + 2) / 2)
#define RADIUS 6    /* of a fit; the known half of its disc has over three nodes for each term */
#define FADE 5      /* the distance at which the quadratic and cubic terms are halved */
#define RIDGE 1e-10 /* holds at 0 the terms that too few nodes leave open */

/* Every missing node reads every fit. A grid that has more on its rim is thinned, and distances
 * then count the thinned grid's cells. */
#define MAX_FITS 768

/* The terms are 1, x, y, x^2, x y, y^2, ..., where x and y are in units of the radius. */
typedef struct {
    int column, row;
    double terms[TERMS];
} quartic;

static bool is_on_grid(const gs_partial_grid *grid, int i, int j) {
    return i >= 0 && i < grid->columns && j >= 0 && j < grid->rows;
}

static bool is_missing(const gs_partial_grid *grid, int i, int j) {
    return is_on_grid(grid, i, j) && grid->missing[j * grid->columns + i];
}

static bool is_known(const gs_partial_grid *grid, int i, int j) {
    return is_on_grid(grid, i, j) && !is_missing(grid, i, j);
}

static bool is_on_rim(const gs_partial_grid *grid, int i, int j) {
    return is_known(grid, i, j) && (is_missing(grid, i - 1, j) || is_missing(grid, i + 1, j) ||
                                    is_missing(grid, i, j - 1) || is_missing(grid, i, j + 1));
}

/* Centres a fit on the rim in each square of `stride` nodes on a side. Returns how many there are,
 * or more than MAX_FITS if they do not all have room. */
static int place_fits(const gs_partial_grid *grid, int stride, quartic *fits) {
    int count = 0;
    for (int row = 0; row < grid->rows; row += stride)
        for (int column = 0; column < grid->columns; column += stride)
            for (int k = 0; k < stride * stride; k++) {
                const int i = column + k % stride, j = row + k / stride;
                if (!is_on_rim(grid, i, j))
                    continue;
                if (count == MAX_FITS)
                    return count + 1;
                fits[count++] = (quartic){.column = i, .row = j};
                break;
            }
    return count;
}

/* Adds a node to the normal equations, whose last column is the right-hand side. */
static void add_node(double equations[TERMS][TERMS + 1], double x, double y, double value) {
    double powers[TERMS + 1] = {1, [TERMS] = value};
    for (int degree = 1, k = 1; degree <= DEGREE; degree++, k++) {
        for (int n = 0; n < degree; n++, k++)
            powers[k] = x * powers[k - degree];
        powers[k] = y * powers[k - degree - 1];
    }
    const double closeness = 1 - x * x - y * y;
    const double weight = closeness * closeness * closeness * closeness;
    for (int m = 0; m < TERMS; m++)
        for (int n = 0; n <= TERMS; n++)
            equations[m][n] += weight * powers[m] * powers[n];
}

/* Normal equations are positive definite, and need no pivoting. */
static void solve(double equations[TERMS][TERMS + 1], double x[TERMS]) {
    for (int pivot = 0; pivot < TERMS; pivot++)
        for (int m = 0; m < TERMS; m++) {
            const double factor = m == pivot ? 0 : equations[m][pivot] / equations[pivot][pivot];
            for (int n = pivot; n <= TERMS; n++)
                equations[m][n] -= factor * equations[pivot][n];
        }
    for (int m = 0; m < TERMS; m++)
        x[m] = equations[m][TERMS] / equations[m][m];
}

static void fit_quartic(const gs_partial_grid *grid, int stride, quartic *fit) {
    const double centre = grid->values[fit->row * grid->columns + fit->column];
    double equations[TERMS][TERMS + 1] = {{0}};
    for (int m = 0; m < TERMS; m++)
        equations[m][m] = RIDGE;
    for (int up = -RADIUS; up <= RADIUS; up++)
        for (int across = -RADIUS; across <= RADIUS; across++) {
            const int i = fit->column + across * stride, j = fit->row + up * stride;
            if (across * across + up * up < RADIUS * RADIUS && is_known(grid, i, j))
                add_node(equations, (double)across / RADIUS, (double)up / RADIUS,
                         grid->values[j * grid->columns + i] - centre);
        }
    solve(equations, fit->terms);
    fit->terms[0] += centre;
}

/* Adds a fit's weighted value, and its weight, at a tile of nodes in one row. */
static void add_fit(const quartic *fit, int stride, const double *columns, int row, gs_row sums[2],
                    int width) {
    const double *c = fit->terms, per_radius = 1.0 / (RADIUS * stride);
    const double centre = fit->column, y = (row - fit->row) * per_radius;
    GS_EACH_LANE (i, width) {
        const double x = (columns[i] - centre) * per_radius, xx = x * x, xy = x * y, yy = y * y;
        const double fourth = (xx + yy) * (xx + yy), weight = 1 / (fourth * fourth);
        const double fade = 1 / (1 + fourth * (1.0 * RADIUS * RADIUS / (FADE * FADE)) *
                                         (1.0 * RADIUS * RADIUS / (FADE * FADE)));
        const double linear = c[0] + c[1] * x + c[2] * y;
        const double middle =
            xx * (c[3] + c[6] * x + c[7] * y) + c[4] * xy + yy * (c[5] + c[8] * x + c[9] * y);
        const double top =
            xx * (c[10] * xx + c[11] * xy + c[12] * yy) + yy * (c[13] * xy + c[14] * yy);
        sums[0][i] += weight * (linear + fade * (middle + fade * top));
        sums[1][i] += weight;
    }
}

static void fill_row(const gs_partial_grid *grid, int row, const quartic *fits, int nfits,
                     int stride) {
    for (int next = 0; next < grid->columns;) {
        GS_ROWS(columns, 1) = {{0}};
        GS_ROWS(sums, 2) = {{0}};
        int count = 0;
        for (; next < grid->columns && count < GS_LANES; next++)
            if (is_missing(grid, next, row))
                columns[0][count++] = next;
        for (int k = 0; k < nfits; k++)
            add_fit(&fits[k], stride, columns[0], row, sums, gs_tile_width(count));
        for (int i = 0; i < count; i++)
            grid->values[row * grid->columns + (int)columns[0][i]] = sums[0][i] / sums[1][i];
    }
}

gs_status gs_grid_extend(const gs_partial_grid *grid, gs_error *error) {
    quartic *fits = malloc(MAX_FITS * sizeof *fits);
    if (!fits)
        return gs_no_memory(error);
    int stride = 1, nfits;
    while ((nfits = place_fits(grid, stride, fits)) > MAX_FITS)
        stride++;
    for (int k = 0; k < nfits; k++)
        fit_quartic(grid, stride, &fits[k]);
    for (int row = 0; row < grid->rows; row++)
        fill_row(grid, row, fits, nfits, stride);
    free(fits);
    return GS_OK;
}
