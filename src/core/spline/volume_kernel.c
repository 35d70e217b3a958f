/* Evaluates volumes over a tile. As in kernel.c, each particle's lines are summed over two axes by
 * themselves, and the sum over the inner axis runs across the lanes. One vector of lanes is
 * finished at a time, so that its weights leave the first cache to the table. */
#include "core/spline/vector.h"
#include "core/spline/volume.h"
#include "core/vmath.h"

#define AHEAD 4 /* lanes, for fetching early */

typedef double quad __attribute__((vector_size(32), aligned(8), may_alias));

/* What is the same for all of a kind of volume. It is constant after inlining. */
typedef struct {
    int order; /* of a curl, or 0 */
    bool sloped;
} kind;

/* Where a tile's points lie */

typedef struct {
    GS_ROWS(cell, 3);
    GS_ROWS(offset, 3); /* from its middle, in cells */
    const char *corner[3][GS_LANES + AHEAD];
} places;

GS_INLINE void locate(const gs_volume *v, const gs_row *x, places *at, int width) {
    for (int axis = 0; axis < 3; axis++) {
        const gs_cells along = v->axes[axis];
        const double cells = along.count, centre = (cells - 1) / 2;
        GS_EACH_LANE (i, width) {
            const double far = (x[axis][i] - along.middle) * along.density;
            const double place = far - cells * gs_round((far - centre) * along.per_period);
            at->cell[axis][i] = gs_nearest(place, cells - 1);
            at->offset[axis][i] = place - at->cell[axis][i];
        }
    }
}

GS_INLINE void find_corners(const gs_volume *v, gs_volume_shape shape, places *at, int c,
                            int width) {
    const char *numbers = v->numbers;
    const double each = (double)shape.bytes, slab = (double)v->slab;
    const double strip = (double)v->strip - GS_STRIP_CELLS * each;
    GS_EACH_LANE (i, width) {
        const double cell = at->cell[shape.inner][i];
        const double strips = gs_round((cell - (GS_STRIP_CELLS - 1) / 2.0) * (1. / GS_STRIP_CELLS));
        at->corner[c][i] = numbers + gs_index(GS_ROUNDER + cell * each + strips * strip +
                                              at->cell[shape.outer][i] * slab +
                                              at->cell[shape.middle][i] * (GS_STRIP * each));
    }
    for (int i = 0; i < AHEAD; i++)
        at->corner[c][width + i] = numbers;
}

/* Weights */

/* The B-splines that reach a vector of points along one axis, by their degree. */
typedef struct {
    _Alignas(64) double weight[5][5][GS_VECTOR];
    double slope[5][5][GS_VECTOR]; /* for each cell's length */
} stencil;

GS_INLINE void find_stencil(vector t, kind k, stencil *s) {
    const vector a = 0.5 + t, b = 0.5 - t, a2 = a * a, b2 = b * b, t2 = t * t;
    const vector even = 19. / 96 + t2 * (0.25 - t2 * (1. / 6)), odd = 11. / 24 - t2 * (1. / 6);
    const vector of[5][5] = {[1] = {b, a},
                             {0.5 * b2, 0.75 - t2, 0.5 * a2},
                             {b2 * (b * (1. / 6)), 2. / 3 + a2 * (0.5 * a - 1),
                              2. / 3 + b2 * (0.5 * b - 1), a2 * (a * (1. / 6))},
                             {b2 * b2 * (1. / 24), even - t * odd,
                              115. / 192 + t2 * (0.25 * t2 - 0.625), even + t * odd,
                              a2 * a2 * (1. / 24)}};
    const int outer_degree = gs_volume_shape_of(k.order, 0).outer_degree;
    /* A slope is the difference of two splines of one degree less. */
    UNROLLED (int degree = 2; degree <= 4; degree++)
        UNROLLED (int j = 0; j <= degree; j++) {
            const vector *lower = of[degree - 1];
            if (degree != 3 && degree != outer_degree)
                continue;
            AT(s->weight[degree][j]) = of[degree][j];
            if (k.sloped)
                AT(s->slope[degree][j]) = j == 0        ? -lower[0]
                                          : j == degree ? lower[j - 1]
                                                        : lower[j - 1] - lower[j];
        }
}

/* Sums */

/* A macro, since a function cannot return a vector that the CPU lacks. */
#if GS_VECTOR >= 4
#define WIDEN(address) (quad) _mm256_cvtps_pd(_mm_loadu_ps((const float *)(address)))
#else
typedef float short_quad __attribute__((vector_size(16), aligned(4), may_alias));
#define WIDEN(address) __builtin_convertvector(*(const short_quad *)(address), quad)
#endif

/* gcc would keep the offset of every slab, and run out of registers. */
GS_INLINE const char *next_slab(const char *slab, size_t bytes) {
    slab += bytes;
    __asm__("" : "+r"(slab));
    return slab;
}

GS_INLINE void fetch_early(const char *slab, size_t bytes, gs_volume_shape shape) {
    UNROLLED (int o = 0; o <= shape.outer_degree; o++) {
        UNROLLED (int m = 0; m <= shape.middle_degree; m += (int)(sizeof(double) / shape.bytes))
            __builtin_prefetch(slab + m * GS_STRIP * shape.bytes);
        slab = next_slab(slab, bytes);
    }
}

/* The sums over the outer and the middle axis. */
enum {
    VALUE,
    ALONG_OUTER,
    ALONG_MIDDLE
};

GS_INLINE void sum_lane(const char *slab, size_t bytes, gs_volume_shape shape, const stencil *s,
                        bool sloped, quad sums[3][GS_VECTOR], int i) {
    const stencil *outer = s + shape.outer, *middle = s + shape.middle;
    quad value[4], slope[4];
    UNROLLED (int o = 0; o <= shape.outer_degree; o++) {
        const double weight = outer->weight[shape.outer_degree][o][i];
        const double rise = sloped ? outer->slope[shape.outer_degree][o][i] : 0;
        UNROLLED (int m = 0; m <= shape.middle_degree; m++) {
            const char *line = slab + m * GS_STRIP * shape.bytes;
            const quad c = shape.bytes == sizeof(float) ? WIDEN(line) : *(const quad *)line;
            value[m] = o ? value[m] + weight * c : weight * c;
            slope[m] = o ? slope[m] + rise * c : rise * c;
        }
        slab = next_slab(slab, bytes);
    }
    UNROLLED (int row = VALUE; row <= sloped * ALONG_MIDDLE; row++)
        UNROLLED (int m = 0; m <= shape.middle_degree; m++) {
            const double weight =
                (row == ALONG_MIDDLE ? middle->slope : middle->weight)[shape.middle_degree][m][i];
            const quad term = row == ALONG_OUTER ? slope[m] : value[m];
            sums[row][i] = m ? sums[row][i] + weight * term : weight * term;
        }
}

/* From four terms of each lane to each term of all lanes. */
GS_INLINE void spread(const quad lanes[GS_VECTOR], vector terms[4]) {
#if GS_VECTOR == 4
    UNROLLED (int i = 0; i < 4; i++)
        terms[i] = lanes[i];
    transpose(terms);
#else
    UNROLLED (int j = 0; j < 4; j++) {
        _Alignas(64) double term[GS_VECTOR];
        UNROLLED (int i = 0; i < GS_VECTOR; i++)
            term[i] = lanes[i][j];
        terms[j] = AT(term);
    }
#endif
}

GS_INLINE vector dot(const vector terms[4], const double weights[5][GS_VECTOR]) {
    vector sum = terms[0] * AT(weights[0]);
    UNROLLED (int j = 1; j < 4; j++)
        sum += terms[j] * AT(weights[j]);
    return sum;
}

/* Evaluates one volume for the vector of lanes from `first` on. */
GS_INLINE void sum_volume(const gs_volume *v, gs_volume_shape shape, const char *const *corner,
                          const stencil *s, double *value, gs_row *slopes, bool sloped, int first) {
    quad sums[3][GS_VECTOR];
    vector terms[3][4];
    const size_t bytes = v->slab;
    UNROLLED (int i = 0; i < GS_VECTOR; i++) {
        fetch_early(corner[first + i + AHEAD], bytes, shape);
        sum_lane(corner[first + i], bytes, shape, s, sloped, sums, i);
    }
    UNROLLED (int row = VALUE; row <= sloped * ALONG_MIDDLE; row++)
        spread(sums[row], terms[row]);
    const stencil *inner = s + shape.inner;
    AT(value + first) = dot(terms[VALUE], inner->weight[3]);
    if (!sloped)
        return;
    AT(slopes[shape.outer] + first) =
        v->axes[shape.outer].density * dot(terms[ALONG_OUTER], inner->weight[3]);
    AT(slopes[shape.middle] + first) =
        v->axes[shape.middle].density * dot(terms[ALONG_MIDDLE], inner->weight[3]);
    AT(slopes[shape.inner] + first) =
        v->axes[shape.inner].density * dot(terms[VALUE], inner->slope[3]);
}

/* Evaluates `count` volumes that have the same cells. */
GS_INLINE void evaluate(const gs_volume *volumes, int count, unsigned wanted, const gs_row *x,
                        kind k, gs_row *values, gs_row *slopes, int width) {
    places at;
    locate(volumes, x, &at, width);
    UNROLLED (int c = 0; c < count; c++)
        if (wanted & 1U << c)
            find_corners(&volumes[c], gs_volume_shape_of(k.order, c), &at, c, width);
    for (int first = 0; first < width; first += GS_VECTOR) {
        stencil stencils[3];
        UNROLLED (int axis = 0; axis < 3; axis++)
            find_stencil(AT(at.offset[axis] + first), k, &stencils[axis]);
        __asm__("" : "+m"(stencils)); /* a weight is cheaper to load than to shuffle out */
        UNROLLED (int c = 0; c < count; c++)
            if (wanted & 1U << c)
                sum_volume(&volumes[c], gs_volume_shape_of(k.order, c), at.corner[c], stencils,
                           values[c], k.sloped ? slopes + 3 * c : NULL, k.sloped, first);
    }
}

GS_INLINE void evaluate_order(int order, const gs_volume *volumes, unsigned wanted, const gs_row *x,
                              gs_row *values, gs_row *slopes, int width) {
    if (slopes)
        evaluate(volumes, order ? 3 : 1, wanted, x, (kind){order, true}, values, slopes, width);
    else
        evaluate(volumes, order ? 3 : 1, wanted, x, (kind){order, false}, values, NULL, width);
}

void gs_volumes_at(const gs_volume volumes[3], unsigned wanted, const gs_row *x, gs_row *values,
                   gs_row *slopes, int width) {
    if (volumes->order == 3)
        evaluate_order(3, volumes, wanted, x, values, slopes, width);
    else if (volumes->order == 4)
        evaluate_order(4, volumes, wanted, x, values, slopes, width);
    else
        for (int c = 0; c < 3; c++)
            if (wanted & 1U << c)
                evaluate_order(0, volumes + c, 1, x, values + c, slopes ? slopes + 3 * c : NULL,
                               width);
}
