/* The operations that libm lacks, shared by constant folding and by programs so that both agree.
 * An undefined operand gives NaN, unless the other operand of "and" or "or" settles the matter. */
#ifndef GS_CORE_FORMULA_LOGIC_H
#define GS_CORE_FORMULA_LOGIC_H

#include "core/numerics.h"
#include "core/vmath.h"

/* It has the sign of b. The quotient may have been rounded up to a whole number. */
GS_INLINE double gs_modulo(double a, double b) {
    const double rest = fma(-floor(a / b), b, a);
    return (b > 0 ? rest < 0 : rest > 0) ? rest + b : rest;
}

/* X(op, function of a row and an order) */
#define GS_SPECIAL_OPERATIONS(X)                                                                   \
    X(ELLIPK, gs_row_ellipk) X(ELLIPE, gs_row_ellipe) X(BESSEL, gs_row_bessel)

/* X(op, value in terms of a and b) */
#define GS_LANE_OPERATIONS(X)                                                                      \
    X(DIV, a / b)                                                                                  \
    X(MIN, a <= b ? a : a > b ? b : NAN)                                                           \
    X(MAX, a >= b ? a : a < b ? b : NAN)                                                           \
    X(LESS, a < b ? 1.0 : a >= b ? 0.0 : NAN)                                                      \
    X(LESS_EQUAL, a <= b ? 1.0 : a > b ? 0.0 : NAN)                                                \
    X(EQUAL, a == b ? 1.0 : isunordered(a, b) ? NAN : 0.0)                                         \
    X(AND, a == 0 || b == 0 ? 0.0 : (a * b))                                                       \
    X(OR, a == 1 || b == 1 ? 1.0 : a + b)                                                          \
    X(GATE, a == 0 ? 0.0 : (a * b))                                                                \
    X(MOD, gs_modulo(a, b))                                                                        \
    X(STEP, a > 0 ? 1.0 : a < 0 ? 0.0 : a + 0.5)                                                   \
    X(FLOOR, floor(a))                                                                             \
    X(ABS, fabs(a))                                                                                \
    X(SIGN, a > 0 ? 1.0 : a < 0 ? -1.0 : a)

#endif
