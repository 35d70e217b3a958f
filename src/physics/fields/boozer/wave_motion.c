#include "physics/fields/boozer/wave_motion.h"

#define NEAREST 1e-100 /* to the axis, where a derivative in theta is 0 */

/* Within a step B and B^ differ by a few percent. This is exact to round-off up to 30%. */
GS_INLINE double small_atanh(double x) {
    const double y = x * x, y2 = y * y;
    const double low = 1 + y * (1. / 3) + y2 * (1. / 5 + y * (1. / 7));
    const double high = 1. / 9 + y * (1. / 11) + y2 * (1. / 13 + y * (1. / 15));
    return x * (low + y2 * y2 * high);
}

/* With relativity Gamma is divided by the gamma of the shell without the wave, which only moves
 * each particle's own time a little. */
void gs_wave_respond(const gs_model *model, const gs_wave_cubics *cubics, const gs_row *shell,
                     const double *r, const gs_row *z, const double *B, gs_row *response, int first,
                     int count) {
    const double k = model->charge_per_mass, per_m = 1 / model->mass, per_c2 = gs_per_c2(model);
    GS_ROWS(T, 1);
    GS_ROWS(sums, 1);
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double w = z[GS_W][i] - k * gs_wave_part(cubics, GS_ALPHA, r[i], i);
        const double own =
            shell[GS_SHELL_KINETIC][i] - k * gs_wave_part(cubics, GS_DELTA_PHI, r[i], i);
        T[0][i] = own > 0 ? own : NAN;
        sums[0][i] = gs_shell_sum(w, per_m * z[GS_MU][i], own * (1 + 0.5 * per_c2 * own));
        response[GS_BY_PARALLEL][i] = w;
    }
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double own = T[0][i], twice = own * (2 + per_c2 * own), mu = per_m * z[GS_MU][i];
        const double product = B[i] * sums[0][i], inverse = 1 / (product * (product + twice));
        const double per_product = (product + twice) * inverse, g = shell[GS_SHELL_DILATED][i];
        const double per_B = sums[0][i] * per_product, hat = twice * B[i] * per_product;
        const double logarithm = 2 * small_atanh((product - twice) * product * inverse); /* B/B^ */
        const double Gamma = twice * logarithm - mu * (B[i] - hat);
        const double by_Phi = g * (1 + per_c2 * own) * (1 - 2 * logarithm);
        response[GS_BY_B][i] = g * (twice * per_B - mu);
        response[GS_BY_PARALLEL][i] *= g * hat * hat;
        response[GS_BY_WAVE_PHI][i] = by_Phi;
        response[GS_BY_ENERGY][i] = by_Phi + per_c2 * g * g * Gamma;
        response[GS_PER_B][i] = per_B;
    }
}

/* The same rows for H, and the force of the plasma's own potential. */
static void respond_whole(const gs_model *model, const gs_wave_cubics *cubics, const double *r,
                          const gs_row *z, const double *B, gs_row *shell, gs_row *response,
                          int width) {
    GS_ROWS(s, 1);
    GS_ROWS(w, 1);
    const double k = model->charge_per_mass, per_m = 1 / model->mass;
    GS_EACH_LANE (i, width) {
        s[0][i] = r[i] * r[i];
        w[0][i] = z[GS_W][i] - k * gs_wave_part(cubics, GS_ALPHA, r[i], i);
    }
    gs_find_force(model, s[0], w[0], z[GS_MU], B, shell, width);
    GS_EACH_LANE (i, width) {
        const double g = shell[GS_SHELL_DILATED][i], u = w[0][i] * B[i];
        response[GS_BY_B][i] = g * (w[0][i] * u + per_m * z[GS_MU][i]);
        response[GS_BY_PARALLEL][i] = g * u * B[i];
        response[GS_BY_WAVE_PHI][i] = response[GS_BY_ENERGY][i] = 1;
    }
}

/* The rows of drifting: those of Gamma, less those of streaming. */
static void respond_drifting(const gs_model *model, const gs_wave_cubics *cubics, const double *r,
                             const gs_row *z, const double *B, const double *H0, gs_row *shell,
                             gs_row *response, double *streaming, int width) {
    GS_ROWS(s, 1);
    GS_ROWS(clock, 1);
    const double per_m = 1 / model->mass;
    GS_EACH_LANE (i, width)
        s[0][i] = r[i] * r[i];
    gs_find_shell(model, s[0], H0, z, shell, 0, width);
    gs_wave_respond(model, cubics, shell, r, z, B, response, 0, width);
    gs_find_streaming_clock(model, shell, z, clock[0], width);
    GS_EACH_LANE (i, width) {
        const double E = shell[GS_SHELL_E][i], w = z[GS_W][i];
        const double hat = 2 * E / gs_shell_sum(w, per_m * z[GS_MU][i], E);
        streaming[i] = shell[GS_SHELL_DILATED][i] * w * hat * hat;
        response[GS_BY_ENERGY][i] -= clock[0][i];
    }
}

void gs_wave_slopes(const gs_model *model, const gs_row *z, const gs_row *polar, const gs_row *B,
                    const double *H0, gs_row *slopes, int width) {
    GS_ROWS(shell, GS_SHELL_ROWS);
    GS_ROWS(response, GS_RESPONSE_ROWS);
    GS_ROWS(streaming, 1) = {{0}};
    gs_wave_cubics cubics;
    const double k = model->charge_per_mass, *radius = polar[GS_RADIUS];
    gs_wave_look_up(model->wave, polar, z[GS_T], &cubics, width);
    if (H0)
        respond_drifting(model, &cubics, radius, z, B[GS_F], H0, shell, response, streaming[0],
                         width);
    else
        respond_whole(model, &cubics, radius, z, B[GS_F], shell, response, width);
    GS_EACH_LANE (i, width) {
        const double r = radius[i], pull = response[GS_BY_B][i], clock = response[GS_BY_ENERGY][i];
        slopes[GS_SLOPE_R][i] = pull * B[GS_F_R][i] + 2 * r * shell[GS_SHELL_FORCE][i] * clock +
                                gs_wave_slope(&cubics, response, GS_WAVE_VALUE, k, r, i).slope;
        slopes[GS_SLOPE_THETA][i] =
            pull * B[GS_F_THETA][i] +
            gs_wave_slope(&cubics, response, GS_WAVE_BY_THETA, k, r, i).value / gs_max(NEAREST, r);
        slopes[GS_SLOPE_ZETA][i] = pull * B[GS_F_ZETA][i] +
                                   gs_wave_slope(&cubics, response, GS_WAVE_BY_ZETA, k, r, i).value;
        slopes[GS_SLOPE_W][i] = response[GS_BY_PARALLEL][i] - streaming[0][i];
        slopes[GS_SLOPE_TIME][i] = gs_wave_slope(&cubics, response, GS_WAVE_BY_TIME, k, r, i).value;
        slopes[GS_SLOPE_ENERGY][i] = clock;
    }
}

void gs_wave_shifts(const gs_model *model, const gs_row *z, const gs_row *polar, gs_row *shifts,
                    int width) {
    gs_wave_cubics cubics;
    const double factors[GS_WAVE_PARTS] = {model->charge_per_mass, model->charge};
    if (!model->wave) {
        for (int part = 0; part < GS_WAVE_PARTS; part++)
            gs_row_fill(shifts[part], 0, width);
        return;
    }
    gs_wave_look_up(model->wave, polar, z[GS_T], &cubics, width);
    for (int part = 0; part < GS_WAVE_PARTS; part++)
        GS_EACH_LANE (i, width)
            shifts[part][i] = factors[part] * gs_wave_part(&cubics, part, polar[GS_RADIUS][i], i);
}
