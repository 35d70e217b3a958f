/* [histograms]: a name, and its axes, as in slowing = rho(0, 1, 50) energy(0, 3.6 MeV, 40).
 * The word `of` and a formula may follow. */
#include "input/deck/sections.h"

#include <ctype.h>
#include <math.h>
#include <stdio.h>

#include "core/formula/words.h"
#include "input/deck/unit_checks.h"
#include "input/text/textfile.h"
#include "operators/moments.h"

#define USUAL_HEATING "rho(0, 1, 50)"
#define FORM                                                                                       \
    "an axis is a name with its lower end, upper end and number of bins, as in rho(0, 1, 50)"
#define SAMPLES_IN_BIN 100

typedef struct {
    gs_config *config;
    const gs_entry *entry;
    gs_scope names;
    gs_histogram *histogram;
} reading;

/* GS_UNCHECKED for the user's own names. */
static gs_measure measure_of(const reading *r, const char *name) {
    const gs_scope scope = gs_expression_scope(r->histogram->expression, &r->names);
    if (!scope.measures || gs_scope_defines(&scope, name))
        return GS_UNCHECKED;
    for (int j = 0; j < scope.nvariables; j++)
        if (strcmp(scope.variables[j], name) == 0)
            return scope.measures[j];
    return strcmp(name, "phi") == 0 ? GS_ANGLE : GS_DISTANCE; /* R */
}

static gs_status check_range(const reading *r, const gs_histogram_axis *axis, gs_measure measure,
                             const gs_typed_end *ends, gs_error *error) {
    gs_deck *deck = r->config->deck;
    for (int k = 0; k < 2; k++) {
        const gs_value end = {.entry = r->entry, .number = ends[k].value, .units = ends[k].units};
        GS_TRY(gs_deck_check_number(deck, &end, measure, error));
        if (measure == GS_ENERGY && !end.units.used && end.number > GS_HIGHEST_ENERGY &&
            gs_units_are_si(r->config->model))
            return gs_bad_entry(deck, r->entry, error,
                                "an energy without a unit is in joules, and no particle has %g J; "
                                "write eV, keV or MeV after it",
                                end.number);
    }
    gs_deck_check_range(deck, r->entry, &(gs_range){{ends[0], ends[1]}, 2});
    if (!(axis->high > axis->low && isfinite(axis->bins / (axis->high - axis->low)) &&
          isfinite(axis->high - axis->low)))
        return gs_bad_entry(deck, r->entry, error,
                            "%s goes from %g to %g, which is no range; " FORM, axis->name,
                            axis->low, axis->high);
    if (strcmp(axis->name, "pitch") == 0 && measure != GS_UNCHECKED && axis->high > 1.5)
        gs_entry_warn(deck, r->entry, "pitch is the cosine v_parallel/v, from -1 to 1");
    return GS_OK;
}

/* Errors have their column in `text`. */
static gs_status parse_axis(const reading *r, size_t *at, gs_histogram_axis *axis,
                            gs_typed_end *ends, gs_error *error) {
    const char *text = r->entry->value;
    const gs_token name = gs_token_read(text + *at), bracket = gs_token_read(name.end);
    gs_histogram *h = r->histogram;
    gs_status status = GS_OK;
    if (name.kind != GS_TOKEN_NAME || !gs_token_is(&bracket, "(") || gs_function_find(name.text))
        status = gs_bad_input(error, FORM "; a formula gets a name under [definitions]");
    else if (strlen(name.text) > GS_MAX_HISTOGRAM_NAME)
        status = gs_bad_input(error, "a name has at most %d characters", GS_MAX_HISTOGRAM_NAME);
    else if (gs_scope_fixes(&r->names, name.text) || gs_physical_constant(name.text))
        status =
            gs_bad_input(error, "'%s' is a constant; rename that, or name a variable", name.text);
    for (int a = 0; status == GS_OK && a < h->naxes; a++)
        if (strcmp(h->axes[a].name, name.text) == 0)
            status = gs_bad_input(error, "%s is an axis twice", name.text);
    if (status == GS_OK)
        status = gs_expression_add(&h->expression, r->config->model, gs_program_formula, name.text,
                                   &r->names, error);
    error->column = (int)(name.start - text) + 1;
    GS_TRY(status);
    snprintf(axis->name, sizeof axis->name, "%.*s", GS_MAX_HISTOGRAM_NAME, name.text);
    *at = (size_t)(bracket.end - text);
    GS_TRY(gs_parse_arguments(text, at, FORM, &r->names, ends, 3, error));
    const double bins = ends[2].value;
    if (!(bins >= 1 && bins <= GS_MAX_BINS && bins == floor(bins)))
        return gs_bad_input(error, "%s has %g bins; the third number is a whole one, from 1 to %d",
                            axis->name, bins, GS_MAX_BINS);
    return GS_OK;
}

static gs_status read_axis(const reading *r, size_t *at, gs_error *error) {
    gs_deck *deck = r->config->deck;
    gs_histogram *h = r->histogram;
    if (h->naxes == GS_MAX_AXES)
        return gs_bad_entry(deck, r->entry, error, "a histogram has at most %d axes", GS_MAX_AXES);
    gs_histogram_axis *axis = &h->axes[h->naxes];
    gs_typed_end ends[3] = {0};
    GS_TRY(gs_entry_blame(deck, r->entry, parse_axis(r, at, axis, ends, error), error));
    const gs_measure measure = measure_of(r, axis->name);
    axis->low = ends[0].value;
    axis->high = ends[1].value;
    axis->bins = (int)ends[2].value;
    axis->periodic = measure == GS_ANGLE;
    const gs_entry *own = gs_deck_find(deck, GS_IN_DEFINITIONS, axis->name);
    axis->signed_angle = own && (gs_formula_mentions(own->value, &r->names, "atan2") ||
                                 gs_formula_mentions(own->value, &r->names, "phi"));
    axis->radius = 0;
    while (axis->radius < GS_RADII &&
           (measure == GS_UNCHECKED || strcmp(axis->name, gs_observables[axis->radius].name) != 0))
        axis->radius++;
    h->naxes++;
    if (gs_scope_defines(&r->names, axis->name))
        gs_deck_check_names(deck, r->entry, axis->name, r->config->background.geometry);
    if (own && r->config->background.geometry)
        GS_TRY(gs_deck_check_seconds(deck, r->entry, axis->name, GS_FITS, error));
    return check_range(r, axis, measure, ends, error);
}

/* Where the formula begins, or 0 if the next word is an axis. A user's own name hides `of`. */
static size_t find_formula(const reading *r, size_t at) {
    const gs_token word = gs_token_read(r->entry->value + at);
    if (r->histogram->naxes == 0 || strcmp(word.text, "of") != 0)
        return 0;
    const gs_scope scope = gs_expression_scope(r->histogram->expression, &r->names);
    bool hidden = gs_scope_defines(&scope, "of");
    for (int j = 0; j < scope.nvariables; j++)
        hidden |= strcmp(scope.variables[j], "of") == 0;
    return hidden ? 0 : (size_t)(word.end - r->entry->value) + strspn(word.end, GS_BLANKS);
}

static gs_status read_formula(const reading *r, size_t at, gs_error *error) {
    gs_deck *deck = r->config->deck;
    gs_histogram *h = r->histogram;
    h->formula = r->entry->value + at;
    const gs_status status = gs_expression_add(&h->expression, r->config->model, gs_program_formula,
                                               h->formula, &r->names, error);
    if (status != GS_OK && error->column > 0)
        error->column += (int)at;
    GS_TRY(gs_entry_blame(deck, r->entry, status, error));
    gs_deck_check_names(deck, r->entry, h->formula, r->config->background.geometry);
    return r->config->background.geometry
               ? gs_deck_check_seconds(deck, r->entry, h->formula, GS_DOUBTFUL, error)
               : GS_OK;
}

static gs_status check_name(const gs_deck *deck, const gs_entry *entry, gs_error *error) {
    bool plain = strlen(entry->name) <= GS_MAX_HISTOGRAM_NAME;
    for (const char *c = entry->name; *c; c++)
        plain &= isalnum((unsigned char)*c) || *c == '_' || *c == '-';
    if (plain)
        return GS_OK;
    return gs_bad_entry(deck, entry, error,
                        "a histogram's name is up to %d letters, digits, _ and -",
                        GS_MAX_HISTOGRAM_NAME);
}

static void place_cells(gs_histograms *set, gs_histogram *h) {
    h->set = set;
    h->first = set->ncells;
    set->ncells += h->ncells;
}

static gs_status read_histogram(gs_config *config, const gs_entry *entry, gs_scope names,
                                double *all_bins, gs_error *error) {
    gs_histograms *set = &config->histograms;
    GS_TRY(check_name(config->deck, entry, error));
    gs_histogram *h = &set->list[set->count++];
    const reading r = {config, entry, names, h};
    snprintf(h->name, sizeof h->name, "%s", entry->name);
    double bins = 1;
    size_t at = 0;
    for (; entry->value[at] && !find_formula(&r, at);
         at += strspn(entry->value + at, GS_BLANKS ",")) {
        GS_TRY(read_axis(&r, &at, error));
        bins *= h->axes[h->naxes - 1].bins;
    }
    const bool heated = gs_config_collides(config) && strcmp(h->name, GS_HEATING) == 0;
    if (entry->value[at] && heated)
        return gs_bad_entry(
            config->deck, entry, error,
            "this one gathers the heating; give the formula's histogram another name");
    if (entry->value[at])
        GS_TRY(read_formula(&r, find_formula(&r, at), error));
    *all_bins += bins * (h->formula ? GS_FORMULA_LAYERS : 1);
    if (*all_bins > GS_MAX_BINS)
        return gs_bad_entry(config->deck, entry, error,
                            "with it the histograms have %.0f bins, and the limit is %d%s",
                            *all_bins, GS_MAX_BINS,
                            h->formula ? "; a formula's bin counts as 12" : "");
    h->nlayers = heated ? GS_HEATING_LAYERS : h->formula ? GS_FORMULA_LAYERS : 1;
    h->bins = (size_t)bins;
    h->groups = 1;
    h->ncells = gs_histogram_cell(h, h->nlayers, 0, 0);
    place_cells(set, h);
    return GS_OK;
}

static gs_status add_profiles(gs_config *config, gs_error *error) {
    static const gs_histogram_axis usual = {"rho", 0, 1, 50, .radius = GS_RHO};
    gs_histograms *set = &config->histograms;
    const gs_histogram *heating = gs_histograms_heating(set);
    gs_histogram *h = set->profiles = &set->list[set->count];
    h->axes[h->naxes++] = gs_suits_profiles(heating) ? heating->axes[0] : usual;
    GS_TRY(gs_expression_add(&h->expression, config->model, gs_program_formula, h->axes->name,
                             &(gs_scope){0}, error));
    GS_TRY(gs_moments_create(h, &config->background, error));
    place_cells(set, h);
    return GS_OK;
}

gs_status gs_histograms_read(gs_config *config, gs_error *error) {
    gs_deck *deck = config->deck;
    gs_histograms *set = &config->histograms;
    double bins = 0;
    GS_EACH_ENTRY (entry, deck, GS_IN_HISTOGRAMS) {
        if (set->count == GS_MAX_HISTOGRAMS)
            return gs_bad_entry(deck, entry, error, "a deck has at most %d histograms",
                                GS_MAX_HISTOGRAMS);
        GS_TRY(read_histogram(config, entry, gs_deck_scope(deck), &bins, error));
    }
    if (gs_config_has_profiles(config) && !gs_histograms_heating(set)) {
        const gs_entry usual = {GS_IN_HISTOGRAMS, GS_HEATING, USUAL_HEATING, .column = 1};
        GS_TRY(read_histogram(config, &usual, (gs_scope){0}, &(double){0}, error));
    }
    if (gs_config_has_profiles(config))
        GS_TRY(add_profiles(config, error));
    if (set->count > 0)
        GS_TRY(gs_key_read(deck, GS_KEY_HISTOGRAM_EVERY, error));
    set->every = (int64_t)deck->values[GS_KEY_HISTOGRAM_EVERY].whole;
    return GS_OK;
}

/* All particles are sampled at the same times, so a bin of t needs many samples to be unbiased. */
void gs_histograms_settle(gs_config *config) {
    gs_histograms *set = &config->histograms;
    double shortest = INFINITY;
    for (const gs_histogram *h = set->list; h < set->list + set->count; h++)
        for (const gs_histogram_axis *axis = h->axes; axis < h->axes + h->naxes; axis++)
            if (strcmp(axis->name, "t") == 0)
                shortest = fmin(shortest, (axis->high - axis->low) / axis->bins);
    const double every = shortest / fabs(config->dt) / SAMPLES_IN_BIN;
    if (set->every == 0 && every < GS_USUAL_SAMPLING)
        set->every = (int64_t)fmax(every, 1);
}
