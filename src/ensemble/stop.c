#include "ensemble/stop.h"

#include <stdlib.h>
#include <string.h>

#include "base/vmath.h"
#include "ensemble/stop_review.h"
#include "motion/observe.h"

#define MAX_INPUTS (GS_MAX_VARIABLES + 1 + GS_OBSERVABLES)

/* The program's variables are the coordinates, t, and the observables that the text uses. */
struct gs_stop {
    gs_program *program;
    int time, ninputs;
    int observable[GS_OBSERVABLES]; /* that each input after t is */
    unsigned wanted;                /* the same, as bits */
    bool numeric;                   /* it is a formula, and no condition */
    bool uses_coordinates;
    bool needs_gamma; /* it uses a velocity, under relativity */
};

typedef struct {
    const char *names[MAX_INPUTS];
    gs_measure measures[MAX_INPUTS];
} inputs;

static gs_measure coordinate_measure(const gs_model *model, int j) {
    return j <= GS_Z ? GS_DISTANCE : j < gs_moving_count(model) ? GS_SPEED : GS_MAGNETIC_MOMENT;
}

static gs_status list_coordinates(gs_stop *stop, const gs_model *model, const char *text,
                                  const gs_scope *names, inputs *in, gs_error *error) {
    const int time = stop->time = gs_coordinate_count(model);
    stop->ninputs = time + 1;
    in->names[time] = "t";
    in->measures[time] = model->motion == GS_FIELDLINE ? GS_DISTANCE : GS_TIME;
    for (int j = 0; j < time; j++) {
        in->names[j] = model->names[j];
        in->measures[j] = coordinate_measure(model, j);
        if (strcmp(in->names[j], "t") == 0 && gs_formula_mentions(text, names, "t"))
            return gs_bad_input(error, "'t' is both the time and a variable");
    }
    for (int j = 0; j <= time; j++)
        if (gs_scope_defines(names, in->names[j]) && gs_formula_mentions(text, names, in->names[j]))
            return gs_bad_input(error, "'%s' is both a constant and %s", in->names[j],
                                j == time ? "the time" : "a coordinate");
    return GS_OK;
}

/* The user's own names hide these. */
static gs_status list_observables(gs_stop *stop, const gs_model *model, const char *text,
                                  const gs_scope *names, inputs *in, gs_error *error) {
    for (int k = 0; k < GS_OBSERVABLES; k++) {
        const char *name = gs_observables[k].name;
        if (gs_scope_defines(names, name))
            continue;
        const bool exists = gs_observable_exists(model, k);
        if (!exists && k == GS_SEE_RHO && gs_formula_mentions(text, names, name))
            return gs_bad_input(error,
                                "'%s' labels flux surfaces, and this field has none; the distance "
                                "from the z axis is R",
                                name);
        if (!exists)
            continue;
        stop->observable[stop->ninputs - stop->time - 1] = k;
        in->names[stop->ninputs] = name;
        in->measures[stop->ninputs++] = gs_observables[k].measure;
    }
    return GS_OK;
}

static gs_status compile(gs_stop *stop, const gs_model *model, const char *text,
                         const gs_scope *names, gs_text *warnings, gs_error *error) {
    inputs in;
    GS_TRY(list_coordinates(stop, model, text, names, &in, error));
    if (model->field)
        GS_TRY(list_observables(stop, model, text, names, &in, error));
    gs_scope scope = *names;
    scope.variables = in.names;
    scope.nvariables = stop->ninputs;
    scope.measures = model->field ? in.measures : NULL; /* a system has the user's own units */
    scope.cylindrical = model->field != NULL;
    GS_TRY((stop->numeric ? gs_program_formula : gs_program_condition)(text, &scope, &stop->program,
                                                                       error));
    for (int j = stop->time + 1; j < stop->ninputs; j++)
        if (gs_program_uses(stop->program, j))
            stop->wanted |= 1U << stop->observable[j - stop->time - 1];
    stop->uses_coordinates = gs_stop_counts_turns(stop);
    for (int j = 0; j < stop->time; j++)
        stop->uses_coordinates |= gs_program_uses(stop->program, j);
    for (int j = GS_VX; model->c > 0 && j < gs_moving_count(model); j++)
        stop->needs_gamma |= gs_program_uses(stop->program, j);
    return model->field && !stop->numeric ? gs_stop_review(model, text, &scope, warnings, error)
                                          : GS_OK;
}

static gs_status create(bool numeric, const gs_model *model, const char *text,
                        const gs_scope *names, gs_stop **stop, gs_text *warnings, gs_error *error) {
    gs_text unread = {0};
    *stop = gs_clone(&(gs_stop){.numeric = numeric}, sizeof **stop);
    const gs_status status =
        *stop ? compile(*stop, model, text, names, warnings ? warnings : &unread, error)
              : gs_no_memory(error);
    gs_text_free(&unread);
    if (status != GS_OK) {
        gs_stop_destroy(*stop);
        *stop = NULL;
    }
    return status;
}

gs_status gs_stop_compile(const gs_model *model, const char *text, const gs_scope *names,
                          gs_stop **stop, gs_text *warnings, gs_error *error) {
    return create(false, model, text, names, stop, warnings, error);
}

gs_status gs_stop_compile_formula(const gs_model *model, const char *text, const gs_scope *names,
                                  gs_stop **stop, gs_error *error) {
    return create(true, model, text, names, stop, NULL, error);
}

bool gs_stop_varies(const gs_stop *stop) {
    return stop->uses_coordinates || stop->wanted || gs_program_uses(stop->program, stop->time);
}

void gs_stop_destroy(gs_stop *stop) {
    if (stop)
        gs_program_destroy(stop->program);
    free(stop);
}

bool gs_stop_counts_turns(const gs_stop *stop) {
    return stop && stop->wanted & 1U << GS_SEE_TURNS;
}

int gs_stop_work_rows(const gs_stop *stop) {
    return 1 + stop->ninputs + gs_program_work_rows(stop->program);
}

static void observe(const gs_stop *stop, const gs_model *model, gs_tile *tile, double *angle,
                    const double *first_angle, gs_row *in) {
    GS_ROWS(observed, GS_OBSERVABLES);
    gs_observe(model, tile, in, stop->wanted, observed);
    if (gs_stop_counts_turns(stop)) {
        gs_follow_angle(in, angle, tile->width);
        GS_EACH_LANE (i, tile->width)
            observed[GS_SEE_TURNS][i] = (angle[i] - first_angle[i]) * (0.5 / GS_PI);
    }
    for (int j = stop->time + 1; j < stop->ninputs; j++) {
        const int k = stop->observable[j - stop->time - 1];
        if (stop->wanted & 1U << k)
            gs_rows_copy(in + j, observed + k, 1, tile->width);
    }
}

void gs_stop_test(const gs_stop *stop, const gs_model *model, gs_tile *tile, double t,
                  double *angle, const double *first_angle, gs_row *work) {
    GS_ROWS(gamma, 1);
    gs_row *in = tile->z;
    if (model->to_coordinates || stop->wanted || stop->needs_gamma ||
        gs_program_uses(stop->program, stop->time)) {
        in = work + 1;
        gs_rows_copy(in, tile->z, stop->time, tile->width);
        if (model->to_coordinates && (stop->uses_coordinates || !model->observe))
            model->to_coordinates(model, tile, in);
        gs_row_fill(in[stop->time], t, tile->width);
    }
    if (stop->wanted)
        observe(stop, model, tile, angle, first_angle, in);
    if (stop->needs_gamma)
        gs_to_velocities(model, tile, in, gamma[0]);
    gs_program_run(stop->program, in, work, work + 1 + stop->ninputs, tile->width);
}
