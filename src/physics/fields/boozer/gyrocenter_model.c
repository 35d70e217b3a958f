/* The gyrocenters of motion.h as a model, in both its forms. The canonical one serves epig alone.
 * The other is regular on the axis, and serves the epi methods and the baselines. */

#include "physics/fields/boozer/wave_motion.h"
#include "physics/motion/cylinder.h"
#include "physics/motion/general_models.h"
#include "physics/motion/observe.h"
#include "physics/motion/relativity.h"

#define ON_AXIS 1e-100

/* Rows of a place: r, theta and zeta, and then the direction away from the axis. */
enum {
    COSINE = 3,
    SINE,
    PLACE_ROWS
};

static bool is_canonical(const gs_model *model) {
    return model->canonical == model;
}

static void find_place(const gs_row *z, gs_row *place, int width) {
    GS_EACH_LANE (i, width) {
        const double square = z[0][i] * z[0][i] + z[1][i] * z[1][i];
        const bool off = !(square < ON_AXIS * ON_AXIS);
        const double per_r = gs_rsqrt(off ? square : 1);
        place[GS_RADIUS][i] = square * per_r;
        place[GS_ZETA][i] = z[GS_ZETA][i];
        place[COSINE][i] = off ? z[0][i] * per_r : 1;
        place[SINE][i] = z[1][i] * per_r;
    }
    gs_row_atan2(place[GS_THETA], place[SINE], place[COSINE], width);
}

/* Returns rows of r, theta and zeta: the state itself if canonical, and otherwise `room`. */
static const gs_row *polar_of(const gs_model *model, const gs_row *z, gs_row *room, int width) {
    if (is_canonical(model))
        return z;
    find_place(z, room, width);
    return room;
}

static void find_s(const gs_model *model, const gs_row *z, double *s, int width) {
    const double second = !is_canonical(model);
    GS_EACH_LANE (i, width)
        s[i] = z[0][i] * z[0][i] + second * z[1][i] * z[1][i];
}

/* Evaluates the profiles, and puts s in the row after them. */
static void find_profiles(const gs_model *model, const gs_row *z, gs_row *p, int width) {
    find_s(model, z, p[GS_PROFILE_ROWS], width);
    gs_polynomials_at(&model->boozer->profiles, p[GS_PROFILE_ROWS], p, 0, width);
}

/* The regular form */

/* The slopes without a wave: of H or, if each lane's energy H0 is given, of drifting. */
GS_INLINE void find_static_slopes(bool electric, const gs_model *model, const gs_row *z,
                                  const double *r, const gs_row *B, const double *H0,
                                  gs_row *slopes, int width) {
    GS_ROWS(shell, GS_SHELL_ROWS);
    GS_ROWS(s, 1);
    const double *mu = z[GS_MU];
    double *radial = shell[GS_SHELL_FORCE]; /* the slope in s at a fixed |B| */
    if (electric)
        find_s(model, z, s[0], width);
    if (electric && H0) {
        gs_find_shell(model, s[0], H0, z, shell, 0, width);
        gs_find_shell_slope(model, shell, mu, B[GS_F], s[0], width);
        radial = s[0];
    } else if (electric) {
        gs_find_force(model, s[0], z[GS_W], mu, B[GS_F], shell, width);
    }
    const double per_m = 1 / model->mass;
    GS_EACH_LANE (i, width) {
        const double w = z[GS_W][i], size = B[GS_F][i],
                     g = electric ? shell[GS_SHELL_DILATED][i] : 1;
        const double E = !H0 ? 0 : electric ? shell[GS_SHELL_E][i] : per_m * H0[i];
        const double pull = g * (H0 ? 2 * E / size - per_m * mu[i] : w * w * size + per_m * mu[i]);
        slopes[GS_SLOPE_R][i] = pull * B[GS_F_R][i] + (electric ? 2 * r[i] * radial[i] : 0);
        slopes[GS_SLOPE_THETA][i] = pull * B[GS_F_THETA][i];
        slopes[GS_SLOPE_ZETA][i] = pull * B[GS_F_ZETA][i];
        slopes[GS_SLOPE_W][i] = H0 ? 0 : g * w * size * size;
    }
}

GS_INLINE void find_slopes(const gs_model *model, const gs_row *z, const gs_row *polar,
                           const double *H0, gs_row *slopes, int width) {
    GS_ROWS(B, GS_F_ZETA + 1);
    gs_mod_B_at(model->boozer, polar, 1, B, width);
    if (model->wave)
        gs_wave_slopes(model, z, polar, B, H0, slopes, width);
    else if (model->field->electric)
        find_static_slopes(true, model, z, polar[GS_RADIUS], B, H0, slopes, width);
    else
        find_static_slopes(false, model, z, polar[GS_RADIUS], B, H0, slopes, width);
}

GS_INLINE void find_rates(const gs_model *model, const gs_row *z, const double *H0, gs_row *dz,
                          int width) {
    GS_ROWS(place, PLACE_ROWS);
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    GS_ROWS(slopes, GS_SLOPES);
    find_place(z, place, width);
    find_slopes(model, z, place, H0, slopes, width);
    find_profiles(model, z, p, width);
    const double K = gs_flux_per_mass(model);
    GS_EACH_LANE (i, width) {
        const double r = place[GS_RADIUS][i], G = p[GS_G][i], I_per_r = r * p[GS_I_PER_S][i];
        const gs_brackets k = gs_find_brackets(p, K, r * r, z[GS_W][i], i);
        const double per_D = 1 / k.D, radial = 0.5 * per_D * slopes[GS_SLOPE_R][i];
        const double poloidal = per_D * slopes[GS_SLOPE_THETA][i];
        const double toroidal = per_D * slopes[GS_SLOPE_ZETA][i],
                     along = per_D * slopes[GS_SLOPE_W][i];
        const double out = 0.5 * (I_per_r * toroidal - G * poloidal),
                     round = G * radial + along * k.b * r;
        dz[0][i] = out * place[COSINE][i] - round * place[SINE][i];
        dz[1][i] = out * place[SINE][i] + round * place[COSINE][i];
        dz[GS_ZETA][i] = along * k.a - I_per_r * radial;
        dz[GS_W][i] = -(k.b * r * poloidal + k.a * toroidal);
    }
    if (model->wave)
        GS_EACH_LANE (i, width) {
            dz[GS_MU][i] = dz[GS_STAGE][i] = 0;
            dz[GS_T][i] = slopes[GS_SLOPE_ENERGY][i];
            dz[GS_WORK][i] = slopes[GS_SLOPE_TIME][i];
            dz[GS_IMPULSE][i] = -slopes[GS_SLOPE_ZETA][i];
        }
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    find_rates(model, z, NULL, dz, tile->width);
}

static void stream(const gs_model *model, gs_tile *tile, const double *t) {
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    GS_ROWS(shell, GS_SHELL_ROWS);
    GS_ROWS(clock, 1);
    GS_ROWS(turn, 2);
    gs_row *z = tile->z;
    const double K = gs_flux_per_mass(model), per_m = 1 / model->mass, *s = p[GS_PROFILE_ROWS];
    find_profiles(model, z, p, tile->width);
    gs_find_shell(model, s, tile->energy, z, shell, 0, tile->width);
    if (model->field->electric)
        gs_find_streaming_clock(model, shell, z, clock[0], tile->width);
    else
        gs_row_fill(clock[0], 0, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double w = z[GS_W][i], E = shell[GS_SHELL_E][i];
        const gs_brackets k = gs_find_brackets(p, K, s[i], w, i);
        const double sum = gs_shell_sum(w, per_m * z[GS_MU][i], E),
                     inverse = t[i] / (sum * sum * k.D);
        const double along = 4 * E * E * w * shell[GS_SHELL_DILATED][i] * inverse;
        const double across = shell[GS_SHELL_FORCE][i] * clock[0][i] * sum * sum * inverse;
        turn[1][i] = along * k.b + across * p[GS_G][i];
        z[GS_ZETA][i] += along * k.a - across * s[i] * p[GS_I_PER_S][i];
    }
    gs_row_cos(turn[0], turn[1], tile->width);
    gs_row_sin(turn[1], turn[1], tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double x = z[0][i], y = z[1][i];
        z[0][i] = x * turn[0][i] - y * turn[1][i];
        z[1][i] = x * turn[1][i] + y * turn[0][i];
    }
    if (model->wave)
        GS_EACH_LANE (i, tile->width)
            z[GS_T][i] += t[i] * clock[0][i];
}

/* A particle drifts by millimetres in a step, so one step of RK4 is as good as the exact flow. */
static void drift(const gs_model *model, gs_tile *tile, const double *t) {
    static const double reaches[] = {0.5, 0.5, 1, 0}, weights[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
    GS_ROWS(stage, GS_WAVE_VARIABLES);
    GS_ROWS(rate, GS_WAVE_VARIABLES);
    GS_ROWS(change, GS_WAVE_VARIABLES);
    const int n = model->ndynamic;
    gs_row *z = tile->z;
    gs_rows_copy(stage, z, model->nvariables, tile->width);
    for (int k = 0; k < 4; k++) {
        find_rates(model, stage, tile->energy, rate, tile->width);
        for (int j = 0; j < n; j++)
            GS_EACH_LANE (i, tile->width) {
                change[j][i] = (k ? change[j][i] : 0) + t[i] * weights[k] * rate[j][i];
                stage[j][i] = z[j][i] + (k < 3 ? t[i] * reaches[k] * rate[j][i] : change[j][i]);
            }
    }
    gs_rows_copy(z, stage, n, tile->width);
}

static void flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    GS_ROWS(own, 1);
    gs_proper_times(tile, t, own[0]);
    (piece == GS_STREAMING ? stream : drift)(model, tile, own[0]);
}

/* Both forms */

/* Puts the slopes in r and in r theta into the first two rows of a gradient. */
static void turn_gradient(const gs_model *model, const gs_row *place, gs_row *gradient, int width) {
    if (is_canonical(model))
        GS_EACH_LANE (i, width)
            gradient[1][i] *= place[GS_RADIUS][i];
    else
        GS_EACH_LANE (i, width) {
            const double out = gradient[0][i], round = gradient[1][i];
            gradient[0][i] = out * place[COSINE][i] - round * place[SINE][i];
            gradient[1][i] = out * place[SINE][i] + round * place[COSINE][i];
        }
}

static void gradients(const gs_model *model, gs_tile *tile, gs_row *slopes) {
    GS_ROWS(room, PLACE_ROWS);
    GS_ROWS(own, GS_SLOPES);
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    const int width = tile->width;
    const gs_row *z = tile->z, *place = polar_of(model, z, room, width);
    const double m = model->mass, K = gs_flux_per_mass(model);
    gs_row *dH = slopes, *dP = slopes + model->ndynamic;
    find_slopes(model, z, place, NULL, own, width);
    gs_clear_wave_gradients(model, slopes, width);
    for (int j = 0; j <= GS_W; j++)
        GS_EACH_LANE (i, width)
            dH[j][i] = m * own[j][i];
    turn_gradient(model, place, dH, width);
    if (model->nprojected < 2)
        return;
    find_profiles(model, z, p, width);
    GS_EACH_LANE (i, width) {
        dP[0][i] = -2 * m * place[GS_RADIUS][i] * (K * p[GS_IOTA][i] - z[GS_W][i] * p[GS_G_S][i]);
        dP[1][i] = dP[GS_ZETA][i] = 0;
        dP[GS_W][i] = m * p[GS_G][i];
    }
    turn_gradient(model, place, dP, width);
}

GS_ONE_COPY void toroidal_momentum(const gs_model *model, gs_tile *tile, double *p_phi) {
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    const double m = model->mass, K = gs_flux_per_mass(model), *w = tile->z[GS_W];
    find_profiles(model, tile->z, p, tile->width);
    const double on_axis = model->charge * model->boozer->psi_axis;
    GS_EACH_LANE (i, tile->width)
        p_phi[i] = m * (w[i] * p[GS_G][i] - K * p[GS_CHI][i]) + on_axis;
}

GS_ONE_COPY void invariants(const gs_model *model, gs_tile *tile, gs_row *values) {
    GS_ROWS(room, PLACE_ROWS);
    GS_ROWS(shifts, GS_WAVE_PARTS);
    const gs_row *z = tile->z, *polar = polar_of(model, z, room, tile->width);
    const double half_m = model->mass / 2;
    gs_mod_B_at(model->boozer, polar, 0, values, tile->width);
    gs_wave_shifts(model, z, polar, shifts, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double B = values[0][i], u = (z[GS_W][i] - shifts[GS_ALPHA][i]) * B;
        values[0][i] = half_m * u * u + z[GS_MU][i] * B;
    }
    if (model->field->electric) {
        find_s(model, z, room[0], tile->width);
        gs_find_potential(model, room[0], room, tile->width);
        gs_add_potential_energy(model, room[0], values[0], tile->width);
        GS_EACH_LANE (i, tile->width)
            values[0][i] += shifts[GS_DELTA_PHI][i];
    }
    if (model->ninvariants > 1)
        toroidal_momentum(model, tile, values[1]);
    gs_take_off_wave(model, tile, values);
}

/* A start that is nowhere near the plasma is NaN, and so counts as outside. */
static bool escaped(const gs_model *model, gs_tile *tile, unsigned char *fates) {
    GS_ROWS(outside, 1) = {{0}};
    find_s(model, tile->z, outside[0], tile->width);
    GS_EACH_LANE (i, tile->width)
        outside[0][i] = outside[0][i] < 1 ? 0 : 1;
    if (!gs_row_any(outside[0], tile->width))
        return false;
    for (int i = 0; i < tile->width; i++)
        fates[i] = outside[0][i] != 0 ? GS_STOPPED : GS_RUNNING;
    return true;
}

/* Completes a state whose first rows hold r, theta and zeta, and gives |B| there. */
static void finish_state(const gs_model *model, gs_row *z, const double *u, double *B, int width) {
    GS_ROWS(turn, 2);
    GS_ROWS(shifts, GS_WAVE_PARTS);
    gs_mod_B_at(model->boozer, z, 0, (gs_row *)B, width);
    gs_wave_shifts(model, z, z, shifts, width);
    GS_EACH_LANE (i, width)
        z[GS_W][i] = u[i] / B[i] + shifts[GS_ALPHA][i];
    if (is_canonical(model))
        return;
    gs_row_cos(turn[0], z[GS_THETA], width);
    gs_row_sin(turn[1], z[GS_THETA], width);
    GS_EACH_LANE (i, width) {
        z[1][i] = z[GS_RADIUS][i] * turn[1][i];
        z[0][i] = z[GS_RADIUS][i] * turn[0][i];
    }
}

static void to_state(const gs_model *model, gs_tile *tile, gs_row *z) {
    GS_ROWS(B, 1);
    gs_boozer_map_from_space(model->boozer, z, z, tile->width);
    finish_state(model, z, z[GS_U], B[0], tile->width);
}

static void displace(const gs_model *model, gs_tile *tile, const gs_row *shift, const double *u,
                     double *B) {
    GS_ROWS(room, PLACE_ROWS);
    if (!is_canonical(model))
        gs_rows_copy(tile->z, polar_of(model, tile->z, room, tile->width), 3, tile->width);
    gs_boozer_map_shift(model->boozer, tile->z, shift, tile->width);
    finish_state(model, tile->z, u, B, tile->width);
}

/* Gives |B| and the parallel velocity. `u` may be a row of z. */
static void find_parallel(const gs_model *model, const gs_row *z, const gs_row *polar, gs_row *B,
                          double *u, int width) {
    GS_ROWS(shifts, GS_WAVE_PARTS);
    gs_mod_B_at(model->boozer, polar, 0, B, width);
    gs_wave_shifts(model, z, polar, shifts, width);
    GS_EACH_LANE (i, width)
        u[i] = (z[GS_W][i] - shifts[GS_ALPHA][i]) * B[0][i];
}

static void to_coordinates(const gs_model *model, gs_tile *tile, gs_row *z) {
    GS_ROWS(room, PLACE_ROWS);
    GS_ROWS(B, 1);
    const gs_row *polar = polar_of(model, z, room, tile->width);
    find_parallel(model, z, polar, B, z[GS_U], tile->width);
    gs_boozer_map_to_space(model->boozer, polar, z, tile->width);
}

static void flux(const gs_model *model, gs_tile *tile, gs_row *out) {
    GS_ROWS(room, PLACE_ROWS);
    gs_rows_copy(out, polar_of(model, tile->z, room, tile->width), 3, tile->width);
    gs_boozer_map_to_flux(out, tile->width);
}

static void observe_wave(const gs_model *model, gs_tile *tile, gs_row *observed) {
    GS_ROWS(room, PLACE_ROWS);
    const gs_row *polar = polar_of(model, tile->z, room, tile->width);
    const double n = model->wave->harmonics->n, omega = model->wave->harmonics->omega;
    GS_EACH_LANE (i, tile->width) {
        observed[GS_SEE_THETA_B][i] = gs_unwrap(polar[GS_THETA][i], 0);
        observed[GS_SEE_WAVE_PHASE][i] =
            gs_unwrap(n * polar[GS_ZETA][i] - omega * tile->z[GS_T][i], 0);
    }
}

void gs_boozer_observe(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed) {
    GS_ROWS(room, PLACE_ROWS);
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    GS_ROWS(u, 1) = {{0}};
    const int width = tile->width;
    if (wanted & (1U << GS_SEE_THETA | 1U << GS_SEE_ZETA))
        flux(model, tile, observed + GS_SEE_S);
    find_s(model, tile->z, observed[GS_SEE_S], width);
    GS_EACH_LANE (i, width)
        observed[GS_SEE_RHO][i] = observed[GS_SEE_BOOZER_R][i] = sqrt(observed[GS_SEE_S][i]);
    if (wanted & GS_SEE_WAVE)
        observe_wave(model, tile, observed);
    if (wanted & 1U << GS_SEE_P_PHI)
        toroidal_momentum(model, tile, observed[GS_SEE_P_PHI]);
    if (!(wanted & (1U << GS_SEE_B | 1U << GS_SEE_ENERGY | 1U << GS_SEE_PITCH | 1U << GS_SEE_VPHI |
                    1U << GS_SEE_LEVER)))
        return;
    const gs_row *polar = polar_of(model, tile->z, room, width);
    find_parallel(model, tile->z, polar, observed + GS_SEE_B, u[0], width);
    gs_observe_gyrocenter(model, u[0], tile->z[GS_MU], observed, width);
    if (wanted & 1U << GS_SEE_LEVER) { /* the plasma turns along zeta */
        find_profiles(model, tile->z, p, width);
        GS_EACH_LANE (i, width)
            observed[GS_SEE_LEVER][i] = p[GS_G][i] / observed[GS_SEE_B][i];
    }
    if (wanted & 1U << GS_SEE_VPHI) {
        gs_boozer_map_field(model->boozer, polar, p, NULL, width);
        GS_EACH_LANE (i, width)
            observed[GS_SEE_VPHI][i] = u[0][i] * p[GS_PHI][i] / observed[GS_SEE_B][i];
    }
}

void gs_boozer_gyrocenter(gs_model forms[2]) {
    gs_model *regular = &forms[0], *canonical = &forms[1];
    regular->canonical = canonical;
    regular->to_state = to_state;
    regular->to_coordinates = to_coordinates;
    regular->npieces = 2;
    regular->flow = flow;
    regular->first_piece_outermost = true; /* it is the cheap one */
    regular->rates = rates;
    regular->invariants = invariants;
    regular->gradients = gradients;
    regular->escaped = escaped;
    regular->flux = flux;
    regular->observe = gs_boozer_observe;
    regular->displace = displace;
    if (regular->boozer->axisymmetric)
        gs_conserve_p_phi(regular, toroidal_momentum);
    *canonical = *regular;
    canonical->nwork = GS_CANONICAL_WORK;
    canonical->flow = gs_canonical_flow;
    canonical->usual_steps = gs_canonical_steps;
    canonical->rates = NULL;
}

void gs_boozer_add_wave(gs_model *model, gs_wave *wave) {
    for (gs_model *form = model; form < model + (model->stages[0] ? GS_STAGED_FORMS : GS_FORMS);
         form++) {
        form->wave = wave;
        form->nvariables = form->ndynamic = GS_WAVE_VARIABLES;
        form->nhidden = GS_WAVE_VARIABLES - GS_STAGE;
        if (is_canonical(form))
            form->flow = gs_canonical_wave_flow;
    }
}
