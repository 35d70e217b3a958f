/* The sum of two electric fields, against the two fields taken apart. */
#include <stdlib.h>

#include "check.h"
#include "physics/fields/formula/formulas.h"
#include "physics/fields/sum.h"

#define FACTOR (-0.7)
#define STEP 0.125
#define CHARGE_PER_MASS 1.5

static gs_error error;

typedef struct {
    const char *Ay, *potential;
} typed;

/* Two of each kind: without E, with a static one, and with one that changes. */
static const typed FIELDS[2][3] = {
    {{"x + x*z", NULL}, {"x*x", "sin(x) + y*z"}, {"x*(1 + t*t)", "z*cos(x - t)"}},
    {{"x*z*z", NULL}, {"z + x*y", "x*x - y*y*z"}, {"x*z*exp(t)", "y*y*t + x"}},
};

static gs_field *create(const typed *t) {
    gs_argument arguments[GS_MAX_PARAMETERS] = {
        [GS_KEY_AX + 1] = {true, .text = t->Ay},
        [GS_KEY_POTENTIAL] = {t->potential != NULL, .text = t->potential},
        [GS_KEY_QUADRATURE] = {.number = 8}};
    gs_field *field;
    assert_ok(gs_formula_field.create(arguments, &(gs_field_context){0}, &field, &error));
    return field;
}

/* Rows of what is linear in the field. The last three hold changes of the state. */
enum {
    B = 0,
    E = 3,
    PHI = 6,
    CHANGE = 7,
    KICK = 11,
    STREAM = KICK + GS_WORK + 1,
    ADVANCE = STREAM + GS_WORK + 1,
    ROWS = ADVANCE + GS_WORK + 1
};

static void apply(const gs_field *field, int flow, gs_tile *tile, gs_row *out) {
    static const double start[GS_WORK + 1] = {0.5, -0.3, 0.8, 0.4, 0.7, -0.2, [GS_T] = 0.25};
    for (int j = 0; j <= GS_WORK; j++)
        gs_row_fill(tile->z[j], start[j], tile->width);
    if (flow == STREAM)
        field->stream(field, tile, GS_Y, STEP, CHARGE_PER_MASS);
    else if (flow == ADVANCE && field->advance_time)
        field->advance_time(field, tile, STEP, CHARGE_PER_MASS);
    else if (field->electric)
        gs_field_kick(field, tile, CHARGE_PER_MASS * STEP);
    assert_near(tile->z[GS_T][0], start[GS_T] + (flow == ADVANCE && field->advance_time ? STEP : 0),
                0);
    for (int j = GS_VX; j <= GS_WORK; j++)
        out[flow + j][0] = j == GS_T ? 0 : tile->z[j][0] - start[j];
}

static void measure(const gs_field *field, gs_row *out) {
    gs_row *z = gs_rows_allocate(GS_WORK + 1 + field->nwork);
    assert_non_null(z);
    gs_tile tile = {.width = GS_VECTOR, .z = z, .time = z[GS_T], .work = z + GS_WORK + 1};
    apply(field, STREAM, &tile, out);
    apply(field, ADVANCE, &tile, out);
    apply(field, KICK, &tile, out);
    field->evaluate(field, &tile, z, out + B, out + E);
    if (field->electric)
        field->potential(field, &tile, z, out[PHI]);
    if (field->change)
        field->change(field, &tile, z, out + CHANGE);
    free(z);
}

static void every_kernel_of_a_sum_is_the_sum_of_the_kernels(void **state) {
    for (int a = 0; a < 3; a++)
        for (int b = 0; b < 3; b++) {
            GS_ROWS(first, ROWS) = {{0}};
            GS_ROWS(second, ROWS) = {{0}};
            GS_ROWS(both, ROWS) = {{0}};
            gs_field *one = create(&FIELDS[0][a]), *other = create(&FIELDS[1][b]), *sum;
            measure(one, first);
            measure(other, second);
            assert_true(a == 0 || fabs(first[E][0]) > 0.1);
            assert_true(b == 0 || fabs(second[E][0]) > 0.1);
            assert_ok(gs_field_sum(one, other, FACTOR, &sum, &error));
            measure(sum, both);
            for (int j = 0; j < ROWS; j++)
                assert_near(both[j][0], first[j][0] + FACTOR * second[j][0], 1e-14);
            assert_int_equal(sum->electric, a > 0 || b > 0);
            assert_int_equal(sum->advance_time != NULL, a == 2 || b == 2);
            gs_field_destroy(sum);
        }
}

/* Gyrocenters may be pushed in such a sum, but not in one that changes in time. */
static void a_gridded_E_stays_static_only_beside_a_static_field(void **state) {
    for (int n = 0; n < 6; n++) {
        const int place = n % 2, kind = n / 2;
        gs_field *parts[2], *sum;
        parts[place] = create(&FIELDS[0][2]);
        parts[place]->nonconservative = true;
        parts[!place] = create(&FIELDS[1][kind]);
        assert_ok(gs_field_sum(parts[0], parts[1], FACTOR, &sum, &error));
        assert_int_equal(gs_field_check_change(sum, GS_GYROCENTER, &error),
                         kind < 2 ? GS_OK : GS_BAD_INPUT);
        gs_field_destroy(sum);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_kernel_of_a_sum_is_the_sum_of_the_kernels),
        cmocka_unit_test(a_gridded_E_stays_static_only_beside_a_static_field),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
