/* Works out what a G-EQDSK file says unreliably: the axis and the edge's psi. The grid of psi is
 * trusted above the header. */
#include <stdlib.h>

#include "core/numerics.h"
#include "physics/fields/tokamak/geqdsk.h"

/* Where to look for the axis: the header's, if it lies within the boundary or failing that the
 * grid, and otherwise the middle of that. */
static void guess_axis(const gs_geqdsk *file, const double grid[4], double guess[2]) {
    double box[4] = {INFINITY, -INFINITY, INFINITY, -INFINITY};
    for (int k = 0; k < file->nboundary; k++) {
        const double *point = file->boundary + 2 * k;
        for (int axis = 0; axis < 2 && gs_box_holds(grid, point[0], point[1]); axis++) {
            box[2 * axis] = fmin(box[2 * axis], point[axis]);
            box[2 * axis + 1] = fmax(box[2 * axis + 1], point[axis]);
        }
    }
    const double *region = box[0] < box[1] && box[2] < box[3] ? box : grid;
    const bool plausible = gs_box_holds(region, file->axis[0], file->axis[1]);
    for (int axis = 0; axis < 2; axis++)
        guess[axis] = plausible ? file->axis[axis] : (region[2 * axis] + region[2 * axis + 1]) / 2;
}

static bool is_extremum(const gs_geqdsk *file, int i, int j) {
    const int nw = file->R.cells + 1;
    const double *centre = file->psi + j * nw + i;
    int above = 0, below = 0;
    for (int dj = -1; dj <= 1; dj++)
        for (int di = -1; di <= 1; di++) {
            above += centre[dj * nw + di] > *centre;
            below += centre[dj * nw + di] < *centre;
        }
    /* An axis midway between nodes ties with up to three of them. */
    return (above >= 5 && below == 0) || (below >= 5 && above == 0);
}

/* Newton's method on the spline, in steps of at most a cell. */
static bool refine_axis(const gs_geqdsk *file, gs_tokamak *tokamak) {
    double *x = tokamak->axis, psi[6];
    for (int round = 0; round < 50; round++) {
        gs_tokamak_flux_at(tokamak, x[0], x[1], psi);
        const double det = gs_hessian(psi);
        const double dR = (psi[GS_D_RZ] * psi[GS_D_Z] - psi[GS_D_ZZ] * psi[GS_D_R]) / det;
        const double dZ = (psi[GS_D_RZ] * psi[GS_D_R] - psi[GS_D_RR] * psi[GS_D_Z]) / det;
        const double cells = hypot(dR / file->R.step, dZ / file->Z.step);
        x[0] += dR / fmax(cells, 1);
        x[1] += dZ / fmax(cells, 1);
        tokamak->psi_axis = psi[GS_VALUE];
        if (cells < 1e-6)
            return det > 0 && x[0] > 0 && gs_box_holds(tokamak->box, x[0], x[1]);
    }
    return false;
}

/* The extremum of psi nearest to the guess. Coils within the grid make others. */
static gs_status find_axis(const gs_geqdsk *file, gs_tokamak *tokamak, gs_error *error) {
    double guess[2], nearest = INFINITY;
    guess_axis(file, tokamak->box, guess);
    for (int j = 1; j < file->Z.cells; j++)
        for (int i = 1; i < file->R.cells; i++) {
            const double R = gs_axis_node(&file->R, i), Z = gs_axis_node(&file->Z, j);
            if (is_extremum(file, i, j) && hypot(R - guess[0], Z - guess[1]) < nearest) {
                nearest = hypot(R - guess[0], Z - guess[1]);
                tokamak->axis[0] = R;
                tokamak->axis[1] = Z;
            }
        }
    if (isinf(nearest) || !refine_axis(file, tokamak))
        return gs_bad_input(error, "there is no magnetic axis: psi has no smooth maximum or "
                                   "minimum within the grid");
    const double miss = hypot(tokamak->axis[0] - file->axis[0], tokamak->axis[1] - file->axis[1]);
    if (miss > 0.05 * (tokamak->box[1] - tokamak->box[0]))
        gs_text_add(&tokamak->field.warnings,
                    "the header puts the axis at R = %.4g m, Z = %.4g m, but psi has it at "
                    "R = %.4g m, Z = %.4g m, which is used\n",
                    file->axis[0], file->axis[1], tokamak->axis[0], tokamak->axis[1]);
    return GS_OK;
}

/* The median of psi on the file's boundary, or NaN if too little of that is on the grid. */
static gs_status flux_on_boundary(const gs_geqdsk *file, const gs_tokamak *tokamak, double *median,
                                  gs_error *error) {
    double *values = malloc((file->nboundary + 1) * sizeof *values), psi[6];
    if (!values)
        return gs_no_memory(error);
    int count = 0;
    for (int k = 0; k < file->nboundary; k++) {
        const double R = file->boundary[2 * k], Z = file->boundary[2 * k + 1];
        if (R > 0 && gs_box_holds(tokamak->box, R, Z)) {
            gs_tokamak_flux_at(tokamak, R, Z, psi);
            values[count++] = psi[GS_VALUE];
        }
    }
    *median = count >= 3 ? gs_quantile(values, count, 0.5) : NAN;
    free(values);
    return GS_OK;
}

/* The header gives psi at the axis and at the edge twice, and some writers swap the two or leave a
 * copy 0. The first reading that fits the grid is taken. */
static gs_status find_edge(const gs_geqdsk *file, gs_tokamak *tokamak, gs_error *error) {
    double measured, psi[6];
    GS_TRY(flux_on_boundary(file, tokamak, &measured, error));
    gs_tokamak_flux_at(tokamak, tokamak->axis[0], tokamak->axis[1], psi);
    const double centre = tokamak->psi_axis, outward = copysign(1, psi[GS_D_RR]);
    const bool has_boundary = (measured - centre) * outward > 0;
    for (int reading = 0; reading < 4; reading++) {
        const int copy = reading % 2, swapped = reading / 2;
        const double at_axis = (swapped ? file->psi_edge : file->psi_axis)[copy];
        const double at_edge = (swapped ? file->psi_axis : file->psi_edge)[copy];
        const double misfit = has_boundary ? fabs(at_edge - measured) : fabs(at_axis - centre);
        if (misfit < 0.02 * (at_edge - centre) * outward) {
            tokamak->psi_edge = at_edge;
            return GS_OK;
        }
    }
    if (!has_boundary)
        return gs_bad_input(error,
                            "the plasma's edge is unknown: psi is %g on the axis, which does not "
                            "fit the header's %g there and %g at the edge, and there is no usable "
                            "boundary",
                            centre, file->psi_axis[0], file->psi_edge[0]);
    gs_text_add(&tokamak->field.warnings,
                "the header gives psi = %g at the edge, but it is %g on the file's boundary, which "
                "is used\n",
                file->psi_edge[0], measured);
    tokamak->psi_edge = measured;
    return GS_OK;
}

gs_status gs_geqdsk_find_plasma(const gs_geqdsk *file, gs_tokamak *tokamak, gs_error *error) {
    gs_status status = find_axis(file, tokamak, error);
    if (status == GS_OK)
        status = find_edge(file, tokamak, error);
    if (status == GS_BAD_INPUT)
        error->line = file->psi_line;
    return status;
}
