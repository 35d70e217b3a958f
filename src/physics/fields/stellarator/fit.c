/* Chooses the resolution of a stellarator's tables. A step's cost is in proportion to the radial
 * terms of |B|, so those are as few as the target error, `aim`, allows. Toroidal harmonics cost
 * only memory, and a step does not need the shape, so both are resolved finely. */
#include "physics/fields/stellarator/fit.h"

#include "core/vmath.h"

#define FIRST_N 16
#define LAST_N 64
#define SPARE_N 3 /* harmonics that were computed and then not needed show that none is missing */
#define TOROIDAL_SHARE 0.05 /* of the aim */

/* In a quasi-symmetric field, the small part that breaks the symmetry is what loses particles. The
 * fit may leave out this share of that part, but need not go below VMEC's own noise. */
#define SHARE_OF_ASYMMETRY 0.1
#define NOISE 1e-5

/* How far |B| is from the nearest symmetry: axial, helical either way, or poloidal. */
static double asymmetry(const gs_series *B) {
    double squares[4] = {0};
    GS_EACH_TERM (j, m, n, B) {
        const bool breaks[] = {n != 0, n != m, n != -m, m != 0};
        for (int k = 0; k < GS_COUNT(squares); k++)
            squares[k] += breaks[k] * gs_spectrum_power(B, j, m, n);
    }
    return sqrt(fmin(fmin(squares[0], squares[1]), fmin(squares[2], squares[3]))) /
           gs_spectrum_mean(B);
}

static int count_toroidal(const gs_series *map, double allowed) {
    int N = map->N > 0;
    while (N < map->N && gs_spectrum_tail(map, (gs_series){GS_TORUS_TERMS, .N = N}) > allowed)
        N++;
    return N;
}

static int count_terms(const gs_series *map, double allowed) {
    int terms = GS_FEWEST_TERMS;
    while (terms < GS_TORUS_TERMS &&
           gs_spectrum_tail(map, (gs_series){terms, .N = map->N}) > allowed)
        terms += GS_TERMS_APART;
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
    const gs_surface_source source = {wout, gs_wout_surface, GS_OVERSAMPLING * GS_TORUS_TERMS,
                                      gs_wout_half_surface(wout, 1)};
    gs_series size = {.periods = wout->periods};
    if (wout->axisymmetric)
        return gs_spectrum_create(spectrum, &source, size, error);
    for (int N = (int)fmax(FIRST_N, highest_toroidal(wout) + SPARE_N + 1);; N *= 2) {
        size.N = N < LAST_N ? N : LAST_N;
        GS_TRY(gs_spectrum_create(spectrum, &source, size, error));
        *aim = fmin(asked, fmax(SHARE_OF_ASYMMETRY * asymmetry(B), NOISE));
        if (!(gs_spectrum_mean(B) > 0) || N >= LAST_N ||
            count_toroidal(B, TOROIDAL_SHARE * *aim * gs_spectrum_mean(B)) + SPARE_N <= N)
            return GS_OK;
        gs_spectrum_destroy(spectrum);
    }
}

static gs_status tabulate(gs_boozer_field *self, const gs_spectrum *spectrum, const gs_wout *wout,
                          double aim, gs_fit *fit, gs_error *error) {
    const gs_series *B = &spectrum->maps[GS_MAP_B];
    const double sizes[GS_MAPS] = {gs_spectrum_mean(B), wout->minor_radius, wout->minor_radius,
                                   wout->minor_radius / wout->major_radius};
    for (int map = 0; map < GS_MAPS; map++) {
        const gs_series *series = &spectrum->maps[map];
        const int terms = series == B ? count_terms(B, aim * sizes[map]) : GS_TORUS_TERMS;
        const int N = count_toroidal(series, TOROIDAL_SHARE * aim * sizes[map]);
        GS_TRY(gs_spectrum_tabulate(series, (gs_series){terms, .N = N}, &self->maps[map], error));
        if (series == B)
            *fit = (gs_fit){.N = N};
    }
    gs_spectrum_count_steps(&self->geometry, spectrum);
    gs_spectrum_take_profiles(self, spectrum, aim);
    return GS_OK;
}

gs_status gs_stellarator_fit(gs_boozer_field *self, const gs_wout *wout, double aim, gs_fit *fit,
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
