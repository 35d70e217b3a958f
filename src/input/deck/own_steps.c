/* The keys own_steps and accelerate. */
#include "input/deck/sections.h"
#include "input/deck/value.h"

#define LARGEST_SHARE 0.05
#define COLLISIONS_IN_TRANSIT 3 /* at least, with acceleration */
#define STRETCH_OUTSIDE_TORUS 256

/* It is a flag or a number. */
static gs_status read_share(gs_deck *deck, gs_error *error) {
    const gs_entry *entry = gs_deck_find(deck, GS_IN_RUN, "accelerate");
    gs_value *value = &deck->values[GS_KEY_ACCELERATE];
    uint64_t flag;
    if (!entry)
        return GS_OK;
    if (gs_parse_flag(entry->value, &flag, error) == GS_OK)
        *value = (gs_value){.settled = true, .entry = entry, .number = flag ? GS_USUAL_SHARE : 0};
    else if (gs_key_read(deck, GS_KEY_ACCELERATE, error) != GS_OK ||
             !(value->number >= 0 && value->number <= LARGEST_SHARE))
        return gs_bad_entry(deck, entry, error,
                            "it is true, false, or the share of a collision time that a transit "
                            "may stand for, which is at most %g; true is %g",
                            LARGEST_SHARE, GS_USUAL_SHARE);
    return GS_OK;
}

const char *gs_why_not_accelerate(const gs_config *config) {
    const gs_model *model = config->model;
    if (model->motion != GS_GYROCENTER)
        return "it needs particles.motion = gyrocenter, since only a gyrocenter's orbit closes";
    if (!model->toroidal_momentum || !model->field->geometry || model->wave)
        return "it needs a tokamak without a perturbation or a wave. In any other field the orbits "
               "do not "
               "close, and their drifts would not be accelerated with the collisions; own_steps = "
               "true serves there";
    if (gs_expression_uses_time(config->background.formulas) ||
        gs_expression_uses_time(config->background.label))
        return "it needs a plasma that does not change in time, since it is chosen from the rates "
               "of earlier orbits; own_steps = true serves there";
    if (model->wall && !gs_wall_is_outline(model->wall))
        return "it needs an axisymmetric wall, since an orbit that stands for many would miss "
               "what they find on a mesh; give an outline, or own_steps = true";
    return NULL;
}

gs_status gs_own_steps_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    gs_value *flag = &deck->values[GS_KEY_OWN_STEPS];
    const gs_value *share = &deck->values[GS_KEY_ACCELERATE], *t_end = &deck->values[GS_KEY_T_END];
    if (gs_deck_find(deck, GS_IN_RUN, "own_steps"))
        GS_TRY(gs_key_read(deck, GS_KEY_OWN_STEPS, error));
    GS_TRY(read_share(deck, error));
    config->own_steps_chosen = flag->entry || share->entry;
    if (share->number > 0 && gs_why_not_accelerate(config))
        return gs_bad_entry(deck, share->entry, error, "%s", gs_why_not_accelerate(config));
    if (share->number > 0 && flag->entry && !flag->whole)
        return gs_bad_entry(deck, flag->entry, error, "accelerate needs own steps");
    if (share->number > 0)
        *flag = (gs_value){.settled = true, .derived = !flag->entry, .whole = true};
    else if (flag->whole && config->model->motion != GS_GYROCENTER)
        return gs_bad_entry(deck, flag->entry, error,
                            "it needs particles.motion = gyrocenter, since no other step depends "
                            "on the speed");
    config->own_steps = (gs_own_steps){.on = flag->whole,
                                       .share = share->number,
                                       .end = t_end->settled ? fabs(t_end->number) : INFINITY};
    return GS_OK;
}

/* Steps between collisions are fixed in number, and so grow longer as a particle slows. */
double gs_own_steps_need(const gs_config *config, double needed) {
    const gs_own_steps *own = &config->own_steps;
    if (own->share > 0)
        return COLLISIONS_IN_TRANSIT * own->speed / config->model->field->transit;
    return own->on ? 4 * needed : needed;
}

void gs_config_settle_own_steps(gs_config *config) {
    gs_own_steps *own = &config->own_steps;
    if (!own->on)
        return;
    const double transit = config->model->field->transit / fabs(own->speed * config->dt);
    const double steps =
        transit > 0 && isfinite(transit) ? GS_STRETCH_TRANSITS * transit : STRETCH_OUTSIDE_TORUS;
    const int64_t every = gs_config_collides(config) ? config->collisions.every : 1;
    own->collisions = gs_config_collides(config) ? &config->collisions : NULL;
    own->stretch = every * (int64_t)fmax(1, fmin(round(steps / (double)every), 1e9));
    config->histograms.stretch = own->stretch;
}
