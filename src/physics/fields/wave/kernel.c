/* Sums a wave's harmonics over a tile, in runs that have one n and one omega. The sines are found
 * across the lanes. Each lane then loads its own cell of every harmonic whole, and its sums are
 * transposed at the end of the run. */
#include "core/spline/vector.h"
#include "core/vmath.h"
#include "physics/fields/wave/wave.h"

#define NUMBERS (GS_WAVE_PARTS * (GS_CUBIC + 1)) /* in a cell */
#define TOGETHER 12                              /* harmonics, whose sines stay in the cache */

/* Lanes that are summed side by side, as many as the registers hold. */
#define ABREAST (GS_VECTOR > 1 ? GS_VECTOR / 2 : 1)

/* Rows of a harmonic's phase, and the sums that they weigh. */
enum {
    COSINE,
    SINE,
    M_COSINE,
    WEIGHTS
};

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
    GS_EACH_LANE (i, width)
        circle[M_COSINE][i] = m * circle[COSINE][i];
}

static void turn_phase(const gs_harmonic *h, const gs_row *theta, const gs_row *before,
                       gs_row *circle, int width) {
    const double cosine = h->turn[COSINE], sine = h->turn[SINE], m = h->m;
    GS_EACH_LANE (i, width) {
        const double c = cosine * theta[COSINE][i] + sine * theta[SINE][i];
        const double s = sine * theta[COSINE][i] - cosine * theta[SINE][i];
        const double x = before[COSINE][i], y = before[SINE][i], turned = x * c - y * s;
        circle[COSINE][i] = turned;
        circle[SINE][i] = x * s + y * c;
        circle[M_COSINE][i] = m * turned;
    }
}

/* Sums one vector of each cell's numbers, in the vector of lanes from `first` on. The sums are then
 * [weight][number]. */
GS_INLINE void sum_lanes(int count, const double *const *cells, ptrdiff_t offset,
                         gs_row (*circles)[WEIGHTS], int first, vector sums[WEIGHTS][GS_VECTOR]) {
    UNROLLED (int from = 0; from < GS_VECTOR; from += ABREAST) {
        vector sum[ABREAST][WEIGHTS] = {0};
        for (int k = 0; k < count; k++)
            UNROLLED (int j = 0; j < ABREAST; j++) {
                const int lane = first + from + j;
                const vector cell = load_once(cells[lane] + offset + k * NUMBERS);
                UNROLLED (int w = 0; w < WEIGHTS; w++)
                    sum[j][w] += circles[k][w][lane] * cell;
            }
        UNROLLED (int j = 0; j < ABREAST; j++)
            UNROLLED (int w = 0; w < WEIGHTS; w++)
                sums[w][from + j] = sum[j][w];
    }
    UNROLLED (int w = 0; w < WEIGHTS; w++)
        transpose(sums[w]);
}

/* Gives the cubics the run from the harmonic `lowest` on, or adds it if it is not the first. */
GS_INLINE void add_run(const gs_wave *wave, int lowest, int count, const double *const *cells,
                       gs_row (*circles)[WEIGHTS], gs_wave_cubics *cubics, int width) {
    const double n = wave->harmonics[lowest].n, omega = wave->harmonics[lowest].omega;
    for (int first = 0; first < width; first += GS_VECTOR)
        UNROLLED (int j = 0; j < NUMBERS; j += GS_VECTOR) {
            vector sums[WEIGHTS][GS_VECTOR];
            sum_lanes(count, cells, lowest * NUMBERS + j, circles, first, sums);
            UNROLLED (int k = 0; k < GS_VECTOR; k++) {
                vector terms[] = {sums[SINE][k], -sums[M_COSINE][k], n * sums[COSINE][k],
                                  -omega * sums[COSINE][k]};
                UNROLLED (int d = 0; d < GS_WAVE_DERIVATIVES; d++) {
                    double *c =
                        cubics->c[d][(j + k) / (GS_CUBIC + 1)][(j + k) % (GS_CUBIC + 1)] + first;
                    if (lowest > 0)
                        terms[d] += AT(c);
                    AT(c) = terms[d];
                }
            }
        }
}

static int count_run(const gs_harmonic *h, int most) {
    int count = 1;
    while (count < most && count < TOGETHER && h[count].n == h->n && h[count].omega == h->omega)
        count++;
    return count;
}

void gs_wave_look_up(const gs_wave *wave, const gs_row *polar, const double *t,
                     gs_wave_cubics *cubics, int width) {
    GS_ROWS(theta, 2);
    _Alignas(64) gs_row circles[TOGETHER][WEIGHTS];
    const double *cells[GS_LANES], *numbers = (const double *)wave->cells;
    const double apart = (double)(wave->stride * NUMBERS);
    GS_EACH_LANE (i, width) {
        const double cell = gs_nearest(polar[0][i] * GS_WAVE_CELLS - 0.5, GS_WAVE_CELLS - 1);
        cubics->origin[0][i] = cell * (1.0 / GS_WAVE_CELLS);
        cells[i] = numbers + gs_index(GS_ROUNDER + cell * apart);
    }
    if (wave->count > 1)
        find_circle(polar[1], theta, width);
    for (int lowest = 0, count, latest = 0; lowest < wave->count; lowest += count) {
        const gs_harmonic *h = wave->harmonics + lowest;
        count = count_run(h, wave->count - lowest);
        for (int k = 0; k < count; latest = k++)
            if (h[k].follows && lowest + k > 0)
                turn_phase(h + k, theta, circles[latest], circles[k], width);
            else
                find_phase(h + k, polar, t, circles[k], width);
        if (lowest == 0)
            add_run(wave, 0, count, cells, circles, cubics, width);
        else
            add_run(wave, lowest, count, cells, circles, cubics, width);
    }
}
