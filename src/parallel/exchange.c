/* Moves particles' numbers between the ranks that hold them and those that read or write them. */
#include <mpi.h>
#include <stdlib.h>
#include <string.h>

#include "parallel/parallel.h"

void gs_deal(double *values, int count, int rank) {
    if (gs_leads())
        MPI_Send(values, count, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD);
    else
        MPI_Recv(values, count, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
}

static void post(bool sends, void *data, size_t bytes, size_t peer, MPI_Request *request) {
    const int to = bytes > 0 ? (int)peer : MPI_PROC_NULL;
    if (sends)
        MPI_Isend(data, (int)bytes, MPI_BYTE, to, 0, MPI_COMM_WORLD, request);
    else
        MPI_Irecv(data, (int)bytes, MPI_BYTE, to, 0, MPI_COMM_WORLD, request);
}

/* The pass's stripes are numbered in the file's order. Stripe n is held by rank n % ranks, and is
 * in the piece of rank n / rounds. Both take them in that order, so messages need no tags. */
void gs_exchange_piece(const gs_layout *layout, size_t first, size_t size, void *stripes,
                       void *piece, bool to_piece) {
    const size_t rounds = gs_layout_pass(layout, first);
    const size_t rank = (size_t)layout->rank, ranks = (size_t)layout->ranks;
    MPI_Request requests[2 * GS_PASS_ROUNDS];
    MPI_Status statuses[2 * GS_PASS_ROUNDS];
    for (size_t k = 0; k < rounds; k++) {
        const size_t at = k * layout->stripe * size, held = k * ranks + rank, n = rank * rounds + k;
        const gs_stripe part = gs_layout_stripe(layout, first + n / ranks, (int)(n % ranks));
        const gs_stripe own = gs_own_stripe(layout, first + k);
        post(!to_piece, (char *)piece + at, part.count * size, n % ranks, &requests[2 * k]);
        post(to_piece, (char *)stripes + at, own.count * size, held / rounds, &requests[2 * k + 1]);
    }
    // NOLINTNEXTLINE(clang-analyzer-optin.mpi.MPI-Checker): it does not heed the count
    MPI_Waitall(2 * (int)rounds, requests, statuses);
}

/* Sends or receives `rows` stretches of `bytes`, which start `stride` bytes apart. */
static void move_band(bool sends, void *data, size_t rows, size_t bytes, size_t stride, int peer) {
    MPI_Datatype band;
    MPI_Type_vector((int)rows, (int)bytes, (int)stride, MPI_BYTE, &band);
    MPI_Type_commit(&band);
    if (sends)
        MPI_Send(data, 1, band, peer, 0, MPI_COMM_WORLD);
    else
        MPI_Recv(data, 1, band, peer, 0, MPI_COMM_WORLD, MPI_STATUS_IGNORE);
    MPI_Type_free(&band);
}

/* A message for each stripe, which rank 0 takes in the ensemble's order. */
void gs_gather_first(const gs_layout *layout, size_t count, size_t rows, size_t size, void *own,
                     void *all) {
    const size_t share = gs_layout_share(layout, count), ranks = (size_t)layout->ranks;
    for (size_t n = 0; rows > 0 && n * layout->stripe < count; n++) {
        const int holder = (int)(n % ranks);
        const gs_stripe stripe = gs_layout_stripe(layout, n / ranks, holder);
        const size_t left = count - stripe.global;
        const size_t bytes = (left < stripe.count ? left : stripe.count) * size;
        if (holder == 0)
            for (size_t row = 0; layout->rank == 0 && row < rows; row++)
                memcpy((char *)all + (row * count + stripe.global) * size,
                       (char *)own + (row * share + stripe.local) * size, bytes);
        else if (layout->rank == holder)
            move_band(true, (char *)own + stripe.local * size, rows, bytes, share * size, 0);
        else if (layout->rank == 0)
            move_band(false, (char *)all + stripe.global * size, rows, bytes, count * size, holder);
    }
}

/* A hash of the id picks its rank. */
static int rank_of_id(uint64_t id) {
    return (int)((id * UINT64_C(0x9e3779b97f4a7c15) >> 32) * (uint64_t)gs_ranks() >> 32);
}

/* Sets where each rank's part starts, and returns the total. */
static size_t lay_end_to_end(const int *counts, int *starts) {
    size_t total = 0;
    for (int r = 0; r < gs_ranks(); total += (size_t)counts[r++])
        starts[r] = (int)total;
    return total;
}

gs_status gs_regroup_ids(const uint64_t *ids, size_t *count, uint64_t **own, gs_error *error) {
    const int ranks = gs_ranks();
    int *sent = calloc(4 * (size_t)ranks, sizeof *sent);
    uint64_t *outgoing = *count < INT32_MAX ? calloc(*count + 1, sizeof *outgoing) : NULL;
    gs_status status = GS_ALLOCATED(sent && outgoing, error);
    if (status == GS_OK) {
        int *sent_at = sent + ranks, *got = sent_at + ranks, *got_at = got + ranks;
        for (size_t p = 0; p < *count; p++)
            sent[rank_of_id(ids[p])]++;
        lay_end_to_end(sent, sent_at);
        for (size_t p = 0; p < *count; p++)
            outgoing[sent_at[rank_of_id(ids[p])]++] = ids[p];
        lay_end_to_end(sent, sent_at);
        MPI_Alltoall(sent, 1, MPI_INT, got, 1, MPI_INT, MPI_COMM_WORLD);
        *count = lay_end_to_end(got, got_at);
        *own = *count < INT32_MAX ? calloc(*count + 1, sizeof **own) : NULL;
        status = GS_ALLOCATED(*own, error);
        if (status == GS_OK)
            MPI_Alltoallv(outgoing, sent, sent_at, MPI_UINT64_T, *own, got, got_at, MPI_UINT64_T,
                          MPI_COMM_WORLD);
    }
    free(sent);
    free(outgoing);
    return status;
}
