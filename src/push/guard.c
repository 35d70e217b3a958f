/* Tells a step that has blown up from one that is merely inaccurate. A particle that blows up has
 * failed, and must not count as lost. */
#include "physics/motion/observe.h"
#include "push/batch.h"
#include "push/monitor.h"

/* A step that ends in a loss is held to stricter limits than one that goes on. Its energy error may
 * be the whole kinetic energy, as that of epi1 is one step from rest, but no more. And if that
 * error is noticeable, the particle must not have moved much further than its speed could take it.
 */
#define LOSS_ERROR 1.1
#define LEAP 2
#define LEAP_ERROR 1e-3

/* An error that grows by less in a step is a drift, however large it gets. To measure it is what
 * the Runge-Kutta baselines are for. */
#define SUDDEN 1.01

/* A pulse can come and go between looks. So each state that has survived counts with its own
 * kinetic energy, whatever error that holds. */
void gs_batch_follow_scale(gs_batch *b) {
    GS_ROWS(kinetic, 1);
    gs_kinetic_energy(b->ensemble->model, &b->stepper.tile, b->stepper.tile.z, kinetic[0]);
    gs_batch_raise(b, GS_COL_SCALE, kinetic[0]);
}

/* An error that was small at a large gamma need not be once the particle has slowed. It even grows,
 * since a splitting keeps the gap between its carried gamma^2 and that of the momentum. */
void gs_batch_follow_gamma_error(gs_batch *b) {
    GS_ROWS(error, 1) = {{0}};
    const gs_model *model = b->ensemble->model;
    const gs_tile *tile = &b->stepper.tile;
    const double per_rest = gs_per_rest_energy(model);
    gs_orbit_lorentz(model, tile->z, error[0], tile->width);
    GS_EACH_LANE (i, tile->width)
        error[0][i] = per_rest * fabs(b->invariants[0][i] - b->stepper.initial[0][i]) / error[0][i];
    gs_batch_raise(b, GS_COL_GAMMA_ERROR, error[0]);
}

/* A general system has no kinetic energy to judge by, and is examined only where it stops. */
static double tolerance(const gs_batch *b) {
    return b->ensemble->model->field ? GS_BLOW_UP : INFINITY;
}

/* Among the peaks: the energy's before projection, or if there is none, the energy's. */
static int raw_peak(const gs_batch *b) {
    return b->column[GS_COL_UNPROJECTED] ? b->npeaks - 1 : 0;
}

/* Sets `suspect` to 0 in the lanes whose peak is small, or has grown little since it was saved.
 * What holds for a burst then holds for each of its steps. */
static void find_suspects(const gs_batch *b, double *suspect) {
    const gs_row *peaks = b->peaks, *saved = b->saved + b->ensemble->model->ndynamic;
    const double *scale = b->column[GS_COL_SCALE], most = tolerance(b);
    const int raw = raw_peak(b);
    GS_EACH_LANE (i, b->stepper.tile.width) {
        const double allowed = gs_max(SUDDEN * gs_max(saved[raw][i], saved[0][i]), most * scale[i]);
        suspect[i] = gs_max(peaks[raw][i], peaks[0][i]) <= allowed ? 0 : 1;
    }
}

bool gs_batch_outgrows_scale(const gs_batch *b) {
    GS_ROWS(beyond, 1) = {{0}};
    const double *scale = b->column[GS_COL_SCALE];
    const double *raw = b->peaks[raw_peak(b)];
    GS_EACH_LANE (i, b->stepper.tile.width)
        beyond[0][i] = gs_max(raw[i], b->peaks[0][i]) <= GS_BLOW_UP * scale[i] ? 0 : 1;
    return gs_row_any(beyond[0], b->stepper.tile.width);
}

bool gs_batch_is_sound(const gs_batch *b) {
    GS_ROWS(suspect, 1);
    const int width = b->stepper.tile.width;
    find_suspects(b, suspect[0]);
    return !gs_row_any(suspect[0], width) &&
           gs_rows_are_finite(b->peaks + 1, b->npeaks - 1, width) &&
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
    gs_batch_energy_error(b, false, end->error[0]);
    gs_monitor_look(b->ensemble->model, &b->stepper.tile, b->stepper.initial[0], b->plan->dt, false,
                    &end->monitor);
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
    for (int i = 0; gs_ensemble_has(b->ensemble, GS_PROJECTED) && i < tile->width; i++)
        after->error[0][i] =
            fmax(after->error[0][i], fabs(b->stepper.unprojected[0][i] - b->stepper.initial[0][i]));
}

static bool is_false_loss(const gs_batch *b, const step_end *before, const step_end *after,
                          double scale, int i) {
    const bool drifts = b->column[GS_COL_DRIFT_ENERGY];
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
    double *scale = b->column[GS_COL_SCALE];
    const bool checked = b->checked == step;
    step_end before, after;
    GS_ROWS(suspect, 1) = {{0}};
    find_suspects(b, suspect[0]);
    bool looked = false;
    for (int i = 0; i < b->count; i++) {
        const gs_fate fate = gs_cause_fate(causes[i]);
        const double peak = gs_max(b->peaks[raw_peak(b)][i], b->peaks[0][i]);
        const bool clear =
            fate == GS_RUNNING ? suspect[0][i] == 0 : checked && peak <= LEAP_ERROR * scale[i];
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
