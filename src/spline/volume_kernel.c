/* Evaluates a volume over a tile. As in kernel.c, each particle's lines are summed over two axes
 * by themselves, and the sum over the inner axis runs across the lanes. */
#include "spline/nearest.h"
#include "spline/vector.h"
#include "spline/volume.h"

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

/* The B-splines that reach each lane's point along one axis. */
typedef struct {
    GS_ROWS(weight, 5);
    GS_ROWS(slope, 5); /* for each cell's length */
    GS_ROWS(cell, 1);
} stencil;

GS_INLINE void find_stencil(gs_cells along, const gs_row *x, int degree, bool slopes, stencil *s,
                            int width) {
    const double cells = along.cells, centre = (cells - 1) / 2, *coordinate = x[along.axis];
    GS_EACH_LANE (i, width) {
        const double far = (coordinate[i] - along.middle) * along.density;
        const double place = far - cells * gs_round((far - centre) * along.per_period);
        const double cell = gs_nearest(place, cells - 1), t = place - cell;
        const double a = 0.5 + t, b = 0.5 - t, a2 = a * a, b2 = b * b, t2 = t * t;
        const double c0 = b2 * (b * (1. / 6)), c1 = 2. / 3 + a2 * (0.5 * a - 1);
        const double c3 = a2 * (a * (1. / 6)), c2 = 2. / 3 + b2 * (0.5 * b - 1);
        const double even = 19. / 96 + t2 * (0.25 - t2 * (1. / 6));
        const double odd = 11. / 24 - t2 * (1. / 6);
        const bool cubic = degree == 3;
        s->cell[0][i] = cell;
        s->weight[0][i] = cubic ? c0 : b2 * b2 * (1. / 24);
        s->weight[1][i] = cubic ? c1 : even - t * odd;
        s->weight[2][i] = cubic ? c2 : 115. / 192 + t2 * (0.25 * t2 - 0.625);
        s->weight[3][i] = cubic ? c3 : even + t * odd;
        if (!cubic)
            s->weight[4][i] = a2 * a2 * (1. / 24);
        if (slopes) {
            s->slope[0][i] = cubic ? -0.5 * b2 : -c0;
            s->slope[1][i] = cubic ? a * (1.5 * a - 2) : c0 - c1;
            s->slope[2][i] = cubic ? b * (2 - 1.5 * b) : c1 - c2;
            s->slope[3][i] = cubic ? 0.5 * a2 : c2 - c3;
        }
        if (slopes && !cubic)
            s->slope[4][i] = c3;
    }
}

/* Rows of the sums over the outer and the middle axis. */
enum {
    VALUE,
    ALONG_OUTER,
    ALONG_MIDDLE
};

typedef double lane_sums[GS_LANES][4];

GS_INLINE void sum_lane(const double *corner, size_t slab, const stencil *outer,
                        const stencil *middle, int degree, bool slopes, lane_sums *sums, int i) {
    quad value[4], slope[4];
    UNROLLED (int o = 0; o <= degree; o++)
        UNROLLED (int m = 0; m < 4; m++) {
            const quad c = *(const quad *)(corner + o * slab + m * GS_STRIP);
            value[m] = o ? value[m] + outer->weight[o][i] * c : outer->weight[o][i] * c;
            if (slopes)
                slope[m] = o ? slope[m] + outer->slope[o][i] * c : outer->slope[o][i] * c;
        }
    UNROLLED (int row = VALUE; row <= slopes * ALONG_MIDDLE; row++) {
        const quad *terms = row == ALONG_OUTER ? slope : value;
        const gs_row *weight = row == ALONG_MIDDLE ? middle->slope : middle->weight;
        quad sum = weight[0][i] * terms[0];
        UNROLLED (int m = 1; m < 4; m++)
            sum += weight[m][i] * terms[m];
        *(quad *)sums[row][i] = sum;
    }
}

GS_INLINE double dot(const double sums[4], const gs_row *weight, ptrdiff_t i) {
    return sums[0] * weight[0][i] + sums[1] * weight[1][i] + sums[2] * weight[2][i] +
           sums[3] * weight[3][i];
}

GS_INLINE void evaluate(const gs_volume *v, const gs_row *x, int degree, double *value,
                        gs_row *slopes, bool sloped, int width) {
    stencil outer, middle, inner;
    _Alignas(64) lane_sums sums[3];
    const double *corner[GS_LANES], *numbers = v->numbers;
    const double slab = (double)v->slab, strip = (double)v->strip - GS_STRIP_CELLS;
    find_stencil(v->outer, x, degree, sloped, &outer, width);
    find_stencil(v->middle, x, 3, sloped, &middle, width);
    find_stencil(v->inner, x, 3, sloped, &inner, width);
    GS_EACH_LANE (i, width) {
        const double cell = inner.cell[0][i];
        const double strips = gs_round((cell + 0.5) * (1. / GS_STRIP_CELLS) - 0.5);
        corner[i] = numbers + gs_index(GS_ROUNDER + cell + strips * strip +
                                       outer.cell[0][i] * slab + middle.cell[0][i] * GS_STRIP);
    }
    for (int i = 0; i < width; i++) {
#ifdef AHEAD
        if (i + AHEAD < width)
            UNROLLED (int o = 0; o <= degree; o++)
                UNROLLED (int m = 0; m < 4; m += PS)
                    __builtin_prefetch(corner[i + AHEAD] + o * v->slab + m * GS_STRIP);
#endif
        sum_lane(corner[i], v->slab, &outer, &middle, degree, sloped, sums, i);
    }
    const gs_cells a = v->outer, b = v->middle, c = v->inner;
    GS_EACH_LANE (i, width) {
        value[i] = dot(sums[VALUE][i], inner.weight, i);
        if (sloped) {
            slopes[a.axis][i] = a.density * dot(sums[ALONG_OUTER][i], inner.weight, i);
            slopes[b.axis][i] = b.density * dot(sums[ALONG_MIDDLE][i], inner.weight, i);
            slopes[c.axis][i] = c.density * dot(sums[VALUE][i], inner.slope, i);
        }
    }
}

void gs_volume_at(const gs_volume *volume, const gs_row *x, double *value, gs_row *slopes,
                  int width) {
    if (volume->degree == 4 && slopes)
        evaluate(volume, x, 4, value, slopes, true, width);
    else if (volume->degree == 4)
        evaluate(volume, x, 4, value, NULL, false, width);
    else if (slopes)
        evaluate(volume, x, 3, value, slopes, true, width);
    else
        evaluate(volume, x, 3, value, NULL, false, width);
}
