/* The paper's second particle example: phi = -1e-4 (ln|x| + ln|y| + 2 ln|z|) and
 * B = -(z/r_x, x/r_y, y/r_z), where r_x = sqrt(y^2 + z^2) is the distance from the x axis. */
#include "core/vmath.h"
#include "physics/motion/field.h"

#define STRENGTH 1e-4

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *at, gs_row *B, gs_row *E) {
    for (int a = 0; a < 3; a++)
        gs_row_per_hypot(B[a], at[(a + 1) % 3], at[(a + 2) % 3], tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double x = at[GS_X][i], y = at[GS_Y][i], z = at[GS_Z][i];
        const double common = STRENGTH / (x * y * z); /* one division for three */
        B[0][i] *= -z;
        B[1][i] *= -x;
        B[2][i] *= -y;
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

/* The series for atanh(w) is exact to round-off up to this w^2. */
#define SHORT (1.0 / 64)

GS_INLINE double short_atanh(double w) {
    const double u = w * w, uu = u * u; /* two chains of products, which run side by side */
    const double even = 1.0 / 3 + uu * (1.0 / 7 + uu * (1.0 / 11 + uu * (1.0 / 15)));
    const double odd = 1.0 / 5 + uu * (1.0 / 9 + uu * (1.0 / 13 + uu * (1.0 / 17)));
    return w + w * u * (even + u * odd);
}

/* The turn of v_b in the lanes whose move is not short, in a form where nothing cancels, whatever
 * the signs. With u = s taken in the direction of motion, the difference of asinh is
 * log1p(2 (u1 - u0) / ((r1 - u1) + (r0 + u0))), and r - |u| is x_b^2 / (r + |u|). */
static void turn_far(gs_tile *tile, int a, double t, double k, const double *s0,
                     const double *far) {
    GS_ROWS(rows, 2);
    const int b = (a + 1) % 3, width = tile->width;
    gs_row *x = tile->z, *v = tile->z + GS_VX;
    double *r0 = rows[0], *angle = rows[1];
    const double *r1 = tile->work[(a + 2) % 3];
    gs_row_hypot(r0, s0, x[b], width);
    GS_EACH_LANE (i, width) {
        const double d = t * v[a][i], s1 = x[a][i], across = x[b][i] * x[b][i];
        const double w0 = r0[i] + fabs(s0[i]), w1 = r1[i] + fabs(s1);
        const double near0 = w0 * w0, near1 = w1 * w1;
        const double gap =
            (d * s1 > 0 ? across : near1) * w0 + (d * s0[i] < 0 ? across : near0) * w1;
        angle[i] = 2 * fabs(d) * w0 * w1 / gap;
    }
    gs_row_log1p(angle, angle, width);
    GS_EACH_LANE (i, width) {
        const double old = v[b][i], turned = old + k * x[b][i] * copysign(angle[i], t * v[a][i]);
        v[b][i] = far[i] != 0 ? turned : old;
    }
}

/* With (a, b, c) the axes in cyclic order, x_a goes from s0 to s1 = s0 + d, and
 *
 *     v_c -= k [r_b] = k d (s0 + s1) / (r_b0 + r_b1),
 *     v_b += k x_b [asinh(s/|x_b|)] = 2 k x_b atanh(d / (r_c0 + r_c1)).
 *
 * The tile keeps the distances from the axes, since one flow's end is the next one's start. */
static void stream(const gs_field *field, gs_tile *tile, int a, double t, double k) {
    GS_ROWS(rows, 5);
    const int b = (a + 1) % 3, c = (a + 2) % 3, width = tile->width;
    gs_row *x = tile->z, *v = tile->z + GS_VX, *r = tile->work;
    double *s0 = rows[0], *rb1 = rows[1], *rc1 = rows[2], *w = rows[3], *far = rows[4];

    for (int axis = 0; axis < 3 && !tile->cached; axis++)
        gs_row_hypot(r[axis], x[(axis + 1) % 3], x[(axis + 2) % 3], width);
    tile->cached = 1;
    GS_EACH_LANE (i, width) {
        s0[i] = x[a][i];
        x[a][i] += t * v[a][i];
    }
    gs_row_hypot(rb1, x[c], x[a], width);
    gs_row_hypot(rc1, x[a], x[b], width);

    GS_EACH_LANE (i, width) {
        const double rb_sum = r[b][i] + rb1[i], rc_sum = r[c][i] + rc1[i];
        const double common = t * v[a][i] / (rb_sum * rc_sum);
        v[c][i] -= k * (s0[i] + x[a][i]) * rc_sum * common;
        w[i] = rb_sum * common;
        r[b][i] = rb1[i];
        r[c][i] = rc1[i];
    }
    GS_EACH_LANE (i, width) {
        const double old = v[b][i], turned = old + 2 * k * x[b][i] * short_atanh(w[i]);
        v[b][i] = w[i] * w[i] > SHORT ? old : turned;
        far[i] = w[i] * w[i] > SHORT ? 1 : 0;
    }
    if (gs_row_any(far, width))
        turn_far(tile, a, t, k, s0, far);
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

/* On the coordinate planes, phi is infinite. It turns a positive charge back, however fast that is,
 * while a negative one falls through. */
static void orbit(gs_model *model) {
    for (int a = 0; a < 3; a++)
        model->impassable[a] = model->charge > 0;
}

/* For either charge, the E x B drift is infinite there. */
static void gyrocenter(gs_model *model) {
    for (int a = 0; a < 3; a++)
        model->impassable[a] = true;
}

static gs_status create(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    const gs_field cyclic = {
        .nwork = 3,
        .electric = true,
        .evaluate = evaluate,
        .potential = potential,
        .stream = stream,
        .kick = kick,
        .jacobian = jacobian,
        .orbit = orbit,
        .gyrocenter = gyrocenter,
    };
    return gs_field_clone(&cyclic, sizeof cyclic, field, error);
}

const gs_field_type gs_cyclic_field = {
    .name = "cyclic",
    .help = "B = -(z/r_x, x/r_y, y/r_z), phi = -1e-4 ln|x y z^2|: the paper's particle example 2",
    .motion = GS_ORBIT,
    .create = create,
};
