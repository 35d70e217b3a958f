/* One plasma, written in each of Sauter and Medvedev's conventions. */
#include "core/vmath.h"
#include "equilibrium.h"

/* The plasma's current runs clockwise. In its field, B_phi is that of the file's fpol, which is
 * positive along the file's own phi. */
static void check(int cocos, bool has_current) {
    static const int sigma_Bp[] = {0, 1, 1, -1, -1, 1, 1, -1, -1}; /* their Table I */
    const double phi = cocos % 2 ? 1 : -1, current = phi * CURRENT;
    /* psi rises outwards if sigma_Bp and the current have the same sign. */
    sketch s = plain_sketch(copysign(cocos > 10 ? 2 * GS_PI : 1, sigma_Bp[cocos % 10] * current));
    s.header[PLASMA_CURRENT] = has_current ? current : 0;
    gs_text text = write_sketch(&s);
    const gs_argument arguments[GS_MAX_PARAMETERS] = {
        {true, NAN, .text = text.data}, {0}, {true, .number = cocos}};
    const gs_field_type *type;
    gs_field *field;
    gs_error error;
    assert_ok(gs_field_type_find("geqdsk", &type, &error));
    assert_ok(type->create(arguments, &(gs_field_context){0}, &field, &error));

    double B[3], E[3], exact[3];
    assert_ok(gs_field_probe(field, (const double[]){2.3, 0, 0.4}, B, E, &error));
    exact_field(2.3, 0.4, exact);
    assert_near(B[0], exact[0], 1e-7);
    assert_near(B[1], phi * exact[1], 1e-5);
    assert_near(B[2], exact[2], 1e-7);
    assert_string_equal(gs_text_string(&field->warnings), "");
    gs_field_destroy(field);
    gs_text_free(&text);
}

static void every_cocos_gives_the_field_with_or_without_a_current(void **state) {
    for (int digit = 1; digit <= 8; digit++)
        for (int k = 0; k < 4; k++)
            check(digit + 10 * (k % 2), k / 2);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_cocos_gives_the_field_with_or_without_a_current),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
