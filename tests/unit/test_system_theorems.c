/* For a system under each theorem: the order of every splitting method, and its energy error. */
#include "builtin.h"
#include "typed.h"

static const struct {
    const char *theorem, *text;
    point start;
    double span; /* a time over which the motion is far from straight */
} SYSTEMS[] = {
    {"by Theorem 1",
     "a b c u v w; a*b + b*c + c*a + u*v + v*w + w*u; a,u = 1 + a^2 + u^2; b,v = 1 + b^2 + v^2; "
     "c,w = 1 + c^2 + w^2",
     {{0.6, 0.3, -0.2, 0.1, 0.5, 0.4}},
     2},
    {"by Theorem 1",
     "x y z u; x^2 + y^2 + z^2 + u^2/2; x,z = 0.6/(1 + z^2); y,z = -0.8/(1 + z^2); x,u = 0.8; y,u "
     "= 0.6",
     {{0.3, 0.4, 1, 0.7}},
     3},
    {"by Theorem 2",
     PARTICLE("(x^2 + y^2 + z^2)/2", "sin(y)", "0.3", "1 + x^2/4"),
     {{0.5, -1, 0.2, 0.3, 0.2, 0.1}},
     3},
    {"by the mirror image of Theorem 2",
     "u v x y; (u^2 + v^2)/2 + (x^2 + y^2 + x*y)/2; x,u = 1; y,v = 1; u,v = 1 + cos(x*y)",
     {{0.3, 0.2, 0.5, -1}},
     3},
    {"by Theorem 3",
     "x y z; x - log(x) + y - 2*log(y) + z - 1.5*log(z); x,y = x*y; y,z = y*z; z,x = z*x",
     {{0.7, 1.2, 2.5}},
     3},
    {"by Theorem 3", ELLIPTIC, {{0.8, -0.6, 0.4, 0.5, 0.6}}, 2},
    {"outside the three theorems",
     "x y p q; (p^2 + q^2 + x^4 + y^2)/2 + 0.3*(x*q - y*p) + 0.1*x*p; x,p = 1; y,q = 1",
     {{0.8, -0.6, 0.4, 0.5}},
     3},
};

/* The reference uses only the rates of the whole H, and none of the sub-flows. */
static void splitting_methods_have_their_orders(void **state) {
    for (int j = 0; j < GS_COUNT(SYSTEMS); j++) {
        gs_model *model = typed_system(SYSTEMS[j].text);
        assert_contains(gs_text_string(&model->notes), SYSTEMS[j].theorem);
        const point start = SYSTEMS[j].start;
        const double span = SYSTEMS[j].span;
        const point exact = advance(model, method_named("lobatto6"), start, span / 400, 400);
        for (const gs_method *const *m = gs_methods; *m; m++) {
            if ((*m)->needs != GS_NEEDS_SPLITTING)
                continue;
            const int steps = (*m)->order == 1 ? 200 : 30;
            const double coarse = distance(advance(model, *m, start, span / steps, steps), exact);
            const double fine =
                distance(advance(model, *m, start, span / steps / 2, 2 * steps), exact);
            assert_near(log2(coarse / fine), (*m)->order, 0.2);
        }
        gs_model_destroy(model);
    }
}

/* The largest energy error of the whole run over that of its first tenth. */
static double growth(const gs_model *model, const char *method, point start, double dt) {
    enum {
        STEPS = 5000
    };
    GS_ROWS(energy, 1);
    gs_stepper s = load(model, method_named(method), dt, &start, 1);
    double early = 0, largest = 0;
    for (int n = 0; n < STEPS; n++) {
        gs_stepper_step(&s);
        model->invariants(model, &s.tile, energy);
        largest = gs_max(largest, fabs(energy[0][0] - s.initial[0][0]));
        early = n < STEPS / 10 ? largest : early;
    }
    gs_stepper_destroy(&s);
    return largest / early;
}

static void the_energy_error_is_bounded_where_rk4s_grows(void **state) {
    for (int j = 0; j < GS_COUNT(SYSTEMS); j++) {
        gs_model *model = typed_system(SYSTEMS[j].text);
        assert_near(growth(model, "epi2", SYSTEMS[j].start, SYSTEMS[j].span / 20), 1, 0.3);
        assert_near(growth(model, "rk4", SYSTEMS[j].start, SYSTEMS[j].span / 20), 10, 4);
        gs_model_destroy(model);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(splitting_methods_have_their_orders),
        cmocka_unit_test(the_energy_error_is_bounded_where_rk4s_grows),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
