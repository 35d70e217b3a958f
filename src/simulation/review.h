/* Judges a run before and after its push, for the program and for Python alike. */
#ifndef GS_SIMULATION_REVIEW_H
#define GS_SIMULATION_REVIEW_H

#include "core/vmath.h"
#include "diagnostics/outcome.h"
#include "input/deck/config.h"

typedef struct {
    gs_config *config;
    const gs_block *block;
    gs_record *record;
    gs_text *warnings;              /* rank 0's gains a line for each */
    void (*show)(const char *line); /* optional */
} gs_review;

void gs_review_warn(const gs_review *review, const char *format, ...) GS_PRINTF(2);
void gs_review_warn_lines(const gs_review *review, const gs_text *lines);

/* starts.c, collective: refuses an ensemble of which none can start, and warns where the field's
 * table or the wall does not suit the starts. */
gs_status gs_review_starts(const gs_review *review, gs_error *error);

/* plasma.c, collective: with collisions, refuses a plasma that does not reach the starts, and
 * records how often they must collide. */
gs_status gs_review_plasma(const gs_review *review, gs_error *error);

/* Settles the configuration, with what the starts have put into the record. */
gs_status gs_review_settle(const gs_review *review, uint64_t count, gs_error *error);

/* warnings.c: of the settled deck and the starts, and of what the push has met. */
void gs_review_input(const gs_review *review);
void gs_review_outcome(const gs_review *review, const gs_outcome *outcome);

/* The shortest period of gyration at the start. */
static inline double gs_first_gyration(const gs_record *record) {
    return 2 * GS_PI / record->survey.gyrofrequency;
}

/* Of the fastest start. Infinite, but for gyrocenters and field lines in a torus. */
double gs_steps_per_transit(const gs_config *config, const gs_record *record);

#endif
