/* Evaluates spline tables over a tile.
 *
 * Gathering each coefficient across the lanes is slow. Instead each particle's lines are loaded
 * whole and summed over Z, which leaves one line for each particle. Those are transposed, so that
 * the sum over R runs across the lanes again. OpenMP cannot say that, so this file uses the
 * compilers' vector types. Degrees and orders are constants after inlining, every small loop
 * unrolls, and the columns that nobody reads cost nothing. */
#include "core/spline/spline.h"
#include "core/spline/vector.h"
#include "core/vmath.h"

#define AHEAD 8 /* lanes, for fetching early */

/* Whether both sides of the knot in R are summed over Z. A vector that holds a whole line does so
 * for nothing, and a quartic's sums are kept for a move in R. Otherwise one side is loaded. */
GS_INLINE bool both_sides(int degree) {
    return GS_VECTOR == GS_LINE || degree == GS_QUARTIC;
}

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
    const double *top[GS_LANES]; /* the patch, or one line further on below the knot */
    int64_t side[GS_LANES];      /* how much further on in a line the repeated terms are taken */
} places;

/* The number of the patch that holds a coordinate, and the offset from its middle. */
GS_INLINE double find_patch(gs_pieces pieces, double coordinate, double *offset) {
    const double from_first = coordinate - pieces.centre;
    const double patch = gs_nearest(from_first * pieces.per_size, pieces.last);
    *offset = from_first - patch * pieces.size;
    return patch;
}

/* Locates `count` lanes from `first` on. A quartic's patch numbers in R go to `columns`. */
GS_INLINE void locate(const gs_spline_table *table, const double *R, const double *Z, int degree,
                      places *at, double *columns, int first, int count) {
    const gs_pieces x = table->R, y = table->Z;
    const char *numbers = (const char *)table->numbers;
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double column = find_patch(x, R[i], &at->offset[0][i]);
        const double row = find_patch(y, Z[i], &at->offset[1][i]);
        const int64_t side =
            both_sides(degree) || at->offset[0][i] > 0 ? 0 : gs_line_repeats(degree);
        const double *patch =
            (const double *)(numbers + gs_index(GS_ROUNDER + row * y.stride + column * x.stride));
        if (degree == GS_CUBIC) /* all its terms are repeated */
            patch += side;
        else if (!both_sides(degree))
            at->side[i] = side;
        if (degree == GS_QUARTIC)
            columns[i] = column;
        at->patch[i] = patch;
        at->top[i] = patch + (at->offset[1][i] < 0 ? GS_LINE : 0);
    }
}

GS_INLINE const double *line_of(const places *at, int lane, int degree, int power) {
    return (power < degree ? at->patch : at->top)[lane] + power * GS_LINE;
}

GS_INLINE const double *term_of(const places *at, int lane, int degree, int power, int column) {
    const bool repeated = degree == GS_QUINTIC && !both_sides(degree) && column >= 4;
    return line_of(at, lane, degree, power) + column + (repeated ? at->side[lane] : 0);
}

/* In a table of more than 8 MB, a particle's lines have seldom stayed in the nearer caches. */
GS_INLINE void fetch_early(const gs_spline_table *table, const places *at, int first, int degree) {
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

/* The sums over Z of a vector of columns, for the lanes from i on: in_R[order in Z][column]. */
GS_INLINE void sum_columns(const places *at, int i, int degree, int orders, int column,
                           vector in_R[3][GS_LINE]) {
    vector sums[GS_VECTOR][3];
    UNROLLED (int power = degree; power >= 0; power--)
        UNROLLED (int lane = 0; lane < GS_VECTOR; lane++)
            horner(sums[lane], orders, degree - power, splat(at->offset[1][i + lane]),
                   AT(term_of(at, i + lane, degree, power, column)));
    UNROLLED (int lane = 0; lane < GS_VECTOR; lane++)
        UNROLLED (int n = 0; n <= orders; n++)
            in_R[n][column + lane] = sums[lane][n];
    UNROLLED (int n = 0; n <= orders; n++)
        transpose(in_R[n] + column);
}

#if GS_VECTOR == 4
/* Sums the last two columns over Z. They would fill half of a vector, so two lanes share one. */
GS_INLINE void sum_last_columns(const places *at, int i, int degree, int orders,
                                vector in_R[3][GS_LINE]) {
    const vector y = AT(at->offset[1] + i);
    vector sums[2][3];
    UNROLLED (int power = degree; power >= 0; power--)
        UNROLLED (int odd = 0; odd < 2; odd++)
            horner(sums[odd], orders, degree - power, odd ? ODD(y, y) : EVEN(y, y),
                   two_pairs(term_of(at, i + odd, degree, power, 4),
                             term_of(at, i + odd + 2, degree, power, 4)));
    UNROLLED (int n = 0; n <= orders; n++) {
        in_R[n][4] = EVEN(sums[0][n], sums[1][n]);
        in_R[n][5] = ODD(sums[0][n], sums[1][n]);
    }
}
#endif

GS_INLINE void sum_lines(const places *at, int i, int degree, int orders, vector in_R[3][GS_LINE]) {
#if GS_VECTOR == 4
    if (degree > GS_CUBIC) /* first, since Horner's rule in R starts from them */
        sum_last_columns(at, i, degree, orders, in_R);
    sum_columns(at, i, degree, orders, 0, in_R);
#else
    UNROLLED (int column = 0; column <= degree + both_sides(degree); column += GS_VECTOR)
        sum_columns(at, i, degree, orders, column, in_R);
#endif
}

GS_INLINE void sum_powers(vector in_R[3][GS_LINE], vector x, int degree, int orders, gs_row *out,
                          int i) {
    vector sums[3][3]; /* [order in Z][order in R] */
    UNROLLED (int power = degree; power >= 0; power--)
        UNROLLED (int n = 0; n <= orders; n++) {
            const vector *terms = in_R[n] + power;
            horner(sums[n], orders - n, degree - power, x,
                   power < degree || !both_sides(degree)
                       ? terms[0]
                       : by_sign(x, terms[0], terms[gs_line_repeats(degree)]));
        }
    UNROLLED (int n = 0; n <= orders; n++)
        UNROLLED (int m = 0; m <= orders - n; m++)
            AT(out[row_of(m, n)] + i) = m == 2 || n == 2 ? 2 * sums[n][m] : sums[n][m];
}

GS_INLINE void sum_patches(const gs_spline_table *table, const double *R, const double *Z,
                           int degree, int orders, gs_row *out, int width) {
    places at;
    locate(table, R, Z, degree, &at, NULL, 0, width);
    for (int i = 0; i < width; i += GS_VECTOR) {
        if (i + AHEAD < width)
            fetch_early(table, &at, i + AHEAD, degree);
        vector in_R[3][GS_LINE];
        sum_lines(&at, i, degree, orders, in_R);
        sum_powers(in_R, AT(at.offset[0] + i), degree, orders, out, i);
    }
}

void gs_table_at(const gs_spline_table *table, const double *R, const double *Z, int order,
                 gs_row *out, int width) {
    if (table->degree == GS_CUBIC && order == 0)
        sum_patches(table, R, Z, GS_CUBIC, 0, out, width);
    else if (table->degree == GS_CUBIC)
        sum_patches(table, R, Z, GS_CUBIC, 1, out, width);
    else if (order < 2)
        sum_patches(table, R, Z, GS_QUINTIC, 1, out, width);
    else
        sum_patches(table, R, Z, GS_QUINTIC, 2, out, width);
}

/* Quartics */

#define TERMS (GS_QUARTIC + 2)

/* The memory holds the patches' numbers in R, and then each vector's sums side by side. */
GS_INLINE vector_in_memory *kept_sums(gs_row *memory, int i) {
    return (vector_in_memory *)(memory[1] + (ptrdiff_t)i * 2 * TERMS);
}

GS_INLINE void sum_and_keep(const places *at, int i, gs_row *memory, vector in_R[3][GS_LINE]) {
    sum_lines(at, i, GS_QUARTIC, 1, in_R);
    UNROLLED (int n = 0; n < 2; n++)
        UNROLLED (int term = 0; term < TERMS; term++)
            kept_sums(memory, i)[n * TERMS + term] = in_R[n][term];
}

void gs_quartic_at(const gs_spline_table *table, const double *R, const double *Z, gs_row *memory,
                   gs_row *out, int width) {
    places at;
    locate(table, R, Z, GS_QUARTIC, &at, memory[0], 0, width);
    for (int i = 0; i < width; i += GS_VECTOR) {
        vector in_R[3][GS_LINE];
        sum_and_keep(&at, i, memory, in_R);
        sum_powers(in_R, AT(at.offset[0] + i), GS_QUARTIC, 1, out, i);
    }
}

/* The vectors in which a lane has changed its patch are listed first, since a branch on that would
 * often be foreseen wrongly. */
void gs_quartic_along_R(const gs_spline_table *table, const double *R, const double *Z,
                        gs_row *memory, gs_row *out, int width) {
    places at;
    GS_ROWS(columns, 1);
    int stale[GS_LANES + 1], count = 0;
    vector in_R[3][GS_LINE];
    const gs_pieces x = table->R;
    GS_EACH_LANE (i, width)
        columns[0][i] = find_patch(x, R[i], &at.offset[0][i]);
    for (int i = 0; i < width; i += GS_VECTOR) {
        stale[count] = i;
        count += any_differs(AT(columns[0] + i), AT(memory[0] + i));
    }
    for (int k = 0; k < count; k++)
        locate(table, R, Z, GS_QUARTIC, &at, memory[0], stale[k], GS_VECTOR);
    for (int k = 0; k < count; k++)
        sum_and_keep(&at, stale[k], memory, in_R);
    for (int i = 0; i < width; i += GS_VECTOR) {
        UNROLLED (int n = 0; n < 2; n++)
            UNROLLED (int term = 0; term < TERMS; term++)
                in_R[n][term] = kept_sums(memory, i)[n * TERMS + term];
        sum_powers(in_R, AT(at.offset[0] + i), GS_QUARTIC, 1, out, i);
    }
}
