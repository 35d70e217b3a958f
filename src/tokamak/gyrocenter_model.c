/* Gyrocenters in a tokamak, with the state (R, phi, Z, u, mu). With B* = B + (m/q) u curl b,
 *
 *     X' = (u B* + (mu/q) b x grad |B|) / (b . B*),    m u' = -mu B* . grad |B| / (b . B*).
 *
 * They keep H = m u^2/2 + mu |B| and p_phi = q psi + m u R b_phi. A particle fails where
 * b . B* <= 0. */
#include "base/vmath.h"
#include "tokamak/tokamak.h"

/* Rows that depend on R and Z alone. A vector's three rows are its R, phi and Z components. */
enum {
    PSI,
    PER_R,
    STRENGTH, /* |B| */
    SLOPE_R,  /* of |B| */
    SLOPE_Z,
    UNIT,            /* b */
    CURL = UNIT + 3, /* of b */
    LOCAL_ROWS = CURL + 3
};

GS_ONE_COPY void survey(const gs_model *model, const gs_row *z, gs_row *out, int width) {
    const gs_tokamak *tokamak = (const gs_tokamak *)model->field;
    GS_ROWS(psi, 6);
    GS_ROWS(toroidal, 3);
    tokamak->flux(tokamak, z[GS_R], z[GS_Z], 2, psi, width);
    tokamak->toroidal(tokamak, z[GS_R], z[GS_Z], 1, toroidal, width);
    GS_EACH_LANE (i, width) {
        const double per_R = 1 / z[GS_R][i];
        const double B_R = -psi[GS_D_Z][i] * per_R, B_Z = psi[GS_D_R][i] * per_R;
        const double B_phi = toroidal[GS_VALUE][i];
        const double square = B_R * B_R + B_phi * B_phi + B_Z * B_Z, per_B = gs_rsqrt(square);
        const double b_R = B_R * per_B, b_phi = B_phi * per_B, b_Z = B_Z * per_B;

        const double dBR_dR = -(psi[GS_D_RZ][i] + B_R) * per_R, dBR_dZ = -psi[GS_D_ZZ][i] * per_R;
        const double dBZ_dR = (psi[GS_D_RR][i] - B_Z) * per_R, dBZ_dZ = psi[GS_D_RZ][i] * per_R;
        const double dBphi_dR = toroidal[GS_D_R][i], dBphi_dZ = toroidal[GS_D_Z][i];
        const double slope_R = b_R * dBR_dR + b_phi * dBphi_dR + b_Z * dBZ_dR;
        const double slope_Z = b_R * dBR_dZ + b_phi * dBphi_dZ + b_Z * dBZ_dZ;

        out[PSI][i] = psi[GS_VALUE][i];
        out[PER_R][i] = per_R;
        out[STRENGTH][i] = square * per_B;
        out[SLOPE_R][i] = slope_R;
        out[SLOPE_Z][i] = slope_Z;
        out[UNIT][i] = b_R;
        out[UNIT + 1][i] = b_phi;
        out[UNIT + 2][i] = b_Z;
        /* curl b = (curl B + b x grad |B|) / |B| */
        out[CURL][i] = per_B * (b_phi * slope_Z - dBphi_dZ);
        out[CURL + 1][i] = per_B * (dBR_dZ - dBZ_dR + b_Z * slope_R - b_R * slope_Z);
        out[CURL + 2][i] = per_B * (dBphi_dR + B_phi * per_R - b_phi * slope_R);
    }
}

/* The survey at tile->z. */
static const gs_row *local(const gs_model *model, gs_tile *tile) {
    if (!tile->cached)
        survey(model, tile->z, tile->work, tile->width);
    tile->cached = 1;
    return tile->work;
}

/* A component of B*, where `lever` is m u / q. */
GS_INLINE double star(const gs_row *at, int component, double lever, ptrdiff_t i) {
    return at[STRENGTH][i] * at[UNIT + component][i] + lever * at[CURL + component][i];
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    GS_ROWS(fresh, LOCAL_ROWS);
    if (z != tile->z)
        survey(model, z, fresh, tile->width);
    const gs_row *at = z == tile->z ? local(model, tile) : fresh;
    const double per_q = 1 / model->charge, per_m = 1 / model->mass, m_per_q = model->mass * per_q;
    GS_EACH_LANE (i, tile->width) {
        const double u = z[GS_U][i], mu = z[GS_MU][i], lever = m_per_q * u;
        const double b_R = at[UNIT][i], b_phi = at[UNIT + 1][i], b_Z = at[UNIT + 2][i];
        const double S_R = star(at, 0, lever, i), S_phi = star(at, 1, lever, i);
        const double S_Z = star(at, 2, lever, i);
        const double slope_R = at[SLOPE_R][i], slope_Z = at[SLOPE_Z][i];
        const double parallel = b_R * S_R + b_phi * S_phi + b_Z * S_Z;
        const double per_S = 1 / (parallel > 0 ? parallel : NAN), drift = mu * per_q;
        dz[GS_R][i] = per_S * (u * S_R + drift * b_phi * slope_Z);
        dz[GS_PHI][i] =
            per_S * at[PER_R][i] * (u * S_phi + drift * (b_Z * slope_R - b_R * slope_Z));
        dz[GS_Z][i] = per_S * (u * S_Z - drift * b_phi * slope_R);
        dz[GS_U][i] = -per_S * per_m * mu * (S_R * slope_R + S_Z * slope_Z);
    }
}

static void invariants(const gs_model *model, gs_tile *tile, gs_row *values) {
    const gs_row *at = local(model, tile), *z = tile->z;
    const double m = model->mass, q = model->charge;
    GS_EACH_LANE (i, tile->width) {
        const double u = z[GS_U][i];
        values[0][i] = m / 2 * u * u + z[GS_MU][i] * at[STRENGTH][i];
        values[1][i] = q * at[PSI][i] + m * u * z[GS_R][i] * at[UNIT + 1][i];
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
    const gs_row *at = local(model, tile), *z = tile->z;
    gs_row *dH = slopes, *dp = slopes + model->ndynamic;
    const double m = model->mass, q = model->charge, m_per_q = m / q;
    GS_EACH_LANE (i, tile->width) {
        const double R = z[GS_R][i], u = z[GS_U][i], mu = z[GS_MU][i], lever = m_per_q * u;
        dH[GS_R][i] = mu * at[SLOPE_R][i];
        dH[GS_PHI][i] = 0;
        dH[GS_Z][i] = mu * at[SLOPE_Z][i];
        dH[GS_U][i] = m * u;
        dp[GS_R][i] = q * R * star(at, 2, lever, i);
        dp[GS_PHI][i] = 0;
        dp[GS_Z][i] = -q * R * star(at, 0, lever, i);
        dp[GS_U][i] = m * R * at[UNIT + 1][i];
    }
}

static void to_state(const gs_model *model, gs_tile *tile, gs_row *z) {
    (void)model;
    GS_ROWS(angle, 2);
    gs_to_cylinder(z, angle, tile->width);
}

static void to_coordinates(const gs_model *model, gs_tile *tile, gs_row *z) {
    (void)model;
    GS_ROWS(angle, 2);
    gs_from_cylinder(z, angle, tile->width);
}

gs_model *gs_tokamak_gyrocenter(const gs_field *field, const gs_species *species) {
    static const char *const invariant_names[] = {"energy", "toroidalMomentum"};
    gs_tokamak_model bound =
        gs_tokamak_bind(gs_gyrocenter_model(field, species), species->boundary);
    gs_model *model = &bound.model;
    model->nwork = LOCAL_ROWS;
    model->to_state = to_state;
    model->to_coordinates = to_coordinates;
    model->rates = rates;
    model->ninvariants = model->nprojected = GS_COUNT(invariant_names);
    model->invariant_names = invariant_names;
    model->invariants = invariants;
    model->gradients = gradients;
    model->toroidal_momentum = toroidal_momentum;
    return gs_clone(&bound, sizeof bound);
}
