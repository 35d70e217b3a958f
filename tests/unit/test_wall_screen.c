#include "physics/wall/parts.h"
#include "walls.h"

typedef struct {
    double from[3], to[3];
    bool cylindrical;
} step;

static void place_on(const step *s, double share, double x[3]) {
    between(s->from, s->to, share, x);
    if (s->cylindrical)
        memcpy(x, (double[]){x[0] * cos(x[1]), x[0] * sin(x[1]), x[2]}, 3 * sizeof *x);
}

static double margin_of(const step *s) {
    const double *a = s->from, *b = s->to, flat = hypot(b[0] - a[0], b[2] - a[2]);
    return s->cylindrical ? 0.25 * flat + fmax(a[0], b[0]) * pow(b[1] - a[1], 2) / 8
                          : 0.15 * hypot(flat, b[1] - a[1]);
}

/* Exact for an outline. For a mesh, it is the distance to the nearest of many points on it. */
static double distance_to(const gs_wall *wall, const double x[3], double beyond) {
    const gs_array *shape = gs_wall_shape(wall);
    double nearest = INFINITY;
    for (size_t k = 0, n = shape->shape[0]; gs_wall_is_outline(wall) && k < n; k++)
        if (shape->values[2 * k] > 0 || shape->values[2 * ((k + 1) % n)] > 0)
            nearest = fmin(nearest, distance_to_side(wall, (int64_t)k, x));
    for (int k = 0; !gs_wall_is_outline(wall) && k < 14; k++) {
        const double z = uniform(-1, 1), phi = uniform(0, 2 * GS_PI), R = sqrt(1 - z * z);
        const double to[3] = {x[0] + beyond * R * cos(phi), x[1] + beyond * R * sin(phi),
                              x[2] + beyond * z};
        gs_hit hit;
        if (gs_wall_cross(wall, x, to, &hit))
            nearest = fmin(nearest, hit.share * beyond);
    }
    return nearest;
}

static void expect_clear(const gs_wall *wall, const step *s) {
    const double margin = margin_of(s);
    double x[3], before[3];
    for (int k = 0; k <= 8; k++) {
        gs_hit hit;
        place_on(s, k / 8.0, x);
        assert_true(distance_to(wall, x, margin) >= margin);
        assert_false(k > 0 && gs_wall_cross(wall, before, x, &hit));
        memcpy(before, x, sizeof x);
    }
    assert_true(!gs_wall_is_outline(wall) || gs_wall_side(wall, x) == GS_INSIDE);
}

static void screen(const gs_wall *wall, const step *steps, int count, bool *near) {
    GS_ROWS(x, 6);
    const int width = gs_tile_width(count);
    for (int i = 0; i < width; i++)
        for (int axis = 0; axis < 3; axis++) {
            x[axis][i] = steps[i % count].from[axis];
            x[3 + axis][i] = steps[i % count].to[axis];
        }
    if (!gs_wall_screen(wall, x, x + 3, steps->cylindrical, near, width))
        memset(near, 0, (size_t)width);
}

/* From anywhere in a box of R and Z, of any length from 1 mm to 3 m. */
static step any_step(const double box[4], bool cylindrical) {
    const double R = uniform(box[0], box[1]), phi = uniform(-50, 50), Z = uniform(box[2], box[3]);
    const double size = pow(10, uniform(-3, 0.3));
    step s = {.from = {cylindrical ? R : R * cos(phi), cylindrical ? phi : R * sin(phi), Z},
              .cylindrical = cylindrical};
    for (int axis = 0; axis < 3; axis++)
        s.to[axis] = s.from[axis] + size * uniform(-1, 1) * (cylindrical && axis != 1 ? 0.3 : 1);
    s.to[0] = cylindrical ? fabs(s.to[0]) : s.to[0];
    return s;
}

/* Also that each lane alone gets the same answer as it does among others, some of them broken. */
static void expect_never_wrong(gs_wall *wall, const double box[4], int tiles) {
    int clear = 0;
    for (int tile = 0; tile < tiles; tile++) {
        step steps[GS_LANES];
        bool near[GS_LANES], alone[GS_LANES];
        for (int i = 0; i < GS_LANES; i++)
            steps[i] = any_step(box, tile % 2);
        steps[0].to[tile % 3] = NAN;
        steps[1].from[tile % 3] = -INFINITY;
        steps[2].to[tile % 3] = 1e150;
        screen(wall, steps, GS_LANES, near);
        for (int i = 3; i < GS_LANES; i++) {
            screen(wall, steps + i, 1, alone);
            assert_int_equal(near[i], alone[0]);
            if (!near[i])
                expect_clear(wall, steps + i);
            clear += !near[i];
        }
    }
    assert_in_range(clear, 16 * tiles, 60 * tiles);
    gs_wall_destroy(wall);
}

static void it_is_never_wrong_about_an_outline(void **state) {
    expect_never_wrong(outline_of(*finned, GS_COUNT(finned)), (double[]){0.9, 2.5, -1.1, 1.1}, 150);
    expect_never_wrong(OUTLINE(1, -1, 3, -1, 3, 1, 1, 1), (double[]){0.9, 3.1, -1.1, 1.1}, 150);
    expect_never_wrong(OUTLINE(0, -2, 1, -2, 1, 2, 0, 1.5, 0, 0), (double[]){0, 1, -2, 2}, 150);
    expect_never_wrong(OUTLINE(0, 0, 2, -1, 2, 1), (double[]){0, 2, -0.7, 0.7}, 50);
}

static void it_is_never_wrong_about_a_mesh(void **state) {
    expect_never_wrong(torus(0, 20, 20, 10), (double[]){1.2, 2.8, -0.8, 0.8}, 30);
    expect_never_wrong(torus(0.2, 30, 30, 12), (double[]){1.2, 2.8, -0.8, 0.8}, 30);
    expect_never_wrong(torus(0.2, 17, 24, 3), (double[]){0, 3.5, -1, 1}, 30);
}

/* A cell that the wall meets, and each that touches it, can have no clearance. */
static void expect_no_clearance(const gs_clearance *map, int axes, const double *x) {
    for (int corner = 0; corner < 1 << axes; corner++) {
        int cell = 0;
        for (int axis = axes - 1; axis >= 0; axis--) {
            const double way = (corner >> axis & 1 ? 2 : -2) * map->unit;
            cell = cell * map->n[axis] + gs_clearance_cell(map, axis, x[axis] + way);
        }
        assert_int_equal(map->cells[cell], 0);
    }
}

/* Fans of 10000 slivers, flat and steep, so that dozens lie in each cell. */
static void the_maps_hold_every_sliver_of_a_bundle(void **state) {
    enum {
        COUNT = 10000
    };
    for (int height = 0; height < 2; height++) {
        gs_arrays arrays = {0};
        double *vertices = gs_arrays_add(&arrays, "vertices", 2, (size_t[]){COUNT + 2, 3});
        double *triangles = gs_arrays_add(&arrays, "triangles", 2, (size_t[]){COUNT, 3});
        for (int k = 0; k <= COUNT; k++) {
            const double angle = 5.0 * k / COUNT, x = cos(angle), y = sin(angle);
            memcpy(vertices + 3 * k, (double[]){2 + x, y, height * y}, sizeof(double[3]));
            if (k < COUNT)
                memcpy(triangles + 3 * k, (double[]){COUNT + 1, k, k + 1}, sizeof(double[3]));
        }
        memcpy(vertices + 3 * (COUNT + 1), (double[]){2, 0, height}, sizeof(double[3]));
        gs_wall *wall = wall_of(arrays.list, 1);
        for (int k = 0; k < COUNT; k++) {
            double x[3], rim[3];
            between(corner_of(wall, k, 1), corner_of(wall, k, 2), 0.5, rim);
            between(corner_of(wall, k, 0), rim, uniform(0.5, 1), x);
            expect_no_clearance(&wall->mesh.space, 3, x);
            expect_no_clearance(&wall->mesh.plane, 2, (double[]){hypot(x[0], x[1]), x[2]});
        }
        gs_wall_destroy(wall);
        gs_arrays_free(&arrays);
    }
}

static void a_limiter_ends_at_its_box(void **state) {
    gs_wall *wall;
    bool near[GS_LANES];
    assert_ok(gs_wall_create_limiter(&wall, *finned, GS_COUNT(finned), (double[]){0.5, 2, -2, 2},
                                     &error));
    const step steps[] = {{{1.9995, 0, 0}, {2.0005, 0, 0}, false},
                          {{2.2, 0, 0}, {2.201, 0, 0}, false},
                          {{1.998, 0, 0}, {1.999, 0, 0}, false}};
    screen(wall, steps, 3, near);
    assert_true(near[0] && near[1] && !near[2]);
    gs_wall_destroy(wall);
}

/* 0.6 m along the torus and 6 cm round it, 8 cm from the wall; and 1 cm at 5 mm. */
static void steps_beside_the_wall_are_clear(void **state) {
    double points[1000][2];
    for (int k = 0; k < 1000; k++) {
        points[k][0] = 2 + 0.6 * cos(k * GS_PI / 500);
        points[k][1] = 0.6 * sin(k * GS_PI / 500);
    }
    gs_wall *walls[] = {outline_of(*points, 1000), torus(0, 24, 24, 40)};
    for (int n = 0; n < 400; n++) {
        const double theta = uniform(0, 7), phi = uniform(0, 7), R = 2 + 0.52 * cos(theta);
        step s = {{R, phi, 0.52 * sin(theta)},
                  {2 + 0.52 * cos(theta + 0.12), phi + 0.6 / R, 0.52 * sin(theta + 0.12)},
                  n % 4 < 2};
        if (!s.cylindrical) { /* the mesh's faces lie up to 2.4 cm inside the torus */
            on_torus(0, n % 2 ? 0.571 : 0.595, theta, phi, s.from);
            on_torus(0, n % 2 ? 0.571 : 0.595, theta + 0.01, phi + 0.003, s.to);
        }
        bool near[GS_LANES];
        screen(walls[n % 2], &s, 1, near);
        assert_false(near[0]);
    }
    gs_wall_destroy(walls[0]);
    gs_wall_destroy(walls[1]);
}

static void steps_through_the_axis_are_clear(void **state) {
    gs_wall *wall = OUTLINE(0, -2, 1, -2, 1, 2, 0, 2);
    const step steps[] = {{{-0.1, 0, 0}, {0.1, 0, 0}, false}, {{0, 0, 1.98}, {0, 0, 1.99}, false}};
    bool near[GS_LANES];
    screen(wall, steps, 2, near);
    assert_false(near[0] || near[1]);
    gs_wall_destroy(wall);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(it_is_never_wrong_about_an_outline),
        cmocka_unit_test(it_is_never_wrong_about_a_mesh),
        cmocka_unit_test(the_maps_hold_every_sliver_of_a_bundle),
        cmocka_unit_test(a_limiter_ends_at_its_box),
        cmocka_unit_test(steps_beside_the_wall_are_clear),
        cmocka_unit_test(steps_through_the_axis_are_clear),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
