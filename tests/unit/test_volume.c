/* Splines in three dimensions, against closed forms. */
#include <stdlib.h>

#include "check.h"
#include "core/random.h"
#include "core/spline/volume.h"
#include "core/vmath.h"

typedef double function(int component, const double x[3]);

static double cubic(int c, const double x[3]) {
    return (c + 1) * x[0] * x[0] * x[0] * x[1] - x[1] * x[1] * x[2] * x[2] * x[2] + c;
}

/* Periodic in the second coordinate. */
static double potential(int c, const double x[3]) {
    return sin((c + 1) * x[0] + x[1] + (2 - c) * x[2] + c);
}

static double curl(int c, const double x[3]) {
    const double slopes[3][3] = {{1, 1, 2}, {2, 1, 1}, {3, 1, 0}};
    double sum = 0;
    for (int turn = 1; turn <= 2; turn++) {
        const int of = (c + turn) % 3, along = (c + 3 - turn) % 3;
        sum += (turn == 2 ? 1 : -1) * slopes[of][along] *
               cos((of + 1) * x[0] + x[1] + (2 - of) * x[2] + of);
    }
    return sum;
}

static void build(gs_volume volumes[3], const gs_nodes axes[3], int order, function *f) {
    gs_error error;
    gs_lattice lattices[3];
    for (int c = 0; c < 3; c++) {
        volumes[c] = order ? gs_volume_plan(axes, order, c) : gs_volume_plan(axes, 0, 0);
        volumes[c].numbers = aligned_alloc(64, volumes[c].size);
        lattices[c] = (gs_lattice){{axes[0], axes[1], axes[2]},
                                   calloc(gs_lattice_size(axes), sizeof(double))};
        for (int i = 0; i < axes[0].count; i++)
            for (int j = 0; j < axes[1].count; j++)
                for (int k = 0; k < axes[2].count; k++)
                    *gs_lattice_at(&lattices[c], i, j, k) =
                        f(c, (const double[]){gs_node_at(axes, i), gs_node_at(axes + 1, j),
                                              gs_node_at(axes + 2, k)});
        if (!order)
            assert_ok(gs_volume_fit(&volumes[c], &lattices[c], &error));
    }
    if (order)
        assert_ok(gs_volume_fit_curl(volumes, lattices, &error));
    for (int c = 0; c < 3; c++)
        free(lattices[c].values);
}

static void release(gs_volume volumes[3]) {
    for (int c = 0; c < 3; c++)
        free(volumes[c].numbers);
}

/* In the unit cube, but for the second coordinate, which runs to `far`. */
static void draw(gs_row *x, double far) {
    for (int i = 0; i < GS_LANES; i++) {
        const gs_random r = gs_random_draw(3, (uint64_t)i, 0, 0);
        for (int axis = 0; axis < 3; axis++)
            x[axis][i] = r.u[axis] * (axis == 1 ? far : 1);
    }
}

static double worst_error(const gs_volume volumes[3], const gs_row *x, function *f) {
    GS_ROWS(values, 3);
    double worst = 0;
    gs_volumes_at(volumes, 7, x, values, NULL, GS_LANES);
    for (int c = 0; c < 3; c++)
        for (int i = 0; i < GS_LANES; i++)
            worst = gs_max(worst,
                           fabs(values[c][i] - f(c, (const double[]){x[0][i], x[1][i], x[2][i]})));
    return worst;
}

static void build_wavy(gs_volume volumes[3], int n, int order) {
    const gs_nodes axes[3] = {
        {0, 1.0 / n, n + 1, false}, {0.3, GS_PI / n, 2 * n, true}, {0, 1.0 / n, n + 1, false}};
    build(volumes, axes, order, potential);
}

static void a_cubic_is_met_everywhere(void **state) {
    GS_ROWS(x, 3);
    draw(x, 1);
    for (int n = 4; n < 13; n++) {
        gs_volume volumes[3];
        const gs_nodes axes[3] = {
            {0, 1. / 3, 4, false}, {0, 1. / (n - 1), n, false}, {0, 1. / n, n + 1, false}};
        build(volumes, axes, 0, cubic);
        assert_near(worst_error(volumes, x, cubic), 0, 1e-13);
        release(volumes);
    }
}

static void each_kind_has_its_order_over_many_periods(void **state) {
    GS_ROWS(x, 3);
    draw(x, -100);
    for (int order = 2; order <= 4; order++) {
        double errors[2];
        for (int k = 0; k < 2; k++) {
            gs_volume volumes[3];
            build_wavy(volumes, 8 << k, order == 2 ? 0 : order);
            errors[k] = worst_error(volumes, x, order == 2 ? potential : curl);
            release(volumes);
        }
        assert_true(log2(errors[0] / errors[1]) > (order == 2 ? 4 : order) - 0.4);
        assert_true(errors[1] < 1e-2);
    }
}

static void slopes_are_those_of_the_values_and_a_curl_has_no_divergence(void **state) {
    GS_ROWS(x, 3);
    GS_ROWS(values, 9);
    GS_ROWS(slopes, 9);
    for (int order = 2; order <= 4; order++) {
        gs_volume volumes[3];
        build_wavy(volumes, 5, order == 2 ? 0 : order);
        draw(x, 7);
        gs_volumes_at(volumes, 7, x, values, slopes, GS_LANES);
        for (int i = 0; order > 2 && i < GS_LANES; i++)
            assert_near(slopes[0][i] + slopes[4][i] + slopes[8][i], 0, order == 3 ? 5e-6 : 1e-13);
        for (int axis = 0; axis < 3; axis++) {
            for (int side = 1; side <= 2; side++) {
                draw(x, 7);
                for (int i = 0; i < GS_LANES; i++)
                    x[axis][i] += side == 1 ? 1e-6 : -1e-6;
                gs_volumes_at(volumes, 7, x, values + 3 * side, NULL, GS_LANES);
            }
            for (int c = 0; c < 3; c++)
                for (int i = 0; i < GS_LANES; i++)
                    assert_near(slopes[3 * c + axis][i],
                                (values[3 + c][i] - values[6 + c][i]) / 2e-6, 1e-7);
        }
        release(volumes);
    }
}

static void a_lane_ignores_its_place_and_its_neighbours(void **state) {
    static const double wild[] = {NAN, INFINITY, -INFINITY, 1e300, -1e18, 3e15};
    GS_ROWS(x, 6);
    GS_ROWS(out, 24);
    for (int order = 2; order <= 4; order++) {
        gs_volume volumes[3];
        build_wavy(volumes, 5, order == 2 ? 0 : order);
        draw(x, 7);
        gs_volumes_at(volumes, 7, x, out, out + 3, GS_LANES);
        for (int i = 0; i < GS_LANES; i++) {
            const int lane = (i + i / 8) % GS_VECTOR;
            for (int axis = 0; axis < 3; axis++) {
                gs_row_fill(x[3 + axis], wild[(i + axis * i / 7) % GS_COUNT(wild)], GS_VECTOR);
                x[3 + axis][lane] = x[axis][i];
            }
            gs_volumes_at(volumes, 7, x + 3, out + 12, out + 15, GS_VECTOR);
            for (int row = 0; row < 12; row++)
                assert_near(out[12 + row][lane], out[row][i], 0);
        }
        release(volumes);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_cubic_is_met_everywhere),
        cmocka_unit_test(each_kind_has_its_order_over_many_periods),
        cmocka_unit_test(slopes_are_those_of_the_values_and_a_curl_has_no_divergence),
        cmocka_unit_test(a_lane_ignores_its_place_and_its_neighbours),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
