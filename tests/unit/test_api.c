/* The public interface, used through its header alone. */
#include "check.h"
#include "gyrosplit.h"

/* Members are given in order here, for brevity. */
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"

#define SETTINGS(...) ((gs_setting[]){__VA_ARGS__, {0}})
#define FIELD(...) (&(gs_field_spec){.size = sizeof(gs_field_spec), __VA_ARGS__})
#define SYSTEM(...) (&(gs_system_spec){.size = sizeof(gs_system_spec), __VA_ARGS__})
#define FLOWS(...) (&(gs_flows_spec){.size = sizeof(gs_flows_spec), __VA_ARGS__})
#define PUSHER(...) (&(gs_pusher_spec){.size = sizeof(gs_pusher_spec), __VA_ARGS__})
#define PARTICLES(...) (&(gs_particles){.size = sizeof(gs_particles), __VA_ARGS__})
#define NAMES(...) ((const char *[]){__VA_ARGS__, NULL})

#define assert_refused(call, part)                                                                 \
    do {                                                                                           \
        assert_int_equal(call, GS_BAD_INPUT);                                                      \
        assert_contains(error.message, part);                                                      \
    } while (0)

static void push(const gs_model *model, const gs_pusher_spec *spec, const gs_particles *particles,
                 int steps) {
    gs_error error;
    gs_pusher *pusher;
    assert_ok(gs_pusher_create(model, spec, particles, &pusher, &error));
    assert_ok(gs_pusher_advance(pusher, steps, &error));
    assert_ok(gs_pusher_read(pusher, particles, &error));
    gs_pusher_destroy(pusher);
}

static gs_model *field_model(const gs_field_spec *spec) {
    gs_error error;
    gs_model *model;
    assert_ok(gs_model_from_field(spec, &model, &error));
    return model;
}

static void an_array_of_structs_gyrates(void **state) {
    enum {
        COUNT = 1100
    };
    static struct { double x[3], mine, v[3]; } a[COUNT];
    static double energy[COUNT];
    for (int p = 0; p < COUNT; p++)
        a[p].mine = a[p].v[0] = p;
    gs_model *model = field_model(FIELD("Uniform", SETTINGS({"bz", "2*k", 0}),
                                        SETTINGS({"j", NULL, 3}, {"k", "j - 1", 0}), 2, -0.5));
    double *const columns[] = {a->x, a->x + 1, a->x + 2, a->v, a->v + 1, a->v + 2};
    push(model, PUSHER("epi6", M_PI / 40), PARTICLES(COUNT, columns, 7, .energy = energy), 40);
    for (int p = 0; p < COUNT; p++) {
        assert_near(a[p].x[1], 2 * p, 1e-10 * p);
        assert_near(a[p].v[0], -p, 1e-10 * p);
        assert_near(energy[p], p * p, 1e-10 * p * p);
        assert_true(a[p].mine == p);
    }
    gs_model_destroy(model);
}

/* With m = q = E = c = 1, p grows by t, and z by the change in gamma. */
static void relativity_takes_velocities_or_momenta(void **state) {
    for (int momenta = 0; momenta < 2; momenta++)
        for (gs_motion motion = GS_ORBIT; motion <= GS_GYROCENTER; motion++) {
            gs_model *model = field_model(
                FIELD("uniform", SETTINGS({"Bz", NULL, 1}, {"Ez", NULL, 1}), .mass = 1, .charge = 1,
                      .motion = motion, .relativistic = 1, .speed_of_light = 1));
            double z[6][2] = {{0}}, *along = z[motion == GS_ORBIT ? 5 : 3], energy[2];
            gs_fate fate[2];
            along[0] = momenta ? 0.75 : 0.6;
            along[1] = 1.5;
            push(model, PUSHER("epi4b", 0.01),
                 PARTICLES(2, (double *[]){z[0], z[1], z[2], z[3], z[4], z[5]}, .fate = fate,
                           .energy = energy, .momenta = momenta),
                 165);
            assert_near(z[2][0], 2.6 - 1.25, 1e-11);
            assert_near(along[0], momenta ? 2.4 : 2.4 / 2.6, 1e-13);
            assert_near(energy[0], 0.25, 1e-11);
            assert_int_equal(fate[1], momenta ? GS_RUNNING : GS_INVALID);
            gs_model_destroy(model);
        }
    gs_error error;
    gs_model *model;
    assert_refused(
        gs_model_from_field(FIELD("uniform", .mass = 1, .speed_of_light = 1), &model, &error),
        "needs relativistic");
}

/* E = cos t from rest: v = sin t, x = 1 - cos t, and the work is the integral of x sin t. */
static void a_formula_may_change_in_time(void **state) {
    gs_error error;
    gs_pusher *pusher;
    double z[6] = {0}, work, drift;
    const gs_particles *particle = PARTICLES(1, (double *[]){z, z + 1, z + 2, z + 3, z + 4, z + 5},
                                             .drift_max = &drift, .work = &work);
    gs_field_spec *spec =
        FIELD("formula", SETTINGS({"potential", "-x*cos(t)", 0}), .mass = 1, .charge = 1);
    gs_model *model = field_model(spec);
    assert_ok(gs_pusher_create(model, PUSHER("epi6", 0.02), particle, &pusher, &error));
    for (int half = 0; half < 2; half++)
        assert_ok(gs_pusher_advance(pusher, 50, &error));
    assert_ok(gs_pusher_read(pusher, particle, &error));
    assert_near(z[0], 1 - cos(2), 1e-13);
    assert_near(z[3], sin(2), 1e-13);
    assert_near(work, pow(1 - cos(2), 2) / 2, 1e-13);
    assert_near(drift, 0, 1e-13);
    gs_pusher_destroy(pusher);
    gs_model_destroy(model);
    spec->motion = GS_GYROCENTER;
    assert_refused(gs_model_from_field(spec, &model, &error), "orbits alone");
}

static void each_particle_has_its_own_fate(void **state) {
    gs_error error;
    gs_pusher *pusher;
    /* Running, over the limit, on its way to B = 0, NaN, at B = 0, and with a negative mu. */
    double x[] = {0, -1, 1, NAN, 0, 0}, y[] = {0, 0, 0, 0, 0, 0}, z[] = {1, 1, 1, 1, 0, 1};
    double u[6] = {0}, mu[] = {0, 0, 0, 0, 0, -1}, time[6], before[6];
    gs_fate fate[6];
    const gs_particles *particles = PARTICLES(6, (double *[]){x, y, z, u, mu}, .fate = fate,
                                              .stop_time = time, .drift_unprojected = before);
    gs_model *model = field_model(FIELD("slab", .mass = 1, .charge = 1));
    const gs_pusher_spec *spec =
        PUSHER(.dt = 0.01, .stop_when = "z > top", .constants = SETTINGS({"top", NULL, 2}));
    assert_ok(gs_pusher_create(model, spec, particles, &pusher, &error));
    assert_ok(gs_pusher_advance(pusher, 200, &error));
    assert_ok(gs_pusher_read(pusher, particles, &error));
    const gs_fate expected[] = {GS_RUNNING, GS_STOPPED, GS_FAILED,
                                GS_INVALID, GS_INVALID, GS_INVALID};
    assert_memory_equal(fate, expected, sizeof fate);
    assert_true(isnan(time[0]) && isnan(before[0]) && z[2] > 0);
    assert_near(time[1], 7 / (3 * M_SQRT2), 0.01); /* z^3 changes at the rate 3 sqrt(2) */
    assert_near(time[2], 1 / (3 * M_SQRT2), 0.01);
    assert_contains(gs_pusher_reason(pusher, 1), "stop condition");
    assert_null(gs_pusher_reason(pusher, 6));
    gs_pusher_destroy(pusher);
    gs_model_destroy(model);
}

static void fields_can_be_probed_and_tell_what_they_inferred(void **state) {
    gs_error error;
    double B[3], E[3];
    gs_model *model = field_model(
        FIELD("formula", SETTINGS({"Bz", NULL, -0.1}, {"potential", "1/x", 0}), .mass = 1));
    assert_ok(gs_model_probe(model, (double[]){2, 0, 0}, B, E, &error));
    assert_true(B[2] == -0.1);
    assert_near(E[0], 0.25, 1e-16);
    assert_refused(gs_model_probe(model, (double[]){0, 0, 0}, B, E, &error), "not defined");
    assert_string_equal(gs_model_warnings(model), "");
    gs_model_destroy(model);

    model = field_model(
        FIELD("solovev", SETTINGS({"R0", "3", 0}, {"a", "1", 0}, {"B0", "2", 0}), .mass = 1));
    assert_contains(gs_model_notes(model), "magnetic axis at R = 3.0");
    gs_model_destroy(model);
}

static void a_doubtful_setting_is_a_warning(void **state) {
    gs_model *model = field_model(
        FIELD("uniform", SETTINGS({"Ex", "2*(5 kV)", 0}), .mass = 1.67e-27, .charge = 1.6e-18));
    assert_contains(gs_model_warnings(model), "Ex: the units are those of an electric potential");
    assert_contains(gs_model_warnings(model), "charge: no particle");
    gs_model_destroy(model);
}

static void a_system_keeps_its_casimir_where_rk4_does_not(void **state) {
    gs_error error;
    gs_model *model;
    const gs_bracket brackets[] = {{"a", "b", "a*b"}, {"b", "c", "b*c"}, {"c", "a", "c*a"}, {0}};
    assert_ok(gs_model_from_system(
        SYSTEM(NAMES("a", "b", "c"), "a + b + c", brackets, SETTINGS({"C", "a*b*c", 0})), &model,
        &error));
    for (int rk = 0; rk < 2; rk++) {
        double z[] = {1, 2, 0.5}, casimir;
        push(model, PUSHER(rk ? "rk4" : NULL, 0.3),
             PARTICLES(1, (double *[]){z, z + 1, z + 2},
                       .invariant_drift_max = (double *[]){&casimir}),
             100);
        assert_true(rk ? casimir > 1e-4 : casimir < 1e-12);
    }
    gs_model_destroy(model);
}

/* An oscillator, H = (p^2 + k q^2)/2, with k as the context. */
static void flow(void *k, int piece, double t, double *const *z, int n) {
    for (int i = 0; i < n; i++)
        z[piece][i] += t * (piece ? -*(double *)k : 1) * z[1 - piece][i];
}

static void energy(void *k, const double *const *z, double *H, int n) {
    for (int i = 0; i < n; i++)
        H[i] = (z[1][i] * z[1][i] + *(double *)k * z[0][i] * z[0][i]) / 2;
}

static void rates(void *k, const double *const *z, double *const *dz, int n) {
    for (int i = 0; i < n; i++) {
        dz[0][i] = z[1][i];
        dz[1][i] = -*(double *)k * z[0][i];
    }
}

static void a_model_of_ones_own_takes_the_methods_that_it_can(void **state) {
    static const char *const methods[] = {"epi4a", "epi6", "rk4", "lobatto6"};
    gs_error error;
    gs_model *model;
    gs_pusher *pusher;
    double k = 4;
    char name[] = "q";
    assert_ok(
        gs_model_from_flows(FLOWS(NAMES(name, "p"), 2, flow, energy, rates, &k), &model, &error));
    name[0] = '?';
    for (int m = 0; m < GS_COUNT(methods); m++) {
        double q = 1, p = 0;
        push(model, PUSHER(methods[m], 0.01, .stop_when = "q < 0"),
             PARTICLES(1, (double *[]){&q, &p}), 100);
        assert_near(q, cos(2 * 0.79), 1e-8);
    }
    gs_model_destroy(model);

    assert_ok(gs_model_from_flows(FLOWS(NAMES("q", "p"), 2, flow, energy), &model, &error));
    assert_refused(gs_pusher_create(model, PUSHER("rk4", 1), PARTICLES(0), &pusher, &error),
                   "does not give its rates");
    gs_model_destroy(model);
}

static void bad_fields_are_refused_by_name(void **state) {
    gs_error error;
    gs_model *model;
#define REFUSED(part, ...)                                                                         \
    assert_refused(gs_model_from_field(FIELD(__VA_ARGS__), &model, &error), part)
    REFUSED("did you mean 'radial'", "radiall", .mass = 1);
    REFUSED("there is no field", NULL, .mass = 1);
    REFUSED("mass must be positive", "radial");
    REFUSED("charge/mass", "radial", .mass = 1, .charge = NAN);
    REFUSED("needs a charge", "slab", .mass = 1);
    REFUSED("no motion 4", "radial", .mass = 1, .motion = 4);
    REFUSED("only a tokamak", "radial", .mass = 1, .boundary = GS_BOUNDARY_EDGE);
    REFUSED("B: the radial field has no such", "radial", SETTINGS({"B", "1", 0}), .mass = 1);
    REFUSED("bz: it is given twice", "uniform", SETTINGS({"Bz", "1", 0}, {"bz", "1", 0}),
            .mass = 1);
    REFUSED("Bz: must be finite", "uniform", SETTINGS({"Bz", NULL, INFINITY}), .mass = 1);
    REFUSED("both a text and a number", "formula", SETTINGS({"Bz", "x", 1}), .mass = 1);
    REFUSED("needs R0", "solovev", .mass = 1);
    REFUSED("file's contents", "geqdsk", SETTINGS({"file", NULL, 0}), .mass = 1);
    REFUSED("file, line 1", "geqdsk", SETTINGS({"file", "my.geqdsk", 0}), .mass = 1);
    REFUSED("k: it is given twice", "radial", NULL, SETTINGS({"k", "1", 0}, {"k", "2", 0}), 1);
    REFUSED("Bz: the units are those of a length", "uniform", SETTINGS({"Bz", "k", 0}),
            SETTINGS({"k", "1 cm", 0}), 1);
    REFUSED("charge: no particle of 3.344e-27 kg", "radial", .mass = 3.344e-27, .charge = 1);
    REFUSED("mass: a mass of 4 kg", "radial", .mass = 4, .charge = 3.2e-19);
    REFUSED("Bx, column 5", "formula", SETTINGS({"Bz", "1", 0}, {"Bx", "y + w", 0}), .mass = 1);
    assert_int_equal(error.item, 1);
    assert_null(model);
    assert_int_equal(gs_model_from_field(NULL, &model, NULL), GS_BAD_INPUT);
#undef REFUSED
}

static void bad_systems_are_refused_by_name(void **state) {
    gs_error error;
    gs_model *model;
    const char *const *qp = NAMES("q", "p");
    const gs_bracket good[] = {{"q", "p", "1"}, {0}}, unknown[] = {{"q", "r", "1"}, {0}},
                     broken[] = {{"q", "p", "1 +"}, {0}};
#define REFUSED(part, ...)                                                                         \
    assert_refused(gs_model_from_system(SYSTEM(__VA_ARGS__), &model, &error), part)
    REFUSED("variables: there are none", NULL, "1");
    REFUSED("'q' is repeated", NAMES("q", "q"), "q");
    REFUSED("H: it is missing", qp);
    REFUSED("H, column 3", qp, "q*w", good);
    REFUSED("{q,r}: there is no variable 'r'", qp, "q", unknown);
    REFUSED("{q,p}, column", qp, "q", broken);
    REFUSED("C, column 1", qp, "q", good, SETTINGS({"C", "w", 0}));
    REFUSED("both a constant and a variable", qp, "q", good, NULL, SETTINGS({"p", "1", 0}));
    assert_refused(gs_model_from_flows(FLOWS(qp, 0, flow, energy), &model, &error), "pieces");
    assert_refused(gs_model_from_flows(FLOWS(qp, 2, flow), &model, &error), "energy");
    assert_refused(gs_model_from_flows(FLOWS(qp, .energy = energy), &model, &error),
                   "needs a flow");
    assert_null(model);
#undef REFUSED
}

static void bad_pushes_are_refused(void **state) {
    gs_error error;
    gs_pusher *pusher;
    gs_model *model = field_model(FIELD("slab", .mass = 1, .charge = 1));
    double z = 1;
#define REFUSED(part, spec, starts)                                                                \
    assert_refused(gs_pusher_create(model, spec, starts, &pusher, &error), part)
    REFUSED("dt must be", PUSHER("epi2"), PARTICLES(0));
    REFUSED("drift_every", PUSHER("epi2", 1, -1), PARTICLES(0));
    REFUSED("boris cannot be used", PUSHER("boris", 1), PARTICLES(0));
    REFUSED("stop_when, column 1", PUSHER("epi2", 1, 0, "vx > 1"), PARTICLES(0));
    REFUSED("no array for mu", PUSHER("epi2", 1), PARTICLES(1, (double *[]){&z, &z, &z, &z, NULL}));
    assert_null(pusher);
    assert_refused(gs_pusher_advance(pusher, 1, &error), "NULL");

    assert_ok(gs_pusher_create(model, PUSHER("epi2", 1), PARTICLES(0), &pusher, &error));
    assert_ok(gs_pusher_advance(pusher, 5, &error));
    assert_refused(gs_pusher_advance(pusher, -1, &error), "negative");
    assert_refused(gs_pusher_advance(pusher, INT64_MAX, &error), "2^53");
    assert_refused(gs_pusher_read(pusher, PARTICLES(1), &error), "count is 1");
    gs_pusher_destroy(pusher);
    gs_model_destroy(model);
#undef REFUSED
}

static void a_later_versions_struct_works_unless_it_uses_a_new_member(void **state) {
    gs_error error;
    gs_model *model;
    struct {
        gs_field_spec spec;
        size_t added;
    } later = {*FIELD("radial", .mass = 1), 0};
    later.spec.size = sizeof later;
    gs_model_destroy(field_model(&later.spec));
    later.added = 1;
    assert_refused(gs_model_from_field(&later.spec, &model, &error), "does not have");
    later.spec.size = 0;
    assert_refused(gs_model_from_field(&later.spec, &model, &error), "sizeof(gs_field_spec)");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(an_array_of_structs_gyrates),
        cmocka_unit_test(relativity_takes_velocities_or_momenta),
        cmocka_unit_test(a_formula_may_change_in_time),
        cmocka_unit_test(each_particle_has_its_own_fate),
        cmocka_unit_test(fields_can_be_probed_and_tell_what_they_inferred),
        cmocka_unit_test(a_doubtful_setting_is_a_warning),
        cmocka_unit_test(a_system_keeps_its_casimir_where_rk4_does_not),
        cmocka_unit_test(a_model_of_ones_own_takes_the_methods_that_it_can),
        cmocka_unit_test(bad_fields_are_refused_by_name),
        cmocka_unit_test(bad_systems_are_refused_by_name),
        cmocka_unit_test(bad_pushes_are_refused),
        cmocka_unit_test(a_later_versions_struct_works_unless_it_uses_a_new_member),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
