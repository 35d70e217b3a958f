/* A team of one, in place of MPI's. Whatever is combined or shared is so already. */
#include <string.h>

#include "parallel/node.h"
#include "parallel/team.h"

int gs_rank(void) {
    return 0;
}

int gs_ranks(void) {
    return 1;
}

double gs_node_sum(double value) {
    return value;
}

void gs_share_failure(gs_status *status, gs_error *error) {
}
void gs_broadcast(void *data, size_t bytes) {
}
void gs_combine(void *values, int count, gs_datum datum, gs_operation operation) {
}
void gs_collect(gs_fixed *sums, size_t count) {
}

/* There is no other rank, so these are never called. */
void gs_send(const double *values, int count, int rank) {
}
void gs_receive(double *values, int count) {
}

void gs_trade_counts(const int *sent, int *got) {
    *got = *sent;
}

void gs_trade_ids(const uint64_t *outgoing, const int *sent, const int *sent_at, uint64_t *incoming,
                  const int *got, const int *got_at) {
    memcpy(incoming, outgoing, (size_t)*sent * sizeof *incoming);
}
