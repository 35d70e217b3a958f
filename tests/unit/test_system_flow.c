/* A typed system's sub-flows, against closed forms and the built-in models. */
#include <stdio.h>

#include "builtin.h"
#include "typed.h"

static point flow_of(const char *text, point start, double t) {
    gs_model *model = typed_system(text);
    assert_int_equal(model->npieces, 1);
    const point end = advance(model, method_named("epi1"), start, t, 1);
    gs_model_destroy(model);
    return end;
}

/* With H = p and {q,p} = f(q), the one flow is q' = f(q). */
static double solution(const char *f, double q, double t) {
    char text[200];
    snprintf(text, sizeof text, "q p; p; q,p = %s", f);
    return flow_of(text, (point){{q, 1}}, t).z[0];
}

/* With H = p, {x,p} = 1 and {y,p} = g(x), y gains the integral of g. */
static double integral(const char *g, double from, double to) {
    char text[200];
    snprintf(text, sizeof text, "x y p; p; x,p = 1; y,p = %s", g);
    return flow_of(text, (point){{from, 0, 1}}, to - from).z[1];
}

#define assert_close(value, expected, ulps)                                                        \
    assert_near(value, expected, fabs((double)(expected)) * (ulps)*DBL_EPSILON)

static void scalar_equations_are_solved_to_round_off(void **state) {
    for (int k = -36; k <= 6; k++)
        for (int sign = -1; sign <= 1; sign += 2) {
            const double t = sign * pow(1.7, k) / 8, ulps = 3 + 2 * fabs(t);
            const long double T = t;
            assert_close(solution("q", 0.75, t), 0.75L * expl(T), ulps);
            assert_close(solution("3 - q", 3.5, t), 3 + 0.5L * expl(-T), ulps);
            assert_close(solution("q*(1 - q)", 0.25, t), 1 / (1 + 3 * expl(-T)), ulps);
            assert_close(solution("1 + q^2", 3, t / 16), tanl(atanl(3) + T / 16), ulps);
            assert_close(solution("sin(q)", 1, t), 2 * atanl(tanl(0.5L) * expl(T)), ulps);
            assert_close(solution("1/q^2", 3, t), cbrtl(27 + 3 * T), ulps);
            assert_close(solution("sqrt(1 + q^2)", 20, t), sinhl(asinhl(20) + T), ulps);
            assert_close(solution("q*log(q)", 2, t / 4), powl(2, expl(T / 4)), ulps);
            assert_close(solution("1e-30*sin(1e30*q)", 1e-30, t),
                         2e-30L * atanl(tanl(0.5L) * expl(T)), 2 * ulps);
        }
}

static void a_start_on_a_zero_stays_there(void **state) {
    const char *const rates[] = {"q - 2", "q^2 - 4", "sin(q - 2)", "sqrt(q - 2)", "cbrt(q - 2)"};
    for (int j = 0; j < GS_COUNT(rates); j++) {
        assert_near(solution(rates[j], 2, 0.1), 2, 0);
        assert_near(solution(rates[j], 2, 1e6), 2, 0);
    }
    assert_near(solution("q", 0, 1e6), 0, 0);
}

static void a_zero_ahead_is_approached_and_not_passed(void **state) {
    assert_close(solution("-q", 1, 600), expl(-600), 4);
    assert_close(solution("-q^2", 1e10, 1), 1 / (1 + 1e-10L), 20);
    assert_close(solution("-q^3", 1, 1e12), 1 / sqrtl(1 + 2e12L), 20);
    assert_close(solution("-sin(q)", 1, 100), 2 * tanl(0.5L) * expl(-100), 2000);
    assert_close(solution("1 - q^2", 0, 10), tanhl(10), 4);
    assert_near(solution("1 - exp(q)", 1, 30), -log1pl(expm1l(-1) * expl(-30)), 2e-15);
    for (int k = 2; k < 300; k *= 3) {
        const double t = pow(10, k);
        assert_close(solution("sin(q)", 1e-20, t), GS_PI, 4);
        assert_close(solution("1 - q^2", 0, t), 1, 8);
        assert_close(solution("2 - q", 7, t), 2, 1);
        assert_true(solution("1 - q^2", 0, t) <= 1);
    }
    assert_near(solution("-sin(q)", 1, 1e6), 0, 1e-270);
    /* These reach their zero in a finite time, and stay. */
    assert_close(solution("sqrt(1 - q)", 0, 1.5), 1 - 0.0625, 4);
    assert_close(solution("sqrt(1 - q)", 0, 5), 1, 8);
    assert_near(solution("-sqrt(q)", 1, 5), 0, 1e-270);
}

static void an_equation_without_a_solution_fails(void **state) {
    assert_close(solution("q^2", 1, 1 - 0x1p-20), 0x1p20, 1e7);
    assert_true(isnan(solution("q^2", 1, 1 + 0x1p-20)));
    assert_true(isnan(solution("q^2", 1, 50)));
    assert_true(isnan(solution("q^3", 1, 0.6)));
    assert_true(isnan(solution("1 + q^2", 0, GS_PI + 0.1))); /* though tan is finite again */
    assert_true(isnan(solution("exp(q)", 0, 1.01)));
    assert_true(isnan(solution("-1/q^2", 1, 0.4))); /* a pole */
    assert_true(isnan(solution("1/(1 - q)", 0, 0.6)));
    assert_true(isnan(solution("1 + sqrt(1 - q)", 0, 2))); /* the edge of the domain */
    assert_true(isnan(solution("-1 - sqrt(q)", 1, 2)));
    assert_true(isnan(solution("log(q)", -1, 0.1)));
}

static void kinks_jumps_and_peaks_are_followed(void **state) {
    assert_close(solution("1 + abs(q)", -1, 2), expl(2) / 2 - 1, 16);
    assert_close(solution("3 + sign(q)", -1, 1), 2, 16);
    assert_close(solution("3 + sign(q - 5)", 4, 1), 7, 16);
    const double q = solution("1/(1e-8 + q^2)", -1, 1);
    assert_close(1e-8 * (q + 1) + (q * q * q + 1) / 3, 1, 32);
    assert_close(integral("abs(x)", -1, 2), 2.5, 16);
    assert_close(integral("1 + sign(x)", -1, 2), 4, 32);
    assert_close(integral("sqrt(x)", 0, 4), 16.0 / 3, 16);
    assert_close(integral("1e-3/(1e-6 + x^2)", -1, 2), atanl(1e3L) + atanl(2e3L), 1000);
}

static void quadratures_reach_round_off(void **state) {
    for (int k = -30; k <= 8; k++) {
        const double to = 1 + pow(1.7, k);
        const long double d = to - 1.0L;
        assert_close(integral("1/x", 1, to), log1pl(d), 4);
        assert_close(integral("2 + cos(x - 1)", 1, to), 2 * d + sinl(d), 8);
        assert_close(integral("x^5", 1, to), expm1l(6 * log1pl(d)) / 6, 8);
        assert_close(integral("x^12", 1, to), expm1l(13 * log1pl(d)) / 13, 16);
    }
    assert_near(integral("sin(x)", -1, 1), 0, 1e-15);
    assert_near(integral("1 - cos(x)", 0, 1e-6), 1e-18 / 6, 1e-21); /* mostly round-off */
    assert_near(integral("sin(x)", 1e6, 1e6 + 2), cos(1e6) - cos(1e6 + 2), 1e-9);
    assert_true(isnan(integral("1/x", -1, 2)));
    assert_true(isnan(integral("1/x", -1, 1)));
    assert_true(isnan(integral("1/x^2", -1, 2)));
    assert_true(isnan(integral("sqrt(x)", 1, -1)));
}

static void quadratures_follow_variables_solved_in_any_way(void **state) {
    const double t = 0.75;
    const point end = flow_of("a b c d e p; p; a,p = b*c; b,p = b; c,p = 1/c; d,p = e; e,p = -e^2",
                              (point){{0, 1, 1, 0, 1, 1}}, t);
    assert_close(end.z[0], integral("exp(x)*sqrt(1 + 2*x)", 0, t), 8);
    assert_close(end.z[3], log1p(t), 8);
    const point chain =
        flow_of("a b c d e p; p; a,p = 1; b,p = a; c,p = a*b; d,p = cos(a); e,p = d",
                (point){{0, 0, 0, 0, 0, 1}}, t);
    assert_close(chain.z[2], pow(t, 4) / 8, 8);
    assert_close(chain.z[4], 1 - cosl(t), 8);
}

static void the_papers_problems_match_the_built_in_models(void **state) {
    const struct {
        int problem;
        const char *text;
    } cases[] = {
        {1, PARTICLE("1e-3/sqrt(x^2 + y^2)", "0", "0", "x^2 + y^2")},
        {2, PARTICLE("-1e-4*(log(abs(x)) + log(abs(y)) + 2*log(abs(z)))", "-z/hypot(y, z)",
                     "-x/hypot(z, x)", "-y/hypot(x, y)")},
        {5, SLAB},
        {6, ELLIPTIC},
    };
    for (int j = 0; j < GS_COUNT(cases); j++) {
        const problem *p = &PROBLEMS[cases[j].problem];
        gs_model *built_in = make_model(p, PARTICLES[0]), *typed = typed_system(cases[j].text);
        for (const gs_method *const *m = gs_methods; *m; m++)
            if (works(*m, typed) && (*m)->needs != GS_NEEDS_GRADIENTS)
                assert_near(distance(advance(typed, *m, p->start, p->span / 20, 20),
                                     advance(built_in, *m, p->start, p->span / 20, 20)),
                            0, 1e-12);
        gs_model_destroy(typed);
        gs_model_destroy(built_in);
    }
}

/* The lanes differ widely, so that some arrive at once, some march far and some fail. */
static void a_lane_does_not_feel_its_neighbours(void **state) {
    gs_model *model = typed_system("a b c d e p; p^2/2; a,p = 1 + a^2; b,p = sin(b) + b/2; "
                                   "c,p = 1 - c; d,p = 1; e,p = abs(d - 1)*c/(d + 3)");
    point points[GS_LANES];
    for (int i = 0; i < GS_LANES; i++)
        points[i] = (point){{sin(i), 3 * cos(i), i % 3, sin(3 * i), i % 2, pow(-1.2, i - 54)}};
    points[7].z[1] = points[20].z[5] = NAN;
    points[30].z[3] = INFINITY;
    gs_stepper s = load(model, method_named("epi1"), 1, points, GS_LANES);
    gs_stepper_step(&s);
    int failures = 0;
    for (int i = 0; i < GS_LANES; i++) {
        const point together = lane(&s, i),
                    alone = advance(model, method_named("epi1"), points[i], 1, 1);
        failures += isnan(distance(together, alone));
        for (int j = 0; j < 6; j++)
            if (!isnan(together.z[j]) || !isnan(alone.z[j]))
                assert_memory_equal(&together.z[j], &alone.z[j], sizeof(double));
    }
    assert_in_range(failures, 4, 16);
    gs_stepper_destroy(&s);
    gs_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(scalar_equations_are_solved_to_round_off),
        cmocka_unit_test(a_start_on_a_zero_stays_there),
        cmocka_unit_test(a_zero_ahead_is_approached_and_not_passed),
        cmocka_unit_test(an_equation_without_a_solution_fails),
        cmocka_unit_test(kinks_jumps_and_peaks_are_followed),
        cmocka_unit_test(quadratures_reach_round_off),
        cmocka_unit_test(quadratures_follow_variables_solved_in_any_way),
        cmocka_unit_test(the_papers_problems_match_the_built_in_models),
        cmocka_unit_test(a_lane_does_not_feel_its_neighbours),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
