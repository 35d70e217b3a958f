#include "physics/motion/geometry.h"

#include "core/vmath.h"

#define LISTED 257 /* pairs of radii */

void gs_other_flux(const gs_geometry *geometry, const double *flux, int order, gs_row *other,
                   int width) {
    gs_radial_at(&geometry->other_flux, flux, order, other, width);
    GS_EACH_LANE (i, width) {
        const double inside = gs_min(1, gs_max(0, other[0][i]));
        other[0][i] = flux[i] < 1 ? inside : flux[i];
    }
    for (int n = 1; n <= order; n++)
        GS_EACH_LANE (i, width)
            other[n][i] = flux[i] < 1 ? other[n][i] : 2 - n;
}

void gs_psi_slope(const gs_geometry *geometry, const double *flux, double *slope, int width) {
    GS_ROWS(psi_n, 2);
    const double range = geometry->psi[1] - geometry->psi[0];
    if (gs_own_radius(geometry) == GS_RHO_POL)
        gs_row_fill(psi_n[1], 1, width);
    else
        gs_radial_at(&geometry->other_flux, flux, 1, psi_n, width);
    GS_EACH_LANE (i, width)
        slope[i] = range * psi_n[1][i];
}

void gs_complete_radii(const gs_geometry *geometry, gs_row *radii, int width) {
    GS_ROWS(other, 2);
    const int own = gs_own_radius(geometry), foreign = GS_RHO_POL + GS_RHO_TOR - own;
    GS_EACH_LANE (i, width) {
        radii[own][i] = radii[GS_RHO][i];
        radii[own + GS_SQUARED][i] = radii[GS_RHO][i] * radii[GS_RHO][i];
    }
    gs_other_flux(geometry, radii[own + GS_SQUARED], 0, other, width);
    GS_EACH_LANE (i, width) {
        radii[foreign][i] = sqrt(other[0][i]);
        radii[foreign + GS_SQUARED][i] = other[0][i];
    }
}

double gs_radius_at(const gs_geometry *geometry, int radius, double rho) {
    GS_ROWS(radii, GS_RADII);
    gs_row_fill(radii[GS_RHO], rho, GS_VECTOR);
    gs_complete_radii(geometry, radii, GS_VECTOR);
    return radii[radius][0];
}

double gs_rho_at(const gs_geometry *geometry, int radius, double value) {
    const int root = radius > GS_RHO_TOR ? radius - GS_SQUARED : radius;
    double rho = 0;
    value = root == radius ? value : sqrt(fmax(value, 0));
    if (root == GS_RHO || root == gs_own_radius(geometry) || !(value > 0 && value < 1))
        return value;
    for (int round = 1; round < DBL_MANT_DIG; round++)
        rho += gs_radius_at(geometry, root, rho + ldexp(1, -round)) < value ? ldexp(1, -round) : 0;
    return rho;
}

void gs_geometry_list_radii(const gs_geometry *geometry, gs_results *results) {
    for (int radius = GS_RHO_POL; radius <= GS_RHO_TOR; radius++) {
        double *values = gs_results_add(results, GS_ARRAY(GS_FLOAT64, LISTED), NULL, "%s",
                                        radius == GS_RHO_POL ? "rho_pol" : "rho_tor");
        for (int k = 0; values && k < LISTED; k++) /* closer at the edge, where q has a pole */
            values[k] = gs_radius_at(geometry, radius, sin(GS_PI / 2 * k / (LISTED - 1)));
    }
    if (geometry->axisymmetric)
        gs_results_add(results, GS_ARRAY(GS_FLOAT64, 2), geometry->psi, "psi");
}
