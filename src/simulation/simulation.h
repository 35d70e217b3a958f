/* A simulation: the one object behind the program, Python and the C library. It is configured from
 * a deck, started, and then pushed in legs, each of many steps. The program runs it on several
 * ranks, so every function here is collective, unless it only does arithmetic. */
#ifndef GS_SIMULATION_SIMULATION_H
#define GS_SIMULATION_SIMULATION_H

#include "core/vmath.h"
#include "diagnostics/outcome.h"
#include "operators/history.h"
#include "starts/source.h"

/* What the run has cost so far, over all its restarts. */
typedef struct {
    uint64_t particle_steps;
    double push_seconds, push_cpu_seconds, io_seconds;
} gs_cost;

/* It begins as {0}, with any of the options set. */
struct gs_simulation {
    /* Options */
    bool keeps_results;                /* in memory, for a caller to read, and not in files */
    bool only_checks;                  /* it will not be pushed, so some of the starts suffice */
    void (*show)(const char *warning); /* prints each warning as it arises; optional */
    const volatile bool *cancelled;    /* by another thread, to end gs_simulation_start early */

    gs_config config;
    gs_survey survey;         /* of the starts */
    double collisions_needed; /* the collisions a second that the starts need, or 0 */

    int64_t step;
    double time; /* that all running particles have reached */
    gs_ensemble ensemble;
    gs_history history;   /* its `every` is 0 if there is none */
    gs_sections sections; /* this rank's, if the deck asks for them */
    gs_text warnings;     /* rank 0's, a line for each */
    gs_cost cost;
    bool was_collective; /* what HDF5 reported of the latest file that was written */

    int64_t leg;         /* the steps that were planned for the latest leg */
    double step_seconds; /* what each of them took, on the slowest rank */
    bool broken;         /* a push ran out of memory, and left its particles at different steps */
};

/* simulation.c: once the configuration is loaded, this makes the starts, checks them, and fixes
 * whatever depends on them. A resumed run instead calls the next three functions itself, with the
 * values from its checkpoint. */
gs_status gs_simulation_start(gs_simulation *sim, gs_error *error);

/* Fixes dt and all that follows from it, once the starts' speed and gyrofrequency are known. */
gs_status gs_simulation_settle(gs_simulation *sim, uint64_t count, gs_error *error);

/* Makes room for so many particles and for the histograms, if the nodes have the memory. */
gs_status gs_simulation_allocate(gs_simulation *sim, uint64_t count, gs_error *error);

/* Readies the history, the sections and the histograms, once the particles are there. */
gs_status gs_simulation_prepare(gs_simulation *sim, gs_error *error);

/* Pushes one leg towards step `to`. A leg aims to last `usual` seconds, or somewhat longer for a
 * large ensemble, but at most `longest`. Either may be infinite. Legs never change a result. */
gs_status gs_simulation_push(gs_simulation *sim, int64_t to, double usual, double longest,
                             gs_error *error);

/* The state of the run. Only rank 0 gets what comes from the histograms. */
gs_status gs_simulation_measure(gs_simulation *sim, gs_outcome *outcome, gs_error *error);

/* Frees what it holds. */
void gs_simulation_release(gs_simulation *sim);

/* An ensemble for this configuration, with no arrays yet. */
gs_ensemble gs_simulation_lay_out(const gs_simulation *sim, uint64_t count);

/* The bytes that a rank needs for so many particles in all, and those of all the sections. */
double gs_simulation_memory(const gs_simulation *sim, uint64_t count);
double gs_simulation_section_bytes(const gs_simulation *sim);

/* That of the run's end. With own steps and no t_end, it is the fastest start's. */
static inline double gs_planned_time(const gs_config *c) {
    return c->own_steps.on && isfinite(c->own_steps.end) ? copysign(c->own_steps.end, c->dt)
                                                         : gs_time_at(c->steps, c->dt);
}

/* The shortest period of gyration at the start. */
static inline double gs_first_gyration(const gs_simulation *sim) {
    return 2 * GS_PI / sim->survey.gyrofrequency;
}

static inline double gs_first_steps_per_gyration(const gs_simulation *sim) {
    return gs_first_gyration(sim) / fabs(sim->config.dt);
}

/* The fastest start's steps in a transit; finite only for gyrocenters and lines in a torus. */
static inline double gs_steps_per_transit(const gs_simulation *sim) {
    const gs_model *model = sim->config.stepped;
    const double length = model->field && model->motion != GS_ORBIT ? model->field->transit : 0;
    return length > 0 ? length / fabs(sim->survey.speed * sim->config.dt) : INFINITY;
}

/* progress.c: after a push from step `from`, sets sim->time. If the last particle has reached an
 * open end, it also lowers sim->step to the step at which that was, and ends the run there. */
void gs_simulation_take_stock(gs_simulation *sim, int64_t from);

/* The share of the run's work that is done. With an open end it is an estimate. */
double gs_simulation_share_done(const gs_simulation *sim);

/* gains.c: about how many times fewer steps the run would take with each. */
double gs_gain_by_acceleration(const gs_simulation *sim);
double gs_gain_by_own_steps(const gs_simulation *sim);

/* review_starts.c: refuses an ensemble of which none can start, and warns where the field's table
 * or the wall does not suit the starts. */
gs_status gs_review_starts(gs_simulation *sim, gs_error *error);

/* review_plasma.c: with collisions, refuses a plasma that does not reach the starts, and finds how
 * often they must collide. */
gs_status gs_review_plasma(gs_simulation *sim, gs_error *error);

/* warnings.c: the first two are not collective. */
void gs_warn(gs_simulation *sim, const char *format, ...) GS_PRINTF(2);
void gs_warn_lines(gs_simulation *sim, const gs_text *lines);

/* Warns of the settled deck and the starts. */
void gs_review_input(gs_simulation *sim);

/* Warns of errors and failures in the push, and of empty sections and ill-fitting histograms. */
void gs_review_outcome(gs_simulation *sim, const gs_outcome *outcome);

/* summary.c, not collective: adds each number of summary.json, the "warnings", and last that
 * file's text, as "json". */
#define GS_SUMMARY_MARK "\"software\": \"gyrosplit\"" /* by which gyrosplit knows the file */
void gs_summary_report(const gs_simulation *sim, const gs_outcome *outcome, bool complete,
                       gs_results *results);

#endif
