/* Solov'ev's analytic equilibrium:
 *
 *     psi = B0 (R^2 Z^2 + kappa^2 (R^2 - R0^2)^2 / 4) / (2 R0^2 kappa q0),    B_phi = R0 B0 / R.
 *
 * Its edge is the surface through (R0 + a, 0). */
#include "core/vmath.h"
#include "physics/fields/tokamak/tokamak.h"

enum {
    MAJOR,
    MINOR,
    ELONGATION,
    STRENGTH,
    SAFETY,
    FIT_ERROR
};

typedef struct {
    gs_tokamak tokamak;
    double R0_squared, F;
    double vertical, radial; /* psi = vertical R^2 Z^2 + radial (R^2 - R0^2)^2 */
} solovev;

static void flux(const gs_tokamak *tokamak, const double *R, const double *Z, int order,
                 gs_row *psi, int width) {
    const solovev *self = (const solovev *)tokamak;
    const double vertical = self->vertical, radial = self->radial, R0_squared = self->R0_squared;
    GS_EACH_LANE (i, width) {
        const double R2 = R[i] * R[i], Z2 = Z[i] * Z[i], excess = R2 - R0_squared;
        psi[GS_VALUE][i] = vertical * R2 * Z2 + radial * excess * excess;
        psi[GS_D_R][i] = R[i] * (2 * vertical * Z2 + 4 * radial * excess);
        psi[GS_D_Z][i] = 2 * vertical * R2 * Z[i];
    }
    if (order < 2)
        return;
    GS_EACH_LANE (i, width) {
        const double R2 = R[i] * R[i];
        psi[GS_D_RR][i] = 2 * vertical * Z[i] * Z[i] + 4 * radial * (3 * R2 - R0_squared);
        psi[GS_D_RZ][i] = 4 * vertical * R[i] * Z[i];
        psi[GS_D_ZZ][i] = 2 * vertical * R2;
    }
}

static void toroidal(const gs_tokamak *tokamak, const double *R, const double *Z, int order,
                     gs_row *B, int width) {
    const double F = ((const solovev *)tokamak)->F, per_F = 1 / F;
    GS_EACH_LANE (i, width)
        B[GS_VALUE][i] = F / R[i];
    if (order < 1)
        return;
    GS_EACH_LANE (i, width) {
        B[GS_D_R][i] = -per_F * B[GS_VALUE][i] * B[GS_VALUE][i];
        B[GS_D_Z][i] = 0;
    }
}

/* G = F Z ln(R / R0) */
static void toroidal_flux(const gs_tokamak *tokamak, const double *R, const double *Z, bool same_Z,
                          gs_row *G, int width) {
    const double F = ((const solovev *)tokamak)->F, per_R0 = 1 / tokamak->axis[0];
    GS_EACH_LANE (i, width)
        G[GS_D_Z][i] = R[i] * per_R0;
    gs_row_log(G[GS_D_Z], G[GS_D_Z], width);
    GS_EACH_LANE (i, width) {
        G[GS_D_R][i] = F * Z[i] / R[i];
        G[GS_D_Z][i] *= F;
    }
}

extern const gs_field_type gs_solovev_field;

static gs_status check(const gs_argument *arguments, gs_error *error) {
    for (int k = 0; k < FIT_ERROR; k++) {
        const double value = arguments[k].number;
        const bool either_sign = k == STRENGTH || k == SAFETY;
        const double size = either_sign ? fabs(value) : value;
        if (!(size >= 1e-12 && size <= 1e12))
            return gs_bad_item(error, k, "%s is %.16g, but must lie between 1e-12 and 1e12%s",
                               gs_solovev_field.parameters[k].name, value,
                               either_sign ? " in size" : "");
    }
    const double R0 = arguments[MAJOR].number, a = arguments[MINOR].number;
    if (a >= (sqrt(2) - 1) * R0)
        return gs_bad_item(
            error, MINOR,
            "the edge is closed only for a < (sqrt(2) - 1) R0 = %.16g, and a is %.16g",
            (sqrt(2) - 1) * R0, a);
    if (a < 1e-6 * R0)
        return gs_bad_item(error, MINOR, "a is %.16g, but must be at least 1e-6 R0 = %.16g", a,
                           1e-6 * R0);
    return gs_check_fit_error(arguments, FIT_ERROR, error);
}

static gs_status build(solovev *self, const gs_argument *arguments, gs_error *error) {
    const double R0 = arguments[MAJOR].number, a = arguments[MINOR].number;
    const double kappa = arguments[ELONGATION].number, B0 = arguments[STRENGTH].number;
    self->R0_squared = R0 * R0;
    self->F = R0 * B0;
    self->vertical = B0 / (2 * R0 * R0 * kappa * arguments[SAFETY].number);
    self->radial = self->vertical * kappa * kappa / 4;

    /* On the edge R^2 runs from R0^2 - swing to R0^2 + swing. */
    const double swing = a * (2 * R0 + a), inner = sqrt(fmax(R0 * R0 - swing, 0));
    const double height = kappa * swing / sqrt(2 * (R0 * R0 + inner * (R0 + a)));
    gs_tokamak *tokamak = &self->tokamak;
    tokamak->flux = flux;
    tokamak->toroidal = toroidal;
    tokamak->toroidal_flux = toroidal_flux;
    tokamak->box[0] = fmax(inner - 0.15 * a, inner / 2);
    tokamak->box[1] = R0 + 1.15 * a;
    tokamak->box[2] = -1.15 * height;
    tokamak->box[3] = 1.15 * height;
    tokamak->axis[0] = R0;
    tokamak->psi_edge = self->radial * swing * swing;
    GS_TRY(gs_plasma_trace(tokamak, error));
    return gs_tokamak_finish(tokamak, error);
}

static gs_status create(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    GS_TRY(check(arguments, error));
    gs_tokamak *tokamak = gs_tokamak_create(sizeof(solovev), context, arguments[FIT_ERROR].number);
    if (!tokamak)
        return gs_no_memory(error);
    return gs_field_finish(&tokamak->field, build((solovev *)tokamak, arguments, error), field);
}

const gs_field_type gs_solovev_field = {
    .name = "solovev",
    .help = "an analytic tokamak",
    .motion = GS_ORBIT,
    .toroidal = true,
    .parameters =
        {
            [MAJOR] = {"R0", GS_NUMBER, true, NAN, "major radius of the magnetic axis",
                       GS_DISTANCE},
            [MINOR] = {"a", GS_NUMBER, true, NAN, "the edge passes through R = R0 + a, Z = 0",
                       GS_DISTANCE},
            [ELONGATION] = {"kappa", GS_NUMBER, false, 1, "elongation at the axis", GS_PURE_NUMBER},
            [STRENGTH] = {"B0", GS_NUMBER, true, NAN, "toroidal field at the axis",
                          GS_MAGNETIC_FIELD},
            [SAFETY] = {"q0", GS_NUMBER, false, 1, "safety factor at the axis", GS_PURE_NUMBER},
            [FIT_ERROR] = {"fit_error", GS_NUMBER, false, NAN,
                           "for a splitting or a wave: the error in |B| that the fit aims at; 2e-4",
                           GS_PURE_NUMBER},
        },
    .create = create,
};
