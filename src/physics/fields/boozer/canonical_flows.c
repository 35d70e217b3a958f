/* The two pieces of motion.h for epig, in the state (r, theta, zeta, w).
 *
 * Streaming is exact. Drifting is a step of the symplectic Euler method: the momenta change by
 * -t f' (dB/dtheta, dB/dzeta), taken at the old angles and the new r, and the angles then move at
 * those values. That is a Poisson map too. Since the angles are fixed while r is sought, a step
 * needs one look-up in the table. */
#include "physics/fields/boozer/canonical.h"

/* The error after a correction is a small multiple of its square. */
#define CONVERGED 2e-6

/* The functions with the parameter `electric` are compiled with and without a potential. */
GS_INLINE void find_rates(bool electric, const gs_model *model, gs_tile *tile) {
    const gs_row *z = tile->z;
    gs_row *at = tile->work;
    const double *H0 = tile->energy, per_m = 1 / model->mass;
    const double K = gs_flux_per_mass(model);
    if (electric)
        gs_find_streaming_clock(model, at + GS_WORK_SHELL, z, at[GS_WORK_CLOCK], tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double r = z[GS_RADIUS][i], w = z[GS_W][i];
        const double E = electric ? at[GS_WORK_SHELL + GS_SHELL_E][i] : per_m * H0[i];
        const gs_brackets k = gs_find_brackets(at, K, r * r, w, i);
        const double sum = gs_shell_sum(w, per_m * z[GS_MU][i], E);
        const double inverse = 1 / (sum * sum * k.D), rate = 4 * E * E * w * inverse;
        const double per_D = at[GS_WORK_PER_D][i] = sum * sum * inverse;
        if (electric) {
            const double along = rate * at[GS_WORK_SHELL + GS_SHELL_DILATED][i],
                         turn =
                             at[GS_WORK_SHELL + GS_SHELL_FORCE][i] * at[GS_WORK_CLOCK][i] * per_D;
            at[GS_WORK_THETA_RATE][i] = along * k.b + turn * at[GS_G][i];
            at[GS_WORK_ZETA_RATE][i] = along * k.a - turn * r * r * at[GS_I_PER_S][i];
        } else {
            at[GS_WORK_THETA_RATE][i] = rate * k.b;
            at[GS_WORK_ZETA_RATE][i] = rate * k.a;
        }
    }
}

/* It is not inlined, since its results are cached. */
__attribute__((noinline)) void gs_canonical_streaming(const gs_model *model, gs_tile *tile) {
    if (model->field->electric)
        find_rates(true, model, tile);
    else
        find_rates(false, model, tile);
    tile->cached = 1;
}

void gs_canonical_profiles(const gs_model *model, gs_tile *tile, int first, int count) {
    GS_ROWS(s, 1);
    const double *r = tile->z[GS_RADIUS];
    gs_profiles_at(model->boozer, r, tile->work, first, count);
    if (!model->field->electric)
        return;
    GS_EACH_LANE (i, count)
        s[0][first + i] = r[first + i] * r[first + i];
    gs_find_shell(model, s[0], tile->energy, tile->z, tile->work + GS_WORK_SHELL, first, count);
}

static void fill_cache(const gs_model *model, gs_tile *tile) {
    if (tile->cached)
        return;
    gs_canonical_profiles(model, tile, 0, tile->width);
    gs_canonical_streaming(model, tile);
}

/* Whole turns are dropped, or a long run would lose digits to them. */
GS_INLINE double wrap(double angle) {
    return angle - 2 * GS_PI * gs_round(angle * (0.5 / GS_PI));
}

GS_INLINE void stream(bool dilated, gs_tile *tile, double t) {
    gs_row *z = tile->z, *at = tile->work;
    GS_EACH_LANE (i, tile->width) {
        const double own = gs_proper_time(dilated, tile, t, i);
        z[GS_THETA][i] = wrap(z[GS_THETA][i] + own * at[GS_WORK_THETA_RATE][i]);
        z[GS_ZETA][i] = wrap(z[GS_ZETA][i] + own * at[GS_WORK_ZETA_RATE][i]);
    }
}

/* The search for the new r */

GS_INLINE void set_up_quadratic(bool electric, const gs_search *x, const gs_tile *tile,
                                const gs_row *B, gs_quadratic *q, int first, int count) {
    const gs_row *p = tile->work;
    const gs_row *shell = p + GS_WORK_SHELL;
    const double K = x->K, m = x->mass, per_c2 = x->per_c2;
    const double *radius = tile->z[GS_RADIUS], *mu = tile->z[GS_MU], *H0 = tile->energy;
    GS_ROWS(inverse, 1);
    GS_EACH_LANE (lane, count)
        inverse[0][first + lane] = 1 / (p[GS_G][first + lane] * B[GS_F][first + lane]);
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double r = radius[i], per_B = p[GS_G][i] * inverse[0][i];
        const double g = electric ? shell[GS_SHELL_DILATED][i] : 1, t_per_m = g * x->t_per_m[0][i];
        const double energy = electric ? m * shell[GS_SHELL_E][i] : H0[i];
        const double per_G = B[GS_F][i] * inverse[0][i], pull = 2 * t_per_m * energy * per_B;
        const double kick = pull - t_per_m * mu[i];
        double kick_r = -pull * per_B * B[GS_F_R][i];
        if (electric)
            kick_r += 2 * r * shell[GS_SHELL_FORCE][i] *
                      (per_c2 * g * kick - 2 * m * x->t_per_m[0][i] * per_B);
        gs_fill_quadratic(x, p, K, r, per_G, gs_kicks_by_B(B, kick, kick_r, i), q, i);
        q->kicks[GS_RADIAL][i] = kick * B[GS_F_R][i];
        q->slopes[GS_RADIAL][i] = kick * B[GS_F_RR][i] + kick_r * B[GS_F_R][i];
    }
}

GS_INLINE void solve(gs_search *x, gs_quadratic *q, double *radius, int first, int count) {
    GS_ROWS(root, 1);
    gs_find_root(x, q, root[0], first, count);
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const bool going = fabs(x->correction[0][i]) > CONVERGED;
        const double r = radius[i], better = going ? root[0][i] : r, change = better - r;
        const double radial = q->kicks[GS_RADIAL][i] + change * q->slopes[GS_RADIAL][i];
        const double toroidal = q->kicks[GS_TOROIDAL][i] + change * q->slopes[GS_TOROIDAL][i];
        const double old_radial = x->kicks[GS_RADIAL][i], old_toroidal = x->kicks[GS_TOROIDAL][i];
        radius[i] = better;
        x->correction[0][i] = change;
        x->kicks[GS_RADIAL][i] = going ? radial : old_radial;
        x->kicks[GS_TOROIDAL][i] = going ? toroidal : old_toroidal;
    }
}

/* Takes one round of the iteration. The work rows must hold the profiles at the present r. */
GS_ONE_COPY void take_round(gs_search *x, gs_tile *tile, int first, int count) {
    GS_ROWS(B, GS_TORUS_ROWS);
    gs_quadratic q;
    gs_rays_at(&x->rays, tile->z[GS_RADIUS], B, first, count);
    if (!x->electric) {
        set_up_quadratic(false, x, tile, B, &q, first, count);
        solve(x, &q, tile->z[GS_RADIUS], first, count);
        return;
    }
    GS_ROWS(last, 1); /* a lane that has converged keeps its |B| too */
    GS_EACH_LANE (lane, count)
        last[0][first + lane] = fabs(x->correction[0][first + lane]);
    set_up_quadratic(true, x, tile, B, &q, first, count);
    solve(x, &q, tile->z[GS_RADIUS], first, count);
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double corrected = B[GS_F][i] + x->correction[0][i] * B[GS_F_R][i], old = x->B[0][i];
        x->B[0][i] = last[0][i] > CONVERGED ? corrected : old;
    }
}

void gs_search_round(gs_search *x, const gs_model *model, gs_tile *tile, int first, int count) {
    take_round(x, tile, first, count);
    gs_canonical_profiles(model, tile, first, count);
}

void gs_search_begin(gs_search *x, const gs_model *model, gs_tile *tile, double t) {
    const gs_row *z = tile->z, *p = tile->work;
    const double K = x->K = gs_flux_per_mass(model), per_K = 1 / K;
    x->mass = model->mass;
    x->per_c2 = gs_per_c2(model);
    x->electric = model->field->electric;
    fill_cache(model, tile);
    gs_proper_times(tile, t / model->mass, x->t_per_m[0]);
    GS_EACH_LANE (i, tile->width) {
        const double r = z[GS_RADIUS][i], w = z[GS_W][i];
        x->P_theta[0][i] = r * r * (1 + per_K * w * p[GS_I_PER_S][i]);
        x->P_zeta[0][i] = w * p[GS_G][i] - K * p[GS_CHI][i];
        x->correction[0][i] = 1;
        x->kicks[GS_RADIAL][i] = x->kicks[GS_TOROIDAL][i] = x->B[0][i] = 0;
    }
    gs_torus_rays(&model->boozer->maps[GS_MAP_B], z[GS_THETA], z[GS_ZETA], &x->rays, tile->width);
}

/* Nearly every lane needs two rounds, and the few that need more get them a vector at a time. */
static void drift(const gs_model *model, gs_tile *tile, double t) {
    gs_row *z = tile->z;
    const gs_row *p = tile->work;
    const double K = gs_flux_per_mass(model);
    const int width = tile->width;
    gs_search x;
    gs_search_begin(&x, model, tile, t);
    for (int round = 0; round < 2; round++)
        gs_search_round(&x, model, tile, 0, width);
    for (int first = 0; first < width; first += GS_VECTOR)
        for (int round = 2;
             round < GS_MOST_ROUNDS && gs_any_above(x.correction[0] + first, CONVERGED); round++)
            gs_search_round(&x, model, tile, first, GS_VECTOR);
    GS_EACH_LANE (i, width) {
        const double r = z[GS_RADIUS][i], G = p[GS_G][i], inverse = 1 / (r * G);
        const double w =
            (x.P_zeta[0][i] - x.kicks[GS_TOROIDAL][i] + K * p[GS_CHI][i]) * r * inverse;
        z[GS_W][i] = fabs(x.correction[0][i]) <= CONVERGED ? w : NAN;
        x.kicks[GS_RADIAL][i] *= 0.5 * G * inverse; /* now along s */
    }
    if (x.electric) {
        gs_find_shell_slope(model, p + GS_WORK_SHELL, z[GS_MU], x.B[0], x.B[0], width);
        GS_EACH_LANE (i, width)
            x.kicks[GS_RADIAL][i] += t * x.B[0][i];
    }
    gs_canonical_streaming(model, tile);
    GS_EACH_LANE (i, width) {
        const double r = z[GS_RADIUS][i], turn = x.kicks[GS_RADIAL][i] * p[GS_WORK_PER_D][i];
        z[GS_THETA][i] += turn * p[GS_G][i];
        z[GS_ZETA][i] -= turn * r * r * p[GS_I_PER_S][i];
    }
}

void gs_canonical_flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    fill_cache(model, tile);
    if (piece == GS_STREAMING)
        GS_DILATED(stream, tile, tile, t);
    else
        drift(model, tile, t);
}
