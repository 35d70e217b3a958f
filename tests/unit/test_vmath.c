/* Vector maths against the C library's long double functions. */
#include "check.h"
#include "core/vmath.h"

static double ulps(double value, long double exact) {
    if (isnan(exact) || isinf((double)exact))
        return (isnan(exact) ? isnan(value) : value == (double)exact) ? 0 : INFINITY;
    const double size = fabs((double)exact);
    return (double)(fabsl(value - exact) / (nextafter(size, INFINITY) - size));
}

/* Evenly spread over (-1, 1), without a pattern that a row could follow. */
static double spread(int n) {
    return 2 * fmod(0.5 + n * 0.6180339887498949, 1) - 1;
}

/* Round after round: either sign, from tiny to large, with special values among them. */
static void fill(double *x, int round) {
    static const double scales[] = {1e-300, 1e-12, 1e-3, 0.5, 1, 3, 20, 700, 1e6, 1e200};
    static const double special[] = {0, -0.0, 1, -1, INFINITY, -INFINITY, NAN, 5e-324, DBL_MAX};
    for (int i = 0; i < GS_LANES; i++)
        x[i] = scales[round % GS_COUNT(scales)] * spread(1 + round * GS_LANES + i);
    x[round % GS_LANES] = special[round % GS_COUNT(special)];
}

static void check_unary(const char *name, void (*row)(double *, const double *, int),
                        long double (*exact)(long double)) {
    GS_ROWS(rows, 3);
    double *x = rows[0], *y = rows[1], *alone = rows[2];
    for (int round = 0; round < 90; round++) {
        fill(x, round);
        row(y, x, GS_LANES);
        for (int i = 0; i < GS_LANES; i++) {
            gs_row_fill(alone, x[i], GS_VECTOR);
            row(alone, alone, GS_VECTOR);
            if (!(ulps(y[i], exact(x[i])) <= 4) || !(alone[0] == y[i] || isnan(alone[0] + y[i])))
                fail_msg("%s(%.17g) = %.17g, and %.17g alone", name, x[i], y[i], alone[0]);
        }
    }
}

static void row_functions_are_within_4_ulp_whatever_their_neighbours(void **state) {
#define CHECK(name) check_unary(#name, gs_row_##name, name##l);
    GS_UNARY_FUNCTIONS(CHECK)
}

static void binary_functions_are_within_4_ulp(void **state) {
    GS_ROWS(rows, 4);
    double *x = rows[0], *y = rows[1];
    for (int round = 0; round < 400; round++) {
        fill(x, round);
        fill(y, round / 10);
        gs_row_pow(rows[2], x, y, GS_LANES);
        gs_row_atan2(rows[3], x, y, GS_LANES);
        for (int i = 0; i < GS_LANES; i++) {
            assert_near(ulps(rows[2][i], powl(x[i], y[i])), 0, 4);
            assert_near(ulps(rows[3][i], atan2l(x[i], y[i])), 0, 4);
        }
    }
}

static void roots_are_within_2_ulp(void **state) {
    GS_ROWS(rows, 3);
    double *x = rows[0];
    for (int exponent = -1020; exponent <= 1020; exponent++) {
        for (int i = 0; i < GS_LANES; i++)
            x[i] = ldexp(1.5 + spread(GS_LANES * (exponent + 1020) + i) / 2, exponent);
        GS_EACH_LANE (i, GS_LANES) {
            rows[1][i] = gs_rsqrt(x[i]);
            rows[2][i] = gs_sqrt(x[i]);
        }
        for (int i = 0; i < GS_LANES; i++) {
            assert_near(ulps(rows[1][i], 1 / sqrtl(x[i])), 0, 2);
            assert_near(ulps(rows[2][i], sqrtl(x[i])), 0, 2);
        }
    }
    static const double singular[] = {0, -0.0, -1, -1e-320, -INFINITY, NAN};
    for (int i = 0; i < GS_COUNT(singular); i++)
        assert_false(isfinite(gs_rsqrt(singular[i])));
}

static void hypotenuses_are_within_3_ulp(void **state) {
    GS_ROWS(rows, 4);
    double *x = rows[0], *y = rows[1];
    for (int exponent = -490; exponent <= 490; exponent++) {
        for (int i = 0; i < GS_LANES; i++) {
            x[i] = ldexp(spread(GS_LANES * (exponent + 500) + i), exponent);
            y[i] = ldexp(spread(i), exponent + i % 5);
        }
        gs_row_hypot(rows[2], x, y, GS_LANES);
        gs_row_per_hypot(rows[3], x, y, GS_LANES);
        for (int i = 0; i < GS_LANES; i++) {
            assert_near(ulps(rows[2][i], hypotl(x[i], y[i])), 0, 3);
            assert_near(ulps(rows[3][i], 1 / hypotl(x[i], y[i])), 0, 3);
        }
    }
    x[0] = y[0] = 0;
    gs_row_per_hypot(x, x, y, GS_VECTOR);
    assert_false(isfinite(x[0]));
}

static void any_sees_nan_but_not_minus_zero(void **state) {
    GS_ROWS(row, 1);
    for (int i = 0; i < GS_LANES; i++) {
        gs_row_fill(row[0], -0.0, GS_LANES);
        assert_false(gs_row_any(row[0], GS_LANES));
        row[0][i] = i % 2 ? NAN : 5e-324;
        assert_true(gs_row_any(row[0], gs_tile_width(i + 1)));
        assert_false(i >= GS_VECTOR && gs_row_any(row[0], i / GS_VECTOR * GS_VECTOR));
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(row_functions_are_within_4_ulp_whatever_their_neighbours),
        cmocka_unit_test(binary_functions_are_within_4_ulp),
        cmocka_unit_test(roots_are_within_2_ulp),
        cmocka_unit_test(hypotenuses_are_within_3_ulp),
        cmocka_unit_test(any_sees_nan_but_not_minus_zero),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
