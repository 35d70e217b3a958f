/* Pushes an ensemble on threads and vector lanes. The push itself takes the steps, checks the
 * invariants, and stops particles. All else that happens on the way is an operator's doing. */
#ifndef GS_PUSH_PUSH_H
#define GS_PUSH_PUSH_H

#include "methods/method.h"
#include "physics/motion/expression.h"
#include "push/clock.h"

#define GS_MAX_OPERATORS 32

typedef struct gs_operator gs_operator;

/* Something that is done to a batch between its steps, such as a collision or a sample. Every
 * function is optional. Threads share an operator, and each gives it `own_bytes` of zeroed memory
 * as `own`, which lasts for one push. What it does to a particle must depend on nothing but that
 * particle and the step's number, or the results would depend on how the work is shared. */
struct gs_operator {
    const void *input; /* what it needs to know */
    void *output;      /* what it adds to */
    size_t own_bytes;
    int work_rows; /* that it needs of batch->work */

    /* When a batch has been loaded with other particles. */
    void (*begin)(const gs_operator *, gs_batch *, void *own);

    /* next() gives the step after which apply() is next due, for a batch that is at `step`. */
    int64_t (*next)(const gs_operator *, const void *own, int64_t step);
    void (*apply)(const gs_operator *, gs_batch *, void *own, int64_t step);

    /* While follows() is true, the batch takes single steps, and after_step() is called after each,
     * before any particle is stopped. before_step() is called before the first such step, and again
     * whenever the lanes have changed. */
    bool (*follows)(const gs_operator *, const gs_batch *);
    void (*before_step)(const gs_operator *, gs_batch *, void *own, int64_t step);
    void (*after_step)(const gs_operator *, gs_batch *, void *own, int64_t step, const gs_cause *);

    /* At the end of a push, by one thread at a time. */
    void (*merge)(const gs_operator *, const void *own);
};

typedef struct {
    const gs_method *method;
    double dt;
    int64_t drift_every;            /* invariants are checked at the multiples of this step */
    const gs_expression *stop_when; /* optional */
    uint64_t seed;                  /* of the gyrophases */
    int substeps;                   /* in each step; 0 stands for 1 */
    const gs_method *outer_method;  /* these two serve particles that have been handed over */
    int outer_substeps;
    int noperators;
    gs_operator operators[GS_MAX_OPERATORS]; /* those that are due at one step act in this order */
} gs_push_plan;

/* Takes the running particles from step `from` to step `to`, and adds the steps that they took to
 * `particle_steps`. However a run is cut into pushes, each particle's result has the same bits. */
gs_status gs_ensemble_push(gs_ensemble *ensemble, const gs_push_plan *plan, int64_t from,
                           int64_t to, uint64_t *particle_steps, gs_error *error);

#endif
