/* Keeps watch on a batch: records what its particles meet, and tells a blow-up from an orbit. */
#include "physics/motion/observe.h"
#include "push/batch.h"
#include "push/monitor.h"

/* A loss must be more believable than a step that goes on. Its error may be the whole kinetic
 * energy, as that of epi1 is one step from rest, but no more. And with an error that shows, it
 * cannot have leapt much further than its speed takes it. */
#define LOSS_ERROR 1.1
#define LEAP 2
#define LEAP_ERROR 1e-3

/* An error that grows by less in a step is a drift, however large it gets. To measure it is what
 * the Runge-Kutta baselines are for. */
#define SUDDEN 1.01

static void look(gs_batch *b, bool first, gs_monitor *monitor) {
    gs_monitor_look(b->ensemble->model, &b->stepper.tile, b->stepper.initial[0], b->plan->dt, first,
                    monitor);
}

static void raise_record(const gs_batch *b, int column, const double *seen) {
    double *record = gs_batch_watched(b, column);
    if (record)
        GS_EACH_LANE (i, b->stepper.tile.width)
            record[i] = gs_max(seen[i], record[i]);
}

static void raise_records(const gs_batch *b, const gs_monitor *monitor) {
    raise_record(b, b->ensemble->watched.gyration, monitor->gyration[0]);
    raise_record(b, b->ensemble->watched.drifting, monitor->drifting[0]);
    raise_record(b, b->ensemble->watched.unresolved, monitor->unresolved[0]);
}

/* A field line has no energy that would show too long a step. So one step is compared with two
 * halves. Lanes that are not `wanted`, unless that is NULL, stay as they are. */
static void measure_stray(gs_batch *b, const double *wanted) {
    GS_ROWS(ends, 6);
    GS_ROWS(stray, 1) = {{0}};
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
        stray[0][i] = isfinite(apart) && (!wanted || wanted[i]) ? apart / fabs(b->plan->dt) : 0;
    }
    raise_record(b, b->ensemble->watched.stray, stray[0]);
}

/* For the lanes that have had none: new starts, and those of a checkpoint of format 1, whose error
 * so far must not count as a blow-up. */
void gs_batch_look_first(gs_batch *b) {
    const int width = b->stepper.tile.width;
    double *scale = gs_batch_watched(b, b->ensemble->watched.scale);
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
    raise_records(b, &monitor);
    if (b->ensemble->watched.stray >= 0)
        measure_stray(b, unseen[0]);
}

/* Without an electric field, the kinetic energy is known from the start. */
bool gs_batch_needs_looks(const gs_batch *b) {
    const gs_field *field = b->ensemble->model->field;
    if (!field)
        return b->plan->stop_when;
    return field->electric || b->ensemble->watched.stray >= 0 ||
           (b->stepper.gyration && !b->plan->method->sees_gyration);
}

/* The size of the present energy error. `known` is whether b->invariants are up to date. */
static void find_error(gs_batch *b, bool known, double *error) {
    const gs_model *model = b->ensemble->model;
    if (!known)
        model->invariants(model, &b->stepper.tile, b->invariants);
    GS_EACH_LANE (i, b->stepper.tile.width)
        error[i] = fabs(b->invariants[0][i] - b->stepper.initial[0][i]);
}

void gs_batch_look(gs_batch *b, int64_t step) {
    const int width = b->stepper.tile.width;
    GS_ROWS(error, 1);
    double *scale = gs_batch_watched(b, b->ensemble->watched.scale);
    gs_monitor monitor;
    find_error(b, b->checked == step, error[0]);
    look(b, false, &monitor);
    GS_EACH_LANE (i, width)
        scale[i] = gs_scale_after(scale[i], error[0][i], &monitor, (int)i);
    raise_records(b, &monitor);
    if (b->ensemble->watched.stray >= 0)
        measure_stray(b, NULL);
}

/* A pulse can come and go between looks. So each state that has survived counts with its own
 * kinetic energy, whatever error that holds. */
void gs_batch_follow_scale(gs_batch *b) {
    GS_ROWS(observed, GS_OBSERVABLES);
    gs_tile *tile = &b->stepper.tile;
    gs_observe(b->ensemble->model, tile, tile->z, 1U << GS_SEE_ENERGY, observed);
    raise_record(b, b->ensemble->watched.scale, observed[GS_SEE_ENERGY]);
}

/* An error that was small at a large gamma need not be once the particle has slowed. It even grows,
 * since a splitting keeps the gap between its carried gamma^2 and that of the momentum. */
void gs_batch_follow_slip(gs_batch *b) {
    GS_ROWS(slip, 1) = {{0}};
    const gs_model *model = b->ensemble->model;
    const gs_tile *tile = &b->stepper.tile;
    const double per_rest = gs_per_rest_energy(model);
    gs_orbit_lorentz(model, tile->z, slip[0], tile->width);
    GS_EACH_LANE (i, tile->width)
        slip[0][i] = per_rest * fabs(b->invariants[0][i] - b->stepper.initial[0][i]) / slip[0][i];
    raise_record(b, b->ensemble->watched.slip, slip[0]);
}

/* A general system has no kinetic energy to judge by, and is examined only where it stops. */
static double tolerance(const gs_batch *b) {
    return b->ensemble->model->field ? GS_BLOW_UP : INFINITY;
}

/* Among the peaks: the energy's before projection, or if there is none, the energy's. */
static int raw_peak(const gs_batch *b) {
    return b->ensemble->projected ? b->ensemble->model->ninvariants : 0;
}

/* Sets `wild` to 0 in the lanes whose peak is small, or has grown little since it was saved. What
 * holds for a burst then holds for each of its steps. */
static void find_wild(const gs_batch *b, double *wild) {
    const gs_row *peaks = b->peaks, *saved = b->saved + b->ensemble->model->ndynamic;
    const double *scale = gs_batch_watched(b, b->ensemble->watched.scale), most = tolerance(b);
    const int raw = raw_peak(b);
    GS_EACH_LANE (i, b->stepper.tile.width) {
        const double allowed = gs_max(SUDDEN * gs_max(saved[raw][i], saved[0][i]), most * scale[i]);
        wild[i] = gs_max(peaks[raw][i], peaks[0][i]) <= allowed ? 0 : 1;
    }
}

bool gs_batch_outgrows_scale(const gs_batch *b) {
    GS_ROWS(beyond, 1) = {{0}};
    const double *scale = gs_batch_watched(b, b->ensemble->watched.scale);
    const double *raw = b->peaks[raw_peak(b)];
    GS_EACH_LANE (i, b->stepper.tile.width)
        beyond[0][i] = gs_max(raw[i], b->peaks[0][i]) <= GS_BLOW_UP * scale[i] ? 0 : 1;
    return gs_row_any(beyond[0], b->stepper.tile.width);
}

bool gs_batch_is_sound(const gs_batch *b) {
    GS_ROWS(wild, 1);
    const int width = b->stepper.tile.width;
    find_wild(b, wild[0]);
    return !gs_row_any(wild[0], width) &&
           gs_rows_are_finite(b->peaks + 1, gs_batch_count_peaks(b) - 1, width) &&
           gs_rows_are_finite(b->stepper.tile.z, b->ensemble->model->ndynamic, width);
}

/* One end of a step. */
typedef struct {
    gs_monitor monitor;
    GS_ROWS(error, 1);
    GS_ROWS(place, 3); /* in a field */
} step_end;

static void survey_end(gs_batch *b, step_end *end) {
    b->stepper.tile.cached = 0;
    find_error(b, false, end->error[0]);
    look(b, false, &end->monitor);
    if (b->ensemble->model->field)
        gs_rows_copy(end->place, gs_batch_coordinates(b), 3, b->stepper.tile.width);
}

static void survey_step(gs_batch *b, step_end *before, step_end *after) {
    GS_ROWS(reached, GS_MAX_VARIABLES);
    gs_tile *tile = &b->stepper.tile;
    const int n = b->ensemble->model->ndynamic;
    gs_rows_copy(reached, tile->z, n, tile->width);
    gs_rows_copy(tile->z, b->saved, n, tile->width);
    survey_end(b, before);
    gs_rows_copy(tile->z, reached, n, tile->width);
    survey_end(b, after);
    for (int i = 0; b->ensemble->projected && i < tile->width; i++)
        after->error[0][i] =
            fmax(after->error[0][i], fabs(b->stepper.unprojected[0][i] - b->stepper.initial[0][i]));
}

static bool is_false_loss(const gs_batch *b, const step_end *before, const step_end *after,
                          double scale, int i) {
    const bool drifts = b->ensemble->watched.drifting >= 0;
    const gs_model *model = b->ensemble->model;
    const double began =
        before->monitor.drifting[0][i] + (model->c > 0 ? before->monitor.kinetic[0][i] : 0);
    const double kinetic = drifts ? fmax(began, after->monitor.kinetic[0][i]) : scale;
    const double speed = sqrt(2 * kinetic / model->mass);
    const double reach = (model->c > 0 ? fmin(speed, model->c) : speed) * fabs(b->plan->dt);
    const double error = after->error[0][i];
    double leap = 0;
    for (int j = 0; j < 3; j++)
        leap = hypot(leap, after->place[j][i] - before->place[j][i]);
    return error > LOSS_ERROR * scale || (error > LEAP_ERROR * scale && leap > LEAP * reach);
}

/* The scale that was last seen may be out of date, so an error is forgiven if it is small beside
 * the kinetic energy that the step reaches. A system's size grows with a blow-up, and counts only
 * as far as the step began with it, if it began with any. */
static bool blows_up(const gs_batch *b, const step_end *before, const step_end *after, bool stops,
                     int i, double *scale) {
    const bool field = b->ensemble->model->field;
    const double error = after->error[0][i], began = before->monitor.kinetic[0][i];
    const double known = gs_scale_after(*scale, before->error[0][i], &before->monitor, i);
    const double reached =
        fmin(after->monitor.kinetic[0][i], field || began <= DBL_MIN ? INFINITY : began);
    if (!stops && error <= SUDDEN * before->error[0][i])
        return false;
    if (!(error <= GS_BLOW_UP * known || GS_BLOW_UP * error <= reached))
        return true;
    if (field && stops && is_false_loss(b, before, after, fmax(known, reached), i))
        return true;
    *scale = fmax(known, reached);
    return false;
}

bool gs_batch_examine(gs_batch *b, int64_t step, gs_cause *causes) {
    double *scale = gs_batch_watched(b, b->ensemble->watched.scale);
    const bool checked = b->checked == step;
    step_end before, after;
    GS_ROWS(wild, 1) = {{0}};
    find_wild(b, wild[0]);
    bool looked = false;
    for (int i = 0; i < b->count; i++) {
        const gs_fate fate = gs_cause_fate(causes[i]);
        const double peak = gs_max(b->peaks[raw_peak(b)][i], b->peaks[0][i]);
        const bool clear =
            fate == GS_RUNNING ? wild[0][i] == 0 : checked && peak <= LEAP_ERROR * scale[i];
        if (fate == GS_FAILED || clear)
            continue;
        if (!looked)
            survey_step(b, &before, &after);
        looked = true;
        if (blows_up(b, &before, &after, fate != GS_RUNNING, i, &scale[i]))
            causes[i] = GS_BLEW_UP;
    }
    return looked;
}
