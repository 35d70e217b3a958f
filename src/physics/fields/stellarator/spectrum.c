/* Projects the Boozer transforms of some flux surfaces onto Zernike polynomials. */
#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"
#include "physics/fields/stellarator/fit.h"

#define TERMS GS_TORUS_TERMS
#define SURFACES 32 /* Gauss's nodes in s, whatever the file's own surfaces */

/* Grid points to a harmonic. Boozer's angles run unevenly in VMEC's, so two are too few. */
#define OVERSAMPLING 4

/* Zernike's radial polynomials, by Z(j, m) = r (Z(j-1, |m-1|) + Z(j-1, m+1)) - Z(j-2, m) */

static void zernike_values(double r, double Z[TERMS][TERMS + 1]) {
    memset(Z, 0, sizeof(double[TERMS][TERMS + 1]));
    Z[0][0] = 1;
    for (int j = 1; j < TERMS; j++)
        for (int m = j % 2; m <= j; m += 2)
            Z[j][m] = r * (Z[j - 1][abs(m - 1)] + Z[j - 1][m + 1]) - (j > 1 ? Z[j - 2][m] : 0);
}

static double choose(int n, int k) {
    double ways = 1;
    for (int i = 1; i <= k; i++)
        ways = ways * (n - k + i) / i;
    return ways;
}

/* The coefficient of r^power in Z(j, m), for m <= power <= j and all of one parity. */
static double zernike_coefficient(int j, int m, int power) {
    const int k = (j - power) / 2;
    return (k % 2 ? -1 : 1) * choose(j - k, k) * choose(power, (power - m) / 2);
}

/* Gauss's node of this index on 0 < s < 1, by Newton's method on Legendre's polynomial. */
static double gauss_node(int index, double *weight) {
    double x = -cos(GS_PI * (index + 0.75) / (SURFACES + 0.5)), slope = 1;
    for (int round = 0; round < 6; round++) {
        double P = 1, before = 0;
        for (int n = 1; n <= SURFACES; n++) {
            const double next = ((2 * n - 1) * x * P - (n - 1) * before) / n;
            before = P;
            P = next;
        }
        slope = SURFACES * (x * P - before) / (x * x - 1);
        x -= P / slope;
    }
    *weight = 1 / ((1 - x * x) * slope * slope);
    return (1 + x) / 2;
}

/* The projection */

typedef struct {
    double s, weight;
    double profiles[GS_PROFILES];
    double complex *harmonics;
} node;

static gs_status transform_node(const gs_wout *wout, int N, node *at, gs_error *error) {
    gs_surface surface;
    gs_status status = gs_surface_create(&surface, wout, at->s, OVERSAMPLING * TERMS,
                                         N ? OVERSAMPLING * (N + 1) : 1, error);
    if (status == GS_OK)
        status = gs_surface_harmonics(&surface, N, at->harmonics, error);
    at->profiles[GS_PROFILE_G] = surface.toroidal;
    at->profiles[GS_PROFILE_I] = surface.poloidal;
    at->profiles[GS_PROFILE_IOTA] = surface.iota;
    gs_surface_destroy(&surface);
    return status;
}

static void project(gs_spectrum *spectrum, const node *at) {
    double Z[TERMS][TERMS + 1];
    zernike_values(sqrt(at->s), Z);
    const int N = spectrum->maps[0].N;
    for (int j = 0; j < TERMS; j++)
        for (int m = j % 2; m <= j; m += 2) {
            const double weight = (j + 1) * at->weight * Z[j][m];
            for (int map = 0; map < GS_MAPS; map++) {
                const double complex *c = at->harmonics + (map * TERMS + m) * (2 * N + 1) + N;
                for (int n = -N; n <= N; n++)
                    gs_series_at(&spectrum->maps[map], j, m)[n] += weight * c[n];
            }
            for (int p = 0; m == 0 && p < GS_PROFILES; p++)
                spectrum->profiles[p][j / 2] += weight * at->profiles[p];
        }
}

static double complex *allocate_series(int N) {
    return calloc((size_t)TERMS * TERMS * (2 * (size_t)N + 1), sizeof(double complex));
}

/* Threads share the surfaces, which are then summed in order, so the bits do not depend on them. */
gs_status gs_spectrum_create(gs_spectrum *spectrum, const gs_wout *wout, int N, gs_error *error) {
    const size_t each = (size_t)GS_MAPS * TERMS * (2 * (size_t)N + 1);
    double complex *harmonics = calloc(SURFACES * each, sizeof *harmonics);
    bool no_memory = !harmonics;
    *spectrum = (gs_spectrum){0};
    for (int map = 0; map < GS_MAPS; map++) {
        spectrum->maps[map] = (gs_series){TERMS, N, wout->periods, allocate_series(N)};
        no_memory |= !spectrum->maps[map].c;
    }
    node nodes[SURFACES];
    gs_status outcomes[SURFACES] = {GS_OK};
#pragma omp parallel for schedule(dynamic)
    for (int k = 0; k < SURFACES; k++) {
        gs_error unused;
        nodes[k].s = gauss_node(k, &nodes[k].weight);
        nodes[k].harmonics = no_memory ? NULL : harmonics + (size_t)k * each;
        outcomes[k] = no_memory ? GS_NO_MEMORY : transform_node(wout, N, &nodes[k], &unused);
    }
    for (int k = 0; k < SURFACES; k++)
        no_memory |= outcomes[k] != GS_OK;
    int inner = 0; /* the first node that lies among the file's surfaces */
    while (nodes[inner].s < gs_wout_half_surface(wout, 1))
        inner++;
    for (int k = 0; k < SURFACES && !no_memory; k++) {
        /* Nearer the axis I is extrapolated, and need not come to 0. */
        const node *known = &nodes[k < inner ? inner : k];
        node at = nodes[k];
        at.profiles[GS_PROFILE_I] = known->profiles[GS_PROFILE_I] / known->s;
        project(spectrum, &at);
    }
    free(harmonics);
    return no_memory ? gs_no_memory(error) : GS_OK;
}

void gs_spectrum_destroy(gs_spectrum *spectrum) {
    for (int map = 0; map < GS_MAPS; map++)
        free(spectrum->maps[map].c);
    *spectrum = (gs_spectrum){0};
}

/* Truncation */

double gs_spectrum_power(const gs_series *map, int j, int m, int n) {
    const double complex c = gs_series_at(map, j, m)[n];
    return (creal(c) * creal(c) + cimag(c) * cimag(c)) / ((m ? 2 : 1) * (j + 1));
}

double gs_spectrum_tail(const gs_series *map, int terms, int N) {
    double square = 0;
    GS_EACH_TERM (j, m, n, map)
        square += j >= terms || abs(n) > N ? gs_spectrum_power(map, j, m, n) : 0;
    return sqrt(square);
}

gs_status gs_spectrum_tabulate(const gs_series *map, int terms, int N, gs_torus *table,
                               gs_error *error) {
    const gs_series powers = {terms, N, map->periods, allocate_series(N)};
    if (!powers.c)
        return gs_no_memory(error);
    for (int j = 0; j < terms; j++)
        for (int m = j % 2; m <= j; m += 2)
            for (int power = m; power <= j; power += 2) {
                const double factor = zernike_coefficient(j, m, power);
                for (int n = -N; n <= N; n++)
                    gs_series_at(&powers, power, m)[n] += factor * gs_series_at(map, j, m)[n];
            }
    const gs_status status = gs_torus_create(table, &powers, error);
    free(powers.c);
    return status;
}

void gs_profile_powers(const double *profile, int terms, double *powers) {
    for (int power = 0; power < terms; power++) {
        powers[power] = 0;
        for (int k = power; k < terms; k++)
            powers[power] += profile[k] * zernike_coefficient(2 * k, 0, 2 * power);
    }
}
