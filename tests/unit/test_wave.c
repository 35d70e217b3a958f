/* A tokamak's splittings are Poisson maps: with a wave, in the space that has t and -E too. */
#include "check.h"
#include "decks.h"
#include "physics/fields/boozer/motion.h"

#define SPEED 2e6
#define TRANSIT (2 * GS_PI * 1.7 / SPEED)
#define OMEGA 1e6
#define SIDES 6 /* r, theta, zeta, w, t and the work */

#define TOKAMAK                                                                                    \
    "[field]\nmodel = solovev\nR0 = 1.7\na = 0.5\nkappa = 1.5\nB0 = 2\nq0 = 1.3\n"                 \
    "[particles]\nspecies = deuteron\nmotion = gyrocenter\nrho = 0.5\nenergy = 40 keV\n"           \
    "[run]\nmethod = epi2\ndt = 1e-7\nsteps = 1\n"
#define WAVE                                                                                       \
    "[wave]\nn = 2 2 3\nm = 3 4 4\nfrequency = 2e5 2e5 -1e5\n"                                     \
    "potential = 2 kV*rho^2*exp(-((rho - 0.5)/0.3)^2)\n"
#define MORE                                                                                       \
    "plasma.potential=9 kV*(1 - rho^2)|particles.relativistic=true|particles.speed_of_light=4e6"

static const int ROWS[SIDES] = {GS_RADIUS, GS_THETA, GS_ZETA, GS_W, GS_T, GS_WORK};
static const double SCALES[SIDES] = {1, 1, 1, SPEED / 2, 1 / OMEGA, SPEED *SPEED};

/* The three angles, and their momenta over K. */
static void find_canonical(const gs_model *model, const gs_tile *tile, int lane, double *out) {
    GS_ROWS(s, 1);
    GS_ROWS(f, GS_PROFILE_ROWS);
    const bool polar = model->canonical == model;
    const double x = tile->z[0][lane], y = tile->z[1][lane], K = gs_flux_per_mass(model);
    gs_row_fill(s[0], polar ? x * x : x * x + y * y, GS_VECTOR);
    gs_polynomials_at(&model->boozer->profiles, s[0], f, 0, GS_VECTOR);
    const double w = tile->z[GS_W][lane] / K;
    out[0] = polar ? y : atan2(y, x);
    out[1] = tile->z[GS_ZETA][lane];
    out[2] = model->wave ? OMEGA * tile->z[GS_T][lane] : 0;
    out[3] = s[0][0] * (1 + w * f[GS_I_PER_S][0]);
    out[4] = w * f[GS_G][0] - f[GS_CHI][0];
    out[5] = model->wave ? -tile->z[GS_WORK][lane] / (OMEGA * K) : 0;
}

/* The symplectic form on the directions in which the pairs of lanes flank a point. */
static void find_form(const gs_model *model, const gs_tile *tile, double form[SIDES][SIDES]) {
    double d[SIDES][6], other[6];
    for (int a = 0; a < SIDES; a++) {
        find_canonical(model, tile, 2 * a, d[a]);
        find_canonical(model, tile, 2 * a + 1, other);
        for (int j = 0; j < 6; j++)
            d[a][j] = remainder(d[a][j] - other[j], 2 * GS_PI);
    }
    for (int a = 0; a < SIDES; a++)
        for (int b = 0; b < SIDES; b++) {
            form[a][b] = 0;
            for (int j = 0; j < 3; j++)
                form[a][b] += d[a][j] * d[b][3 + j] - d[a][3 + j] * d[b][j];
        }
}

/* The last lanes hold the point itself, whose energy all take. */
static void flank(gs_stepper *s, const double start[4], double h) {
    GS_ROWS(H, GS_MAX_INVARIANTS);
    const gs_model *model = s->model;
    gs_row *z = s->tile.z;
    for (int i = 0; i < GS_LANES; i++) {
        const double pitch = start[3];
        const double values[SIDES] = {start[0], start[1], start[2], pitch * SPEED / 2, 3e-6, 0};
        for (int a = 0; a < (model->wave ? SIDES : 4); a++)
            z[ROWS[a]][i] = values[a] + (i / 2 == a ? (i % 2 ? -h : h) * SCALES[a] : 0);
        z[GS_MU][i] = (1 - pitch * pitch) * model->mass * SPEED * SPEED / 4;
        const double r = z[0][i], theta = z[1][i];
        if (model->canonical != model) {
            z[0][i] = r * cos(theta);
            z[1][i] = r * sin(theta);
        }
    }
    model->invariants(model, &s->tile, H);
    gs_row_fill(s->initial[0], H[0][GS_LANES - 1], GS_LANES);
}

static double poisson_defect(const char *name, const double start[4]) {
    const double h = 1e-6;
    const gs_method *method;
    const gs_model *stepped;
    gs_stepper s;
    double before[SIDES][SIDES], after[SIDES][SIDES], defect = 0;
    assert_ok(gs_method_find(name, &method, &error));
    assert_ok(gs_method_match(method, config.model, &stepped, &error));
    assert_ok(gs_stepper_create(&s, method, stepped->stages[0], TRANSIT / 12, &error));
    flank(&s, start, h);
    gs_stepper_update_pace(&s);
    find_form(s.model, &s.tile, before);
    gs_stepper_step(&s);
    find_form(s.model, &s.tile, after);
    gs_stepper_destroy(&s);
    for (int a = 0; a < SIDES; a++)
        for (int b = 0; b < SIDES; b++)
            defect = gs_max(defect, fabs(after[a][b] - before[a][b]) / (4 * h * h));
    return defect;
}

static void check_methods(const char *deck, const char *line) {
    static const double starts[][4] = {
        {0.5, 1, 0.3, 0.9}, {0.7, -2, 1.9, -0.2}, {0.2, 2.5, -1, 0.4}};
    const char *const names[] = {"epig", "epi1", "epi2", "epi4a", "epi4b", "epi6", "rk4"};
    assert_ok(load(deck, line));
    for (int m = 0; m < GS_COUNT(names); m++) {
        double defect = 0;
        for (int k = 0; k < GS_COUNT(starts); k++)
            defect = gs_max(defect, poisson_defect(names[m], starts[k]));
        print_message("%s: defect %.1e\n", names[m], defect);
        assert_true(m < GS_COUNT(names) - 1 ? defect < 3e-8 : defect > 1e-6);
    }
    gs_config_destroy(&config);
}

static void they_are_without_a_wave(void **state) {
    check_methods(TOKAMAK, "");
}

static void they_are_in_a_wave(void **state) {
    check_methods(TOKAMAK WAVE, "");
}

static void they_are_with_a_potential_and_relativity_too(void **state) {
    check_methods(TOKAMAK WAVE, MORE);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(they_are_without_a_wave),
        cmocka_unit_test(they_are_in_a_wave),
        cmocka_unit_test(they_are_with_a_potential_and_relativity_too),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
