/* How long a run is, and in what steps. Some of that is known only with the starts. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "input/deck/sections.h"
#include "input/deck/value.h"
#include "physics/fields/wave/wave.h"

/* Sets config->steps, once dt is known. */
static gs_status count_steps(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_value *t_end = &deck->values[GS_KEY_T_END];
    if (!t_end->settled) {
        config->steps = (int64_t)deck->values[GS_KEY_STEPS].whole;
        if (isfinite((double)config->steps * config->dt))
            return GS_OK;
        return gs_key_blame(deck, GS_KEY_STEPS, gs_bad_input(error, "steps times dt overflows"),
                            error);
    }
    if (t_end->number != 0 && (t_end->number < 0) != (config->dt < 0))
        return gs_bad_entry(deck, t_end->entry, error,
                            "t_end = %g and dt = %g differ in sign, so the run would never end",
                            t_end->number, config->dt);
    const double ratio = t_end->number / config->dt, nearest = round(ratio);
    if (ratio > (double)GS_MAX_WHOLE)
        return gs_bad_entry(deck, t_end->entry, error,
                            "it takes %s steps of dt = %g, and the limit is 2^53 = %" PRIu64,
                            gs_exactly(ratio).text, config->dt, GS_MAX_WHOLE);
    if (config->own_steps.on && ratio > 0) {
        config->steps = GS_OPEN_END;
        return GS_OK;
    }
    const double steps = fabs(ratio - nearest) <= 1e-14 * ratio ? nearest : ceil(ratio);
    config->steps = (int64_t)fmax(steps, t_end->number != 0);
    config->overshoots = ratio > 0 && ratio < 0.5;
    deck->values[GS_KEY_STEPS] = gs_derived(0);
    return GS_OK;
}

/* With these, rk4 moves a surface of W7-X by less than 0.01 mm in 1e4 turns. */
#define USUAL_LINE_STEPS 256

/* The default steps in a transit, or 0 if there is none. With ripple, a transit is one period of
 * it. */
static double usual_steps(const gs_config *config) {
    const gs_model *model = config->model;
    const gs_geometry *torus = model->field->geometry;
    if (model->motion == GS_FIELDLINE)
        return USUAL_LINE_STEPS;
    if (model->boozer)
        return model->boozer->geometry.usual_steps;
    if (model->flux || !config->own_steps.on)
        return torus ? torus->usual_steps : 0;
    if (gs_config_ignores_phase(config))
        return 16;
    return torus ? fmax(8, ceil(128 / fmax(model->field->periods, 1))) : 64;
}

static gs_status check_step(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_field *field = config->model->field;
    gs_value *per_transit = &deck->values[GS_KEY_STEPS_PER_TRANSIT];
    const bool transits = field && field->transit > 0 && config->model->motion != GS_ORBIT;
    if (per_transit->settled && !transits)
        return gs_bad_entry(deck, per_transit->entry, error,
                            "it applies only to gyrocenters and field lines in a torus; give dt "
                            "or steps_per_gyration");
    if (per_transit->settled || deck->values[GS_KEY_DT].settled ||
        deck->values[GS_KEY_STEPS_PER_GYRATION].settled)
        return GS_OK;
    const double usual = transits ? usual_steps(config) : 0;
    if (usual == 0)
        return gs_bad_key(deck, GS_IN_RUN, "dt", error, "it is missing%s",
                          transits                          ? "; give dt or steps_per_transit"
                          : gs_has_particles(config->model) ? "; give dt or steps_per_gyration"
                                                            : "");
    *per_transit = (gs_value){.settled = true, .number = usual};
    config->dt_is_default = config->stepped->usual_steps || config->stepped->wave;
    return GS_OK;
}

gs_status gs_timing_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_value *values = deck->values;
    GS_TRY(check_step(config, error));
    config->has_end = values[GS_KEY_STEPS].settled || values[GS_KEY_T_END].settled;
    if (!config->has_end && !deck->called)
        return gs_bad_key(deck, GS_IN_RUN, "steps", error, "it is missing; give steps or t_end");
    config->dt = values[GS_KEY_DT].number;
    return values[GS_KEY_DT].settled ? count_steps(config, error) : GS_OK;
}

void gs_config_choose_step(gs_config *config, double speed, double rho) {
    const gs_model *model = config->stepped;
    double *steps = &config->deck->values[GS_KEY_STEPS_PER_TRANSIT].number;
    if (model->usual_steps)
        *steps = model->usual_steps(model, speed, rho);
    if (model->wave && speed > 0)
        *steps = fmax(*steps, ceil(GS_USUAL_STEPS_PER_WAVE * model->field->transit / speed /
                                   gs_wave_period(model, speed)));
}

/* The default cannot be worked out again: a checkpoint lacks the starts, and an earlier release may
 * have had another rule. But it is always a whole number of steps, and at least the field's own. */
void gs_config_keep_step(gs_config *config, double speed, const char *identity) {
    static const char key[] = "\nrun.dt = ";
    const char *line = strstr(identity, key);
    double *steps = &config->deck->values[GS_KEY_STEPS_PER_TRANSIT].number;
    if (config->dt_is_default && line) {
        const double dt = fabs(strtod(line + strlen(key), NULL));
        *steps = fmax(*steps, round(config->model->field->transit / speed / dt));
    }
    config->dt_is_default = false;
}

/* Sets dt from a key that gives the steps in a period, if it is there. */
static gs_status divide_period(gs_config *config, gs_key_id id, double period, const char *if_none,
                               gs_error *error) {
    gs_deck *deck = config->deck;
    if (!deck->values[id].settled)
        return GS_OK;
    const double dt = period / deck->values[id].number;
    if (!isfinite(period))
        return gs_key_blame(deck, id, gs_bad_input(error, "%s", if_none), error);
    if (!(dt > 0 && isfinite(dt)))
        return gs_key_blame(deck, id, gs_bad_input(error, "it gives dt = %g", dt), error);
    config->dt = deck->values[GS_KEY_T_END].number < 0 ? -dt : dt;
    deck->values[GS_KEY_DT] = gs_derived(config->dt);
    return count_steps(config, error);
}

/* For an open end, a guess. An accelerated slowing down takes some three collision times. */
static int64_t expected_steps(const gs_config *config) {
    const gs_own_steps *own = &config->own_steps;
    if (!gs_config_is_open(config))
        return config->steps;
    const double transit = config->model->field->transit / (own->speed * config->dt);
    const double steps = own->end / fabs(config->dt);
    return (int64_t)(own->share > 0 ? fmin(steps, 3 * transit / own->share) : steps);
}

int64_t gs_config_planned_steps(const gs_config *config, int64_t step) {
    if (!gs_config_is_open(config))
        return config->steps;
    int64_t planned = config->history_every;
    while (planned <= step || planned < expected_steps(config))
        planned *= 2;
    return planned;
}

/* About 1000 samples. If the method checks the energy only at some steps, they fall on those. */
static int64_t usual_history_every(const gs_config *config) {
    const int64_t steps = expected_steps(config), every = steps < 1000 ? 1 : (steps + 500) / 1000;
    const int64_t check = gs_method_drift_every(config->method);
    return 2 * every < check ? every : (every + check / 2) / check * check;
}

gs_status gs_config_settle(gs_config *config, uint64_t count, double gyration, double speed,
                           gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_field *field = config->model->field;
    GS_TRY(divide_period(config, GS_KEY_STEPS_PER_GYRATION, gyration,
                         "no particle gyrates at the start; give dt", error));
    if (field)
        GS_TRY(divide_period(config, GS_KEY_STEPS_PER_TRANSIT, field->transit / speed,
                             "no particle moves at the start; give particles.energy, or dt",
                             error));
    config->own_steps.speed = speed;
    gs_histograms_settle(config);
    config->count = count;
    if ((uint64_t)config->track > count)
        config->track = (int64_t)count;
    if (!config->history_every_given)
        config->history_every = usual_history_every(config);
    deck->values[GS_KEY_HISTORY_EVERY].settled = true;
    return GS_OK;
}
