/* A step's cost is in proportion to the terms in r of |B|, so those are as few as the aim allows.
 * Toroidal harmonics cost only memory, and the shape is not needed in a step, so both are fine. */
#include "fields/stellarator/fit.h"

#include "base/quantile.h"
#include "base/vmath.h"
#include "fields/stellarator/spectrum.h"

#define FEWEST_TERMS 12
#define TERMS_APART 4 /* on any CPU, so that all have the same field */
#define FIRST_N 16
#define LAST_N 64
#define SPARE_N 3 /* harmonics that were computed and then not needed show that none is missing */
#define TOROIDAL_SHARE 0.05 /* of the aim */

/* In a quasi-symmetric field it is the small rest that loses particles. The fit may leave out this
 * share of it, but need not go below VMEC's own noise. */
#define SHARE_OF_ASYMMETRY 0.1
#define NOISE 1e-5

/* Harmonics that a step does not resolve resonate with it. They may come to this share of B. */
#define UNRESOLVED 2e-5

#define CHECKED_SURFACES 17

static double mean_of(const gs_series *map) {
    return creal(gs_series_at(map, 0, 0)[0]);
}

// NOLINTBEGIN(bugprone-macro-parentheses): j, m and n are declared here
#define EACH_TERM(j, m, n, map)                                                                    \
    for (int j = 0; j < GS_TORUS_TERMS; j++)                                                       \
        for (int m = j % 2; m <= j; m += 2)                                                        \
            for (int n = -(map)->N; n <= (map)->N; n++)
// NOLINTEND(bugprone-macro-parentheses)

/* How far |B| is from the nearest symmetry: axial, helical either way, or poloidal. */
static double asymmetry(const gs_series *B) {
    double squares[4] = {0};
    EACH_TERM(j, m, n, B) {
        const bool breaks[] = {n != 0, n != m, n != -m, m != 0};
        for (int k = 0; k < GS_COUNT(squares); k++)
            squares[k] += breaks[k] * gs_spectrum_power(B, j, m, n);
    }
    return sqrt(fmin(fmin(squares[0], squares[1]), fmin(squares[2], squares[3]))) / mean_of(B);
}

static int count_toroidal(const gs_series *map, double allowed) {
    int N = map->N > 0;
    while (N < map->N && gs_spectrum_tail(map, GS_TORUS_TERMS, N) > allowed)
        N++;
    return N;
}

static int count_terms(const gs_series *map, double allowed) {
    int terms = FEWEST_TERMS;
    while (terms < GS_TORUS_TERMS && gs_spectrum_tail(map, terms, map->N) > allowed)
        terms += TERMS_APART;
    return terms;
}

static int highest_toroidal(const gs_wout *wout) {
    double highest = 0;
    for (int k = 0; k < wout->R.count; k++)
        highest = fmax(highest, fabs(wout->R.n[k]) / wout->periods);
    return (int)highest;
}

/* Raises the toroidal resolution until it has some to spare, and settles the aim. */
static gs_status find_spectrum(gs_spectrum *spectrum, const gs_wout *wout, double *aim,
                               gs_error *error) {
    const gs_series *B = &spectrum->maps[GS_MAP_B];
    const double asked = *aim;
    if (wout->axisymmetric)
        return gs_spectrum_create(spectrum, wout, 0, error);
    for (int N = (int)fmax(FIRST_N, highest_toroidal(wout) + SPARE_N + 1);; N *= 2) {
        GS_TRY(gs_spectrum_create(spectrum, wout, N < LAST_N ? N : LAST_N, error));
        *aim = fmin(asked, fmax(SHARE_OF_ASYMMETRY * asymmetry(B), NOISE));
        if (N >= LAST_N || count_toroidal(B, TOROIDAL_SHARE * *aim * mean_of(B)) + SPARE_N <= N)
            return GS_OK;
        gs_spectrum_destroy(spectrum);
    }
}

/* Along a field line, a harmonic has n - m iota / periods waves in a period. Each needs two steps.
 */
static double resolve_harmonics(const gs_series *B, double iota) {
    for (int waves = 1;; waves++) {
        double square = 0;
        EACH_TERM(j, m, n, B)
        square += fabs(n - m * iota / B->periods) > waves ? gs_spectrum_power(B, j, m, n) : 0;
        if (!(sqrt(square) > UNRESOLVED * mean_of(B)))
            return 2 * waves;
    }
}

static void fit_profiles(gs_polynomials *out, const gs_spectrum *spectrum, double aim) {
    const double G = spectrum->profiles[GS_PROFILE_G][0];
    const double sizes[GS_PROFILES] = {G / 4, G, 1}; /* G's slope counts too */
    int terms = 1;
    for (int p = 0; p < GS_PROFILES; p++) {
        double square = 0;
        for (int k = GS_PROFILE_TERMS - 1; k >= terms; k--) {
            square += pow(spectrum->profiles[p][k] / sizes[p], 2) / (2 * k + 1);
            terms = square > aim * aim ? k + 1 : terms;
        }
    }
    *out = (gs_polynomials){.terms = terms + 1};
    double powers[GS_PROFILES][GS_PROFILE_TERMS];
    for (int p = 0; p < GS_PROFILES; p++)
        gs_profile_powers(spectrum->profiles[p], terms, powers[p]);
    for (int k = 0; k < terms; k++) {
        out->c[k][GS_G] = powers[GS_PROFILE_G][k];
        out->c[k][GS_I_PER_S] = powers[GS_PROFILE_I][k];
        out->c[k + 1][GS_CHI] = powers[GS_PROFILE_IOTA][k] / (k + 1);
    }
}

static gs_status tabulate(gs_stellarator *self, const gs_spectrum *spectrum, const gs_wout *wout,
                          double aim, gs_fit *fit, gs_error *error) {
    const gs_series *B = &spectrum->maps[GS_MAP_B];
    const double sizes[GS_MAPS] = {mean_of(B), wout->minor_radius, wout->minor_radius,
                                   wout->minor_radius / wout->major_radius};
    for (int map = 0; map < GS_MAPS; map++) {
        const gs_series *series = &spectrum->maps[map];
        const int terms = series == B ? count_terms(B, aim * sizes[map]) : GS_TORUS_TERMS;
        const int N = count_toroidal(series, TOROIDAL_SHARE * aim * sizes[map]);
        GS_TRY(gs_spectrum_tabulate(series, terms, N, &self->maps[map], error));
        if (series == B)
            *fit = (gs_fit){.degree = terms - 1, .N = N, .exhausted = terms == GS_TORUS_TERMS};
    }
    fit->steps_per_transit = resolve_harmonics(B, spectrum->profiles[GS_PROFILE_IOTA][0]);
    fit_profiles(&self->profiles, spectrum, aim);
    return GS_OK;
}

/* Measuring, on the file's own surfaces and at other points than the fit has seen */

typedef struct {
    double B, B_error, place_error; /* sums over the points: of |B|, and of the errors' squares */
} sums;

static void compare_tile(const gs_stellarator *self, const gs_surface *surface, double s, int first,
                         sums *sum) {
    GS_ROWS(polar, 3);
    _Alignas(64) gs_row fitted[GS_MAPS][GS_F_ZETA + 1];
    for (int i = 0; i < GS_LANES; i++) {
        polar[0][i] = sqrt(s);
        polar[1][i] = surface->theta[first + i];
        polar[2][i] = surface->zeta[first + i];
    }
    gs_chart_shape(self, polar, 0, fitted, GS_LANES);
    gs_torus_at(&self->maps[GS_MAP_B], polar[0], polar[1], polar[2], 0, fitted[GS_MAP_B], GS_LANES);
    for (int i = 0; i < GS_LANES; i++) {
        double miss[GS_MAPS];
        for (int map = 0; map < GS_MAPS; map++)
            miss[map] = fitted[map][GS_F][i] - surface->maps[map][first + i];
        sum->B += surface->maps[GS_MAP_B][first + i];
        sum->B_error += pow(miss[GS_MAP_B], 2);
        sum->place_error += pow(miss[GS_MAP_R], 2) + pow(miss[GS_MAP_Z], 2) +
                            pow(miss[GS_MAP_NU] * fitted[GS_MAP_R][GS_F][i], 2);
    }
}

static gs_status measure_errors(const gs_stellarator *self, const gs_wout *wout, gs_fit *fit,
                                gs_error *error) {
    const int count = wout->ns - 1 < CHECKED_SURFACES ? wout->ns - 1 : CHECKED_SURFACES;
    const int nphi = wout->axisymmetric ? 1 : 2 * fit->N + 11, points = GS_LANES * nphi;
    double errors[CHECKED_SURFACES];
    for (int k = 0; k < count; k++) {
        const double s = gs_wout_half_surface(wout, 1 + k * (wout->ns - 2) / (count - 1));
        gs_surface surface;
        sums sum = {0};
        const gs_status status = gs_surface_create(&surface, wout, s, GS_LANES, nphi, error);
        for (int first = 0; status == GS_OK && first < points; first += GS_LANES)
            compare_tile(self, &surface, s, first, &sum);
        gs_surface_destroy(&surface);
        GS_TRY(status);
        errors[k] = sqrt(sum.B_error * points) / fabs(sum.B);
        fit->B_worst_s = errors[k] > fit->B_worst ? s : fit->B_worst_s;
        fit->B_worst = gs_max(fit->B_worst, errors[k]);
        fit->place_worst =
            gs_max(fit->place_worst, sqrt(sum.place_error / points) / wout->minor_radius);
    }
    fit->B_median = gs_quantile(errors, count, 0.5);
    return GS_OK;
}

/* The volume follows from the shape, and again from the field and the flux. */
static void measure_volume(const gs_stellarator *self, gs_fit *fit) {
    enum {
        RINGS = 16,
        PLANES = 32
    };
    GS_ROWS(polar, 3);
    GS_ROWS(jacobian, 1);
    _Alignas(64) gs_row f[GS_MAPS][GS_F_ZETA + 1];
    double of_shape = 0, of_field = 0, energy = 0;
    for (int ring = 0; ring < RINGS; ring++)
        for (int plane = 0; plane < PLANES; plane++) {
            for (int i = 0; i < GS_LANES; i++) {
                polar[0][i] = sqrt((ring + 0.5) / RINGS);
                polar[1][i] = 2 * GS_PI * i / GS_LANES;
                polar[2][i] = 2 * GS_PI * plane / (PLANES * self->periods);
            }
            gs_chart_shape(self, polar, 1, f, GS_LANES);
            gs_chart_jacobian(self, polar, jacobian[0], GS_LANES);
            gs_torus_at(&self->maps[GS_MAP_B], polar[0], polar[1], polar[2], 0, f[GS_MAP_B],
                        GS_LANES);
            for (int i = 0; i < GS_LANES; i++) {
                const gs_row *R = f[GS_MAP_R], *Z = f[GS_MAP_Z], *nu = f[GS_MAP_NU];
                for (int a = GS_F_R; a <= GS_F_ZETA; a++) { /* the determinant of (R, phi, Z) */
                    const int b = a % 3 + 1, c = b % 3 + 1;
                    of_shape += R[GS_F][i] / 2 * ((a == GS_F_ZETA) - nu[a][i]) *
                                (Z[b][i] * R[c][i] - Z[c][i] * R[b][i]);
                }
                of_field += jacobian[0][i];
                energy += jacobian[0][i] * pow(f[GS_MAP_B][GS_F][i], 2);
            }
        }
    fit->flux_ratio = of_shape / (self->psi * of_field);
    fit->mean_B = sqrt(energy / of_field);
}

gs_status gs_stellarator_fit(gs_stellarator *self, const gs_wout *wout, double aim, gs_fit *fit,
                             gs_error *error) {
    gs_spectrum spectrum;
    self->periods = wout->periods;
    self->axisymmetric = wout->axisymmetric;
    self->psi = wout->psi;
    gs_status status = find_spectrum(&spectrum, wout, &aim, error);
    if (status == GS_OK)
        status = tabulate(self, &spectrum, wout, aim, fit, error);
    gs_spectrum_destroy(&spectrum);
    GS_TRY(status);
    measure_volume(self, fit);
    return measure_errors(self, wout, fit, error);
}
