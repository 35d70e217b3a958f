/* Projects the Boozer transforms of some flux surfaces onto Zernike polynomials. */
#include "physics/fields/boozer/spectrum.h"

#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"

#define TERMS GS_TORUS_TERMS
#define SURFACES 32 /* Gauss's nodes in s, whatever the file's own surfaces */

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

static int order_of(const gs_series *series, int m) {
    return series->M && m > GS_TORUS_SMOOTH ? GS_TORUS_SMOOTH + (m - GS_TORUS_SMOOTH) % 2 : m;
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
    double profiles[GS_FITTED_PROFILES];
    double complex *harmonics;
} node;

/* A node's harmonics come in blocks of TERMS values of m. */
static size_t block_size(int N) {
    return (size_t)GS_MAPS * TERMS * (2 * (size_t)N + 1);
}

static gs_status transform_node(const gs_surface_source *source, const gs_series *size, node *at,
                                gs_error *error) {
    const int N = size->N;
    gs_surface surface;
    gs_status status =
        gs_surface_create(&surface, source, at->s, N ? GS_OVERSAMPLING * (N + 1) : 1, error);
    for (int m = 0; status == GS_OK && m < gs_series_orders(size); m += TERMS)
        status =
            gs_surface_harmonics(&surface, N, m, at->harmonics + m / TERMS * block_size(N), error);
    at->profiles[GS_PROFILE_G] = surface.toroidal;
    at->profiles[GS_PROFILE_I] = surface.poloidal;
    at->profiles[GS_PROFILE_IOTA] = surface.iota;
    gs_surface_destroy(&surface);
    return status;
}

static void project(gs_spectrum *spectrum, const node *at) {
    double Z[TERMS][TERMS + 1];
    zernike_values(sqrt(at->s), Z);
    const gs_series *size = spectrum->maps;
    const int N = size->N;
    GS_EACH_ORDER (j, m, size) {
        const double weight = (j + 1) * at->weight * Z[j][order_of(size, m)];
        const double complex *block = at->harmonics + m / TERMS * block_size(N);
        for (int map = 0; map < GS_MAPS; map++) {
            const double complex *c = block + (map * TERMS + m % TERMS) * (2 * N + 1) + N;
            for (int n = -N; n <= N; n++)
                gs_series_at(&spectrum->maps[map], j, m)[n] += weight * c[n];
        }
        for (int p = 0; m == 0 && p < GS_FITTED_PROFILES; p++)
            spectrum->profiles[p][j / 2] += weight * at->profiles[p];
    }
}

static bool allocate_series(gs_series *series) {
    const size_t count = (size_t)TERMS * gs_series_orders(series) * (2 * (size_t)series->N + 1);
    series->c = calloc(count, sizeof *series->c);
    return series->c != NULL;
}

/* Threads share the surfaces, which are then summed in order, so the bits do not depend on them. */
gs_status gs_spectrum_create(gs_spectrum *spectrum, const gs_surface_source *source, gs_series size,
                             gs_error *error) {
    const size_t each = block_size(size.N) * gs_series_orders(&size) / TERMS;
    double complex *harmonics = calloc(SURFACES * each, sizeof *harmonics);
    bool no_memory = !harmonics;
    *spectrum = (gs_spectrum){0};
    for (int map = 0; map < GS_MAPS; map++) {
        spectrum->maps[map] = (gs_series){TERMS, size.N, size.periods, .M = size.M};
        no_memory |= !allocate_series(&spectrum->maps[map]);
    }
    node nodes[SURFACES];
    gs_status outcomes[SURFACES] = {GS_OK};
#pragma omp parallel for schedule(dynamic)
    for (int k = 0; k < SURFACES; k++) {
        gs_error unused;
        nodes[k].s = gauss_node(k, &nodes[k].weight);
        nodes[k].harmonics = no_memory ? NULL : harmonics + (size_t)k * each;
        outcomes[k] = no_memory ? GS_NO_MEMORY : transform_node(source, &size, &nodes[k], &unused);
    }
    for (int k = 0; k < SURFACES; k++)
        no_memory |= outcomes[k] != GS_OK;
    int inner = 0; /* the first node that lies among the file's surfaces */
    while (nodes[inner].s < source->innermost)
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

double gs_spectrum_tail(const gs_series *map, gs_series kept) {
    double square = 0;
    GS_EACH_TERM (j, m, n, map)
        if (j >= kept.terms || abs(n) > kept.N || m > gs_series_highest_m(&kept, j))
            square += gs_spectrum_power(map, j, m, n);
    return sqrt(square);
}

gs_status gs_spectrum_tabulate(const gs_series *map, gs_series kept, gs_torus *table,
                               gs_error *error) {
    gs_series powers = {kept.terms, kept.N, map->periods, .M = kept.M};
    if (!allocate_series(&powers))
        return gs_no_memory(error);
    GS_EACH_ORDER (j, m, &powers)
        for (int order = order_of(map, m), power = order; power <= j; power += 2) {
            const double factor = zernike_coefficient(j, order, power);
            for (int n = -kept.N; n <= kept.N; n++)
                gs_series_at(&powers, power, m)[n] += factor * gs_series_at(map, j, m)[n];
        }
    const gs_status status = gs_torus_create(table, &powers, error);
    free(powers.c);
    return status;
}

/* The coefficient of a power of s, in a profile's first terms. */
static double power_of_s(const double *profile, int terms, int power) {
    double sum = 0;
    for (int k = power; k < terms; k++)
        sum += profile[k] * zernike_coefficient(2 * k, 0, 2 * power);
    return sum;
}

void gs_spectrum_take_profiles(gs_boozer_field *self, const gs_spectrum *spectrum, double aim) {
    const double G = spectrum->profiles[GS_PROFILE_G][0];
    const double sizes[GS_FITTED_PROFILES] = {G / 4, G, 1}; /* G's slope counts too */
    gs_polynomials *out = &self->profiles;
    int terms = 1;
    for (int p = 0; p < GS_FITTED_PROFILES; p++) {
        double square = 0;
        for (int k = GS_PROFILE_TERMS - 1; k >= terms; k--) {
            square += pow(spectrum->profiles[p][k] / sizes[p], 2) / (2 * k + 1);
            terms = square > aim * aim ? k + 1 : terms;
        }
    }
    *out = (gs_polynomials){.terms = terms + 1};
    for (int k = 0; k < terms; k++) {
        out->c[k][GS_G] = power_of_s(spectrum->profiles[GS_PROFILE_G], terms, k);
        out->c[k][GS_I_PER_S] = power_of_s(spectrum->profiles[GS_PROFILE_I], terms, k);
        out->c[k + 1][GS_CHI] = power_of_s(spectrum->profiles[GS_PROFILE_IOTA], terms, k) / (k + 1);
    }
}
