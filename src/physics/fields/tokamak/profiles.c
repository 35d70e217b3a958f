#include "physics/fields/tokamak/profiles.h"

void gs_profile_at(const gs_tokamak *tokamak, gs_profile *profile, int order, double R, double Z,
                   gs_row *out) {
    GS_ROWS(point, 2);
    gs_row_fill(point[0], R, GS_VECTOR);
    gs_row_fill(point[1], Z, GS_VECTOR);
    profile(tokamak, point[0], point[1], order, out, GS_VECTOR);
}

void gs_tokamak_flux_at(const gs_tokamak *tokamak, double R, double Z, double psi[6]) {
    GS_ROWS(out, 6);
    gs_profile_at(tokamak, tokamak->flux, 2, R, Z, out);
    for (int j = 0; j < 6; j++)
        psi[j] = out[j][0];
}
