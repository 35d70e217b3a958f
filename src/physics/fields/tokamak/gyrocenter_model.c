/* Gyrocenters in a tokamak, with the state (R, phi, Z, u, mu). With B* = B + (m/q) u curl b,
 *
 *     X' = (u B* + (mu/q) b x grad |B|) / (b . B*),    m u' = -mu B* . grad |B| / (b . B*).
 *
 * They keep H = m u^2/2 + mu |B| and p_phi = q psi + m u R b_phi. A particle fails where
 * b . B* <= 0. */
#include "core/vmath.h"
#include "physics/fields/tokamak/tokamak.h"
#include "physics/motion/cylinder.h"

/* Rows that depend on R and Z alone. */
enum {
    PSI = 0,      /* and its derivatives up to order 2 */
    TOROIDAL = 6, /* B_phi and its gradient */
    PER_R = 9,
    PER_B,
    STRENGTH, /* |B| */
    PROFILE_ROWS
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

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    GS_ROWS(fresh, PROFILE_ROWS);
    if (z != tile->z)
        find_profiles(model, z, fresh, tile->width);
    const gs_row *at = z == tile->z ? profiles(model, tile) : fresh;
    const double per_q = 1 / model->charge, per_m = 1 / model->mass, m_per_q = model->mass * per_q;
    GS_EACH_LANE (i, tile->width) {
        const local f = local_field(at, z, m_per_q, i);
        const double u = z[GS_U][i], mu = z[GS_MU][i];
        const double along = f.B_R * f.W_R + f.B_phi * f.W_phi + f.B_Z * f.W_Z;
        const double per_along = 1 / (along > 0 ? along : NAN);
        const double stream = u * f.strength * per_along;
        const double drift = (u * f.rho_par + mu * per_q) * f.per_B * per_along;
        dz[GS_R][i] = stream * f.W_R + drift * f.B_phi * f.g_Z;
        dz[GS_PHI][i] = f.per_R * (stream * f.W_phi + drift * (f.B_Z * f.g_R - f.B_R * f.g_Z));
        dz[GS_Z][i] = stream * f.W_Z - drift * f.B_phi * f.g_R;
        dz[GS_U][i] = -per_m * mu * per_along * (f.W_R * f.g_R + f.W_Z * f.g_Z);
    }
}

GS_ONE_COPY void invariants(const gs_model *model, gs_tile *tile, gs_row *values) {
    const gs_row *at = profiles(model, tile), *z = tile->z;
    const double m = model->mass, q = model->charge;
    GS_EACH_LANE (i, tile->width) {
        const local f = local_field(at, z, 0, i);
        const double u = z[GS_U][i];
        values[0][i] = m / 2 * u * u + z[GS_MU][i] * f.strength;
        values[1][i] = q * at[PSI][i] + m * u * z[GS_R][i] * f.B_phi * f.per_B;
    }
}

static void toroidal_momentum(const gs_model *model, gs_tile *tile, double *p_phi) {
    GS_ROWS(values, 2);
    invariants(model, tile, values);
    GS_EACH_LANE (i, tile->width)
        p_phi[i] = values[1][i];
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
}

void gs_tokamak_gyrocenter(gs_model *model) {
    static const char *const invariant_names[] = {"energy", "toroidalMomentum"};
    model->nwork = PROFILE_ROWS;
    model->rates = rates;
    model->ninvariants = model->nprojected = GS_COUNT(invariant_names);
    model->invariant_names = invariant_names;
    model->invariants = invariants;
    model->gradients = gradients;
    model->toroidal_momentum = toroidal_momentum;
}
