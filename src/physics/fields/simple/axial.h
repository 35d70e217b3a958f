/* B = (0, 0, a x^2 + b y^2), which the radial and elliptic fields share. */
#ifndef GS_PHYSICS_FIELDS_SIMPLE_AXIAL_H
#define GS_PHYSICS_FIELDS_SIMPLE_AXIAL_H

#include "physics/motion/field.h"

/* Streams along x or y. Over that move, the mean of s^2 is s0 s1 + (t v)^2/3. */
GS_INLINE void gs_axial_turn(gs_tile *tile, int axis, double t, double k, double along,
                             double across) {
    gs_row *x = tile->z, *v = tile->z + GS_VX;
    const double third = t * t * (1.0 / 3), turn = k * t;
    GS_EACH_LANE (i, tile->width) {
        const double speed = v[axis][i], start = x[axis][i], end = start + t * speed;
        const double other = x[1 - axis][i];
        const double mean_B =
            across * other * other + along * third * speed * speed + along * start * end;
        x[axis][i] = end;
        v[1 - axis][i] += turn * speed * mean_B;
    }
}

GS_INLINE void gs_axial_stream(gs_tile *tile, int axis, double t, double k, double a, double b) {
    gs_row *z = tile->z;
    if (axis == GS_X)
        gs_axial_turn(tile, GS_X, t, -k, a, b);
    else if (axis == GS_Y)
        gs_axial_turn(tile, GS_Y, t, k, b, a);
    else
        GS_EACH_LANE (i, tile->width)
            z[GS_Z][i] += t * z[GS_VZ][i];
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
