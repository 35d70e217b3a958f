/* The keys of the collisions. */
#include <inttypes.h>

#include "input/deck/sections.h"
#include "operators/moments.h"
#include "physics/collisions/collide.h"
#include "physics/motion/species.h"

#define LARGEST_LOG 100
#define COARSE 10 /* times the steps between collisions that the rates ask for */

static const gs_key_id collision_keys[] = {GS_KEY_COLLIDE_EVERY, GS_KEY_COULOMB_LOG,
                                           GS_KEY_THERMAL};

/* Warns of collision settings that do nothing, unless the deck says collisions = false. */
static void warn_of_unused_keys(const gs_config *config) {
    gs_deck *deck = config->deck;
    const gs_geometry *torus = config->background.geometry;
    const bool serves = gs_deck_asks_for_fusion(deck) || config->beam.count > 0 ||
                        (torus && torus->equilibrium->electric);
    const gs_entry *idle = serves ? NULL : gs_deck_next(deck, GS_IN_PLASMA, NULL);
    for (int k = 0; !idle && k < GS_COUNT(collision_keys); k++)
        idle =
            gs_deck_find(deck, gs_keys[collision_keys[k]].section, gs_keys[collision_keys[k]].name);
    if (idle && !deck->values[GS_KEY_COLLISIONS].entry)
        gs_entry_warn(deck, idle, "it does nothing without run.collisions = true");
}

static const char *obstacle(const gs_config *config) {
    const gs_model *model = config->model;
    const gs_value *values = config->deck->values;
    if (!gs_has_particles(model))
        return "a field line does not collide";
    if (!config->background.nions)
        return "they need a [plasma], with ne, Te and ions";
    if (model->charge == 0)
        return "a particle without a charge has no Coulomb collisions";
    if (!gs_units_are_si(model))
        return "they need a particle in SI units; give particles.species, or a mass and a charge "
               "as in 4 amu and 2 e";
    if (values[GS_KEY_DT].number < 0 || values[GS_KEY_T_END].number < 0)
        return "they cannot run backwards in time";
    return NULL;
}

gs_status gs_collisions_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_value *values = deck->values;
    if (config->background.nions || gs_deck_find(deck, GS_IN_RUN, "collisions"))
        GS_TRY(gs_key_read(deck, GS_KEY_COLLISIONS, error));
    config->collisions_chosen = values[GS_KEY_COLLISIONS].entry != NULL;
    if (!values[GS_KEY_COLLISIONS].whole) {
        /* The resolved deck must not pass the default off as a choice. */
        deck->values[GS_KEY_COLLISIONS].derived = !config->collisions_chosen;
        if (config->own_steps.share > 0)
            return gs_bad_key(deck, GS_IN_RUN, "accelerate", error,
                              "it accelerates collisions, so it needs run.collisions = true");
        warn_of_unused_keys(config);
        return GS_OK;
    }
    if (obstacle(config))
        return gs_bad_key(deck, GS_IN_RUN, "collisions", error, "%s", obstacle(config));
    for (int k = 0; k < GS_COUNT(collision_keys); k++)
        GS_TRY(gs_key_read(deck, collision_keys[k], error));
    const gs_value *thermal = &values[GS_KEY_THERMAL], *logarithm = &values[GS_KEY_COULOMB_LOG];
    if (thermal->number < 0 || (thermal->units.used & GS_USED_ENERGY))
        return gs_bad_key(deck, GS_IN_STOP, "thermal", error,
                          "it is a multiple of the local Ti, or 0 for never");
    if (logarithm->number > LARGEST_LOG)
        return gs_bad_entry(deck, logarithm->entry, error,
                            "it is ln Lambda, which is about 17, and at most %d", LARGEST_LOG);
    config->collisions = (gs_collisions){.background = &config->background,
                                         .coulomb_log = logarithm->number,
                                         .thermal = thermal->number,
                                         .seed = config->seed,
                                         .every = (int64_t)values[GS_KEY_COLLIDE_EVERY].whole};
    return GS_OK;
}

void gs_config_settle_collisions(gs_config *config, double needed) {
    gs_value *value = &config->deck->values[GS_KEY_COLLIDE_EVERY];
    if (!gs_config_collides(config))
        return;
    needed = gs_own_steps_need(config, needed);
    const int64_t by_rates = gs_collisions_usual_every(needed, config->dt);
    if (!value->entry) {
        const int64_t usual = gs_may_cross_once(&config->background, config->model) ? 1 : by_rates;
        config->collisions.every = usual;
        *value = (gs_value){.settled = true, .derived = true, .whole = (uint64_t)usual};
    } else if (value->whole > 1 && (double)value->whole * config->dt * needed > COARSE) {
        gs_text_add(&config->warnings,
                    "collide_every is coarse: the rates ask for %" PRId64
                    ", and a particle stands still while it collides\n",
                    by_rates);
    }
    config->histograms.moments_every = GS_COLLISIONS_IN_SAMPLE * config->collisions.every;
}
