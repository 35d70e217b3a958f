/* What each method promises, in each built-in field, for several masses and charges. */
#include "builtin.h"

typedef void check(const problem *, const gs_model *, const gs_method *);

static void for_every_case(check *run) {
    for (int p = 0; p < GS_COUNT(PROBLEMS); p++) {
        for (int k = 0; k < GS_COUNT(PARTICLES); k++) {
            gs_model *model = make_model(&PROBLEMS[p], PARTICLES[k]);
            for (const gs_method *const *method = gs_methods; *method; method++)
                if (works(*method, model))
                    run(&PROBLEMS[p], model, *method);
            gs_model_destroy(model);
        }
    }
}

#define expect(condition, value)                                                                   \
    do {                                                                                           \
        if (!(condition))                                                                          \
            fail_msg("%s in %s (motion %d, charge %g): %s = %g", method->name, p->field,           \
                     p->motion, model->charge, #value, value);                                     \
    } while (0)

static void check_order(const problem *p, const gs_model *model, const gs_method *method,
                        point exact) {
    const int steps = method->order == 6 ? 16 : method->order == 4 ? 40 : 128;
    double error[2];
    for (int k = 1; k <= 2; k++)
        error[k - 1] =
            distance(advance(model, method, p->start, p->span / (k * steps), k * steps), exact);
    const double order = log2(error[0] / error[1]);
    /* Projection can remove the whole of the leading error. */
    const double most = method->order + (method->needs == GS_NEEDS_GRADIENTS ? 1.25 : 0.25);
    expect(order > method->order - 0.25 && order < most, order);
}

/* The reference shares no code with the method: it comes from the rates for a splitting method,
 * and from the sub-flows, where there are any, for the others. */
static void methods_have_their_orders(void **state) {
    for (int n = 0; n < GS_COUNT(PROBLEMS) * GS_COUNT(PARTICLES); n++) {
        const problem *p = &PROBLEMS[n / GS_COUNT(PARTICLES)];
        gs_model *model = make_model(p, PARTICLES[n % GS_COUNT(PARTICLES)]);
        const double dt = p->span / 128;
        const point by_rates = advance(model, method_named("lobatto6"), p->start, dt, 128);
        const point by_flows =
            model->npieces ? advance(model, method_named("epi6"), p->start, dt, 128) : by_rates;
        for (const gs_method *const *m = gs_methods; *m; m++)
            if (works(*m, model))
                check_order(p, model, *m, (*m)->needs == GS_NEEDS_SPLITTING ? by_rates : by_flows);
        gs_model_destroy(model);
    }
}

/* R(z), from the field alone. Where gyrocenters split, b is constant, so B* = B. */
static void find_brackets(const gs_model *model, point at, double R[6][6]) {
    gs_error error;
    double B[3], E[3];
    assert_ok(gs_field_probe(model->field, at.z, B, E, &error));
    const double m = model->mass, q = model->charge, size = hypot(hypot(B[0], B[1]), B[2]);
    double half[6][6] = {{0}};
    for (int a = 0; a < 3; a++) {
        const int b = (a + 1) % 3, c = (a + 2) % 3;
        if (model->motion == GS_ORBIT) {
            half[a][3 + a] = 1 / m;
            half[3 + a][3 + b] = q * B[c] / (m * m);
        } else {
            half[a][GS_U] = B[a] / (m * size);
            half[a][b] = -B[c] / (q * size * size);
        }
    }
    for (int i = 0; i < 6; i++)
        for (int j = 0; j < 6; j++)
            R[i][j] = half[i][j] - half[j][i];
}

/* The largest entry of M R(z) M^T - R(step(z)), with the Jacobian M by central differences. */
static double poisson_defect(const gs_model *model, const gs_method *method, point z, double dt) {
    const int n = model->ndynamic;
    const double delta = 1e-5;
    double M[6][6], before[6][6], after[6][6], defect = 0;
    for (int j = 0; j < n; j++) {
        point up = z, down = z;
        up.z[j] += delta;
        down.z[j] -= delta;
        up = advance(model, method, up, dt, 1);
        down = advance(model, method, down, dt, 1);
        for (int i = 0; i < n; i++)
            M[i][j] = (up.z[i] - down.z[i]) / (2 * delta);
    }
    find_brackets(model, z, before);
    find_brackets(model, advance(model, method, z, dt, 1), after);
    for (int i = 0; i < n; i++) {
        for (int j = 0; j < n; j++) {
            for (int k = 0; k < n; k++)
                for (int l = 0; l < n; l++)
                    after[i][j] -= M[i][k] * before[k][l] * M[j][l];
            defect = gs_max(defect, fabs(after[i][j]));
        }
    }
    return defect;
}

static void check_poisson(const problem *p, const gs_model *model, const gs_method *method) {
    if (model->npieces == 0)
        return;
    const double defect = poisson_defect(model, method, p->start, p->span / 5);
    if (method->needs == GS_NEEDS_SPLITTING)
        expect(defect < 5e-9, defect);
    if (method == method_named("rk4"))
        expect(defect > 1e-5, defect);
}

static void splitting_methods_are_poisson_maps_and_rk4_is_not(void **state) {
    for_every_case(check_poisson);
}

static void check_reversal(const problem *p, const gs_model *model, const gs_method *method) {
    const bool symmetric = method->needs == GS_NEEDS_CARTESIAN ||
                           (method->needs == GS_NEEDS_SPLITTING && method->order > 1);
    const double dt = p->span / 8;
    const point there = advance(model, method, p->start, dt, 8);
    const double miss = distance(advance(model, method, there, -dt, 8), p->start);
    if (symmetric)
        expect(miss < 1e-13, miss);
    else if (method->order == 1)
        expect(miss > 1e-3, miss);
}

static void symmetric_methods_retrace_their_steps(void **state) {
    for_every_case(check_reversal);
}

/* A full tile of different particles, some of them NaN, infinite or singular, against each alone.
 * The lone one also loses its cache at every step. */
static void check_lanes(const problem *p, const gs_model *model, const gs_method *method) {
    point starts[GS_LANES];
    for (int i = 0; i < GS_LANES; i++)
        for (int j = 0; j < 6; j++)
            starts[i].z[j] = p->start.z[j] * (1 + 0.4 * sin(7.0 * i + j));
    starts[1].z[0] = NAN;
    starts[10].z[3] = INFINITY;
    starts[GS_LANES - 2] = (point){{0}};
    gs_stepper all = load(model, method, p->span / 10, starts, GS_LANES);
    for (int n = 0; n < 3; n++)
        gs_stepper_step(&all);
    for (int i = 0; i < GS_LANES; i += 7) {
        gs_stepper one = load(model, method, all.dt, &starts[i], 1);
        for (int n = 0; n < 3; n++, one.tile.cached = 0)
            gs_stepper_step(&one);
        const double gap = distance(lane(&all, i), lane(&one, 0));
        expect(gap == 0, gap);
        gs_stepper_destroy(&one);
    }
    gs_stepper_destroy(&all);
}

static void lanes_are_independent(void **state) {
    for_every_case(check_lanes);
}

/* The largest relative energy error in the first tenth of a run, and in all of it. */
static void energy_errors(const gs_model *model, const char *method, point start, double dt,
                          int steps, double errors[2]) {
    GS_ROWS(H, 1);
    gs_stepper s = load(model, method_named(method), dt, &start, 1);
    errors[0] = errors[1] = 0;
    for (int n = 1; n <= steps; n++) {
        gs_stepper_step(&s);
        model->invariants(model, &s.tile, H);
        errors[1] = gs_max(errors[1], fabs(H[0][0] / s.initial[0][0] - 1));
        if (n == steps / 10)
            errors[0] = errors[1];
    }
    gs_stepper_destroy(&s);
}

static void energy_error_is_bounded_where_lobattos_grows(void **state) {
    static const problem paper[] = {
        {"radial", {0}, GS_ORBIT, {{0.5, -1, 0, 0.1, 0.1, 0}}, GS_PI / 10},
        {"cyclic", {0}, GS_ORBIT, {{1, 2, 1, 1, 2, 2}}, GS_PI / 10},
        {"slab", {0}, GS_GYROCENTER, {{30, 40, 60, 70, 0.01}}, 0.25},
        {"elliptic", {1, 1}, GS_GYROCENTER, {{30, 20, 40, 50, 0.001}}, 0.2},
    };
    static const char *const names[] = {"epi2", "epi4a", "epi4b", "lobatto4", "lobatto6"};
    for (const problem *p = paper; p < paper + GS_COUNT(paper); p++) {
        gs_model *model = make_model(p, PARTICLES[0]);
        for (int k = 0; k < GS_COUNT(names); k++) {
            const gs_method *method = method_named(names[k]);
            double errors[2];
            energy_errors(model, names[k], p->start, p->span, 3000, errors);
            const double growth = errors[1] / errors[0];
            expect(method->needs == GS_NEEDS_SPLITTING ? growth < 1.05 : growth > 7, growth);
        }
        gs_model_destroy(model);
    }
}

static void boris_keeps_the_speed_without_an_electric_field(void **state) {
    const problem p = {"uniform", {0.3, -0.5, 0.8}, GS_ORBIT, {{0, 0, 0, 0.5, -0.4, 0.3}}, 0};
    gs_model *model = make_model(&p, PARTICLES[1]);
    double errors[2];
    energy_errors(model, "boris", p.start, 2, 1000, errors);
    assert_near(errors[1], 0, 1e-12);
    gs_model_destroy(model);
}

static void lobatto_fails_where_its_stages_do_not_converge(void **state) {
    gs_model *model = make_model(&PROBLEMS[0], PARTICLES[0]);
    assert_true(isnan(advance(model, method_named("lobatto4"), PROBLEMS[0].start, 4.2, 1).z[0]));
    assert_true(isnan(advance(model, method_named("lobatto6"), PROBLEMS[0].start, 20, 1).z[0]));
    gs_model_destroy(model);
}

static void methods_are_found_by_name_and_matched_to_models(void **state) {
    gs_error error;
    const gs_method *method;
    const gs_model *stepped;
    assert_ptr_equal(method_named("4THepi2"), method_named("epi4b"));
    assert_int_equal(gs_method_find("borris", &method, &error), GS_BAD_INPUT);
    assert_contains(error.message, "did you mean 'boris'");

    gs_model *model = make_model(&(problem){"radial", .motion = GS_GYROCENTER}, PARTICLES[0]);
    assert_ptr_equal(gs_method_default(model), method_named("rk4p"));
    assert_int_equal(gs_method_match(method_named("epi2"), model, &stepped, &error), GS_BAD_INPUT);
    assert_contains(error.message, "work here are lobatto4, lobatto6, rk4, rk4p");
    assert_false(works(method_named("boris"), model));
    gs_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(methods_have_their_orders),
        cmocka_unit_test(splitting_methods_are_poisson_maps_and_rk4_is_not),
        cmocka_unit_test(symmetric_methods_retrace_their_steps),
        cmocka_unit_test(lanes_are_independent),
        cmocka_unit_test(energy_error_is_bounded_where_lobattos_grows),
        cmocka_unit_test(boris_keeps_the_speed_without_an_electric_field),
        cmocka_unit_test(lobatto_fails_where_its_stages_do_not_converge),
        cmocka_unit_test(methods_are_found_by_name_and_matched_to_models),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
