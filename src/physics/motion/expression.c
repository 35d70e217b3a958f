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
    int observable[GS_OBSERVABLES]; /* that each input after t is */
    unsigned wanted;                /* those that are used, as bits */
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
static void list_inputs(gs_expression *r, const gs_model *model, const gs_scope *names) {
    r->in_field = model->field != NULL;
    r->time = gs_coordinate_count(model);
    r->ninputs = r->time + 1;
    r->names[r->time] = "t";
    r->measures[r->time] = model->motion == GS_FIELDLINE ? GS_DISTANCE : GS_TIME;
    for (int j = 0; j < r->time; j++) {
        r->names[j] = model->names[j];
        r->measures[j] = coordinate_measure(model, j);
    }
    for (int k = 0; k < GS_OBSERVABLES; k++) {
        if (!gs_observable_exists(model, k) || gs_scope_defines(names, gs_observables[k].name))
            continue;
        r->observable[r->ninputs - r->time - 1] = k;
        r->names[r->ninputs] = gs_observables[k].name;
        r->measures[r->ninputs++] = gs_observables[k].measure;
    }
}

static gs_status check_names(const gs_expression *r, const gs_model *model, const char *text,
                             const gs_scope *names, gs_error *error) {
    for (int j = 0; j < r->time; j++)
        if (strcmp(r->names[j], "t") == 0 && gs_formula_mentions(text, names, "t"))
            return gs_bad_input(error, "'t' is both the time and a variable");
    for (int j = 0; j <= r->time; j++)
        if (gs_scope_defines(names, r->names[j]) && gs_formula_mentions(text, names, r->names[j]))
            return gs_bad_input(error, "'%s' is both a constant and %s", r->names[j],
                                j == r->time ? "the time" : "a coordinate");
    if (model->field && !gs_observable_exists(model, GS_SEE_RHO) &&
        !gs_scope_defines(names, "rho") && gs_formula_mentions(text, names, "rho"))
        return gs_bad_input(error, "'rho' labels flux surfaces, and this field has none; the "
                                   "distance from the z axis is R");
    return GS_OK;
}

static void note_uses(gs_expression *r, const gs_model *model, const gs_program *program) {
    for (int j = r->time + 1; j < r->ninputs; j++)
        if (gs_program_uses(program, j))
            r->wanted |= 1U << r->observable[j - r->time - 1];
    r->uses_time |= gs_program_uses(program, r->time);
    r->uses_coordinates |= gs_expression_counts_turns(r);
    for (int j = 0; j < r->time; j++)
        r->uses_coordinates |= gs_program_uses(program, j);
    for (int j = GS_VX; model->c > 0 && j < gs_moving_count(model); j++)
        r->needs_gamma |= gs_program_uses(program, j);
}

gs_status gs_expression_add(gs_expression **expression, const gs_model *model, gs_compiler *compile,
                            const char *text, const gs_scope *names, gs_error *error) {
    if (!*expression) {
        *expression = calloc(1, sizeof **expression);
        if (!*expression)
            return gs_no_memory(error);
        list_inputs(*expression, model, names);
    }
    gs_expression *r = *expression;
    const gs_scope scope = gs_expression_scope(r, names);
    GS_TRY(check_names(r, model, text, names, error));
    GS_TRY(compile(text, &scope, &r->programs[r->count], error));
    note_uses(r, model, r->programs[r->count++]);
    return GS_OK;
}

void gs_expression_destroy(gs_expression *expression) {
    for (int k = 0; expression && k < expression->count; k++)
        gs_program_destroy(expression->programs[k]);
    free(expression);
}

gs_scope gs_expression_scope(const gs_expression *r, const gs_scope *names) {
    gs_scope scope = *names;
    scope.variables = r->names;
    scope.nvariables = r->ninputs;
    scope.measures = r->in_field ? r->measures : NULL; /* a system has the user's own units */
    scope.cylindrical = r->in_field;
    return scope;
}

bool gs_expression_varies(const gs_expression *r) {
    return r->uses_coordinates || r->wanted || r->uses_time;
}

bool gs_expression_counts_turns(const gs_expression *r) {
    return r && r->wanted & 1U << GS_SEE_TURNS;
}

int gs_expression_work_rows(const gs_expression *r) {
    int most = 0;
    for (int k = 0; r && k < r->count; k++)
        most = (int)fmax(most, gs_program_work_rows(r->programs[k]));
    return r ? r->count + r->ninputs + most : 0;
}

static void observe(const gs_expression *r, const gs_model *model, gs_tile *tile,
                    const gs_evaluation *evaluation, gs_row *in) {
    GS_ROWS(observed, GS_OBSERVABLES);
    gs_observe(model, tile, in, r->wanted, observed);
    if (gs_expression_counts_turns(r)) {
        const double *first_angle = evaluation->first_angle;
        double *angle = evaluation->angle;
        gs_follow_angle(in, angle, tile->width);
        GS_EACH_LANE (i, tile->width)
            observed[GS_SEE_TURNS][i] = (angle[i] - first_angle[i]) * (0.5 / GS_PI);
    }
    for (int j = r->time + 1; j < r->ninputs; j++) {
        const int k = r->observable[j - r->time - 1];
        if (r->wanted & 1U << k)
            gs_rows_copy(in + j, observed + k, 1, tile->width);
    }
}

void gs_expression_run(const gs_expression *r, const gs_model *model, gs_tile *tile,
                       const gs_evaluation *evaluation, gs_row *work) {
    GS_ROWS(gamma, 1);
    gs_row *in = tile->z;
    if (model->to_coordinates || r->wanted || r->needs_gamma || r->uses_time) {
        in = work + r->count;
        gs_rows_copy(in, tile->z, r->time, tile->width);
        if (model->to_coordinates && (r->uses_coordinates || !model->observe))
            model->to_coordinates(model, tile, in);
        if (evaluation->times)
            gs_rows_copy(in + r->time, (const gs_row *)evaluation->times, 1, tile->width);
        else
            gs_row_fill(in[r->time], evaluation->t, tile->width);
    }
    if (r->wanted)
        observe(r, model, tile, evaluation, in);
    if (r->needs_gamma)
        gs_to_velocities(model, tile, in, gamma[0]);
    for (int k = 0; k < r->count; k++)
        gs_program_run(r->programs[k], in, work + k, work + r->count + r->ninputs, tile->width);
}
