/* Numerical solutions inside one another, whose work multiplies. */
#include "builtin.h"
#include "typed.h"

/* From 0, with each member's own k: a = sinh(t), b = sin(k a) / k, c = the integral of b^2 a',
 * which is (a/2 - sin(2 k a) / (4 k)) / k^2. */
#define NESTED                                                                                     \
    "a b c k p; p; a,p = sqrt(1 + a^2); b,p = cos(k*a)*sqrt(1 + a^2); c,p = b^2*sqrt(1 + a^2)"

/* In turn: solved at once, solved in parts, hopeless, and solved at once after some work. */
static const point STARTS[] = {{{0, 0, 0, 1}}, {{0, 0, 0, 400}}, {{0, 0, 0, 1e6}}, {{0, 0, 0, 20}}};

static void each_lane_is_solved_or_fails_as_it_does_alone(void **state) {
    gs_model *model = typed_system(NESTED);
    const gs_method *method = method_named("epi1");
    gs_stepper s = load(model, method, 1, STARTS, GS_COUNT(STARTS));
    gs_stepper_step(&s);
    for (int i = 0; i < GS_COUNT(STARTS); i++) {
        const point end = lane(&s, i);
        const double k = STARTS[i].z[3], a = sinh(1);
        if (k == 1e6) {
            assert_true(isnan(end.z[0]) && isnan(end.z[1]) && isnan(end.z[2]));
            continue;
        }
        assert_near(end.z[0], a, 1e-14);
        assert_near(end.z[1], sin(k * a) / k, 1e-14);
        assert_near(end.z[2] * k * k, a / 2 - sin(2 * k * a) / (4 * k), 1e-11);
        const point alone = advance(model, method, STARTS[i], 1, 1);
        assert_memory_equal(&end, &alone, sizeof end);
    }
    gs_stepper_destroy(&s);
    gs_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_lane_is_solved_or_fails_as_it_does_alone),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
