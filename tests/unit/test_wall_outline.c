#include "walls.h"

static void expect_hit(const gs_wall *wall, const double *from, const double *to, double share,
                       int element) {
    gs_hit hit;
    assert_true(gs_wall_cross(wall, from, to, &hit));
    assert_near(hit.share, share, 1e-13);
    assert_int_equal(hit.element, element);
}

#define AT(...) ((double[]){__VA_ARGS__})

static void hits_have_their_closed_forms(void **state) {
    /* A disc, nothing, a cone, a disc, a cylinder, and nothing again. */
    gs_wall *wall = OUTLINE(1, -1, 3, -1, 3, -1, 2, 1, 1, 1, 1, -1);
    expect_hit(wall, AT(0, 2, 0), AT(0.5, 2, -4), 0.25, 0);
    expect_hit(wall, AT(2, 0, 0), AT(2, 3, 0), 0.5, 2);
    expect_hit(wall, AT(0, 4, 0), AT(0, 2, 0), 0.75, 2);
    expect_hit(wall, AT(1.5, 0, 0), AT(1.5, 0, 1), 1, 3);
    expect_hit(wall, AT(-1.6, 0.6, 0), AT(1.6, 0.6, 0.1), 0.25, 4); /* both ends are inside */
    gs_hit hit;
    assert_false(gs_wall_cross(wall, AT(-1, 1 + 1e-12, 0), AT(1, 1 + 1e-12, 0), &hit));
    assert_false(gs_wall_cross(wall, AT(2, 0, 0), AT(2, 0, 0), &hit));
    assert_false(gs_wall_cross(wall, AT(2, 0, 0), AT(NAN, 0, 0), &hit));
    assert_string_equal(
        said, "the wall is an outline of 6 points, from R = 1 to 3 m and Z = -1 to 1 m\n!");
    gs_wall_destroy(wall);
}

static void the_axis_is_no_wall(void **state) {
    gs_wall *wall = OUTLINE(0, -2, 1, -2, 1, 2, 0, 2, 0, 0);
    gs_hit hit;
    assert_int_equal(gs_wall_side(wall, AT(0, 0, 0)), GS_INSIDE);
    assert_false(gs_wall_cross(wall, AT(-0.5, 0, 0), AT(0.5, 0, 0), &hit));
    expect_hit(wall, AT(0, 0, 0), AT(0, 0, 4), 0.5, 2);
    expect_hit(wall, AT(-0.5, 0, 0), AT(1.5, 0, 0), 0.75, 1);
    gs_wall_destroy(wall);
}

static void a_thin_fin_is_hit(void **state) {
    gs_wall *wall = outline_of(*finned, GS_COUNT(finned));
    expect_hit(wall, AT(1.4, 0, 0.75), AT(1.6, 0, 0.75), 0.4975, 6);
    expect_hit(wall, AT(1.6, 0, 0.75), AT(1.4, 0, 0.75), 0.4975, 5);
    gs_wall_destroy(wall);
}

static void a_hit_is_on_its_side_and_the_first(void **state) {
    gs_wall *wall = outline_of(*finned, GS_COUNT(finned));
    int hits = 0;
    for (int n = 0; n < 4000; n++) {
        double from[3], to[3], x[3];
        for (int axis = 0; axis < 3; axis++) {
            from[axis] = uniform(-1, 1) * (axis < 2 ? 2.5 : 1.2);
            to[axis] = from[axis] + uniform(-2, 2) * (axis == 2 && n % 4 == 0 ? 0 : 1);
        }
        gs_hit hit = {1, -1};
        if (gs_wall_cross(wall, from, to, &hit)) {
            between(from, to, hit.share, x);
            assert_near(distance_to_side(wall, hit.element, x), 0, 1e-12);
            hits++;
        }
        for (int k = 1; k < 100; k++) {
            between(from, to, hit.share * k / 100, x);
            assert_int_equal(gs_wall_side(wall, x), gs_wall_side(wall, from));
        }
    }
    assert_in_range(hits, 1000, 3000);
    gs_wall_destroy(wall);
}

/* Through corners and points of sides, some along the side itself or in its plane. */
static void no_chain_changes_sides_unseen(void **state) {
    gs_wall *wall = outline_of(*finned, GS_COUNT(finned));
    for (int n = 0; n < 30000; n++) {
        const double *a = finned[n % 10], *b = finned[(n + 1) % 10];
        const double share = n % 3 ? 0 : uniform(0, 1), phi = n % 7 ? uniform(0, 7) : 0;
        const double R = a[0] + share * (b[0] - a[0]), size = pow(10, uniform(-12, -0.5));
        const double on[3] = {R * cos(phi), R * sin(phi), a[1] + share * (b[1] - a[1])};
        const double along[3] = {(b[0] - a[0]) * cos(phi), (b[0] - a[0]) * sin(phi), b[1] - a[1]};
        double from[3], to[3], x[3];
        for (int axis = 0; axis < 3; axis++) {
            const double step = n % 11 == 0 ? along[axis] : n % 13 || axis < 2 ? uniform(-1, 1) : 0;
            from[axis] = on[axis] - size * step;
            to[axis] = on[axis] + size * step;
        }
        if (gs_wall_side(wall, from) == gs_wall_side(wall, to))
            continue;
        gs_hit hit;
        assert_true(gs_wall_cross(wall, from, on, &hit) || gs_wall_cross(wall, on, to, &hit));
        assert_true(gs_wall_cross(wall, from, to, &hit));
        between(from, to, hit.share, x);
        assert_near(distance_to_side(wall, hit.element, x), 0, 1e-12);
    }
    gs_wall_destroy(wall);
}

static void expect(gs_wall *wall, bool made, const char *part) {
    assert_int_equal(wall != NULL, made);
    assert_contains(strchr(said, '!'), part);
    gs_wall_destroy(wall);
}

static void faults_are_named(void **state) {
    expect(OUTLINE(1, 0, 2, 0), false, "at least 3 different points");
    expect(OUTLINE(1, 0, 2, 0, 1, 0, 2, 0), false, "at least 3 different points");
    expect(OUTLINE(1, 0, 2, 0.1, 3, 0.2), false, "no area");
    expect(OUTLINE(1, 0, -2, 0, 1, 1), false, "point 2 of the wall, counted from 1, has R = -2");
    expect(OUTLINE(1, 0, 2, 0, 1, NAN), false, "point 3");
    expect(OUTLINE(1, 0, 2, 1, 2, 0, 1, 1), true, "crosses itself");
    expect(OUTLINE(1000, 0, 2000, 0, 1000, 1000), true, "wall.scale");
    expect(wall_of(NULL, 1), false, "a wall is either");
    const gs_array millimetres[] = {{"outline", AT(1000, 0, 2000, 0, 1000, 500), 2, {3, 2}}, {0}};
    expect(wall_of(millimetres, 0), false, "wall.scale must be");
    gs_wall *wall = wall_of(millimetres, 1e-3);
    assert_contains(said, "R = 1 to 2 m and Z = 0 to 0.5 m\n!");
    assert_near(gs_array_find(gs_wall_shape(wall), "outline")->values[2], 2, 0);
    gs_wall_destroy(wall);
}

static void a_limiter_is_never_refused(void **state) {
    const double points[] = {1, 0, -2, 0, 1, 0, 1e30, 5}, box[4] = {0.5, 3, -1, 1};
    for (int count = 0; count <= 4; count++) {
        gs_wall *wall;
        gs_hit hit;
        assert_ok(gs_wall_create_limiter(&wall, points, count, box, &error));
        assert_false(gs_wall_cross(wall, AT(2, 0, 6), AT(2, 0, 7), &hit));
        gs_wall_destroy(wall);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hits_have_their_closed_forms),
        cmocka_unit_test(the_axis_is_no_wall),
        cmocka_unit_test(a_thin_fin_is_hit),
        cmocka_unit_test(a_hit_is_on_its_side_and_the_first),
        cmocka_unit_test(no_chain_changes_sides_unseen),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(a_limiter_is_never_refused),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
