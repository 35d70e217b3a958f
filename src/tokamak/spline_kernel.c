/* Evaluates spline tables over a tile.
 *
 * Gathering each coefficient across the lanes is slow. Instead each particle's lines are loaded
 * whole and summed with its B-spline weights, which leaves one polynomial for each particle. Those
 * are transposed, so that Horner's rule runs across the lanes again. OpenMP cannot say that, so
 * this one file uses the compilers' vector types. Degrees and orders are constants after inlining,
 * every small loop unrolls, and the columns that nobody reads cost nothing. */
#include <stdint.h>

#include "tokamak/spline.h"

#if GS_VECTOR == 1
typedef double vector;
#else
typedef double vector __attribute__((vector_size(8 * GS_VECTOR), aligned(8), may_alias));
#endif

#define AT(address) (*(vector *)(address))
#define UNROLLED GS_PRAGMA(GCC unroll 8)

/* Exchanges the off-diagonal blocks of every square of twice the size. */
#define EXCHANGE(v, size, low, high)                                                               \
    UNROLLED for (int j = 0; j < GS_VECTOR; j++) if (!(j & (size))) {                              \
        const vector a = (v)[j], b = (v)[j + (size)];                                              \
        (v)[j] = __builtin_shufflevector(a, b, LIST low);                                          \
        (v)[j + (size)] = __builtin_shufflevector(a, b, LIST high);                                \
    }
#define LIST(...) __VA_ARGS__

GS_INLINE void transpose(vector v[GS_VECTOR]) {
#if GS_VECTOR == 8
    EXCHANGE(v, 4, (0, 1, 2, 3, 8, 9, 10, 11), (4, 5, 6, 7, 12, 13, 14, 15))
    EXCHANGE(v, 2, (0, 1, 8, 9, 4, 5, 12, 13), (2, 3, 10, 11, 6, 7, 14, 15))
    EXCHANGE(v, 1, (0, 8, 2, 10, 4, 12, 6, 14), (1, 9, 3, 11, 5, 13, 7, 15))
#elif GS_VECTOR == 4
    EXCHANGE(v, 2, (0, 1, 4, 5), (2, 3, 6, 7))
    EXCHANGE(v, 1, (0, 4, 2, 6), (1, 5, 3, 7))
#elif GS_VECTOR == 2
    EXCHANGE(v, 1, (0, 2), (1, 3))
#else
    (void)v;
#endif
}

/* What differentiating u^power `order` times puts in front. */
GS_INLINE double falling(int power, int order) {
    return order == 0 ? 1 : order == 1 ? power : power * (power - 1);
}

/* Where a tile's points lie in a table. */
typedef struct {
    GS_ROWS(u, 2);                     /* within the cell, along and across */
    gs_row weights[3][GS_QUINTIC + 1]; /* [order of the derivative][line] */
    uint64_t offset[GS_LANES];         /* of the first line, in doubles; in the low 32 bits */
} stencils;

/* Adding this rounds to a whole number, and leaves it in the low bits. */
#define ROUNDER 0x1.8p52

/* The nearest cell, plus ROUNDER. NaN gives the first. */
GS_INLINE double nearest_cell(double place, double last) {
    const double above = place > 0 ? place : 0;
    return (above < last ? above : last) + ROUNDER;
}

GS_INLINE void locate(const gs_table *table, const double *along, const double *across, stencils *s,
                      int width) {
    const gs_axis x = table->along, y = table->across;
    const double per_x = 1 / x.step, x0 = x.start * per_x + 0.5, last_x = x.cells - 1;
    const double per_y = 1 / y.step, y0 = y.start * per_y + 0.5, last_y = y.cells - 1;
    const double strip = table->strip;
    GS_EACH_LANE (i, width) {
        const double place_x = along[i] * per_x - x0, place_y = across[i] * per_y - y0;
        const double cell_x = nearest_cell(place_x, last_x) - ROUNDER;
        const double cell_y = nearest_cell(place_y, last_y);
        s->u[0][i] = place_x - cell_x;
        s->u[1][i] = place_y - (cell_y - ROUNDER);
        const union {
            double real;
            uint64_t bits;
        } line = {cell_x * strip + cell_y};
        s->offset[i] = line.bits * GS_LINE;
    }
}

/* Every other power of a derivative of B-spline k, from `lowest` up, as a polynomial in u^2. */
GS_INLINE vector half_of_basis(int degree, int k, int order, int lowest, vector u2) {
    const int highest = degree - (degree - lowest) % 2;
    vector sum = falling(highest, order) * gs_basis(degree, k, highest) - (vector){0};
    UNROLLED for (int power = highest - 2; power >= lowest; power -= 2) sum =
        sum * u2 + falling(power, order) * gs_basis(degree, k, power);
    return sum;
}

/* Mirrored B-splines share their even and odd parts. */
GS_INLINE void weigh(stencils *s, int degree, int orders, int width) {
    for (int i = 0; i < width; i += GS_VECTOR) {
        const vector u = AT(s->u[1] + i), u2 = u * u;
        UNROLLED for (int order = 0; order <= orders; order++)
            UNROLLED for (int k = 0; k <= degree / 2; k++) {
            const vector even = half_of_basis(degree, k, order, order, u2);
            const vector odd = half_of_basis(degree, k, order, order + 1, u2);
            AT(s->weights[order][k] + i) = even + u * odd;
            AT(s->weights[order][degree - k] + i) = order % 2 ? u * odd - even : even - u * odd;
        }
    }
}

/* c[order][column] for the vector of lanes that starts at `first`: the polynomials along, of the
 * spline and of its derivatives across. */
GS_INLINE void collapse(const double *lines, const stencils *s, int first, int degree, int orders,
                        int columns, vector c[][GS_LINE]) {
    UNROLLED for (int column = 0; column < columns; column += GS_VECTOR) {
        UNROLLED for (int lane = 0; lane < GS_VECTOR; lane++) {
            const double *line = lines + (uint32_t)s->offset[first + lane] + column;
            UNROLLED for (int order = 0; order <= orders; order++) {
                vector sum = s->weights[order][0][first + lane] * AT(line);
                UNROLLED for (int k = 1; k <= degree; k++) sum +=
                    s->weights[order][k][first + lane] * AT(line + k * GS_LINE);
                c[order][column + lane] = sum;
            }
        }
        UNROLLED for (int order = 0; order <= orders; order++) transpose(c[order] + column);
    }
}

/* Horner's rule, repeated in place: c[n] becomes the n-th derivative over n!, up to `orders`. */
GS_INLINE void expand(vector *c, int degree, int orders, vector u) {
    UNROLLED for (int order = 0; order <= orders; order++)
        UNROLLED for (int power = degree - 1; power >= order; power--) c[power] += u * c[power + 1];
}

GS_INLINE void quintic(const gs_table *table, const double *R, const double *Z, int orders,
                       gs_row *out, int width) {
    stencils s;
    locate(table, R, Z, &s, width);
    weigh(&s, GS_QUINTIC, orders, width);
    const double *lines = table->lines;
    const double per_R = 1 / table->along.step, per_Z = 1 / table->across.step;
    for (int i = 0; i < width; i += GS_VECTOR) {
        vector c[3][GS_LINE];
        collapse(lines, &s, i, GS_QUINTIC, orders, GS_QUINTIC + 1, c);
        UNROLLED for (int order = 0; order <= orders; order++)
            expand(c[order], GS_QUINTIC, orders - order, AT(s.u[0] + i));
        AT(out[GS_VALUE] + i) = c[0][0];
        AT(out[GS_D_R] + i) = c[0][1] * per_R;
        AT(out[GS_D_Z] + i) = c[1][0] * per_Z;
        if (orders == 2) {
            AT(out[GS_D_RR] + i) = c[0][2] * (2 * per_R * per_R);
            AT(out[GS_D_RZ] + i) = c[1][1] * (per_R * per_Z);
            AT(out[GS_D_ZZ] + i) = c[2][0] * (per_Z * per_Z);
        }
    }
}

void gs_quintic_at(const gs_table *table, const double *R, const double *Z, int order, gs_row *out,
                   int width) {
    if (order == 2)
        quintic(table, R, Z, 2, out, width);
    else
        quintic(table, R, Z, 1, out, width);
}

GS_INLINE void cubic(const gs_table *table, const double *R, const double *Z, int orders,
                     gs_row *out, int width) {
    stencils s;
    locate(table, R, Z, &s, width);
    weigh(&s, GS_CUBIC, orders, width);
    const double *lines = table->lines;
    const double per_R = 1 / table->along.step, per_Z = 1 / table->across.step;
    for (int i = 0; i < width; i += GS_VECTOR) {
        vector c[2][GS_LINE];
        collapse(lines, &s, i, GS_CUBIC, orders, GS_CUBIC + 1, c);
        UNROLLED for (int order = 0; order <= orders; order++) {
            UNROLLED for (int power = 1; power <= GS_CUBIC; power++) c[order][power] *=
                power + 1.0; /* undoes the integral */
            expand(c[order], GS_CUBIC, orders - order, AT(s.u[0] + i));
        }
        AT(out[GS_VALUE] + i) = c[0][0] * per_R;
        if (orders == 1) {
            AT(out[GS_D_R] + i) = c[0][1] * (per_R * per_R);
            AT(out[GS_D_Z] + i) = c[1][0] * (per_R * per_Z);
        }
    }
}

void gs_cubic_at(const gs_table *integral, const double *R, const double *Z, int order, gs_row *out,
                 int width) {
    if (order == 1)
        cubic(integral, R, Z, 1, out, width);
    else
        cubic(integral, R, Z, 0, out, width);
}

void gs_cubic_integral(const gs_table *integral, const double *along, const double *across,
                       double *out, int width) {
    stencils s;
    locate(integral, along, across, &s, width);
    weigh(&s, GS_CUBIC, 0, width);
    const double *lines = integral->lines;
    for (int i = 0; i < width; i += GS_VECTOR) {
        const vector u = AT(s.u[0] + i);
        vector c[1][GS_LINE];
        collapse(lines, &s, i, GS_CUBIC, 0, GS_CUBIC + 2, c);
        expand(c[0], GS_CUBIC, 0, u);
        AT(out + i) = c[0][GS_CUBIC + 1] + u * c[0][0];
    }
}
