#include "core/team.h"

#include <stdlib.h>
#include <string.h>

/* The team's functions for a single process, where there is nothing to combine or share. */

GS_REPLACEABLE int gs_rank(void) {
    return 0;
}

GS_REPLACEABLE int gs_ranks(void) {
    return 1;
}

GS_REPLACEABLE gs_status gs_name_rank(gs_status status, gs_error *error) {
    return status;
}

GS_REPLACEABLE double gs_node_sum(double value) {
    return value;
}

GS_REPLACEABLE gs_status gs_regroup_ids(const uint64_t *ids, size_t *count, uint64_t **own,
                                        gs_error *error) {
    if (!(*own = calloc(*count + 1, sizeof *ids)))
        return gs_no_memory(error);
    memcpy(*own, ids, *count * sizeof *ids);
    return GS_OK;
}

GS_REPLACEABLE void gs_show_progress(const char *task, double done) {
}
GS_REPLACEABLE void gs_share_failure(gs_status *status, gs_error *error) {
}
GS_REPLACEABLE void gs_broadcast(void *data, size_t bytes) {
}
GS_REPLACEABLE void gs_combine(void *values, int count, gs_type type, gs_operation operation) {
}
GS_REPLACEABLE void gs_collect(gs_fixed *sums, size_t count) {
}
GS_REPLACEABLE void gs_deal(double *values, int count, int rank) {
}
GS_REPLACEABLE void gs_exchange_piece(const gs_layout *layout, size_t first, size_t size,
                                      void *stripes, void *piece, bool to_piece) {
}

/* For any team. */

bool gs_any(bool holds) {
    uint8_t found = holds;
    gs_combine(&found, 1, GS_UINT8, GS_ANY_BIT);
    return found;
}

gs_status gs_broadcast_text(char **text, gs_error *error) {
    size_t bytes = *text ? strlen(*text) + 1 : 1;
    gs_broadcast(&bytes, sizeof bytes);
    if (!*text)
        *text = malloc(bytes);
    GS_TRY(GS_ALLOCATED(*text, error));
    gs_broadcast(*text, bytes);
    return GS_OK;
}

double gs_largest(const double *values, size_t count) {
    double largest = 0;
    for (size_t k = 0; k < count; k++)
        largest = fabs(values[k]) > largest ? fabs(values[k]) : largest;
    gs_combine(&largest, 1, GS_FLOAT64, GS_MOST);
    return largest;
}

double gs_total(const double *values, size_t count) {
    const double unit = gs_fixed_unit(gs_largest(values, count));
    gs_fixed sum = {0};
    for (size_t k = 0; k < count; k++)
        gs_fixed_add(&sum, gs_fixed_of((int64_t)(values[k] / unit)));
    gs_collect(&sum, 1);
    gs_broadcast(&sum, sizeof sum);
    return gs_fixed_value(sum) * unit;
}
