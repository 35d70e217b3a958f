/* Puts the inside of a tokamak in Boozer coordinates. On a surface, with dl along its outline,
 *
 *     dtheta ~ B^2 dl / B_pol,    dphi = B_phi dl / (R B_pol),    dzeta = dtheta / iota,
 *
 * G is R B_phi, and 2 pi I is the integral of B_pol dl. theta runs the way that makes iota
 * positive. The coordinates are singular on a separatrix, so the fit ends at the outermost of a few
 * surfaces within which it holds. */
#include <stdlib.h>

#include "core/vmath.h"
#include "physics/fields/boozer/spectrum.h"
#include "physics/fields/tokamak/tokamak.h"

#define POINTS GS_EDGE_RAYS
#define SEARCHES 4 /* for a surface, from a rough start */
#define CHECKED 12 /* surfaces, even in r */

#define GOOD_ERROR 2e-4     /* in |B|, on the worst surface */
#define USELESS_ERROR 2e-3  /* likewise, for the innermost edge */
#define POLOIDAL_SHARE 0.02 /* of the aim; those harmonics cost only memory */

static const double EDGES[] = {0.99, 0.98, 0.97, 0.95, 0.9, 0.8, 0.6}; /* rho */

/* The part of a tokamak within a surface, which has this share of the toroidal flux. */
typedef struct {
    const gs_tokamak *tokamak;
    double s;
} core;

/* What changes along a surface, for each unit of the rays' angle. */
typedef struct {
    double theta[POINTS], phi[POINTS]; /* the first is yet to be normalised */
} rates;

static void sample_fan(const gs_tokamak *tokamak, double rho, int first, gs_surface *surface,
                       rates *d) {
    GS_ROWS(t, 2);
    GS_ROWS(psi, 3);
    GS_ROWS(B_phi, 1);
    const double *box = tokamak->box, width = box[1] - box[0], height = box[3] - box[2];
    const gs_fan rays = gs_fan_aim(tokamak, first, POINTS);
    gs_row_fill(t[0], rho, GS_LANES);
    gs_row_fill(t[1], rho / 100, GS_LANES);
    for (int k = 0; k < SEARCHES; k++)
        gs_fan_find_surface(&rays, rho, t[1], t[0]);
    gs_fan_profile(&rays, tokamak->flux, 1, t[0], psi);
    gs_fan_profile(&rays, tokamak->toroidal, 0, t[0], B_phi);
    for (int i = 0, k = first; i < GS_LANES; i++, k++) {
        const double x = t[0][i] * rays.span[0][i], y = t[0][i] * rays.span[1][i];
        const double R = surface->maps[GS_MAP_R][k] = tokamak->axis[0] + x;
        const double dl_per_B = R * (x * x * height / width + y * y * width / height) /
                                (x * psi[GS_D_R][i] + y * psi[GS_D_Z][i]);
        const double B_pol = hypot(psi[GS_D_R][i], psi[GS_D_Z][i]) / R;
        const double B = surface->maps[GS_MAP_B][k] = hypot(B_pol, B_phi[0][i]);
        surface->maps[GS_MAP_Z][k] = tokamak->axis[1] + y;
        d->theta[k] = B * B * dl_per_B;
        d->phi[k] = B_phi[0][i] * dl_per_B / R;
        surface->poloidal += B_pol * B_pol * dl_per_B / POINTS;
    }
}

static double mean_of(const double *values) {
    double sum = 0;
    for (int k = 0; k < POINTS; k++)
        sum += values[k];
    return sum / POINTS;
}

/* The integral from the first ray, by the cubic through each four points. */
static void integrate(const double *rate, double *integral) {
    for (int k = 1; k < POINTS; k++)
        integral[k] =
            integral[k - 1] + 2 * GS_PI / POINTS / 24 *
                                  (13 * (rate[k - 1] + rate[k]) - rate[(k + POINTS - 2) % POINTS] -
                                   rate[(k + 1) % POINTS]);
}

/* The angles begin where R's first harmonic is a cosine and nu has no mean. Unlike a start on the
 * midplane, that is smooth through the axis. */
static void choose_origins(gs_surface *surface) {
    double complex first = 0;
    double mean = 0, *nu = surface->maps[GS_MAP_NU];
    const double R = mean_of(surface->maps[GS_MAP_R]);
    for (int k = 0; k < POINTS; k++) {
        first +=
            (surface->maps[GS_MAP_R][k] - R) * surface->jacobian[k] * cexp(-I * surface->theta[k]);
        mean += nu[k] * surface->jacobian[k] / POINTS;
    }
    for (int k = 0; k < POINTS; k++) {
        surface->theta[k] += carg(first);
        surface->zeta[k] = nu[k] -= mean;
    }
}

static gs_status transform(const void *equilibrium, double s, gs_surface *surface,
                           gs_error *error) {
    const core *part = equilibrium;
    const double rho = gs_rho_at(&part->tokamak->geometry, GS_S, s * part->s);
    rates d;
    for (int first = 0; first < POINTS; first += GS_LANES)
        sample_fan(part->tokamak, rho, first, surface, &d);
    const double whole = mean_of(d.theta), q = mean_of(d.phi), way = copysign(1, q);
    surface->iota = 1 / fabs(q);
    surface->toroidal = (whole - surface->poloidal) / q;
    surface->poloidal *= way;
    for (int k = 0; k < POINTS; k++) {
        surface->jacobian[k] = d.theta[k] / whole;
        d.theta[k] = way * surface->jacobian[k];
        d.phi[k] = q * surface->jacobian[k] - d.phi[k];
    }
    integrate(d.theta, surface->theta);
    integrate(d.phi, surface->maps[GS_MAP_NU]);
    choose_origins(surface);
    return GS_OK;
}

/* The fit */

typedef struct {
    gs_spectrum spectrum;
    gs_surface checked[CHECKED];
    gs_surface_errors worst;
} trial;

static double checked_s(int k) {
    return pow((k + 1.0) / CHECKED, 2);
}

static gs_status tabulate(gs_boozer_field *self, const trial *fit, int map, int terms,
                          double allowed, gs_error *error) {
    const gs_series *series = &fit->spectrum.maps[map];
    gs_series kept = {GS_TORUS_TERMS, .M = GS_TORUS_TERMS - 1};
    while (kept.M < series->M && gs_spectrum_tail(series, kept) > allowed)
        kept.M++;
    kept.terms = terms;
    free(self->maps[map].numbers);
    self->maps[map].numbers = NULL;
    return gs_spectrum_tabulate(series, kept, &self->maps[map], error);
}

/* |B| gets the fewest terms that meet the aim, since a step's cost is in proportion to them. */
static gs_status tabulate_all(gs_boozer_field *self, trial *fit, double aim, gs_error *error) {
    const double a = self->geometry.minor_radius, allowed = POLOIDAL_SHARE * aim;
    self->mean_B = gs_spectrum_mean(&fit->spectrum.maps[GS_MAP_B]);
    for (int map = GS_MAP_R; map < GS_MAPS; map++)
        GS_TRY(
            tabulate(self, fit, map, GS_TORUS_TERMS, allowed * (map == GS_MAP_NU ? 1 : a), error));
    fit->worst.B = INFINITY;
    for (int terms = GS_FEWEST_TERMS; terms <= GS_TORUS_TERMS && fit->worst.B > aim;
         terms += GS_TERMS_APART) {
        GS_TRY(tabulate(self, fit, GS_MAP_B, terms, allowed * self->mean_B, error));
        fit->worst = (gs_surface_errors){0};
        for (int k = 0; k < CHECKED; k++) {
            const gs_surface_errors one = gs_surface_compare(self, &fit->checked[k], checked_s(k));
            fit->worst =
                (gs_surface_errors){fmax(fit->worst.B, one.B), fmax(fit->worst.place, one.place)};
        }
    }
    return GS_OK;
}

static gs_status fit_within(gs_boozer_field *self, const gs_tokamak *tokamak, double rho,
                            gs_surface_errors *worst, gs_error *error) {
    const core part = {tokamak, gs_radius_at(&tokamak->geometry, GS_S, rho)};
    const gs_surface_source source = {&part, transform, .ntheta = POINTS};
    const double aim = isnan(tokamak->fit_error) ? GOOD_ERROR : tokamak->fit_error;
    trial fit = {0};
    gs_status status = gs_spectrum_create(
        &fit.spectrum, &source, (gs_series){.periods = 1, .M = GS_TORUS_ORDERS - 1}, error);
    for (int k = 0; status == GS_OK && k < CHECKED; k++)
        status = gs_surface_create(&fit.checked[k], &source, checked_s(k), 1, error);
    if (status == GS_OK) {
        const double *R = fit.checked[CHECKED - 1].maps[GS_MAP_R];
        self->geometry.minor_radius = (R[0] - R[POINTS / 2]) / 2;
        gs_spectrum_take_profiles(self, &fit.spectrum, aim);
        gs_spectrum_count_steps(&self->geometry, &fit.spectrum);
        status = tabulate_all(self, &fit, aim, error);
    }
    *worst = fit.worst;
    for (int k = 0; k < CHECKED; k++)
        gs_surface_destroy(&fit.checked[k]);
    gs_spectrum_destroy(&fit.spectrum);
    return status;
}

/* The potential, which the tokamak has against its normalised psi. */
static gs_status take_potential(gs_boozer_field *self, const gs_radial_spline *own,
                                gs_error *error) {
    GS_ROWS(Phi, 2);
    double nodes[GS_RADIAL_CELLS + 1];
    gs_radial_spline potential;
    for (int k = 0; k <= GS_RADIAL_CELLS; k++) {
        const double rho = gs_boozer_surface_at(self, sqrt((double)k / GS_RADIAL_CELLS)).rho;
        gs_row_fill(Phi[0], rho * rho, GS_VECTOR);
        gs_radial_at(own, Phi[0], 1, Phi, GS_VECTOR);
        nodes[k] = Phi[0][0];
    }
    GS_TRY(gs_radial_fit(&potential, 1, nodes, GS_RADIAL_CELLS, error));
    potential.is_zero = own->is_zero;
    return gs_field_electrify(&self->field, &potential, error);
}

static gs_status build(gs_boozer_field *self, const gs_tokamak *tokamak, gs_error *error) {
    const double good = fmax(GOOD_ERROR, tokamak->fit_error);
    gs_surface_errors worst = {INFINITY, INFINITY};
    double rho = 0;
    for (int k = 0; k < GS_COUNT(EDGES) && worst.B > good; k++) {
        rho = EDGES[k] * sqrt(tokamak->closure);
        GS_TRY(fit_within(self, tokamak, rho, &worst, error));
    }
    if (worst.B > fmax(USELESS_ERROR, good))
        return gs_bad_input(
            error,
            "a splitting or a wave needs Boozer coordinates, and these do not fit the "
            "field even within rho = %.2g, as when its surfaces are not nested; rk4p "
            "needs none",
            rho);
    double chi = 0;
    for (int k = 0; k < self->profiles.terms; k++)
        chi += self->profiles.c[k][GS_CHI];
    self->psi_axis = tokamak->psi_axis;
    self->psi_n_per_chi = rho * rho / chi;
    self->psi = -self->psi_n_per_chi * (tokamak->psi_edge - tokamak->psi_axis);
    gs_text_add(
        &self->field.notes,
        "Boozer coordinates reach to rho = %.3g; the fit's rms error on the worst surface is "
        "%.1e in |B|, and %.2g mm in position\n",
        rho, worst.B, 1e3 * worst.place);
    if (tokamak->field.electric)
        GS_TRY(take_potential(self, tokamak->field.flux_potential, error));
    return gs_boozer_map_prepare(self, error);
}

gs_status gs_tokamak_fit(const gs_tokamak *tokamak, gs_field **boozer, gs_error *error) {
    gs_boozer_field *self = calloc(1, sizeof *self);
    if (!self)
        return gs_no_memory(error);
    self->field = (gs_field){.periods = 1, .transit = tokamak->field.transit};
    self->axisymmetric = true;
    gs_boozer_map_attach(self);
    return gs_field_finish(&self->field, build(self, tokamak, error), boozer);
}
