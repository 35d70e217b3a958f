/* Splines against the functions that they interpolate. */
#include <stdlib.h>

#include "check.h"
#include "core/spline/spline.h"

typedef struct {
    gs_axis R, Z;
} grid;

static const int IN_R[] = {0, 1, 0, 2, 1, 0}, IN_Z[] = {0, 0, 1, 0, 1, 2};

static GS_ROWS(memory, GS_QUARTIC_MEMORY);

/* The unit square, moved to R = 1. */
static grid square(int columns, int rows) {
    return (grid){{1, 1.0 / columns, columns}, {0, 1.0 / rows, rows}};
}

/* A function of one variable, and its derivatives. Each surface is a product of two. */
typedef double factor(double x, int order);

static double monomial(double x, int power, int order) {
    return order ? power * monomial(x, power - 1, order - 1) : pow(x - 0.7, power);
}

static double quintic(double x, int order) {
    return monomial(x, 5, order) - monomial(x, 2, order);
}

static double wave(double x, int order) {
    return pow(5, order) * sin(5 * x + order * acos(0));
}

static double *sample(grid g, factor *f) {
    double *values = malloc(sizeof(double) * (g.R.cells + 1) * (g.Z.cells + 1)), *next = values;
    for (int j = 0; j <= g.Z.cells; j++)
        for (int i = 0; i <= g.R.cells; i++)
            *next++ = f(gs_axis_node(&g.R, i), 0) * f(gs_axis_node(&g.Z, j), 0);
    return values;
}

static gs_spline_table fit(grid g, factor *f) {
    gs_error error;
    gs_spline_table table;
    double *values = sample(g, f);
    assert_ok(gs_quintic_fit(&table, g.R, g.Z, values, &error));
    free(values);
    return table;
}

/* Points all over the grid, and up to a cell beyond it. */
static void scatter(grid g, double beyond, gs_row x[2]) {
    for (int i = 0; i < GS_LANES; i++) {
        x[0][i] = gs_axis_node(&g.R, drand48() * (g.R.cells + 2 * beyond) - beyond);
        x[1][i] = gs_axis_node(&g.Z, drand48() * (g.Z.cells + 2 * beyond) - beyond);
    }
}

/* The largest error in the derivatives of exactly this order, when asking for those up to `asked`.
 */
static double largest_error(const gs_spline_table *table, grid g, factor *f, int order, int asked,
                            double beyond) {
    GS_ROWS(x, 2);
    GS_ROWS(out, 6);
    double largest = 0;
    srand48(1);
    for (int round = 0; round < 30; round++) {
        scatter(g, beyond, x);
        gs_table_at(table, x[0], x[1], asked, out, GS_LANES);
        for (int row = 0; row < 6; row++)
            for (int i = 0; i < GS_LANES && IN_R[row] + IN_Z[row] == order; i++) {
                assert_true(isfinite(out[row][i]));
                const double exact = f(x[0][i], IN_R[row]) * f(x[1][i], IN_Z[row]);
                largest = fmax(largest, fabs(out[row][i] - exact));
            }
    }
    return largest;
}

static void a_quintic_is_reproduced_on_and_beyond_the_grid(void **state) {
    const grid grids[] = {square(5, 5), square(8, 7), square(7, 10), square(99, 100)};
    for (int k = 0; k < GS_COUNT(grids); k++) {
        gs_spline_table table = fit(grids[k], quintic);
        for (int asked = 1; asked <= 2; asked++)
            for (int order = 0; order <= asked; order++)
                assert_near(largest_error(&table, grids[k], quintic, order, asked, 1), 0,
                            1e-12 * pow(3 * grids[k].Z.cells, order));
        free(table.numbers);
    }
}

static void errors_fall_as_the_sixth_power(void **state) {
    const grid coarse = square(33, 32), fine = square(198, 192);
    gs_spline_table a = fit(coarse, wave), b = fit(fine, wave);
    for (int order = 0; order <= 2; order++) {
        const double ratio = largest_error(&a, coarse, wave, order, 2, 0) /
                             largest_error(&b, fine, wave, order, 2, 0);
        assert_near(log(ratio) / log(6), 6 - order, 0.4);
    }
    free(a.numbers);
    free(b.numbers);
}

/* With rough data, a wrong choice of a highest coefficient shows at the nodes. */
static void noise_is_interpolated_and_integrated_exactly(void **state) {
    const grid g = square(7, 6);
    double values[7 * 8];
    GS_ROWS(x, 2) = {0};
    GS_ROWS(f, 3);
    srand48(2);
    for (int k = 0; k < GS_COUNT(values); k++) {
        values[k] = drand48();
        x[0][k] = gs_axis_node(&g.R, k % 8);
        x[1][k] = gs_axis_node(&g.Z, floor(k / 8.0));
    }
    gs_error error;
    gs_spline_table tables[3];
    assert_ok(gs_quintic_fit(&tables[0], g.R, g.Z, values, &error));
    assert_ok(gs_cubic_fit(&tables[1], &tables[2], g.R, g.Z, values, &error));
    for (int t = 0; t < 2; t++) {
        gs_table_at(&tables[t], x[0], x[1], 1 - t, f, GS_LANES);
        for (int k = 0; k < GS_COUNT(values); k++)
            assert_near(f[GS_VALUE][k], values[k], 1e-12);
    }

    /* Differences along each axis: G_RZ = f, and the gradient of f. */
    const double h = 1e-6;
    for (int axis = 0; axis < 2; axis++) {
        _Alignas(64) gs_row G[2][3], near[2][3];
        scatter(g, 1, x);
        gs_table_at(&tables[1], x[0], x[1], 1, f, GS_LANES);
        for (int side = 0; side < 2; side++) {
            for (int i = 0; i < GS_LANES; i++)
                x[axis][i] += side ? 2 * h : -h;
            gs_quartic_at(&tables[2], x[0], x[1], memory, G[side], GS_LANES);
            gs_table_at(&tables[1], x[0], x[1], 0, near[side], GS_LANES);
        }
        const int along = GS_D_R + axis, across = GS_D_Z - axis;
        for (int i = 0; i < GS_LANES; i++) {
            assert_near((G[1][across][i] - G[0][across][i]) / (2 * h), f[GS_VALUE][i], 1e-8);
            assert_near((near[1][0][i] - near[0][0][i]) / (2 * h), f[along][i], 1e-7);
        }
    }
    for (int t = 0; t < 3; t++)
        free(tables[t].numbers);
}

/* Each lane has code of its own, which a compiler might round in its own way. */
static void every_lane_gives_the_same_bits(void **state) {
    gs_error error;
    const grid small = square(9, 9);
    gs_spline_table tables[3] = {fit(small, wave)};
    double *values = sample(small, wave);
    assert_ok(gs_cubic_fit(&tables[1], &tables[2], small.R, small.Z, values, &error));
    GS_ROWS(x, 2);
    GS_ROWS(out, 6) = {0};
    for (int round = 0; round < 400; round++) {
        const int t = round % 3, order = round % 2 + (t == 0);
        gs_row_fill(x[0], 1 + drand48(), GS_LANES);
        gs_row_fill(x[1], drand48(), GS_LANES);
        if (t == 2)
            gs_quartic_at(&tables[t], x[0], x[1], memory, out, GS_LANES);
        else
            gs_table_at(&tables[t], x[0], x[1], order, out, GS_LANES);
        for (int row = 0; row < 6; row++)
            assert_memory_equal(out[row], out[row] + 1, (GS_LANES - 1) * sizeof(double));
    }
    for (int t = 0; t < 3; t++)
        free(tables[t].numbers);
    free(values);
}

/* Moves of every size, so that none, some or all of a vector's lanes change their patch. */
static void kept_sums_give_the_bits_of_fresh_ones(void **state) {
    gs_error error;
    const grid g = square(21, 9);
    gs_spline_table cubic, quartic;
    double *values = sample(g, wave);
    assert_ok(gs_cubic_fit(&cubic, &quartic, g.R, g.Z, values, &error));
    GS_ROWS(x, 2);
    GS_ROWS(spare, GS_QUARTIC_MEMORY);
    GS_ROWS(out, 6);
    srand48(3);
    scatter(g, 1, x);
    gs_quartic_at(&quartic, x[0], x[1], memory, out, GS_LANES);
    for (int round = 0; round < 200; round++) {
        for (int i = 0; i < GS_LANES; i++)
            x[0][i] += ldexp(drand48() - 0.5, -2 - round % 10);
        gs_quartic_along_R(&quartic, x[0], x[1], memory, out, GS_LANES);
        gs_quartic_at(&quartic, x[0], x[1], spare, out + 3, GS_LANES);
        assert_memory_equal(out, out + 3, 3 * sizeof *out);
    }
    free(cubic.numbers);
    free(quartic.numbers);
    free(values);
}

/* The sanitizers watch the reads. Lane 0 stays put among its wild neighbours. */
static void no_point_reads_outside_a_table(void **state) {
    const double wild[] = {NAN, -NAN, INFINITY, -INFINITY, 1e300, -1e300, -1e16, 4e9, 2, 1, 0, -3};
    const grid grids[] = {square(5, 6), square(299, 300)};
    for (int k = 0; k < GS_COUNT(grids); k++) {
        gs_spline_table table = fit(grids[k], quintic);
        GS_ROWS(x, 2);
        GS_ROWS(out, 6);
        for (int j = 0; j < GS_COUNT(wild); j++) {
            for (int i = 0; i < GS_LANES; i++) {
                x[0][i] = i ? wild[i % GS_COUNT(wild)] : 1.5;
                x[1][i] = i ? wild[j] : 0.2;
            }
            gs_table_at(&table, x[0], x[1], 2, out, GS_LANES);
            assert_near(out[GS_VALUE][0], quintic(1.5, 0) * quintic(0.2, 0), 1e-13);
            assert_true(isnan(out[GS_VALUE][1]));
        }
        free(table.numbers);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_quintic_is_reproduced_on_and_beyond_the_grid),
        cmocka_unit_test(errors_fall_as_the_sixth_power),
        cmocka_unit_test(noise_is_interpolated_and_integrated_exactly),
        cmocka_unit_test(every_lane_gives_the_same_bits),
        cmocka_unit_test(kept_sums_give_the_bits_of_fresh_ones),
        cmocka_unit_test(no_point_reads_outside_a_table),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
