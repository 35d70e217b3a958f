#include "diagnostics/outcome.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/shared.h"
#include "core/team.h"
#include "push/view.h"

const char *const gs_fate_names[GS_FATES] = {"running", "stopped",     "left_grid",     "failed",
                                             "invalid", "thermalised", "shine_through", "skipped"};

/* Drifts */

/* Numbers that are not negative are in the same order as their bits. */
typedef union {
    double real;
    uint64_t bits;
} magnitude;

#define DIGIT_BITS 8
#define NOT_RANKED UINT64_MAX

typedef struct {
    const gs_ensemble *ensemble;
    magnitude *drifts;
    gs_outcome *outcome;
} drift_survey;

static void survey_tile(gs_tile *tile, size_t first, int count, void *context) {
    const drift_survey *s = context;
    const gs_ensemble *ensemble = s->ensemble;
    const int ninvariants = ensemble->model->ninvariants;
    double most[GS_MAX_INVARIANTS] = {0}, unprojected = 0;
    gs_view view;
    gs_ensemble_view(ensemble, tile, first, count, &view);
    for (int i = 0; i < count; i++) {
        s->drifts[first + i].bits = NOT_RANKED;
        if (ensemble->cause[first + i] &&
            !gs_has_started(gs_cause_fate(ensemble->cause[first + i])))
            continue;
        /* Between checks an energy can have become NaN, which is the worst drift of all. */
        for (int c = 0; c < ninvariants; c++) {
            const double drift = isnan(view.drift[c][i]) ? INFINITY : view.drift_max[c][i];
            most[c] = drift > most[c] ? drift : most[c];
            if (c == 0)
                s->drifts[first + i].real = drift;
        }
        if (gs_ensemble_has(ensemble, GS_PROJECTED))
            unprojected = fmax(unprojected, view.unprojected[0][i]);
    }
#pragma omp critical(gs_merge_drifts)
    {
        for (int c = 0; c < ninvariants; c++)
            s->outcome->drift_max[c] = fmax(s->outcome->drift_max[c], most[c]);
        s->outcome->unprojected_max = fmax(s->outcome->unprojected_max, unprojected);
    }
}

/* The value that has `rank` others before it, over all ranks, found a digit at a time. The values
 * that still match the digits so far move to the front. */
static double select_by_rank(magnitude *values, size_t count, uint64_t rank) {
    magnitude found = {.bits = 0};
    for (int shift = 64 - DIGIT_BITS; shift >= 0; shift -= DIGIT_BITS) {
        uint64_t tally[1 << DIGIT_BITS] = {0}, digit = 0;
        for (size_t i = 0; i < count; i++)
            tally[values[i].bits >> shift & (GS_COUNT(tally) - 1)]++;
        gs_combine(tally, GS_COUNT(tally), GS_UINT64, GS_SUM);
        for (; rank >= tally[digit]; digit++)
            rank -= tally[digit];
        found.bits |= digit << shift;
        size_t kept = 0;
        for (size_t i = 0; i < count; i++) {
            const magnitude value = values[i];
            values[i] = values[kept];
            values[kept] = value;
            kept += value.bits >> shift == found.bits >> shift;
        }
        count = kept;
    }
    return found.real;
}

static double percentile(magnitude *values, size_t count, uint64_t ranked, uint64_t percent) {
    return ranked ? select_by_rank(values, count, (ranked * percent + 99) / 100 - 1) : NAN;
}

static gs_status measure_drifts(gs_outcome *o, const gs_ensemble *ensemble, gs_error *error) {
    drift_survey survey = {ensemble, calloc(ensemble->count + 1, sizeof(magnitude)), o};
    const gs_status status =
        gs_agree(survey.drifts ? gs_for_tiles(ensemble->model, 0, ensemble->count, survey_tile,
                                              &survey, error)
                               : gs_no_memory(error),
                 error);
    if (status == GS_OK) {
        const uint64_t ranked = ensemble->layout.total - o->counts[GS_INVALID] -
                                o->counts[GS_SHINE_THROUGH] - o->counts[GS_SKIPPED];
        gs_combine(o->drift_max, GS_MAX_INVARIANTS, GS_FLOAT64, GS_MOST);
        gs_combine(&o->unprojected_max, 1, GS_FLOAT64, GS_MOST);
        o->drift_median = percentile(survey.drifts, ensemble->count, ranked, 50);
        o->drift_p90 = percentile(survey.drifts, ensemble->count, ranked, 90);
        o->drift_p99 = percentile(survey.drifts, ensemble->count, ranked, 99);
    }
    free(survey.drifts);
    return status;
}

/* Fates */

static void count_causes(gs_outcome *o, const gs_ensemble *ensemble) {
    uint64_t counts[GS_CAUSES] = {0};
    for (size_t p = 0; p < ensemble->count; p++)
        counts[ensemble->cause[p]]++;
    gs_combine(counts, GS_CAUSES, GS_UINT64, GS_SUM);
    for (gs_cause cause = 0; cause < GS_CAUSES; cause++) {
        o->counts[gs_cause_fate(cause)] += counts[cause];
        if (gs_is_faulty(gs_cause_fate(cause)) && counts[cause] > o->commonest_count) {
            o->commonest = cause;
            o->commonest_count = counts[cause];
        }
    }
}

/* f = sum(w lost) / sum(w), whose variance is sum(w^2 (lost - f)^2) / sum(w)^2. Weights are scaled
 * by the largest, so that their squares neither overflow nor vanish. This is the share of the ions
 * that is lost, or that of a beam's power that shines through. */
static gs_estimate weigh_share(const gs_ensemble *ensemble, bool of_beam) {
    const double heaviest = gs_largest(ensemble->weight, ensemble->count);
    double sums[2][2] = {{0}}; /* [confined, lost][w, w^2] */
    for (size_t p = 0; p < ensemble->count; p++) {
        const gs_fate fate = gs_cause_fate(ensemble->cause[p]);
        const double w = ensemble->weight[p] / heaviest * (of_beam ? gs_worth(ensemble, p) : 1);
        const bool lost = of_beam ? fate == GS_SHINE_THROUGH : gs_is_lost(fate);
        if (of_beam || gs_is_counted(fate)) {
            sums[lost][0] += w;
            sums[lost][1] += w * w;
        }
    }
    gs_combine(sums, 4, GS_FLOAT64, GS_SUM);
    const double total = sums[0][0] + sums[1][0], f = sums[1][0] / total;
    return (gs_estimate){f, sqrt(sums[0][1] * f * f + sums[1][1] * (1 - f) * (1 - f)) / total};
}

typedef struct {
    const gs_ensemble *ensemble;
    gs_failure *failure;
    double dt;
} failure_lookup;

static void describe_failure(gs_tile *tile, size_t p, int count, void *context) {
    const gs_ensemble *e = ((const failure_lookup *)context)->ensemble;
    gs_failure *failure = ((const failure_lookup *)context)->failure;
    gs_view view;
    gs_ensemble_view(e, tile, p, count, &view);
    *failure = (gs_failure){
        e->id[p], gs_particle_clock(e, p, ((const failure_lookup *)context)->dt), e->cause[p], {0}};
    for (int j = 0; j < 3 && j < e->model->nvariables; j++)
        failure->place[j] = view.coordinates[j][0];
}

/* Finds the first failures in the order of loading. A bitwise OR collects them from their ranks. */
static gs_status find_failures(gs_outcome *o, const gs_ensemble *ensemble, double dt,
                               gs_error *error) {
    const uint64_t all = o->counts[GS_FAILED] + o->counts[GS_INVALID];
    gs_status status = GS_OK;
    o->nfailures = all < GS_SHOWN_FAILURES ? (int)all : GS_SHOWN_FAILURES;
    size_t p = 0;
    for (int k = 0; k < o->nfailures; k++) {
        while (p < ensemble->count && !gs_is_faulty(gs_cause_fate(ensemble->cause[p])))
            p++;
        const int64_t own =
            p < ensemble->count ? (int64_t)gs_layout_global(&ensemble->layout, p) : INT64_MAX;
        int64_t first = own;
        gs_combine(&first, 1, GS_INT64, GS_LEAST);
        if (own == first &&
            gs_for_tiles(ensemble->model, p++, 1, describe_failure,
                         &(failure_lookup){ensemble, &o->failures[k], dt}, error) != GS_OK)
            status = GS_NO_MEMORY;
    }
    gs_combine(o->failures, sizeof o->failures, GS_UINT8, GS_ANY_BIT);
    return gs_agree(status, error);
}

static double measure_acceleration(const gs_ensemble *e, double dt) {
    double sums[2] = {0};
    for (size_t p = 0; p < e->count; p++) {
        const double steps = (double)(e->cause[p] ? e->stop_step[p] : e->step) -
                             gs_ensemble_value(e, GS_COL_RENEWAL_STEP, p);
        sums[0] += gs_particle_clock(e, p, dt);
        sums[1] += gs_ensemble_value(e, GS_COL_FOLLOWED, p) +
                   steps * gs_ensemble_value(e, GS_COL_PACE, p) * dt;
    }
    gs_combine(sums, 2, GS_FLOAT64, GS_SUM);
    return sums[1] != 0 ? sums[0] / sums[1] : 1;
}

gs_status gs_outcome_measure(gs_outcome *outcome, const gs_ensemble *ensemble, double dt,
                             gs_error *error) {
    memset(outcome, 0, sizeof *outcome);
    count_causes(outcome, ensemble);
    outcome->loss = weigh_share(ensemble, false);
    if (gs_ensemble_has(ensemble, GS_BEAM))
        outcome->shine_through = weigh_share(ensemble, true);
    GS_TRY(measure_drifts(outcome, ensemble, error));
    const bool any_lost = outcome->counts[GS_STOPPED] + outcome->counts[GS_LEFT_GRID] > 0;
    GS_TRY(gs_budget_measure(&outcome->budget, ensemble, any_lost, error));
    GS_TRY(gs_extremes_measure(&outcome->extremes, ensemble, dt, error));
    if (gs_ensemble_has(ensemble, GS_OWN_STEPS))
        outcome->acceleration = measure_acceleration(ensemble, dt);
    outcome->memory_bytes = gs_node_peak_memory();
    return find_failures(outcome, ensemble, dt, error);
}
