/* The operations that libm lacks, shared by constant folding and by programs so that both agree.
 * An undefined operand gives NaN, unless the other operand of "and" or "or" settles the matter. */
#ifndef GS_FORMULA_LOGIC_H
#define GS_FORMULA_LOGIC_H

#include <math.h>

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
    X(ABS, fabs(a))                                                                                \
    X(SIGN, a > 0 ? 1.0 : a < 0 ? -1.0 : a)

#endif
