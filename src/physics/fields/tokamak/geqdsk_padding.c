/* A fixed-boundary code knows psi only in the plasma, and pads the rest of the grid with a
 * constant: JETTO with the edge's value, and SCENE with a higher one, from a node beyond the edge.
 * A spline through that kink or step would ring for several cells into the plasma. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "physics/fields/tokamak/geqdsk.h"

/* Values are the same within this share of psi's range, or within the round-off of a writer that
 * works in single precision. */
#define SAME 1e-5
#define SINGLE_ROUND_OFF 3e-7

/* A true psi is as flat as that only in a few cells, at a null of the field or beside R = 0. The
 * corners round even a boxy plasma are more than this share of the cells. */
#define LEAST_SHARE 0.02

#define NEAR 2 /* cells */

static double tolerance_of(const gs_partial_grid *grid) {
    double low = INFINITY, high = -INFINITY;
    for (int k = 0; k < grid->columns * grid->rows; k++) {
        low = fmin(low, grid->values[k]);
        high = fmax(high, grid->values[k]);
    }
    return SAME * (high - low) + SINGLE_ROUND_OFF * fmax(fabs(low), fabs(high));
}

/* A search for the nodes of one value that can be reached from the grid's border. */
typedef struct {
    const gs_partial_grid *grid;
    double value, tolerance;
    int *found, count;
} flood;

static void visit(flood *f, int i, int j) {
    const gs_partial_grid *grid = f->grid;
    if (i < 0 || i >= grid->columns || j < 0 || j >= grid->rows)
        return;
    const int node = j * grid->columns + i;
    if (!grid->missing[node] && fabs(grid->values[node] - f->value) <= f->tolerance) {
        grid->missing[node] = true;
        f->found[f->count++] = node;
    }
}

/* Marks as missing just the nodes of that value that can be reached from the border. */
static void fill(flood *f) {
    const int nw = f->grid->columns, nh = f->grid->rows;
    memset(f->grid->missing, 0, (size_t)nw * nh * sizeof(bool));
    f->count = 0;
    for (int j = 0; j < nh; j++)
        for (int i = 0; i < nw; i += j == 0 || j == nh - 1 ? 1 : nw - 1)
            visit(f, i, j);
    for (int k = 0; k < f->count; k++)
        for (int side = 0; side < 9; side++)
            visit(f, f->found[k] % nw + side % 3 - 1, f->found[k] / nw + side / 3 - 1);
}

/* Only cells with four constant corners count, since a conducting box fixes psi on the border. */
static bool is_padded(const gs_partial_grid *grid) {
    const int nw = grid->columns, cells = (nw - 1) * (grid->rows - 1);
    int flat = 0;
    for (int j = 0; j < grid->rows - 1; j++)
        for (int i = 0; i < nw - 1; i++) {
            const bool *corner = grid->missing + j * nw + i;
            flat += corner[0] && corner[1] && corner[nw] && corner[nw + 1];
        }
    return flat >= LEAST_SHARE * cells && flat < cells;
}

gs_status gs_padding_find(gs_padding *padding, const gs_geqdsk *file, gs_error *error) {
    const int nw = file->R.cells + 1, nh = file->Z.cells + 1;
    const int corners[] = {0, nw - 1, nw * (nh - 1), nw * nh - 1};
    *padding = (gs_padding){.grid = {nw, nh, file->psi, calloc((size_t)nw * nh, sizeof(bool))},
                            .R = file->R,
                            .Z = file->Z};
    flood f = {.grid = &padding->grid,
               .tolerance = tolerance_of(&padding->grid),
               .found = calloc((size_t)nw * nh, sizeof(int))};
    const bool allocated = f.found && padding->grid.missing;
    bool padded = false;
    for (int k = 0; allocated && !padded && k < GS_COUNT(corners); k++) {
        padding->value = f.value = file->psi[corners[k]];
        fill(&f);
        padded = is_padded(&padding->grid);
    }
    free(f.found);
    if (!padded) {
        free(padding->grid.missing);
        padding->grid.missing = NULL;
    }
    return allocated ? GS_OK : gs_no_memory(error);
}

static int nearest_node(const gs_axis *axis, double x) {
    return (int)fmin(fmax((x - axis->start) / axis->step + 0.5, 0), axis->cells);
}

/* Whether any node near the point is padding or, if `missing` is false, holds a true psi. */
static bool has_near(const gs_padding *padding, double R, double Z, bool missing) {
    const gs_partial_grid *grid = &padding->grid;
    const int column = nearest_node(&padding->R, R), row = nearest_node(&padding->Z, Z);
    for (int j = row > NEAR ? row - NEAR : 0; j <= row + NEAR && j < grid->rows; j++)
        for (int i = column > NEAR ? column - NEAR : 0; i <= column + NEAR && i < grid->columns;
             i++)
            if (grid->missing[j * grid->columns + i] == missing)
                return true;
    return false;
}

bool gs_padding_starts_at_edge(const gs_padding *padding, const gs_outline *edge) {
    int near = 0;
    for (int k = 0; padding->grid.missing && k < edge->npoints; k++)
        near += has_near(padding, edge->points[2 * k], edge->points[2 * k + 1], true);
    return 2 * near > edge->npoints;
}

bool gs_padding_has_psi_near(const gs_padding *padding, double R, double Z) {
    return !padding->grid.missing || has_near(padding, R, Z, false);
}
