/* Fields typed as formulas: their sub-flows, their orders, and the test of div B. */
#include "builtin.h"

extern const gs_field_type gs_formula_field;

typedef struct {
    const char *B[3], *A[3], *potential;
    double quadrature;
} typed;

static const typed DIPOLE = {
    .B = {"3*x*z/(R^2 + z^2)^2.5", "3*y*z/(R^2 + z^2)^2.5", "(2*z^2 - R^2)/(R^2 + z^2)^2.5"},
    .potential = "0.1*sin(x)*exp(-y^2)*cos(z)",
};
static const point START = {{0.9, -0.4, 0.3, 0.2, 0.3, -0.25}};
static gs_error error;

static gs_status create(const typed *t, double L, gs_field **field) {
    gs_argument arguments[GS_MAX_PARAMETERS] = {[7].number = t->quadrature ? t->quadrature : 4};
    for (int j = 0; j < 7; j++) {
        arguments[j].text = j < 3 ? t->B[j] : j < 6 ? t->A[j - 3] : t->potential;
        arguments[j].given = arguments[j].text;
    }
    const gs_scope scope = {.constants = &(gs_constant){"L", .value = L}, .nconstants = 1};
    return gs_formula_field.create(arguments, &(gs_field_context){.names = scope}, field, &error);
}

static gs_model *model_of(const typed *t, gs_motion motion) {
    gs_field *field;
    gs_model *model;
    assert_ok(create(t, 1, &field));
    const gs_species species = {motion, .mass = PARTICLES[1].mass, .charge = PARTICLES[1].charge};
    assert_ok(gs_model_in_field(field, &species, &model, &error));
    return model;
}

static void the_radial_field_is_the_built_in_one(void **state) {
    const typed forms[] = {
        {.B = {[2] = "x^2 + y^2"}, .potential = "1e-3/sqrt(x^2 + y^2)"},
        {.A = {"-y*R^2/4", "x*(R/2)^2"}, .potential = "1 mV/R"},
    };
    for (int n = 0; n < 2 * GS_COUNT(forms); n++) {
        const problem p = {"radial", .motion = n % 2 ? GS_GYROCENTER : GS_ORBIT};
        gs_model *built_in = make_model(&p, PARTICLES[1]);
        gs_model *model = model_of(&forms[n / 2], p.motion);
        for (const gs_method *const *m = gs_methods; *m; m++) {
            assert_int_equal(works(*m, model), works(*m, built_in));
            if (works(*m, model))
                assert_near(distance(advance(model, *m, START, GS_PI / 40, 100),
                                     advance(built_in, *m, START, GS_PI / 40, 100)),
                            0, 1e-12);
        }
        gs_model_destroy(model);
        gs_model_destroy(built_in);
    }
}

/* The error of one sub-flow, against Simpson's rule on many panels. */
static double stream_error(const gs_model *model, point start, int axis, double t) {
    const int panels = 4000, b = (axis + 1) % 3, c = (axis + 2) % 3;
    const double d = t * start.z[GS_VX + axis], k = model->charge / model->mass;
    long double sum[3] = {0};
    for (int n = 0; n <= panels; n++) {
        point at = start;
        double B[3], E[3];
        at.z[axis] += d * n / panels;
        assert_ok(gs_field_probe(model->field, at.z, B, E, &error));
        for (int j = 0; j < 3; j++)
            sum[j] += (n == 0 || n == panels ? 1 : 2 + 2 * (n % 2)) * B[j] * d / (3 * panels);
    }
    point exact = start;
    exact.z[axis] += d;
    exact.z[GS_VX + b] -= k * (double)sum[c];
    exact.z[GS_VX + c] += k * (double)sum[b];
    gs_stepper s = load(model, method_named("epi1"), t, &start, 1);
    model->flow(model, &s.tile, axis, t);
    const double miss = distance(lane(&s, 0), exact);
    gs_stepper_destroy(&s);
    return miss;
}

/* With one node, quadrature would be far out. */
static void exact_integrals_need_no_quadrature(void **state) {
    const typed fields[] = {
        {.B = {"0.3", "-0.5", "0.8"}, .quadrature = 1},
        {.B = {"y^3 - z^2*y", "x^2*z^3 + x", "(x - y)^4 + x^7*y^5"}, .quadrature = 1},
        {.B = {"y^20", "z^63", "x^8"}, .quadrature = 1},
        {.A = {"sin(z) + x^2*cos(y)", "log(cosh(x))*y + exp(z)", "1/(2 + x*y)"}, .quadrature = 1},
    };
    for (int n = 0; n < GS_COUNT(fields); n++) {
        gs_model *model = model_of(&fields[n], GS_ORBIT);
        assert_contains(gs_text_string(&model->field->notes), "exact");
        for (int axis = 0; axis < 3; axis++)
            assert_near(stream_error(model, START, axis, -1.2), 0, 2e-14);
        gs_model_destroy(model);
    }
}

static void quadrature_has_its_order(void **state) {
    typed wave = {.B = {[2] = "exp(x)"}};
    for (int nodes = 1; nodes <= 32; nodes++) {
        wave.quadrature = nodes;
        gs_model *model = model_of(&wave, GS_ORBIT);
        assert_contains(gs_text_string(&model->field->notes), "Gauss-Legendre");
        const point centred[] = {{{-0.5, 0, 0, 1}}, {{-0.25, 0, 0, 1}}};
        const double miss = stream_error(model, centred[0], 0, 1);
        if (nodes <= 4)
            assert_near(log2(miss / stream_error(model, centred[1], 0, 0.5)), 2 * nodes + 1, 0.05);
        else if (nodes >= 6)
            assert_near(miss, 0, 2e-15);
        gs_model_destroy(model);
    }
}

static void an_angle_in_A_carries_no_flux_at_its_cut(void **state) {
    gs_model *model = model_of(&(typed){.A = {[2] = "phi"}}, GS_ORBIT);
    assert_near(stream_error(model, (point){{-1, -0.05, 0, 0, 1}}, 1, 0.1), 0, 1e-12);
    gs_model_destroy(model);
}

/* R(z) of the orbit's brackets, without its factor 1/m. */
static void brackets(const gs_model *model, point at, double R[6][6]) {
    double B[3], E[3];
    assert_ok(gs_field_probe(model->field, at.z, B, E, &error));
    memset(R, 0, 36 * sizeof(double));
    for (int a = 0; a < 3; a++) {
        const int b = 3 + (a + 1) % 3, c = 3 + (a + 2) % 3;
        R[a][3 + a] = 1;
        R[3 + a][a] = -1;
        R[b][c] = model->charge / model->mass * B[a];
        R[c][b] = -R[b][c];
    }
}

/* The largest entry of M R(z) M^T - R(step(z)), with M by fourth-order differences. */
static double poisson_defect(const typed *t, double dt) {
    gs_model *model = model_of(t, GS_ORBIT);
    const gs_method *epi2 = method_named("epi2");
    double M[6][6] = {{0}}, before[6][6], after[6][6], worst = 0;
    for (int n = 0; n < 24; n++) {
        const double h = 2e-4, shifts[] = {-2, -1, 1, 2}, weights[] = {1, -8, 8, -1};
        point p = START;
        p.z[n / 4] += h * shifts[n % 4];
        p = advance(model, epi2, p, dt, 1);
        for (int i = 0; i < 6; i++)
            M[i][n / 4] += weights[n % 4] * p.z[i] / (12 * h);
    }
    brackets(model, START, before);
    brackets(model, advance(model, epi2, START, dt, 1), after);
    for (int n = 0; n < 36; n++) {
        double entry = -after[n / 6][n % 6];
        for (int m = 0; m < 36; m++)
            entry += M[n / 6][m / 6] * before[m / 6][m % 6] * M[n % 6][m % 6];
        worst = gs_max(worst, fabs(entry));
    }
    gs_model_destroy(model);
    return worst;
}

static void more_nodes_restore_the_poisson_property(void **state) {
    typed dipole = DIPOLE;
    double previous = INFINITY;
    for (int nodes = 1; nodes <= 4; nodes++) {
        dipole.quadrature = nodes;
        const double defect = poisson_defect(&dipole, 1);
        print_message("%d nodes: Poisson defect %.0e\n", nodes, defect);
        assert_true(defect < previous / 30);
        previous = defect;
    }
    dipole.quadrature = 8;
    assert_near(poisson_defect(&dipole, 1), 0, 1e-11);
    assert_near(poisson_defect(&(typed){.B = {"-x*z", "-y*z", "1 + z^2"}, .quadrature = 1}, 1), 0,
                1e-11);
}

static void every_method_has_its_order(void **state) {
    for (int n = 0; n < 2; n++) {
        gs_model *model = model_of(&DIPOLE, n ? GS_GYROCENTER : GS_ORBIT);
        const point start = n ? (point){{0.9, -0.4, 0.1, 0.05, 0.02}} : START;
        const point exact = advance(model, method_named("lobatto6"), start, 2.0 / 400, 400);
        for (const gs_method *const *m = gs_methods; *m; m++) {
            if (!works(*m, model))
                continue;
            const int steps = (*m)->order == 6 ? 8 : 40;
            const double coarse = distance(advance(model, *m, start, 2.0 / steps, steps), exact);
            const double fine = distance(advance(model, *m, start, 1.0 / steps, 2 * steps), exact);
            assert_near(log2(coarse / fine), (*m)->order, 0.25);
        }
        gs_model_destroy(model);
    }
}

static void lanes_do_not_matter(void **state) {
    gs_model *model = model_of(&DIPOLE, GS_ORBIT);
    point points[GS_LANES];
    for (int i = 0; i < GS_LANES; i++) {
        points[i] = START;
        points[i].z[GS_X] += i % 5 ? 0.01 * i : NAN;
    }
    gs_stepper s = load(model, method_named("epi4b"), 0.1, points, GS_LANES);
    gs_stepper_step(&s);
    for (int i = 1; i < GS_LANES; i += 5)
        assert_near(distance(lane(&s, i), advance(model, s.method, points[i], 0.1, 1)), 0, 0);
    gs_stepper_destroy(&s);
    gs_model_destroy(model);
}

static void fields_without_divergence_pass_at_every_scale(void **state) {
    // clang-format off
    const typed fields[] = {
        DIPOLE,
        {.B = {"3*(x - L)*z/((x - L)^2 + y^2 + z^2)^(5/2)", "3*y*z/sqrt((x - L)^2 + y^2 + z^2)^5",
               "3*z^2/hypot(hypot(x - L, y), z)^5 - ((x - L)^2 + y^2 + z^2)^-1.5"}},
        {.B = {"-x*z/L^2", "-y*z/L/L", "1 + (z/L)^2"}},
        {.B = {"-sin(phi)*L/R", "cos(phi)*L/R"}},
        {.B = {"x/R^2", "y/(x*x + y*y)"}},
        {.B = {"sin(x/L)*cosh(y/L)", "-cos(x/L)*(exp(y/L) - exp(-y/L))/2"}},
        {.B = {"-y*exp(-(R/L)^2)", "x*exp(-x^2/L^2)*exp(-y^2/L^2)", "tanh(x/L)"}},
        {.B = {"tanh(y/L)*cos(x/L)", "log(cosh(y/L))*sin(x/L)"}},
        {.B = {"-x/(2*L)/cosh(z/L)^2", "-y/(2*L)*(1 - tanh(z/L)^2)", "2 + tanh(z/L)"}},
        {.B = {"-y/max(R, L)^2", "x/max(R^2, L^2)"}},
        {.B = {"x/3 + 0.1*x", "0.2*y", "-19*z/30"}},
        {.B = {"y*sqrt(L^2 - R^2)", "-x*(L^2 - x^2 - y^2)^0.5"}},
        {.B = {"(1e8 + x)*y - 1e8*y", "-y^2/2"}},
        {.B = {"x*z/R^2/sqrt(R^2 + z^2)", "y*z/R^2/sqrt(R^2 + z^2)", "-1/sqrt(R^2 + z^2)"}},
    };
    // clang-format on
    const double scales[] = {1e-9, 0.3, 6.371e6, 3e16};
    for (int n = 0; n < GS_COUNT(fields) * GS_COUNT(scales); n++) {
        gs_field *field;
        assert_ok(create(&fields[n / GS_COUNT(scales)], scales[n % GS_COUNT(scales)], &field));
        assert_null(strstr(gs_text_string(&field->warnings), "divergence"));
        gs_field_destroy(field);
    }
}

static void divergence_is_refused_at_every_scale(void **state) {
    // clang-format off
    const typed fields[] = {
        {.B = {[2] = "1 + (z/L)^2"}},
        {.B = {"x*z/L^2", "y*z/L^2", "1 + (z/L)^2"}},
        {.B = {"0.33*x", "0.33*y", "-0.67*z"}},
        {.B = {DIPOLE.B[0], DIPOLE.B[1], "(3*z^2 - R^2)/(R^2 + z^2)^2.5"}},
        {.B = {[2] = "1e-30*exp(-(R^2 + z^2)/L^2)"}},
        {.B = {[2] = "exp(-((x - 1000*L)^2 + y^2 + z^2)/L^2)"}},
        {.B = {"sqrt(L^2 - R^2 - z^2)"}},
        {.B = {"max(x - 5*L, 0)"}},
    };
    // clang-format on
    const double scales[] = {1e-9, 0.3, 6.371e6, 3e16};
    for (int n = 0; n < GS_COUNT(fields) * GS_COUNT(scales); n++) {
        gs_field *field;
        if (create(&fields[n / GS_COUNT(scales)], scales[n % GS_COUNT(scales)], &field) == GS_OK)
            fail_msg("field %d passes at scale %d", n / GS_COUNT(scales), n % GS_COUNT(scales));
        assert_contains(error.message, "divergence of B is not zero");
    }
}

static void doubts_are_warned_of(void **state) {
    const typed fields[] = {{.B = {"x/3", "y/3", "-0.666667*z"}}, {.potential = "abs(x)"}};
    const char *warnings[] = {"divergence", "kink"};
    for (int n = 0; n < GS_COUNT(fields); n++) {
        gs_field *field;
        assert_ok(create(&fields[n], 1, &field));
        assert_contains(gs_text_string(&field->warnings), warnings[n]);
        gs_field_destroy(field);
    }
}

static void bad_keys_are_named(void **state) {
    const struct {
        typed field;
        int item, column;
        const char *cause;
    } cases[] = {
        {{.quadrature = 4}, -1, 0, "needs Bx"},
        {{.B = {"1"}, .A = {[1] = "x"}}, 4, 0, "not both"},
        {{.B = {"1"}, .quadrature = 2.5}, 7, 0, "whole number"},
        {{.B = {"1"}, .quadrature = 33}, 7, 0, "1 to 32"},
        {{.B = {"1", "x + *"}}, 1, 5, "expected a number"},
        {{.potential = "sin(w)"}, 6, 5, "'w' is not defined"},
        {{.B = {[2] = "sin(t)"}}, 2, 0, "induces an E"},
    };
    for (int n = 0; n < GS_COUNT(cases); n++) {
        gs_field *field;
        assert_int_equal(create(&cases[n].field, 1, &field), GS_BAD_INPUT);
        assert_contains(error.message, cases[n].cause);
        assert_int_equal(error.item, cases[n].item);
        assert_int_equal(error.column, cases[n].column);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_radial_field_is_the_built_in_one),
        cmocka_unit_test(exact_integrals_need_no_quadrature),
        cmocka_unit_test(quadrature_has_its_order),
        cmocka_unit_test(an_angle_in_A_carries_no_flux_at_its_cut),
        cmocka_unit_test(more_nodes_restore_the_poisson_property),
        cmocka_unit_test(every_method_has_its_order),
        cmocka_unit_test(lanes_do_not_matter),
        cmocka_unit_test(fields_without_divergence_pass_at_every_scale),
        cmocka_unit_test(divergence_is_refused_at_every_scale),
        cmocka_unit_test(doubts_are_warned_of),
        cmocka_unit_test(bad_keys_are_named),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
