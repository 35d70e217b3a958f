/* Renews each particle's step and acceleration after a stretch. own_steps.h has the equations. */
#include "core/vmath.h"
#include "operators/operators.h"
#include "physics/fields/wave/wave.h"

#define LONGEST_PACE 1e3      /* for a particle that is nearly at rest */
#define MOST_ACCELERATION 1e4 /* for an orbit that hardly meets the plasma */
#define NEAR_LOSS 0.25 /* of the share, since scattering in and out of a loss region is a bias */
#define ROUNDING 1e-12 /* of t_end */

/* The least q Phi anywhere, in a torus's own potential. */
static double lowest_energy(const gs_model *model) {
    const gs_radial_spline *Phi = model->field->geometry->equilibrium->flux_potential;
    double lowest = INFINITY;
    for (int k = 0; k <= GS_RADIAL_HELD; k++)
        lowest = gs_min(model->charge * Phi->cells[k][0], lowest);
    return lowest;
}

/* The largest kinetic energy on each lane's present orbit. Where E is not a torus's own, nothing
 * bounds that, and the largest so far stands in. */
static void bound_energy(const gs_batch *b, double *energy) {
    const gs_model *model = b->ensemble->model;
    const gs_field *field = model->field;
    const bool bounded = !field->electric || model->flux || field->meridional_potential;
    const double lowest = field->electric && bounded ? lowest_energy(model) : 0;
    /* A wave's work changes along the orbit, so it counts only where collisions renew the step. */
    const bool worked = model->wave && gs_ensemble_has(b->ensemble, GS_COLLIDES);
    for (int i = 0; i < b->stepper.tile.width; i++)
        energy[i] = bounded ? gs_energy_of(model, b->stepper.tile.energy[i]) - lowest +
                                  (worked ? model->mass * b->stepper.tile.z[GS_WORK][i] : 0)
                            : fmax(b->column[GS_COL_SCALE][i], b->column[GS_COL_DRIFT_ENERGY][i]);
}

/* Collisions may bring a slow particle to the thermal speed within a stretch. */
static void find_speeds(const gs_own_steps *own, gs_batch *b, int64_t step, double *speed) {
    GS_ROWS(profiles, GS_PROFILES);
    const gs_model *model = b->ensemble->model;
    const double per_rest = gs_per_rest_energy(model);
    bound_energy(b, speed);
    if (own->collisions) {
        const gs_evaluation now = gs_batch_evaluation(b, step);
        gs_background_at(own->collisions->background, model, &b->stepper.tile, &now, profiles,
                         b->work);
    }
    for (int i = 0; i < b->stepper.tile.width; i++) {
        const double T = fmax(speed[i], own->collisions ? 1.5 * profiles[GS_TI][i] : 0);
        speed[i] = gs_momentum_at(model, T) / (1 + T * per_rest);
    }
}

/* Whether a banana with the lane's p_phi would reach the plasma's edge. Its tips are where q psi is
 * p_phi, and its outer leg has about half of the speed along the field. */
static bool may_be_lost(const gs_batch *b, int lane, double speed) {
    const gs_model *model = b->ensemble->model;
    const double *psi = model->field->geometry->psi, flux = model->charge * (psi[1] - psi[0]);
    const double tips = (b->stepper.initial[1][lane] - model->charge * psi[0]) / flux;
    return tips + 0.5 * model->mass * speed * model->field->transit / (2 * GS_PI * fabs(flux)) > 1;
}

/* A stretch that never met the plasma may have covered only a part of the orbit. */
static double acceleration(const gs_own_steps *own, const gs_batch *b, int lane, double speed) {
    const double collisions = (double)own->stretch / (double)own->collisions->every;
    const double rate = b->column[GS_COL_RATE_SUM][lane] / collisions;
    const double transit = b->ensemble->model->field->transit / speed;
    const double share = own->share * (may_be_lost(b, lane, speed) ? NEAR_LOSS : 1);
    const double before = b->column[GS_COL_STRIDE][lane] / b->column[GS_COL_PACE][lane];
    return fmin(fmax(rate > 0 ? share / (rate * transit) : 2 * before, 1), MOST_ACCELERATION);
}

/* A slow particle must still resolve a wave's period. */
static double longest_pace(const gs_wave *wave, double dt) {
    if (!wave)
        return LONGEST_PACE;
    return fmin(LONGEST_PACE, 2 * GS_PI / (GS_USUAL_STEPS_PER_WAVE * wave->omega * fabs(dt)));
}

/* The last two stretches share what is left before t_end. They give up acceleration first. */
static void choose_strides(const gs_own_steps *own, gs_batch *b, int64_t step) {
    GS_ROWS(speed, 1) = {{0}};
    double *const *column = b->column;
    const double length = (double)own->stretch * fabs(b->plan->dt);
    const double longest = longest_pace(b->ensemble->model->wave, b->plan->dt);
    find_speeds(own, b, step, speed[0]);
    for (int i = 0; i < b->stepper.tile.width; i++) {
        const double pace = fmax(fmin(own->speed / speed[0][i], longest), 1);
        const double A = own->collisions && own->share > 0 && step > 0
                             ? acceleration(own, b, i, speed[0][i])
                             : 1;
        const double left = (own->end - fabs(column[GS_COL_RENEWAL_TIME][i])) / length;
        const double stretches = ceil(left / (pace * A));
        const double stride = stretches > 2 || step == 0 ? fmin(pace * A, left) : left / stretches;
        column[GS_COL_STRIDE][i] = stride;
        column[GS_COL_PACE][i] = fmin(pace, stride);
        if (own->collisions)
            column[GS_COL_RATE_SUM][i] = 0;
    }
    gs_batch_refresh(b);
}

static void begin(const gs_operator *op, gs_batch *b, void *unused) {
    if (b->column[GS_COL_STRIDE][0] == 0)
        choose_strides(op->input, b, 0);
}

static int64_t next_renewal(const gs_operator *op, const void *unused, int64_t step) {
    return gs_next_multiple(step, ((const gs_own_steps *)op->input)->stretch, INT64_MAX);
}

static void renew(const gs_operator *op, gs_batch *b, void *unused, int64_t step) {
    const gs_own_steps *own = op->input;
    double *const *column = b->column;
    const double dt = b->plan->dt;
    gs_cause causes[GS_LANES];
    for (int i = 0; i < b->count; i++) {
        const double time = gs_lane_clock(b, i, step);
        causes[i] = fabs(time) >= (1 - ROUNDING) * own->end ? GS_REACHED_END : GS_NO_CAUSE;
        column[GS_COL_RENEWAL_TIME][i] = causes[i] ? copysign(own->end, dt) : time;
        column[GS_COL_RENEWAL_STEP][i] = (double)step;
        column[GS_COL_FOLLOWED][i] += (double)own->stretch * column[GS_COL_PACE][i] * dt;
    }
    gs_batch_retire_all(b, causes, step);
    if (b->count > 0)
        choose_strides(own, b, step);
}

gs_operator gs_own_steps_operator(const gs_own_steps *own) {
    return (gs_operator){
        .input = own,
        .work_rows = own->collisions ? gs_background_work_rows(own->collisions->background) : 0,
        .begin = begin,
        .next = next_renewal,
        .apply = renew};
}
