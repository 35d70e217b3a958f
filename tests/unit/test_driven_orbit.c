/* The splitting of orbits with relativity and a potential, and in fields that change. */
#include "check.h"
#include "methods/method.h"

/* The largest change of the state after so many steps forth and back, and at the turn. */
static void go_and_return(const gs_model *model, const char *name, double *missed, double *moved) {
    static const double start[] = {0.5, -0.2, 0.3, 0.4, 0.7, -0.3};
    gs_error error;
    const gs_method *method;
    gs_stepper stepper;
    assert_ok(gs_method_find(name, &method, &error));
    assert_ok(gs_stepper_create(&stepper, method, model, 0.2, &error));
    gs_row *z = stepper.tile.z;
    for (int j = 0; j < 6; j++)
        gs_row_fill(z[j], start[j], GS_LANES);
    model->to_state(model, &stepper.tile, z);
    for (int way = 0; way < 2; way++, stepper.dt *= -1) {
        for (int step = 0; step < 20; step++)
            gs_stepper_step(&stepper);
        double *change = way ? missed : moved;
        *change = model->time_dependent ? fabs(z[GS_T][0]) + fabs(z[GS_WORK][0]) : 0;
        for (int j = 0; j < 6; j++)
            *change += fabs(z[j][0] - start[j]);
    }
    gs_stepper_destroy(&stepper);
}

static void symmetric_methods_are_reversible(void **state) {
    static const char *const potentials[] = {"0.3*sin(x) + z^2/2", "0.3*sin(x - t) + z^2/2"};
    static const char *const methods[] = {"epi2", "epi4a", "epi4b", "epi6", "boris", "epi1"};
    for (int changing = 0; changing < 2; changing++) {
        gs_error error;
        gs_model *model;
        const gs_setting settings[] = {{"Ay", changing ? "x*(1 + t/5) + z*x*y" : "x + z*x*y", 0},
                                       {"potential", potentials[changing], 0},
                                       {0}};
        const gs_field_spec spec = {.size = sizeof spec,
                                    .field = "formula",
                                    .settings = settings,
                                    .mass = 1,
                                    .charge = 1,
                                    .relativistic = 1,
                                    .speed_of_light = 0.7};
        assert_ok(gs_model_from_field(&spec, &model, &error));
        assert_contains(gs_model_notes(model), "reversible but not Poisson");
        for (int m = 0; m < GS_COUNT(methods); m++) {
            double missed, moved;
            go_and_return(model, methods[m], &missed, &moved);
            assert_true(moved > 1);
            assert_true(m == GS_COUNT(methods) - 1 ? missed > 1e-3 : missed < 1e-12);
        }
        gs_model_destroy(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(symmetric_methods_are_reversible),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
