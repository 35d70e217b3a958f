/* Branches that are not taken, profiles far out in their tails, and the special functions. */
#include <stdlib.h>

#include "check.h"
#include "formulas.h"

static const gs_scope scope = {.variables = (const char *const[]){"x"}, .nvariables = 1};
static gs_error error;

/* A program for the formula and its first two derivatives. */
static gs_program *compile(const char *text) {
    gs_graph *g = gs_graph_create();
    gs_node f[3];
    gs_program *program;
    assert_ok(parse_formula(g, text, &scope, &f[0], &error));
    for (int j = 1; j < 3; j++)
        f[j] = gs_graph_derivative(g, f[j - 1], 0);
    assert_ok(gs_graph_compile(g, f, 3, &program, &error));
    gs_graph_destroy(g);
    return program;
}

typedef struct {
    double f[3];
} jet;

/* The lanes beside x are far from it, and must change no bit. */
static jet run(const gs_program *program, double x) {
    gs_row *rows = gs_rows_allocate(4 + gs_program_work_rows(program));
    gs_row_fill(rows[0], x, GS_VECTOR);
    gs_program_run(program, rows, rows + 1, rows + 4, GS_VECTOR);
    const jet alone = {{rows[1][0], rows[2][0], rows[3][0]}};
    for (int i = 1; i < GS_LANES; i++)
        rows[0][i] = i == 37 ? x : pow(-1.5, i - 32);
    gs_program_run(program, rows, rows + 1, rows + 4, GS_LANES);
    for (int j = 0; j < 3; j++)
        assert_true(isnan(alone.f[j]) ? isnan(rows[1 + j][37]) : rows[1 + j][37] == alone.f[j]);
    free(rows);
    return alone;
}

static void expect(const char *text, double x, jet found, jet exact, double tolerance) {
    for (int j = 0; j < 3; j++)
        if (!(fabs(found.f[j] - exact.f[j]) <= tolerance * (1 + fabs(exact.f[j]))))
            fail_msg("derivative %d of %s at %g is %.15g, not %.15g", j, text, x, found.f[j],
                     exact.f[j]);
}

static void branches_have_their_values(void **state) {
    // clang-format off
    const struct {
        const char *text;
        double x;
        jet exact;
    } cases[] = {
        {"if(x > 0, sqrt(x), x^2)", -3, {{9, -6, 2}}}, {"if(x > 0, sqrt(x), x^2)", 4, {{2, 0.25, -1.0 / 32}}},
        {"if(x == 0, 1, sin(x)/x)", 0, {{1, 0, 0}}}, {"if(x > 0, if(log(x) > 1, 1, 2), 3)", -1, {{3}}},
        {"if(0 < x < 1 or x > 5, log(x), 0)*sqrt(x)", -1, {{0}}}, {"if(1 > 2, 1/0, x)", 2, {{2, 1}}},
        {"step(x)*sqrt(x)", -1, {{0}}}, {"2*log(x)*step(x)/3", -1, {{0}}}, {"step(x - 1)/x", 0, {{0}}},
        {"(1 - step(x))*sqrt(-x)", 2, {{0}}}, {"(step(x + 1) - step(x - 1))*sqrt(1 - x^2)", 2, {{0}}},
        {"step(x)*step(2 - x)*x*asin(x - 1)", 3, {{0}}}, {"step(x) + step(-x)", 0, {{1}}},
        {"step(x)*x^3", 2, {{8, 12, 12}}}, {"sqrt(max(0, 1 - x^2))", 2, {{0}}},
        {"max(1 - x^2, 0)^1.5", 2, {{0}}}, {"acos(min(x, 1))", 2, {{0}}},
        {"1/max(sqrt(x^2), 1)^2", 0, {{1}}}, {"min(1/x^2, 4)", 0, {{4}}},
        {"min(exp(x), 2)", 1000, {{2}}}, {"sqrt(if(x > 0, x, 0))", -1, {{0}}},
        {"floor(x/49)", 49, {{1}}}, {"floor(x)*x", -0.5, {{0.5, -1}}}, {"mod(x, 49)", 49, {{0, 1}}},
        {"mod(x, 3)^2", -1, {{4, 4, 2}}}, {"mod(7, x)", -2, {{-1, 4}}},
        {"mod(1, x)", 0.1, {{0.1, -9}}}, {"pow(x, 3) + pow(4, 0.5)", -2, {{-6, 12, -12}}},
    };
    // clang-format on
    for (int n = 0; n < GS_COUNT(cases); n++) {
        gs_program *program = compile(cases[n].text);
        expect(cases[n].text, cases[n].x, run(program, cases[n].x), cases[n].exact, 1e-15);
        gs_program_destroy(program);
    }
}

static jet fermi(double x) {
    const double t = tanh(x / 2);
    return (jet){{(1 - t) / 2, (t * t - 1) / 4, t * (1 - t * t) / 4}};
}

static jet softplus(double x) {
    return (jet){{fmax(x, 0) + log1p(exp(-fabs(x))), 1 - fermi(x).f[0], -fermi(x).f[1]}};
}

static jet hyperbolic_tangent(double x) {
    const double t = tanh(x);
    return (jet){{t, 1 - t * t, -2 * t * (1 - t * t)}};
}

static jet sech_squared(double x) {
    const double t = tanh(x), s = 1 - t * t;
    return (jet){{s, -2 * t * s, s * (6 * t * t - 2)}};
}

static jet hyperbolic_secant(double x) {
    const double t = tanh(x), s = 1 / cosh(x);
    return (jet){{s, -t * s, s * (2 * t * t - 1)}};
}

/* These lose their digits before they round to 0. */
static void a_saturated_tanh_has_a_root(void **state) {
    const char *texts[] = {"sqrt(1 - tanh(x)^2)", "sqrt(1 - tanh(x))*sqrt(1 + tanh(x))"};
    const double places[] = {-1e4, -25, 0.5, 25, 800};
    for (int n = 0; n < GS_COUNT(texts); n++) {
        gs_program *program = compile(texts[n]);
        for (int k = 0; k < GS_COUNT(places); k++)
            expect(texts[n], places[k], run(program, places[k]), hyperbolic_secant(places[k]),
                   1e-14);
        gs_program_destroy(program);
    }
}

static jet log_cosh(double x) {
    return (jet){{fabs(x) + log1p(exp(-2 * fabs(x))) - M_LN2, tanh(x), sech_squared(x).f[0]}};
}

static jet gaussian(double x) {
    const double e = exp(-x * x);
    return (jet){{e, -2 * x * e, (4 * x * x - 2) * e}};
}

static void tails_are_right_all_the_way_out(void **state) {
    // clang-format off
    const struct {
        const char *text;
        jet (*exact)(double);
    } cases[] = {
        {"1/(1 + exp(x))", fermi}, {"(1 + exp(x))^-1", fermi}, {"exp(-x)/(1 + exp(-x))", fermi},
        {"1/(1 + 10^(x/log(10)))", fermi}, {"1/(2 + expm1(x))", fermi},
        {"exp(-x/2)/(2*cosh(x/2))", fermi}, {"log(1 + exp(x))", softplus}, {"log1p(exp(x))", softplus},
        {"tanh(x)", hyperbolic_tangent}, {"sinh(x)/cosh(x)", hyperbolic_tangent},
        {"(exp(x) - exp(-x))/(exp(x) + exp(-x))", hyperbolic_tangent},
        {"sinh(x)/sqrt(1 + sinh(x)^2)", hyperbolic_tangent}, {"sinh(x)*sech(x)", hyperbolic_tangent},
        {"sech(x)^2", sech_squared}, {"1/cosh(x)^2", sech_squared}, {"cosh(x)^-2", sech_squared},
        {"4*exp(2*x)/(1 + exp(2*x))^2", sech_squared}, {"1 - sinh(x)^2/cosh(x)^2", sech_squared},
        {"log(cosh(x))", log_cosh}, {"-log(sech(x))", log_cosh}, {"log(cosh(x)^2)/2", log_cosh},
        {"exp(-x^2)", gaussian}, {"1/exp(x^2)", gaussian}, {"sqrt(exp(-2*x^2))", gaussian},
        {"if(x > -1e9, 1/(1 + exp(x)), log(x))", fermi},
    };
    // clang-format on
    for (int n = 0; n < GS_COUNT(cases); n++) {
        gs_program *program = compile(cases[n].text);
        for (int k = -1610; k <= 1610; k++) {
            const double x = abs(k) <= 1600 ? 0.97 * k : copysign(pow(4, abs(k) - 1596), k);
            expect(cases[n].text, x, run(program, x), cases[n].exact(x),
                   1e-14 * (1 + fabs(x))); /* an exponent has round-off too */
        }
        gs_program_destroy(program);
    }
}

static void true_singularities_stay(void **state) {
    const struct {
        const char *text;
        double x;
    } cases[] = {{"1/expm1(x)", 0},
                 {"1/sinh(x)", 0},
                 {"exp(x)/(1 + exp(x/4))", 1000},
                 {"log(sinh(x))", -800},
                 {"step(x)*sqrt(x - 2)", 1},
                 {"if(x < 1, 1/x, 0)", 0},
                 {"if(sqrt(x) < 1, 1, 0)", -1},
                 {"ellipk(x)", 1},
                 {"ellipe(x)", 1.5},
                 {"mod(1, x)", 0}};
    for (int n = 0; n < GS_COUNT(cases); n++) {
        gs_program *program = compile(cases[n].text);
        if (isfinite(run(program, cases[n].x).f[0]))
            fail_msg("%s is finite at %g", cases[n].text, cases[n].x);
        gs_program_destroy(program);
    }
}

/* Of the integral of (1 - m sin^2)^p over a quarter turn, by the midpoint rule. */
static jet elliptic(double p, double m) {
    long double sum[3] = {0};
    for (int k = 0; k < 500; k++) {
        const double s = pow(sin(GS_PI * (k + 0.5) / 1000), 2), base = 1 - m * s;
        sum[0] += pow(base, p);
        sum[1] -= p * s * pow(base, p - 1);
        sum[2] += p * (p - 1) * s * s * pow(base, p - 2);
    }
    return (jet){{(double)sum[0] * GS_PI / 1000, (double)sum[1] * GS_PI / 1000,
                  (double)sum[2] * GS_PI / 1000}};
}

static void elliptic_integrals_are_their_integrals(void **state) {
    const double places[] = {0, 1e-300, 1e-9, -1e-4, 0.125, 0.1251, -0.1251, 0.5, 0.99, -3, -400};
    for (int second = 0; second < 2; second++) {
        const char *text = second ? "ellipe(x)" : "ellipk(x)";
        gs_program *program = compile(text);
        for (int n = 0; n < GS_COUNT(places); n++)
            expect(text, places[n], run(program, places[n]), elliptic(second - 0.5, places[n]),
                   1e-13);
        gs_program_destroy(program);
    }
}

static void bessel_functions_are_libms(void **state) {
    for (int n = 0; n < 2; n++) {
        const char *text = n ? "j1(x)" : "j0(x)";
        gs_program *program = compile(text);
        for (int k = -400; k <= 410; k++) {
            const double x = k <= 400 ? k / 10.0 : pow(7, k - 400);
            const jet exact = {{jn(n, x), (jn(n - 1, x) - jn(n + 1, x)) / 2,
                                (jn(n - 2, x) - 2 * jn(n, x) + jn(n + 2, x)) / 4}};
            expect(text, x, run(program, x), exact, 2e-15);
        }
        gs_program_destroy(program);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(branches_have_their_values),
        cmocka_unit_test(tails_are_right_all_the_way_out),
        cmocka_unit_test(a_saturated_tanh_has_a_root),
        cmocka_unit_test(true_singularities_stay),
        cmocka_unit_test(elliptic_integrals_are_their_integrals),
        cmocka_unit_test(bessel_functions_are_libms),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
