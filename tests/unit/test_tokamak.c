/* Motion in tokamaks, and where it stops. Mass and charge are 1, or near it. */
#include <stdlib.h>

#include "builtin.h"
#include "equilibrium.h"
#include "physics/fields/table.h"
#include "physics/fields/tokamak/tokamak.h"
#include "physics/motion/cylinder.h"

static gs_model *in_file(const sketch *s, gs_motion motion, double charge, gs_boundary boundary) {
    gs_error error;
    gs_model *model;
    assert_ok(gs_model_in_field(field_of(s), &(gs_species){motion, 1.5, charge, boundary, .c = 0},
                                &model, &error));
    return model;
}

static gs_model *in_solovev(gs_motion motion, double charge) {
    const problem p = {.field = "solovev", .parameters = {2, 0.7, 1.4, 3, 1.5}, .motion = motion};
    return make_model(&p, (particle){1.5, charge});
}

/* Pushes the points in place through the library, and gives their fates and largest drifts. */
static void push(const gs_model *model, const char *method, double dt, int steps, point *points,
                 int count, gs_fate *fates, double *drifts) {
    gs_error error;
    gs_pusher *pusher;
    double *z = points->z, *const columns[] = {z, z + 1, z + 2, z + 3, z + 4, z + 5};
    const gs_particles particles = {sizeof particles, count,         columns,
                                    .stride = 6,      .fate = fates, .drift_max = drifts};
    const gs_pusher_spec spec = {sizeof spec, method, .dt = dt};
    assert_ok(gs_pusher_create(model, &spec, &particles, &pusher, &error));
    assert_ok(gs_pusher_advance(pusher, steps, &error));
    assert_ok(gs_pusher_read(pusher, &particles, &error));
    gs_pusher_destroy(pusher);
}

static point pushed(const gs_model *model, const char *method, point p, double span, int steps) {
    gs_fate fate;
    push(model, method, span / steps, steps, &p, 1, &fate, NULL);
    assert_int_equal(fate, GS_RUNNING);
    return p;
}

static const point ORBIT = {{2.1, 0.7, 0.2, 0.2, -0.15, 0.1}};
static const point GYROCENTER = {{2.1, 0.7, 0.2, 0.12, 0.004}};

static void every_method_has_its_order(void **state) {
    const sketch s = plain_sketch(1);
    for (int k = 0; k < 4; k++) {
        const gs_motion motion = k % 2 ? GS_GYROCENTER : GS_ORBIT;
        gs_model *model = k < 2 ? in_solovev(motion, 2) : in_file(&s, motion, -2, GS_BOUNDARY_WALL);
        const point start = k % 2 ? GYROCENTER : ORBIT;
        const double span = k % 2 ? 150 : 4;
        const point exact = pushed(model, "lobatto6", start, span, 256);
        for (const gs_method *const *m = gs_methods; *m; m++) {
            /* On splines a gyrocenter's rates have only one smooth derivative, which shows below
             * errors of 1e-9, and a sixth-order method gets there at once. */
            if (!works(*m, model) || (k == 3 && (*m)->order == 6))
                continue;
            const int steps = (*m)->order == 6 ? 32 : (*m)->order == 4 ? 64 : 512;
            const double ratio = distance(pushed(model, (*m)->name, start, span, steps), exact) /
                                 distance(pushed(model, (*m)->name, start, span, 2 * steps), exact);
            if (!(fabs(log2(ratio) - (*m)->order) < 0.35))
                fail_msg("case %d: %s has order %g", k, (*m)->name, log2(ratio));
        }
        gs_model_destroy(model);
    }
}

/* In (R, Z, v_R, v_Z) the brackets are {R, v_R} = {Z, v_Z} = 1 and {v_Z, v_R} = k B_phi. */
static void brackets(const gs_model *model, point z, double J[4][4]) {
    gs_error error;
    double B[3], E[3];
    assert_ok(gs_field_probe(model->field, (const double[]){z.z[0], 0, z.z[2]}, B, E, &error));
    const double w = model->charge / model->mass * B[1];
    const double filled[4][4] = {{0, 0, 1, 0}, {0, 0, 0, 1}, {-1, 0, 0, -w}, {0, -1, w, 0}};
    memcpy(J, filled, sizeof filled);
}

/* How far M J M^T is from J after one coarse step. */
static double poisson_defect(const gs_model *model, const char *name) {
    static const int rows[] = {0, 2, 3, 5};
    const gs_method *method = method_named(name);
    const point start = {{2.3, 0, 0.3, 0.2, 0.5, -0.3}};
    double M[4][4], before[4][4], after[4][4], defect = 0;
    for (int j = 0; j < 4; j++) {
        point low = start, high = start;
        low.z[rows[j]] -= 1e-5;
        high.z[rows[j]] += 1e-5;
        low = advance(model, method, low, 0.3, 1);
        high = advance(model, method, high, 0.3, 1);
        for (int i = 0; i < 4; i++)
            M[i][j] = (high.z[rows[i]] - low.z[rows[i]]) / 2e-5;
    }
    brackets(model, start, before);
    brackets(model, advance(model, method, start, 0.3, 1), after);
    for (int i = 0; i < 4; i++)
        for (int j = 0; j < 4; j++) {
            double sum = -after[i][j];
            for (int k = 0; k < 16; k++)
                sum += M[i][k / 4] * before[k / 4][k % 4] * M[j][k % 4];
            defect += fabs(sum);
        }
    return defect;
}

static void splitting_is_a_poisson_map_on_splines_too(void **state) {
    const sketch s = plain_sketch(1);
    gs_model *model = in_file(&s, GS_ORBIT, 2, GS_BOUNDARY_WALL);
    assert_near(poisson_defect(model, "epi1"), 0, 1e-7);
    assert_near(poisson_defect(model, "epi4b"), 0, 1e-7);
    assert_true(poisson_defect(model, "rk4") > 1e-3);
    const point there = pushed(model, "epi4b", ORBIT, 30, 100);
    assert_near(distance(pushed(model, "epi4b", there, -30, 100), ORBIT), 0, 1e-11);
    gs_model_destroy(model);
}

static void splitting_is_a_poisson_map_in_a_potential_too(void **state) {
    const sketch s = plain_sketch(1);
    gs_error error;
    gs_model *model;
    gs_field *field = field_of(&s);
    electrify(field, 0.05);
    assert_ok(gs_model_in_field(field, &(gs_species){GS_ORBIT, 1.5, 2, .c = 0}, &model, &error));
    assert_near(poisson_defect(model, "epi1"), 0, 1e-7);
    assert_near(poisson_defect(model, "epi4b"), 0, 1e-7);
    assert_true(poisson_defect(model, "rk4") > 1e-3);
    gs_model_destroy(model);
}

/* The gyrocenter of an orbit, to first order in its radius. */
static point gyrocenter_of(const gs_model *model, point orbit) {
    gs_error error;
    double B[3], E[3], size = 0, along = 0, square = 0;
    const double *v = orbit.z + 3;
    assert_ok(gs_field_probe(model->field, orbit.z, B, E, &error));
    for (int j = 0; j < 3; j++) {
        size = hypot(size, B[j]);
        along += v[j] * B[j];
        square += v[j] * v[j];
    }
    const double u = along / size, reach = model->mass / (model->charge * size * size);
    point centre = {{0, 0, 0, u, model->mass * (square - u * u) / (2 * size)}};
    for (int j = 0; j < 3; j++)
        centre.z[j] = orbit.z[j] +
                      reach * (v[(j + 1) % 3] * B[(j + 2) % 3] - v[(j + 2) % 3] * B[(j + 1) % 3]);
    return centre;
}

static void a_gyrocenter_follows_its_orbit_as_the_radius_shrinks(void **state) {
    const sketch s = plain_sketch(1);
    double miss[2];
    for (int k = 0; k < 2; k++) {
        const int charge = k ? 80 : 20;
        gs_model *full = in_file(&s, GS_ORBIT, charge, GS_BOUNDARY_WALL);
        gs_model *guided = in_file(&s, GS_GYROCENTER, charge, GS_BOUNDARY_WALL);
        const point a = gyrocenter_of(full, pushed(full, "epi4b", ORBIT, 20, 50 * charge));
        const point b = pushed(guided, "rk4p", gyrocenter_of(full, ORBIT), 20, 100);
        miss[k] = hypot(hypot(a.z[0] - b.z[0], a.z[1] - b.z[1]), a.z[2] - b.z[2]);
        gs_model_destroy(full);
        gs_model_destroy(guided);
    }
    assert_near(miss[0] / miss[1], 4, 0.5);
    assert_true(miss[1] < 0.01);
}

static void results_do_not_depend_on_the_lane(void **state) {
    enum {
        COUNT = 70
    };
    for (int k = 0; k < 4; k++) {
        const gs_motion motion = k % 2 ? GS_GYROCENTER : GS_ORBIT;
        const sketch s = plain_sketch(1);
        gs_model *model = k < 2 ? in_solovev(motion, 2) : in_file(&s, motion, 2, GS_BOUNDARY_EDGE);
        for (const gs_method *const *m = gs_methods; *m; m++) {
            if (!works(*m, model) || (*m)->order == 6) /* these run the same code, for longer */
                continue;
            point starts[COUNT], ends[COUNT];
            gs_fate fates[COUNT], fate;
            srand48(3);
            for (int p = 0; p < COUNT; p++) {
                ends[p] = k % 2 ? GYROCENTER : ORBIT;
                ends[p].z[0] = 2.53 - 0.00015 * p * p;
                ends[p].z[3] = drand48() - 0.5;
                starts[p] = ends[p];
            }
            const double dt = k % 2 ? 3 : 0.1;
            push(model, (*m)->name, dt, 40, ends, COUNT, fates, NULL);
            int stopped = 0;
            for (int p = 0; p < COUNT; p++)
                stopped += fates[p] == GS_STOPPED;
            assert_in_range(stopped, 1, COUNT - 10);
            for (int p = COUNT - 1; p >= 0; p -= 9) {
                push(model, (*m)->name, dt, 40, &starts[p], 1, &fate, NULL);
                assert_int_equal(fate, fates[p]);
                assert_memory_equal(&starts[p], &ends[p], sizeof(point));
            }
        }
        gs_model_destroy(model);
    }
}

/* The fate of a particle at rest, by the tile's own test. */
static gs_fate fate_at(const gs_model *model, gs_tile *tile, double R, double Z) {
    unsigned char fates[GS_LANES];
    tile->width = GS_VECTOR;
    gs_row_fill(tile->z[0], R, tile->width);
    gs_row_fill(tile->z[2], Z, tile->width);
    return model->escaped(model, tile, fates) ? fates[0] : GS_RUNNING;
}

/* The limiter is an open, concave polygon whose bottom lies beyond the grid. */
static void boundaries_are_exact(void **state) {
    sketch s = plain_sketch(1);
    const double limiter[] = {0.8, -3, 2.8, -3, 2.8, 0, 2.3, 0.5, 2.8, 1, 2.8, 2, 0.8, 2};
    memcpy(s.limiter, limiter, sizeof limiter);
    s.nlimiter = 7;
    srand48(4);
    for (gs_boundary boundary = 0; boundary <= GS_BOUNDARY_NONE; boundary++) {
        gs_model *model = in_file(&s, GS_ORBIT, 1, boundary);
        gs_tile tile;
        assert_true(gs_tile_create(&tile, model));
        for (int n = 0; n < 30000; n++) {
            const double R = 0.3 + 3 * drand48(), Z = 7 * drand48() - 3.5;
            const bool inside[] = {R > 0.8 && R < fmin(2.8, 2.3 + fabs(Z - 0.5)) && Z > -3 &&
                                       Z<2, R> 1 && R * R + 2 * Z * Z < 7,
                                   true};
            const bool on_grid = R > 0.5 && R < 3 && fabs(Z) < 2.3;
            const gs_fate fate = !inside[boundary] ? GS_STOPPED
                                 : on_grid         ? GS_RUNNING
                                                   : GS_LEFT_GRID;
            if (boundary == GS_BOUNDARY_EDGE && hypot(R - 1, fabs(Z) - sqrt(3)) < 0.06)
                continue; /* private flux this near an X-point may count as plasma */
            assert_int_equal(fate_at(model, &tile, R, Z), fate);
            assert_int_equal(fate_at(model->cartesian, &tile, R, Z), fate);
        }
        gs_tile_destroy(&tile);
        gs_model_destroy(model);
    }
}

/* Records how far out any sub-flow has reached. */
static double furthest;
static void (*real_flow)(const gs_model *, gs_tile *, int, double);

static void watched_flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    real_flow(model, tile, piece, t);
    furthest = fmax(furthest, tile->z[GS_R][0]);
}

static void a_sub_flow_may_overshoot_the_wall_and_the_grid(void **state) {
    sketch s = plain_sketch(1);
    s.limiter[2] = s.limiter[4] = 3; /* on the grid's end */
    gs_model *model = in_file(&s, GS_ORBIT, 2, GS_BOUNDARY_WALL);
    real_flow = model->flow;
    model->flow = watched_flow;
    const point grazing = {{2.9930, 0, 0, 0.1, 0, 0.3}};
    const point exact = pushed(model, "epi4b", grazing, 0.25, 100);
    assert_in_range(1e6 * furthest, 2998000, 2999999);
    assert_near(distance(pushed(model, "epi6", grazing, 0.25, 1), exact), 0, 1e-6);
    assert_true(furthest > 3.0001);
    gs_model_destroy(model);
}

static void solovev_refuses_what_has_no_closed_edge(void **state) {
    gs_error error;
    gs_field *field;
    const gs_field_type *type;
    assert_ok(gs_field_type_find("solovev", &type, &error));
    const double bad[] = {-2, 0.83, 0, 0, INFINITY};
    for (int k = 0; k < GS_COUNT(bad); k++) {
        gs_argument arguments[GS_MAX_PARAMETERS] = {{0}};
        for (int j = 0; j < 5; j++)
            arguments[j] = (gs_argument){true, .number = j == k ? bad[k] : j == 1 ? 0.82 : 2};
        assert_int_equal(type->create(arguments, &(gs_field_context){0}, &field, &error),
                         GS_BAD_INPUT);
        assert_int_equal(error.item, k);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_method_has_its_order),
        cmocka_unit_test(splitting_is_a_poisson_map_on_splines_too),
        cmocka_unit_test(splitting_is_a_poisson_map_in_a_potential_too),
        cmocka_unit_test(a_gyrocenter_follows_its_orbit_as_the_radius_shrinks),
        cmocka_unit_test(results_do_not_depend_on_the_lane),
        cmocka_unit_test(boundaries_are_exact),
        cmocka_unit_test(a_sub_flow_may_overshoot_the_wall_and_the_grid),
        cmocka_unit_test(solovev_refuses_what_has_no_closed_edge),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
