/* The starts in [particles]: a file, or a distribution for each quantity. */
#include "input/deck/sections.h"

#include "input/deck/unit_checks.h"
#include "input/quantities.h"

static gs_status check_ends(const gs_config *config, int given, gs_error *error) {
    const gs_distribution *d = &config->distributions[given];
    const int quantity = config->field_type ? config->start.quantity[given] : -1;
    if (quantity == GS_GIVEN_S && d->kind == GS_FIXED && d->a == 1)
        return gs_bad_input(error,
                            "s = 1 is the edge, where the flux coordinates end; start inside it");
    if (quantity == GS_GIVEN_RHO && d->kind != GS_FIXED)
        return gs_bad_input(error, "it must be a plain number: the particles fill the volume "
                                   "inside that surface evenly");
    GS_TRY(gs_start_check(&config->start, given, d->a, error));
    if (d->kind == GS_UNIFORM || d->kind == GS_LINSPACE)
        GS_TRY(gs_start_check(&config->start, given, d->b, error));
    return GS_OK;
}

static bool is_array(const gs_deck *deck, const gs_entry *entry) {
    return deck->called && !entry->line && strcmp(entry->value, GS_AN_ARRAY) == 0;
}

static gs_status read_quantity(gs_config *config, int given, const gs_entry *entry,
                               gs_error *error) {
    gs_deck *deck = config->deck;
    if (is_array(deck, entry))
        return GS_OK;
    const gs_scope scope = gs_deck_scope(deck);
    gs_range range;
    const gs_status status =
        gs_parse_distribution(entry->value, &scope, &config->distributions[given], &range, error);
    GS_TRY(gs_entry_blame(deck, entry, status, error));
    gs_deck_check_range(deck, entry, &range);
    if (config->field_type)
        GS_TRY(gs_deck_check_start(deck, entry, &config->start, given, &range, error));
    return gs_entry_refuse(deck, entry, check_ends(config, given, error), error);
}

/* Checks the total speed. Each range is taken at its middle, since its tail may be cut off. */
static gs_status check_speed(const gs_config *config, const gs_entry *const *entries,
                             gs_error *error) {
    double middles[GS_MAX_QUANTITIES];
    for (int given = 0; given < config->start.ngiven; given++) {
        const gs_distribution *d = &config->distributions[given];
        middles[given] = d->kind == GS_UNIFORM || d->kind == GS_LINSPACE ? (d->a + d->b) / 2 : d->a;
    }
    const gs_status status = gs_start_check_speed(&config->start, middles, 0, error);
    return status == GS_OK ? status
                           : gs_entry_blame(config->deck, entries[error->item], status, error);
}

gs_status gs_starts_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    GS_TRY(gs_keys_read(deck, GS_KEY_FILE, GS_KEY_SEED, error));
    config->seed = deck->values[GS_KEY_SEED].whole;
    const gs_value *follow = &deck->values[GS_KEY_FOLLOW];
    gs_value *file = &deck->values[GS_KEY_FILE];
    if (file->settled) {
        deck->values[GS_KEY_COUNT].settled = false;
        GS_TRY(gs_entry_path(deck, file->entry, &config->particle_file, error));
        file->text = config->particle_file;
        config->ignore = deck->values[GS_KEY_IGNORE].text;
        config->follow = follow->settled ? GS_FOLLOW_RUNNING + follow->whole : GS_FOLLOW_UNSAID;
        return GS_OK;
    }
    if (deck->values[GS_KEY_IGNORE].settled)
        return gs_bad_key(deck, GS_IN_PARTICLES, "ignore", error,
                          "it names columns of a CSV file, but there is no file");
    if (follow->settled)
        return gs_bad_key(deck, GS_IN_PARTICLES, "follow", error,
                          "it picks particles of a snapshot, but there is no file");
    config->count = deck->values[GS_KEY_COUNT].whole;
    if (config->beam.count > 0) /* its source plans its own quantities */
        return GS_OK;

    const gs_entry *entries[GS_MAX_QUANTITIES];
    const char *names[GS_MAX_QUANTITIES] = {0};
    gs_start_origin origin = GS_FROM_DECK;
    int count = 0;
    GS_EACH_ENTRY (entry, deck, GS_IN_PARTICLES) {
        if (!gs_deck_is_key(deck, GS_IN_PARTICLES, entry->name)) {
            origin = is_array(deck, entry) ? GS_FROM_ARRAYS : origin;
            entries[count] = entry;
            names[count++] = entry->name;
        }
    }
    const gs_status status =
        gs_start_plan(&config->start, config->model, origin, names, count, config->seed, error);
    if (status != GS_OK)
        return gs_deck_blame(deck, GS_IN_PARTICLES,
                             error->item >= 0 && error->item < count ? names[error->item] : NULL,
                             status, error);
    for (int i = 0; i < count; i++)
        GS_TRY(read_quantity(config, i, entries[i], error));
    /* A resumed run only gets a warning of its speed, from gs_review_input. */
    return deck->resumed ? GS_OK : check_speed(config, entries, error);
}

gs_status gs_bias_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    const gs_scope names = gs_deck_scope(deck);
    GS_TRY(gs_key_read(deck, GS_KEY_BIAS, error));
    const gs_entry *entry = deck->values[GS_KEY_BIAS].entry;
    if (!entry)
        return GS_OK;
    GS_TRY(gs_entry_blame(deck, entry,
                          gs_expression_add(&config->bias, config->model, gs_program_formula,
                                            entry->value, &names, error),
                          error));
    return config->field_type
               ? gs_deck_check_profile(deck, entry, config->background.geometry, error)
               : GS_OK;
}
