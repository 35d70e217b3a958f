/* Applies the orbit monitor to a batch, and keeps the largest values for each particle. */
#include "operators/operators.h"
#include "push/monitor.h"

static void measure(gs_batch *b, bool first, gs_monitor *monitor) {
    gs_monitor_measure(b->ensemble->model, &b->stepper.tile, b->stepper.initial[0], b->plan->dt,
                       first, monitor);
}

static void raise_maxima(const gs_batch *b, const gs_monitor *monitor) {
    gs_batch_raise(b, GS_COL_GYRATION, monitor->gyration[0]);
    gs_batch_raise(b, GS_COL_DRIFT_ENERGY, monitor->with_drift[0]);
    gs_batch_raise(b, GS_COL_UNRESOLVED, monitor->unresolved[0]);
}

/* A field line has no energy whose drift would reveal too long a step, so one step is compared with
 * two half steps. If `wanted` is not NULL, only the lanes that it marks are recorded. */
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

/* Measures the lanes that have no energy scale yet: new starts, and those from a checkpoint of
 * format 1, whose error so far must not count as a blow-up. */
static void measure_first(const gs_operator *op, gs_batch *b, void *own) {
    const int width = b->stepper.tile.width;
    double *scale = b->column[GS_COL_SCALE];
    GS_ROWS(fresh, 1) = {{0}};
    GS_EACH_LANE (i, width)
        fresh[0][i] = scale[i] == 0;
    if (!gs_row_any(fresh[0], width))
        return;
    gs_monitor monitor;
    measure(b, true, &monitor);
    GS_EACH_LANE (i, width) {
        scale[i] =
            gs_max(fresh[0][i] * gs_max(monitor.first_scale[0][i], b->peaks[0][i]), scale[i]);
        monitor.gyration[0][i] *= fresh[0][i];
        monitor.with_drift[0][i] *= fresh[0][i];
        monitor.unresolved[0][i] *= fresh[0][i];
    }
    raise_maxima(b, &monitor);
    if (b->column[GS_COL_LINE_ERROR])
        measure_line_error(b, fresh[0]);
}

static int64_t next_measurement(const gs_operator *op, const void *own, int64_t step) {
    return gs_next_measurement(step);
}

static void measure_again(const gs_operator *op, gs_batch *b, void *own, int64_t step) {
    const int width = b->stepper.tile.width;
    GS_ROWS(error, 1);
    double *scale = b->column[GS_COL_SCALE];
    gs_monitor monitor;
    gs_batch_energy_error(b, b->checked == step, error[0]);
    measure(b, false, &monitor);
    GS_EACH_LANE (i, width)
        scale[i] = gs_scale_after(scale[i], error[0][i], &monitor, (int)i);
    raise_maxima(b, &monitor);
    if (b->column[GS_COL_LINE_ERROR])
        measure_line_error(b, NULL);
}

/* Without an electric field the kinetic energy is constant, so one measurement may be enough. */
gs_operator gs_monitoring_operator(const gs_model *model, const gs_push_plan *plan) {
    const bool repeats = !model->field
                             ? plan->stop_when != NULL
                             : model->field->electric || model->motion == GS_FIELDLINE ||
                                   (model->motion == GS_ORBIT && !plan->method->records_gyration);
    return (gs_operator){
        .begin = measure_first, .next = repeats ? next_measurement : NULL, .apply = measure_again};
}
