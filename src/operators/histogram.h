/* Histograms of the time that the particles spend in each bin, times their weights and perhaps a
 * formula. The one that is named `heating` also gathers the energy that collisions take there. A
 * colliding run in a torus has one more, of the moments in moments.h. */
#ifndef GS_OPERATORS_HISTOGRAM_H
#define GS_OPERATORS_HISTOGRAM_H

#include "core/fixed.h"
#include "physics/motion/expression.h"
#include "push/ensemble.h"

#define GS_MAX_HISTOGRAMS 16
#define GS_MAX_AXES 4
#define GS_MAX_BINS 10000000 /* in all of them together */
#define GS_MAX_HISTOGRAM_NAME 63
#define GS_USUAL_SAMPLING 127 /* steps, in the long run */
#define GS_HEATING "heating"

typedef struct {
    char name[GS_MAX_HISTOGRAM_NAME + 1];
    double low, high;
    int bins;
    bool periodic;     /* an angle, which is wrapped into [low, low + 2 pi) */
    bool signed_angle; /* a definition that uses atan2 or phi, which run from -pi to pi */
    int radius;        /* which of the field's radii it is, or GS_RADII */
} gs_histogram_axis;

/* The layers of a histogram. Most have only the first. */
enum {
    GS_TIME_SPENT,
    GS_TO_ELECTRONS,
    GS_TO_IONS,
    GS_HEATING_LAYERS,
    GS_FORMULA_LAYERS = 12 /* see gs_histogram_add_formula */
};

/* The unit of the fixed-point sums of energy, in joules: about 6 keV. It resolves 1e-14 eV, and a
 * sum can hold the energy of 1e17 alphas. */
#define GS_ENERGY_UNIT 0x1p-50

typedef struct gs_histograms gs_histograms;

typedef struct {
    const gs_histograms *set; /* that it belongs to */
    char name[GS_MAX_HISTOGRAM_NAME + 1];
    int naxes;
    gs_histogram_axis axes[GS_MAX_AXES];
    gs_expression *expression;  /* of the axes, and then of any formula */
    const char *formula;        /* its text, or NULL */
    struct gs_moments *moments; /* NULL unless it gathers those */
    int nlayers;
    size_t bins; /* the last axis runs fastest */
    /* A layer has a cell for each bin, and one for outside. For standard errors there may be that
     * many for each of several groups of particles. */
    size_t groups;
    size_t first, ncells; /* among the set's */
} gs_histogram;

/* The lower edge of a bin. */
static inline double gs_axis_edge(const gs_histogram_axis *axis, int k) {
    return k == axis->bins ? axis->high : axis->low + (axis->high - axis->low) * k / axis->bins;
}

struct gs_histograms {
    int count;
    gs_histogram list[GS_MAX_HISTOGRAMS + 2]; /* the user's, and `heating` */
    gs_histogram *profiles; /* that of the moments, which follows those in the list; or NULL */
    int64_t every;          /* steps between samples, or 0 for the usual ones */
    int64_t moments_every;  /* the most steps between samples for the profiles */
    int64_t stretch;        /* with own steps. A sample ends each, so that none spans two strides */

    /* This rank's sums. They are whole numbers, so the order of their terms does not matter. */
    size_t ncells;
    gs_fixed *cells;
    double unit; /* of weight, from gs_fixed_unit; the same on every rank */
};

static inline const gs_histogram *gs_histograms_end(const gs_histograms *set) {
    return set->list + set->count + (set->profiles != NULL);
}

/* The histogram that collects the collisional heating, or NULL. */
gs_histogram *gs_histograms_heating(gs_histograms *set);

void gs_histograms_release(gs_histograms *set);

/* A sample is weighted by the steps since the previous one. These give the step of the first sample
 * after `step`, and that of the last one up to `step`, or 0. */
int64_t gs_next_sample(const gs_histogram *histogram, int64_t step);
int64_t gs_last_sample(const gs_histogram *histogram, int64_t step);

/* Each lane's bin at tile->z, or histogram->bins if it is in none. The row of `work` after those of
 * the axes gets any formula. */
void gs_histogram_locate(const gs_histogram *histogram, const gs_model *model, gs_tile *tile,
                         const gs_evaluation *evaluation, gs_row *work, size_t *bins);

/* The index of a cell among a histogram's own. */
static inline size_t gs_histogram_cell(const gs_histogram *h, int layer, size_t bin, size_t group) {
    return ((size_t)layer * (h->bins + 1) + bin) * h->groups + group;
}

/* Adds weight times value to a cell, so many times. That is one of a thread's `own` cells for the
 * histogram, or if that is NULL, a shared one. The value is in a unit in which it is about 1. */
static inline void gs_histogram_add(const gs_histogram *h, gs_fixed *own, size_t cell,
                                    double weight, double value, int64_t times) {
    const gs_fixed term = gs_fixed_of(gs_wide_of(weight / h->set->unit * value) * times);
    if (own)
        gs_fixed_add(own + cell, term);
    else
        gs_fixed_add_shared(h->set->cells + h->first + cell, term);
}

/* The same for the histogram's formula, whose value may have any size. */
void gs_histogram_add_formula(const gs_histogram *histogram, gs_fixed *own, size_t bin,
                              double weight, double value, int64_t times);

/* Adds a thread's first `count` cells to the shared ones. */
void gs_histogram_merge(const gs_histogram *histogram, const gs_fixed *own, size_t count);

/* These give what the two functions above have added. */
double gs_histogram_sum(const gs_histogram *histogram, size_t cell);
double gs_histogram_formula_sum(const gs_histogram *histogram, size_t bin);

/* sampling.c, collective. Each particle has taken some steps since its last sample. Closing adds
 * those and brings all sums to rank 0, whose histograms then hold every step up to `step`.
 * Reopening subtracts them again, so that the sums do not depend on when they were read. */
gs_status gs_histograms_close(const gs_histograms *set, const gs_ensemble *ensemble, int64_t step,
                              double dt, gs_error *error);
gs_status gs_histograms_reopen(const gs_histograms *set, const gs_ensemble *ensemble, int64_t step,
                               double dt, gs_error *error);

#endif
