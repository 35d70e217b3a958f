/* Steps a batch. Particles seldom stop, so a batch runs in bursts of steps that test only whether
 * any lane needs attention. If one does, the batch goes back to the burst's start and repeats it a
 * step at a time. Near a wall, or while an operator must see every step, it takes single steps from
 * the start. The other operators act between bursts. */
#include "core/vmath.h"
#include "physics/motion/observe.h"
#include "push/batch.h"

#define BURST 32

/* Evaluates the stop condition, and returns whether any lane has to stop. */
static bool test_condition(gs_batch *b, int64_t step) {
    const gs_evaluation now = gs_batch_evaluation(b, step);
    gs_expression_run(b->plan->stop_when, b->ensemble->model, &b->stepper.tile, &now, b->work);
    return gs_row_any(b->work[0], b->stepper.tile.width);
}

/* Updates the largest error so far. An error that is not finite makes that NaN permanently. */
GS_INLINE void raise_peak(int width, double *peak, const double *value, const double *initial) {
    GS_EACH_LANE (i, width) {
        const double error = fabs(value[i] - initial[i]);
        peak[i] = gs_max(error, peak[i]) + 0 * error;
    }
}

/* The time is set from the step's number, so that round-off does not accumulate in it. */
static void step_in_time(gs_batch *b, int64_t step) {
    gs_stepper *stepper = &b->stepper;
    gs_tile *tile = &stepper->tile;
    gs_batch_update_scale(b);
    tile->step_end = gs_time_at(step, stepper->dt);
    gs_stepper_step(stepper);
    gs_row_fill(tile->z[GS_T], tile->step_end, tile->width);
}

static void test_boundaries(gs_batch *b) {
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    const gs_wall *wall = model->wall;
    b->near = wall && gs_batch_screen_wall(b);
    const bool clear = wall && !b->near && model->wall_is_limiter && model->field->domain.limited;
    b->escaped = model->escaped && !clear && model->escaped(model, tile, b->fates);
    if (gs_nears_later_wall(model))
        gs_batch_screen_later_wall(b);
}

/* Every model of gyrocenters has u, or u/|B|, in the same row. */
static void count_bounces(gs_batch *b) {
    double *bounces = b->column[GS_COL_BOUNCES], *heading = b->column[GS_COL_HEADING];
    const double *u = b->stepper.tile.z[GS_U];
    GS_EACH_LANE (i, b->stepper.tile.width) {
        bounces[i] += u[i] * heading[i] < 0 ? 1 : 0;
        heading[i] = u[i] != 0 ? u[i] : heading[i];
    }
}

GS_INLINE void check_invariants(gs_batch *b, const gs_model *model, int64_t step) {
    gs_tile *tile = &b->stepper.tile;
    model->invariants(model, tile, b->invariants);
    b->checked = step;
    for (int c = 0; c < model->ninvariants; c++)
        GS_UNROLLED(raise_peak, tile->width, b->peaks[c], b->invariants[c], b->stepper.initial[c]);
}

/* Takes the step numbered `step`. Returns whether a lane has escaped or met the stop condition or,
 * in a time-dependent field, has an energy error that is too large for its present energy scale. */
GS_ONE_COPY bool take_step(gs_batch *b, int64_t step) {
    const gs_model *model = b->ensemble->model;
    gs_stepper *stepper = &b->stepper;
    gs_tile *tile = &stepper->tile;
    const int64_t every = b->plan->drift_every;

    if (model->wall || gs_nears_later_wall(model))
        gs_rows_copy(b->previous, tile->z, gs_batch_previous_rows(model), tile->width);
    if (step == 1 && b->column[GS_COL_BOUNCES])
        count_bounces(b); /* takes the heading at the start */
    if (model->time_dependent)
        step_in_time(b, step);
    else
        gs_stepper_step(stepper);
    if (b->column[GS_COL_BOUNCES])
        count_bounces(b);
    test_boundaries(b);
    if (b->column[GS_COL_ANGLE] && !gs_expression_uses(b->plan->stop_when, GS_SEE_TURNS))
        gs_follow_angle(gs_batch_coordinates(b), b->column[GS_COL_ANGLE], tile->width);
    if (every == 1 || step % every == 0) {
        check_invariants(b, model, step);
        if (b->column[GS_COL_GAMMA_ERROR])
            gs_batch_update_gamma_error(b);
    }
    if (gs_ensemble_has(b->ensemble, GS_PROJECTED))
        raise_peak(tile->width, b->peaks[model->ninvariants], stepper->unprojected[0],
                   stepper->initial[0]);
    return (b->plan->stop_when && test_condition(b, step)) || b->escaped ||
           (model->time_dependent && gs_batch_error_exceeds_scale(b));
}

/* Most runs need only the step, the boundary and the invariants, and take a shorter loop. Testing
 * for the other options at each step would slow a single particle by 5%. */
static bool needs_no_extras(const gs_batch *b) {
    const unsigned busy =
        GS_WALLED | GS_TIME_DEPENDENT | GS_COUNTS_TURNS | GS_COUNTS_BOUNCES | GS_PROJECTED;
    return !(b->ensemble->traits & busy) && !b->column[GS_COL_GAMMA_ERROR] && !b->plan->stop_when &&
           b->plan->drift_every == 1;
}

/* Returns false at the first step in which a lane may have to stop, or comes near the wall. */
static bool take_quiet_steps(gs_batch *b, int64_t from, int64_t to) {
    const gs_model *model = b->ensemble->model;
    bool quiet = true;
    if (!needs_no_extras(b)) {
        for (int64_t step = from + 1; quiet && step <= to; step++)
            quiet = !take_step(b, step) && !b->near;
        return quiet;
    }
    for (int64_t step = from + 1; quiet && step <= to; step++) {
        gs_stepper_step(&b->stepper);
        quiet = !(model->escaped && model->escaped(model, &b->stepper.tile, b->fates));
        check_invariants(b, model, step);
    }
    b->escaped = !quiet;
    return quiet;
}

static void save(gs_batch *b) {
    const int n = b->ensemble->model->ndynamic, width = b->stepper.tile.width;
    gs_rows_copy(b->saved, b->stepper.tile.z, n, width);
    gs_rows_copy(b->saved + n, b->peaks, b->nstepped, width);
}

static void restore_lane(gs_batch *b, int lane) {
    const int n = b->ensemble->model->ndynamic;
    for (int j = 0; j < n; j++)
        b->stepper.tile.z[j][lane] = b->saved[j][lane];
    for (int c = 0; c < b->nstepped; c++)
        b->peaks[c][lane] = b->saved[n + c][lane];
}

/* Steps from `from` to `to` and returns true if nothing happens; otherwise changes nothing. */
static bool burst(gs_batch *b, int64_t from, int64_t to) {
    save(b);
    if (take_quiet_steps(b, from, to) && gs_batch_is_sound(b))
        return true;
    for (int i = 0; i < b->count; i++)
        restore_lane(b, i);
    gs_batch_refresh(b);
    return false;
}

static gs_cause judge_condition(const gs_batch *b, int lane) {
    const double holds = b->plan->stop_when ? b->work[0][lane] : 0;
    return isnan(holds) ? GS_CONDITION_UNDEFINED : holds != 0 ? GS_MET_CONDITION : GS_NO_CAUSE;
}

static gs_cause judge(const gs_batch *b, int lane) {
    if (!gs_lane_is_finite(b->stepper.tile.z, b->ensemble->model->ndynamic, lane))
        return GS_STATE_NOT_FINITE;
    if (!gs_lane_is_finite(b->peaks, b->npeaks, lane))
        return GS_INVARIANT_NOT_FINITE;
    if (gs_batch_has_hit(b, lane))
        return GS_MET_BOUNDARY;
    if (b->escaped && b->fates[lane] != GS_RUNNING)
        return gs_batch_escape(b, lane);
    return judge_condition(b, lane);
}

/* A bit for each operator that must see every step of the batch at present. */
static unsigned find_followers(const gs_batch *b) {
    unsigned followers = 0;
    for (int k = 0; k < b->plan->noperators; k++) {
        const gs_operator *op = &b->plan->operators[k];
        followers |= (unsigned)(op->follows && op->follows(op, b)) << k;
    }
    return followers;
}

/* Takes one step, retires the particles that stop in it, and returns whether any did. */
static bool careful_step(gs_batch *b, int64_t step, unsigned followers) {
    const gs_operator *ops = b->plan->operators;
    const int before = b->count;
    gs_cause causes[GS_LANES] = {GS_NO_CAUSE};
    for (int k = 0; b->followed != step - 1 && followers >> k; k++)
        if (followers >> k & 1 && ops[k].before_step)
            ops[k].before_step(&ops[k], b, b->own[k], step);
    save(b);
    const bool eventful = take_step(b, step);
    const bool quiet = !(b->near && gs_batch_find_hits(b)) && !eventful && gs_batch_is_sound(b);
    for (int i = 0; !quiet && i < before; i++)
        causes[i] = judge(b, i);
    const bool examined = !quiet && gs_batch_examine(b, step, causes);
    for (int k = 0; followers >> k; k++)
        if (followers >> k & 1)
            ops[k].after_step(&ops[k], b, b->own[k], step, causes);
    b->followed = followers ? step : -1;
    for (int i = before - 1; !quiet && i >= 0; i--) {
        const gs_cause cause = causes[i];
        if (cause == GS_NO_CAUSE)
            continue;
        const bool failed = gs_cause_fate(cause) == GS_FAILED;
        if (failed)
            restore_lane(b, i);
        else if (gs_batch_has_hit(b, i))
            gs_batch_keep_hit(b, i, step);
        gs_batch_retire(b, i, cause, step - failed);
    }
    if (examined || b->count < before)
        gs_batch_refresh(b);
    return b->count < before;
}

/* Stops the particles that meet the stop condition before their first step. */
static void screen_starts(gs_batch *b) {
    gs_cause causes[GS_LANES];
    if (!b->plan->stop_when || !test_condition(b, 0))
        return;
    for (int i = 0; i < b->count; i++)
        causes[i] = judge_condition(b, i);
    gs_batch_retire_all(b, causes, 0);
}

static int64_t earlier(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* Takes steps between which no operator is due. */
static void take_steps(gs_batch *b, int64_t from, int64_t to) {
    for (int64_t step = from; step < to && b->count > 0;) {
        const int64_t start = step, end = earlier(to, step + BURST);
        const int count = b->count;
        const unsigned followers = find_followers(b);
        if (!followers && !b->near && burst(b, step, end))
            step = end;
        for (bool stopped = false; step < end && !stopped;)
            stopped = careful_step(b, ++step, followers);
        b->particle_steps += (uint64_t)(step - start) * (uint64_t)count;
    }
}

void gs_batch_advance(gs_batch *b, int64_t from, int64_t to) {
    const gs_operator *ops = b->plan->operators;
    const int count = b->plan->noperators;
    int64_t due[GS_MAX_OPERATORS], step = from;
    for (int k = 0; k < count; k++) {
        if (ops[k].begin)
            ops[k].begin(&ops[k], b, b->own[k]);
        due[k] = ops[k].next ? ops[k].next(&ops[k], b->own[k], from) : INT64_MAX;
    }
    if (from == 0)
        screen_starts(b);
    do {
        int64_t end = to;
        for (int k = 0; k < count; k++)
            end = earlier(end, due[k]);
        take_steps(b, step, end);
        step = end;
        for (int k = 0; k < count && b->count > 0; k++)
            if (due[k] == step) {
                ops[k].apply(&ops[k], b, b->own[k], step);
                due[k] = ops[k].next(&ops[k], b->own[k], step);
            }
    } while (step < to && b->count > 0);
}
