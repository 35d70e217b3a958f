/* Starts of which a caller has some quantities, or the weights, in arrays. The rest are drawn. */
#include <inttypes.h>

#include "input/deck/unit_checks.h"
#include "input/quantities.h"
#include "starts/source.h"

typedef struct {
    gs_source source;
    const double *given[GS_MAX_QUANTITIES], *weights;
} array_source;

static void blame(gs_source *source, uint64_t place, uint64_t id, gs_error *error) {
    gs_error_prefix(error, "particle %" PRIu64 ": ", place);
}

static void warn_of_size(gs_source *source, int given, double largest) {
    const gs_start *start = &source->start;
    const char *name = gs_start_name(start, given);
    gs_error why;
    if (!start->model->field)
        return;
    if (gs_deck_check_scale(source->config->deck, largest, &(gs_units){0},
                            gs_quantities[start->quantity[given]].measure, &why) != GS_FITS ||
        gs_start_judge_size(start, given, largest, &why) != GS_FITS)
        gs_text_add(&source->warnings, "%s: %s\n", name, why.message);
    if (start->quantity[given] == GS_GIVEN_RHO && !start->model->flux) /* else the load warns */
        gs_text_add(&source->warnings,
                    "a particle's rho puts it anywhere inside that surface, and not on it\n");
    if (gs_start_looks_like_degrees(start, given, largest))
        gs_text_add(&source->warnings,
                    "%s reaches %g, which looks like degrees but is taken as radians\n", name,
                    largest);
}

static gs_status check_quantity(gs_source *source, int given, const double *values,
                                gs_error *error) {
    double largest = 0;
    for (uint64_t p = 0; p < source->count; p++) {
        if (gs_start_check(&source->start, given, values[p], error) != GS_OK) {
            blame(source, p, p, error);
            return GS_BAD_INPUT;
        }
        largest = fabs(values[p]) > fabs(largest) ? values[p] : largest;
    }
    warn_of_size(source, given, largest);
    return GS_OK;
}

static gs_status check_weights(const gs_source *source, const double *weights, gs_error *error) {
    for (uint64_t p = 0; p < source->count; p++)
        if (!(weights[p] >= 0 && isfinite(weights[p])))
            return gs_bad_input(error,
                                "particle %" PRIu64 ": weight must be finite and not negative, "
                                "but is %g",
                                p, weights[p]);
    return GS_OK;
}

static gs_status read_round(gs_source *source, gs_ensemble *ensemble, size_t round,
                            gs_error *error) {
    const array_source *s = (array_source *)source;
    const gs_stripe stripe = gs_own_stripe(&ensemble->layout, round);
    for (int g = 0; g < source->start.ngiven; g++)
        source->values[g] = s->given[g] ? s->given[g] + stripe.global : NULL;
    if (s->weights)
        memcpy(ensemble->weight + stripe.local, s->weights + stripe.global,
               stripe.count * sizeof *s->weights);
    return GS_OK;
}

static gs_status take_column(array_source *s, const gs_array *column, gs_error *error) {
    const gs_start *start = &s->source.start;
    if (strcmp(column->name, "weight") == 0)
        return check_weights(&s->source, s->weights = column->values, error);
    for (int g = 0; g < start->ngiven; g++)
        if ((start->model->field ? strcasecmp : strcmp)(column->name, gs_start_name(start, g)) == 0)
            return check_quantity(&s->source, g, s->given[g] = column->values, error);
    return gs_bad_input(error, "%.60s cannot be an array", column->name);
}

static bool serves(const gs_config *config) {
    return config->start_arrays && config->start_arrays->name;
}

static gs_status take_arrays(gs_source *source, gs_error *error) {
    const gs_array *array = source->config->start_arrays;
    if (source->config->particle_file)
        return gs_bad_input(error, "it conflicts with the array '%.60s'", array->name);
    for (; array->name; array++)
        GS_TRY(take_column((array_source *)source, array, error));
    return GS_OK;
}

const gs_source_type gs_array_source = {sizeof(array_source), serves, take_arrays, read_round,
                                        .blame = blame};
