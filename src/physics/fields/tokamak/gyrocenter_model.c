/* Gyrocenters in a tokamak, with the state (R, phi, Z, u, mu). With B* = B + (m/q) u curl b and
 * U = mu |B| + q Phi(psi),
 *
 *     X' = (u B* + b x grad U / q) / (b . B*),    m u' = -B* . grad U / (b . B*).
 *
 * They keep H = m u^2/2 + U and p_phi = q psi + m u R b_phi. A particle fails where b . B* <= 0.
 * With relativity and a potential, every term but the potential's is divided by gamma. */
#include "core/vmath.h"
#include "physics/fields/tokamak/tokamak.h"
#include "physics/motion/cylinder.h"
#include "physics/motion/relativity.h"

/* Rows that depend on R and Z alone. */
enum {
    PSI = 0,      /* and its derivatives up to order 2 */
    TOROIDAL = 6, /* B_phi and its gradient */
    PER_R = 9,
    PER_B,
    STRENGTH,  /* |B| */
    POTENTIAL, /* and its gradient, if there is one */
    PROFILE_ROWS = POTENTIAL + 3
};

GS_ONE_COPY void find_profiles(const gs_model *model, const gs_row *z, gs_row *out, int width) {
    const gs_tokamak *tokamak = (const gs_tokamak *)model->field;
    tokamak->flux(tokamak, z[GS_R], z[GS_Z], 2, out + PSI, width);
    tokamak->toroidal(tokamak, z[GS_R], z[GS_Z], 1, out + TOROIDAL, width);
    /* The root is taken of (R B)^2, so that it need not wait for the division. */
    GS_EACH_LANE (i, width) {
        const double R = z[GS_R][i], F = R * out[TOROIDAL][i], per_R = 1 / R;
        const double psi_R = out[PSI + GS_D_R][i], psi_Z = out[PSI + GS_D_Z][i];
        const double square = psi_R * psi_R + psi_Z * psi_Z + F * F, root = gs_rsqrt(square);
        out[PER_R][i] = per_R;
        out[PER_B][i] = R * root;
        out[STRENGTH][i] = square * per_R * root;
    }
    if (model->field->electric)
        gs_tokamak_potential(tokamak, z[GS_R], z[GS_Z], out + PSI, out + POTENTIAL, width);
}

/* The profiles at tile->z. */
static const gs_row *profiles(const gs_model *model, gs_tile *tile) {
    if (!tile->cached)
        find_profiles(model, tile->z, tile->work, tile->width);
    tile->cached = 1;
    return tile->work;
}

/* The field at one gyrocenter. Since curl b = (curl B + b x grad |B|) / |B|,
 *
 *     B* = W + rho_par B x g / B^2,    and    b . B* = B . W / |B|. */
typedef struct {
    double per_R, B_R, B_phi, B_Z;
    double strength, per_B; /* |B| and its inverse */
    double g_R, g_Z;        /* |B| grad |B| */
    double rho_par;         /* m u / (q |B|) */
    double W_R, W_phi, W_Z; /* B + rho_par curl B */
} local;

GS_INLINE local local_field(const gs_row *at, const gs_row *z, double m_per_q, ptrdiff_t i) {
    const gs_row *psi = at + PSI, *toroidal = at + TOROIDAL;
    const double per_R = at[PER_R][i], per_B = at[PER_B][i], B_phi = toroidal[GS_VALUE][i];
    const double B_R = -psi[GS_D_Z][i] * per_R, B_Z = psi[GS_D_R][i] * per_R;
    const double rho_par = m_per_q * z[GS_U][i] * per_B;
    const double shear = psi[GS_D_RR][i] - B_Z; /* R dB_Z/dR */
    const double psi_RZ = psi[GS_D_RZ][i], psi_ZZ = psi[GS_D_ZZ][i];
    return (local){
        .per_R = per_R,
        .B_R = B_R,
        .B_phi = B_phi,
        .B_Z = B_Z,
        .strength = at[STRENGTH][i],
        .per_B = per_B,
        .g_R = B_phi * toroidal[GS_D_R][i] + per_R * (B_Z * shear - B_R * (psi_RZ + B_R)),
        .g_Z = B_phi * toroidal[GS_D_Z][i] + per_R * (B_Z * psi_RZ - B_R * psi_ZZ),
        .rho_par = rho_par,
        .W_R = B_R - rho_par * toroidal[GS_D_Z][i],
        .W_phi = B_phi - rho_par * per_R * (psi_ZZ + shear),
        .W_Z = B_Z + rho_par * (toroidal[GS_D_R][i] + B_phi * per_R),
    };
}

GS_INLINE double newton_energy(const gs_row *at, const gs_row *z, double m, ptrdiff_t i) {
    return m / 2 * z[GS_U][i] * z[GS_U][i] + z[GS_MU][i] * at[STRENGTH][i];
}

/* This is compiled for each case, so that a run pays only for what it has. */
GS_INLINE void find_rates(bool electric, bool gamma_varies, const gs_model *model, const gs_row *at,
                          const gs_row *z, gs_row *dz, int width) {
    const double per_q = 1 / model->charge, per_m = 1 / model->mass, m_per_q = model->mass * per_q;
    const double m = model->mass, k = model->charge_per_mass;
    const double twice_per_rest = gamma_varies ? 2 * gs_per_rest_energy(model) : 0;
    GS_EACH_LANE (i, width) {
        const local f = local_field(at, z, m_per_q, i);
        const double u = z[GS_U][i], mu = z[GS_MU][i];
        const double along = f.B_R * f.W_R + f.B_phi * f.W_phi + f.B_Z * f.W_Z;
        const double per_along = 1 / (along > 0 ? along : NAN);
        const double dilated =
            gamma_varies ? per_along * gs_rsqrt(1 + twice_per_rest * newton_energy(at, z, m, i))
                         : per_along;
        const double stream = u * f.strength * dilated;
        const double drift = (u * f.rho_par + mu * per_q) * f.per_B * dilated;
        const double mirror = -per_m * mu * dilated * (f.W_R * f.g_R + f.W_Z * f.g_Z);
        if (!electric) {
            dz[GS_R][i] = stream * f.W_R + drift * f.B_phi * f.g_Z;
            dz[GS_PHI][i] = f.per_R * (stream * f.W_phi + drift * (f.B_Z * f.g_R - f.B_R * f.g_Z));
            dz[GS_Z][i] = stream * f.W_Z - drift * f.B_phi * f.g_R;
            dz[GS_U][i] = mirror;
            continue;
        }
        const double P_R = per_along * at[POTENTIAL + GS_D_R][i];
        const double P_Z = per_along * at[POTENTIAL + GS_D_Z][i];
        const double F_R = drift * f.g_R + P_R, F_Z = drift * f.g_Z + P_Z; /* drifts by B x F */
        const double bend = f.rho_par * f.B_phi * f.per_B * (f.g_Z * P_R - f.g_R * P_Z);
        dz[GS_R][i] = stream * f.W_R + f.B_phi * F_Z;
        dz[GS_PHI][i] = f.per_R * (stream * f.W_phi + f.B_Z * F_R - f.B_R * F_Z);
        dz[GS_Z][i] = stream * f.W_Z - f.B_phi * F_R;
        dz[GS_U][i] = mirror - k * (f.strength * (f.W_R * P_R + f.W_Z * P_Z) + bend);
    }
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    GS_ROWS(fresh, PROFILE_ROWS);
    if (z != tile->z)
        find_profiles(model, z, fresh, tile->width);
    const gs_row *at = z == tile->z ? profiles(model, tile) : fresh;
    if (!model->field->electric)
        find_rates(false, false, model, at, z, dz, tile->width);
    else if (model->c == 0)
        find_rates(true, false, model, at, z, dz, tile->width);
    else
        find_rates(true, true, model, at, z, dz, tile->width);
    for (int j = GS_MU; j < model->ndynamic; j++) /* out here a wave only keeps its time */
        gs_row_fill(dz[j], j == GS_T, tile->width);
}

GS_ONE_COPY void find_H_and_p_phi(const gs_model *model, gs_tile *tile, gs_row *values) {
    const gs_row *at = profiles(model, tile), *z = tile->z;
    const double m = model->mass, q = model->charge;
    GS_EACH_LANE (i, tile->width) {
        const local f = local_field(at, z, 0, i);
        values[0][i] = newton_energy(at, z, m, i);
        values[1][i] = q * at[PSI][i] + m * z[GS_U][i] * z[GS_R][i] * f.B_phi * f.per_B;
    }
    if (model->field->electric)
        gs_add_potential_energy(model, at[POTENTIAL], values[0], tile->width);
}

static void invariants(const gs_model *model, gs_tile *tile, gs_row *values) {
    find_H_and_p_phi(model, tile, values);
    gs_take_off_wave(model, tile, values);
}

static void toroidal_momentum(const gs_model *model, gs_tile *tile, double *p_phi) {
    GS_ROWS(values, 2);
    find_H_and_p_phi(model, tile, values);
    GS_EACH_LANE (i, tile->width)
        p_phi[i] = values[1][i];
}

static void add_electric_force(const gs_model *model, const gs_row *at, const gs_row *z, gs_row *dH,
                               int width) {
    const double m = model->mass, q = model->charge, per_rest = gs_per_rest_energy(model);
    if (model->c > 0)
        GS_EACH_LANE (i, width) {
            const double inverse_gamma = gs_rsqrt(1 + 2 * per_rest * newton_energy(at, z, m, i));
            dH[GS_R][i] *= inverse_gamma;
            dH[GS_Z][i] *= inverse_gamma;
            dH[GS_U][i] *= inverse_gamma;
        }
    GS_EACH_LANE (i, width) {
        dH[GS_R][i] += q * at[POTENTIAL + GS_D_R][i];
        dH[GS_Z][i] += q * at[POTENTIAL + GS_D_Z][i];
    }
}

/* p_phi / q is the flux function of B*, as psi is of B. */
static void gradients(const gs_model *model, gs_tile *tile, gs_row *slopes) {
    const gs_row *at = profiles(model, tile), *z = tile->z;
    gs_row *dH = slopes, *dp = slopes + model->ndynamic;
    const double m = model->mass, q = model->charge, m_per_q = m / q;
    GS_EACH_LANE (i, tile->width) {
        const local f = local_field(at, z, m_per_q, i);
        const double R = z[GS_R][i], u = z[GS_U][i], mu = z[GS_MU][i];
        const double bend = f.rho_par * f.B_phi * f.per_B * f.per_B;
        dH[GS_R][i] = mu * f.per_B * f.g_R;
        dH[GS_PHI][i] = 0;
        dH[GS_Z][i] = mu * f.per_B * f.g_Z;
        dH[GS_U][i] = m * u;
        dp[GS_R][i] = q * R * (f.W_Z - bend * f.g_R);
        dp[GS_PHI][i] = 0;
        dp[GS_Z][i] = -q * R * (f.W_R + bend * f.g_Z);
        dp[GS_U][i] = m * R * f.B_phi * f.per_B;
    }
    if (model->field->electric)
        add_electric_force(model, at, z, dH, tile->width);
    gs_clear_wave_gradients(model, slopes, tile->width);
}

void gs_tokamak_gyrocenter(gs_model *model) {
    model->nwork = PROFILE_ROWS;
    model->rates = rates;
    model->invariants = invariants;
    model->gradients = gradients;
    gs_conserve_p_phi(model, toroidal_momentum);
    model->in_boozer = gs_tokamak_in_boozer;
}
