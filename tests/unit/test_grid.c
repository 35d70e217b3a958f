/* What only a caller of the library can give a grid. */
#include "check.h"
#include "core/constants.h"
#include "core/vmath.h"

static gs_error error;

static void a_mesh_that_lacks_a_component_is_refused(void **state) {
    static const double one[] = {1}, place[6] = {0};
    const gs_array arrays[] = {{"Bz", one, 3, {1, 1, 1}},     {"Ex", one, 3, {1, 1, 1}},
                               {"Ey", one, 3, {1, 1, 1}},     {"Ez", one, 3, {1, 1, 1}},
                               {"Ex_grid", place, 2, {3, 2}}, {"Ey_grid", place, 2, {3, 2}},
                               {"Ez_grid", place, 2, {3, 2}}, {0}};
    const gs_field_spec spec = {
        .size = sizeof spec, .field = "grid", .mass = 1, .charge = 1, .arrays = arrays};
    gs_model *model;
    assert_int_equal(gs_model_from_field(&spec, &model, &error), GS_BAD_INPUT);
    assert_contains(error.message, "it needs Bx");
}

static void a_coils_file_may_end_its_lines_as_windows_does(void **state) {
    const char *text = "periods 1\r\nmirror NIL\r\n0 0 -1e6 1e6\r\n0 0 1e6 0 1\r\n\r\nend\r\n";
    const gs_setting settings[] = {
        {"file", text, 0}, {"box", "1 2 -1 1", 0}, {"grid", "32 1 4", 0}, {0}};
    const gs_field_spec spec = {
        .size = sizeof spec, .field = "coils", .settings = settings, .mass = 1, .charge = 1};
    gs_model *model;
    double B[3], E[3];
    assert_ok(gs_model_from_field(&spec, &model, &error));
    assert_ok(gs_model_probe(model, (const double[]){1.5, 0, 0}, B, E, &error));
    assert_near(B[1], GS_MU0 * 1e6 / (2 * GS_PI * 1.5), 1e-7);
    gs_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_mesh_that_lacks_a_component_is_refused),
        cmocka_unit_test(a_coils_file_may_end_its_lines_as_windows_does),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
