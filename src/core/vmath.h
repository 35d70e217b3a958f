/* Vector maths. Inside a lane loop use arithmetic, sqrt, fabs, copysign and gs_rsqrt. Every other
 * function works on a whole row, between loops, where `out` may be the same row as an input. */
#ifndef GS_CORE_VMATH_H
#define GS_CORE_VMATH_H

#include <float.h>
#include <math.h>
#include <stdint.h>

#include "core/tile.h"

#define GS_PI 3.14159265358979323846

#if GS_VECTOR >= 4 && defined(__FMA__)
#define GS_SPARE_THE_DIVIDER 1
#else
#define GS_SPARE_THE_DIVIDER 0
#endif

/* 1/sqrt(x) within 2 ulp; not finite for x <= 0. The divider works on a wide vector a few lanes at
 * a time, so where there are fused multiply-adds it is faster to refine a guess: halving the
 * exponent is right to 3.5%, and each round below raises the error to the fourth power. */
GS_INLINE double gs_rsqrt(double x) {
#if GS_SPARE_THE_DIVIDER
    union {
        double real;
        uint64_t bits;
    } guess = {x};
    guess.bits = UINT64_C(0x5fe6eb50c7b537a9) - (guess.bits >> 1);
    double y = x >= DBL_MIN ? guess.real : NAN;
    double e = 1 - x * y * y;
    y += y * e * (0.5 + e * (0.375 + e * 0.3125));
    e = 1 - x * y * y;
    return y + y * e * (0.5 + e * (0.375 + e * 0.3125));
#else
    return 1 / sqrt(x);
#endif
}

/* sqrt(x) within 2 ulp, for x > 0. */
GS_INLINE double gs_sqrt(double x) {
    return GS_SPARE_THE_DIVIDER ? x * gs_rsqrt(x) : sqrt(x);
}

/* Adding this rounds to a whole number, and leaves it in the low bits. */
#define GS_ROUNDER 0x1.8p52

/* The nearest whole number, for |x| < 2^51. Unlike round, it vectorises. */
GS_INLINE double gs_round(double x) {
    return x + GS_ROUNDER - GS_ROUNDER;
}

/* The whole number at or below x, for |x| < 2^51. Unlike floor, it vectorises. */
GS_INLINE double gs_floor(double x) {
    const double nearest = gs_round(x);
    return nearest - (nearest > x ? 1 : 0);
}

/* The next two functions go from a coordinate to the index of a cell. Everything in them stays 64
 * bits wide, since a conversion to int would make the compilers split their vectors. */
typedef union {
    double real;
    int64_t bits;
} gs_pun;

/* The whole number from 0 to `last` that is nearest to x. NaN gives one of the two ends. */
GS_INLINE double gs_nearest(double x, double last) {
    const gs_pun low = {GS_ROUNDER}, high = {GS_ROUNDER + last};
    gs_pun n = {x + GS_ROUNDER};
#ifdef __AVX512F__ /* where gcc has one instruction for each limit, but only on integers */
    n.bits = n.bits > low.bits ? n.bits : low.bits;
    n.bits = n.bits < high.bits ? n.bits : high.bits;
#else
    const double least = low.real + 0 * last; /* against a constant, gcc compares and blends */
    n.real = n.real > least ? n.real : least;
    n.real = n.real < high.real ? n.real : high.real;
#endif
    return n.real - GS_ROUNDER;
}

/* The index n, given GS_ROUNDER + n. */
GS_INLINE int64_t gs_index(double shifted) {
    return (gs_pun){shifted}.bits - (gs_pun){GS_ROUNDER}.bits;
}

/* The angle, with the whole turns that bring it closest to `near`. */
GS_INLINE double gs_unwrap(double angle, double near) {
    return angle + 2 * GS_PI * gs_round((near - angle) * (0.5 / GS_PI));
}

/* The scalar product of two vectors of three rows, in one lane. */
GS_INLINE double gs_dot(const gs_row *a, const gs_row *b, ptrdiff_t i) {
    return a[0][i] * b[0][i] + a[1][i] * b[1][i] + a[2][i] * b[2][i];
}

/* The larger of the two; NaN if b is. Unlike fmax, it vectorises. */
GS_INLINE double gs_max(double a, double b) {
    return a > b ? a : b;
}

/* The smaller of the two; NaN if b is. Unlike fmin, it vectorises. */
GS_INLINE double gs_min(double a, double b) {
    return a < b ? a : b;
}

// clang-format off
#define GS_UNARY_FUNCTIONS(X)                                                                      \
    X(sin) X(cos) X(tan) X(asin) X(acos) X(atan) X(sinh) X(cosh) X(tanh) X(asinh) X(acosh)         \
    X(atanh) X(exp) X(expm1) X(log) X(log1p) X(log10) X(cbrt) X(erf)
// clang-format on

/* gs_row_sin(out, x, width), gs_row_log(out, x, width), ... */
#define GS_DECLARE_UNARY(name) void gs_row_##name(double *out, const double *x, int width);
GS_UNARY_FUNCTIONS(GS_DECLARE_UNARY)
#undef GS_DECLARE_UNARY

/* sqrt(x^2 + y^2) and its inverse, within 3 ulp where x^2 + y^2 is a positive, finite number. */
void gs_row_hypot(double *out, const double *x, const double *y, int width);
void gs_row_per_hypot(double *out, const double *x, const double *y, int width);

void gs_row_pow(double *out, const double *x, const double *y, int width);
void gs_row_atan2(double *out, const double *x, const double *y, int width); /* atan2(x, y) */

/* One vector in space, outside the lanes. */

static inline double gs_length(const double v[3]) {
    return sqrt(v[0] * v[0] + v[1] * v[1] + v[2] * v[2]);
}

static inline void gs_cross(const double a[3], const double b[3], double product[3]) {
    product[0] = a[1] * b[2] - a[2] * b[1];
    product[1] = a[2] * b[0] - a[0] * b[2];
    product[2] = a[0] * b[1] - a[1] * b[0];
}

#endif
