/* The paper's first particle example: B = (0, 0, r^2) and phi = 1e-3/r, with r^2 = x^2 + y^2. */
#include "base/vmath.h"
#include "models/axial.h"

#define STRENGTH 1e-3

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *at, gs_row *B, gs_row *E) {
    GS_EACH_LANE (i, tile->width) {
        const double x = at[GS_X][i], y = at[GS_Y][i], r2 = x * x + y * y;
        const double s = gs_rsqrt(r2), outward = STRENGTH * s * (s * s);
        B[0][i] = B[1][i] = E[2][i] = 0;
        B[2][i] = r2;
        E[0][i] = outward * x;
        E[1][i] = outward * y;
    }
}

static void potential(const gs_field *field, gs_tile *tile, const gs_row *at, double *phi) {
    GS_EACH_LANE (i, tile->width)
        phi[i] = STRENGTH * gs_rsqrt(at[GS_X][i] * at[GS_X][i] + at[GS_Y][i] * at[GS_Y][i]);
}

static void stream(const gs_field *field, gs_tile *tile, int axis, double t, double k) {
    gs_axial_stream(tile, axis, t, k, 1, 1);
}

static void kick(const gs_field *field, gs_tile *tile, double impulse) {
    gs_row *z = tile->z;
    GS_EACH_LANE (i, tile->width) {
        const double x = z[GS_X][i], y = z[GS_Y][i];
        const double s = gs_rsqrt(x * x + y * y), outward = impulse * STRENGTH * s * (s * s);
        z[GS_VX][i] += outward * x;
        z[GS_VY][i] += outward * y;
    }
}

static void jacobian(const gs_field *field, gs_tile *tile, const gs_row *at, gs_row *dB) {
    gs_axial_jacobian(at, dB, tile->width, 1, 1);
}

static gs_status create(const gs_argument *arguments, const gs_scope *constants, gs_field **field,
                        gs_error *error) {
    const gs_field radial = {
        .electric = true,
        .evaluate = evaluate,
        .potential = potential,
        .stream = stream,
        .kick = kick,
        .jacobian = jacobian,
    };
    return gs_field_clone(&radial, sizeof radial, field, error);
}

const gs_field_type gs_radial_field = {
    .name = "radial",
    .help = "B = (0, 0, r^2), phi = 1e-3/r: the paper's particle example 1",
    .motion = GS_ORBIT,
    .create = create,
};
