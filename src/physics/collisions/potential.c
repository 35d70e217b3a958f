/* Makes a torus's potential from the plasma's profiles. */
#include <stdlib.h>

#include "core/vmath.h"
#include "physics/collisions/background.h"

#define POINTS (2 * GS_RADIAL_CELLS + 1) /* the spline's nodes, and the middles of its cells */

/* The table's radius as a flux, in which a potential is smooth on the axis. */
static double as_flux(const gs_background *b, double radius) {
    return b->radius > GS_RHO_TOR ? radius : radius * radius;
}

/* A linear interpolation would make E a staircase. The cubic needs the four nearest rows. */
static double interpolate(const gs_background *b, double radius) {
    double flux[4] = {0}, Phi[4] = {0};
    size_t row, count = 0;
    if (!gs_background_find_row(b, radius, &row))
        return NAN;
    const size_t first = row - (row > 0);
    for (; count < 4 && first + count < b->nrows; count++) {
        flux[count] = as_flux(b, b->table[first + count][0]);
        Phi[count] = b->table[first + count][1 + GS_PLASMA_POTENTIAL];
    }
    return gs_hermite(flux, Phi, count, row - first, as_flux(b, radius));
}

/* Fills a tile's worth of points with the potential or, if that is not given, with its slope. */
static void sample(const gs_background *b, int first, double *values, gs_row *work) {
    GS_ROWS(radii, GS_RADII);
    GS_ROWS(profiles, GS_PROFILES);
    GS_ROWS(flux, 2);
    for (int i = 0; i < GS_LANES; i++) { /* at the edge itself, rounding may spoil a root */
        flux[0][i] = b->edge * b->edge * fmin((first + i) / (POINTS - 1.0), 1 - 1e-15);
        radii[GS_RHO][i] = sqrt(flux[0][i]);
    }
    gs_complete_radii(b->geometry, radii, GS_LANES);
    gs_background_in_rho(b, radii[GS_RHO], profiles, work, GS_LANES);
    gs_psi_slope(b->geometry, flux[0], flux[1], GS_LANES);
    for (int i = 0; i < GS_LANES && first + i < POINTS; i++)
        values[first + i] =
            b->sources[GS_PLASMA_POTENTIAL].tabulated     ? interpolate(b, radii[b->radius][i])
            : gs_profile_is_given(b, GS_PLASMA_POTENTIAL) ? profiles[GS_PLASMA_POTENTIAL][i]
                                                          : profiles[GS_ROTATION][i] * flux[1][i];
}

/* Integrates the slope by Simpson's rule, inwards from 0 at the edge. */
static void integrate(const double *slopes, double cell, double *nodes) {
    nodes[GS_RADIAL_CELLS] = 0;
    for (int k = GS_RADIAL_CELLS - 1; k >= 0; k--)
        nodes[k] =
            nodes[k + 1] - cell / 6 * (slopes[2 * k] + 4 * slopes[2 * k + 1] + slopes[2 * k + 2]);
}

gs_status gs_background_find_potential(const gs_background *b, gs_radial_spline *potential,
                                       bool *exists, gs_error *error) {
    double values[POINTS], nodes[GS_RADIAL_CELLS + 1];
    const bool given = gs_profile_is_given(b, GS_PLASMA_POTENTIAL);
    *exists = false;
    if (!given && !(gs_background_rotates(b) && b->geometry->axisymmetric))
        return GS_OK;
    gs_row *work = gs_rows_allocate(1 + gs_background_work_rows(b));
    if (!work)
        return gs_no_memory(error);
    for (int first = 0; first < POINTS; first += GS_LANES)
        sample(b, first, values, work);
    free(work);
    for (int k = 0; k < POINTS; k++) {
        if (!isfinite(values[k]))
            return gs_bad_input(error,
                                "the %s is needed from rho = 0 to %g, and the table stops short",
                                given ? "potential" : "rotation", b->edge);
        *exists |= values[k] != 0;
    }
    for (int k = 0; given && k <= GS_RADIAL_CELLS; k++)
        nodes[k] = values[2 * k];
    if (!given)
        integrate(values, b->edge * b->edge / GS_RADIAL_CELLS, nodes);
    return gs_radial_fit(potential, b->edge * b->edge, nodes, GS_RADIAL_CELLS, error);
}
