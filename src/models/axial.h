/* B = (0, 0, a x^2 + b y^2), which the radial and elliptic fields share. */
#ifndef GS_MODELS_AXIAL_H
#define GS_MODELS_AXIAL_H

#include "models/field.h"

GS_INLINE void gs_axial_stream(gs_tile *tile, int axis, double t, double k, double a, double b) {
    double *s = tile->z[axis];
    const double *v = tile->z[GS_VX + axis];
    if (axis == GS_Z) {
        GS_EACH_LANE (i, tile->width)
            s[i] += t * v[i];
        return;
    }
    const double *other = tile->z[1 - axis];
    double *turned = tile->z[GS_VY - axis];
    const double along = axis == GS_X ? a : b, across = axis == GS_X ? b : a;
    const double turn = axis == GS_X ? -k : k;
    GS_EACH_LANE (i, tile->width) {
        const double d = t * v[i], start = s[i], end = start + d;
        const double mean_B =
            along * (start * end + d * d * (1.0 / 3)) + across * other[i] * other[i];
        s[i] = end;
        turned[i] += turn * d * mean_B;
    }
}

GS_INLINE void gs_axial_jacobian(const gs_row *x, gs_row *dB, int width, double a, double b) {
    for (int j = 0; j < 9; j++)
        gs_row_fill(dB[j], 0, width);
    GS_EACH_LANE (i, width) {
        dB[6][i] = 2 * a * x[GS_X][i];
        dB[7][i] = 2 * b * x[GS_Y][i];
    }
}

#endif
