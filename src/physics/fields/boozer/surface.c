#include "physics/fields/boozer/surface.h"

#include <stdlib.h>

#include "core/vmath.h"

gs_status gs_surface_create(gs_surface *surface, const gs_surface_source *source, double s,
                            int nphi, gs_error *error) {
    const size_t room = (size_t)source->ntheta * (size_t)nphi;
    double *numbers = calloc((3 + GS_MAPS) * room, sizeof *numbers);
    *surface = (gs_surface){source->ntheta, nphi, .theta = numbers};
    if (!numbers)
        return gs_no_memory(error);
    surface->zeta = numbers += room;
    surface->jacobian = numbers += room;
    for (int k = 0; k < GS_MAPS; k++)
        surface->maps[k] = numbers += room;
    return source->transform(source->equilibrium, s, surface, error);
}

void gs_surface_destroy(gs_surface *surface) {
    free(surface->theta);
    *surface = (gs_surface){0};
}

/* The harmonics. The quadrature is a product of two real matrices, [point][map, m, cos or sin] and
 * [point][n, cos or sin], taken a few points at a time. */

#define POINTS 8
#define COLUMNS (GS_MAPS * GS_TORUS_TERMS * 2)

/* cos(k angle) and sin(k angle) at each point, for k = 0, 1, ... in turn. */
typedef struct {
    double first[2][POINTS], now[2][POINTS];
} multiples;

static multiples begin_multiples(const double *angles, double factor) {
    multiples w;
    for (int p = 0; p < POINTS; p++) {
        w.first[0][p] = cos(factor * angles[p]);
        w.first[1][p] = sin(factor * angles[p]);
        w.now[0][p] = 1;
        w.now[1][p] = 0;
    }
    return w;
}

static void next_multiple(multiples *w) {
    for (int p = 0; p < POINTS; p++) {
        const double cosine = w->now[0][p], sine = w->now[1][p];
        w->now[0][p] = cosine * w->first[0][p] - sine * w->first[1][p];
        w->now[1][p] = sine * w->first[0][p] + cosine * w->first[1][p];
    }
}

static void add_points(const gs_surface *surface, int first, int N, int lowest,
                       double (*sums)[COLUMNS]) {
    _Alignas(64) double terms[POINTS][COLUMNS];
    multiples poloidal = begin_multiples(surface->theta + first, 1);
    multiples toroidal = begin_multiples(surface->zeta + first, surface->periods);
    for (int m = 0; m < lowest; m++)
        next_multiple(&poloidal);
    for (int m = 0; m < GS_TORUS_TERMS; m++, next_multiple(&poloidal))
        for (int p = 0; p < POINTS; p++)
            for (int map = 0; map < GS_MAPS; map++)
                for (int part = 0; part < 2; part++)
                    terms[p][(m * 2 + part) * GS_MAPS + map] = surface->maps[map][first + p] *
                                                               surface->jacobian[first + p] *
                                                               poloidal.now[part][p];
    for (int n = 0; n <= N; n++, next_multiple(&toroidal))
        for (int part = 0; part < 2; part++) {
            double *restrict sum = sums[2 * n + part];
            const double *w = toroidal.now[part];
            for (int c = 0; c < COLUMNS; c++)
                sum[c] += w[0] * terms[0][c] + w[1] * terms[1][c] + w[2] * terms[2][c] +
                          w[3] * terms[3][c] + w[4] * terms[4][c] + w[5] * terms[5][c] +
                          w[6] * terms[6][c] + w[7] * terms[7][c];
        }
}

gs_status gs_surface_harmonics(const gs_surface *surface, int N, int lowest, double complex *c,
                               gs_error *error) {
    const int count = surface->ntheta * surface->nphi;
    double(*sums)[COLUMNS] = calloc(2 * ((size_t)N + 1), sizeof *sums);
    if (!sums)
        return gs_no_memory(error);
    for (int first = 0; first < count; first += POINTS)
        add_points(surface, first, N, lowest, sums);
    for (int map = 0; map < GS_MAPS; map++)
        for (int m = 0; m < GS_TORUS_TERMS; m++)
            for (int n = -N; n <= N; n++) {
                const int column = m * 2 * GS_MAPS + map;
                const double *even = sums[2 * abs(n)] + column,
                             *odd = sums[2 * abs(n) + 1] + column;
                const double complex with_cosine = even[0] - I * even[GS_MAPS];
                const double complex with_sine = odd[0] - I * odd[GS_MAPS];
                *c++ =
                    (with_cosine + (n < 0 ? -I : I) * with_sine) * (lowest + m ? 2. : 1.) / count;
            }
    free(sums);
    return GS_OK;
}
