/* Definitions, the user's names against the built-in ones, and suggestions for a wrong one. */
#include <stdio.h>

#include "core/text.h"
#include "formulas.h"
#include "typed.h"

static gs_error error;

static double number(const char *text, const gs_scope *scope) {
    double value;
    assert_ok(gs_formula_number(text, scope, &value, &error));
    return value;
}

static const char *complaint(const char *text, const gs_scope *scope) {
    gs_units units;
    if (gs_formula_units(text, scope, &units, &error) != GS_BAD_INPUT)
        fail_msg("%s is accepted", text);
    return error.message;
}

static void own_names_hide_new_ones(void **state) {
    const char *names[] = {"step", "mu0", "e",  "A",  "mod", "m_p", "j0",   "J1",   "if",
                           "pow",  "meV", "AU", "kA", "MA",  "q_e", "eps0", "sech", "floor"};
    for (int j = 0; j < GS_COUNT(names); j++) {
        assert_ok(gs_formula_check_name(names[j], &error));
        const gs_scope constant = {&(gs_constant){names[j], .value = 4}, .nconstants = 1};
        const gs_scope defined = {.definitions = &(gs_named_formula){names[j], "4"},
                                  .ndefinitions = 1};
        char text[80];
        snprintf(text, sizeof text, "2 T*%s + 1 T/%s - %s", names[j], names[j], names[j]);
        assert_near(number(text, &constant), 4.25, 0);
        assert_near(number(text, &defined), 4.25, 0);
    }
    const gs_scope own = {
        (const gs_constant[]){{"e", .value = 4}, {"step", .value = 4}, {"J0", .value = 4}},
        .nconstants = 3};
    assert_contains(complaint("2 e", &own), "your own 'e' hides the unit");
    assert_contains(complaint("step(1)", &own), "your own 'step' hides the function");
    assert_near(number("J0*j0(0)", &own), 4, 0);
}

static void an_exponent_is_never_a_charge(void **state) {
    const char *texts[] = {"2 e-3", "1 e3",  "1.6 e-19", "1.6 e-19 C", "2e -3",
                           "2e- 3", "2 e+3", "2e-",      "1 E3",       "1 d-3"};
    for (int j = 0; j < GS_COUNT(texts); j++)
        assert_contains(complaint(texts[j], NULL), "no space");
    assert_contains(complaint("2 e^-3", NULL), "exp(x)");
    assert_contains(complaint("1 T*e^2", NULL), "exp(x)");
    assert_contains(complaint("e^2", NULL), "exp(1)");
    assert_near(number("2e-3", NULL), 0.002, 0);
    assert_near(number("2e/q_e + 2 e/q_e", NULL), 4, 0);
    assert_near(number("mu0*eps0*c_light^2", NULL), 1, 1e-11);
}

static void definitions_are_expanded(void **state) {
    const gs_named_formula definitions[] = {
        {"half", "1/2"},      {"r", "sqrt(x^2 + half)"}, {"inside", "r < 1"},  {"broken", "1 + zz"},
        {"user", "2*broken"}, {"early", "late"},         {"late", "late + 1"}, {"m", "1 +"}};
    gs_definition_fault fault;
    const gs_scope scope = {.variables = (const char *const[]){"x"},
                            .nvariables = 1,
                            .definitions = definitions,
                            .ndefinitions = GS_COUNT(definitions),
                            .fault = &fault};
    gs_graph *g = gs_graph_create();
    gs_node short_form, long_form;
    assert_ok(parse_formula(g, "if(inside, r, half)", &scope, &short_form, &error));
    assert_ok(parse_formula(g, "if(sqrt(x^2 + 0.5) < 1, sqrt(x^2 + 0.5), 0.5)", &scope, &long_form,
                            &error));
    assert_int_equal(short_form, long_form);
    gs_graph_destroy(g);
    assert_near(number("4*half", &scope), 2, 0);
    assert_int_equal(gs_formula_number("r", &scope, &(double){0}, &error), GS_BAD_INPUT);
    assert_contains(error.message, "in the definition of 'r': 'x' is not a constant");
    assert_contains(complaint("1 + 2*user", &scope), "in the definition of 'broken': 'zz' is not");
    assert_true(error.column == 7 && fault.index == 3 && fault.column == 5);
    assert_contains(complaint("early", &scope), "'late' is defined later");
    assert_contains(complaint("late", &scope), "by itself");
    assert_contains(complaint("2*inside", &scope), "not a condition");
    assert_int_equal(fault.index, -1);
    for (int j = 0; j < GS_COUNT(definitions); j++)
        assert_int_equal(gs_definition_check(&scope, j, &error), j < 5 ? GS_OK : GS_BAD_INPUT);
}

/* Read once for each use, these would take 2^1000 steps. */
static void a_chain_of_definitions_is_read_once(void **state) {
    static char names[1000][16], texts[1000][48];
    static gs_named_formula chain[1000];
    for (int j = 0; j < GS_COUNT(chain); j++) {
        snprintf(names[j], sizeof names[j], "f%d", j);
        snprintf(texts[j], sizeof texts[j], j ? "(f%d + q) + (f%d + p)" : "1", j - 1, j - 1);
        chain[j] = (gs_named_formula){names[j], texts[j]};
    }
    gs_scope scope = {(const gs_constant[]){{"q", .value = 0}, {"p", .value = 0}}, 2,
                      .definitions = chain, .ndefinitions = GS_COUNT(chain)};
    assert_near(number("f999", &scope), 0x1p999, 0);
    scope.nconstants = 0;
    scope.variables = (const char *const[]){"q", "p"};
    scope.nvariables = 2;
    const gs_system_item items[] = {{GS_HAMILTONIAN, .formula = "f60"},
                                    {GS_BRACKET, 0, 1, .formula = "1"}};
    gs_model *model;
    assert_int_equal(gs_system_create(&scope, items, 2, &model, &error), GS_BAD_INPUT);
    assert_contains(error.message, "at most 20000 terms");
}

static void h_splits_through_its_definitions(void **state) {
    const gs_named_formula definitions[] = {{"both", "(p^2 - cos(q))/2"}};
    const gs_scope scope = {.variables = (const char *const[]){"q", "p"},
                            .nvariables = 2,
                            .definitions = definitions,
                            .ndefinitions = 1};
    const gs_system_item items[] = {{GS_HAMILTONIAN, .formula = "3*both"},
                                    {GS_BRACKET, 0, 1, .formula = "1"}};
    gs_model *model;
    assert_ok(gs_system_create(&scope, items, 2, &model, &error));
    assert_contains(gs_text_string(&model->notes), "H1 = p^2 of 3*both moves q");
    assert_contains(gs_text_string(&model->notes), "H2 = -cos(q) of 3*both moves p");
    gs_model_destroy(model);
}

static void hints_keep_the_physics(void **state) {
    // clang-format off
    const char *cases[][2] = {
        {"cosec(1)", "write 1/sin(x)"}, {"log2(1)", "write log(x)/log(2)"}, {"arctan(1)", "write atan(x)"},
        {"coth(1)", "1/tanh(x)"}, {"erfc(1)", "1 - erf(x)"}, {"K(0)", "m = k^2"}, {"sinc(1)", "choices"},
        {"asech(1)", "choices"}, {"acoth(1)", "choices"}, {"asind(1)", "choices"}, {"j2(1)", "choices"},
        {"ellipf(1)", "choices"}, {"elipk(0)", "mean 'ellipk'"}, {"1 Mev", "mean 'MeV'"},
        {"1 mev", "MeV for mega, or meV for milli"}, {"1 mt", "mean 'mT'"}, {"1 KeV", "mean 'keV'"},
        {"1 Ms", "choices"}, {"1 MT", "choices"}, {"1 mA", "choices"}, {"1 mHz", "choices"},
        {"1 g", "choices"}, {"1 KG", "choices"}, {"1 PeV", "choices"}, {"1 pT", "choices"},
        {"1 au", "choices"}, {"0.1*c", "c_light"}, {"2 m_p", "* is missing"}, {"mu_0", "mean 'mu0'"},
        {"m_n", "choices"}, {"r", "R is the distance from the z axis"}, {"X", "choices"},
    };
    // clang-format on
    const gs_scope space = {
        .variables = (const char *const[]){"x", "y", "z"}, .nvariables = 3, .cylindrical = true};
    for (int j = 0; j < GS_COUNT(cases); j++)
        assert_contains(complaint(cases[j][0], &space), cases[j][1]);
}

static void only_slips_are_corrected(void **state) {
    // clang-format off
    const char *known[] = {"proton", "positron", "deuteron", "triton", "helium3", "vx", "vperp", "Bx",
                           "Bphi", "energy", "epi2", "epi4a", "t_end", "steps", "steps_per_gyration",
                           "width_x", "rk4p", "pitch"};
    const char *other[] = {"antiproton", "neutron", "photon", "tritium", "helium4", "helium", "vr", "vpar",
                           "Br", "Btheta", "energy_z", "epi3", "epi4", "width_y", "rk4", "rk45",
                           "pitch_deg", "steps_per_transit", "", "_"};
    const char *slips[][2] = {{"protron", "proton"}, {"Proton", "proton"}, {"deutron", "deuteron"},
                              {"v_x", "vx"}, {"vxx", "vx"}, {"enregy", "energy"}, {"tend", "t_end"},
                              {"step", "steps"}, {"step_per_giration", "steps_per_gyration"}};
    // clang-format on
    for (int j = 0; j < GS_COUNT(other); j++)
        if (gs_nearest_name(other[j], known, GS_COUNT(known)))
            fail_msg("%s gets a suggestion", other[j]);
    for (int j = 0; j < GS_COUNT(slips); j++) {
        const char *nearest = gs_nearest_name(slips[j][0], known, GS_COUNT(known));
        assert_string_equal(nearest ? nearest : slips[j][0], slips[j][1]);
    }
    assert_null(gs_nearest_name("bb", (const char *[]){"b", "B"}, 2));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(own_names_hide_new_ones),
        cmocka_unit_test(an_exponent_is_never_a_charge),
        cmocka_unit_test(definitions_are_expanded),
        cmocka_unit_test(a_chain_of_definitions_is_read_once),
        cmocka_unit_test(h_splits_through_its_definitions),
        cmocka_unit_test(hints_keep_the_physics),
        cmocka_unit_test(only_slips_are_corrected),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
