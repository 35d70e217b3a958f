/* Torus tables, against the series that they were made from. */
#include <stdlib.h>

#include "check.h"
#include "core/random.h"
#include "core/spline/torus.h"
#include "core/vmath.h"

#define PERIODS 3

static gs_error error;

/* Its terms fall off as those of a smooth function do. */
static gs_series make_series(int terms, int N) {
    gs_series series = {
        terms, N, PERIODS,
        .c = calloc(GS_TORUS_TERMS * GS_TORUS_TERMS * (2 * N + 1), sizeof *series.c)};
    for (int j = 0; j < terms; j++)
        for (int m = j % 2; m <= j; m += 2)
            for (int n = -N; n <= N; n++) {
                const gs_random r = gs_random_draw(1, j, m, n + N);
                gs_series_at(&series, j, m)[n] = pow(0.25, j + abs(n)) * (r.u[0] + I * r.u[1]);
            }
    return series;
}

static void sum_series(const gs_series *series, double r, double theta, double zeta,
                       double f[GS_TORUS_ROWS]) {
    for (int j = 0; j < series->terms; j++)
        for (int m = j % 2; m <= j; m += 2)
            for (int n = -series->N; n <= series->N; n++) {
                const double complex c =
                    gs_series_at(series, j, m)[n] * cexp(I * (m * theta - n * PERIODS * zeta));
                const double by_theta = creal(I * m * c), by_zeta = creal(-I * n * PERIODS * c);
                const double lower = j > 0 ? pow(r, j - 1) : 0, lowest = j > 1 ? pow(r, j - 2) : 0;
                f[GS_F] += creal(c) * pow(r, j);
                f[GS_F_R] += creal(c) * j * lower;
                f[GS_F_RR] += creal(c) * j * (j - 1) * lowest;
                f[GS_F_THETA] += by_theta * lower;
                f[GS_F_THETA_R] += by_theta * (j - 1) * lowest;
                f[GS_F_ZETA] += by_zeta * pow(r, j);
                f[GS_F_ZETA_R] += by_zeta * j * lower;
            }
}

static void check_table(int terms, int N) {
    static gs_rays rays;
    GS_ROWS(at, 3);
    GS_ROWS(by_order[3], GS_TORUS_ROWS);
    gs_series series = make_series(terms, N);
    gs_torus table;
    assert_ok(gs_torus_create(&table, &series, &error));
    for (int i = 0; i < GS_LANES; i++) {
        const gs_random r = gs_random_draw(2, i, 0, 0);
        at[0][i] = i % 8 ? r.u[0] : 0;
        at[1][i] = i < 3 ? i * GS_PI : 2000 * (r.u[1] - 0.5);
        at[2][i] = i < 3 ? -i * 2 * GS_PI / PERIODS : 2000 * (r.u[2] - 0.5);
    }
    gs_torus_at(&table, at[0], at[1], at[2], 0, by_order[0], GS_LANES);
    gs_torus_at(&table, at[0], at[1], at[2], 1, by_order[1], GS_LANES);
    gs_torus_rays(&table, at[1], at[2], &rays, GS_LANES);
    gs_rays_at(&rays, at[0], by_order[2], 0, GS_LANES);
    for (int i = 0; i < GS_LANES; i++) {
        double f[GS_TORUS_ROWS] = {0};
        sum_series(&series, at[0][i], at[1][i], at[2][i], f);
        for (int order = 0; order <= 2; order++)
            for (int row = 0; row <= 3 * order; row++)
                assert_near(by_order[order][row][i], f[row], row == GS_F ? 3e-7 : 3e-5);
        assert_true(N > 0 || by_order[2][GS_F_ZETA][i] == 0);
    }
    free(table.numbers);
    free(series.c);
}

static void a_table_is_its_series_at_any_angle_and_on_the_axis(void **state) {
    check_table(12, 3);
    check_table(GS_TORUS_TERMS, 2);
    check_table(16, 0);
}

/* The sanitizers would see a look-up beyond the table. */
static void wild_angles_stay_in_the_table(void **state) {
    const double wild[] = {NAN, -NAN, INFINITY, -INFINITY, 1e300, -1e17, 4e15, -1e-300};
    GS_ROWS(at, 3);
    GS_ROWS(out, GS_TORUS_ROWS);
    gs_series series = make_series(12, 2);
    gs_torus table;
    assert_ok(gs_torus_create(&table, &series, &error));
    for (int i = 0; i < GS_LANES; i++) {
        at[0][i] = 0.5;
        at[1][i] = wild[i % 8];
        at[2][i] = wild[i / 8];
    }
    gs_torus_at(&table, at[0], at[1], at[2], 1, out, GS_LANES);
    double f[GS_TORUS_ROWS] = {0};
    sum_series(&series, 0.5, 0, 0, f);
    assert_true(isnan(out[GS_F][0]));
    assert_near(out[GS_F][GS_LANES - 1], f[GS_F], 3e-7);
    free(table.numbers);
    free(series.c);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_is_its_series_at_any_angle_and_on_the_axis),
        cmocka_unit_test(wild_angles_stay_in_the_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
