/* The paper's first particle example: B = (0, 0, r^2) and phi = 1e-3/r, with r^2 = x^2 + y^2. */
#include "core/vmath.h"
#include "physics/fields/simple/axial.h"

#define STRENGTH 1e-3

/* Puts 1/r in the work row. It is cached at tile->z, since a step's last kick, the energy check and
 * the next step all need it. */
GS_INLINE const double *inverse_radius(gs_tile *tile, const gs_row *at) {
    if (at != tile->z || !tile->cached)
        gs_row_per_hypot(tile->work[0], at[GS_X], at[GS_Y], tile->width);
    tile->cached = at == tile->z;
    return tile->work[0];
}

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *at, gs_row *B, gs_row *E) {
    const double *s = inverse_radius(tile, at);
    GS_EACH_LANE (i, tile->width) {
        const double x = at[GS_X][i], y = at[GS_Y][i], outward = STRENGTH * s[i] * (s[i] * s[i]);
        B[0][i] = B[1][i] = E[2][i] = 0;
        B[2][i] = x * x + y * y;
        E[0][i] = outward * x;
        E[1][i] = outward * y;
    }
}

static void potential(const gs_field *field, gs_tile *tile, const gs_row *at, double *phi) {
    const double *s = inverse_radius(tile, at);
    GS_EACH_LANE (i, tile->width)
        phi[i] = STRENGTH * s[i];
}

static void jacobian(const gs_field *field, gs_tile *tile, const gs_row *at, gs_row *dB) {
    gs_axial_jacobian(at, dB, tile->width, 1, 1);
}

static void stream(const gs_field *field, gs_tile *tile, int axis, double t, double k) {
    gs_axial_stream(tile, axis, t, k, 1, 1);
    tile->cached &= axis == GS_Z;
}

/* The flows of m vz^2/2 and q phi commute, since phi has no z, so they count as one piece. This
 * stands apart from flow(), which then needs no stack frame for its short streams. */
GS_ONE_COPY void rise_and_kick(gs_tile *tile, double t, double k) {
    gs_row *z = tile->z;
    const double *s = inverse_radius(tile, z);
    GS_EACH_LANE (i, tile->width) {
        const double outward = k * t * STRENGTH * s[i] * (s[i] * s[i]);
        z[GS_Z][i] += t * z[GS_VZ][i];
        z[GS_VX][i] += outward * z[GS_X][i];
        z[GS_VY][i] += outward * z[GS_Y][i];
    }
}

static void flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    if (piece == GS_Z) {
        rise_and_kick(tile, t, model->charge_per_mass);
        return;
    }
    gs_axial_stream(tile, piece, t, model->charge_per_mass, 1, 1);
    tile->cached = 0;
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    const double k = model->charge_per_mass, *s = inverse_radius(tile, z);
    GS_EACH_LANE (i, tile->width) {
        const double x = z[GS_X][i], y = z[GS_Y][i], vx = z[GS_VX][i], vy = z[GS_VY][i];
        const double outward = k * STRENGTH * s[i] * (s[i] * s[i]), turn = k * (x * x + y * y);
        dz[GS_X][i] = vx;
        dz[GS_Y][i] = vy;
        dz[GS_Z][i] = z[GS_VZ][i];
        dz[GS_VX][i] = outward * x + turn * vy;
        dz[GS_VY][i] = outward * y - turn * vx;
        dz[GS_VZ][i] = 0;
    }
}

static void energy(const gs_model *model, gs_tile *tile, gs_row *H) {
    const gs_row *v = tile->z + GS_VX;
    const double m = model->mass, q = model->charge, *s = inverse_radius(tile, tile->z);
    GS_EACH_LANE (i, tile->width)
        H[0][i] = q * STRENGTH * s[i] + m / 2 * gs_dot(v, v, i);
}

static void orbit(gs_model *model) {
    model->npieces = 3;
    model->flow = flow;
    model->rates = rates;
    model->invariants = energy;
}

static gs_status create(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    const gs_field radial = {
        .nwork = 1,
        .electric = true,
        .evaluate = evaluate,
        .potential = potential,
        .stream = stream,
        .jacobian = jacobian,
        .orbit = orbit,
    };
    return gs_field_clone(&radial, sizeof radial, field, error);
}

const gs_field_type gs_radial_field = {
    .name = "radial",
    .help = "B = (0, 0, r^2), phi = 1e-3/r: the paper's particle example 1",
    .motion = GS_ORBIT,
    .create = create,
};
