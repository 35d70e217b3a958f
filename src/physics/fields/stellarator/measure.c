/* Measures a stellarator's tables: against the file's own surfaces, at other points than the fit
 * has seen, and against each other. */
#include "core/numerics.h"
#include "core/vmath.h"
#include "physics/fields/stellarator/fit.h"

#define CHECKED_SURFACES 17
#define RINGS 16 /* even in s */
#define PLANES 32
#define LONG_M 2 /* the highest m and n of the waves in which |B| must agree with the shape */
#define LONG_N 1

static gs_status measure_errors(const gs_boozer_field *self, const gs_wout *wout, gs_fit *fit,
                                gs_error *error) {
    const int count = wout->ns - 1 < CHECKED_SURFACES ? wout->ns - 1 : CHECKED_SURFACES;
    const int nphi = wout->axisymmetric ? 1 : 2 * fit->N + 11;
    const gs_surface_source source = {wout, gs_wout_surface, .ntheta = GS_LANES};
    double errors[CHECKED_SURFACES];
    for (int k = 0; k < count; k++) {
        const double s = gs_wout_half_surface(wout, 1 + k * (wout->ns - 2) / (count - 1));
        gs_surface surface;
        const gs_status status = gs_surface_create(&surface, &source, s, nphi, error);
        const gs_surface_errors found =
            status == GS_OK ? gs_surface_compare(self, &surface, s) : (gs_surface_errors){0};
        gs_surface_destroy(&surface);
        GS_TRY(status);
        errors[k] = found.B;
        fit->B_worst_s = errors[k] > fit->B_worst ? s : fit->B_worst_s;
        fit->B_worst = fmax(fit->B_worst, errors[k]);
        fit->place_worst = fmax(fit->place_worst, found.place / wout->minor_radius);
    }
    fit->B_median = gs_quantile(errors, count, 0.5);
    return GS_OK;
}

/* Measures the error in iota, whose polynomial cannot follow a feature like a pedestal. */
static void measure_iota(const gs_boozer_field *self, const gs_wout *wout, gs_fit *fit) {
    GS_ROWS(r, 1);
    GS_ROWS(p, GS_PROFILE_ROWS);
    for (int j = 1; j < wout->ns; j++) {
        const double s = gs_wout_half_surface(wout, j);
        gs_row_fill(r[0], sqrt(s), GS_VECTOR);
        gs_profiles_at(self, r[0], p, 0, GS_VECTOR);
        const double miss = fabs(p[GS_IOTA][0] - wout->iota[j]);
        fit->iota_worst_s = miss > fit->iota_worst ? s : fit->iota_worst_s;
        fit->iota_worst = fmax(fit->iota_worst, miss);
    }
}

/* The shape alone gives the Jacobian J of (s, theta, zeta). It must be psi (G + iota I)/B^2, and
 * B . dx/dtheta must be I, which tests iota. These are sums over the volume.
 *
 * Along a field line, |B| |dx/dzeta + iota dx/dtheta| must be |G + iota I|, which tests |B|
 * locally. Only long waves count, since a good file of few harmonics misses it by 1% in short ones.
 */
typedef struct {
    double J, jacobian, energy;
    double twist, metric;                                    /* iota's excess is their ratio */
    double complex waves[RINGS][LONG_M + 1][2 * LONG_N + 1]; /* of the relative excess of |B| */
} integrals;

static void add_waves(const gs_boozer_field *self, const gs_row *polar, const double *excess,
                      double complex waves[LONG_M + 1][2 * LONG_N + 1]) {
    for (int m = 0; m <= LONG_M; m++) {
        double complex mean = 0;
        for (int i = 0; i < GS_LANES; i++)
            mean += excess[i] * cexp(I * m * polar[1][i]) / (GS_LANES * PLANES);
        for (int n = -LONG_N; n <= LONG_N; n++)
            waves[m][LONG_N + n] += mean * cexp(I * n * self->field.periods * polar[2][0]);
    }
}

static double root_mean_square(const integrals *sum) {
    double square = 0;
    for (int ring = 0; ring < RINGS; ring++)
        for (int m = 0; m <= LONG_M; m++)
            for (int n = 0; n <= 2 * LONG_N; n++)
                square += (m ? 2 : 1) * pow(cabs(sum->waves[ring][m][n]), 2);
    return sqrt(square / RINGS);
}

static void integrate_ring(const gs_boozer_field *self, const gs_row *polar, int ring,
                           integrals *sum) {
    GS_ROWS(excess, 1);
    GS_ROWS(jacobian, 1);
    GS_ROWS(p, GS_PROFILE_ROWS);
    _Alignas(64) gs_map_rows f;
    gs_boozer_map_shape(self, polar, 1, f, GS_LANES);
    gs_boozer_map_jacobian(self, polar, jacobian[0], GS_LANES);
    gs_profiles_at(self, polar[0], p, 0, GS_LANES);
    gs_mod_B_at(self, polar, 0, f[GS_MAP_B], GS_LANES);
    for (int i = 0; i < GS_LANES; i++) {
        const double r = polar[0][i];
        double d[3][3];
        gs_boozer_map_tangents(f, i, d);
        for (int c = 0; c < 3; c++) {
            const int next = (c + 1) % 3, last = (c + 2) % 3;
            sum->J += d[0][c] * (d[1][next] * d[2][last] - d[1][last] * d[2][next]) / 2;
            sum->twist += r * d[1][c] * (d[2][c] + p[GS_IOTA][i] * r * d[1][c]);
            sum->metric += r * r * d[1][c] * d[1][c];
        }
        double square = 0;
        for (int c = 0; c < 3; c++)
            square += pow(d[2][c] + p[GS_IOTA][i] * r * d[1][c], 2);
        excess[0][i] = sqrt(square) / fabs(jacobian[0][i] * f[GS_MAP_B][GS_F][i]) - 1;
        sum->twist -= r * r * p[GS_I_PER_S][i] * jacobian[0][i];
        sum->jacobian += jacobian[0][i];
        sum->energy += jacobian[0][i] * pow(f[GS_MAP_B][GS_F][i], 2);
    }
    add_waves(self, polar, excess[0], sum->waves[ring]);
}

gs_status gs_fit_measure(const gs_boozer_field *self, const gs_wout *wout, gs_fit *fit,
                         gs_error *error) {
    GS_ROWS(polar, 3);
    integrals sum = {0};
    for (int ring = 0; ring < RINGS; ring++)
        for (int plane = 0; plane < PLANES; plane++) {
            gs_boozer_map_ring(sqrt((ring + 0.5) / RINGS),
                               2 * GS_PI * plane / (PLANES * self->field.periods), polar);
            integrate_ring(self, polar, ring, &sum);
        }
    fit->volume = 4 * GS_PI * GS_PI * fabs(sum.J) / (RINGS * PLANES * GS_LANES);
    fit->flux_ratio = sum.J / (self->psi * sum.jacobian);
    fit->mean_B = sqrt(sum.energy / sum.jacobian);
    fit->iota_excess = sum.twist / sum.metric;
    fit->B_misfit = root_mean_square(&sum);
    measure_iota(self, wout, fit);
    return measure_errors(self, wout, fit, error);
}
