/* What may make a result wrong, though nothing has failed. */
#include <inttypes.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>

#include "diagnostics/plasma_survey.h"
#include "input/deck/deck.h"
#include "physics/fields/wave/wave.h"
#include "push/monitor.h"
#include "simulation/simulation.h"

#define LARGE_DRIFT 1e-3
#define LARGE_UNPROJECTED_DRIFT 1e-6 /* in one step */
#define LARGE_PHASE_DRIFT 1e-2       /* the same, where it only shifts the phase along an orbit */
#define LARGE_DISPLACEMENT 0.01      /* of the poloidal flux */
#define LARGE_FINAL_DRIFT 1e-2
#define LARGE_LINE_ERROR 1e-4
#define LARGE_LINE_ERROR_SUM 0.1 /* of a transit */
#define LARGE_GYRORADIUS 0.15    /* of the minor radius */
#define NOTICEABLE_LARMOR 0.01   /* of the wall's width in R */
#define FAST 0.1                 /* of the speed of light */
#define MUCH_FASTER 5
#define LONG_RUN 1e8 /* particle-steps */
#define FEW_COLLISIONS 10
#define NOTICEABLE_SLOWING 0.01 /* of the energy */

#define FEW_SAMPLES 10
#define MOSTLY 0.9
#define MUCH 0.1

#define LEFT_OUT "but the equations leave relativity out; set particles.relativistic = true"

/* A value met during the run is warned of again if it is this much worse than at the start. */
#define MUCH_WORSE 1.5

void gs_warn(gs_simulation *sim, const char *format, ...) {
    char line[2048];
    if (!gs_leads())
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    gs_text_add(&sim->warnings, "%s\n", line);
    if (sim->show)
        sim->show(line);
}

void gs_warn_lines(gs_simulation *sim, const gs_text *lines) {
    GS_EACH_LINE (line, length, gs_text_string(lines))
        gs_warn(sim, "%.*s", length, line);
}

/* The fewest digits, but at least these, that tell the value from the limit that it has passed. */
static int digits(double value, double limit, int least) {
    const double needed = ceil(log10(limit / fabs(value - limit))) + 1;
    return (int)fmin(fmax(needed, least), 17);
}

static double first_beta(gs_simulation *sim) {
    return sim->survey.speed / GS_SPEED_OF_LIGHT;
}

/* A method above second order evaluates the field at least twice a step, and needs half as many
 * steps. */
static int steps_saved(const gs_method *method) {
    return method->order > 2 ? 2 : 1;
}

static void warn_of_harmonics(gs_simulation *sim) {
    const gs_config *c = &sim->config;
    const gs_geometry *geometry =
        c->model->boozer ? &c->model->boozer->geometry : c->model->field->geometry;
    const double needed = geometry->fewest_steps / steps_saved(c->method);
    const double steps = gs_steps_per_transit(sim);
    if (steps < needed * (1 - 1e-9))
        gs_warn(sim,
                "the step is too coarse for the field's harmonics: a transit takes %.*g steps, "
                "and %s needs at least %g, or it may resonate with them",
                digits(steps, needed, 3), steps, c->method->name, needed);
}

static void warn_of_wave(gs_simulation *sim) {
    const double steps =
        gs_wave_period(sim->config.model, sim->survey.speed) / fabs(sim->config.dt);
    const int needed = GS_FEWEST_STEPS_PER_WAVE / steps_saved(sim->config.method);
    if (steps < needed)
        gs_warn(
            sim,
            "the step is too coarse for the wave: the fastest start passes a crest in as few as "
            "%.*g steps, and needs at least %d",
            digits(steps, needed, 3), steps, needed);
}

/* Most wout files are of an experiment's size, which cannot hold a reactor's alphas. */
static void warn_of_gyroradius(gs_simulation *sim) {
    const gs_survey *survey = &sim->survey;
    const double minor_radius = sim->config.model->field->geometry->minor_radius;
    const double share = survey->speed / survey->gyrofrequency / minor_radius;
    if (minor_radius > 0 && share > LARGE_GYRORADIUS)
        gs_warn(sim,
                "the fastest start's gyroradius is %.*g of the minor radius, too large for a "
                "gyrocenter to stand for it; field.minor_radius and field.mean_B rescale the file",
                digits(share, LARGE_GYRORADIUS, 2), share);
}

/* The share of their slowing-down time that this time covers, for fusion alphas or a beam in a deck
 * that says nothing of collisions; otherwise 0. */
static double missed_slowing(const gs_simulation *sim, double time) {
    const gs_config *c = &sim->config;
    if (!(c->fusion || c->beam.count > 0) || c->collisions_chosen)
        return 0;
    return fabs(time) * gs_central_slowing_rate(&c->background, c->model, sim->survey.speed);
}

/* A study of prompt losses is too short to need collisions. */
static void warn_of_idle_plasma(gs_simulation *sim, double time) {
    const double share = missed_slowing(sim, time);
    if (share > NOTICEABLE_SLOWING)
        gs_warn(sim,
                "the run has no collisions, though it lasts %.2g of the time in which they "
                "would take the fast ions' energy; give run.collisions = true, or false if that is "
                "meant",
                share);
}

static void warn_of_wasted_steps(gs_simulation *sim) {
    const gs_config *c = &sim->config;
    if (c->own_steps_chosen || (double)c->count * (double)c->steps < LONG_RUN)
        return;
    const double accelerated = gs_gain_by_acceleration(sim), own = gs_gain_by_own_steps(sim);
    if (accelerated > MUCH_FASTER || own > MUCH_FASTER)
        gs_warn(sim,
                "with run.%s = true this run would take about %.0f times fewer steps; false keeps "
                "it as it is, without this warning",
                accelerated > own ? "accelerate" : "own_steps", fmax(accelerated, own));
}

void gs_review_input(gs_simulation *sim) {
    const gs_model *model = sim->config.model;
    gs_warn_lines(sim, &sim->config.warnings);
    if (!model->field)
        return;
    gs_warn_lines(sim, &model->field->warnings);
    const double steps = gs_first_steps_per_gyration(sim), beta = first_beta(sim);
    if (model->motion == GS_ORBIT && gs_is_coarse(steps))
        gs_warn(sim,
                "the step is too coarse: the fastest gyration takes %.*g steps, and needs at "
                "least %d",
                digits(steps, GS_FEWEST_STEPS_PER_GYRATION, 3), steps,
                GS_FEWEST_STEPS_PER_GYRATION);
    if (model->time_dependent && !model->field->nonconservative && sim->config.overshoots)
        gs_warn(sim,
                "one step of dt = %.3g goes far beyond t_end; in a field that changes, give a "
                "dt that resolves the change",
                sim->config.dt);
    if (model->motion == GS_FIELDLINE)
        return;
    if (model->field->geometry) {
        warn_of_harmonics(sim);
        warn_of_gyroradius(sim);
    }
    if (model->wave)
        warn_of_wave(sim);
    warn_of_idle_plasma(sim, gs_planned_time(&sim->config));
    warn_of_wasted_steps(sim);
    if (model->c == 0 && gs_units_are_si(model) && beta > FAST)
        gs_warn(sim, "the fastest start moves at %.*g c, " LEFT_OUT, digits(beta, FAST, 2), beta);
    if (gs_config_collides(&sim->config) && beta > FAST)
        gs_warn(sim, "the fastest start moves at %.*g c, but the collisions leave relativity out%s",
                digits(beta, FAST, 2), beta, model->c > 0 ? "" : " in any case");
}

static void warn_of_later_gyration(gs_simulation *sim, const gs_extremes *extremes) {
    const double first = gs_first_steps_per_gyration(sim);
    const double steps = gs_steps_per_gyration(extremes->gyration);
    if (extremes->coarse && (!gs_is_coarse(first) || steps * MUCH_WORSE < first))
        gs_warn(sim,
                "the step is too coarse for the field that %" PRIu64 " of %" PRIu64
                " particles meet on the way: a gyration takes as few as %.*g steps there, and "
                "needs at least %d",
                extremes->coarse, sim->config.count, digits(steps, GS_FEWEST_STEPS_PER_GYRATION, 3),
                steps, GS_FEWEST_STEPS_PER_GYRATION);
}

static void warn_of_later_speed(gs_simulation *sim, const gs_extremes *extremes) {
    const gs_model *model = sim->config.model;
    const double first = first_beta(sim);
    const double beta = sqrt(2 * extremes->kinetic / model->mass) / GS_SPEED_OF_LIGHT;
    if (model->field->electric && gs_units_are_si(model) && beta > FAST &&
        (first <= FAST || beta > MUCH_WORSE * first || (beta >= 1 && first < 1)))
        gs_warn(sim, "a particle reaches %.*g c on the way, " LEFT_OUT, digits(beta, FAST, 2),
                beta);
}

static void warn_of_fast_drift(gs_simulation *sim, const gs_extremes *extremes) {
    const gs_model *model = sim->config.model;
    const double beta = sqrt(2 * extremes->kinetic / model->mass) / model->c;
    if (model->field->electric && model->motion == GS_GYROCENTER && beta > FAST)
        gs_warn(sim,
                "a gyrocenter's E x B drift reaches %.*g c, but its equations need that to be slow "
                "beside light; use particles.motion = orbit",
                digits(beta, FAST, 2), beta);
}

/* Where a tokamak's splitting hands over to rk4p, that need only be as good as the splitting. */
static double most_unprojected(const gs_config *c) {
    const bool split = c->stepped->stages[0] && c->stepped->nprojected == 2 &&
                       c->method->needs != GS_NEEDS_GRADIENTS;
    return gs_config_ignores_phase(c) ? LARGE_PHASE_DRIFT
           : split                    ? LARGE_DRIFT
                                      : LARGE_UNPROJECTED_DRIFT;
}

/* A general system has no kinetic energy, so its drift is judged as it is recorded. */
static void warn_of_drift(gs_simulation *sim, const gs_outcome *o) {
    const bool field = sim->config.model->field;
    const double drift = field ? o->extremes.drift : o->drift_max[0];
    const double unprojected = field ? o->extremes.unprojected : o->unprojected_max;
    const char *scale = field ? " of a particle's largest kinetic energy" : "";
    if (drift > LARGE_DRIFT)
        gs_warn(sim,
                "the energy drift is large, up to %.*g%s; take a shorter step or a method of "
                "higher order",
                digits(drift, LARGE_DRIFT, 2), drift, scale);
    else if (o->extremes.final_drift > LARGE_FINAL_DRIFT) /* as after a dive through a deep well */
        gs_warn(sim,
                "the energy drift is large: a particle ends with an error of %.*g of its total or "
                "its kinetic energy, whichever is larger; take a shorter step or a method of "
                "higher order",
                digits(o->extremes.final_drift, LARGE_FINAL_DRIFT, 2), o->extremes.final_drift);
    else if (o->extremes.gamma_error > LARGE_FINAL_DRIFT)
        gs_warn(sim,
                "the energy drift is large where a particle has slowed: up to %.*g of its gamma m "
                "c^2 there; take a shorter step or a method of higher order",
                digits(o->extremes.gamma_error, LARGE_FINAL_DRIFT, 2), o->extremes.gamma_error);
    if (o->extremes.displacement > LARGE_DISPLACEMENT)
        gs_warn(sim,
                "the error of %s has moved orbits across the surfaces, by up to %.*g of the "
                "poloidal flux, so profiles and losses are wrong; take a shorter step, or %s",
                sim->config.method->name, digits(o->extremes.displacement, LARGE_DISPLACEMENT, 2),
                o->extremes.displacement,
                sim->config.model->wave || sim->config.model->stages[0]
                    ? "rk4p"
                    : gs_method_default(sim->config.model)->name);
    const double limit = most_unprojected(&sim->config);
    if (unprojected > limit)
        gs_warn(sim,
                "before projection, one step's energy drift was as large as %.*g%s; projection "
                "hides that error, so take a shorter step",
                digits(unprojected, limit, 2), unprojected, scale);
}

/* Most of a step's error cancels along the line, but in W7-X rk4 turns some 1e-3 of it into a
 * steady drift across the surfaces. In Boozer coordinates a line stays on its surface. */
static void warn_of_line_error(gs_simulation *sim, double error) {
    const gs_model *model = sim->config.model;
    const double sum = error * fabs(gs_time_at(sim->step, sim->config.dt));
    if (error > LARGE_LINE_ERROR)
        gs_warn(sim, "a field line's step errs by up to %.*g of its length; take a shorter one",
                digits(error, LARGE_LINE_ERROR, 2), error);
    else if (!model->observe && model->field->transit > 0 &&
             sum > LARGE_LINE_ERROR_SUM * model->field->transit)
        gs_warn(sim,
                "the errors of a field line's steps add up to %.2g m, so its surface may spiral "
                "visibly; half the step leaves a thirtieth of that spiral",
                sum);
}

static void warn_of_failures(gs_simulation *sim, const gs_outcome *o) {
    const uint64_t failures = o->counts[GS_FAILED] + o->counts[GS_INVALID];
    if (failures)
        gs_warn(sim,
                "%" PRIu64 " of %" PRIu64 " particles failed or could not start; they count "
                "neither as lost nor as confined. The commonest reason, for %" PRIu64 ": %s",
                failures, sim->config.count, o->commonest_count, gs_cause_text(o->commonest));
}

static void warn_of_leaks(gs_simulation *sim, const gs_outcome *o) {
    const gs_model *model = sim->config.model;
    if (model->wall && !model->wall_is_limiter && o->counts[GS_LEFT_GRID])
        gs_warn(sim,
                "%" PRIu64 " particle%s left the grid without meeting the wall: it is open, or "
                "reaches beyond the grid",
                o->counts[GS_LEFT_GRID], gs_plural(o->counts[GS_LEFT_GRID]));
}

/* The radius is that of the fastest start, with all its speed across B. */
static void warn_of_larmor(gs_simulation *sim, const gs_outcome *o) {
    const gs_config *c = &sim->config;
    const gs_deck *deck = (c->base ? c->base : c)->deck;
    double box[4];
    if (!deck || deck->values[GS_KEY_LARMOR].settled || !c->model->wall ||
        c->model->motion != GS_GYROCENTER || !o->counts[GS_STOPPED] || c->stop_when)
        return;
    gs_wall_extent(c->model->wall, box);
    const double radius = sim->survey.speed / sim->survey.gyrofrequency;
    if (radius > NOTICEABLE_LARMOR * (box[1] - box[0]))
        gs_warn(
            sim,
            "a gyrocenter is lost only when it reaches the wall itself, but its Larmor radius is "
            "up to %.2g cm, so orbits would lose more; set wall.larmor = true, or false to keep "
            "this",
            100 * radius);
}

/* An electric field may take a particle beyond the collisions' range of speeds. */
static void warn_of_collisions(gs_simulation *sim, const gs_extremes *extremes) {
    const gs_config *c = &sim->config;
    const double rest = c->model->mass * GS_SPEED_OF_LIGHT * GS_SPEED_OF_LIGHT;
    const int64_t count = (sim->step + c->collisions.every / 2) / c->collisions.every;
    const double gamma = 1 + extremes->energy * gs_per_rest_energy(c->model);
    if (gamma * gamma > GS_WORST_DRAG)
        gs_warn(sim,
                "a particle reaches gamma = %.3g, where the drag is about %.3g times too small, "
                "since the collisions leave relativity out; its slowing down and heating are wrong",
                gamma, gamma * gamma);
    else if (c->model->c > 0 && c->model->field->electric && first_beta(sim) <= FAST &&
             2 * extremes->energy > FAST * FAST * rest)
        gs_warn(sim, "a particle passes %g c on the way, but the collisions leave relativity out",
                FAST);
    if (sim->step >= c->steps && c->collisions.every > 1 && count < FEW_COLLISIONS && sim->step > 0)
        gs_warn(sim,
                "the run is so short that it has only %" PRId64 " step%s of collisions; "
                "a smaller collide_every gives more",
                count, gs_plural((uint64_t)count));
}

/* An axis from 0 to 2 pi misses the negative values of atan2 or phi, and its top stays empty. */
static void warn_of_coverage(gs_simulation *sim, const gs_histogram *h, gs_coverage coverage) {
    if (coverage.undefined)
        gs_warn(sim,
                "the formula of the histogram '%s' was undefined, or above 1e60, for some "
                "particles, so their bins are NaN",
                h->name);
    for (int a = 0; a < h->naxes && coverage.outside > MUCH; a++)
        if (h->axes[a].signed_angle && !coverage.filled[a]) {
            gs_warn(sim,
                    "%.3g%% of the particles' time lies outside the histogram '%s', and the top of "
                    "its axis %s is empty. atan2 and phi run from -pi to pi; for 0 to 2 pi, write "
                    "mod(..., 2*pi)",
                    100 * coverage.outside, h->name, h->axes[a].name);
            return;
        }
    if (coverage.outside > MOSTLY)
        gs_warn(sim,
                "%.3g%% of the particles' time lies outside the histogram '%s'; an end without "
                "a unit is in SI",
                100 * coverage.outside, h->name);
}

static void warn_of_histograms(gs_simulation *sim, const gs_outcome *outcome) {
    const gs_config *c = &sim->config;
    const gs_histograms *set = &c->histograms;
    if (set->every > 1 && sim->step >= c->steps && sim->step > 0 &&
        sim->step < FEW_SAMPLES * set->every)
        gs_warn(sim,
                "the histograms have fewer than %d samples of a particle; a smaller "
                "histogram_every gives more",
                FEW_SAMPLES);
    for (int k = 0; k < set->count; k++)
        warn_of_coverage(sim, &set->list[k], outcome->coverage[k]);
}

static void warn_of_sections(gs_simulation *sim) {
    const gs_config *c = &sim->config;
    if (sim->step >= c->steps && sim->step > 0 && gs_sections_count_with(&sim->sections, 1) == 0)
        gs_warn(sim, "no tracked particle crossed the section%s",
                c->section.formula ? "; for a plane of constant phi, use section_phi" : "");
}

void gs_review_outcome(gs_simulation *sim, const gs_outcome *outcome) {
    if (sim->config.model->field) {
        warn_of_later_gyration(sim, &outcome->extremes);
        (sim->config.model->c > 0 ? warn_of_fast_drift : warn_of_later_speed)(sim,
                                                                              &outcome->extremes);
        warn_of_line_error(sim, outcome->extremes.line_error);
        warn_of_leaks(sim, outcome);
        warn_of_larmor(sim, outcome);
        if (missed_slowing(sim, gs_planned_time(&sim->config)) <= NOTICEABLE_SLOWING)
            warn_of_idle_plasma(sim, sim->time); /* a caller may push beyond the planned end */
        if (gs_config_collides(&sim->config))
            warn_of_collisions(sim, &outcome->extremes);
    }
    if (outcome->extremes.unresolved)
        gs_warn(sim,
                "the step is too coarse for the field's change in time, where %" PRIu64
                " of %" PRIu64 " particles meet it: a period or a rise needs at least %d steps, "
                "and the drift may not show the error",
                outcome->extremes.unresolved, sim->config.count, GS_FEWEST_STEPS_PER_GYRATION);
    warn_of_drift(sim, outcome);
    warn_of_failures(sim, outcome);
    if (sim->config.section_points > 0)
        warn_of_sections(sim);
    if (sim->config.histograms.count > 0)
        warn_of_histograms(sim, outcome);
}
