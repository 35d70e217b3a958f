/* Looks at a batch with the orbit monitor, and keeps the largest values that its particles meet. */
#include "operators/operators.h"
#include "push/monitor.h"

static void look(gs_batch *b, bool first, gs_monitor *monitor) {
    gs_monitor_look(b->ensemble->model, &b->stepper.tile, b->stepper.initial[0], b->plan->dt, first,
                    monitor);
}

static void raise_maxima(const gs_batch *b, const gs_monitor *monitor) {
    gs_batch_raise(b, GS_COL_GYRATION, monitor->gyration[0]);
    gs_batch_raise(b, GS_COL_DRIFT_ENERGY, monitor->drifting[0]);
    gs_batch_raise(b, GS_COL_UNRESOLVED, monitor->unresolved[0]);
}

/* A field line has no energy that would show too long a step. So one step is compared with two
 * halves. Lanes that are not `wanted`, unless that is NULL, stay as they are. */
static void measure_line_error(gs_batch *b, const double *wanted) {
    GS_ROWS(ends, 6);
    GS_ROWS(error, 1) = {{0}};
    gs_stepper *trial = &b->trial;
    const int width = trial->tile.width = b->stepper.tile.width;
    for (int parts = 1; parts <= 2; parts++) {
        gs_rows_copy(trial->tile.z, b->stepper.tile.z, 3, width);
        trial->tile.cached = 0;
        trial->dt = b->plan->dt / parts;
        for (int k = 0; k < parts; k++)
            gs_stepper_step(trial);
        gs_user_coordinates(trial->model, &trial->tile, ends + 3 * (parts - 1));
    }
    for (int i = 0; i < width; i++) {
        const double apart =
            hypot(hypot(ends[0][i] - ends[3][i], ends[1][i] - ends[4][i]), ends[2][i] - ends[5][i]);
        error[0][i] = isfinite(apart) && (!wanted || wanted[i]) ? apart / fabs(b->plan->dt) : 0;
    }
    gs_batch_raise(b, GS_COL_LINE_ERROR, error[0]);
}

/* Looks at the lanes that have had no look yet: new starts, and those of a checkpoint of format 1,
 * whose error so far must not count as a blow-up. */
static void look_first(const gs_operator *op, gs_batch *b, void *own) {
    const int width = b->stepper.tile.width;
    double *scale = b->column[GS_COL_SCALE];
    GS_ROWS(unseen, 1) = {{0}};
    GS_EACH_LANE (i, width)
        unseen[0][i] = scale[i] == 0;
    if (!gs_row_any(unseen[0], width))
        return;
    gs_monitor monitor;
    look(b, true, &monitor);
    GS_EACH_LANE (i, width) {
        scale[i] =
            gs_max(unseen[0][i] * gs_max(monitor.first_scale[0][i], b->peaks[0][i]), scale[i]);
        monitor.gyration[0][i] *= unseen[0][i];
        monitor.drifting[0][i] *= unseen[0][i];
        monitor.unresolved[0][i] *= unseen[0][i];
    }
    raise_maxima(b, &monitor);
    if (b->column[GS_COL_LINE_ERROR])
        measure_line_error(b, unseen[0]);
}

static int64_t next_look(const gs_operator *op, const void *own, int64_t step) {
    return gs_next_look(step);
}

static void look_again(const gs_operator *op, gs_batch *b, void *own, int64_t step) {
    const int width = b->stepper.tile.width;
    GS_ROWS(error, 1);
    double *scale = b->column[GS_COL_SCALE];
    gs_monitor monitor;
    gs_batch_energy_error(b, b->checked == step, error[0]);
    look(b, false, &monitor);
    GS_EACH_LANE (i, width)
        scale[i] = gs_scale_after(scale[i], error[0][i], &monitor, (int)i);
    raise_maxima(b, &monitor);
    if (b->column[GS_COL_LINE_ERROR])
        measure_line_error(b, NULL);
}

/* Without an electric field, the kinetic energy is known from the start. */
gs_operator gs_looks_operator(const gs_model *model, const gs_push_plan *plan) {
    const bool repeats = !model->field
                             ? plan->stop_when != NULL
                             : model->field->electric || model->motion == GS_FIELDLINE ||
                                   (model->motion == GS_ORBIT && !plan->method->sees_gyration);
    return (gs_operator){
        .begin = look_first, .next = repeats ? next_look : NULL, .apply = look_again};
}
