#include <stdlib.h>

#include "core/spline/radial_kernel.h"

void gs_bspline_expand(const double b[4], double t, double h, double terms[4]) {
    const double slope = (b[2] - b[0]) / 2, bend = (b[0] + b[2]) / 2 - b[1];
    const double cubic = (b[3] - b[0]) / 6 + (b[1] - b[2]) / 2;
    terms[0] = b[1] + bend / 3 + t * (slope + t * (bend + t * cubic));
    terms[1] = h * (slope + t * (2 * bend + 3 * t * cubic));
    terms[2] = h * h * (bend + 3 * t * cubic);
    terms[3] = h * h * h * cubic;
}

gs_status gs_radial_fit(gs_radial_spline *spline, double end, const double *values, int cells,
                        gs_error *error) {
    gs_curve curve;
    const gs_status status = gs_curve_fit(&curve, (gs_axis){0, 1, cells}, values, error);
    const int parts = GS_RADIAL_CELLS / cells;
    double last[4] = {0};
    *spline = (gs_radial_spline){.per_cell = GS_RADIAL_CELLS / end};
    for (int k = 0; status == GS_OK && k < GS_RADIAL_CELLS; k++)
        gs_bspline_expand(curve.coefficients + k / parts, (k % parts + 0.5) / parts, 1.0 / parts,
                          spline->cells[k]);
    if (status == GS_OK)
        gs_bspline_expand(curve.coefficients + cells - 1, 1, 1.0 / parts, last);
    free(curve.coefficients);
    for (int k = 0; k <= GS_RADIAL_TAPER; k++) {
        double *terms = spline->cells[GS_RADIAL_CELLS + k];
        const double t = fmin(k + 0.5, GS_RADIAL_TAPER), bend = -last[1] / (2 * GS_RADIAL_TAPER);
        terms[0] = last[0] + t * (last[1] + t * bend);
        terms[1] = last[1] + 2 * t * bend;
        terms[2] = k < GS_RADIAL_TAPER ? bend : 0;
    }
    GS_ROWS(edge, 2);
    gs_row_fill(edge[0], 1, GS_VECTOR);
    gs_radial_at(spline, edge[0], 1, edge, GS_VECTOR);
    spline->cells[GS_RADIAL_HELD][0] = edge[0][0];
    return status;
}

bool gs_radial_same(const gs_radial_spline *a, const gs_radial_spline *b) {
    bool same = a->per_cell == b->per_cell;
    for (int k = 0; k <= GS_RADIAL_LAST; k++)
        same &= a->cells[k][0] == b->cells[k][0];
    return same;
}

__attribute__((noinline)) void gs_radial_at(const gs_radial_spline *spline, const double *x,
                                            int order, gs_row *out, int width) {
    gs_radial_places places;
    const double per_cell = spline->per_cell;
    GS_EACH_LANE (i, width)
        gs_radial_locate(spline, x[i] * per_cell - 0.5, false, &places, i);
    for (int i = 0; i < width; i += GS_VECTOR) {
        vector sums[3];
        gs_radial_sum(&places, i, sums);
        AT(out[0] + i) = sums[0];
        AT(out[1] + i) = per_cell * sums[1];
        if (order > 1)
            AT(out[2] + i) = per_cell * per_cell * sums[2];
    }
}
