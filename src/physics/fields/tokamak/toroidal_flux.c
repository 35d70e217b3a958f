/* The toroidal flux inside each surface, as the integral of B_phi along rays from the axis to the
 * edge. The rays are those of the edge's outline, which are even in an angle. */
#include "core/vmath.h"
#include "physics/fields/tokamak/tokamak.h"

#define SURFACES 256 /* even in psi */
#define FANS 4       /* of GS_LANES rays */
#define ROUNDS 3     /* of Newton's method, after a start that is already close */

gs_fan gs_fan_aim(const gs_tokamak *tokamak, int first, int rays) {
    gs_fan fan = {.tokamak = tokamak};
    for (int i = 0; i < GS_LANES; i++)
        for (int j = 0; j < 2; j++) {
            const int ray = (first + i) * tokamak->edge.npoints / rays;
            fan.span[j][i] = tokamak->edge.points[2 * ray + j] - tokamak->axis[j];
        }
    return fan;
}

void gs_fan_profile(const gs_fan *rays, gs_profile *profile, int order, const double *t,
                    gs_row *out) {
    GS_ROWS(point, 2);
    for (int j = 0; j < 2; j++)
        GS_EACH_LANE (i, GS_LANES)
            point[j][i] = rays->tokamak->axis[j] + t[i] * rays->span[j][i];
    profile(rays->tokamak, point[0], point[1], order, out, GS_LANES);
}

/* It solves for rho, which is nearly linear along a ray. */
void gs_fan_find_surface(const gs_fan *rays, double rho, const double *inner, double *t) {
    GS_ROWS(psi, 3);
    const gs_tokamak *tokamak = rays->tokamak;
    const double range = tokamak->psi_edge - tokamak->psi_axis;
    for (int round = 0; round < ROUNDS; round++) {
        gs_fan_profile(rays, tokamak->flux, 1, t, psi);
        GS_EACH_LANE (i, GS_LANES) {
            const double root = sqrt(gs_max(gs_normalised_flux(tokamak, psi[GS_VALUE][i]), 0));
            const double slope =
                (psi[GS_D_R][i] * rays->span[0][i] + psi[GS_D_Z][i] * rays->span[1][i]) / range;
            const double move = slope > 0 ? 2 * root * (rho - root) / slope : 1 - t[i];
            t[i] = gs_max(gs_min(t[i] + move, 1), inner[i]);
        }
    }
}

/* Sums B_phi t dt between two surfaces, by Gauss's rule of two points. */
static double flux_between(const gs_fan *rays, const double *inner, const double *outer) {
    GS_ROWS(t, 1);
    GS_ROWS(B, 1);
    double sum = 0;
    for (int side = -1; side <= 1; side += 2) {
        GS_EACH_LANE (i, GS_LANES)
            t[0][i] = inner[i] + (0.5 + side / sqrt(12)) * (outer[i] - inner[i]);
        gs_fan_profile(rays, rays->tokamak->toroidal, 0, t[0], B);
        for (int i = 0; i < GS_LANES; i++) {
            const double *box = rays->tokamak->box; /* in whose proportions the angle is even */
            const double across = rays->span[0][i] / (box[1] - box[0]);
            const double up = rays->span[1][i] / (box[3] - box[2]);
            sum += B[0][i] * t[0][i] * (outer[i] - inner[i]) * (across * across + up * up);
        }
    }
    return sum;
}

gs_status gs_tokamak_find_toroidal_flux(gs_tokamak *tokamak, gs_error *error) {
    double s[SURFACES + 1] = {0};
    for (int first = 0; first < FANS * GS_LANES; first += GS_LANES) {
        const gs_fan rays = gs_fan_aim(tokamak, first, FANS * GS_LANES);
        gs_row inner = {0}, outer;
        for (int k = 1; k <= SURFACES; k++) {
            const double rho = sqrt((double)k / SURFACES);
            for (int i = 0; i < GS_LANES; i++)
                outer[i] = k == 1 || k == SURFACES ? rho : fmin(inner[i] * sqrt(k / (k - 1.0)), 1);
            if (k < SURFACES)
                gs_fan_find_surface(&rays, rho, inner, outer);
            s[k] += flux_between(&rays, inner, outer);
            gs_rows_copy(&inner, &outer, 1, GS_LANES);
        }
    }
    for (int k = 1; k <= SURFACES; k++)
        s[k] += s[k - 1];
    for (int k = 1; k <= SURFACES; k++)
        s[k] /= s[SURFACES];
    return gs_radial_fit(&tokamak->geometry.other_flux, 1, s, SURFACES, error);
}
