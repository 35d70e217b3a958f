/* A deck's [definitions]. */
#include "decks.h"

#define DEFINE "[definitions]\n"
#define FORMULA "[field]\nmodel = formula\nBz = b\n" RUN
#define DECK                                                                                       \
    "[constants]\nk = 2\nn = 3\nw = 4\n" DEFINE "a = k*x\nb = a + 1\nc = n*vx\nd = w\n" FORMULA

static double Bz_at_x_of_5(const char *text, const char *line) {
    double B[3], E[3];
    assert_ok(load(text, line));
    assert_ok(gs_field_probe(config.model->field, (double[]){5, 0, 0}, B, E, &error));
    return B[2];
}

static void the_field_follows_them_and_the_command_line(void **state) {
    assert_near(Bz_at_x_of_5(DECK, ""), 11, 0);
    assert_near(Bz_at_x_of_5(DECK, "constants.k=3"), 16, 0);
    assert_near(Bz_at_x_of_5(DECK, "definitions.a=x^2"), 26, 0);
    assert_near(Bz_at_x_of_5(DECK, "definitions.a=j*f|definitions.f=x - 1|constants.j=7"), 29, 0);
    assert_near(Bz_at_x_of_5(DEFINE "B = 2*x\nb = B + 1\n" FORMULA, ""), 11, 0);
    assert_near(Bz_at_x_of_5(DEFINE "R = 2*x\nrho = R\nu = rho\nb = u\n" FORMULA, ""), 10, 0);
    is_refused(DECK, "definitions.aa=1", "neither has nor uses this definition");
}

static void a_fault_names_the_definitions_own_line(void **state) {
    static const char *const cases[][2] = {
        {DEFINE "b = 1\nspare = (x +\n" FORMULA, "my.ini:3:13: definitions.spare: "},
        {DEFINE "b = 1 + w\n" FORMULA, "my.ini:2:9: field.Bz: in the definition of 'b': 'w' is"},
        {DEFINE "b = a\na = x\n" FORMULA, "my.ini:2:5: definitions.b: 'a' is defined later"},
        {DEFINE "b = b + 1\n" FORMULA, "my.ini:2:5: definitions.b: 'b' cannot be defined by"},
        {DEFINE "b = R\nR = z\n" FORMULA, "my.ini:2:5: definitions.b: 'R' is defined later"},
        {DEFINE "b = 1\nb = 2\n" FORMULA, "my.ini:3: definitions.b: it is repeated"},
        {DEFINE "a = vx\nb = a\n" FORMULA, "my.ini:2:5: field.Bz: in the definition of 'a': 'vx'"},
        {DEFINE "k = x\n[constants]\nk = 1\n" BASE, "my.ini:2: definitions.k: 'k' is already a"},
        {DEFINE "z = x\n" BASE, "my.ini:2: definitions.z: 'z' is already a coordinate"},
        {DEFINE "vx = x\n" BASE, "my.ini:2: definitions.vx: 'vx' is already a coordinate"},
        {DEFINE "t = x\n" BASE, "'t' is already the time"},
        {DEFINE "sin = x\n" BASE, "my.ini:2: definitions.sin: "},
        {DEFINE "p = q\n" SYSTEM, "my.ini:2: definitions.p: 'p' is already a variable"},
        {DEFINE "a = 1 + u\n" BASE "[stop]\nwhen = a > 1\n", "\n    1 + u\n        ^"},
        {DEFINE "a = t\n" SYSTEM "[invariants]\nC = a\n", "my.ini:2:5: invariants.C: in the"},
        {DEFINE "a = y\n" PARTICLES "x = a\n", "my.ini:9: particles.x: it is one number"},
        {"[constants]\nr = sqrt(x^2+y^2)\n" BASE, "my.ini:2: constants.r: a constant is one"},
        {"[constants]\nr = 2*R\n" BASE, "belongs under [definitions]"},
        {"[constants]\nr = p^2\n" SYSTEM, "belongs under [definitions]"},
        {DEFINE "a = x\n[constants]\nr = a\n" BASE, "cannot use 'a'"},
        {"[constants]\na = 2*mu0\nmu0 = 1\n" BASE, "my.ini:2: constants.a: it uses 'mu0' before"},
    };
    for (int i = 0; i < GS_COUNT(cases); i++)
        is_refused(cases[i][0], "", cases[i][1]);
}

static void the_identity_has_those_that_the_run_uses(void **state) {
    static const char *const stopped = DECK "[stop]\nwhen = c > 1\n";
    assert_true(same_run(DECK, "constants.n=5|definitions.c=vy|definitions.d=1", DECK));
    assert_false(same_run(DECK, "constants.k=5", DECK));
    assert_false(same_run(DECK, "definitions.a=k*y", DECK));
    assert_false(same_run(stopped, "constants.n=5", stopped));
    assert_true(same_run(stopped, "constants.w=5", stopped));
    assert_true(same_run(DECK, "run.dt=d/8", DECK));

    char *resolved = strdup(show(gs_config_resolved, stopped, "definitions.a=f|definitions.f=y"));
    assert_contains(resolved, "[definitions]\nf = y\na = f\nb = a + 1\nc = n*vx\nd = w\n");
    assert_true(same_run(stopped, "definitions.a=f|definitions.f=y", resolved));
    free(resolved);
}

static void their_number_is_limited(void **state) {
    gs_text text = {0};
    gs_text_add(&text, FORMULA DEFINE "d0 = x\n");
    for (int j = 1; j < 255; j++)
        gs_text_add(&text, "d%d = d%d + 1\n", j, j - 1);
    gs_text_add(&text, "b = d254\n");
    assert_near(Bz_at_x_of_5(text.data, ""), 259, 0);
    gs_text_add(&text, "c = 1\n");
    is_refused(text.data, "", "at most 256 definitions");
    gs_text_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_field_follows_them_and_the_command_line),
        cmocka_unit_test(a_fault_names_the_definitions_own_line),
        cmocka_unit_test(the_identity_has_those_that_the_run_uses),
        cmocka_unit_test(their_number_is_limited),
    };
    return cmocka_run_group_tests(tests, NULL, clean_up);
}
