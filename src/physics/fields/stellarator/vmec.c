/* model = vmec: a stellarator, or a tokamak, from a wout file. */
#include <stdlib.h>

#include "core/vmath.h"
#include "physics/fields/stellarator/fit.h"

enum {
    FILE_ARRAYS,
    MINOR_RADIUS,
    MEAN_B,
    FIT_ERROR
};

#define LARGE_ERROR 1e-3 /* in |B|; so much changes which particles are lost */
#define LARGE_PLACE_ERROR 1e-2
#define LARGE_IOTA_ERROR 1e-2
#define USELESS_ERROR 0.1
#define USELESS_IOTA 100
#define TOLERANCE 0.03    /* between a file's figures */
#define LARGE_MISFIT 2e-3 /* between its |B| and its shape */
#define LARGEST_RADIUS 10 /* m */
#define LARGEST_FIELD 100 /* T */

static void gyrocenter(gs_model forms[2]) {
    forms->boozer = (const gs_boozer_field *)forms->field;
    gs_boozer_gyrocenter(forms);
}

static gs_status check(const gs_argument *arguments, gs_error *error) {
    for (int k = MINOR_RADIUS; k <= MEAN_B; k++) {
        const double value = arguments[k].number;
        if (arguments[k].given && !(value >= 1e-9 && value <= 1e9))
            return gs_bad_item(error, k, "%s is %g, but must lie between 1e-09 and 1e+09",
                               k == MEAN_B ? "mean_B" : "minor_radius", value);
    }
    return gs_check_fit_error(arguments, FIT_ERROR, error);
}

/* A file that was converted or edited may contradict itself. */
static void warn_of_figures(const gs_wout *wout, const gs_fit *fit, gs_text *warnings) {
    const double volume = 2 * pow(GS_PI * wout->minor_radius, 2) * wout->major_radius;
    const struct {
        double ratio;
        const char *figure, *affected;
    } checks[] = {
        {fabs(fit->flux_ratio), "its toroidal flux", "the drifts are"},
        {fit->mean_B / wout->mean_B, "its volavgB", "mean_B is"},
        {fit->volume / volume, "the volume of its Aminor_p and Rmajor_p",
         "its size and the step are"},
    };
    for (int k = 0; k < GS_COUNT(checks); k++)
        if (fabs(checks[k].ratio - 1) > TOLERANCE)
            gs_text_add(warnings,
                        "the file's field and shape imply %.3g times %s, so %s in doubt\n",
                        checks[k].ratio, checks[k].figure, checks[k].affected);
    if (fabs(fit->iota_excess) > TOLERANCE * fmax(1, fabs(gs_wout_iota(wout, 0.5))))
        gs_text_add(warnings,
                    "the file's iota differs by %.2g from what its field and shape imply, so the "
                    "orbits are in doubt\n",
                    fit->iota_excess);
    if (fit->B_misfit > LARGE_MISFIT)
        gs_text_add(warnings,
                    "the file's |B| contradicts its shape, by %.2g%% rms, so the orbits are in "
                    "doubt; was it edited or converted?\n",
                    100 * fit->B_misfit);
}

static void warn_of_fit(const gs_boozer_field *self, const gs_fit *fit, gs_text *warnings) {
    if (fit->B_worst > LARGE_ERROR)
        gs_text_add(warnings, "the fit's error in |B| is large, %.2g at s = %.2g; %s\n",
                    fit->B_worst, fit->B_worst_s,
                    self->maps[GS_MAP_B].terms == GS_TORUS_TERMS
                        ? "the file is rough there, or too strongly shaped"
                        : "a smaller field.fit_error raises the resolution");
    if (fit->iota_worst > LARGE_IOTA_ERROR)
        gs_text_add(warnings,
                    "the fit's error in iota is large, %.2g at s = %.2g; orbits follow a smoother "
                    "profile than the file's\n",
                    fit->iota_worst, fit->iota_worst_s);
    if (fit->place_worst > LARGE_PLACE_ERROR)
        gs_text_add(warnings,
                    "the fit's error in position is large, %.2g of the minor radius; it moves "
                    "Cartesian starts and results, but no orbit in flux coordinates\n",
                    fit->place_worst);
}

/* Refuses or warns of an inconsistent file. The drifts' direction depends on the sign of psi, so
 * that is taken from the field and the shape. */
static gs_status check_fit(gs_boozer_field *self, const gs_wout *wout, const gs_fit *fit,
                           gs_error *error) {
    gs_text *warnings = &self->field.warnings;
    if (!(fit->B_worst < USELESS_ERROR && fit->place_worst < 1 && fit->mean_B > 0 &&
          fabs(fit->iota_excess) < USELESS_IOTA && isfinite(fit->mean_B) &&
          fabs(log(fabs(fit->flux_ratio))) < 1))
        return gs_bad_input(error, "its field, its flux and its shape do not fit together, so it "
                                   "is damaged, or the VMEC run found no equilibrium");
    if (fit->flux_ratio < 0)
        gs_text_add(warnings, "the sign of signgs times phi contradicts the file's field and "
                              "shape, which are believed\n");
    self->psi = fit->flux_ratio < 0 ? -self->psi : self->psi;
    warn_of_figures(wout, fit, warnings);
    warn_of_fit(self, fit, warnings);
    return GS_OK;
}

/* Other codes of this field work in centimetres and gauss. */
static void warn_of_units(const gs_argument *radius, const gs_argument *mean, gs_text *warnings) {
    if (radius->given && radius->number > LARGEST_RADIUS)
        gs_text_add(warnings, "minor_radius is %g m; for centimetres write %g cm\n", radius->number,
                    radius->number);
    if (mean->given && mean->number > LARGEST_FIELD)
        gs_text_add(warnings, "mean_B is %g T; for gauss write %g G\n", mean->number, mean->number);
}

static void rescale(gs_boozer_field *self, double length, double strength) {
    gs_torus_scale(&self->maps[GS_MAP_B], strength);
    gs_torus_scale(&self->maps[GS_MAP_R], length);
    gs_torus_scale(&self->maps[GS_MAP_Z], length);
    for (int k = 0; k < self->profiles.terms; k++) {
        self->profiles.c[k][GS_G] *= length * strength;
        self->profiles.c[k][GS_I_PER_S] *= length * strength;
    }
    self->psi *= length * length * strength;
}

static void describe(gs_boozer_field *self, const gs_wout *wout, const gs_fit *fit, double length,
                     double strength) {
    GS_ROWS(s, 1) = {{0}};
    GS_ROWS(p, GS_PROFILE_ROWS);
    s[0][1] = 1;
    gs_polynomials_at(&self->profiles, s[0], p, 0, GS_LANES);
    gs_text *notes = &self->field.notes;
    if (self->axisymmetric)
        gs_text_add(notes, "axisymmetric");
    else
        gs_text_add(notes, "%d field period%s", self->field.periods,
                    gs_plural(self->field.periods));
    gs_text_add(notes, ", major radius %.5g m, minor radius %.5g m, mean field %.5g T\n",
                length * wout->major_radius, length * wout->minor_radius, strength * wout->mean_B);
    if (length != 1 || strength != 1)
        gs_text_add(notes, "that is %.5g times the file's size, and %.5g times its field\n", length,
                    strength);
    gs_text_add(notes, "iota is %.4f on the axis and %.4f at the edge; ", p[GS_IOTA][0],
                p[GS_IOTA][1]);
    gs_text_add(notes, "seen from above, the field runs %s\n",
                p[GS_G][0] > 0 ? "counter-clockwise" : "clockwise");
    gs_text_add(notes, "|B| in Boozer angles has m up to %d and n up to %d, ",
                self->maps[GS_MAP_B].terms - 1, fit->N);
    gs_text_add(notes, "which need %g steps a transit\n", self->geometry.fewest_steps);
    gs_text_add(notes,
                "the fit's rms error in |B| is %.1e on the median surface and %.1e on the worst, "
                "and in position at most %.3g mm\n",
                fit->B_median, fit->B_worst, 1e3 * fit->place_worst * self->geometry.minor_radius);
}

static gs_status build(gs_boozer_field *self, const gs_argument *arguments, gs_error *error) {
    gs_field *field = &self->field;
    gs_wout wout;
    gs_fit fit;
    GS_TRY(gs_wout_read(&wout, arguments[FILE_ARRAYS].arrays, &field->warnings, error));
    GS_TRY(gs_stellarator_fit(self, &wout, arguments[FIT_ERROR].number, &fit, error));
    GS_TRY(check_fit(self, &wout, &fit, error));
    if (isnan(wout.mean_B))
        wout.mean_B = fit.mean_B;

    const gs_argument *radius = &arguments[MINOR_RADIUS], *mean = &arguments[MEAN_B];
    const double length = radius->given ? radius->number / wout.minor_radius : 1;
    const double strength = mean->given ? mean->number / wout.mean_B : 1;
    warn_of_units(radius, mean, &field->warnings);
    rescale(self, length, strength);
    self->mean_B = strength * wout.mean_B;
    self->geometry.minor_radius = length * wout.minor_radius;
    field->transit = 2 * GS_PI * length * wout.major_radius / wout.periods;
    GS_TRY(gs_boozer_map_prepare(self, error));
    GS_TRY(gs_stellarator_draw(self, error));
    gs_stellarator_find_machine(self, arguments[FILE_ARRAYS].arrays, length, strength);
    describe(self, &wout, &fit, length, strength);
    return field->notes.failed || field->warnings.failed ? gs_no_memory(error) : GS_OK;
}

static gs_status create(const gs_argument *arguments, const gs_field_context *context,
                        gs_field **field, gs_error *error) {
    GS_TRY(check(arguments, error));
    gs_boozer_field *self = calloc(1, sizeof *self);
    if (!self)
        return gs_no_memory(error);
    self->field = (gs_field){.gyrocenter = gyrocenter, .fieldline = gs_stellarator_fieldline};
    gs_boozer_map_attach(self);
    const gs_status status = build(self, arguments, error);
    if (status == GS_BAD_INPUT)
        error->item = FILE_ARRAYS;
    return gs_field_finish(&self->field, status, field);
}

const gs_field_type gs_vmec_field = {
    .name = "vmec",
    .help = "a stellarator from a VMEC wout file, for gyrocenters and field lines",
    .motion = GS_GYROCENTER,
    .toroidal = true,
    .flux_coordinates = true,
    .parameters =
        {
            [FILE_ARRAYS] = {"file", GS_ARRAYS, true, NAN, "the wout file, in netCDF",
                             GS_UNCHECKED},
            [MINOR_RADIUS] = {"minor_radius", GS_NUMBER, false, NAN,
                              "rescales it to this Aminor_p, m", GS_DISTANCE},
            [MEAN_B] = {"mean_B", GS_NUMBER, false, NAN, "rescales it to this volavgB, T",
                        GS_MAGNETIC_FIELD},
            [FIT_ERROR] = {"fit_error", GS_NUMBER, false, 2e-4,
                           "the relative rms error in |B| that the fit aims at", GS_PURE_NUMBER},
        },
    .arrays = gs_wout_names + GS_WOUT_OF_COILS,
    .continued_arrays = gs_wout_names,
    .create = create,
};
