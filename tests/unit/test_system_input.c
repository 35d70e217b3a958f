/* What a typed system is refused for, and how it is split. */
#include "typed.h"

static void true_brackets_are_accepted_at_any_scale(void **state) {
    const char *const systems[] = {
        "a b c; a^2 + b^2/2 + c^2/3; a,b = -c; b,c = -a; c,a = -b",
        "x y z; x + y + z; x,y = 0.1*x*y; y,z = 0.3*y*z; z,x = 0.7*z*x",
        "x y z; x + y + z; x,y = 1e-120*x*y; y,z = 3e95*y*z; z,x = 0.7*z*x",
        PARTICLE("0", "0.1*x", "0.2*y", "-0.3*z"),
        PARTICLE("0", "3e-5*6.4e6^3*3*x*z/(x^2 + y^2 + z^2)^2.5",
                 "3e-5*6.4e6^3*3*y*z/(x^2 + y^2 + z^2)^2.5",
                 "3e-5*6.4e6^3*(2*z^2 - x^2 - y^2)/(x^2 + y^2 + z^2)^2.5"),
        PARTICLE("0", "tanh(x)", "-y/cosh(x)^2", "0"),
        PARTICLE("0", "tanh(x) - tanh(x)^3/3 - (tanh(x) - tanh(x)^3/3)/2", "-y/cosh(x)^4/2", "0"),
        PARTICLE("0", "exp(-x^2)*1e200", "2e200*y*x/exp(x^2)", "0"),
        PARTICLE("0", "sin(1e9*x)*cosh(1e9*y)", "-cos(1e9*x)*sinh(y/1e-9)", "0"),
        PARTICLE("0", "sqrt(1e-4 - (x - 1000)^2)", "y*(x - 1000)/sqrt(1e-4 - (x - 1000)^2)", "0"),
        PARTICLE("0", "-y/(x^2 + y^2)", "x/(x^2 + y^2)", "atan2(y, x)"),
        PARTICLE("0", "max(x, 0)^2", "-2*y*max(x, 0)", "0"),
        PARTICLE("log(x)", "abs(x)", "-y", "0"), /* H keeps x positive */
    };
    for (int j = 0; j < GS_COUNT(systems); j++) {
        gs_model *model = typed_system(systems[j]);
        assert_null(strstr(gs_text_string(&model->notes), "NOT checked"));
        gs_model_destroy(model);
    }
}

static void false_brackets_are_refused_at_any_scale(void **state) {
    const char *const systems[] = {
        "x y z; x + y + z; x,y = x; y,z = y; z,x = z",
        "x y z; x + y + z; x,y = 1e-60*x; y,z = 1e-60*y; z,x = 1e-60*z",
        PARTICLE("0", "1", "1", "1 + 1e-30*z"),
        PARTICLE("0", "x", "y", "-2.00000001*z"),
        PARTICLE("0", "x", "-y + 1e-25*y^2", "0"),
        PARTICLE("0", "exp(-(x^2 + y^2 + z^2)/1e-18)", "0", "0"),
        PARTICLE("0", "exp(-((x - 1000)^2 + (y + 2000)^2 + (z - 7e5)^2)/1e-4)", "0", "0"),
        PARTICLE("0", "sqrt(1e-4 - (x - 1000)^2)", "0", "0"),
        PARTICLE("0", "log(x - 6e6)*log(-y - 1e9)", "0", "0"),
        PARTICLE("0", "max(x - 1e7, 0)^2", "0", "0"),
        PARTICLE("0", "abs(x)", "-y", "0"),
        PARTICLE("sqrt(-1 - x^2)", "x", "0", "0"),
    };
    for (int j = 0; j < GS_COUNT(systems); j++) {
        const gs_error error = refusal(systems[j]);
        assert_contains(error.message, "Jacobi identity");
        assert_true(error.item > 0);
    }
    const gs_error error = refusal(PARTICLE("0", "x^2", "0", "0"));
    assert_contains(error.message, "{vx,{vy,vz}} + {vy,{vz,vx}} + {vz,{vx,vy}} should be 0");
    assert_contains(error.message, ", at x = ");
}

static void a_check_that_found_no_point_says_so(void **state) {
    gs_model *model = typed_system(PARTICLE("0", "sqrt(-1 - x^2)", "0", "0"));
    assert_contains(gs_text_string(&model->notes), "NOT checked among vx, vy, vz");
    gs_model_destroy(model);
}

static void faulty_definitions_name_their_item(void **state) {
    const struct {
        const char *text, *cause;
        int item;
    } cases[] = {
        {"q q; q; q,q = 1", "already a variable named 'q'", -1},
        {"q sin; q; q,sin = 1", "already has a meaning", -1},
        {"a b c d e f g h i j k l m n o p q r s t u v w x y z A B C D E F G; a; a,b = 1", "not 33",
         -1},
        {"q p; q", "needs a bracket", -1},
        {"q p; q + r; q,p = 1", "'r'", 0},
        {"q p; q; q,q = 1", "always 0", 1},
        {"q p; q; q,r = 1", "two of the system's variables", 1},
        {"q p; q; q,p = 1; p,q = -1", "given twice", 2},
        {"q p; q; q,p = 1; C = q; C = p", "already an invariant named 'C'", 3},
        {"q p; q; q,p = 1; a = q; b = q; c = q; d = q; e = q; f = q; g = q; h = q; i = q",
         "at most 8", 10},
    };
    for (int j = 0; j < GS_COUNT(cases); j++) {
        const gs_error error = refusal(cases[j].text);
        assert_contains(error.message, cases[j].cause);
        assert_int_equal(error.item, cases[j].item);
    }
}

static void the_notes_give_the_splitting_and_its_theorem(void **state) {
    const struct {
        const char *text, *notes;
    } cases[] = {
        {SLAB, "H splits into 2 pieces, by Theorem 1:\n"
               "  H1 = x^2 + y^2 moves u at a constant rate; z by a scalar equation, numerically\n"
               "  H2 = mu*z^2 + u^2/2 moves x, y at a constant rate\n"},
        {ELLIPTIC, "4 pieces, by Theorem 3:\n  H1 = mu*0.7*x^2 moves y by a scalar equation"},
        {PARTICLE("1e-3/sqrt(x^2 + y^2)", "0", "sin(x)", "x^2 + y^2"),
         "4 pieces, by Theorem 2:\n  H1 = vx^2/2 moves x at a constant rate; "
         "vy by the integral of a polynomial; vz by quadrature\n"},
        {"vx vy x y; vx^2 + vy^2 + x*y; x,vx = 1; y,vy = 1; vx,vy = x",
         "3 pieces, by the mirror image of Theorem 2"},
        {"x vx y vy; vx^2 + vy^2 + x^2 + y^2; x,vx = 1; y,vy = 1; vx,vy = x",
         "3 pieces, by Theorem 2"},
        {"x y z; x + y + z - log(x) - 2*log(y); x,y = x*y; y,z = y*z; z,x = z*x",
         "3 pieces, by Theorem 3:\n  H1 = x - log(x) moves y, z exponentially\n  H2 = y - "
         "2*log(y)"},
        {"a b u v; a*b + u*v + a^2; a,u = 1 + a^2 + u^2; b,v = 1",
         "Theorem 1:\n  H1 = a*b + a^2 moves v at a constant rate; u by a Riccati equation"},
        /* The order typed, whatever came earlier inside another term. */
        {"x y z; sin(z) - -3*(-y + (x - 1)/2e-1)/4 \u2212 z^-2; x,y = 1; y,z = 1; z,x = 1",
         "H1 = sin(z) - z^-2 moves x, y at a constant rate\n  H2 = -3*y/4 moves x, z at a constant "
         "rate\n  H3 = 3*x/2e-1/4 moves"},
        {"x y p q; p^2 + q^2 + x*q + x*y; x,p = 1; y,q = 1",
         "3 pieces, outside the three theorems but solved exactly:\n  H1 = p^2 + q^2 moves"},
        {"q p k; 3 + k; q,p = 1", "H1 = a constant moves nothing"},
    };
    for (int j = 0; j < GS_COUNT(cases); j++) {
        gs_model *model = typed_system(cases[j].text);
        assert_contains(gs_text_string(&model->notes), cases[j].notes);
        assert_null(model->unsplit);
        gs_model_destroy(model);
    }
}

static void a_system_that_does_not_split_names_what_is_in_the_way(void **state) {
    const struct {
        const char *text, *term, *dependency;
    } cases[] = {
        {"a b c; (a^2 + b^2/2 + c^2/3)/2; a,b = -c; b,c = -a; c,a = -b", "term a^2/2, ",
         "the rate of b depends on c, and that of c on b"},
        {"q p; p^2 - sqrt(1 + q^2*p^2); q,p = 1", "term -sqrt(1 + q^2*p^2), ",
         "the rate of p depends on q, and that of q on p"},
        {"q p; q^2*p; q,p = 1", "term q^2*p, ", "the rate of p depends both on p itself and on q"},
        {"t a b c d e; t; a,t = 1; b,t = sin(a); c,t = sin(b); d,t = sin(c); e,t = sin(d)",
         "term t, ", "e needs more than 3 numerical solutions"},
    };
    for (int j = 0; j < GS_COUNT(cases); j++) {
        gs_model *model = typed_system(cases[j].text);
        assert_int_equal(model->npieces, 0);
        assert_contains(model->unsplit, cases[j].term);
        assert_contains(model->unsplit, cases[j].dependency);
        gs_model_destroy(model);
    }
}

/* A Volterra ring of the most variables, with a Casimir that the pieces must keep. */
static void a_system_of_32_variables_splits(void **state) {
    gs_text text = {0};
    for (int j = 0; j < 32; j++)
        gs_text_add(&text, "z%d%s", j, j < 31 ? " " : "; 0");
    for (int j = 0; j < 32; j++)
        gs_text_add(&text, " + z%d - log(z%d)", j, j);
    for (int a = 0; a < 32; a++)
        gs_text_add(&text, "; z%d,z%d = z%d*z%d", a, (a + 1) % 32, a, (a + 1) % 32);
    for (int j = 1; j < 32; j += 2)
        gs_text_add(&text, "%sz%d", j == 1 ? "; C = " : "*", j);
    gs_model *model = typed_system(gs_text_string(&text));
    assert_contains(gs_text_string(&model->notes), "32 pieces, by Theorem 3");
    GS_ROWS(before, 2);
    GS_ROWS(after, 2);
    gs_tile tile;
    assert_true(gs_tile_create(&tile, model));
    for (int j = 0; j < 32; j++)
        gs_row_fill(tile.z[j], 0.5 + j / 64.0, GS_LANES);
    model->invariants(model, &tile, before);
    model->flow(model, &tile, 0, 0.1); /* z31 grows at the rate z0 - 1 */
    assert_near(tile.z[31][0], 63.0 / 64 * exp(-0.05), 1e-15);
    for (int piece = 1; piece < 32; piece++)
        model->flow(model, &tile, piece, 0.1);
    model->invariants(model, &tile, after);
    assert_near(after[1][0] / before[1][0], 1, 1e-14);
    gs_tile_destroy(&tile);
    gs_model_destroy(model);
    gs_text_free(&text);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(true_brackets_are_accepted_at_any_scale),
        cmocka_unit_test(false_brackets_are_refused_at_any_scale),
        cmocka_unit_test(a_check_that_found_no_point_says_so),
        cmocka_unit_test(faulty_definitions_name_their_item),
        cmocka_unit_test(the_notes_give_the_splitting_and_its_theorem),
        cmocka_unit_test(a_system_that_does_not_split_names_what_is_in_the_way),
        cmocka_unit_test(a_system_of_32_variables_splits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
