/* A simulation, through the public header alone. */
#include <math.h>

#include "check.h"
#include "gyrosplit.h"

#define CIRCLES "[field]\nmodel = uniform\nBz = 1\n[particles]\nvy = -1\n[run]\ndt = 0.01\n"
#define WORDS(...)                                                                                 \
    .overrides = (const char *[]) {                                                                \
        __VA_ARGS__, NULL                                                                          \
    }
#define SPEC(...) (&(gs_simulation_spec){sizeof(gs_simulation_spec), __VA_ARGS__})

static gs_error error;
static gs_simulation *sim;

static const gs_result *result(const char *part, const char *name) {
    const gs_result *found;
    assert_ok(gs_simulation_read(sim, part, name, &found, &error));
    return found;
}

static const double *reals(const char *part, const char *name) {
    const gs_result *found = result(part, name);
    assert_true(found->type == GS_FLOAT64 && !found[1].name);
    return found->values;
}

static int destroy(void **state) {
    gs_simulation_destroy(sim);
    sim = NULL;
    return 0;
}

/* Each particle goes round a circle of radius 1, whose centre is at x0 - 1. */
static void every_part_follows_the_closed_form(void **state) {
    const gs_array starts[] = {
        {"x", (double[]){1, 3}, 1, {2}}, {"weight", (double[]){1, 3}, 1, {2}}, {0}};
    assert_ok(gs_simulation_create(SPEC(.deck = "\xef\xbb\xbf" CIRCLES "t_end = 2\r\n",
                                        .starts = starts, .threads = 2,
                                        WORDS("stop.when=x < -0.2", "output.section=x",
                                              "histograms.f=x(-1, 4, 1)", "output.track=2")),
                                   &sim, &error));
    assert_ok(gs_simulation_advance(sim, GS_TO_THE_END, 0, &error));
    assert_int_equal(gs_simulation_step(sim), 200);
    const double stop = ceil(100 * acos(-0.2)) / 100;
    assert_near(reals("particles", "position/x")[1], 2 + cos(2), 1e-9);
    assert_near(reals("particles", "coordinates")[6 + 3], -sin(2), 1e-9);
    assert_near(reals("particles", "stopTime")[0], stop, 1e-12);
    assert_near(reals("starts", "position/x")[1], 3, 0);
    assert_near(reals("history", "tracks/state")[(100 * 2 + 1) * 6], 2 + cos(1), 1e-9);
    assert_near(reals("sections", "time")[0], M_PI / 2, 1e-9);
    assert_near(reals("histograms", "f/weight")[0], stop + 3 * 2, 1e-12);
    assert_near(reals("summary", "loss_fraction")[0], 0.25, 0);
    assert_int_equal(*(const int64_t *)result("summary", "status_counts/stopped")->values, 1);
    assert_int_equal(*(const int64_t *)result("summary", "complete")->values, 1);
    assert_string_equal(result("history", "tracks/state@variables")->values,
                        "x\ny\nz\nvx\nvy\nvz\n");
    assert_contains((const char *)result("deck", "resolved")->values, "x = <array>\n");
    int count = 0;
    for (const gs_result *r = result("particles", NULL); r->name; r++)
        count += r->rank == 1 && r->shape[0] == 2;
    assert_int_equal(count, result("about", "records")->shape[0]);
}

static void a_time_limit_changes_no_bit(void **state) {
    double ends[2];
    for (int limited = 0; limited < 2; limited++) {
        assert_ok(gs_simulation_create(SPEC(.deck = CIRCLES "steps = 3000\n"), &sim, &error));
        int calls = 0;
        for (; gs_simulation_step(sim) < 3000; calls++)
            assert_ok(gs_simulation_advance(sim, GS_TO_THE_END, limited * 1e-6, &error));
        assert_int_equal(calls > 1, limited);
        ends[limited] = reals("particles", "position/y")[0];
        destroy(NULL);
    }
    assert_memory_equal(&ends[0], &ends[1], sizeof *ends);
}

static void a_push_uses_the_time_that_it_is_given(void **state) {
    assert_ok(gs_simulation_create(SPEC(.deck = CIRCLES "steps = 3000\n"), &sim, &error));
    assert_ok(gs_simulation_advance(sim, GS_TO_THE_END, 1e6, &error));
    assert_int_equal(gs_simulation_step(sim), 3000);
}

static void a_grid_comes_from_arrays(void **state) {
    const double B[] = {2}, zero[] = {0}, grid[] = {0, 1, 0, 1, 0, 1};
    const gs_array arrays[] = {{"Bx", zero, 3, {1, 1, 1}},
                               {"By", zero, 3, {1, 1, 1}},
                               {"Bz", B, 3, {1, 1, 1}},
                               {"Bx_grid", grid, 2, {3, 2}},
                               {"By_grid", grid, 2, {3, 2}},
                               {"Bz_grid", grid, 2, {3, 2}},
                               {0}};
    gs_simulation_spec spec =
        *SPEC(WORDS("field.model=grid", "field.file=mine", "particles.vy=-1", "run.dt=0.01"));
    assert_int_equal(gs_simulation_create(&spec, &sim, &error), GS_BAD_INPUT);
    assert_contains(error.message, "pass the file's variables as `arrays`");
    spec.arrays = arrays;
    assert_ok(gs_simulation_create(&spec, &sim, &error));
    assert_ok(gs_simulation_advance(sim, 100, 0, &error));
    assert_near(reals("particles", "position/y")[0], -sin(2) / 2, 1e-6);
}

static void is_refused(gs_status status, const char *message) {
    assert_int_equal(status, GS_BAD_INPUT);
    assert_contains(error.message, message);
}

static void faults_are_named(void **state) {
    const gs_array uneven[] = {{"x", (double[]){1, 3}, 1, {2}}, {"y", (double[]){1}, 1, {1}}, {0}};
    const gs_result *found;
    is_refused(gs_simulation_create(NULL, &sim, &error), "is NULL");
    is_refused(gs_simulation_create(SPEC(.deck = NULL), &sim, &error), "needs a [field]");
    is_refused(gs_simulation_create(SPEC(.deck = CIRCLES "stepz = 1"), &sim, &error), "deck:8: ");
    is_refused(gs_simulation_create(SPEC(.deck = CIRCLES, .starts = uneven), &sim, &error),
               "y needs one axis");
    const gs_array weight = {"weight", (double[]){1}, 1, {1}}, twice[] = {weight, weight, {0}};
    is_refused(gs_simulation_create(SPEC(.deck = CIRCLES, .starts = twice), &sim, &error),
               "weight is given twice");
    assert_null(sim);
    is_refused(gs_simulation_advance(sim, 1, 0, &error), "is NULL");
    assert_ok(gs_simulation_create(SPEC(.deck = CIRCLES), &sim, NULL));
    is_refused(gs_simulation_advance(sim, GS_TO_THE_END, 0, &error), "no t_end");
    is_refused(gs_simulation_advance(sim, -2, 0, &error), "negative");
    is_refused(gs_simulation_read(sim, "histogram", NULL, &found, &error), "mean 'histograms'");
    is_refused(gs_simulation_read(sim, "particles", "x", &found, &error), "has no 'x'");
    assert_null(found->name);
    assert_null(result("sections", NULL)->name);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_teardown(every_part_follows_the_closed_form, destroy),
        cmocka_unit_test_teardown(a_time_limit_changes_no_bit, destroy),
        cmocka_unit_test_teardown(a_push_uses_the_time_that_it_is_given, destroy),
        cmocka_unit_test_teardown(a_grid_comes_from_arrays, destroy),
        cmocka_unit_test_teardown(faults_are_named, destroy),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
