#include "operators/histogram.h"

#include <stdlib.h>

#include "core/vmath.h"
#include "operators/history.h"

/* A formula's size is not known beforehand. So each term goes to the one of several layers whose
 * unit suits it, where it has from 2^33 to 2^73 units. Together they hold values from 1e-60 to
 * 1e60. A further layer counts the terms that are undefined, or larger still. */
enum {
    UNDEFINED = 1,
    FIRST_WINDOW,
    WINDOW_BITS = 40,
    SPARE_BITS = 33,
    LOWEST_POWER = 60 - 200 /* the largest weight has up to 2^60 units */
};

/* The default intervals between samples are primes, so as not to lock to a gyration or a transit.
 * They are shorter at first, so that a short run or a prompt loss has enough samples. */
typedef struct {
    int64_t from, every;
} tier;

static const tier USUAL[] = {
    {0, 1}, {33, 11}, {11 * GS_USUAL_SAMPLING, GS_USUAL_SAMPLING}, {INT64_MAX, 0}};

/* A sample of the moments costs more, so theirs grow sooner, up to a limit that the collisions set.
 */
static const tier OF_MOMENTS[] = {{0, 1},        {8, 7}, {64, 61}, {1040, 509}, {9184, INT64_MAX},
                                  {INT64_MAX, 0}};

gs_histogram *gs_histograms_heating(gs_histograms *set) {
    for (int k = 0; k < set->count; k++)
        if (set->list[k].nlayers == GS_HEATING_LAYERS)
            return &set->list[k];
    return NULL;
}

void gs_histograms_release(gs_histograms *set) {
    for (int k = 0; k < GS_COUNT(set->list); k++) {
        gs_expression_destroy(set->list[k].expression);
        free(set->list[k].moments);
    }
    free(set->cells);
}

/* The samples at or before a step, and after it, but for those that end a stretch. */
static void find_samples(const gs_histogram *h, int64_t step, int64_t *last, int64_t *next) {
    const tier chosen[] = {{0, h->set->every}, {INT64_MAX, 0}};
    const tier *t = h->moments ? OF_MOMENTS : h->set->every ? chosen : USUAL;
    while (t[1].from < INT64_MAX && t[1].from <= step)
        t++;
    const int64_t every =
        h->moments && h->set->moments_every < t->every ? h->set->moments_every : t->every;
    *last = step - (step - t->from) % every;
    *next = t[1].from - *last > every ? *last + every : t[1].from;
}

int64_t gs_last_sample(const gs_histogram *h, int64_t step) {
    int64_t last, next;
    find_samples(h, step, &last, &next);
    const int64_t renewal = h->set->stretch ? step - step % h->set->stretch : 0;
    return renewal > last ? renewal : last;
}

int64_t gs_next_sample(const gs_histogram *h, int64_t step) {
    int64_t last, next;
    find_samples(h, step, &last, &next);
    return h->set->stretch ? gs_next_multiple(step, h->set->stretch, next) : next;
}

/* A bin holds its lower edge, and the last one its upper edge too. Rounding may have taken a value
 * just past an end, as it does a pitch of 1. */
static void add_axis(const gs_histogram_axis *axis, const double *values, double *index,
                     int width) {
    const double bins = axis->bins, low = axis->low, scale = bins / (axis->high - low);
    const double turn = axis->periodic ? 2 * GS_PI * scale : 0, slack = 1e-12 * bins;
    const double per_turn = axis->periodic ? 1 / turn : 0;
    GS_EACH_LANE (i, width) {
        const double unwrapped = (values[i] - low) * scale;
        const double at = unwrapped - turn * gs_floor((unwrapped + slack) * per_turn);
        const double bin = gs_max(0, gs_min(bins - 1, gs_floor(at)));
        const double miss = fabs(at - 0.5 * bins) - 0.5 * bins;
        index[i] = miss <= slack ? index[i] * bins + bin : NAN;
    }
}

void gs_histogram_locate(const gs_histogram *h, const gs_model *model, gs_tile *tile,
                         const gs_evaluation *evaluation, gs_row *work, size_t *bins) {
    GS_ROWS(index, 1) = {{0}};
    gs_expression_run(h->expression, model, tile, evaluation, work);
    for (int a = 0; a < h->naxes; a++)
        add_axis(&h->axes[a], work[a], index[0], tile->width);
    for (int i = 0; i < tile->width; i++)
        bins[i] = isnan(index[0][i]) ? h->bins : (size_t)(int64_t)index[0][i];
}

static int power_of_unit(int layer) {
    return LOWEST_POWER + (layer - FIRST_WINDOW) * WINDOW_BITS - SPARE_BITS;
}

void gs_histogram_add_formula(const gs_histogram *h, gs_fixed *own, size_t bin, double weight,
                              double value, int64_t times) {
    const double term = weight / h->set->unit * value;
    if (weight == 0 || term == 0)
        return;
    const int above = isfinite(term) ? ilogb(term) - LOWEST_POWER : DBL_MAX_EXP;
    const int layer = FIRST_WINDOW + (above > 0 ? above / WINDOW_BITS : 0);
    if (layer < GS_FORMULA_LAYERS)
        gs_histogram_add(h, own, gs_histogram_cell(h, layer, bin, 0), weight,
                         ldexp(value, -power_of_unit(layer)), times);
    else
        gs_histogram_add(h, own, gs_histogram_cell(h, UNDEFINED, bin, 0), h->set->unit, 1, times);
}

void gs_histogram_merge(const gs_histogram *h, const gs_fixed *own, size_t count) {
    for (size_t k = 0; own && k < count; k++)
        gs_fixed_add(&h->set->cells[h->first + k], own[k]);
}

double gs_histogram_sum(const gs_histogram *h, size_t cell) {
    return gs_fixed_value(h->set->cells[h->first + cell]) * h->set->unit;
}

double gs_histogram_formula_sum(const gs_histogram *h, size_t bin) {
    const gs_fixed *cells = h->set->cells + h->first;
    double sum = gs_fixed_value(cells[gs_histogram_cell(h, UNDEFINED, bin, 0)]) != 0 ? NAN : 0;
    for (int layer = FIRST_WINDOW; layer < GS_FORMULA_LAYERS; layer++)
        sum +=
            ldexp(gs_fixed_value(cells[gs_histogram_cell(h, layer, bin, 0)]), power_of_unit(layer));
    return sum * h->set->unit;
}
