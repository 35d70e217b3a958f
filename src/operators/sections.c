/* A crossing is found by taking a part of the step again, with the run's own method, until that
 * ends on the surface. So it is as accurate as the steps are, and changes none of them. */
#include "core/team.h"
#include "core/vmath.h"
#include "operators/operators.h"
#include "physics/fields/wave/wave.h"
#include "physics/motion/cylinder.h"

#define TOLERANCE 1e-11 /* of the change, over the step, in phi or in the formula */
#define JUMP 1e-4       /* of that change: a larger residual means a jump, and no zero */
#define ON_SURFACE 1e-9 /* of that change: a start that lies so close is no crossing */
#define MOST_ROUNDS 60

/* One lane's step, and the level that is sought in it. */
typedef struct {
    const gs_sections *sections;
    gs_batch *batch;
    int lane;
    int64_t step;
    double target;
} search;

static int count_periods(const gs_model *model) {
    const int periods = model->field ? (int)fmax(model->field->periods, 1) : 1;
    return model->wave ? gs_wave_periods(model->wave, periods) : periods;
}

static bool has_room(const gs_sections *s, const gs_batch *b, int lane) {
    return b->index[lane] < s->ntracked && (size_t)s->count[b->index[lane]] < s->points;
}

static bool any_has_room(const gs_operator *op, const gs_batch *b) {
    for (int i = 0; i < b->count; i++)
        if (has_room(op->output, b, i))
            return true;
    return false;
}

/* Each lane's level, which is the formula or else phi. `path` has the rows of copy_path. */
GS_ONE_COPY void find_levels(const gs_sections *sections, const gs_batch *b, gs_tile *tile,
                             double t, const double *times, gs_row *path, double *levels) {
    GS_ROWS(x, GS_MAX_VARIABLES);
    const gs_model *model = b->ensemble->model;
    const gs_expression *formula = sections->surface.formula;
    if (formula) {
        gs_expression_run(formula, model, tile,
                          &(gs_evaluation){t, times, path[0], path[1], path[2]}, b->work);
        gs_rows_copy((gs_row *)levels, b->work, 1, tile->width);
    } else if (model->cylindrical) {
        gs_rows_copy((gs_row *)levels, tile->z + GS_PHI, 1, tile->width);
    } else {
        gs_find_coordinates(model, tile, x);
        gs_row_atan2(levels, x[GS_Y], x[GS_X], tile->width);
    }
}

/* Copies every lane's two angles and its bounces. If `lane` is not -1, that lane's fill a whole
 * vector instead. */
static void copy_path(const gs_batch *b, int lane, gs_row *path) {
    const double *columns[] = {b->column[GS_COL_ANGLE], b->column[GS_COL_FIRST_ANGLE],
                               b->column[GS_COL_BOUNCES]};
    for (int k = 0; k < GS_COUNT(columns); k++)
        for (int i = 0; columns[k] && i < (lane < 0 ? b->stepper.tile.width : GS_VECTOR); i++)
            path[k][i] = columns[k][lane < 0 ? i : lane];
}

/* Stores each lane's level before the given step in `own`, which is one row. */
static void keep_levels(const gs_operator *op, gs_batch *b, void *own, int64_t step) {
    GS_ROWS(path, 3);
    copy_path(b, -1, path);
    find_levels(op->output, b, &b->stepper.tile, gs_time_at(step - 1, b->plan->dt),
                gs_batch_evaluation(b, step - 1).times, path, own);
}

static double residual(const search *s, double level) {
    const bool wraps = !s->sections->surface.formula && !s->batch->ensemble->model->cylindrical;
    return wraps ? remainder(level - s->target, 2 * GS_PI) : level - s->target;
}

/* Repeats a fraction of the step in batch->trial, and returns the level's residual there. */
static double try_share(const search *s, double share) {
    GS_ROWS(path, 3);
    GS_ROWS(level, 1);
    gs_batch *b = s->batch;
    gs_stepper *trial = &b->trial;
    const gs_model *model = trial->model;
    const double t = gs_lane_time(b, s->lane, s->step, share);
    trial->tile.width = GS_VECTOR;
    trial->tile.cached = 0;
    trial->tile.step_end = t;
    trial->dt = share * b->plan->dt * gs_lane_factor(b, GS_COL_PACE, s->lane);
    for (int j = 0; j < model->nvariables; j++)
        gs_row_fill(trial->tile.z[j], gs_batch_before(b, j)[s->lane], GS_VECTOR);
    gs_row_fill(trial->initial[0], b->stepper.tile.energy[s->lane], GS_VECTOR);
    for (int c = 1; c < model->ninvariants; c++)
        gs_row_fill(trial->initial[c], b->stepper.initial[c][s->lane], GS_VECTOR);
    gs_stepper_update_pace(trial);
    gs_stepper_step(trial);
    copy_path(b, s->lane, path);
    find_levels(s->sections, b, &trial->tile, t, NULL, path, level[0]);
    return residual(s, level[0][0]);
}

/* Finds the fraction of the step at the crossing by a bracketed secant method, or NaN if none. */
static double find_share(const search *s, double before, double after) {
    const double size = fabs(after - before);
    if ((before < 0) == (after < 0) || before == 0) { /* an end lies on it, to rounding */
        const double end = fabs(before) < fabs(after) ? DBL_EPSILON : 1;
        try_share(s, end);
        return end;
    }
    double low = 0, high = 1, older[2] = {0, before}, newer[2] = {1, after};
    for (int round = 0; round < MOST_ROUNDS; round++) {
        double share = newer[0] - newer[1] * (newer[0] - older[0]) / (newer[1] - older[1]);
        if (!(share > low && share <= high) || round > MOST_ROUNDS / 4)
            share = (low + high) / 2;
        const double left = try_share(s, share);
        *((left < 0) == (before < 0) ? &low : &high) = share;
        older[0] = newer[0];
        older[1] = newer[1];
        newer[0] = share;
        newer[1] = left;
        if (!(fabs(left) > TOLERANCE * size) || left == older[1])
            break;
    }
    return fabs(newer[1]) <= JUMP * size ? newer[0] : NAN;
}

/* `last` is the share of the step at which the particle's path ends. */
static void record(const search *s, double from, double to, double last) {
    GS_ROWS(coordinates, GS_MAX_VARIABLES);
    GS_ROWS(further, GS_FURTHER_TRACKED) = {{0}};
    gs_batch *b = s->batch;
    const gs_model *model = b->ensemble->model;
    const gs_sections *sections = s->sections;
    const double before = residual(s, from), after = residual(s, to);
    if (!has_room(sections, b, s->lane) ||
        (s->step == 1 && fabs(before) <= ON_SURFACE * fabs(after)))
        return;
    const double share = find_share(s, before, after);
    if (!(share <= last))
        return;
    const size_t p = b->index[s->lane], at = p * sections->points + (size_t)sections->count[p]++;
    gs_user_coordinates(model, &b->trial.tile, coordinates);
    gs_find_further_tracked(model, &b->trial.tile, further);
    gs_fill_track(sections->state + at * (size_t)gs_track_variables(model), model, coordinates,
                  further, 0);
    sections->time[at] = gs_lane_time(b, s->lane, s->step, share);
    sections->direction[at] = (after > before) == (b->plan->dt > 0) ? 1 : -1;
}

/* A long step may cross several planes. A wrapped angle is taken to go the shorter way round. */
static void cross_planes(search *s, double from, double to, double last) {
    const gs_model *model = s->batch->ensemble->model;
    const double periods = s->sections->periods, period = 2 * GS_PI / periods;
    const double phi = s->sections->surface.phi;
    const double turns = model->cylindrical ? 0 : round((from - to) / (2 * GS_PI));
    const double first = floor((from - phi) / period);
    const double planes = floor((to - phi) / period) + turns * periods - first;
    for (int k = 0; k < fmin(fabs(planes), 2 * periods); k++) {
        s->target = phi + period * (planes > 0 ? first + 1 + k : first - k);
        record(s, from, to, last);
    }
}

static void find_crossings(const gs_operator *op, gs_batch *b, void *own, int64_t step,
                           const gs_cause *causes) {
    GS_ROWS(before, 1);
    const gs_sections *sections = op->output;
    gs_row *levels = own;
    gs_rows_copy(before, levels, 1, b->stepper.tile.width);
    keep_levels(op, b, own, step + 1);
    for (int i = 0; i < b->count; i++) {
        const double from = before[0][i], to = levels[0][i];
        const double last = gs_batch_has_hit(b, i) ? b->hits[i].share : 1;
        search s = {sections, b, i, step, 0};
        if (!has_room(sections, b, i) || !isfinite(to - from) ||
            gs_cause_fate(causes[i]) == GS_FAILED)
            continue;
        if (!sections->surface.formula)
            cross_planes(&s, from, to, last);
        else if ((from < 0) != (to < 0))
            record(&s, from, to, last);
    }
}

gs_operator gs_sections_operator(gs_sections *sections) {
    return (gs_operator){.output = sections,
                         .own_bytes = sizeof(gs_row),
                         .work_rows = gs_expression_work_rows(sections->surface.formula),
                         .follows = any_has_room,
                         .before_step = keep_levels,
                         .after_step = find_crossings};
}

/* Keeping the crossings */

gs_status gs_sections_create(gs_sections *s, const gs_model *model, gs_section_surface surface,
                             size_t ntracked, size_t points, gs_error *error) {
    const size_t width = (size_t)gs_track_variables(model);
    *s = (gs_sections){model, surface, ntracked, .points = points, .periods = count_periods(model)};
    s->count = gs_results_add(&s->arrays, GS_ARRAY(GS_INT64, ntracked), NULL, "count");
    s->time = gs_results_add(&s->arrays, GS_ARRAY(GS_FLOAT64, ntracked, points), NULL, "time");
    s->state =
        gs_results_add(&s->arrays, GS_ARRAY(GS_FLOAT64, ntracked, points, width), NULL, "state");
    s->direction =
        gs_results_add(&s->arrays, GS_ARRAY(GS_INT8, ntracked, points), NULL, "direction");
    gs_name_track_variables(&s->arrays, "state@variables", model, false);
    if (!surface.formula) {
        gs_results_add_real(&s->arrays, "@phi", surface.phi);
        gs_results_add_whole(&s->arrays, "@periods", s->periods);
    }
    GS_TRY(gs_results_status(&s->arrays, error));
    gs_sections_cut(s, NULL, 0);
    return GS_OK;
}

void gs_sections_cut(const gs_sections *s, const gs_ensemble *e, double dt) {
    const size_t width = (size_t)gs_track_variables(s->model);
    for (size_t p = 0; p < s->ntracked; p++) {
        const double time = e ? gs_particle_clock(e, p, dt) : NAN;
        size_t at = p * s->points;
        while (at < (p + 1) * s->points && fabs(s->time[at]) <= fabs(time))
            at++;
        s->count[p] = (int64_t)(at - p * s->points);
        for (; at < (p + 1) * s->points; at++) {
            s->time[at] = NAN;
            s->direction[at] = 0;
            for (size_t j = 0; j < width; j++)
                s->state[at * width + j] = NAN;
        }
    }
}

uint64_t gs_sections_count_with(const gs_sections *s, int64_t crossings) {
    uint64_t found = 0;
    for (size_t p = 0; p < s->ntracked; p++)
        found += s->count[p] >= crossings;
    gs_combine(&found, 1, GS_UINT64, GS_SUM);
    return found;
}
