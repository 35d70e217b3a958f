#include "operators/histogram.h"

#include "core/vmath.h"

/* In joules: about 6 keV. A term then has its digits down to 1e-14 eV, and a sum has room for 1e17
 * alphas. */
#define ENERGY_UNIT 0x1p-50

/* Primes, so that samples keep no phase with a gyration or a transit. They begin more densely, so
 * that a short run or a prompt loss has enough of them. */
static const struct {
    int64_t from, every;
} usual[] = {{11 * GS_USUAL_SAMPLING, GS_USUAL_SAMPLING}, {33, 11}, {0, 1}};

const gs_histogram *gs_histograms_heating(const gs_histograms *set) {
    for (int k = 0; set && k < set->count; k++)
        if (set->list[k].nlayers == GS_LAYERS)
            return &set->list[k];
    return NULL;
}

bool gs_histograms_count_turns(const gs_histograms *set) {
    bool counts = false;
    for (int k = 0; set && k < set->count; k++)
        counts |= gs_expression_counts_turns(set->list[k].expression);
    return counts;
}

int gs_histograms_work_rows(const gs_histograms *set) {
    int rows = 0;
    for (int k = 0; set && k < set->count; k++)
        rows = (int)fmax(rows, gs_expression_work_rows(set->list[k].expression));
    return rows;
}

void gs_histograms_release(gs_histograms *set) {
    for (int k = 0; k < set->count; k++)
        gs_expression_destroy(set->list[k].expression);
    set->count = 0;
}

static int64_t interval_at(const gs_histograms *set, int64_t step) {
    int tier = 0;
    while (tier < GS_COUNT(usual) - 1 && step < usual[tier].from)
        tier++;
    return set->every ? set->every : usual[tier].every;
}

int64_t gs_last_sample(const gs_histograms *set, int64_t step) {
    return step - step % interval_at(set, step);
}

int64_t gs_next_sample(const gs_histograms *set, int64_t step) {
    return gs_last_sample(set, step) + interval_at(set, step);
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

static gs_fixed *cell(const gs_accumulator *g, const gs_histogram *h, int layer, size_t bin) {
    return g->cells + h->first + (size_t)layer * (h->bins + 1) + bin;
}

static void add(const gs_accumulator *into, gs_fixed *sum, gs_wide term) {
    if (into->shared)
        gs_fixed_add_shared(sum, gs_fixed_of(term));
    else
        gs_fixed_add(sum, gs_fixed_of(term));
}

void gs_gather_steps(const gs_accumulator *into, const gs_histogram *h, size_t bin, double weight,
                     int64_t steps) {
    add(into, cell(into, h, GS_TIME_SPENT, bin), (gs_wide)(int64_t)(weight / into->unit) * steps);
}

void gs_gather_energy(const gs_accumulator *into, const gs_histogram *h, int layer, size_t bin,
                      double weight, double energy) {
    add(into, cell(into, h, layer, bin), (gs_wide)(weight / into->unit * (energy / ENERGY_UNIT)));
}

double gs_gathered(const gs_accumulator *from, const gs_histogram *h, int layer, size_t bin,
                   double dt) {
    const double each = layer == GS_TIME_SPENT ? fabs(dt) : ENERGY_UNIT;
    return gs_fixed_value(*cell(from, h, layer, bin)) * each * from->unit;
}
