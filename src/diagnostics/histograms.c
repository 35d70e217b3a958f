#include "diagnostics/histograms.h"

#include <stdio.h>

#include "diagnostics/profiles.h"

static const char *const LAYER_NAMES[GS_HEATING_LAYERS] = {"weight", "energyToElectrons",
                                                           "energyToIons"};

/* In seconds or in joules, times the weight. Any formula is a further factor of the time. */
static double value_of(const gs_histogram *h, int layer, size_t bin, double dt) {
    const double each = layer == GS_TIME_SPENT ? fabs(dt) : GS_ENERGY_UNIT;
    return each * (h->formula ? gs_histogram_formula_sum(h, bin)
                              : gs_histogram_sum(h, gs_histogram_cell(h, layer, bin, 0)));
}

static void add_layer(const gs_histogram *h, int layer, double dt, gs_results *r) {
    gs_result form = {.type = GS_FLOAT64, .rank = (size_t)h->naxes};
    const char *axes[GS_MAX_AXES];
    for (int a = 0; a < h->naxes; a++) {
        form.shape[a] = (size_t)h->axes[a].bins;
        axes[a] = h->axes[a].name;
    }
    double *values = gs_results_add(r, form, NULL, "%s/%s", h->name, LAYER_NAMES[layer]);
    for (size_t bin = 0; values && bin < h->bins; bin++)
        values[bin] = value_of(h, layer, bin, dt);
    char name[128];
    snprintf(name, sizeof name, "%s/%s@axes", h->name, LAYER_NAMES[layer]);
    gs_results_add_names(r, name, axes, h->naxes);
    snprintf(name, sizeof name, "%s/%s@outside", h->name, LAYER_NAMES[layer]);
    gs_results_add_real(r, name, value_of(h, layer, h->bins, dt));
    snprintf(name, sizeof name, "%s@formula", h->name);
    if (h->formula)
        gs_results_add_text(r, name, h->formula);
    gs_results_flush(r);
}

static void add_volumes(const gs_histogram *h, const gs_histogram_axis *axis, const gs_model *model,
                        const gs_expression *stop_when, const gs_shells *shells, gs_results *r) {
    char name[128];
    snprintf(name, sizeof name, "%s@radius", h->name);
    gs_results_add_text(r, name, axis->name);
    double *volume =
        gs_results_add(r, GS_ARRAY(GS_FLOAT64, axis->bins), NULL, "%s/volume", h->name);
    double *beyond =
        gs_results_add(r, GS_SINGLE(GS_FLOAT64), NULL, "%s@volume_beyond_edge", h->name);
    for (int k = 0; beyond && k < axis->bins; k++) {
        const double inner = gs_rho_at(model->field->geometry, axis->radius, gs_axis_edge(axis, k));
        const double outer =
            gs_rho_at(model->field->geometry, axis->radius, gs_axis_edge(axis, k + 1));
        volume[k] = gs_shells_volume(shells, outer) - gs_shells_volume(shells, inner);
        if (inner < 1 && outer > 1)
            *beyond = gs_volume_beyond_edge(model, stop_when, outer);
    }
    gs_results_flush(r);
}

void gs_histograms_report(const gs_histograms *set, const gs_model *model,
                          const gs_expression *stop_when, int64_t step, double time, double dt,
                          gs_results *r) {
    const char *names[GS_MAX_HISTOGRAMS + 1];
    gs_shells shells = {0};
    for (const gs_histogram *h = set->list; h < set->list + set->count; h++) {
        const gs_histogram_axis *radial = h->axes;
        names[h - set->list] = h->name;
        for (int layer = 0; layer < (h->nlayers == GS_HEATING_LAYERS ? GS_HEATING_LAYERS : 1);
             layer++)
            add_layer(h, layer, dt, r);
        for (const gs_histogram_axis *axis = h->axes; axis < h->axes + h->naxes; axis++) {
            double *edges = gs_results_add(r, GS_ARRAY(GS_FLOAT64, axis->bins + 1), NULL,
                                           "%s/edges/%s", h->name, axis->name);
            for (int k = 0; edges && k <= axis->bins; k++)
                edges[k] = gs_axis_edge(axis, k);
            gs_results_flush(r);
            radial = axis->radius < radial->radius ? axis : radial;
        }
        if (radial->radius < GS_RADII && shells.inside[GS_SHELLS] == 0)
            gs_shells_measure(&shells, model->field->geometry);
        if (radial->radius < GS_RADII)
            add_volumes(h, radial, model, stop_when, &shells, r);
    }
    if (set->profiles && shells.inside[GS_SHELLS] == 0)
        gs_shells_measure(&shells, model->field->geometry);
    if (set->profiles)
        gs_profiles_report(set->profiles, model, &shells, dt, r);
    gs_results_add_names(r, "@" GS_HISTOGRAM_LIST, names, set->count);
    gs_results_add_whole(r, "@step", step);
    gs_results_add_real(r, "@time", time);
}

gs_coverage gs_histogram_coverage(const gs_histogram *h) {
    gs_coverage coverage = {.outside = gs_histogram_sum(h, h->bins)};
    double all = coverage.outside;
    for (size_t bin = 0; bin < h->bins; bin++) {
        const double time = gs_histogram_sum(h, bin);
        size_t rest = bin;
        for (int a = h->naxes - 1; a >= 0 && time > 0; rest /= (size_t)h->axes[a--].bins)
            coverage.filled[a] |= (rest + 1) % (size_t)h->axes[a].bins == 0;
        all += time;
        coverage.undefined |= h->formula && isnan(gs_histogram_formula_sum(h, bin));
    }
    coverage.outside /= all;
    return coverage;
}
