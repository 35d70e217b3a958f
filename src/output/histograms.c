#include "output/histograms.h"

#include <stdio.h>
#include <stdlib.h>

#include "core/team.h"
#include "input/text/file.h"
#include "operators/sampling.h"
#include "output/h5.h"
#include "physics/motion/shells.h"

static const char *const layer_names[GS_LAYERS] = {"weight", "energyToElectrons", "energyToIons"};

typedef struct {
    gs_accumulator sums;
    double dt;
    const gs_model *model;
    const gs_expression *stop_when;
    gs_shells shells;
    bool measured;
    double *values; /* with room for any one dataset */
} writer;

static size_t most_values(const gs_histograms *set) {
    size_t most = 0;
    for (int k = 0; k < set->count; k++)
        most = set->list[k].bins < most ? most : set->list[k].bins + 1;
    return most;
}

/* The sums, and one dataset of them as numbers. */
double gs_histograms_bytes(const gs_histograms *set) {
    return (double)(set->ncells * sizeof(gs_fixed) + most_values(set) * sizeof(double));
}

static double edge(const gs_histogram_axis *axis, int k) {
    return k == axis->bins ? axis->high : axis->low + (axis->high - axis->low) * k / axis->bins;
}

static void write_volumes(writer *w, hid_t group, const gs_histogram_axis *axis) {
    if (!w->measured)
        gs_shells_measure(&w->shells, w->model->field->geometry);
    w->measured = true;
    double beyond = 0;
    for (int k = 0; k < axis->bins; k++) {
        const double inner = edge(axis, k), outer = edge(axis, k + 1);
        w->values[k] = gs_shells_volume(&w->shells, outer) - gs_shells_volume(&w->shells, inner);
        if (inner < 1 && outer > 1)
            beyond = gs_volume_beyond_edge(w->model, w->stop_when, outer);
    }
    gs_h5_write(group, "volume", H5T_NATIVE_DOUBLE, 1, &(hsize_t){axis->bins}, w->values);
    gs_h5_set_real(group, "volume_beyond_edge", beyond);
}

static void write_axis(writer *w, hid_t group, const gs_histogram_axis *axis) {
    char name[sizeof axis->name + 8];
    snprintf(name, sizeof name, "edges/%s", axis->name);
    for (int k = 0; k <= axis->bins; k++)
        w->values[k] = edge(axis, k);
    gs_h5_write(group, name, H5T_NATIVE_DOUBLE, 1, &(hsize_t){axis->bins + 1}, w->values);
    if (axis->radial)
        write_volumes(w, group, axis);
}

/* Leaves it in w->values. */
static void write_layer(writer *w, hid_t group, const gs_histogram *h, int layer) {
    hsize_t shape[GS_MAX_AXES];
    const char *axes[GS_MAX_AXES];
    for (int a = 0; a < h->naxes; a++) {
        shape[a] = (hsize_t)h->axes[a].bins;
        axes[a] = h->axes[a].name;
    }
    for (size_t bin = 0; bin <= h->bins; bin++)
        w->values[bin] = gs_gathered(&w->sums, h, layer, bin, w->dt);
    gs_h5_write(group, layer_names[layer], H5T_NATIVE_DOUBLE, h->naxes, shape, w->values);
    const hid_t dataset = H5Dopen(group, layer_names[layer], H5P_DEFAULT);
    gs_h5_set_texts(dataset, "axes", h->naxes, axes);
    gs_h5_set_real(dataset, "outside", w->values[h->bins]);
    H5Dclose(dataset);
}

static gs_coverage find_coverage(const gs_histogram *h, const double *times) {
    gs_coverage coverage = {0};
    double all = times[h->bins];
    for (size_t bin = 0; bin < h->bins; bin++) {
        all += times[bin];
        size_t rest = bin;
        for (int a = h->naxes - 1; a >= 0 && times[bin] > 0; rest /= (size_t)h->axes[a--].bins)
            coverage.filled[a] |= (rest + 1) % (size_t)h->axes[a].bins == 0;
    }
    coverage.outside = times[h->bins] / all;
    return coverage;
}

static gs_status write_all(writer *w, const char *path, int64_t step, gs_coverage *coverage,
                           gs_error *error) {
    const gs_histograms *set = w->sums.set;
    const char *names[GS_MAX_HISTOGRAMS + 1];
    w->values = calloc(most_values(set) + 1, sizeof *w->values);
    if (!w->values)
        return gs_no_memory(error);
    const gs_path draft = gs_draft_of(path);
    const hid_t file = gs_h5_create(draft.text);
    for (int k = 0; k < set->count; k++) {
        const gs_histogram *h = &set->list[k];
        const hid_t group = gs_h5_group(file, names[k] = h->name);
        write_layer(w, group, h, GS_TIME_SPENT);
        coverage[k] = find_coverage(h, w->values);
        for (int layer = GS_TIME_SPENT + 1; layer < GS_LAYERS && layer < h->nlayers; layer++)
            write_layer(w, group, h, layer);
        for (int a = 0; a < h->naxes; a++)
            write_axis(w, group, &h->axes[a]);
        H5Gclose(group);
    }
    gs_h5_set_texts(file, GS_H5_HISTOGRAMS, set->count, names);
    gs_h5_set(file, "step", H5T_NATIVE_INT64, 0, &step);
    gs_h5_set_real(file, "time", gs_time_at(step, w->dt));
    H5Fclose(file);
    free(w->values);
    return gs_draft_finish(gs_h5_check("write", path, error), draft.text, path, error);
}

/* The steps since the last samples are added for the file and then taken away again, or the sums
 * would depend on when one is written. Only their total over the ranks has a meaning. */
gs_status gs_histograms_write(const char *path, gs_block *block, const gs_expression *stop_when,
                              int64_t step, double dt, gs_coverage *coverage, gs_error *error) {
    const gs_ensemble *ensemble = &block->ensemble;
    writer w = {
        .sums = block->histograms, .dt = dt, .model = ensemble->model, .stop_when = stop_when};
    GS_TRY(gs_agree(gs_ensemble_gather_rest(ensemble, &w.sums, step, dt, error), error));
    gs_collect(w.sums.cells, w.sums.set->ncells);
    GS_TRY(GS_LEAD(write_all(&w, path, step, coverage, error), error));
    w.sums.unit = -w.sums.unit;
    return gs_agree(gs_ensemble_gather_rest(ensemble, &w.sums, step, dt, error), error);
}
