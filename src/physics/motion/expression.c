#include "physics/motion/expression.h"

#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"
#include "physics/motion/observe.h"

#define MAX_INPUTS (GS_MAX_VARIABLES + 1 + GS_OBSERVABLES)

/* The programs' variables are the coordinates, t, and the observables. */
struct gs_expression {
    int count;
    gs_program *programs[GS_MAX_FORMULAS];
    int time, ninputs;
    int observable[GS_OBSERVABLES]; /* the index of each input after t */
    unsigned wanted;                /* a bit for each observable in use */
    bool uses_coordinates, uses_time;
    bool needs_gamma; /* it uses a velocity, under relativity */
    bool in_field;
    const char *names[MAX_INPUTS];
    gs_measure measures[MAX_INPUTS];
};

static gs_measure coordinate_measure(const gs_model *model, int j) {
    return j <= GS_Z ? GS_DISTANCE : j < gs_moving_count(model) ? GS_SPEED : GS_MAGNETIC_MOMENT;
}

/* The user's own names hide the observables. */
static void list_inputs(gs_expression *e, const gs_model *model, const gs_scope *names) {
    e->in_field = model->field != NULL;
    e->time = gs_coordinate_count(model);
    e->ninputs = e->time + 1;
    e->names[e->time] = "t";
    e->measures[e->time] = model->motion == GS_FIELDLINE ? GS_DISTANCE : GS_TIME;
    for (int j = 0; j < e->time; j++) {
        e->names[j] = model->names[j];
        e->measures[j] = coordinate_measure(model, j);
    }
    for (int k = 0; k < GS_NAMED_OBSERVABLES; k++) {
        if (!gs_observable_exists(model, k) || gs_scope_defines(names, gs_observables[k].name))
            continue;
        e->observable[e->ninputs - e->time - 1] = k;
        e->names[e->ninputs] = gs_observables[k].name;
        e->measures[e->ninputs++] = gs_observables[k].measure;
    }
}

static gs_status check_names(const gs_expression *e, const gs_model *model, const char *text,
                             const gs_scope *names, gs_error *error) {
    for (int j = 0; j < e->time; j++)
        if (strcmp(e->names[j], "t") == 0 && gs_formula_mentions(text, names, "t"))
            return gs_bad_input(error, "'t' is both the time and a variable");
    for (int j = 0; j <= e->time; j++)
        if (gs_scope_defines(names, e->names[j]) && gs_formula_mentions(text, names, e->names[j]))
            return gs_bad_input(error, "'%s' is both a constant and %s", e->names[j],
                                j == e->time ? "the time" : "a coordinate");
    for (int k = GS_RHO; model->field && !model->field->geometry && k <= GS_PSI_N; k++) {
        const char *radius = gs_observables[k].name;
        if (!gs_scope_defines(names, radius) && gs_formula_mentions(text, names, radius))
            return gs_bad_input(error,
                                "'%s' labels flux surfaces, and this field has none; the distance "
                                "from the z axis is R",
                                radius);
    }
    return GS_OK;
}

static void note_uses(gs_expression *e, const gs_model *model, const gs_program *program) {
    for (int j = e->time + 1; j < e->ninputs; j++)
        if (gs_program_uses(program, j))
            e->wanted |= 1U << e->observable[j - e->time - 1];
    e->uses_time |= gs_program_uses(program, e->time);
    e->uses_coordinates |= gs_expression_uses(e, GS_SEE_TURNS);
    for (int j = 0; j < e->time; j++)
        e->uses_coordinates |= gs_program_uses(program, j);
    for (int j = GS_VX; model->c > 0 && j < gs_moving_count(model); j++)
        e->needs_gamma |= gs_program_uses(program, j);
}

gs_status gs_expression_add(gs_expression **expression, const gs_model *model, gs_compiler *compile,
                            const char *text, const gs_scope *names, gs_error *error) {
    if (!*expression) {
        *expression = calloc(1, sizeof **expression);
        if (!*expression)
            return gs_no_memory(error);
        list_inputs(*expression, model, names);
    }
    gs_expression *e = *expression;
    const gs_scope scope = gs_expression_scope(e, names);
    GS_TRY(check_names(e, model, text, names, error));
    GS_TRY(compile(text, &scope, &e->programs[e->count], error));
    note_uses(e, model, e->programs[e->count++]);
    return GS_OK;
}

void gs_expression_destroy(gs_expression *expression) {
    for (int k = 0; expression && k < expression->count; k++)
        gs_program_destroy(expression->programs[k]);
    free(expression);
}

gs_scope gs_expression_scope(const gs_expression *e, const gs_scope *names) {
    gs_scope scope = *names;
    scope.variables = e->names;
    scope.nvariables = e->ninputs;
    scope.measures = e->in_field ? e->measures : NULL; /* a system has the user's own units */
    scope.cylindrical = e->in_field;
    return scope;
}

bool gs_expression_varies(const gs_expression *e) {
    return e->uses_coordinates || e->wanted || e->uses_time;
}

bool gs_expression_uses(const gs_expression *e, int observable) {
    return e && e->wanted & 1U << observable;
}

int gs_expression_work_rows(const gs_expression *e) {
    int most = 0;
    for (int k = 0; e && k < e->count; k++)
        most = (int)fmax(most, gs_program_work_rows(e->programs[k]));
    return e ? e->count + e->ninputs + most : 0;
}

static void observe(const gs_expression *e, const gs_model *model, gs_tile *tile,
                    const gs_evaluation *evaluation, gs_row *in) {
    GS_ROWS(observed, GS_OBSERVABLES);
    gs_observe(model, tile, in, e->wanted, observed);
    if (gs_expression_uses(e, GS_SEE_TURNS)) {
        const double *first_angle = evaluation->first_angle;
        double *angle = evaluation->angle;
        gs_follow_angle(in, angle, tile->width);
        GS_EACH_LANE (i, tile->width)
            observed[GS_SEE_TURNS][i] = (angle[i] - first_angle[i]) * (0.5 / GS_PI);
    }
    if (gs_expression_uses(e, GS_SEE_BOUNCES))
        gs_rows_copy(observed + GS_SEE_BOUNCES, (const gs_row *)evaluation->bounces, 1,
                     tile->width);
    for (int j = e->time + 1; j < e->ninputs; j++) {
        const int k = e->observable[j - e->time - 1];
        if (e->wanted & 1U << k)
            gs_rows_copy(in + j, observed + k, 1, tile->width);
    }
}

void gs_expression_run(const gs_expression *e, const gs_model *model, gs_tile *tile,
                       const gs_evaluation *evaluation, gs_row *work) {
    GS_ROWS(gamma, 1);
    gs_row *in = tile->z;
    if (model->to_coordinates || e->wanted || e->needs_gamma || e->uses_time) {
        in = work + e->count;
        gs_rows_copy(in, tile->z, model->nvariables, tile->width);
        if (model->to_coordinates && (e->uses_coordinates || !model->observe))
            model->to_coordinates(model, tile, in);
        if (evaluation->times)
            gs_rows_copy(in + e->time, (const gs_row *)evaluation->times, 1, tile->width);
        else
            gs_row_fill(in[e->time], evaluation->t, tile->width);
    }
    if (e->wanted)
        observe(e, model, tile, evaluation, in);
    if (e->needs_gamma)
        gs_to_velocities(model, tile, in, gamma[0]);
    for (int k = 0; k < e->count; k++)
        gs_program_run(e->programs[k], in, work + k, work + e->count + e->ninputs, tile->width);
}

bool gs_expression_uses_time(const gs_expression *e) {
    return e && e->uses_time;
}
