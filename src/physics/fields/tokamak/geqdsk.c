/* A tokamak from a G-EQDSK file. psi is a quintic spline on the file's grid. B_phi = F(psi)/R is a
 * cubic spline on a grid of its own, because the splitting needs its integrals exactly. */
#include "physics/fields/tokamak/geqdsk.h"

#include <math.h>
#include <stdlib.h>

/* Nodes on a side of B_phi's grid: few enough to stay in the cache, and a whole number of tiles. */
#define TOROIDAL_NODES 128

enum {
    FILE_TEXT,
    PSI_SCALE,
    COCOS,
    FIT_ERROR
};

typedef struct {
    gs_tokamak tokamak;
    gs_spline_table psi, B_phi, G;
} equilibrium;

static void flux(const gs_tokamak *tokamak, const double *R, const double *Z, int order,
                 gs_row *out, int width) {
    gs_table_at(&((const equilibrium *)tokamak)->psi, R, Z, order, out, width);
}

static void toroidal(const gs_tokamak *tokamak, const double *R, const double *Z, int order,
                     gs_row *out, int width) {
    gs_table_at(&((const equilibrium *)tokamak)->B_phi, R, Z, order, out, width);
}

static void toroidal_flux(const gs_tokamak *tokamak, const double *R, const double *Z, bool same_Z,
                          gs_row *out, int width) {
    const gs_spline_table *G = &((const equilibrium *)tokamak)->G;
    (same_Z ? gs_quartic_along_R : gs_quartic_at)(G, R, Z, out + 3, out, width);
}

static void release(gs_field *field) {
    equilibrium *self = (equilibrium *)field;
    free(self->psi.numbers);
    free(self->B_phi.numbers);
    free(self->G.numbers);
    gs_tokamak_release(field);
}

static void convert(equilibrium *self, gs_geqdsk *file, gs_convention factors) {
    for (size_t k = 0; k < self->psi.count; k++)
        self->psi.numbers[k] *= factors.psi;
    self->tokamak.psi_axis *= factors.psi;
    self->tokamak.psi_edge *= factors.psi;
    for (int k = 0; k <= file->levels.cells; k++)
        file->F[k] *= factors.F;
    file->vacuum_F *= factors.F;
}

/* Outside the plasma, F keeps its value at the edge. */
static void sample_toroidal(const gs_tokamak *tokamak, const gs_curve *F, gs_axis R, gs_axis Z,
                            double *B_phi) {
    GS_ROWS(x, 3) = {0};
    GS_ROWS(rho, 1);
    for (int first = 0; first < TOROIDAL_NODES * TOROIDAL_NODES; first += GS_LANES) {
        const int row = first / TOROIDAL_NODES, column = first % TOROIDAL_NODES;
        for (int i = 0; i < GS_LANES; i++) {
            /* A grid may reach R = 0. */
            x[GS_X][i] = fmax(gs_axis_node(&R, column + i), R.step / 4);
            x[GS_Z][i] = gs_axis_node(&Z, row);
        }
        gs_plasma_rho(&tokamak->geometry, x, rho[0], GS_LANES);
        for (int i = 0; i < GS_LANES; i++)
            B_phi[first + i] = gs_curve_at(F, fmin(rho[0][i] * rho[0][i], 1)) / x[GS_X][i];
    }
}

static gs_status fit_toroidal(equilibrium *self, const gs_geqdsk *file, gs_error *error) {
    const double *box = self->tokamak.box;
    const int cells = TOROIDAL_NODES - 1;
    const gs_axis R = {box[0], (box[1] - box[0]) / cells, cells};
    const gs_axis Z = {box[2], (box[3] - box[2]) / cells, cells};
    double *B_phi = malloc(sizeof(double[TOROIDAL_NODES][TOROIDAL_NODES]));
    gs_curve F = {0};
    gs_status status = B_phi ? gs_curve_fit(&F, file->levels, file->F, error) : gs_no_memory(error);
    if (status == GS_OK) {
        sample_toroidal(&self->tokamak, &F, R, Z, B_phi);
        status = gs_cubic_fit(&self->B_phi, &self->G, R, Z, B_phi, error);
    }
    free(F.coefficients);
    free(B_phi);

    const double F_edge = file->F[file->levels.cells], ratio = F_edge / file->vacuum_F;
    if (F_edge == 0 || (file->vacuum_F != 0 && !(ratio > 0.5 && ratio < 2)))
        gs_text_add(&self->tokamak.field.warnings,
                    "the toroidal field is in doubt: R B_phi at the edge is %g T m by fpol, which "
                    "is used, and %g T m by rcentr and bcentr\n",
                    F_edge, file->vacuum_F);
    return status;
}

/* Drops each point that repeats the one before or is the padding (0, 0), and returns how many are
 * left. */
static int drop_repeats(double *points, int count) {
    int kept = 0;
    for (int k = 0; k < count; k++) {
        const double R = points[2 * k], Z = points[2 * k + 1];
        if (R == 0 && Z == 0)
            continue;
        if (kept == 0 || R != points[2 * kept - 2] || Z != points[2 * kept - 1]) {
            points[2 * kept] = R;
            points[2 * kept++ + 1] = Z;
        }
    }
    const bool closed =
        kept > 1 && points[0] == points[2 * kept - 2] && points[1] == points[2 * kept - 1];
    return kept - closed;
}

/* Warns of a limiter that cuts into the plasma, as one does that is open or out of order. */
static void check_wall(gs_tokamak *tokamak) {
    GS_ROWS(x, 3) = {0};
    GS_ROWS(rho, 1);
    const gs_outline *wall = &tokamak->wall;
    double deepest = 1;
    bool on_grid = true;
    for (int k = 0; k < wall->npoints; k++) {
        const double *a = wall->points + 2 * k, *b = a + 2;
        on_grid &= gs_box_holds(tokamak->box, a[0], a[1]);
        for (int i = 0; i < GS_LANES; i++) {
            x[GS_X][i] = fmax(a[0] + (b[0] - a[0]) * i / GS_LANES, 0);
            x[GS_Z][i] = a[1] + (b[1] - a[1]) * i / GS_LANES;
        }
        gs_plasma_rho(&tokamak->geometry, x, rho[0], GS_LANES);
        for (int i = 0; i < GS_LANES; i++)
            deepest = fmin(deepest, rho[0][i]);
    }
    if (!on_grid)
        gs_text_add(&tokamak->field.notes,
                    "the limiter leaves the grid, so a particle may reach the grid's end first\n");
    if (deepest < 0.97)
        gs_text_add(&tokamak->field.warnings,
                    "the limiter, closed by a straight line if it is open, cuts into the plasma as "
                    "far as rho = %.2f; boundary = edge stops particles at the edge instead\n",
                    deepest);
}

/* Whether the file gives psi all the way to the wall. */
static bool is_wall_reached(const gs_tokamak *tokamak, const gs_padding *padding) {
    const gs_outline *wall = &tokamak->wall;
    bool reached = !gs_padding_starts_at_edge(padding, &tokamak->edge);
    for (int k = 0; k < wall->npoints; k++) {
        const double *a = wall->points + 2 * k, *b = a + 2;
        for (int i = 0; i < GS_LANES; i++)
            reached &= gs_padding_has_psi_near(padding, a[0] + (b[0] - a[0]) * i / GS_LANES,
                                               a[1] + (b[1] - a[1]) * i / GS_LANES);
    }
    return reached;
}

static gs_status build_wall(gs_tokamak *tokamak, gs_geqdsk *file, const gs_padding *padding,
                            gs_error *error) {
    gs_text *warnings = &tokamak->field.warnings;
    if (!file->has_outlines)
        gs_text_add(warnings, "the file ends before its boundary and limiter; is it truncated?\n");
    const int count = drop_repeats(file->limiter, file->nlimiter);
    if (count < 3)
        return GS_OK;
    GS_TRY(gs_outline_create(&tokamak->wall, file->limiter, count, tokamak->box, 0, error));
    if (!gs_outline_holds(&tokamak->wall, tokamak->axis[0], tokamak->axis[1])) {
        gs_text_add(warnings,
                    "the limiter does not go round the magnetic axis, so it is not used\n");
        gs_outline_destroy(&tokamak->wall);
    } else if (!is_wall_reached(tokamak, padding)) {
        gs_text_add(&tokamak->field.notes, "the limiter is not used, since the file does not give "
                                           "the field on the way to it\n");
        gs_outline_destroy(&tokamak->wall);
    }
    check_wall(tokamak);
    return GS_OK;
}

static gs_status build_plasma(equilibrium *self, const gs_geqdsk *file, const gs_padding *padding,
                              gs_error *error) {
    gs_tokamak *tokamak = &self->tokamak;
    if (tokamak->field.domain.guessed)
        GS_TRY(gs_grid_extend(&padding->grid, error));
    GS_TRY(gs_quintic_fit(&self->psi, file->R, file->Z, file->psi, error));
    GS_TRY(gs_geqdsk_find_plasma(file, tokamak, error));
    GS_TRY(gs_plasma_trace(tokamak, error));
    if (tokamak->field.domain.guessed)
        gs_text_add(
            &tokamak->field.notes,
            "the file's psi is constant (%g) %s, so psi is continued smoothly from inside\n",
            padding->value,
            gs_padding_starts_at_edge(padding, &tokamak->edge)
                ? "outside the plasma, as fixed-boundary codes write it"
                : "in the outer part of the grid");
    if (tokamak->closure < 0.98)
        gs_text_add(&tokamak->field.warnings,
                    "the plasma's edge is not a closed surface: an X-point or the end of the grid "
                    "cuts it off at a normalised psi of %.3f\n",
                    tokamak->closure);
    return GS_OK;
}

static double number_or_0(const gs_argument *argument) {
    return argument->given ? argument->number : 0;
}

static gs_status build(equilibrium *self, gs_geqdsk *file, const gs_padding *padding,
                       const gs_argument *arguments, gs_error *error) {
    gs_tokamak *tokamak = &self->tokamak;
    tokamak->field.release = release;
    tokamak->flux = flux;
    tokamak->toroidal = toroidal;
    tokamak->toroidal_flux = toroidal_flux;
    tokamak->field.domain.gridded = true;
    tokamak->field.domain.guessed = padding->grid.missing != NULL;
    tokamak->box[0] = file->R.start;
    tokamak->box[1] = gs_axis_node(&file->R, file->R.cells);
    tokamak->box[2] = file->Z.start;
    tokamak->box[3] = gs_axis_node(&file->Z, file->Z.cells);

    GS_TRY(build_plasma(self, file, padding, error));
    convert(self, file,
            gs_geqdsk_find_convention(file, (int)number_or_0(&arguments[COCOS]),
                                      number_or_0(&arguments[PSI_SCALE]), tokamak));
    GS_TRY(fit_toroidal(self, file, error));
    if (!tokamak->has_user_wall)
        GS_TRY(build_wall(tokamak, file, padding, error));
    return gs_tokamak_finish(tokamak, error);
}

static gs_status check(const gs_argument *arguments, gs_error *error) {
    const gs_argument *scale = &arguments[PSI_SCALE], *cocos = &arguments[COCOS];
    if (scale->given && !(fabs(scale->number) >= 1e-12 && fabs(scale->number) <= 1e12))
        return gs_bad_item(error, PSI_SCALE,
                           "psi_scale is %.16g, but must lie between 1e-12 and 1e12 in size",
                           scale->number);
    if (cocos->given && !gs_is_cocos(cocos->number))
        return gs_bad_item(
            error, COCOS, "cocos is %.16g, but must be a whole number from 1 to 8 or from 11 to 18",
            cocos->number);
    return gs_check_fit_error(arguments, FIT_ERROR, error);
}

static gs_status create(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    GS_TRY(check(arguments, error));
    gs_tokamak *tokamak =
        gs_tokamak_create(sizeof(equilibrium), context, arguments[FIT_ERROR].number);
    if (!tokamak)
        return gs_no_memory(error);
    gs_geqdsk file;
    gs_padding padding = {0};
    gs_status status = gs_geqdsk_read(&file, arguments[FILE_TEXT].text, error);
    if (status == GS_OK)
        status = gs_padding_find(&padding, &file, error);
    if (status == GS_OK)
        status = build((equilibrium *)tokamak, &file, &padding, arguments, error);
    free(padding.grid.missing);
    gs_geqdsk_destroy(&file);
    if (status == GS_BAD_INPUT)
        error->item = FILE_TEXT;
    return gs_field_finish(&tokamak->field, status, field);
}

const gs_field_type gs_geqdsk_field = {
    .name = "geqdsk",
    .help = "a tokamak equilibrium from a G-EQDSK file",
    .motion = GS_ORBIT,
    .toroidal = true,
    .parameters =
        {
            [FILE_TEXT] = {"file", GS_FILE, true, NAN, "the G-EQDSK file", GS_UNCHECKED},
            [PSI_SCALE] = {"psi_scale", GS_NUMBER, false, NAN,
                           "overrides the sign and 2 pi: B_Z = psi_scale (d psi/dR) / R",
                           GS_PURE_NUMBER},
            [COCOS] = {"cocos", GS_NUMBER, false, NAN,
                       "the file's convention, 1 to 8 or 11 to 18; if even, phi runs clockwise",
                       GS_PURE_NUMBER},
            [FIT_ERROR] = {"fit_error", GS_NUMBER, false, NAN,
                           "for a splitting or a wave: the error in |B| that the fit aims at; 2e-4",
                           GS_PURE_NUMBER},
        },
    .create = create,
};
