/* Keeps watch on a batch: records what its particles meet, and tells a blow-up from an orbit. */
#include "base/vmath.h"
#include "ensemble/batch.h"
#include "ensemble/watch.h"
#include "motion/field.h"

/* An energy error of this many times the kinetic energy reached is no orbit any more. A splitting
 * of second order stays below it down to 3.3 steps a gyration, where it is nearly unstable. */
#define BLOW_UP 10

/* A loss must be more believable than that. Its error may be the whole kinetic energy, as that of
 * epi1 is one step from rest, but no more. And with an error that shows, it cannot have leapt much
 * further than its speed takes it. */
#define LOSS_ERROR 1.1
#define LEAP 2
#define LEAP_ERROR 1e-3

static void look(gs_batch *b, bool first, gs_sight *sight) {
    gs_look(b->ensemble->model, &b->stepper.tile, b->stepper.initial[0], b->plan->dt, first, sight);
}

/* For the lanes that have had none: new starts, and those of a checkpoint of format 1, whose error
 * so far must not count as a blow-up. */
void gs_batch_look_first(gs_batch *b) {
    double *kinetic = gs_batch_watched(b, b->ensemble->watched.kinetic),
           *gyration = b->stepper.gyration;
    GS_ROWS(unseen, 1);
    GS_EACH_LANE (i, b->stepper.tile.width)
        unseen[0][i] = kinetic[i] == 0;
    if (!gs_row_any(unseen[0], b->stepper.tile.width))
        return;
    gs_sight sight;
    look(b, true, &sight);
    for (int i = 0; i < b->stepper.tile.width; i++) {
        if (kinetic[i] > 0)
            continue;
        kinetic[i] = gs_max(sight.kinetic[0][i], b->peaks[0][i]);
        if (gyration)
            gyration[i] = sight.gyration[0][i];
    }
}

/* Without an electric field, the kinetic energy is known from the start. */
bool gs_batch_needs_looks(const gs_batch *b) {
    const gs_field *field = b->ensemble->model->field;
    return field && (field->electric || (b->stepper.gyration && !b->plan->method->sees_gyration));
}

void gs_batch_look(gs_batch *b) {
    double *kinetic = gs_batch_watched(b, b->ensemble->watched.kinetic),
           *gyration = b->stepper.gyration;
    gs_sight sight;
    look(b, false, &sight);
    GS_EACH_LANE (i, b->stepper.tile.width)
        kinetic[i] = gs_max(sight.kinetic[0][i], kinetic[i]);
    if (gyration)
        GS_EACH_LANE (i, b->stepper.tile.width)
            gyration[i] = gs_max(sight.gyration[0][i], gyration[i]);
}

/* A general system has no kinetic energy to judge by, and is examined only where it stops. */
static double tolerance(const gs_batch *b) {
    return b->ensemble->model->field ? BLOW_UP : INFINITY;
}

/* The energy's peak before projection, or if there is none, its peak. */
static const double *raw_peak(const gs_batch *b) {
    return b->peaks[b->ensemble->projected ? b->ensemble->model->ninvariants : 0];
}

bool gs_batch_is_sound(const gs_batch *b) {
    GS_ROWS(beyond, 1);
    const int width = b->stepper.tile.width;
    const double *kinetic = gs_batch_watched(b, b->ensemble->watched.kinetic), most = tolerance(b);
    const double *peak = b->peaks[0], *raw = raw_peak(b);
    GS_EACH_LANE (i, width)
        beyond[0][i] = gs_max(raw[i], peak[i]) <= most * kinetic[i] ? 0 : 1;
    return !gs_row_any(beyond[0], width) &&
           gs_rows_are_finite(b->peaks + 1, gs_batch_count_peaks(b) - 1, width) &&
           gs_rows_are_finite(b->stepper.tile.z, b->ensemble->model->ndynamic, width);
}

/* The distance that each lane has moved since it was saved. */
static void measure_leaps(gs_batch *b, double *leap) {
    GS_ROWS(before, GS_VZ + 1);
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    gs_rows_copy(before, tile->z, model->nvariables, tile->width);
    gs_rows_copy(before, b->saved, model->ndynamic, tile->width);
    if (model->to_coordinates)
        model->to_coordinates(model, tile, before);
    const gs_row *x = gs_batch_coordinates(b);
    GS_EACH_LANE (i, tile->width) {
        const double dx = x[0][i] - before[0][i], dy = x[1][i] - before[1][i];
        const double dz = x[2][i] - before[2][i];
        leap[i] = sqrt(dx * dx + dy * dy + dz * dz);
    }
}

static bool is_false_loss(const gs_batch *b, double error, double kinetic, double leap) {
    const double reach = sqrt(2 * kinetic / b->ensemble->model->mass) * fabs(b->plan->dt);
    return error > LOSS_ERROR * kinetic || (error > LEAP_ERROR * kinetic && leap > LEAP * reach);
}

/* The kinetic energy that was last seen may be out of date, so an error that is small beside the
 * present one is forgiven. */
bool gs_batch_examine(gs_batch *b, int64_t step, gs_cause *causes) {
    GS_ROWS(leap, 1) = {{0}};
    const gs_model *model = b->ensemble->model;
    double *kinetic = gs_batch_watched(b, b->ensemble->watched.kinetic);
    gs_sight sight;
    bool looked = false;
    for (int i = 0; i < b->count; i++) {
        const gs_fate fate = gs_cause_fate(causes[i]);
        double error = gs_max(raw_peak(b)[i], b->peaks[0][i]);
        if (fate == GS_FAILED || (fate == GS_RUNNING && error <= tolerance(b) * kinetic[i]))
            continue;
        if (!looked) {
            if (b->checked != step)
                model->invariants(model, &b->stepper.tile, b->invariants);
            look(b, false, &sight);
            if (model->field)
                measure_leaps(b, leap[0]);
            looked = true;
        }
        const double now = sight.kinetic[0][i], most = gs_max(now, kinetic[i]);
        error = gs_max(fabs(b->invariants[0][i] - b->stepper.initial[0][i]), error);
        if ((error > BLOW_UP * kinetic[i] && BLOW_UP * error > now) ||
            (model->field && fate != GS_RUNNING && is_false_loss(b, error, most, leap[0][i])))
            causes[i] = GS_BLEW_UP;
        else
            kinetic[i] = most;
    }
    return looked;
}
