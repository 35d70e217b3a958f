/* The paper's second particle example: phi = -1e-4 (ln|x| + ln|y| + 2 ln|z|) and
 * B = -(z/r_x, x/r_y, y/r_z), where r_x = sqrt(y^2 + z^2) is the distance from the x axis. */
#include "base/vmath.h"
#include "models/field.h"

#define STRENGTH 1e-4

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *at, gs_row *B, gs_row *E) {
    GS_EACH_LANE (i, tile->width) {
        const double x = at[GS_X][i], y = at[GS_Y][i], z = at[GS_Z][i];
        const double common = STRENGTH / (x * y * z); /* one division for three */
        B[0][i] = -z * gs_rsqrt(y * y + z * z);
        B[1][i] = -x * gs_rsqrt(z * z + x * x);
        B[2][i] = -y * gs_rsqrt(x * x + y * y);
        E[0][i] = common * y * z;
        E[1][i] = common * x * z;
        E[2][i] = 2 * common * x * y;
    }
}

static void potential(const gs_field *field, gs_tile *tile, const gs_row *at, double *phi) {
    GS_EACH_LANE (i, tile->width)
        phi[i] = fabs(at[GS_X][i] * at[GS_Y][i]) * at[GS_Z][i] * at[GS_Z][i];
    gs_row_log(phi, phi, tile->width);
    GS_EACH_LANE (i, tile->width)
        phi[i] *= -STRENGTH;
}

static void kick(const gs_field *field, gs_tile *tile, double impulse) {
    gs_row *state = tile->z;
    GS_EACH_LANE (i, tile->width) {
        const double x = state[GS_X][i], y = state[GS_Y][i], z = state[GS_Z][i];
        const double common = impulse * STRENGTH / (x * y * z);
        state[GS_VX][i] += common * y * z;
        state[GS_VY][i] += common * x * z;
        state[GS_VZ][i] += 2 * common * x * y;
    }
}

/* The distance from an axis. The tile keeps all three, since one flow's end is the next one's
 * start. */
GS_ONE_COPY void find_distance(const gs_tile *tile, int axis, double *r) {
    const double *p = tile->z[(axis + 1) % 3], *q = tile->z[(axis + 2) % 3];
    GS_EACH_LANE (i, tile->width)
        r[i] = gs_sqrt(p[i] * p[i] + q[i] * q[i]);
}

/* With (a, b, c) the axes in cyclic order, x_a goes from s0 to s1, and
 *
 *     v_c -= k [r_b],    v_b += k x_b [asinh(s/|x_b|)].
 *
 * Both differences are rearranged so that nothing cancels, whatever the signs. With u = s taken in
 * the direction of motion, the second is log1p(2 (u1 - u0) / ((r_c1 - u1) + (r_c0 + u0))), and
 * r_c - |u| is x_b^2 / (r_c + |u|). */
static void stream(const gs_field *field, gs_tile *tile, int a, double t, double k) {
    GS_ROWS(rows, 4);
    const int b = (a + 1) % 3, c = (a + 2) % 3, width = tile->width;
    gs_row *x = tile->z, *v = tile->z + GS_VX, *r0 = tile->work;
    double *s0 = rows[0], *rb1 = rows[1], *rc1 = rows[2], *angle = rows[3];

    for (int axis = 0; axis < 3 && !tile->cached; axis++)
        find_distance(tile, axis, r0[axis]);
    tile->cached = 1;
    GS_EACH_LANE (i, width) {
        s0[i] = x[a][i];
        x[a][i] += t * v[a][i];
    }
    find_distance(tile, b, rb1);
    find_distance(tile, c, rc1);

    GS_EACH_LANE (i, width) {
        const double d = t * v[a][i], s1 = x[a][i], across = x[b][i] * x[b][i];
        const double w0 = r0[c][i] + fabs(s0[i]), w1 = rc1[i] + fabs(s1);
        const double near0 = w0 * w0, near1 = w1 * w1;
        const double gap =
            (d * s1 > 0 ? across : near1) * w0 + (d * s0[i] < 0 ? across : near0) * w1;
        const double rb_sum = r0[b][i] + rb1[i], common = 1 / (gap * rb_sum);
        angle[i] = 2 * fabs(d) * w0 * w1 * rb_sum * common;
        v[c][i] -= k * d * (s0[i] + s1) * gap * common;
        r0[b][i] = rb1[i];
        r0[c][i] = rc1[i];
    }
    gs_row_log1p(angle, angle, width);
    GS_EACH_LANE (i, width)
        v[b][i] += k * x[b][i] * copysign(angle[i], t * v[a][i]);
}

static void jacobian(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *dB) {
    for (int a = 0; a < 3; a++) {
        const int b = (a + 1) % 3, c = (a + 2) % 3;
        GS_EACH_LANE (i, tile->width) {
            const double p = x[b][i], q = x[c][i], s = gs_rsqrt(p * p + q * q);
            dB[3 * a + a][i] = 0;
            dB[3 * a + b][i] = p * q * s * s * s;
            dB[3 * a + c][i] = -p * p * s * s * s;
        }
    }
}

static gs_status create(const gs_argument *arguments, const gs_scope *constants, gs_field **field,
                        gs_error *error) {
    const gs_field cyclic = {
        .nwork = 3,
        .electric = true,
        .evaluate = evaluate,
        .potential = potential,
        .stream = stream,
        .kick = kick,
        .jacobian = jacobian,
    };
    return gs_field_clone(&cyclic, sizeof cyclic, field, error);
}

const gs_field_type gs_cyclic_field = {
    .name = "cyclic",
    .help = "B = -(z/r_x, x/r_y, y/r_z), phi = -1e-4 ln|x y z^2|: the paper's particle example 2",
    .motion = GS_ORBIT,
    .create = create,
};
