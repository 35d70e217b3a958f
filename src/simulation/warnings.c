/* What may make a result wrong, though nothing has failed. */
#include <inttypes.h>
#include <math.h>

#include "diagnostics/plasma_survey.h"
#include "push/monitor.h"
#include "simulation/review.h"

#define LARGE_DRIFT 1e-3
#define LARGE_UNPROJECTED_DRIFT 1e-6 /* in one step */
#define LARGE_LASTING_DRIFT 1e-2
#define LARGE_STRAY 1e-4
#define LARGE_STRAY_SUM 0.1   /* of a transit */
#define LARGE_GYRORADIUS 0.15 /* of the minor radius */
#define FAST 0.1              /* of the speed of light */
#define FEW_COLLISIONS 10
#define NOTICEABLE_SLOWING 0.01 /* of the energy */

#define LEFT_OUT "but the equations leave relativity out; set particles.relativistic = true"

/* What is met later is worth a second warning once it is this much worse than the start. */
#define MUCH_WORSE 1.5

/* The fewest digits, but at least these, that tell the value from the limit that it has passed. */
static int digits(double value, double limit, int least) {
    const double needed = ceil(log10(limit / fabs(value - limit))) + 1;
    return (int)fmin(fmax(needed, least), 17);
}

static double first_steps_per_gyration(const gs_review *review) {
    return gs_first_gyration(review->record) / fabs(review->config->dt);
}

static double first_beta(const gs_review *review) {
    return review->record->survey.speed / GS_SPEED_OF_LIGHT;
}

/* A method of higher order looks at the field at least twice along a step. */
static void warn_of_harmonics(const gs_review *review) {
    const gs_config *c = review->config;
    const double needed = c->model->field->geometry->fewest_steps / (c->method->order > 2 ? 2 : 1);
    const double steps = gs_steps_per_transit(review->config, review->record);
    if (steps < needed * (1 - 1e-9))
        gs_review_warn(
            review,
            "the step is too coarse for the field's harmonics: a transit takes %.*g steps, "
            "and %s needs at least %g, or it may resonate with them",
            digits(steps, needed, 3), steps, c->method->name, needed);
}

/* Most wout files are of an experiment's size, which cannot hold a reactor's alphas. */
static void warn_of_gyroradius(const gs_review *review) {
    const gs_survey *survey = &review->record->survey;
    const double minor_radius = review->config->model->field->geometry->minor_radius;
    const double share = survey->speed / survey->gyrofrequency / minor_radius;
    if (minor_radius > 0 && share > LARGE_GYRORADIUS)
        gs_review_warn(
            review,
            "the fastest start's gyroradius is %.*g of the minor radius, too large for a "
            "gyrocenter to stand for it; field.minor_radius and field.mean_B rescale the file",
            digits(share, LARGE_GYRORADIUS, 2), share);
}

/* Prompt losses need no collisions, so only a run that is long enough to slow the alphas is in
 * doubt. */
static void warn_of_idle_plasma(const gs_review *review) {
    const gs_config *c = review->config;
    if (!c->fusion || c->collisions_chosen)
        return;
    const double share =
        fabs(gs_time_at(c->steps, c->dt)) *
        gs_central_slowing_rate(&c->background, c->model, review->record->survey.speed);
    if (share > NOTICEABLE_SLOWING)
        gs_review_warn(
            review,
            "the run has no collisions, though it lasts %.2g of the time in which they "
            "would take the alphas' energy; give run.collisions = true, or false if that is meant",
            share);
}

void gs_review_input(const gs_review *review) {
    const gs_model *model = review->config->model;
    gs_review_warn_lines(review, &review->config->warnings);
    if (!model->field)
        return;
    gs_review_warn_lines(review, &model->field->warnings);
    const double steps = first_steps_per_gyration(review), beta = first_beta(review);
    if (model->motion == GS_ORBIT && gs_is_coarse(steps))
        gs_review_warn(
            review,
            "the step is too coarse: the fastest gyration takes %.*g steps, and needs at "
            "least %d",
            digits(steps, GS_FEWEST_STEPS_PER_GYRATION, 3), steps, GS_FEWEST_STEPS_PER_GYRATION);
    if (model->time_dependent && !model->field->nonconservative && review->config->overshoots)
        gs_review_warn(
            review,
            "one step of dt = %.3g goes far beyond t_end; in a field that changes, give a "
            "dt that resolves the change",
            review->config->dt);
    if (model->motion == GS_FIELDLINE)
        return;
    if (model->field->geometry) {
        warn_of_harmonics(review);
        warn_of_gyroradius(review);
    }
    warn_of_idle_plasma(review);
    if (model->c == 0 && gs_units_are_si(model) && beta > FAST)
        gs_review_warn(review, "the fastest start moves at %.*g c, " LEFT_OUT,
                       digits(beta, FAST, 2), beta);
    if (gs_config_collides(review->config) && beta > FAST)
        gs_review_warn(
            review, "the fastest start moves at %.*g c, but the collisions leave relativity out%s",
            digits(beta, FAST, 2), beta, model->c > 0 ? "" : " in any case");
}

static void warn_of_later_gyration(const gs_review *review, const gs_extremes *reach) {
    const double first = first_steps_per_gyration(review);
    const double steps = gs_steps_per_gyration(reach->gyration);
    if (reach->coarse && (!gs_is_coarse(first) || steps * MUCH_WORSE < first))
        gs_review_warn(
            review,
            "the step is too coarse for the field that %" PRIu64 " of %" PRIu64
            " particles meet on the way: a gyration takes as few as %.*g steps there, and "
            "needs at least %d",
            reach->coarse, review->config->count, digits(steps, GS_FEWEST_STEPS_PER_GYRATION, 3),
            steps, GS_FEWEST_STEPS_PER_GYRATION);
}

static void warn_of_later_speed(const gs_review *review, const gs_extremes *reach) {
    const gs_model *model = review->config->model;
    const double first = first_beta(review);
    const double beta = sqrt(2 * reach->kinetic / model->mass) / GS_SPEED_OF_LIGHT;
    if (model->field->electric && gs_units_are_si(model) && beta > FAST &&
        (first <= FAST || beta > MUCH_WORSE * first || (beta >= 1 && first < 1)))
        gs_review_warn(review, "a particle reaches %.*g c on the way, " LEFT_OUT,
                       digits(beta, FAST, 2), beta);
}

static void warn_of_fast_drift(const gs_review *review, const gs_extremes *reach) {
    const gs_model *model = review->config->model;
    const double beta = sqrt(2 * reach->kinetic / model->mass) / model->c;
    if (model->field->electric && model->motion == GS_GYROCENTER && beta > FAST)
        gs_review_warn(
            review,
            "a gyrocenter's E x B drift reaches %.*g c, but its equations need that to be slow "
            "beside light; use particles.motion = orbit",
            digits(beta, FAST, 2), beta);
}

/* A general system has no kinetic energy, so its drift is judged as it is recorded. */
static void warn_of_drift(const gs_review *review, const gs_outcome *o) {
    const bool field = review->config->model->field;
    const double drift = field ? o->reach.drift : o->drift_max[0];
    const double unprojected = field ? o->reach.unprojected : o->unprojected_max;
    const char *scale = field ? " of a particle's largest kinetic energy" : "";
    if (drift > LARGE_DRIFT)
        gs_review_warn(
            review,
            "the energy drift is large, up to %.*g%s; take a shorter step or a method of "
            "higher order",
            digits(drift, LARGE_DRIFT, 2), drift, scale);
    else if (o->reach.lasting > LARGE_LASTING_DRIFT) /* as after a dive through a deep well */
        gs_review_warn(
            review,
            "the energy drift is large: a particle ends with an error of %.*g of its total or "
            "its kinetic energy, whichever is larger; take a shorter step or a method of "
            "higher order",
            digits(o->reach.lasting, LARGE_LASTING_DRIFT, 2), o->reach.lasting);
    else if (o->reach.slip > LARGE_LASTING_DRIFT)
        gs_review_warn(
            review,
            "the energy drift is large where a particle has slowed: up to %.*g of its gamma m "
            "c^2 there; take a shorter step or a method of higher order",
            digits(o->reach.slip, LARGE_LASTING_DRIFT, 2), o->reach.slip);
    if (unprojected > LARGE_UNPROJECTED_DRIFT)
        gs_review_warn(
            review,
            "before projection, one step's energy drift was as large as %.*g%s; projection "
            "hides that error, so take a shorter step",
            digits(unprojected, LARGE_UNPROJECTED_DRIFT, 2), unprojected, scale);
}

/* Most of a step's error cancels, but in W7-X rk4 turns some 1e-3 of it into a spiral. Boozer
 * coordinates keep a line on its surface. */
static void warn_of_stray(const gs_review *review, double stray) {
    const gs_model *model = review->config->model;
    const double sum = stray * fabs(gs_time_at(review->record->step, review->config->dt));
    if (stray > LARGE_STRAY)
        gs_review_warn(review,
                       "a field line's step errs by up to %.*g of its length; take a shorter one",
                       digits(stray, LARGE_STRAY, 2), stray);
    else if (!model->flux && model->field->transit > 0 &&
             sum > LARGE_STRAY_SUM * model->field->transit)
        gs_review_warn(
            review,
            "the errors of a field line's steps add up to %.2g m, so its surface may spiral "
            "visibly; half the step leaves a thirtieth of that spiral",
            sum);
}

static void warn_of_failures(const gs_review *review, const gs_outcome *o) {
    const uint64_t failures = o->counts[GS_FAILED] + o->counts[GS_INVALID];
    if (failures)
        gs_review_warn(review,
                       "%" PRIu64 " of %" PRIu64 " particles failed or could not start; they count "
                       "neither as lost nor as confined. The commonest reason, for %" PRIu64 ": %s",
                       failures, review->config->count, o->commonest_count,
                       gs_cause_text(o->commonest));
}

static void warn_of_leaks(const gs_review *review, const gs_outcome *o) {
    const gs_model *model = review->config->model;
    if (model->wall && !model->wall_is_limiter && o->counts[GS_LEFT_GRID])
        gs_review_warn(review,
                       "%" PRIu64
                       " particle%s left the grid without meeting the wall: it is open, or "
                       "reaches beyond the grid",
                       o->counts[GS_LEFT_GRID], gs_plural(o->counts[GS_LEFT_GRID]));
}

/* An electric field may take a particle beyond the collisions' range of speeds. */
static void warn_of_collisions(const gs_review *review, const gs_extremes *reach) {
    const gs_config *c = review->config;
    const double rest = c->model->mass * GS_SPEED_OF_LIGHT * GS_SPEED_OF_LIGHT;
    const int64_t count = (review->record->step + c->collisions.every / 2) / c->collisions.every;
    const double gamma = 1 + reach->energy * gs_per_rest_energy(c->model);
    if (gamma * gamma > GS_WORST_DRAG)
        gs_review_warn(
            review,
            "a particle reaches gamma = %.3g, where the drag is about %.3g times too small, "
            "since the collisions leave relativity out; its slowing down and heating are wrong",
            gamma, gamma * gamma);
    else if (c->model->c > 0 && c->model->field->electric && first_beta(review) <= FAST &&
             2 * reach->energy > FAST * FAST * rest)
        gs_review_warn(review,
                       "a particle passes %g c on the way, but the collisions leave relativity out",
                       FAST);
    if (review->record->step >= c->steps && c->collisions.every > 1 && count < FEW_COLLISIONS &&
        c->steps > 0)
        gs_review_warn(review,
                       "the run is so short that it has only %" PRId64 " step%s of collisions; "
                       "a smaller collide_every gives more",
                       count, gs_plural((uint64_t)count));
}

void gs_review_outcome(const gs_review *review, const gs_outcome *outcome) {
    if (review->config->model->field) {
        warn_of_later_gyration(review, &outcome->reach);
        (review->config->model->c > 0 ? warn_of_fast_drift : warn_of_later_speed)(review,
                                                                                  &outcome->reach);
        warn_of_stray(review, outcome->reach.stray);
        warn_of_leaks(review, outcome);
        if (gs_config_collides(review->config))
            warn_of_collisions(review, &outcome->reach);
    }
    if (outcome->reach.unresolved)
        gs_review_warn(
            review,
            "the step is too coarse for the field's change in time, where %" PRIu64 " of %" PRIu64
            " particles meet it: a period or a rise needs at least %d steps, "
            "and the drift may not show the error",
            outcome->reach.unresolved, review->config->count, GS_FEWEST_STEPS_PER_GYRATION);
    warn_of_drift(review, outcome);
    warn_of_failures(review, outcome);
}
