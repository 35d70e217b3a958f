/* Where a run's particles come from: the deck's distributions, a CSV file or a snapshot. They
 * arrive a round of stripes at a time, so no rank holds more than its block and one stripe. Every
 * function is collective. */
#ifndef GS_STARTS_SOURCE_H
#define GS_STARTS_SOURCE_H

#include "input/deck/config.h"
#include "parallel/block.h"

typedef struct gs_source gs_source;

/* A source with data of its own embeds this as its first member. */
struct gs_source {
    const gs_config *config;
    uint64_t count;
    double left_out; /* the share of a file's weight that the run does not take */
    gs_start start;
    gs_text warnings; /* rank 0's: a line for each doubt about what the file means */
    /* Each given quantity in the latest stripe; NULL for one that is drawn. */
    const double *values[GS_MAX_QUANTITIES];
    /* Likewise, the energy and a stellarator's s that they had in another field, or NULL. */
    const double *old_energy, *old_s;

    const volatile bool *cancelled; /* by another thread, to end the loading early; optional */

    /* Sets the values, and may replace the ids, weights and causes in the block. Optional. */
    gs_status (*read)(gs_source *, gs_block *, size_t round, gs_error *);
    /* On rank 0: puts where the particle in this place came from before the message. */
    void (*blame)(gs_source *, uint64_t place, uint64_t id, gs_error *); /* a file's */
    void (*release)(gs_source *);                                        /* optional */
};

/* The caller closes the source, on failure too. */
gs_status gs_source_open_draws(gs_source **source, const gs_config *config, gs_error *error);
gs_status gs_source_open_csv(gs_source **source, const gs_config *config, gs_error *error);
gs_status gs_source_open_snapshot(gs_source **source, const gs_config *config, gs_error *error);

/* Starts the block's particles. Its layout may cover only the first of the source's. Refuses a
 * start that is faster than light. */
gs_status gs_source_load(gs_source *source, gs_block *block, gs_survey *survey, gs_error *error);

void gs_source_close(gs_source *source);

/* For the kinds of source: a zeroed one that is `size` bytes long. */
gs_status gs_source_create(gs_source **source, size_t size, const gs_config *config,
                           gs_error *error);

#endif
