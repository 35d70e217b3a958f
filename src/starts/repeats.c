/* Finds a repeated id without gathering the ids: each goes to the rank that its hash names. */
#include <stdlib.h>

#include "parallel/team.h"
#include "starts/source.h"

static int judge_of(uint64_t id, int ranks) {
    return (int)((id * UINT64_C(0x9e3779b97f4a7c15) >> 32) * (uint64_t)ranks >> 32);
}

static int compare(const void *a, const void *b) {
    const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

/* Sets where each rank's part starts, and returns the total. */
static size_t lay_end_to_end(const int *counts, int *starts, int ranks) {
    size_t total = 0;
    for (int r = 0; r < ranks; r++) {
        starts[r] = (int)total;
        total += (size_t)counts[r];
    }
    return total;
}

static gs_status exchange(const gs_ensemble *ensemble, int *counts, uint64_t *outgoing,
                          uint64_t *id, gs_error *error) {
    const int ranks = gs_ranks();
    int *sent = counts, *sent_at = sent + ranks, *got = sent_at + ranks, *got_at = got + ranks;
    for (size_t p = 0; p < ensemble->count; p++)
        sent[judge_of(ensemble->id[p], ranks)]++;
    lay_end_to_end(sent, sent_at, ranks);
    for (size_t p = 0; p < ensemble->count; p++)
        outgoing[sent_at[judge_of(ensemble->id[p], ranks)]++] = ensemble->id[p];
    lay_end_to_end(sent, sent_at, ranks);
    gs_trade_counts(sent, got);

    const size_t count = lay_end_to_end(got, got_at, ranks);
    uint64_t *incoming = count < INT32_MAX ? calloc(count + 1, sizeof *incoming) : NULL;
    const gs_status status = gs_agree(incoming ? GS_OK : gs_no_memory(error), error);
    if (status == GS_OK) {
        gs_trade_ids(outgoing, sent, sent_at, incoming, got, got_at);
        qsort(incoming, count, sizeof *incoming, compare);
        *id = GS_NO_ID;
        for (size_t i = 1; i < count && *id == GS_NO_ID; i++)
            if (incoming[i] == incoming[i - 1])
                *id = incoming[i];
        gs_combine(id, 1, GS_INT64, GS_LEAST);
    }
    free(incoming);
    return status;
}

gs_status gs_find_repeated_id(const gs_ensemble *ensemble, uint64_t *id, gs_error *error) {
    int *counts = calloc(4 * (size_t)gs_ranks(), sizeof *counts);
    uint64_t *outgoing =
        ensemble->count < INT32_MAX ? calloc(ensemble->count + 1, sizeof *outgoing) : NULL;
    gs_status status = gs_agree(counts && outgoing ? GS_OK : gs_no_memory(error), error);
    if (status == GS_OK)
        status = exchange(ensemble, counts, outgoing, id, error);
    free(counts);
    free(outgoing);
    return status;
}
