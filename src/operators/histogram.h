/* Histograms of the time that the particles spend in each bin, times their weights. The one that is
 * named `heating` also gathers the energy that collisions take there. */
#ifndef GS_OPERATORS_HISTOGRAM_H
#define GS_OPERATORS_HISTOGRAM_H

#include "core/fixed.h"
#include "physics/motion/expression.h"

#define GS_MAX_HISTOGRAMS 16
#define GS_MAX_AXES GS_MAX_FORMULAS
#define GS_MAX_BINS 10000000 /* in all of them together */
#define GS_MAX_HISTOGRAM_NAME 63
#define GS_USUAL_SAMPLING 127 /* steps, in the long run */
#define GS_HEATING "heating"

typedef struct {
    char name[GS_MAX_HISTOGRAM_NAME + 1];
    double low, high;
    int bins;
    bool periodic;     /* an angle, which is taken in the turn that begins at `low` */
    bool signed_angle; /* a definition that uses atan2 or phi, which run from -pi to pi */
    bool radial;       /* the field's own rho */
} gs_histogram_axis;

/* What a histogram gathers. */
enum {
    GS_TIME_SPENT,
    GS_TO_ELECTRONS,
    GS_TO_IONS,
    GS_LAYERS
};

typedef struct {
    char name[GS_MAX_HISTOGRAM_NAME + 1];
    int naxes;
    gs_histogram_axis axes[GS_MAX_AXES];
    gs_expression *expression; /* of the axes */
    int nlayers;
    size_t bins;  /* the last axis runs fastest */
    size_t first; /* cell. Each layer has one for each bin, and then one for what is outside */
} gs_histogram;

typedef struct {
    int count;
    gs_histogram list[GS_MAX_HISTOGRAMS + 1]; /* the user's, and `heating` */
    size_t ncells;
    int64_t every; /* steps between samples, or 0 for the usual ones */
} gs_histograms;

/* The one that has all the layers, or NULL. Here and in the next two, `set` may be NULL. */
const gs_histogram *gs_histograms_heating(const gs_histograms *set);
bool gs_histograms_count_turns(const gs_histograms *set);
int gs_histograms_work_rows(const gs_histograms *set);

void gs_histograms_release(gs_histograms *set);

/* A sample stands for the steps since the one before. These give the first step after `step` that
 * has one, and the last up to it, or 0. */
int64_t gs_next_sample(const gs_histograms *set, int64_t step);
int64_t gs_last_sample(const gs_histograms *set, int64_t step);

/* Where sums are gathered. */
typedef struct {
    const gs_histograms *set;
    double unit; /* of weight, from gs_fixed_unit; the same on every rank */
    gs_fixed *cells;
    bool shared; /* among threads */
} gs_accumulator;

/* Each lane's bin at tile->z, or histogram->bins if it is in none. */
void gs_histogram_locate(const gs_histogram *histogram, const gs_model *model, gs_tile *tile,
                         const gs_evaluation *evaluation, gs_row *work, size_t *bins);

void gs_gather_steps(const gs_accumulator *into, const gs_histogram *histogram, size_t bin,
                     double weight, int64_t steps);
void gs_gather_energy(const gs_accumulator *into, const gs_histogram *histogram, int layer,
                      size_t bin, double weight, double energy);

/* In seconds or in joules, times the weight. */
double gs_gathered(const gs_accumulator *from, const gs_histogram *histogram, int layer, size_t bin,
                   double dt);

#endif
