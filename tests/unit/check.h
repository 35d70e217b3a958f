/* cmocka, and the assertions that it lacks. */
#ifndef GS_TESTS_CHECK_H
#define GS_TESTS_CHECK_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "core/error.h"

/* NaN is near nothing. */
#define assert_near(value, expected, tolerance)                                                    \
    do {                                                                                           \
        const double near_a = (value), near_b = (expected), near_limit = (tolerance);              \
        if (!(fabs(near_a - near_b) <= near_limit))                                                \
            fail_msg("%s = %.17g, not %.17g within %g", #value, near_a, near_b, near_limit);       \
    } while (0)

#define assert_contains(text, part)                                                                \
    do {                                                                                           \
        if (!strstr(text, part))                                                                   \
            fail_msg("\"%s\" lacks \"%s\"", text, part);                                           \
    } while (0)

/* For a call that was given &error. */
#define assert_ok(call)                                                                            \
    do {                                                                                           \
        if ((call) != GS_OK) {                                                                     \
            fail_msg("%s", error.message);                                                         \
            __builtin_unreachable();                                                               \
        }                                                                                          \
    } while (0)

#endif
