/* G-EQDSK files as their many writers leave them. */
#include <stdlib.h>

#include "core/vmath.h"
#include "equilibrium.h"
#include "physics/fields/tokamak/geqdsk.h"

static void assert_field_at(const gs_field *field, double R, double Z, double poloidal) {
    gs_error error;
    double B[3], E[3], exact[3];
    assert_ok(gs_field_probe(field, (const double[]){R, 0, Z}, B, E, &error));
    exact_field(R, Z, exact);
    assert_near(B[0], poloidal * exact[0], 1e-7);
    assert_near(B[1], exact[1], 1e-5);
    assert_near(B[2], poloidal * exact[2], 1e-7);
}

/* Checks the field, a note and the warning, which is NULL if there must be none. */
static void assert_reads(const sketch *s, const char *note, const char *warning) {
    gs_field *field = field_of(s);
    assert_near(field->geometry->axis[0], 2, 1e-7);
    assert_near(field->geometry->axis[1], 0, 1e-7);
    assert_field_at(field, 2.3, 0.4, 1);
    assert_contains(gs_text_string(&field->notes), note);
    if (warning)
        assert_contains(gs_text_string(&field->warnings), warning);
    else
        assert_string_equal(gs_text_string(&field->warnings), "");
    gs_field_destroy(field);
}

static gs_error refusal_of(const char *text) {
    gs_error error;
    gs_field *field;
    if (try_geqdsk(text, NAN, &field, &error) != GS_BAD_INPUT)
        fail_msg("accepted: ...%s", text + (strlen(text) > 60 ? strlen(text) - 60 : 0));
    assert_int_equal(error.item, 0);
    return error;
}

static void assert_refused(const sketch *s, int line, const char *cause) {
    gs_text text = write_sketch(s);
    const gs_error error = refusal_of(text.data);
    assert_contains(error.message, cause);
    assert_int_equal(error.line, line);
    gs_text_free(&text);
}

static void notes_say_what_was_inferred(void **state) {
    const sketch s = plain_sketch(1);
    assert_reads(&s,
                 "per radian, with no 2 pi: psi_scale = 1\n"
                 "magnetic axis at R = 2.00000 m, Z = 0.00000 m, where B_phi = 3 T\n"
                 "seen from above, phi runs counter-clockwise, the field counter-clockwise, and "
                 "the current of 3.612 MA clockwise\n",
                 NULL);
}

static void F_is_constant_outside_the_plasma(void **state) {
    const sketch s = plain_sketch(1);
    gs_field *field = field_of(&s);
    assert_true(exact_psi(0.7, 2.1) < PSI_EDGE); /* private flux */
    assert_field_at(field, 0.7, 2.1, 1);
    assert_field_at(field, 2.8, -1.5, 1);
    assert_field_at(field, 1.4, -0.8, 1);
    gs_field_destroy(field);
}

/* Rewrites each exponent, which printf gives as E+dd. */
static gs_text with_exponents(const gs_text *text, const char *letter, const char *padding) {
    gs_text changed = {0};
    for (const char *at = text->data; *at; at++)
        if (at[0] == 'E' && (at[1] == '+' || at[1] == '-'))
            gs_text_add(&changed, "%s%c%s", letter, *++at, padding);
        else
            gs_text_add(&changed, "%c", *at);
    return changed;
}

static void assert_same_numbers(const char *text, const sketch *s) {
    gs_error error;
    gs_geqdsk file;
    assert_ok(gs_geqdsk_read(&file, text, &error));
    assert_int_equal(file.R.cells + 1, s->nw);
    assert_int_equal(file.Z.cells + 1, s->nh);
    for (int j = 0; j < s->nh; j++)
        for (int i = 0; i < s->nw; i++)
            assert_near(file.psi[j * s->nw + i],
                        s->unit * exact_psi(gs_axis_node(&file.R, i), gs_axis_node(&file.Z, j)),
                        1e-8);
    assert_near(file.current, CURRENT, 0);
    assert_int_equal(file.nlimiter, s->nlimiter);
    assert_memory_equal(file.limiter, s->limiter, 2 * s->nlimiter * sizeof(double));
    gs_geqdsk_destroy(&file);
}

static void numbers_are_read_however_they_are_spelled(void **state) {
    const char *const formats[] = {"%16.9E", "%+.9E", "%.9E", "%24.16e", "%.12g\t", " %.10f"};
    const char *const exponents[][2] = {{"E", ""}, {"D", ""}, {"d", "0"}, {"E", "0"}, {"", "0"}};
    for (int f = 0; f < GS_COUNT(formats); f++)
        for (int e = 0; e < GS_COUNT(exponents); e++)
            for (int style = 0; style < 4; style++) {
                sketch s = plain_sketch(style % 2 ? -1 : 1);
                s.format = formats[f];
                s.line_end = (const char *[]){"\n", "\r\n", "  \n\n", "\n"}[style];
                s.each_line = style == 3 ? 1000 : 5;
                gs_text text = write_sketch(&s);
                gs_text changed = with_exponents(&text, exponents[e][0], exponents[e][1]);
                gs_text_add(&changed, "%s", style == 2 ? " &OUT1\n ISHOT = 1\n /\n" : "");
                assert_same_numbers(changed.data, &s);
                gs_text_free(&text);
                gs_text_free(&changed);
            }
}

static void the_first_line_need_only_give_the_sizes(void **state) {
    const char *const titles[] = {"%d %d\n", "\n\xc3\xa9 #1 1ms 3 %d\t%d  \r\n", "run 3%4d%4d\n",
                                  "3 %d %d  by hand, v2 \n"};
    const int sizes[][2] = {{12, 15}, {1025, 6}, {6, 1025}};
    for (int t = 0; t < GS_COUNT(titles); t++)
        for (int k = 0; k < GS_COUNT(sizes); k++) {
            sketch s = plain_sketch(1);
            s.title = titles[t];
            s.nw = sizes[k][0];
            s.nh = sizes[k][1];
            gs_text text = write_sketch(&s);
            assert_same_numbers(text.data, &s);
            gs_text_free(&text);
        }
}

static void sign_and_unit_follow_from_the_current(void **state) {
    const double units[] = {-1, 2 * GS_PI, -2 * GS_PI};
    const char *const notes[] = {"psi_scale = -1\n", "psi_scale = 1/(2*pi)", "= -1/(2*pi)"};
    for (int k = 0; k < GS_COUNT(units); k++) {
        sketch s = plain_sketch(units[k]);
        s.q = -s.q; /* whose sign says nothing */
        assert_reads(&s, notes[k], NULL);
    }
    sketch s = plain_sketch(1);
    s.header[PLASMA_CURRENT] = -1.3 * CURRENT;
    gs_field *field = field_of(&s);
    assert_field_at(field, 2.3, 0.4, -1);
    assert_contains(field->notes.data, "MA counter-clockwise");
    gs_field_destroy(field);
}

static void conflicting_evidence_names_the_override(void **state) {
    sketch s = plain_sketch(2 * GS_PI);
    s.header[PLASMA_CURRENT] = -1;
    assert_reads(&s, "total flux", "only q on the axis decides the 2 pi; psi_scale");
    s = plain_sketch(1);
    s.q *= 2 * GS_PI;
    assert_reads(&s, "per radian", "q on the axis says that it is the total flux; psi_scale");
    s.q = NAN;
    assert_reads(&s, "per radian", NULL);
    s.header[PLASMA_CURRENT] *= 1.5;
    assert_reads(&s, "per radian", "only roughly fits");
    s = plain_sketch(-1);
    s.q = s.header[PLASMA_CURRENT] = 0;
    assert_reads(&s, "psi_scale = -1", "does not decide the 2 pi either; psi_scale");

    gs_error error;
    gs_field *field;
    gs_text text = write_sketch(&s);
    assert_ok(try_geqdsk(text.data, 0.5, &field, &error));
    assert_field_at(field, 2.3, 0.4, -0.5);
    assert_int_equal(field->warnings.length, 0);
    gs_field_destroy(field);
    assert_int_equal(try_geqdsk(text.data, 0, &field, &error), GS_BAD_INPUT);
    assert_int_equal(error.item, 1);
    gs_text_free(&text);
}

/* B_phi depends on the edge's psi, so assert_reads checks that too. */
static void the_grid_is_trusted_above_the_header(void **state) {
    sketch s = plain_sketch(1);
    s.header[PSI_AT_EDGE_AGAIN] = 0;
    assert_reads(&s, "", NULL);
    s.header[PSI_AT_AXIS] = PSI_EDGE;
    s.header[PSI_AT_EDGE] = 0;
    assert_reads(&s, "", NULL);
    s.nboundary = 0;
    assert_reads(&s, "", NULL);
    s.header[PSI_AT_AXIS] = s.header[PSI_AT_EDGE] = s.header[PSI_AT_EDGE_AGAIN] = -3;
    assert_refused(&s, 18, "edge is unknown");
    s.nboundary = 9;
    assert_reads(&s, "", "on the file's boundary, which is used");

    s = plain_sketch(1);
    s.header[RAXIS] = 0;
    assert_reads(&s, "", "the header puts the axis at R = 0 m");
    s = plain_sketch(1);
    s.header[BCENTR] *= 1.3;
    assert_reads(&s, "", NULL);
    s.header[BCENTR] *= -1;
    assert_reads(&s, "", "toroidal field is in doubt");

    s = plain_sketch(1);
    s.nboundary = 0;
    s.header[PSI_AT_EDGE] *= 1.1;
    gs_field *field = field_of(&s);
    assert_contains(gs_text_string(&field->warnings), "not a closed surface");
    gs_field_destroy(field);
}

static void assert_limiter(int count, const double *points, const char *note, const char *warning) {
    sketch s = plain_sketch(1);
    s.nlimiter = count;
    memcpy(s.limiter, points, 2 * count * sizeof *points);
    assert_reads(&s, note, warning);
}

static void any_limiter_is_used_or_explained(void **state) {
    const double repeats[] = {.8, -2, 2.8, -2, 2.8, -2, 2.8, 2, .8, 2, .8, -2, 0, 0, 0, 0};
    assert_limiter(8, repeats, "limiter, of 4 points", NULL);
    assert_limiter(0, repeats, "no wall", NULL);
    assert_limiter(1, repeats, "no wall", NULL);
    assert_limiter(4, (const double[]){.8, -9, 2.8, -2, 2.8, 2, .8, 2}, "leaves the grid", NULL);
    assert_limiter(3, (const double[]){.8, -2, 2.8, -2, 2.8, 2}, "of 3 points", "cuts into");
    assert_limiter(3, (const double[]){80, -200, 280, -200, 280, 200}, "no wall", "not go round");
    sketch s = plain_sketch(1);
    s.nboundary = -1;
    assert_reads(&s, "no wall", "ends before its boundary and limiter");
}

static void a_file_cut_anywhere_is_refused(void **state) {
    sketch s = plain_sketch(1);
    s.nw = s.nh = 6;
    gs_text text = write_sketch(&s);
    const size_t title = strcspn(text.data, "\n");
    const size_t counts = strstr(text.data, "\n    9    4\n") - text.data;
    for (size_t length = text.length - 2; length > 0; length--) {
        text.data[length] = '\0';
        if (length >= counts && length <= counts + 5)
            continue; /* a whole file without outlines, which gets a warning */
        gs_error error;
        gs_geqdsk file;
        assert_int_equal(gs_geqdsk_read(&file, text.data, &error), GS_BAD_INPUT);
        if (length >= title)
            assert_contains(error.message, "truncated");
        gs_geqdsk_destroy(&file);
    }
    gs_text_free(&text);
}

static void other_files_are_refused_with_the_line_and_cause(void **state) {
    assert_contains(refusal_of(" \n").message, "empty");
    assert_contains(refusal_of("[field]\nmodel = geqdsk\n").message, "not a G-EQDSK file");
    assert_contains(refusal_of("shot 12 15\nR Z psi\n").message, "but found 'R'");
    assert_contains(refusal_of("12 15\n1,5 2,5\n").message, "but found '1,5'");
    assert_contains(refusal_of("3 65\n").message, "6 to 2049 points");
    assert_contains(refusal_of("65 100000\n").message, "65 by 100000");

    sketch s = plain_sketch(1);
    s.title = "11 15\n";
    assert_refused(&s, 52, "do nw and nh on the first line fit");
    s = plain_sketch(1);
    s.unit = NAN;
    assert_refused(&s, 18, "psi holds NAN");
    s.unit = 0;
    assert_refused(&s, 18, "no magnetic axis");
    s = plain_sketch(1);
    s.header[RDIM] = -1;
    assert_refused(&s, 2, "rdim");
    s = plain_sketch(1);
    s.header[RLEFT] = -1;
    assert_refused(&s, 2, "rleft");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(notes_say_what_was_inferred),
        cmocka_unit_test(F_is_constant_outside_the_plasma),
        cmocka_unit_test(numbers_are_read_however_they_are_spelled),
        cmocka_unit_test(the_first_line_need_only_give_the_sizes),
        cmocka_unit_test(sign_and_unit_follow_from_the_current),
        cmocka_unit_test(conflicting_evidence_names_the_override),
        cmocka_unit_test(the_grid_is_trusted_above_the_header),
        cmocka_unit_test(any_limiter_is_used_or_explained),
        cmocka_unit_test(a_file_cut_anywhere_is_refused),
        cmocka_unit_test(other_files_are_refused_with_the_line_and_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
