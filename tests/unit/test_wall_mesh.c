#include <sys/mman.h>
#include <unistd.h>

#include "walls.h"

#define AT(...) ((double[]){__VA_ARGS__})

static double determinant(const double a[3], const double b[3], const double c[3]) {
    return a[0] * (b[1] * c[2] - b[2] * c[1]) - a[1] * (b[0] * c[2] - b[2] * c[0]) +
           a[2] * (b[0] * c[1] - b[1] * c[0]);
}

/* By Cramer's rule on every triangle of a soup. */
static gs_hit try_all(const gs_array *vertices, const double from[3], const double to[3]) {
    gs_hit first = {1, -1};
    for (size_t k = 0; k < vertices->shape[0] / 3; k++) {
        const double *x = vertices->values + 9 * k;
        double a[3], b[3], back[3], start[3];
        for (int axis = 0; axis < 3; axis++) {
            a[axis] = x[3 + axis] - x[axis];
            b[axis] = x[6 + axis] - x[axis];
            back[axis] = from[axis] - to[axis];
            start[axis] = from[axis] - x[axis];
        }
        const double whole = determinant(a, b, back), share = determinant(a, b, start) / whole;
        const double u = determinant(start, b, back) / whole,
                     v = determinant(a, start, back) / whole;
        if (u >= 0 && v >= 0 && u + v <= 1 && share >= 0 && share < first.share)
            first = (gs_hit){share, (int64_t)k};
    }
    return first;
}

static void hits_agree_with_trying_every_triangle(void **state) {
    gs_arrays soup = torus_soup(0.2, 25, 25, 11);
    gs_wall *wall = wall_of(soup.list, 1);
    assert_contains(said, "the wall is a closed mesh of 550 triangles");
    int hits = 0;
    for (int n = 0; n < 1500; n++) {
        double from[3], to[3];
        on_torus(0.2, uniform(0, 1), uniform(0, 7), uniform(0, 7), from);
        for (int axis = 0; axis < 3; axis++)
            to[axis] = from[axis] + (n % 5 == axis ? 0 : uniform(-1, 1) * (n % 2 ? 3 : 0.3));
        gs_hit hit = {1, -1};
        const gs_hit expected = try_all(soup.list, from, to);
        hits += gs_wall_cross(wall, from, to, &hit);
        assert_int_equal(hit.element, expected.element);
        assert_near(hit.share, expected.share, 1e-10);
    }
    assert_in_range(hits, 400, 1100);
    gs_wall_destroy(wall);
    gs_arrays_free(&soup);
}

static void sides_and_extent_are_those_of_a_torus(void **state) {
    gs_wall *wall = torus(0, 40, 40, 20);
    for (int n = 0; n < 2000; n++) {
        double x[3];
        const double r = n % 2 ? uniform(0, 0.57) : uniform(0.62, 1.9);
        on_torus(0, r, n % 3 ? uniform(0, 7) : 0, n % 5 ? uniform(0, 7) : 0, x);
        assert_int_equal(gs_wall_side(wall, x), n % 2 ? GS_INSIDE : GS_OUTSIDE);
    }
    double box[4];
    const double expected[4] = {1.4 * cos(GS_PI / 40), 2.6, -0.6, 0.6};
    gs_wall_extent(wall, box);
    for (int k = 0; k < 4; k++)
        assert_near(box[k], expected[k], 1e-14);
    assert_int_equal(gs_wall_shape(wall)[0].shape[0], 40 * 20);
    gs_wall_destroy(wall);
}

/* Through each vertex and edge, in one line and in two that meet there. Some run along the edge. */
static void expect_no_leak(const gs_wall *wall) {
    const int64_t count = (int64_t)gs_wall_shape(wall)[1].shape[0];
    for (int64_t n = 0; n < 9 * count; n++) {
        const double *a = corner_of(wall, n / 9, n % 3), *b = corner_of(wall, n / 9, (n + 1) % 3);
        const double size = pow(10, uniform(-10, 0));
        double on[3], from[3], to[3];
        between(a, b, n % 9 < 3 ? 0 : n % 9 < 6 ? 0.5 : uniform(0, 1), on);
        for (int axis = 0; axis < 3; axis++) {
            const double step = n % 7 == 0 ? b[axis] - a[axis] : n % 5 == axis ? 0 : uniform(-1, 1);
            from[axis] = on[axis] - size * step;
            to[axis] = on[axis] + size * step;
        }
        gs_hit hit;
        assert_true(gs_wall_cross(wall, from, to, &hit));
        assert_true(gs_wall_cross(wall, from, on, &hit) || gs_wall_cross(wall, on, to, &hit));
    }
}

static void nothing_leaks_from_a_torus(void **state) {
    gs_wall *wall = torus(0.2, 30, 30, 16);
    expect_no_leak(wall);
    gs_wall_destroy(wall);
}

/* Its triangles at the poles have no area. */
static void nothing_leaks_from_a_sphere(void **state) {
    gs_arrays soup = torus_soup(0, 16, 16, 12);
    double *x = (double *)soup.list[0].values;
    for (int k = 0; k < 6 * 16 * 12; k++, x += 3) {
        const int row = k / 6 % 12 + (k % 6 == 2 || k % 6 > 3);
        const double theta = GS_PI * row / 12, phi = atan2(x[1], x[0]);
        memcpy(x, AT(sin(theta) * cos(phi), sin(theta) * sin(phi), cos(theta)), 3 * sizeof *x);
    }
    gs_wall *wall = wall_of(soup.list, 1);
    assert_contains(said, "a closed mesh of 384 triangles, from R = 0 to 1 m and Z = -1 to 1 m");
    expect_no_leak(wall);
    gs_hit hit;
    assert_int_equal(gs_wall_side(wall, AT(0, 0, 0)), GS_INSIDE);
    assert_true(gs_wall_cross(wall, AT(0, 0, 0), AT(0, 0, -4), &hit));
    assert_near(hit.share, 0.25, 1e-13);
    gs_wall_destroy(wall);
    gs_arrays_free(&soup);
}

static void rounding_is_welded_but_a_gap_is_not(void **state) {
    for (int gap = 0; gap < 2; gap++) {
        gs_arrays soup = torus_soup(0, 12, 12, 8);
        double *x = (double *)soup.list[0].values;
        for (size_t k = 0; k < gs_array_count(soup.list); k++)
            x[k] += uniform(-5e-6, 5e-6) + (gap && k == 100 ? 1e-3 : 0);
        gs_wall *wall = wall_of(soup.list, 1);
        assert_contains(said, gap ? "has 4 open edges" : "a closed mesh");
        assert_int_equal(gs_wall_side(wall, AT(2, 0, 0)), gap ? GS_NO_SIDE : GS_INSIDE);
        assert_int_equal(gs_wall_shape(wall)[0].shape[0], 12 * 8 + gap);
        gs_wall_destroy(wall);
        gs_arrays_free(&soup);
    }
}

static void one_period_is_repeated(void **state) {
    gs_wall *part = torus(0.2, 8, 24, 10);
    assert_contains(said, "160 triangles are one of 3 periods");
    assert_contains(said, "a closed mesh of 480 triangles");
    gs_wall *whole = torus(0.2, 24, 24, 10);
    for (int k = 0; k < 9 * 480; k++)
        assert_near(corner_of(part, k / 9, k / 3 % 3)[k % 3],
                    corner_of(whole, k / 9, k / 3 % 3)[k % 3], 1e-14);
    gs_wall_destroy(part);
    gs_wall_destroy(whole);
    gs_wall_destroy(torus(0, 12, 24, 10));
    assert_contains(said, "one of 2 periods");
    gs_wall_destroy(torus(0.2, 6, 24, 10)); /* a quarter, whose ends differ */
    assert_contains(said, "an open mesh of 120");
    gs_wall_destroy(torus(0.2, 16, 24, 10)); /* two periods */
    assert_contains(said, "an open mesh of 320");
}

static gs_wall *mesh_of(const double *vertices, size_t nvertices, const double *triangles,
                        size_t count) {
    return wall_of((gs_array[]){{"vertices", vertices, 2, {nvertices, 3}},
                                {"triangles", triangles, 2, {count, 3}},
                                {0}},
                   1);
}

static const double plate[] = {-1, 0, -1, 1, 0, -1, 1, 0, 1, -1, 0, 1, 3, 3, 3, 4, 4, 4, 5, 5, 5};

static void triangles_with_no_area_keep_their_numbers(void **state) {
    gs_wall *wall = mesh_of(plate, 7, AT(4, 4, 4, 4, 5, 6, 0, 1, 2, 4, 6, 6, 0, 2, 3), 5);
    gs_hit hit;
    assert_contains(said, "an open mesh of 5 triangles");
    assert_true(gs_wall_cross(wall, AT(-0.5, -1, 0.5), AT(-0.5, 3, 0.5), &hit));
    assert_int_equal(hit.element, 4);
    assert_true(gs_wall_cross(wall, AT(3, 0, -0.5), AT(-1, 0, -0.5), &hit)); /* in its plane */
    assert_int_equal(hit.element, 2);
    assert_near(hit.share, 0.5, 1e-12);
    assert_false(gs_wall_cross(wall, AT(3.5, 4, 3), AT(3.5, 4, 5), &hit));
    assert_false(gs_wall_cross(wall, AT(0, -1, 0), AT(0, INFINITY, 0), &hit));
    gs_wall_destroy(wall);
}

static void faults_are_named(void **state) {
    assert_null(mesh_of(plate, 7, AT(0, 1, 7), 1));
    assert_contains(said, "names vertex 7");
    assert_null(mesh_of(plate, 7, AT(0, 1, 1.5), 1));
    assert_null(mesh_of(plate, 7, AT(0, 1, 2), 0));
    assert_contains(said, "no triangles");
    assert_null(mesh_of(AT(0, 0, 0, 1, 0, 0, 0, INFINITY, 0), 3, AT(0, 1, 2), 1));
    assert_contains(said, "vertex 3");
}

/* Two ranks of a node in turn, in place of the library's team of one. The second is given the
 * keeper's memory, which it cannot write. */
static struct {
    bool shares, second;
    int files[4], count;
    char calls[2][64];
} node;

static void note(char call) {
    if (node.shares)
        node.calls[node.second][strlen(node.calls[node.second])] = call;
}

int gs_ranks(void) {
    return 1 + node.shares;
}

void gs_share_failure(gs_status *status, gs_error *e) {
    note('g');
}

bool gs_shared_map(gs_shared *memory) {
    int *file = node.files + node.count++;
    if (!node.second) {
        *file = memfd_create("table", 0);
        assert_int_equal(ftruncate(*file, (off_t)memory->size), 0);
    }
    assert_int_equal(lseek(*file, 0, SEEK_END), memory->size);
    const int access = node.second ? PROT_READ : PROT_READ | PROT_WRITE;
    memory->bytes = mmap(NULL, memory->size, access, MAP_SHARED, *file, 0);
    memory->owner = !node.second;
    note('a');
    return true;
}

static void only_a_keeper_writes(void **state) {
    node.shares = true;
    gs_arrays soup = torus_soup(0.2, 4, 12, 8);
    for (int k = 0; k < 2; k++) {
        node.second = k;
        node.count = 0;
        gs_wall *wall = wall_of(soup.list, 1);
        assert_contains(said, "a closed mesh of 192 triangles");
        assert_int_equal(gs_wall_side(wall, AT(2.2, 0, 0)), GS_INSIDE);
        gs_wall_destroy(wall);
    }
    assert_string_equal(node.calls[0], node.calls[1]);
    for (int k = 0; k < node.count; k++)
        close(node.files[k]);
    node.shares = false;
    gs_arrays_free(&soup);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(hits_agree_with_trying_every_triangle),
        cmocka_unit_test(sides_and_extent_are_those_of_a_torus),
        cmocka_unit_test(nothing_leaks_from_a_torus),
        cmocka_unit_test(nothing_leaks_from_a_sphere),
        cmocka_unit_test(rounding_is_welded_but_a_gap_is_not),
        cmocka_unit_test(one_period_is_repeated),
        cmocka_unit_test(triangles_with_no_area_keep_their_numbers),
        cmocka_unit_test(faults_are_named),
        cmocka_unit_test(only_a_keeper_writes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
