/* The built-in fields and their sub-flows, against closed forms and quadrature. */
#include "builtin.h"
#include "physics/motion/general_models.h"

static void probe(const gs_model *model, point at, double B[3], double E[3]) {
    gs_error error;
    assert_ok(gs_field_probe(model->field, at.z, B, E, &error));
}

static point flow(const gs_model *model, point start, int piece, double t) {
    gs_stepper s = load(model, method_named("epi1"), t, &start, 1);
    model->flow(model, &s.tile, piece, t);
    const point end = lane(&s, 0);
    gs_stepper_destroy(&s);
    return end;
}

static double energy(const gs_model *model, point at) {
    gs_stepper s = load(model, method_named("rk4"), 0, &at, 1);
    const double H = s.initial[0][0];
    gs_stepper_destroy(&s);
    return H;
}

static point shifted(point p, int j, double by) {
    p.z[j] += by;
    return p;
}

static void derivatives_match_differences(void **state) {
    GS_ROWS(dB, 9);
    GS_ROWS(dH, 6);
    const double delta = 1e-5;
    for (const problem *p = PROBLEMS; p < PROBLEMS + GS_COUNT(PROBLEMS); p++) {
        gs_model *model = make_model(p, PARTICLES[1]);
        gs_stepper s = load(model, method_named("rk4"), 0, &p->start, 1);
        model->field->jacobian(model->field, &s.tile, s.tile.z, dB);
        model->gradients(model, &s.tile, dH);
        assert_near(dB[0][0] + dB[4][0] + dB[8][0], 0, 1e-15);
        for (int j = 0; j < model->ndynamic; j++) {
            const point up = shifted(p->start, j, delta), down = shifted(p->start, j, -delta);
            assert_near(dH[j][0], (energy(model, up) - energy(model, down)) / (2 * delta), 1e-9);
            double above[3], below[3], E[3];
            probe(model, up, above, E);
            probe(model, down, below, E);
            for (int i = 0; i < 3 && j < 3; i++)
                assert_near(dB[3 * i + j][0], (above[i] - below[i]) / (2 * delta), 1e-9);
        }
        gs_stepper_destroy(&s);
        gs_model_destroy(model);
    }
}

static void special_gyrocenter_models_agree_with_the_general_one(void **state) {
    GS_ROWS(special, 4);
    GS_ROWS(general, 4);
    for (const problem *p = PROBLEMS; p < PROBLEMS + GS_COUNT(PROBLEMS); p++) {
        if (p->motion != GS_GYROCENTER)
            continue;
        gs_model *model = make_model(p, PARTICLES[1]);
        const gs_model plain = gs_gyrocenter_model(
            model->field, &(gs_species){.mass = model->mass, .charge = model->charge});
        gs_stepper s = load(model, method_named("rk4"), 0, &p->start, 1);
        model->rates(model, &s.tile, s.tile.z, special);
        plain.rates(&plain, &s.tile, s.tile.z, general);
        for (int j = 0; j < 4; j++)
            assert_near(special[j][0], general[j][0], 4e-15);
        assert_near(energy(model, p->start), energy(&plain, p->start), 4e-15);
        gs_stepper_destroy(&s);
        gs_model_destroy(model);
    }
}

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

static double cross(const double *a, const double *b, int j) {
    return a[(j + 1) % 3] * b[(j + 2) % 3] - a[(j + 2) % 3] * b[(j + 1) % 3];
}

/* Gyration round a centre that drifts at E x B / B^2 and falls along B. */
static point uniform_motion(const problem *p, particle kind, double t) {
    const double *B = p->parameters, *E = B + 3, size = sqrt(dot(B, B)), *v = p->start.z + 3;
    const double k = kind.charge / kind.mass, omega = k * size, turn = omega * t;
    const double b[3] = {B[0] / size, B[1] / size, B[2] / size};
    const double u = p->motion == GS_ORBIT ? dot(v, b) : v[0], pull = k * dot(E, b);
    double w[3];
    for (int j = 0; j < 3; j++)
        w[j] = v[j] - u * b[j] - cross(E, b, j) / size;
    point end = p->start;
    for (int j = 0; j < 3; j++) {
        const double drift = cross(E, b, j) / size, turned = cross(w, b, j);
        end.z[j] += (drift + (u + pull * t / 2) * b[j]) * t;
        if (p->motion == GS_GYROCENTER) {
            end.z[GS_U] = u + pull * t;
            continue;
        }
        end.z[j] += (w[j] * sin(turn) + turned * (1 - cos(turn))) / omega;
        end.z[3 + j] = drift + (u + pull * t) * b[j] + w[j] * cos(turn) + turned * sin(turn);
    }
    return end;
}

static void uniform_fields_give_the_closed_forms(void **state) {
    static const char *const names[] = {"epi6", "lobatto6"};
    static const problem problems[] = {
        {"uniform", {0.3, -0.5, 0.8, 0.2, 0.1, -0.3}, GS_ORBIT, {{1, 2, 3, 0.5, -0.4, 0.3}}, 9},
        {"uniform", {0.3, -0.5, 0.8}, GS_ORBIT, {{1, 2, 3, 0.5, -0.4, 0.3}}, -9},
        {"uniform", {0.3, -0.5, 0.8, 0.2, 0.1, -0.3}, GS_GYROCENTER, {{1, 2, 3, 0.5, 0.4}}, 9},
        {"uniform", {0.3, -0.5, 0.8}, GS_GYROCENTER, {{1, 2, 3, 0.5, 0.4}}, -9},
    };
    for (const problem *p = problems; p < problems + GS_COUNT(problems); p++) {
        for (int k = 0; k < GS_COUNT(PARTICLES); k++) {
            gs_model *model = make_model(p, PARTICLES[k]);
            const point exact = uniform_motion(p, PARTICLES[k], p->span);
            for (int n = 0; n < GS_COUNT(names); n++) {
                const point end =
                    advance(model, method_named(names[n]), p->start, p->span / 400, 400);
                assert_near(distance(end, exact), 0, 2e-12);
            }
            gs_model_destroy(model);
        }
    }
}

/* The flow along one axis, with the integral of e_a x B by the three-point Gauss rule. */
static point stream_by_quadrature(const gs_model *model, point p, int a, double t) {
    const int panels = 64, b = (a + 1) % 3, c = (a + 2) % 3;
    const double d = t * p.z[3 + a], k = model->charge / model->mass;
    point end = shifted(p, a, d);
    long double sum[3] = {0};
    for (int n = 0; n < 3 * panels; n++) {
        const int node = n % 3 - 1, panel = n / 3;
        double B[3], E[3];
        probe(model, shifted(p, a, d * (panel + 0.5 + node * sqrt(0.15)) / panels), B, E);
        for (int j = 0; j < 3; j++)
            sum[j] += (node ? 5.0L : 8.0L) / 18 * B[j] * d / panels;
    }
    end.z[3 + b] -= (double)(k * sum[c]);
    end.z[3 + c] += (double)(k * sum[b]);
    return end;
}

/* From either side of 0 and from 0 itself, towards it, onto it and across it, slowly or at rest.
 * The other velocities start at 0, so that the error is relative to their change. */
static void streams_are_exact_for_every_sign_and_speed(void **state) {
    static const double places[] = {-1e6, -0.5, 0, 0.5, 30}, speeds[] = {-2, -1e-9, 0, 1e-200, 1};
    for (const problem *p = PROBLEMS; p->motion == GS_ORBIT; p++) {
        gs_model *model = make_model(p, PARTICLES[1]);
        for (int n = 0; n < 3 * GS_COUNT(places) * GS_COUNT(speeds); n++) {
            const int a = n % 3;
            if (a == model->npieces - 1)
                continue; /* the last piece holds the kick */
            point start = {{1.5, -1.25, -2}};
            start.z[a] = places[n / 3 % GS_COUNT(places)];
            start.z[3 + a] = speeds[n / 3 / GS_COUNT(places)];
            const point end = flow(model, start, a, 0.5);
            const point exact = stream_by_quadrature(model, start, a, 0.5);
            double B[3], E[3];
            probe(model, start, B, E);
            const double size = fabs(start.z[3 + a]) * (1 + sqrt(dot(B, B)));
            for (int j = 0; j < 6; j++)
                assert_near(end.z[j], exact.z[j], 4e-15 * size);
        }
        gs_model_destroy(model);
    }
}

/* The angle is x_b asinh(s/|x_b|), which goes to 0 with x_b even on a path across s = 0. */
static void cyclic_stream_is_exact_close_to_a_coordinate_plane(void **state) {
    gs_model *model = make_model(&(problem){"cyclic", .motion = GS_ORBIT}, PARTICLES[0]);
    for (int power = 0; power <= 60; power += 5) {
        const double y = pow(10, -power);
        const point end = flow(model, (point){{-1, y, 2, 3}}, 0, 1);
        assert_near(end.z[GS_VY] / (y * (asinh(2 / y) + asinh(1 / y))), 1, 2e-15);
    }
    gs_model_destroy(model);
}

/* Short moves take a series, and long ones a logarithm. */
static void cyclic_stream_is_exact_for_every_length_of_move(void **state) {
    gs_model *model = make_model(&(problem){"cyclic", .motion = GS_ORBIT}, PARTICLES[0]);
    for (int n = 1; n <= 200; n++) {
        const double d = n / 256.0;
        const point end = flow(model, (point){{0, 1, 2, d}}, 0, 1);
        assert_near(end.z[GS_VY] / asinh(d), 1, 1e-15);
    }
    gs_model_destroy(model);
}

/* Under mu a x^2, the area a x^2 y + b y^3/3 grows at the rate 2 mu a x / q. */
static void elliptic_drift_solves_its_cubic_everywhere(void **state) {
    static const double places[] = {-3, -1e-7, 0, 1e-7, 0.5}, times[] = {-40, -0.1, 0, 1e-9, 2};
    const double a = 0.7, b = 1.6, mu = 0.6;
    gs_model *model =
        make_model(&(problem){"elliptic", {a, b}, .motion = GS_GYROCENTER}, PARTICLES[1]);
    for (int n = 0; n < 125; n++) {
        const double x = places[n % 5], y = places[n / 5 % 5], t = times[n / 25];
        if (x == 0 && y == 0)
            continue;
        const point end = flow(model, (point){{x, y, 1, 1, mu}}, 0, t);
        const double before = (a * x * x + b * y * y / 3) * y, y1 = end.z[GS_Y];
        const double gain = 2 * mu * a * x * t / model->charge;
        assert_near((a * x * x + b * y1 * y1 / 3) * y1, before + gain,
                    4e-15 * (fabs(before) + fabs(gain)));
        assert_true(end.z[GS_X] == x);
    }
    gs_model_destroy(model);
}

/* With x - y = 1 and mu = 0, z^3 falls at the rate 3 sqrt(2), whatever the particle. */
static void slab_gyrocenter_fails_where_B_vanishes(void **state) {
    gs_model *model = make_model(&(problem){"slab", .motion = GS_GYROCENTER}, PARTICLES[1]);
    for (const gs_method *const *method = gs_methods; *method; method++) {
        if (!works(*method, model))
            continue;
        const point above = {{1, 0, 1, 1}}, below = {{1, 0, -1, 1}};
        assert_true(isnan(advance(model, *method, above, 0.01, 30).z[GS_Z]));
        assert_near(advance(model, *method, below, 0.01, 30).z[GS_Z], -cbrt(1 + 0.9 * M_SQRT2),
                    1e-8);
    }
    gs_model_destroy(model);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(special_gyrocenter_models_agree_with_the_general_one),
        cmocka_unit_test(uniform_fields_give_the_closed_forms),
        cmocka_unit_test(streams_are_exact_for_every_sign_and_speed),
        cmocka_unit_test(cyclic_stream_is_exact_close_to_a_coordinate_plane),
        cmocka_unit_test(cyclic_stream_is_exact_for_every_length_of_move),
        cmocka_unit_test(elliptic_drift_solves_its_cubic_everywhere),
        cmocka_unit_test(slab_gyrocenter_fails_where_B_vanishes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
