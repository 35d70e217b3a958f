/* Stopping is rare, so a batch runs in bursts that look at no single lane. When something happens
 * in a burst, the batch goes back to the burst's start and repeats it a step at a time. Near a
 * wall, or while it records sections, it goes a step at a time from the first. Looks, collisions
 * and samples come between bursts, at steps that depend on nothing but their number. */
#include "push/batch.h"

#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"
#include "physics/collisions/collide.h"
#include "physics/motion/observe.h"
#include "push/monitor.h"

#define BURST 32

/* The rows from the peaks on that a step can change. */
static int count_records(const gs_batch *b) {
    const gs_ensemble *e = b->ensemble;
    const bool changed =
        b->plan->method->sees_gyration || e->watched.angle >= 0 || e->model->nhidden > 0;
    const int end = e->watched.scale + e->model->time_dependent;
    return gs_batch_count_peaks(b) + (changed ? end - e->watched.first : 0);
}

/* A section's rows follow the stop condition's value. */
static int count_formula_rows(const gs_push_plan *plan) {
    const int needs[] = {
        gs_expression_work_rows(plan->stop_when),
        plan->sections ? 1 + gs_expression_work_rows(plan->sections->surface.formula) : 0,
        plan->collisions ? gs_background_work_rows(plan->collisions->background) : 0,
        plan->histograms ? gs_histograms_work_rows(plan->histograms->set) : 0};
    int most = 0;
    for (int k = 0; k < GS_COUNT(needs); k++)
        most = needs[k] > most ? needs[k] : most;
    return most;
}

gs_status gs_batch_create(gs_batch *b, gs_ensemble *ensemble, const gs_push_plan *plan,
                          gs_error *error) {
    const gs_model *model = ensemble->model;
    *b = (gs_batch){.ensemble = ensemble, .plan = plan};
    const int n = model->nvariables, ninvariants = model->ninvariants;
    const int npeaks = ensemble->hit - n - ninvariants;

    GS_TRY(gs_stepper_create(&b->stepper, plan->method, model, plan->dt, error));
    if (plan->sections || ensemble->watched.stray >= 0)
        GS_TRY(gs_stepper_create(&b->trial, plan->method, model, plan->dt, error));
    b->invariants = gs_rows_allocate(ninvariants + npeaks + (n + npeaks) + 2 * n + 1 +
                                     count_formula_rows(plan));
    if (!b->invariants)
        return gs_no_memory(error);
    b->peaks = b->invariants + ninvariants;
    b->saved = b->peaks + npeaks;
    b->coordinates = b->saved + n + npeaks;
    b->previous = b->coordinates + n;
    b->levels = b->previous + n;
    b->condition = b->levels + 1;

    double **row = b->row;
    for (int j = 0; j < n; j++)
        *row++ = b->stepper.tile.z[j];
    for (int c = 0; c < ninvariants; c++)
        *row++ = b->stepper.initial[c];
    for (int c = 0; c < npeaks; c++)
        *row++ = b->peaks[c];
    b->stepper.gyration = gs_batch_watched(b, ensemble->watched.gyration);
    b->stepper.tile.energy = b->row[ensemble->books.steering];
    return plan->histograms ? gs_batch_begin_gathering(b, error) : GS_OK;
}

void gs_batch_destroy(gs_batch *batch) {
    gs_batch_end_gathering(batch);
    gs_stepper_destroy(&batch->stepper);
    gs_stepper_destroy(&batch->trial);
    free(batch->invariants);
}

/* Narrows the tile to its particles, and fills its last vector with copies of the first. */
static void fit_tile(gs_batch *b) {
    const int width = gs_tile_width(b->count);
    for (int i = b->count; i < width; i++)
        for (int j = 0; j < b->ensemble->hit; j++)
            b->row[j][i] = b->row[j][0];
    b->stepper.tile.width = width;
    b->stepper.tile.cached = 0;
    b->checked = b->levelled = -1;
    gs_stepper_set_pace(&b->stepper);
}

void gs_batch_load(gs_batch *b, const size_t *index, int count) {
    const bool unbroken = index[count - 1] - index[0] == (size_t)count - 1;
    b->count = count;
    b->near = false;
    memcpy(b->index, index, (size_t)count * sizeof *index);
    for (int j = 0; j < b->ensemble->hit; j++) {
        const double *column = gs_ensemble_column(b->ensemble, j);
        if (unbroken)
            memcpy(b->row[j], column + index[0], (size_t)count * sizeof *column);
        else
            for (int i = 0; i < count; i++)
                b->row[j][i] = column[index[i]];
    }
    fit_tile(b);
    gs_batch_look_first(b);
}

void gs_batch_store(const gs_batch *b) {
    const gs_model *model = b->ensemble->model;
    bool unbroken = b->count > 0;
    for (int i = 0; i < b->count; i++)
        unbroken &= b->index[i] == b->index[0] + i;
    for (int j = 0; j < b->ensemble->hit; j++) {
        if (j >= model->ndynamic && j < model->nvariables + model->ninvariants &&
            !b->plan->collisions)
            continue; /* constants */
        double *column = gs_ensemble_column(b->ensemble, j);
        if (unbroken)
            memcpy(column + b->index[0], b->row[j], (size_t)b->count * sizeof *column);
        else
            for (int i = 0; i < b->count; i++)
                column[b->index[i]] = b->row[j][i];
    }
}

/* Returns a stopped particle to the ensemble, and moves the last lane's particle into its lane. */
static void retire(gs_batch *b, int lane, gs_cause cause, int64_t step) {
    const size_t p = b->index[lane];
    const int last = --b->count;
    b->ensemble->cause[p] = cause;
    b->ensemble->stop_step[p] = step;
    b->index[lane] = b->index[last];
    for (int j = 0; j < b->ensemble->hit; j++) {
        gs_ensemble_column(b->ensemble, j)[p] = b->row[j][lane];
        b->row[j][lane] = b->row[j][last];
    }
}

const gs_row *gs_batch_coordinates(gs_batch *b) {
    gs_user_coordinates(b->ensemble->model, &b->stepper.tile, b->coordinates);
    return b->coordinates;
}

/* Evaluates the stop condition, and returns whether any lane has to stop. */
static bool test_condition(gs_batch *b, int64_t step) {
    const gs_evaluation now = gs_batch_evaluation(b, step);
    gs_expression_run(b->plan->stop_when, b->ensemble->model, &b->stepper.tile, &now, b->condition);
    return gs_row_any(b->condition[0], b->stepper.tile.width);
}

/* An error that is not finite makes the peak NaN for good. */
GS_INLINE void raise_peak(int width, double *peak, const double *value, const double *initial) {
    GS_EACH_LANE (i, width) {
        const double error = fabs(value[i] - initial[i]);
        peak[i] = gs_max(error, peak[i]) + 0 * error;
    }
}

/* The clock is set from the step's number, so that no round-off gathers in a field's phase. */
static void step_in_time(gs_batch *b, int64_t step) {
    gs_stepper *stepper = &b->stepper;
    gs_tile *tile = &stepper->tile;
    gs_batch_follow_scale(b);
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
}

GS_INLINE void check_invariants(gs_batch *b, const gs_model *model, int64_t step) {
    gs_tile *tile = &b->stepper.tile;
    model->invariants(model, tile, b->invariants);
    b->checked = step;
    for (int c = 0; c < model->ninvariants; c++)
        GS_UNROLLED(raise_peak, tile->width, b->peaks[c], b->invariants[c], b->stepper.initial[c]);
}

/* Takes the step numbered `step`, and returns whether a lane has escaped, met the condition or
 * outgrown a scale that a later step may raise. */
GS_ONE_COPY bool take_step(gs_batch *b, int64_t step) {
    const gs_model *model = b->ensemble->model;
    gs_stepper *stepper = &b->stepper;
    gs_tile *tile = &stepper->tile;
    const int64_t every = b->plan->drift_every;

    if (model->wall)
        gs_rows_copy(b->previous, tile->z, gs_batch_previous_rows(model), tile->width);
    if (model->time_dependent)
        step_in_time(b, step);
    else
        gs_stepper_step(stepper);
    test_boundaries(b);
    if (b->ensemble->watched.angle >= 0 && !gs_expression_counts_turns(b->plan->stop_when))
        gs_follow_angle(gs_batch_coordinates(b), b->row[b->ensemble->watched.angle], tile->width);
    if (every == 1 || step % every == 0) {
        check_invariants(b, model, step);
        if (b->ensemble->watched.slip >= 0)
            gs_batch_follow_slip(b);
    }
    if (b->ensemble->projected)
        raise_peak(tile->width, b->peaks[model->ninvariants], stepper->unprojected[0],
                   stepper->initial[0]);
    return (b->plan->stop_when && test_condition(b, step)) || b->escaped ||
           (model->time_dependent && gs_batch_outgrows_scale(b));
}

/* Most runs need only the step, the boundary and the invariants. To ask for the rest at each step
 * would cost a lone particle a twentieth of its time. */
static bool is_bare(const gs_batch *b) {
    const gs_ensemble *e = b->ensemble;
    return !e->model->wall && !e->model->time_dependent && e->watched.angle < 0 &&
           e->watched.slip < 0 && !e->projected && !b->plan->stop_when && b->plan->drift_every == 1;
}

/* Returns false at the first step in which something happens. */
static bool take_quiet_steps(gs_batch *b, int64_t from, int64_t to) {
    const gs_model *model = b->ensemble->model;
    bool quiet = true;
    if (!is_bare(b)) {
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
    gs_rows_copy(b->saved + n, b->peaks, count_records(b), width);
}

static void restore_lane(gs_batch *b, int lane) {
    const int n = b->ensemble->model->ndynamic;
    for (int j = 0; j < n; j++)
        b->stepper.tile.z[j][lane] = b->saved[j][lane];
    for (int c = 0; c < count_records(b); c++)
        b->peaks[c][lane] = b->saved[n + c][lane];
}

/* Steps from `from` to `to` and returns true if nothing happens; otherwise changes nothing. */
static bool burst(gs_batch *b, int64_t from, int64_t to) {
    save(b);
    if (take_quiet_steps(b, from, to) && gs_batch_is_sound(b))
        return true;
    for (int i = 0; i < b->count; i++)
        restore_lane(b, i);
    fit_tile(b);
    return false;
}

static gs_cause judge_condition(const gs_batch *b, int lane) {
    const double holds = b->plan->stop_when ? b->condition[0][lane] : 0;
    return isnan(holds) ? GS_CONDITION_UNDEFINED : holds != 0 ? GS_MET_CONDITION : GS_NO_CAUSE;
}

static gs_cause judge(const gs_batch *b, int lane) {
    if (!gs_lane_is_finite(b->stepper.tile.z, b->ensemble->model->ndynamic, lane))
        return GS_STATE_NOT_FINITE;
    if (!gs_lane_is_finite(b->peaks, gs_batch_count_peaks(b), lane))
        return GS_INVARIANT_NOT_FINITE;
    if (gs_batch_has_hit(b, lane))
        return GS_MET_BOUNDARY;
    if (b->escaped && b->fates[lane] != GS_RUNNING)
        return gs_batch_escape(b, lane);
    return judge_condition(b, lane);
}

/* Takes one step, retires the particles that stop in it, and returns whether any did. */
static bool careful_step(gs_batch *b, int64_t step, bool sections) {
    const int before = b->count;
    gs_cause causes[GS_LANES] = {GS_NO_CAUSE};
    if (sections && b->levelled != step - 1)
        gs_batch_find_levels(b, step - 1);
    save(b);
    const bool stirred = take_step(b, step);
    const bool quiet = !(b->near && gs_batch_find_hits(b)) && !stirred && gs_batch_is_sound(b);
    for (int i = 0; !quiet && i < before; i++)
        causes[i] = judge(b, i);
    const bool looked = !quiet && gs_batch_examine(b, step, causes);
    if (sections)
        gs_batch_cross_sections(b, step, causes);
    for (int i = before - 1; !quiet && i >= 0; i--) {
        const gs_cause cause = causes[i];
        if (cause == GS_NO_CAUSE)
            continue;
        const bool failed = gs_cause_fate(cause) == GS_FAILED;
        if (failed)
            restore_lane(b, i);
        else if (gs_batch_has_hit(b, i))
            gs_batch_keep_hit(b, i, step);
        retire(b, i, cause, step - failed);
    }
    if (looked || b->count < before)
        fit_tile(b);
    return b->count < before;
}

void gs_batch_screen(gs_batch *b) {
    if (!b->plan->stop_when || !test_condition(b, 0))
        return;
    for (int i = b->count - 1; i >= 0; i--)
        if (judge_condition(b, i) != GS_NO_CAUSE)
            retire(b, i, judge_condition(b, i), 0);
    fit_tile(b);
}

static void collide(gs_batch *b, int64_t step) {
    gs_cause causes[GS_LANES] = {GS_NO_CAUSE};
    gs_batch_collide(b, step, causes);
    for (int i = b->count - 1; i >= 0; i--)
        if (causes[i] != GS_NO_CAUSE)
            retire(b, i, causes[i], step);
    fit_tile(b);
}

static int64_t earlier(int64_t a, int64_t b) {
    return a < b ? a : b;
}

/* The steps up to `to` have nothing between them. */
static void push_plainly(gs_batch *b, int64_t from, int64_t to) {
    for (int64_t step = from; step < to && b->count > 0;) {
        const int64_t start = step, end = earlier(to, step + BURST);
        const int count = b->count;
        const bool sections = gs_batch_needs_sections(b);
        if (!sections && !b->near && burst(b, step, end))
            step = end;
        for (bool stopped = false; step < end && !stopped;)
            stopped = careful_step(b, ++step, sections);
        b->particle_steps += (uint64_t)(step - start) * (uint64_t)count;
    }
}

void gs_batch_advance(gs_batch *b, int64_t from, int64_t to) {
    const gs_collisions *collisions = b->plan->collisions;
    const gs_histograms *histograms = b->gathering.set;
    const bool looks = gs_batch_needs_looks(b);
    for (int64_t step = from; step < to && b->count > 0;) {
        const int64_t look = looks ? gs_next_look(step) : INT64_MAX;
        const int64_t collision =
            collisions ? gs_next_collision(step, collisions->every) : INT64_MAX;
        const int64_t sample = histograms ? gs_next_sample(histograms, step) : INT64_MAX;
        const int64_t end = earlier(earlier(look, to), earlier(collision, sample));
        push_plainly(b, step, end);
        step = end;
        if (step == look && b->count > 0)
            gs_batch_look(b, step);
        if (step == collision && b->count > 0)
            collide(b, step);
        if (step == sample && b->count > 0)
            gs_batch_sample(b, step);
    }
}
