/* Gyrocenters in inputs/wout_stellarator.nc: the chart, the Poisson property and the orders. */
#include <stdio.h>
#include <stdlib.h>

#include "builtin.h"
#include "core/constants.h"
#include "core/random.h"
#include "output/formats.h"
#include "physics/fields/boozer/motion.h"
#include "physics/fields/stellarator/wout.h"

#define MASS 6.6446573450e-27
#define SPEED 1.3e7
#define TRANSIT (stellarator->field.transit / SPEED)

static gs_error error;
static gs_arrays file;
static gs_model *model;
static const gs_boozer_field *stellarator;

/* Through the public interface, as a caller with arrays of its own would. */
static int make_field(void **state) {
    char path[1024];
    snprintf(path, sizeof path, "%s/inputs/wout_stellarator.nc",
             getenv("GYROSPLIT_ROOT") ? getenv("GYROSPLIT_ROOT") : ".");
    assert_ok(gs_netcdf_read(path, gs_wout_names, &file, &error));
    const gs_field_spec spec = {
        .size = sizeof spec,
        .field = "vmec",
        .settings = (const gs_setting[]){{"minor_radius", "1.7 m", 0}, {"mean_B", NULL, 5.9}, {0}},
        .mass = MASS,
        .charge = 2 * GS_ELEMENTARY,
        .arrays = file.list};
    assert_ok(gs_model_from_field(&spec, &model, &error));
    stellarator = model->boozer;
    return 0;
}

/* A potential of a fifth of the alphas' energy, and a light so slow that gamma is 1.2. */
static int make_electric_field(void **state) {
    make_field(state);
    gs_field *field = model->owned_field;
    model->owned_field = NULL;
    gs_model_destroy(model);
    electrify(field, 3.5e5);
    const gs_species alpha = {GS_GYROCENTER, MASS, 2 * GS_ELEMENTARY, .c = 1.5 * SPEED};
    assert_ok(gs_model_in_field(field, &alpha, &model, &error));
    return 0;
}

static int free_field(void **state) {
    gs_model_destroy(model);
    gs_arrays_free(&file);
    return 0;
}

static void the_way_back_from_real_space_finds_every_point(void **state) {
    GS_ROWS(polar, 3);
    GS_ROWS(back, 3);
    for (int round = 0; round < 30; round++) {
        for (int i = 0; i < GS_LANES; i++) {
            const gs_random r = gs_random_draw(3, i, round, 0);
            const double radii[] = {1e-6 * r.u[0], r.u[0], 1 + 0.02 * (r.u[0] - 0.5)};
            polar[0][i] = radii[round % 3];
            polar[1][i] = 2 * GS_PI * r.u[1];
            polar[2][i] = 2 * GS_PI * r.u[2];
        }
        gs_boozer_map_to_space(stellarator, polar, back, GS_LANES);
        gs_boozer_map_from_space(stellarator, back, back, GS_LANES);
        for (int i = 0; i < GS_LANES; i++) {
            assert_near(back[0][i], polar[0][i], 1e-11);
            assert_near(polar[0][i] * remainder(back[1][i] - polar[1][i], 2 * GS_PI), 0, 1e-11);
            assert_near(remainder(back[2][i] - polar[2][i], 2 * GS_PI), 0, 1e-11);
        }
    }
}

static void a_caller_is_told_what_is_wrong_with_its_arrays(void **state) {
    gs_model *refused;
    gs_field_spec spec = {.size = sizeof spec, .field = "vmec", .mass = 1, .charge = 1};
    assert_int_equal(gs_model_from_field(&spec, &refused, &error), GS_BAD_INPUT);
    assert_contains(error.message, "needs arrays");
    spec.settings = (const gs_setting[]){{"file", "wout.nc", 0}, {0}};
    assert_int_equal(gs_model_from_field(&spec, &refused, &error), GS_BAD_INPUT);
    assert_contains(error.message, "opens no file");

    gs_array changed[64];
    memcpy(changed, file.list, ((size_t)file.count + 1) * sizeof *changed);
    gs_array *R = (gs_array *)gs_array_find(changed, "rmnc");
    *R = (gs_array){"rmnc", R->values, 2, {R->shape[1], R->shape[0]}};
    spec.settings = NULL;
    spec.arrays = changed;
    assert_int_equal(gs_model_from_field(&spec, &refused, &error), GS_BAD_INPUT);
    assert_contains(error.message, "rmnc has the wrong shape");
    spec.field = "uniform";
    assert_int_equal(gs_model_from_field(&spec, &refused, &error), GS_BAD_INPUT);
    assert_contains(error.message, "takes no arrays");

    double B[3], E[3];
    assert_int_equal(gs_model_probe(model, (const double[]){1, 0, 0}, B, E, &error), GS_BAD_INPUT);
}

/* Points here are (r, theta, zeta, w, mu), whatever form a method steps. */

static const point STARTS[] = {
    {{0.5, 1.0, 0.3, 0.9 * SPEED / 6, 0.19 * MASS *SPEED *SPEED / 12}},
    {{0.7, -2.0, 1.9, -0.2 * SPEED / 6, 0.96 * MASS *SPEED *SPEED / 12}},
    {{0.02, 2.5, -1.0, 0.4 * SPEED / 6, 0.84 * MASS *SPEED *SPEED / 12}},
};

/* E is a constant of the map, so the points that flank a first one must take its energy. */
typedef enum {
    OWN_ENERGIES,
    FIRST_ENERGY
} energies;

static void push(const char *name, point *points, int count, energies E, double dt, int steps) {
    const gs_method *method = method_named(name);
    const gs_model *stepped;
    assert_ok(gs_method_match(method, model, &stepped, &error));
    const bool polar = stepped == model->canonical;
    for (point *p = points; !polar && p < points + count; p++)
        *p = (point){{p->z[0] * cos(p->z[1]), p->z[0] * sin(p->z[1]), p->z[2], p->z[3], p->z[4]}};
    gs_stepper s = load(stepped, method, dt, points, count);
    if (E == FIRST_ENERGY)
        gs_row_fill(s.initial[0], s.initial[0][0], s.tile.width);
    for (int n = 0; n < steps; n++)
        gs_stepper_step(&s);
    for (int i = 0; i < count; i++) {
        const point p = points[i] = lane(&s, i);
        if (!polar)
            points[i] = (point){{hypot(p.z[0], p.z[1]), atan2(p.z[1], p.z[0]), p.z[2], p.z[3]}};
    }
    gs_stepper_destroy(&s);
}

/* theta, zeta and their momenta over K. */
static point canonical(point p) {
    GS_ROWS(s, 1) = {{p.z[0] * p.z[0]}};
    GS_ROWS(f, GS_PROFILE_ROWS);
    gs_polynomials_at(&stellarator->profiles, s[0], f, 0, GS_VECTOR);
    const double w = p.z[3] / (model->charge_per_mass * stellarator->psi);
    return (point){
        {p.z[1], p.z[2], s[0][0] * (1 + w * f[GS_I_PER_S][0]), w * f[GS_G][0] - f[GS_CHI][0]}};
}

/* The symplectic form on the four directions in which points 1 to 8 flank point 0. */
static void find_form(const point *points, double form[4][4]) {
    double d[4][4];
    for (int a = 0; a < 4; a++)
        for (int j = 0; j < 4; j++)
            d[a][j] = remainder(
                canonical(points[1 + 2 * a]).z[j] - canonical(points[2 + 2 * a]).z[j], 2 * GS_PI);
    for (int a = 0; a < 4; a++)
        for (int b = 0; b < 4; b++)
            form[a][b] =
                d[a][0] * d[b][2] - d[a][2] * d[b][0] + d[a][1] * d[b][3] - d[a][3] * d[b][1];
}

static double poisson_defect(const char *name, point start, double dt) {
    const double h = 1e-6, scales[] = {1, 1, 1, SPEED / 6};
    point points[9] = {start};
    for (int k = 0; k < 8; k++) {
        points[1 + k] = start;
        points[1 + k].z[k / 2] += (k % 2 ? -h : h) * scales[k / 2];
    }
    double before[4][4], after[4][4], defect = 0;
    find_form(points, before);
    push(name, points, 9, FIRST_ENERGY, dt, 1);
    find_form(points, after);
    for (int a = 0; a < 4; a++)
        for (int b = 0; b < 4; b++)
            defect = gs_max(defect, fabs(after[a][b] - before[a][b]) / (4 * h * h));
    return defect;
}

static void the_splittings_are_poisson_maps_and_rk4_is_not(void **state) {
    const char *const names[] = {"epig", "epi1", "epi2", "epi4a", "epi4b", "epi6", "rk4"};
    for (int m = 0; m < GS_COUNT(names); m++) {
        double defect = 0;
        for (int k = 0; k < GS_COUNT(STARTS); k++)
            defect = gs_max(defect, poisson_defect(names[m], STARTS[k], TRANSIT / 6));
        print_message("%s: defect %.1e\n", names[m], defect);
        assert_true(m < GS_COUNT(names) - 1 ? defect < 3e-9 : defect > 1e-6);
    }
}

#define SAMPLE 12

static point draw_start(int k) {
    const gs_random r = gs_random_draw(4, k, 0, 0);
    const double pitch = 2 * r.u[3] - 1;
    return (point){{0.1 + 0.7 * r.u[0], 7 * r.u[1], 7 * r.u[2], pitch * SPEED / 6,
                    (1 - pitch * pitch) * MASS * SPEED * SPEED / 12}};
}

static void push_one_transit(const char *name, int steps, point *ends) {
    for (int k = 0; k < SAMPLE; k++)
        ends[k] = draw_start(k);
    push(name, ends, SAMPLE, OWN_ENERGIES, TRANSIT / steps, steps);
}

/* Roughly in metres. */
static double error_of(const char *name, int steps, const point *exact) {
    point ends[SAMPLE];
    push_one_transit(name, steps, ends);
    double square = 0;
    for (int k = 0; k < SAMPLE; k++) {
        const point p = ends[k];
        square += pow(1.7 * (p.z[0] - exact[k].z[0]), 2) +
                  pow(1.7 * p.z[0] * remainder(p.z[1] - exact[k].z[1], 2 * GS_PI), 2) +
                  pow(8.5 * remainder(p.z[2] - exact[k].z[2], 2 * GS_PI), 2);
    }
    return sqrt(square / SAMPLE);
}

/* The reference steps H itself, so this also shows that the pieces give its orbits. */
static void find_exact(point *exact) {
    push_one_transit("rk4", 1024, exact);
}

static double order_of(const char *name, int few, int many, const point *exact) {
    const double order =
        log(error_of(name, few, exact) / error_of(name, many, exact)) / log((double)many / few);
    print_message("%s: order %.2f\n", name, order);
    return order;
}

/* The splines' fifth derivatives jump, which takes something from the order 6. In the potential
 * the errors are smaller, and reach the reference's round-off sooner. */
static void each_method_has_its_order(void **state) {
    point exact[SAMPLE];
    find_exact(exact);
    int count = 0;
    for (const gs_method *const *method = gs_methods; *method; method++) {
        if (!works(*method, model))
            continue;
        const char *name = (*method)->name;
        const int order = (*method)->order, few = order != 4               ? 128
                                                  : model->field->electric ? 32
                                                                           : 64;
        if (order < 6)
            assert_near(order_of(name, few, 4 * few, exact), order, 0.03 * order);
        else
            assert_true(order_of(name, 4, 64, exact) > 5);
        count++;
    }
    assert_int_equal(count, 10);
}

/* With a few long waves on a table of many cells, the jumps are out of monitor. */
static void the_order_6_is_whole_in_a_smoother_field(void **state) {
    const int N = 42;
    gs_series B = {GS_TORUS_TERMS, N, stellarator->field.periods,
                   .c = calloc(GS_TORUS_TERMS * GS_TORUS_TERMS * (2 * N + 1), sizeof *B.c)};
    gs_series_at(&B, 0, 0)[0] = 5.9;
    gs_series_at(&B, 0, 0)[1] = 0.2;
    gs_series_at(&B, 1, 1)[0] = -0.9;
    gs_series_at(&B, 1, 1)[1] = 0.3;
    gs_series_at(&B, 2, 2)[1] = 0.1 * I;
    gs_torus *table = (gs_torus *)&stellarator->maps[GS_MAP_B], own = *table;
    assert_ok(gs_torus_create(table, &B, &error));
    point exact[SAMPLE];
    find_exact(exact);
    const double orders[] = {order_of("epi6", 4, 16, exact), order_of("lobatto6", 4, 16, exact)};
    free(table->numbers);
    free(B.c);
    *table = own;
    assert_near(orders[0], 6, 0.4);
    assert_near(orders[1], 6, 0.4);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_way_back_from_real_space_finds_every_point),
        cmocka_unit_test(a_caller_is_told_what_is_wrong_with_its_arrays),
        cmocka_unit_test(the_splittings_are_poisson_maps_and_rk4_is_not),
        cmocka_unit_test(each_method_has_its_order),
        cmocka_unit_test(the_order_6_is_whole_in_a_smoother_field),
    };
    const struct CMUnitTest in_a_potential[] = {
        cmocka_unit_test(the_splittings_are_poisson_maps_and_rk4_is_not),
        cmocka_unit_test(each_method_has_its_order),
    };
    return cmocka_run_group_tests(tests, make_field, free_field) +
           cmocka_run_group_tests(in_a_potential, make_electric_field, free_field);
}
