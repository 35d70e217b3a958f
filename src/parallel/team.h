/* The ranks of a run: MPI's in team.c, and a team of one in python/alone.c. Every function is
 * collective, but the four after gs_team_end and the two that pass one message. */
#ifndef GS_PARALLEL_TEAM_H
#define GS_PARALLEL_TEAM_H

#include <stdbool.h>

#include "base/error.h"
#include "base/fixed.h"

/* After a failure there is no team to end, and each process takes itself for rank 0. */
gs_status gs_team_start(gs_error *error);
void gs_team_end(void);

/* For a rank that cannot reach the others, who may be waiting inside a collective call. It prints
 * the error and ends the whole job. */
_Noreturn void gs_team_abort(int status, const gs_error *error);

/* Puts the rank and its host before a failure's message, unless it is rank 0. */
gs_status gs_name_rank(gs_status status, gs_error *error);

int gs_rank(void);
int gs_ranks(void);

/* Rank 0 reads the user's files, makes the run's files and prints. */
static inline bool gs_leads(void) {
    return gs_rank() == 0;
}

/* If any rank has failed, every rank gets the status and the error of the lowest. */
void gs_share_failure(gs_status *status, gs_error *error);

/* Gives every rank the first failure, so that all leave together and none waits for ever. */
static inline gs_status gs_agree(gs_status status, gs_error *error) {
    gs_status agreed = status;
    gs_share_failure(&agreed, error);
    return agreed == GS_OK ? status : agreed;
}

/* Makes the call on rank 0 alone, and gives every rank its status. */
#define GS_LEAD(call, error) gs_agree(gs_leads() ? (call) : GS_OK, error)

/* Copies rank 0's bytes to the others. */
void gs_broadcast(void *data, size_t bytes);

/* Copies rank 0's string to the others, who pass NULL and free their copy. */
gs_status gs_broadcast_text(char **text, gs_error *error);

typedef enum {
    GS_BOOL,
    GS_BYTE,
    GS_INT,
    GS_INT64,
    GS_UINT64,
    GS_DOUBLE
} gs_datum;

typedef enum {
    GS_SUM,
    GS_LEAST,
    GS_MOST,
    GS_ALL,
    GS_ANY,
    GS_ANY_BIT
} gs_operation;

/* Combines every rank's values in place. */
void gs_combine(void *values, int count, gs_datum datum, gs_operation operation);

/* Adds every rank's to rank 0's, and leaves the others' at 0. */
void gs_collect(gs_fixed *sums, size_t count);

/* From rank 0 to another. */
void gs_send(const double *values, int count, int rank);
void gs_receive(double *values, int count);

/* Every rank gives a part to every other. The first trades their lengths, and the second the ids
 * themselves, which lie at `sent_at` and `got_at`. */
void gs_trade_counts(const int *sent, int *got);
void gs_trade_ids(const uint64_t *outgoing, const int *sent, const int *sent_at, uint64_t *incoming,
                  const int *got, const int *got_at);

#endif
