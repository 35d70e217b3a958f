/* Fields typed in R and phi, on and near the z axis, against Biot-Savart and closed forms. */
#include <stdio.h>
#include <stdlib.h>

#include "check.h"
#include "physics/fields/formula/formulas.h"

typedef struct {
    const char *BR, *Bphi, *Bz, *Aphi, *Az, *potential;
} typed;

static gs_error error;

/* Jackson's loop of radius a, in which mu0 I = a. */
static const gs_named_formula definitions[] = {
    {"far2", "(a + R)^2 + z^2"},
    {"near2", "(a - R)^2 + z^2"},
    {"k2", "4*a*R/far2"},
    {"k", "sqrt(k2)"},
};
#define LOOP_BR "a/(2*pi)*z/(R*sqrt(far2))*((a^2 + R^2 + z^2)/near2*ellipe(k2) - ellipk(k2))"
#define LOOP_BZ "a/(2*pi)/sqrt(far2)*((a^2 - R^2 - z^2)/near2*ellipe(k2) + ellipk(k2))"
#define LOOP_A "a/(pi*k)*sqrt(a/R)*((1 - k^2/2)*ellipk(k^2) - ellipe(k^2))"

static gs_field *create(typed t, double a) {
    const char *texts[GS_FORMULA_KEYS] = {[GS_KEY_BR] = t.BR,     [GS_KEY_BR + 1] = t.Bphi,
                                          [GS_KEY_BX + 2] = t.Bz, [GS_KEY_AR + 1] = t.Aphi,
                                          [GS_KEY_AX + 2] = t.Az, [GS_KEY_POTENTIAL] = t.potential};
    gs_argument arguments[GS_MAX_PARAMETERS] = {[GS_KEY_QUADRATURE].number = 4};
    for (int j = 0; j < GS_FORMULA_KEYS; j++)
        if (texts[j])
            arguments[j] = (gs_argument){.given = true, .text = texts[j]};
    const gs_scope scope = {.constants = &(gs_constant){"a", .value = a},
                            .nconstants = 1,
                            .definitions = definitions,
                            .ndefinitions = GS_COUNT(definitions)};
    gs_field *field;
    assert_ok(
        gs_formula_field.create(arguments, &(gs_field_context){.names = scope}, &field, &error));
    return field;
}

typedef struct {
    double B[3], E[3], dB[9];
} values;

/* In the last lane of a tile whose other lanes are at `others`. */
static values in_tile(const gs_field *field, const double x[3], double others, int width) {
    gs_row *rows = gs_rows_allocate(18 + field->nwork);
    gs_tile tile = {.width = width, .z = rows, .work = rows + 18};
    for (int j = 0; j < 3; j++) {
        gs_row_fill(rows[j], others, width);
        rows[j][width - 1] = x[j];
    }
    field->evaluate(field, &tile, rows, rows + 3, rows + 6);
    field->jacobian(field, &tile, rows, rows + 9);
    values v;
    for (int j = 0; j < 9; j++) {
        v.B[j % 3] = rows[3 + j % 3][width - 1];
        v.E[j % 3] = rows[6 + j % 3][width - 1];
        v.dB[j] = rows[9 + j][width - 1];
    }
    free(rows);
    return v;
}

static values at(const gs_field *field, double x, double y, double z) {
    return in_tile(field, (double[]){x, y, z}, 1, GS_VECTOR);
}

/* For a = 1. The trapezoid rule converges geometrically on a periodic integrand. */
static values biot_savart(const double x[3]) {
    const int pieces = 400;
    values v = {0};
    for (int n = 0; n < pieces; n++) {
        const double c = cos(2 * GS_PI * n / pieces), s = sin(2 * GS_PI * n / pieces);
        const double r[3] = {x[0] - c, x[1] - s, x[2]};
        const double r2 = r[0] * r[0] + r[1] * r[1] + r[2] * r[2], w = 0.5 / pieces / pow(r2, 1.5);
        const double cross[9] = {0, 0, c, 0, 0, s, -c, -s, 0}; /* dl x r is this matrix times r */
        for (int i = 0; i < 3; i++) {
            const double part =
                cross[3 * i] * r[0] + cross[3 * i + 1] * r[1] + cross[3 * i + 2] * r[2];
            v.B[i] += w * part;
            for (int j = 0; j < 3; j++)
                v.dB[3 * i + j] += w * (cross[3 * i + j] - 3 * part * r[j] / r2);
        }
    }
    return v;
}

/* The largest errors of B and of its gradient, over their sizes at that height on the axis. */
static void loop_errors(const gs_field *field, double a, double z, double worst[2]) {
    const double size = 0.5 / pow(1 + z * z, 1.5);
    for (int n = 0; n < 70; n++) {
        const double R = n == 0 ? 0 : n == 1 ? 1e-200 : n == 2 ? 2.5 : 0.8 * pow(0.6, n - 3);
        const double x[3] = {R * cos(n), R * sin(n), z};
        const values ours = at(field, a * x[0], a * x[1], a * z), exact = biot_savart(x);
        for (int j = 0; j < 9; j++) {
            const double slope = fabs(a * ours.dB[j] - exact.dB[j]) * hypot(1, z);
            if (!isfinite(slope + ours.B[j % 3]))
                fail_msg("the loop of radius %g fails at R = %g, z = %g", a, R, z);
            worst[0] = fmax(worst[0], fabs(ours.B[j % 3] - exact.B[j % 3]) / size);
            worst[1] = fmax(worst[1], slope / size);
        }
    }
}

static void a_loop_is_biot_savarts(void **state) {
    const typed forms[] = {{.BR = LOOP_BR, .Bz = LOOP_BZ}, {.Aphi = LOOP_A}};
    const double radii[] = {1, 0.37, 2e-6, 6.4e6}, heights[] = {0, 1e-9, 0.05, -0.5, 1, 2};
    for (int form = 0; form < GS_COUNT(forms); form++) {
        double near[2] = {0}, far[2] = {0};
        for (int n = 0; n < GS_COUNT(radii); n++) {
            gs_field *field = create(forms[form], radii[n]);
            assert_string_equal(gs_text_string(&field->warnings), "");
            for (int j = 0; j < GS_COUNT(heights); j++)
                loop_errors(field, radii[n], heights[j], near);
            loop_errors(field, radii[n], 10, far);
            gs_field_destroy(field);
        }
        printf("loop from %s: B to %.0e, its gradient to %.0e; at z = 10 a, %.0e and %.0e\n",
               form ? "A" : "B", near[0], near[1], far[0], far[1]);
        assert_true(near[0] < 2e-10 && near[1] < 2e-8 && far[0] < 1e-7 && far[1] < 1e-5);
    }
}

static void a_move_through_the_axis_has_its_integrals(void **state) {
    gs_field *field = create((typed){.Aphi = LOOP_A}, 1);
    for (int n = 0; n < 6; n++) {
        const int axis = n % 3, b = (axis + 1) % 3, c = (axis + 2) % 3;
        double x[3] = {n < 3 ? 0 : 1e-7, n < 3 ? 0 : -3e-4, 0.4}, sum[3] = {0};
        x[axis] -= 0.01;
        gs_row *rows = gs_rows_allocate(6 + field->nwork);
        for (int j = 0; j < 3; j++)
            gs_row_fill(rows[j], x[j], GS_VECTOR);
        gs_row_fill(rows[3 + axis], 1, GS_VECTOR);
        field->stream(field, &(gs_tile){.width = GS_VECTOR, .z = rows, .work = rows + 6}, axis,
                      0.02, 1);
        for (int k = 0; k <= 20; k++, x[axis] += 0.001) /* Simpson's rule */
            for (int j = 0; j < 3; j++)
                sum[j] += (k % 20 ? 2 + 2 * (k % 2) : 1) * biot_savart(x).B[j] * 0.001 / 3;
        assert_near(rows[3 + b][0], -sum[c], 1e-12);
        assert_near(rows[3 + c][0], sum[b], 1e-12);
        free(rows);
    }
    gs_field_destroy(field);
}

/* Each has Bphi = R/2 near the axis, so curl B = 1 there. */
static void pinches_are_regular_on_the_axis(void **state) {
    const typed pinches[] = {
        {.Bphi = "if(R < a, R/2, a^2/(2*R))"},
        {.Bphi = "R/2*step(a - R) + a^2/(2*R)*step(R - a)"},
        {.Bphi = "min(R, a^2/R)/2"},
        {.Bphi = "R*a^2/max(R, a)^2/2"},
        {.Bphi = "R/(1 + (R/a)^2)/2"},
        {.Bphi = "a^2*(1 - exp(-R^2/a^2))/(2*R)"},
        {.Bphi = "a*j1(R/a)", .Bz = "a*j0(R/a)"},
        {.Az = "if(R < a, -R^2/4, -a^2/4 - a^2/2*log(R/a))"},
        {.Az = "a^2*j0(R/a)", .Aphi = "a^2*j1(R/a)"},
    };
    for (int n = 0; n < GS_COUNT(pinches); n++) {
        gs_field *field = create(pinches[n], 0.3);
        for (int k = 0; k < 20; k++) {
            const double R = k ? pow(10, -5 - k) : 0;
            const values v = at(field, 0.8 * R, -0.6 * R, 0.1);
            if (!(fabs(v.B[0] - 0.3 * R) + fabs(v.B[1] - 0.4 * R) < 1e-12 &&
                  fabs(v.dB[3] - 0.5) + fabs(v.dB[1] + 0.5) + fabs(v.dB[0]) < 1e-9))
                fail_msg("pinch %d at R = %g: By = %g, dBy/dx = %.12g", n, R, v.B[1], v.dB[3]);
        }
        if (n < 4 || n == 7)
            assert_near(at(field, 2, 0, 0).B[1], 0.09 / 4, 1e-16);
        gs_field_destroy(field);
    }
}

static void a_thin_pinch_is_not_smoothed_away(void **state) {
    gs_field *field = create((typed){.Aphi = LOOP_A, .Az = "1e-4*exp(-(R/0.004)^2)"}, 1);
    assert_near(at(field, 0.004, 0, 0.3).B[1], 2e-4 / 0.004 / M_E, 1e-9);
    assert_near(at(field, 0, 0, 0).B[2], 0.5, 1e-6);
    gs_field_destroy(field);
}

static void a_tail_that_reaches_the_axis_exerts_no_force(void **state) {
    const char *walls[] = {"1/(1 + exp((a - R)/0.001))", "1/(1 + exp((R - a)/0.05))",
                           "tanh((R - a)/0.01)", "exp(-((R - a)/0.1)^2)"};
    for (int n = 0; n < GS_COUNT(walls); n++) {
        gs_field *field = create((typed){.Bz = walls[n], .potential = walls[n]}, 1);
        const values v = at(field, 0, 0, 0);
        assert_near(fabs(v.E[0]) + fabs(v.E[1]) + fabs(v.dB[6]) + fabs(v.dB[7]), 0, 1e-20);
        gs_field_destroy(field);
    }
}

static void true_singularities_stay(void **state) {
    const typed fields[] = {
        {.Bphi = "1/R", .Bz = "1"},
        {.Bphi = "1", .Bz = "1"},
        {.Az = "log(R)"},
        {.Bz = "log(R)"},
        {.potential = "log(R)"},
        {.potential = "R"},
        {.potential = "1/sqrt(R^2 + z^2)"},
        {.Aphi = "R/(R^2 + z^2)^1.5 + " LOOP_A},
        {.BR = LOOP_BR, .Bz = LOOP_BZ, .Bphi = "1e-12/R"},
        {.Bphi = "1/R + 1e6*R^17"},
    };
    for (int n = 0; n < GS_COUNT(fields); n++) {
        gs_field *field = create(fields[n], 1);
        const values v = at(field, 0, 0, 0);
        if (isfinite(v.B[0] + v.B[1] + v.B[2] + v.E[0] + v.E[1]))
            fail_msg("field %d is finite at the origin", n);
        gs_field_destroy(field);
    }
    gs_field *field = create((typed){.Aphi = LOOP_A}, 1);
    assert_false(isfinite(at(field, 1, 0, 0).B[2]));
    gs_field_destroy(field);
}

static void a_factor_of_r_cancels(void **state) {
    gs_field *field = create((typed){.Aphi = "R/2*(1 + z^2) - R^3/8"}, 1);
    assert_string_equal(gs_text_string(&field->notes),
                        "line integrals of B, for epi methods: exact\n");
    assert_near(at(field, 0, 0, 2).dB[0], -2, 0);
    gs_field_destroy(field);
}

static void neighbours_change_no_bit(void **state) {
    gs_field *field = create((typed){.Aphi = LOOP_A, .potential = "j1(30*R)/R/cosh(900*z)"}, 1);
    const double places[] = {0, 1e-5, 0.03, 0.6, 0.99, NAN};
    for (int n = 0; n < 5; n++)
        for (int k = 0; k < GS_COUNT(places); k++) {
            const double x[3] = {places[n], 0, places[n]};
            const values alone = in_tile(field, x, places[n], GS_VECTOR);
            const values among = in_tile(field, x, places[k], GS_LANES);
            assert_memory_equal(&alone, &among, sizeof alone);
        }
    gs_field_destroy(field);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_loop_is_biot_savarts),
        cmocka_unit_test(a_move_through_the_axis_has_its_integrals),
        cmocka_unit_test(pinches_are_regular_on_the_axis),
        cmocka_unit_test(a_thin_pinch_is_not_smoothed_away),
        cmocka_unit_test(a_tail_that_reaches_the_axis_exerts_no_force),
        cmocka_unit_test(true_singularities_stay),
        cmocka_unit_test(a_factor_of_r_cancels),
        cmocka_unit_test(neighbours_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
