#include "fields/tokamak/cylinder.h"

#include "base/vmath.h"

void gs_major_radius(const gs_row *x, double *R, int width) {
    GS_EACH_LANE (i, width)
        R[i] = gs_sqrt(x[GS_X][i] * x[GS_X][i] + x[GS_Y][i] * x[GS_Y][i]);
}

void gs_to_cylinder(gs_row *z, gs_row turn[2], int width) {
    GS_ROWS(phi, 1);
    gs_row_atan2(phi[0], z[GS_Y], z[GS_X], width);
    GS_EACH_LANE (i, width) {
        const double x = z[GS_X][i], y = z[GS_Y][i], R = sqrt(x * x + y * y);
        turn[0][i] = x / R;
        turn[1][i] = y / R;
        z[GS_R][i] = R;
        z[GS_PHI][i] = phi[0][i];
    }
}

void gs_from_cylinder(gs_row *z, gs_row turn[2], int width) {
    gs_row_cos(turn[0], z[GS_PHI], width);
    gs_row_sin(turn[1], z[GS_PHI], width);
    GS_EACH_LANE (i, width) {
        const double R = z[GS_R][i];
        z[GS_X][i] = R * turn[0][i];
        z[GS_Y][i] = R * turn[1][i];
    }
}
