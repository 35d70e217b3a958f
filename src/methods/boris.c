/* The Boris method as half a drift, kick-rotate-kick and half a drift, so that x and v are known at
 * the same time. */
#include "base/vmath.h"
#include "methods/method.h"
#include "motion/field.h"

GS_INLINE void turn_and_drift(gs_tile *tile, const gs_row *B, const gs_row *E, double h,
                              double impulse, bool electric, double *gyration) {
    gs_row *z = tile->z;
    GS_EACH_LANE (i, tile->width) {
        double vx = z[GS_VX][i], vy = z[GS_VY][i], vz = z[GS_VZ][i];
        if (electric) {
            vx += impulse * E[0][i];
            vy += impulse * E[1][i];
            vz += impulse * E[2][i];
        }
        const double tx = impulse * B[0][i], ty = impulse * B[1][i], tz = impulse * B[2][i];
        const double norm = 1 + tx * tx + ty * ty + tz * tz, s = 2 / norm;
        gyration[i] = gs_max(norm - 1, gyration[i]);
        const double wx = vx + vy * tz - vz * ty;
        const double wy = vy + vz * tx - vx * tz;
        const double wz = vz + vx * ty - vy * tx;
        vx += s * (wy * tz - wz * ty);
        vy += s * (wz * tx - wx * tz);
        vz += s * (wx * ty - wy * tx);
        if (electric) {
            vx += impulse * E[0][i];
            vy += impulse * E[1][i];
            vz += impulse * E[2][i];
        }
        z[GS_VX][i] = vx;
        z[GS_VY][i] = vy;
        z[GS_VZ][i] = vz;
        z[GS_X][i] += h / 2 * vx;
        z[GS_Y][i] += h / 2 * vy;
        z[GS_Z][i] += h / 2 * vz;
    }
}

static void step(gs_stepper *stepper) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    const gs_field *field = stepper->model->field;
    gs_tile *tile = &stepper->tile;
    gs_row *z = tile->z;
    const double h = stepper->dt, impulse = h / 2 * stepper->model->charge / stepper->model->mass;

    GS_EACH_LANE (i, tile->width) {
        z[GS_X][i] += h / 2 * z[GS_VX][i];
        z[GS_Y][i] += h / 2 * z[GS_VY][i];
        z[GS_Z][i] += h / 2 * z[GS_VZ][i];
    }
    tile->cached = 0;
    field->evaluate(field, tile, z, B, E);
    if (field->electric)
        turn_and_drift(tile, B, E, h, impulse, true, stepper->gyration);
    else
        turn_and_drift(tile, B, E, h, impulse, false, stepper->gyration);
    tile->cached = 0;
}

const gs_method gs_boris = {
    .name = "boris",
    .help = "Boris rotation; orbits only",
    .order = 2,
    .needs = GS_NEEDS_CARTESIAN,
    .sees_gyration = true,
    .step = step,
};
