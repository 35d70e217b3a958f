/* Evaluates spline tables over a tile.
 *
 * Gathering each coefficient across the lanes is slow. Instead each particle's lines are loaded
 * whole and summed over Z, which leaves one line for each particle. Those are transposed, so that
 * the sum over R runs across the lanes again. OpenMP cannot say that, so this file uses the
 * compilers' vector types. Degrees and orders are constants after inlining, every small loop
 * unrolls, and the columns that nobody reads cost nothing. */
#include "spline/nearest.h"
#include "spline/spline.h"
#include "spline/vector.h"

#define AHEAD 8 /* lanes, for fetching early */

/* `above` where x > 0, and otherwise `below`. */
GS_INLINE vector by_sign(vector x, vector above, vector below) {
#if GS_VECTOR == 1
    return x > 0 ? above : below;
#else
    typedef __typeof__(x > 0) mask;
    return (vector)(((x > 0) & (mask)above) | (~(x > 0) & (mask)below));
#endif
}

/* Where a tile's points lie in a table. */
typedef struct {
    GS_ROWS(offset, 2); /* R and Z from the middle of the patch */
    const double *patch[GS_LANES];
    const double *top[GS_LANES]; /* the same, but a line further on below the knot */
} places;

GS_INLINE void locate(const gs_table *table, const double *R, const double *Z, places *at,
                      int width) {
    const gs_pieces x = table->R, y = table->Z;
    const char *numbers = (const char *)table->numbers;
    GS_EACH_LANE (i, width) {
        const double from_x = R[i] - x.centre, from_y = Z[i] - y.centre;
        const double column = gs_nearest(from_x * x.per_size, x.last);
        const double row = gs_nearest(from_y * y.per_size, y.last);
        const double offset_y = from_y - row * y.size;
        const double *patch =
            (const double *)(numbers + gs_index(GS_ROUNDER + row * y.stride + column * x.stride));
        at->offset[0][i] = from_x - column * x.size;
        at->offset[1][i] = offset_y;
        at->patch[i] = patch;
        at->top[i] = patch + (offset_y < 0 ? GS_LINE : 0);
    }
}

GS_INLINE const double *line_of(const places *at, int lane, int degree, int power) {
    return (power < degree ? at->patch : at->top)[lane] + power * GS_LINE;
}

/* In a table of more than 8 MB, a particle's lines have seldom stayed in the nearer caches. */
GS_INLINE void fetch_early(const gs_table *table, const places *at, int first, int degree) {
    if (degree == GS_QUINTIC && table->count > 1 << 20)
        UNROLLED (int lane = 0; lane < GS_VECTOR; lane++)
            UNROLLED (int power = 0; power <= degree; power++)
                __builtin_prefetch(line_of(at, first + lane, degree, power));
}

/* The row of the derivative that is of these orders in R and in Z. */
GS_INLINE int row_of(int in_R, int in_Z) {
    return (in_R + in_Z) * (in_R + in_Z + 1) / 2 + in_Z;
}

/* One round of Horner's rule, which ends with the n-th derivative over n! in sum[n]. `round` counts
 * the terms that have been added, from the highest power down. */
GS_INLINE void horner(vector sum[3], int orders, int round, vector x, vector term) {
    UNROLLED (int n = orders; n >= 0; n--) {
        const vector lower = n > 0 ? sum[n - 1] : term;
        if (n <= round)
            sum[n] = n == round ? lower : sum[n] * x + lower;
    }
}

GS_INLINE void sum_patches(const gs_table *table, const double *R, const double *Z, int degree,
                           int orders, gs_row *out, int width) {
    places at;
    locate(table, R, Z, &at, width);
    for (int i = 0; i < width; i += GS_VECTOR) {
        if (i + AHEAD < width)
            fetch_early(table, &at, i + AHEAD, degree);
        vector in_R[3][GS_LINE]; /* [order in Z][power of R] */
        UNROLLED (int column = 0; column < degree + 2; column += GS_VECTOR) {
            vector sums[GS_VECTOR][3];
            UNROLLED (int power = degree; power >= 0; power--)
                UNROLLED (int lane = 0; lane < GS_VECTOR; lane++)
                    horner(sums[lane], orders, degree - power, splat(at.offset[1][i + lane]),
                           AT(line_of(&at, i + lane, degree, power) + column));
            UNROLLED (int lane = 0; lane < GS_VECTOR; lane++)
                UNROLLED (int n = 0; n <= orders; n++)
                    in_R[n][column + lane] = sums[lane][n];
            UNROLLED (int n = 0; n <= orders; n++)
                transpose(in_R[n] + column);
        }
        const vector x = AT(at.offset[0] + i);
        vector sums[3][3]; /* [order in Z][order in R] */
        UNROLLED (int power = degree; power >= 0; power--)
            UNROLLED (int n = 0; n <= orders; n++) {
                const vector *terms = in_R[n] + power;
                horner(sums[n], orders - n, degree - power, x,
                       power < degree ? terms[0] : by_sign(x, terms[0], terms[1]));
            }
        UNROLLED (int n = 0; n <= orders; n++)
            UNROLLED (int m = 0; m <= orders - n; m++)
                AT(out[row_of(m, n)] + i) = m == 2 || n == 2 ? 2 * sums[n][m] : sums[n][m];
    }
}

void gs_table_at(const gs_table *table, const double *R, const double *Z, int order, gs_row *out,
                 int width) {
    if (table->degree == GS_CUBIC && order == 0)
        sum_patches(table, R, Z, GS_CUBIC, 0, out, width);
    else if (table->degree == GS_CUBIC)
        sum_patches(table, R, Z, GS_CUBIC, 1, out, width);
    else if (table->degree == GS_QUARTIC)
        sum_patches(table, R, Z, GS_QUARTIC, 1, out, width);
    else if (order < 2)
        sum_patches(table, R, Z, GS_QUINTIC, 1, out, width);
    else
        sum_patches(table, R, Z, GS_QUINTIC, 2, out, width);
}
