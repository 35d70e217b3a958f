/* Tabulates a series. A B-spline whose coefficients sample a harmonic is that harmonic, damped by a
 * known factor, plus aliases near multiples of the number of cells. So no system is solved: each
 * harmonic is divided by its factor, and summed at the nodes. */
#include <stdlib.h>
#include <string.h>

#include "core/spline/torus.h"
#include "core/vmath.h"

/* With three cells to the shortest wave its largest alias is 1/64 of it, and with 32 cells that of
 * the longest wave is 1e-9. */
#define CELLS_PER_WAVE 3
#define FEWEST_CELLS 32
#define SUPPORT GS_TORUS_SUPPORT

static int count_cells(int highest) {
    const int cells = CELLS_PER_WAVE * (highest + 1);
    return highest == 0 ? 1 : cells > FEWEST_CELLS ? cells : FEWEST_CELLS;
}

/* Harmonic k at the stored node of this index, which lies two cells before that index. */
static double complex wave(int k, int index, int cells) {
    const double half = GS_PI * k / cells;
    const double damping = k ? pow(sin(half) / half, SUPPORT) : 1;
    return cexp(2 * I * half * ((index - 2 + 2 * cells) % cells)) / damping;
}

static void fill_ring(const gs_torus *table, const gs_series *series, int ring,
                      const double complex *poloidal, double *numbers) {
    double complex sums[GS_TORUS_TERMS][GS_TORUS_ORDERS] = {{0}};
    for (int n = -series->N; n <= series->N; n++) {
        const double complex toroidal = wave(-n, ring, table->cells[1]);
        GS_EACH_ORDER (j, m, series)
            sums[j][m] += gs_series_at(series, j, m)[n] * toroidal;
    }
    for (int node = 0; node < table->cells[0] + SUPPORT - 1; node++)
        GS_EACH_ORDER (j, m, series)
            numbers[node * table->stride + j] +=
                creal(sums[j][m] * poloidal[node * GS_TORUS_ORDERS + m]);
}

gs_status gs_torus_create(gs_torus *table, const gs_series *series, gs_error *error) {
    const int highest = gs_series_highest_m(series, series->terms - 1);
    const int cells[2] = {count_cells(highest), count_cells(series->N)};
    *table = (gs_torus){
        .terms = series->terms,
        .stride = gs_tile_width(series->terms),
        .cells = {cells[0], cells[1]},
        .density = {cells[0] / (2 * GS_PI),
                    series->N ? cells[1] * series->periods / (2 * GS_PI) : 0},
    };
    const int nodes = cells[0] + SUPPORT - 1, rings = cells[1] + SUPPORT - 1;
    const size_t ring = (size_t)nodes * (size_t)table->stride;
    const size_t bytes = (ring * (size_t)rings * sizeof(double) + 63) / 64 * 64;
    double complex *poloidal = calloc((size_t)nodes * GS_TORUS_ORDERS, sizeof *poloidal);
    table->numbers = poloidal ? aligned_alloc(64, bytes) : NULL;
    if (table->numbers) {
        memset(table->numbers, 0, bytes);
        for (int node = 0; node < nodes; node++)
            for (int m = 0; m <= highest; m++)
                poloidal[node * GS_TORUS_ORDERS + m] = wave(m, node, cells[0]);
        for (int k = 0; k < rings; k++)
            fill_ring(table, series, k, poloidal, table->numbers + ring * (size_t)k);
    }
    free(poloidal);
    return table->numbers ? GS_OK : gs_no_memory(error);
}

void gs_torus_scale(gs_torus *table, double factor) {
    const int nodes = (table->cells[0] + SUPPORT - 1) * (table->cells[1] + SUPPORT - 1);
    for (int k = 0; k < nodes * table->stride; k++)
        table->numbers[k] *= factor;
}
