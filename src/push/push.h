/* Pushes an ensemble on threads and vector lanes, checking its energy and stopping its particles.
 */
#ifndef GS_PUSH_PUSH_H
#define GS_PUSH_PUSH_H

#include "methods/method.h"
#include "operators/histogram.h"
#include "operators/sections.h"
#include "physics/collisions/rates.h"
#include "push/ensemble.h"

typedef struct {
    const gs_method *method;
    double dt;
    int64_t drift_every;              /* invariants are checked at the multiples of this step */
    const gs_expression *stop_when;   /* optional */
    const gs_sections *sections;      /* optional; a push adds to their arrays */
    const gs_collisions *collisions;  /* optional */
    const gs_accumulator *histograms; /* optional; a push adds to its cells */
} gs_push_plan;

/* What an ensemble must keep to be pushed so. */
static inline gs_extras gs_extras_for(const gs_method *method, const gs_expression *stop_when,
                                      const gs_expression *section, const gs_histograms *histograms,
                                      bool collides) {
    return (gs_extras){method->needs == GS_NEEDS_GRADIENTS,
                       gs_expression_counts_turns(stop_when) ||
                           gs_expression_counts_turns(section) ||
                           gs_histograms_count_turns(histograms),
                       collides};
}

/* How many particles are running at one step, and their energy drift. */
typedef struct {
    double running, lost, thermalised;
    double square_sum; /* of their drifts */
    double max;        /* of their drifts' magnitudes */
    double peak;       /* the same, at any check so far */
} gs_sample;

/* What to record along the way. */
typedef struct {
    int count;
    const int64_t *steps; /* increasing, and within the push, either end included */
    gs_sample *samples;
    /* For the ensemble's first `ntracked` particles, [sample][particle][column]: the model's
     * gs_track_variables, and then the energy drift. */
    size_t ntracked;
    double *tracks;
} gs_sampling;

/* Takes the running particles from step `from` to step `to`, and adds the steps that they took to
 * `particle_steps`. However a run is cut into pushes, each particle's result has the same bits.
 * `sampling` may be NULL. */
gs_status gs_ensemble_push(gs_ensemble *ensemble, const gs_push_plan *plan, int64_t from,
                           int64_t to, const gs_sampling *sampling, uint64_t *particle_steps,
                           gs_error *error);

#endif
