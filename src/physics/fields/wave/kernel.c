/* Sums a wave's harmonics over a tile. The sines are found across the lanes. Each lane then loads
 * its own cell of every harmonic whole, and its sums are transposed at the end. */
#include "core/spline/vector.h"
#include "core/vmath.h"
#include "physics/fields/wave/wave.h"

#define NUMBERS (GS_WAVE_PARTS * (GS_CUBIC + 1)) /* in a cell */
#define TOGETHER 12                              /* harmonics, whose sines stay in the cache */

enum {
    COSINE,
    SINE
};

typedef double lane_sums[GS_WAVE_DERIVATIVES][NUMBERS];

static void find_circle(const double *angle, gs_row *circle, int width) {
    GS_EACH_LANE (i, width)
        circle[SINE][i] = gs_unwrap(angle[i], 0);
    gs_row_cos(circle[COSINE], circle[SINE], width);
    gs_row_sin(circle[SINE], circle[SINE], width);
}

static void find_phase(const gs_harmonic *h, const gs_row *polar, const double *t, gs_row *circle,
                       int width) {
    const double n = h->n, m = h->m, omega = h->omega, phase = h->phase;
    GS_EACH_LANE (i, width)
        circle[SINE][i] = n * polar[2][i] - m * polar[1][i] + phase - omega * t[i];
    find_circle(circle[SINE], circle, width);
}

static void turn_phase(const gs_harmonic *h, const gs_row *theta, const gs_row *before,
                       gs_row *circle, int width) {
    const double cosine = h->turn[COSINE], sine = h->turn[SINE];
    GS_EACH_LANE (i, width) {
        const double c = cosine * theta[COSINE][i] + sine * theta[SINE][i];
        const double s = sine * theta[COSINE][i] - cosine * theta[SINE][i];
        const double x = before[COSINE][i], y = before[SINE][i];
        circle[COSINE][i] = x * c - y * s;
        circle[SINE][i] = x * s + y * c;
    }
}

GS_INLINE void add_harmonics(const gs_harmonic *harmonics, int count, const double *cells,
                             gs_row (*circles)[2], int lane, bool first, lane_sums sums) {
    UNROLLED (int j = 0; j < NUMBERS; j += GS_VECTOR) {
        vector sum[GS_WAVE_DERIVATIVES];
        UNROLLED (int d = 0; d < GS_WAVE_DERIVATIVES; d++) {
            sum[d] = splat(0);
            if (!first)
                sum[d] = AT(sums[d] + j);
        }
        for (int k = 0; k < count; k++) {
            const vector cell = load_once(cells + k * NUMBERS + j);
            const vector slope = circles[k][COSINE][lane] * cell;
            sum[GS_WAVE_VALUE] += circles[k][SINE][lane] * cell;
            sum[GS_WAVE_BY_THETA] -= harmonics[k].m * slope;
            sum[GS_WAVE_BY_ZETA] += harmonics[k].n * slope;
            sum[GS_WAVE_BY_TIME] -= harmonics[k].omega * slope;
        }
        UNROLLED (int d = 0; d < GS_WAVE_DERIVATIVES; d++)
            AT(sums[d] + j) = sum[d];
    }
}

static void to_rows(lane_sums *sums, gs_wave_cubics *cubics, int width) {
    for (int first = 0; first < width; first += GS_VECTOR)
        for (int d = 0; d < GS_WAVE_DERIVATIVES; d++)
            UNROLLED (int j = 0; j < NUMBERS; j += GS_VECTOR) {
                vector block[GS_VECTOR];
                UNROLLED (int lane = 0; lane < GS_VECTOR; lane++)
                    block[lane] = AT(sums[first + lane][d] + j);
                transpose(block);
                UNROLLED (int k = 0; k < GS_VECTOR; k++)
                    AT(cubics->c[d][(j + k) / (GS_CUBIC + 1)][(j + k) % (GS_CUBIC + 1)] + first) =
                        block[k];
            }
}

void gs_wave_look_up(const gs_wave *wave, const gs_row *polar, const double *t,
                     gs_wave_cubics *cubics, int width) {
    GS_ROWS(theta, 2);
    _Alignas(64) gs_row circles[TOGETHER][2];
    _Alignas(64) lane_sums sums[GS_LANES];
    const double *cells[GS_LANES], *numbers = (const double *)wave->cells;
    const double apart = (double)(wave->stride * NUMBERS);
    GS_EACH_LANE (i, width) {
        const double cell = gs_nearest(polar[0][i] * GS_WAVE_CELLS - 0.5, GS_WAVE_CELLS - 1);
        cubics->origin[0][i] = cell * (1.0 / GS_WAVE_CELLS);
        cells[i] = numbers + gs_index(GS_ROUNDER + cell * apart);
    }
    if (wave->count > 1)
        find_circle(polar[1], theta, width);
    for (int first = 0; first < wave->count; first += TOGETHER) {
        const gs_harmonic *h = wave->harmonics + first;
        const int count = wave->count - first < TOGETHER ? wave->count - first : TOGETHER;
        for (int k = 0; k < count; k++)
            if (h[k].follows && first + k > 0)
                turn_phase(h + k, theta, circles[(k + TOGETHER - 1) % TOGETHER], circles[k], width);
            else
                find_phase(h + k, polar, t, circles[k], width);
        for (int lane = 0; lane < width; lane++)
            add_harmonics(h, count, cells[lane] + first * NUMBERS, circles, lane, first == 0,
                          sums[lane]);
    }
    to_rows(sums, cubics, width);
}
