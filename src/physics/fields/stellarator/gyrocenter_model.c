/* The gyrocenters of motion.h as a model, in both its forms. The canonical one serves epig alone.
 * The other is regular on the axis, and serves the epi methods and the baselines. */

#include "physics/fields/stellarator/motion.h"
#include "physics/motion/cylinder.h"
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
    gs_polynomials_at(&gs_stellarator_of(model)->profiles, p[GS_PROFILE_ROWS], p, 0, width);
}

/* The regular form */

/* What a potential makes of the whole H, in the rows of a shell. */
static void find_force(const gs_model *model, const double *s, const double *w, const double *mu,
                       const double *B, gs_row *shell, int width) {
    const double k = model->charge_per_mass, m = model->mass, per_rest = gs_per_rest_energy(model);
    gs_radial_at(model->field->flux_potential, s, 1, shell, width);
    GS_EACH_LANE (i, width) {
        const double twice_K = B[i] * (m * w[i] * w[i] * B[i] + 2 * mu[i]);
        shell[GS_SHELL_FORCE][i] = k * shell[1][i];
        shell[GS_SHELL_DILATED][i] = gs_rsqrt(1 + per_rest * twice_K);
    }
}

/* The rates under the whole H or, if each lane's energy H0 is given, under the drifting piece. */
GS_INLINE void find_rates(bool electric, const gs_model *model, const gs_row *z, const double *mu,
                          const double *H0, gs_row *dz, int width) {
    GS_ROWS(place, PLACE_ROWS);
    GS_ROWS(B, GS_F_ZETA + 1);
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    GS_ROWS(shell, GS_SHELL_ROWS);
    double *radial = shell[GS_SHELL_FORCE]; /* becomes the slope in s at a fixed |B| */
    find_place(z, place, width);
    gs_mod_B_at(gs_stellarator_of(model), place, 1, B, width);
    find_profiles(model, z, p, width);
    if (electric && H0) {
        gs_find_shell(model, p[GS_PROFILE_ROWS], H0, shell, 0, width);
        gs_find_shell_slope(model, shell, mu, B[GS_F], radial, width);
    } else if (electric) {
        find_force(model, p[GS_PROFILE_ROWS], z[GS_W], mu, B[GS_F], shell, width);
    }
    const double K = gs_flux_per_mass(model), m = model->mass, per_m = 1 / m;
    GS_EACH_LANE (i, width) {
        const double r = place[GS_RADIUS][i], w = z[GS_W][i], size = B[GS_F][i];
        const gs_brackets k = gs_find_brackets(p, K, r * r, w, i);
        const double per_D = 1 / k.D, G = p[GS_G][i], I_per_r = r * p[GS_I_PER_S][i];
        const double energy = !H0 ? 0 : electric ? m * shell[GS_SHELL_E][i] : H0[i];
        const double slope =
            H0 ? per_m * (2 * energy / size - mu[i]) : w * w * size + per_m * mu[i];
        const double dilated = electric ? per_D * shell[GS_SHELL_DILATED][i] : per_D;
        const double force = slope * dilated, stream = H0 ? 0 : w * size * size * dilated;
        const double out = 0.5 * force * (I_per_r * B[GS_F_ZETA][i] - G * B[GS_F_THETA][i]);
        double round = 0.5 * force * G * B[GS_F_R][i] + stream * k.b * r;
        double toroidal = stream * k.a - 0.5 * force * I_per_r * B[GS_F_R][i];
        if (electric) {
            round += radial[i] * per_D * r * G;
            toroidal -= radial[i] * per_D * r * I_per_r;
        }
        dz[0][i] = out * place[COSINE][i] - round * place[SINE][i];
        dz[1][i] = out * place[SINE][i] + round * place[COSINE][i];
        dz[GS_ZETA][i] = toroidal;
        dz[GS_W][i] = -force * (k.b * r * B[GS_F_THETA][i] + k.a * B[GS_F_ZETA][i]);
    }
}

#define FIND_RATES(model, ...)                                                                     \
    ((model)->field->electric ? find_rates(true, model, __VA_ARGS__)                               \
                              : find_rates(false, model, __VA_ARGS__))

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    FIND_RATES(model, z, z[GS_MU], NULL, dz, tile->width);
}

static void stream(const gs_model *model, gs_tile *tile, const double *t) {
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    GS_ROWS(shell, GS_SHELL_ROWS);
    GS_ROWS(radial, 1);
    GS_ROWS(turn, 2);
    gs_row *z = tile->z;
    const double K = gs_flux_per_mass(model), per_m = 1 / model->mass, *s = p[GS_PROFILE_ROWS];
    find_profiles(model, z, p, tile->width);
    gs_find_shell(model, s, tile->energy, shell, 0, tile->width);
    if (model->field->electric)
        gs_find_streaming_slope(model, shell, z, radial[0], tile->width);
    else
        gs_row_fill(radial[0], 0, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double w = z[GS_W][i], E = shell[GS_SHELL_E][i];
        const gs_brackets k = gs_find_brackets(p, K, s[i], w, i);
        const double sum = gs_shell_sum(w, per_m * z[GS_MU][i], E),
                     inverse = t[i] / (sum * sum * k.D);
        const double along = 4 * E * E * w * shell[GS_SHELL_DILATED][i] * inverse;
        const double across = radial[0][i] * sum * sum * inverse;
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
}

/* A particle drifts by millimetres in a step, so one step of RK4 is as good as the exact flow. */
static void drift(const gs_model *model, gs_tile *tile, const double *t) {
    static const double reaches[] = {0.5, 0.5, 1, 0}, weights[] = {1. / 6, 1. / 3, 1. / 3, 1. / 6};
    GS_ROWS(stage, 4);
    GS_ROWS(rate, 4);
    GS_ROWS(change, 4);
    gs_row *z = tile->z;
    gs_rows_copy(stage, z, 4, tile->width);
    for (int k = 0; k < 4; k++) {
        FIND_RATES(model, stage, z[GS_MU], tile->energy, rate, tile->width);
        for (int j = 0; j < 4; j++)
            GS_EACH_LANE (i, tile->width) {
                change[j][i] = (k ? change[j][i] : 0) + t[i] * weights[k] * rate[j][i];
                stage[j][i] = z[j][i] + (k < 3 ? t[i] * reaches[k] * rate[j][i] : change[j][i]);
            }
    }
    gs_rows_copy(z, stage, 4, tile->width);
}

static void flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    GS_ROWS(own, 1);
    gs_proper_times(tile, t, own[0]);
    (piece == GS_STREAMING ? stream : drift)(model, tile, own[0]);
}

static void gradients(const gs_model *model, gs_tile *tile, gs_row *slopes) {
    GS_ROWS(place, PLACE_ROWS);
    GS_ROWS(B, GS_F_ZETA + 1);
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    const gs_row *z = tile->z;
    const double m = model->mass, K = gs_flux_per_mass(model);
    gs_row *dH = slopes, *dP = slopes + model->ndynamic;
    find_place(z, place, tile->width);
    gs_mod_B_at(gs_stellarator_of(model), place, 1, B, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double w = z[GS_W][i], size = B[GS_F][i], slope = m * w * w * size + z[GS_MU][i];
        dH[0][i] = slope * (B[GS_F_R][i] * place[COSINE][i] - B[GS_F_THETA][i] * place[SINE][i]);
        dH[1][i] = slope * (B[GS_F_R][i] * place[SINE][i] + B[GS_F_THETA][i] * place[COSINE][i]);
        dH[GS_ZETA][i] = slope * B[GS_F_ZETA][i];
        dH[GS_W][i] = m * w * size * size;
    }
    if (model->field->electric) {
        GS_ROWS(shell, GS_SHELL_ROWS);
        find_s(model, z, p[0], tile->width);
        find_force(model, p[0], z[GS_W], z[GS_MU], B[GS_F], shell, tile->width);
        for (int j = 0; j <= GS_W; j++)
            GS_EACH_LANE (i, tile->width)
                dH[j][i] = dH[j][i] * shell[GS_SHELL_DILATED][i] +
                           (j < GS_ZETA ? 2 * m : 0) * shell[GS_SHELL_FORCE][i] * z[j][i];
    }
    if (model->nprojected < 2)
        return;
    find_profiles(model, z, p, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double b = K * p[GS_IOTA][i] - z[GS_W][i] * p[GS_G_S][i];
        dP[0][i] = -2 * m * b * z[0][i];
        dP[1][i] = -2 * m * b * z[1][i];
        dP[GS_ZETA][i] = 0;
        dP[GS_W][i] = m * p[GS_G][i];
    }
}

/* Both forms */

GS_ONE_COPY void toroidal_momentum(const gs_model *model, gs_tile *tile, double *p_phi) {
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    const double m = model->mass, K = gs_flux_per_mass(model), *w = tile->z[GS_W];
    find_profiles(model, tile->z, p, tile->width);
    GS_EACH_LANE (i, tile->width)
        p_phi[i] = m * (w[i] * p[GS_G][i] - K * p[GS_CHI][i]);
}

GS_ONE_COPY void invariants(const gs_model *model, gs_tile *tile, gs_row *values) {
    GS_ROWS(room, PLACE_ROWS);
    const gs_row *z = tile->z;
    const double half_m = model->mass / 2;
    gs_mod_B_at(gs_stellarator_of(model), polar_of(model, z, room, tile->width), 0, values,
                tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double B = values[0][i], u = z[GS_W][i] * B;
        values[0][i] = half_m * u * u + z[GS_MU][i] * B;
    }
    if (model->field->electric) {
        find_s(model, z, room[0], tile->width);
        gs_radial_at(model->field->flux_potential, room[0], 1, room, tile->width);
        gs_add_potential_energy(model, room[0], values[0], tile->width);
    }
    if (model->ninvariants > 1)
        toroidal_momentum(model, tile, values[1]);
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
    gs_mod_B_at(gs_stellarator_of(model), z, 0, (gs_row *)B, width);
    GS_EACH_LANE (i, width)
        z[GS_W][i] = u[i] / B[i];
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
    gs_boozer_map_from_space(gs_stellarator_of(model), z, z, tile->width);
    finish_state(model, z, z[GS_U], B[0], tile->width);
}

static void displace(const gs_model *model, gs_tile *tile, const gs_row *shift, const double *u,
                     double *B) {
    GS_ROWS(room, PLACE_ROWS);
    if (!is_canonical(model))
        gs_rows_copy(tile->z, polar_of(model, tile->z, room, tile->width), 3, tile->width);
    gs_boozer_map_shift(gs_stellarator_of(model), tile->z, shift, tile->width);
    finish_state(model, tile->z, u, B, tile->width);
}

static void to_coordinates(const gs_model *model, gs_tile *tile, gs_row *z) {
    GS_ROWS(room, PLACE_ROWS);
    GS_ROWS(B, 1);
    const gs_row *polar = polar_of(model, z, room, tile->width);
    gs_mod_B_at(gs_stellarator_of(model), polar, 0, B, tile->width);
    GS_EACH_LANE (i, tile->width)
        z[GS_U][i] = z[GS_W][i] * B[0][i];
    gs_boozer_map_to_space(gs_stellarator_of(model), polar, z, tile->width);
}

static void flux(const gs_model *model, gs_tile *tile, gs_row *out) {
    GS_ROWS(room, PLACE_ROWS);
    gs_rows_copy(out, polar_of(model, tile->z, room, tile->width), 3, tile->width);
    gs_boozer_map_to_flux(out, tile->width);
}

static void observe(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed) {
    GS_ROWS(room, PLACE_ROWS);
    GS_ROWS(p, GS_PROFILE_ROWS + 1);
    GS_ROWS(u, 1) = {{0}};
    const int width = tile->width;
    if (wanted & (1U << GS_SEE_THETA | 1U << GS_SEE_ZETA))
        flux(model, tile, observed + GS_SEE_S);
    find_s(model, tile->z, observed[GS_SEE_S], width);
    GS_EACH_LANE (i, width)
        observed[GS_SEE_RHO][i] = sqrt(observed[GS_SEE_S][i]);
    if (wanted & 1U << GS_SEE_P_PHI)
        toroidal_momentum(model, tile, observed[GS_SEE_P_PHI]);
    if (!(wanted & (1U << GS_SEE_B | 1U << GS_SEE_ENERGY | 1U << GS_SEE_PITCH | 1U << GS_SEE_VPHI |
                    1U << GS_SEE_LEVER)))
        return;
    const gs_row *polar = polar_of(model, tile->z, room, width);
    gs_mod_B_at(gs_stellarator_of(model), polar, 0, observed + GS_SEE_B, width);
    GS_EACH_LANE (i, width)
        u[0][i] = tile->z[GS_W][i] * observed[GS_SEE_B][i];
    gs_observe_gyrocenter(model, u[0], tile->z[GS_MU], observed, width);
    if (wanted & 1U << GS_SEE_LEVER) { /* the plasma turns along zeta */
        find_profiles(model, tile->z, p, width);
        GS_EACH_LANE (i, width)
            observed[GS_SEE_LEVER][i] = p[GS_G][i] / observed[GS_SEE_B][i];
    }
    if (wanted & 1U << GS_SEE_VPHI) {
        gs_boozer_map_field(gs_stellarator_of(model), polar, p, NULL, width);
        GS_EACH_LANE (i, width)
            observed[GS_SEE_VPHI][i] = tile->z[GS_W][i] * p[GS_PHI][i];
    }
}

void gs_stellarator_gyrocenter(gs_model forms[2]) {
    static const char *const invariant_names[] = {"energy", "toroidalMomentum"};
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
    regular->observe = observe;
    regular->displace = displace;
    if (gs_stellarator_of(regular)->axisymmetric) {
        regular->ninvariants = regular->nprojected = GS_COUNT(invariant_names);
        regular->invariant_names = invariant_names;
        regular->toroidal_momentum = toroidal_momentum;
    }
    *canonical = *regular;
    canonical->nwork = GS_CANONICAL_WORK;
    canonical->flow = gs_canonical_flow;
    canonical->usual_steps = gs_canonical_steps;
    canonical->rates = NULL;
    canonical->gradients = NULL;
}
