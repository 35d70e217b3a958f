/* The ranks that share a simulation. The library knows no MPI: core/team.c defines these functions,
 * weakly, for a team of one, and the program links those of src/parallel in their place. Every
 * function is collective, unless it says otherwise. */
#ifndef GS_CORE_TEAM_H
#define GS_CORE_TEAM_H

#include <stdbool.h>

#include "core/error.h"
#include "core/fixed.h"
#include "core/layout.h"

/* These four are not collective. */
int gs_rank(void);
int gs_ranks(void);

/* Puts the rank and its host before a failure's message, unless it is rank 0. */
gs_status gs_name_rank(gs_status status, gs_error *error);

/* Lets the program show how far a long set-up has come. `done` begins at 0 and ends at 1. */
void gs_show_progress(const char *task, double done);

/* Rank 0 reads the user's files, makes the run's files and prints. */
static inline bool gs_leads(void) {
    return gs_rank() == 0;
}

/* If any rank has failed, every rank gets the status and the error of the lowest. What a rank wrote
 * to shared memory before this call, the others see after it. */
void gs_share_failure(gs_status *status, gs_error *error);

/* Gives every rank the first failure, so that all leave together and none waits for ever. */
static inline gs_status gs_agree(gs_status status, gs_error *error) {
    gs_status agreed = status;
    gs_share_failure(&agreed, error);
    return agreed == GS_OK ? status : agreed;
}

/* Fails on every rank if memory could not be allocated on any. */
#define GS_ALLOCATED(success, error) gs_agree((success) ? GS_OK : gs_no_memory(error), error)

/* Makes the call on rank 0 alone, and gives every rank its status. */
#define GS_LEAD(call, error) gs_agree(gs_leads() ? (call) : GS_OK, error)

/* Copies rank 0's bytes to the others. */
void gs_broadcast(void *data, size_t bytes);

/* Copies rank 0's string to the others, who pass NULL and free their copy. */
gs_status gs_broadcast_text(char **text, gs_error *error);

typedef enum {
    GS_SUM,
    GS_LEAST,
    GS_MOST,
    GS_ANY_BIT
} gs_operation;

/* Combines every rank's values in place. */
void gs_combine(void *values, int count, gs_type type, gs_operation operation);

/* Whether something holds on any rank. */
bool gs_any(bool holds);

/* The sum over the ranks of this node. */
double gs_node_sum(double value);

/* Adds every rank's sums to rank 0's, and leaves the others' at 0. */
void gs_collect(gs_fixed *sums, size_t count);

/* The largest size among all ranks' values. */
double gs_largest(const double *values, size_t count);

/* The sum of all ranks' finite values, whose bits do not depend on who holds which. Each value
 * counts to 1e-18 of the largest. */
double gs_total(const double *values, size_t count);

/* Passes numbers from rank 0 to one other rank. Only those two call it. */
void gs_deal(double *values, int count, int rank);

/* For one column, of `size` bytes a particle, in the pass that starts with round `first`. It fills
 * this rank's piece if `to_piece`, and otherwise its stripes, which lie end to end. */
void gs_exchange_piece(const gs_layout *layout, size_t first, size_t size, void *stripes,
                       void *piece, bool to_piece);

/* Redistributes all ranks' ids so that equal ones meet on one rank, and gives this rank's part. The
 * caller frees it. */
gs_status gs_regroup_ids(const uint64_t *ids, size_t *count, uint64_t **own, gs_error *error);

#endif
