/* Chooses the resolution of a stellarator's tables. A step's cost is in proportion to the radial
 * terms of |B|, so those are as few as the target error, `aim`, allows. Toroidal harmonics cost
 * only memory, and a step does not need the shape, so both are resolved finely. */
#include "physics/fields/stellarator/fit.h"

#include "core/vmath.h"

#define FEWEST_TERMS 12
#define TERMS_APART 4 /* on any CPU, so that all have the same field */
#define FIRST_N 16
#define LAST_N 64
#define SPARE_N 3 /* harmonics that were computed and then not needed show that none is missing */
#define TOROIDAL_SHARE 0.05 /* of the aim */

/* In a quasi-symmetric field, the small part that breaks the symmetry is what loses particles. The
 * fit may leave out this share of that part, but need not go below VMEC's own noise. */
#define SHARE_OF_ASYMMETRY 0.1
#define NOISE 1e-5

/* Harmonics that a step does not resolve resonate with it. They may come to this share of B. */
#define UNRESOLVED 2e-5
#define MOST_WAVES 500

#define USUAL_STEPS 32           /* in a transit, at least */
#define SECOND_DIFFERENCE 2.1e-3 /* rms, over B; the largest energy errors are a quarter of it */

static double mean_of(const gs_series *map) {
    return creal(gs_series_at(map, 0, 0)[0]);
}

/* How far |B| is from the nearest symmetry: axial, helical either way, or poloidal. */
static double asymmetry(const gs_series *B) {
    double squares[4] = {0};
    GS_EACH_TERM (j, m, n, B) {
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

/* Raises the toroidal resolution until it has harmonics to spare, and sets the target error. */
static gs_status find_spectrum(gs_spectrum *spectrum, const gs_wout *wout, double *aim,
                               gs_error *error) {
    const gs_series *B = &spectrum->maps[GS_MAP_B];
    const double asked = *aim;
    if (wout->axisymmetric)
        return gs_spectrum_create(spectrum, wout, 0, error);
    for (int N = (int)fmax(FIRST_N, highest_toroidal(wout) + SPARE_N + 1);; N *= 2) {
        GS_TRY(gs_spectrum_create(spectrum, wout, N < LAST_N ? N : LAST_N, error));
        *aim = fmin(asked, fmax(SHARE_OF_ASYMMETRY * asymmetry(B), NOISE));
        if (!(mean_of(B) > 0) || N >= LAST_N ||
            count_toroidal(B, TOROIDAL_SHARE * *aim * mean_of(B)) + SPARE_N <= N)
            return GS_OK;
        gs_spectrum_destroy(spectrum);
    }
}

/* The number of waves that a harmonic has along a field line, in one period. */
static double count_waves(const gs_series *B, int m, int n, double iota) {
    return fabs(n - m * iota / B->periods);
}

/* The steps in a transit that give two to each wave of the harmonics that matter. */
static double count_fewest_steps(const gs_series *B, double iota) {
    for (int waves = 1; waves < MOST_WAVES; waves++) {
        double square = 0;
        GS_EACH_TERM (j, m, n, B)
            square += count_waves(B, m, n, iota) > waves ? gs_spectrum_power(B, j, m, n) : 0;
        if (sqrt(square) <= UNRESOLVED * mean_of(B))
            return 2 * waves;
    }
    return 2 * MOST_WAVES;
}

/* A splitting's energy error goes as the second difference of |B| over a step. */
static double count_usual_steps(const gs_series *B, double iota) {
    double square = 0;
    GS_EACH_TERM (j, m, n, B)
        square += pow(2 * GS_PI * count_waves(B, m, n, iota), 4) * gs_spectrum_power(B, j, m, n);
    return ceil(sqrt(sqrt(square) / mean_of(B) / SECOND_DIFFERENCE));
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
            *fit = (gs_fit){.N = N};
    }
    const double iota = spectrum->profiles[GS_PROFILE_IOTA][0];
    const double fewest = self->geometry.fewest_steps = count_fewest_steps(B, iota);
    self->geometry.usual_steps = fmax(fmax(USUAL_STEPS, fewest), count_usual_steps(B, iota));
    fit_profiles(&self->profiles, spectrum, aim);
    return GS_OK;
}

gs_status gs_stellarator_fit(gs_stellarator *self, const gs_wout *wout, double aim, gs_fit *fit,
                             gs_error *error) {
    gs_spectrum spectrum;
    self->field.periods = wout->periods;
    self->axisymmetric = wout->axisymmetric;
    self->psi = wout->psi;
    gs_status status = find_spectrum(&spectrum, wout, &aim, error);
    if (status == GS_OK)
        status = tabulate(self, &spectrum, wout, aim, fit, error);
    gs_spectrum_destroy(&spectrum);
    GS_TRY(status);
    return gs_fit_measure(self, wout, fit, error);
}
