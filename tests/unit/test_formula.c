/* The formula language, its derivatives and its programs. */
#include <stdlib.h>

#include "check.h"
#include "formulas.h"

static const gs_constant constants[] = {
    {"a", .value = 4}, {"B0", .value = 2.5}, {"T", .value = 300}};
static const char *const variables[] = {"x", "y", "z"};
static const gs_scope scope = {constants, 3, variables, 3, .cylindrical = true};
static gs_error error;

typedef struct {
    const char *name;
    double value;
} example;

static void numbers_have_their_values(void **state) {
    const double eV = 1.602176634e-19;
    // clang-format off
    const example cases[] = {
        {"pi/40", GS_PI / 40}, {"1e6", 1e6}, {"1.5d-3", 1.5e-3}, {"1D+2", 100}, {".5", 0.5},
        {"5.", 5}, {"2*sqrt(a)", 4}, {"-2^2", -4}, {"2^3^2", 512}, {"2**-1", 0.5}, {"1-2-3", -4},
        {"8/4/2", 1}, {"2*-3", -6}, {"+-+1", -1}, {" SIN( PI/2 )\t", 1}, {"ln(exp(2))", 2},
        {"hypot(3, a)", 5}, {"min(1, 2) + max(3, 4)", 5}, {"atan2(1, -1)", 0.75 * GS_PI},
        {"3.5 MeV", 3.5e6 * eV}, {"10keV", 1e4 * eV}, {"2eV", 2 * eV}, {"30deg", GS_PI / 6},
        {"2 ms", 2e-3}, {"50 ns", 5e-8}, {"3 \u00b5s", 3e-6}, {"30 min", 1800}, {"12 h", 43200},
        {"10^3 eV", 1e3 * eV}, {"2 cm^2", 2e-4}, {"5 kV/cm", 5e5}, {"3 km/s", 3e3},
        {"2 mT cm^-1", 0.2}, {"5 kV / 2 cm", 2.5e5}, {"(1/2) ms", 5e-4}, {"1/(2 ms)", 500},
        {"a mm", 4e-3}, {"1 m + 2 mm", 1.002}, {"2*T", 600}, {"(2 mm)*T", 0.6},
        {"2 s*min(2, 3)", 4}, {"\u22121.5\u00d710^3\u00a0V", -1500}, {"0e999", 0},
        {"pi/2 rad", GS_PI / 2}, {"11604.51812155008 K", eV},
    };
    // clang-format on
    for (int j = 0; j < GS_COUNT(cases); j++) {
        double value;
        assert_ok(gs_formula_number(cases[j].name, &scope, &value, &error));
        assert_near(value, cases[j].value, 4e-16 * fabs(cases[j].value));
    }
}

static void errors_give_the_column_and_cause(void **state) {
    // clang-format off
    const struct {
        const char *text;
        int column;
        const char *cause;
    } cases[] = {
        {" ", 1, "empty"}, {"1 +", 4, "ends here"}, {"2*(x + 1", 3, "never closed"},
        {"x)", 2, "closes nothing"}, {"1,5", 2, "decimals take a point"}, {"1 2", 3, "operator"},
        {"1.2.3", 4, "operator"}, {"2 x", 3, "* is missing"}, {"2 sin(x)", 3, "* is missing"},
        {"2(x)", 2, "operator"}, {"a(x)", 1, "a*(...)"}, {"1 + b0", 5, "did you mean 'B0'"},
        {"sqtr(2)", 1, "did you mean 'sqrt'"}, {"sin x", 1, "sin(...)"}, {"sin(1, 2)", 1, "one arg"},
        {"atan2(1)", 1, "two arg"}, {"3 kev", 3, "did you mean 'keV'"}, {"3 mev", 3, "no unit"},
        {"2 T", 3, "unit or your own"}, {"2 V/T", 5, "unit or your own"}, {"2*m", 3, "not defined"},
        {"1/2 ms", 2, "divisor"}, {"x/(a - 4)", 2, "by zero"}, {"x + sqrt(-1)", 5, "no real value"},
        {"0*log(0)", 3, "not finite"}, {"1e999", 1, "range"}, {"1e-999", 1, "range"},
        {"1e200*1e200", 6, "not finite"}, {"x > 1", 1, "not a condition"}, {"0x10", 2, "no unit"},
        {"1 + (x > 1)", 5, "not a condition"}, {"nan", 1, "not defined"}, {"1 \x01", 3, "control"},
        {"\u22121 $", 4, "'$'"}, {"x\u00b2", 2, "'\u00b2'"}, {"1 e-3", 3, "no space"},
        {"x^2/2 kV", 4, "divisor"},
    };
    // clang-format on
    gs_graph *g = gs_graph_create();
    for (int j = 0; j < GS_COUNT(cases); j++) {
        gs_node node;
        assert_int_equal(parse_formula(g, cases[j].text, &scope, &node, &error), GS_BAD_INPUT);
        assert_contains(error.message, cases[j].cause);
        assert_int_equal(error.column, cases[j].column);
    }
    gs_graph_destroy(g);
}

static void names_are_checked(void **state) {
    const char *good[] = {"B0", "_a", "m", "T", "R", "e"};
    const char *bad[] = {"", "2a", "a b", "a-b", "pi", "sin", "Exp", "or", "\u03b1"};
    for (int j = 0; j < GS_COUNT(good); j++)
        assert_ok(gs_formula_check_name(good[j], &error));
    for (int j = 0; j < GS_COUNT(bad); j++)
        assert_int_equal(gs_formula_check_name(bad[j], &error), GS_BAD_INPUT);
}

static gs_status repeated(const char *before, const char *after, int count, double *value) {
    static char text[4 * GS_MAX_FORMULA_LENGTH];
    char *end = text;
    for (int j = 0; j <= 2 * count; j++)
        end = stpcpy(end, j < count ? before : j == count ? "1" : after);
    return gs_formula_number(text, NULL, value, &error);
}

static void limits_are_as_stated(void **state) {
    const char *nests[][2] = {{"(", ")"}, {"abs(", ")"}, {"-", ""}, {"1^", ""}, {"1 m^(", ")"}};
    double value;
    for (int j = 0; j < GS_COUNT(nests); j++) {
        assert_ok(repeated(nests[j][0], nests[j][1], j < 4 ? GS_MAX_NESTING : 50, &value));
        assert_near(value, 1, 0);
        assert_int_equal(repeated(nests[j][0], nests[j][1], GS_MAX_NESTING + 1, &value),
                         GS_BAD_INPUT);
        assert_contains(error.message, "nested at most 100");
    }
    assert_ok(repeated("1+", "", 9999, &value));
    assert_near(value, 10000, 0);
    assert_int_equal(repeated("1+", "", 10000, &value), GS_BAD_INPUT);
    assert_contains(error.message, "at most 20000");
}

/* Runs a program of one result at a point. */
static double run(gs_program *program, const double x[3]) {
    gs_row *rows = gs_rows_allocate(4 + gs_program_work_rows(program));
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], GS_LANES);
    gs_program_run(program, rows, rows + 3, rows + 4, GS_LANES);
    const double value = rows[3][GS_LANES - 1];
    free(rows);
    gs_program_destroy(program);
    return value;
}

static void conditions_have_three_values(void **state) {
    // clang-format off
    const example cases[] = {
        {"x^2 + y^2 > 4 or z < 0", 1}, {"x < 49", 0}, {"x <= 49", 1}, {"x/49 >= 1", 1},
        {"x == 49 AND y != 0", 0}, {"0 < x < 10", 0}, {"0 < x < 50", 1}, {"not x > 50", 1},
        {"x > 0 or y > 0 and y < 0", 1}, {"(x > 0 || y > 0) && y < 0", 0}, {"R == 49", 1},
        {"phi == 0", 1}, {"1 > 2", 0}, {"z > 0", NAN}, {"not z > 0", NAN}, {"z != 0", NAN},
        {"z > 0 and x < 0", 0}, {"z > 0 and x > 0", NAN}, {"z > 0 or x < 0", NAN},
        {"max(z, 1) > 0", NAN}, {"sqrt(-x) < 1", NAN}, {"1/sqrt(y) > 1", 1},
    };
    // clang-format on
    gs_program *program;
    for (int j = 0; j < GS_COUNT(cases); j++) {
        assert_ok(gs_program_condition(cases[j].name, &scope, &program, &error));
        const double value = run(program, (double[]){49, 0, NAN});
        if (isnan(cases[j].value) ? !isnan(value) : value != cases[j].value)
            fail_msg("%s gives %g", cases[j].name, value);
    }
    assert_int_equal(gs_program_condition("x - 1", &scope, &program, &error), GS_BAD_INPUT);
    assert_int_equal(gs_program_condition("x > 1 or y", &scope, &program, &error), GS_BAD_INPUT);
    assert_int_equal(error.column, 10);
    assert_ok(gs_program_condition("R > 1", &scope, &program, &error));
    assert_true(gs_program_uses(program, 1) && !gs_program_uses(program, 2));
    gs_program_destroy(program);
}

static void derivatives_match_differences(void **state) {
#define CALLED(name) #name "(0.3*x*y + offset)",
    const char *texts[] = {GS_UNARY_FUNCTIONS(CALLED) "abs(x - 1)*sign(y)",
                           "x^y + 2^x + x^2.3 + x^-3", "atan2(x*y, 1 - x)/R^3",
                           "min(x, y)*max(x^2, z) + max(x, -y)",
                           "(x - 2)^3/(1 + x*z) + x/(x - 2)^2"};
    for (int j = 0; j < GS_COUNT(texts); j++) {
        const gs_constant offset = {"offset", .value = strstr(texts[j], "acosh") ? 1.5 : 0.2};
        const gs_scope shifted = {&offset, 1, variables, 3, .cylindrical = true};
        gs_graph *g = gs_graph_create();
        gs_node f;
        gs_program *program;
        assert_ok(parse_formula(g, texts[j], &shifted, &f, &error));
        const gs_node slope = gs_graph_derivative(g, f, 0);
        assert_ok(gs_graph_compile(g, &slope, 1, &program, &error));
        const double h = 1e-5, above = gs_graph_value(g, f, (double[]){0.7 + h, 1.3, 0.2}, NULL);
        const double below = gs_graph_value(g, f, (double[]){0.7 - h, 1.3, 0.2}, NULL);
        assert_near(run(program, (double[]){0.7, 1.3, 0.2}), (above - below) / (2 * h), 1e-7);
        gs_graph_destroy(g);
    }
}

static int draw(unsigned *seed, int count) {
    return rand_r(seed) % count;
}

/* Builds random graphs beside their values in plain arithmetic, which no simplification sees. */
static void programs_match_plain_arithmetic(void **state) {
    enum {
        NODES = 24,
        RESULTS = 6
    };
    const gs_op ops[] = {GS_OP_ADD, GS_OP_SUB, GS_OP_MUL, GS_OP_MUL, GS_OP_DIV,
                         GS_OP_POW, GS_OP_sin, GS_OP_ABS, GS_OP_MAX};
    const double leaves[] = {0.7, -1.3, 2.1, 1, -1, 2, 0.5, -1.5, 3};
    unsigned seed = 1;
    for (int trial = 0; trial < 2000; trial++) {
        gs_graph *g = gs_graph_create();
        gs_node nodes[NODES], results[RESULTS];
        double values[NODES], expected[RESULTS];
        for (int j = 0; j < GS_COUNT(leaves); j++) {
            values[j] = leaves[j];
            nodes[j] = j < 3 ? gs_graph_variable(g, j) : gs_graph_number(g, leaves[j]);
        }
        for (int j = GS_COUNT(leaves); j < NODES;) {
            const gs_op op = ops[draw(&seed, GS_COUNT(ops))];
            const int a = draw(&seed, j), b = op == GS_OP_POW ? 3 + draw(&seed, 6) : draw(&seed, j);
            values[j] = gs_op_value(op, values[a], values[b]);
            nodes[j] = gs_graph_apply(g, op, nodes[a], op < GS_OP_ABS ? nodes[b] : GS_ZERO);
            j += fabs(values[j]) > 0.01 && fabs(values[j]) < 100;
        }
        for (int j = 0; j < RESULTS; j++) {
            const int pick = draw(&seed, NODES);
            results[j] = nodes[pick];
            expected[j] = values[pick];
        }
        gs_program *program;
        assert_ok(gs_graph_compile(g, results, RESULTS, &program, &error));
        gs_row *rows = gs_rows_allocate(3 + RESULTS + gs_program_work_rows(program));
        for (int j = 0; j < 3; j++)
            gs_row_fill(rows[j], leaves[j], GS_VECTOR);
        gs_program_run(program, rows, rows + 3, rows + 3 + RESULTS, GS_VECTOR);
        for (int j = 0; j < RESULTS; j++)
            assert_near(rows[3 + j][0], expected[j], 1e-11 * fabs(expected[j]));
        free(rows);
        gs_program_destroy(program);
        gs_graph_destroy(g);
    }
}

static void degrees_are_found(void **state) {
    const example cases[] = {{"sin(y)", 0},  {"x*exp(z)/y", 1}, {"R^4 + x", 4}, {"R^3", -1},
                             {"1/x", -1},    {"2^x", -1},       {"x^y", -1},    {"R*R", 2},
                             {"abs(x)", -1}, {"x*(x + 1)^2", 3}};
    gs_graph *g = gs_graph_create();
    for (int j = 0; j < GS_COUNT(cases); j++) {
        gs_node f;
        assert_ok(parse_formula(g, cases[j].name, &scope, &f, &error));
        assert_near(gs_graph_degree(g, f, 0), cases[j].value, 0);
    }
    gs_graph_destroy(g);
}

static void a_full_graph_is_an_error(void **state) {
    gs_graph *g = gs_graph_create();
    gs_node f = gs_graph_variable(g, 0);
    for (int j = 0; j < GS_MAX_NODES / 2; j++)
        f = gs_call(g, GS_OP_sin, f);
    assert_ok(gs_graph_status(g, &error));
    f = gs_graph_derivative(g, f, 0);
    gs_program *program;
    assert_int_equal(gs_graph_compile(g, &f, 1, &program, &error), GS_BAD_INPUT);
    assert_contains(error.message, "too large");
    gs_graph_destroy(g);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_have_their_values),
        cmocka_unit_test(errors_give_the_column_and_cause),
        cmocka_unit_test(names_are_checked),
        cmocka_unit_test(limits_are_as_stated),
        cmocka_unit_test(conditions_have_three_values),
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(programs_match_plain_arithmetic),
        cmocka_unit_test(degrees_are_found),
        cmocka_unit_test(a_full_graph_is_an_error),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
