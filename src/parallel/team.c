#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "parallel/parallel.h"

static int own_rank, world_size;

gs_status gs_team_start(gs_error *error) {
    /* Open MPI's other ways of writing collectively hide a failed write, or hang on it. */
    setenv("OMPI_MCA_fcoll", "individual", 0);
    /* A process that runs alone needs no daemon and no network. Nor does it need Open MPI's folder
     * in /tmp, which such processes would share, and remove under each other. */
    if (!gs_has_launcher()) {
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
        setenv("OMPI_MCA_pml", "ob1", 1);
        setenv("OMPI_MCA_btl", "self", 1);
    }
    GS_TRY(gs_foresee_launcher(error));
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
    MPI_Comm_rank(MPI_COMM_WORLD, &own_rank);
    MPI_Comm_size(MPI_COMM_WORLD, &world_size);
    return GS_OK;
}

/* A launcher may kill the rest when one rank exits, so all wait until rank 0 has printed. */
void gs_team_end(void) {
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
}

void gs_team_abort(int status, const gs_error *error) {
    fprintf(stderr, "gyrosplit: %s\n", error->message);
    usleep(100000); /* a launcher drops the output that it has not passed on yet */
    MPI_Abort(MPI_COMM_WORLD, status);
    _exit(status);
}

gs_status gs_name_rank(gs_status status, gs_error *error) {
    char host[256] = "";
    if (status != GS_OK && !gs_leads() && gethostname(host, sizeof host - 1) == 0)
        gs_error_prefix(error, "rank %d, on %s: ", gs_rank(), host);
    return status;
}

int gs_rank(void) {
    return own_rank;
}

int gs_ranks(void) {
    return world_size;
}

void gs_share_failure(gs_status *status, gs_error *error) {
    int first = *status == GS_OK ? INT_MAX : gs_rank();
    __sync_synchronize();
    MPI_Allreduce(MPI_IN_PLACE, &first, 1, MPI_INT, MPI_MIN, MPI_COMM_WORLD);
    __sync_synchronize();
    if (first == INT_MAX)
        return;
    MPI_Bcast(status, sizeof *status, MPI_BYTE, first, MPI_COMM_WORLD);
    MPI_Bcast(error, sizeof *error, MPI_BYTE, first, MPI_COMM_WORLD);
}

void gs_broadcast(void *data, size_t bytes) {
    MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, MPI_COMM_WORLD);
}

void gs_combine(void *values, int count, gs_type type, gs_operation operation) {
    const MPI_Datatype types[] = {MPI_DOUBLE, MPI_INT64_T, MPI_UINT64_T, MPI_INT8_T, MPI_UINT8_T};
    const MPI_Op operations[] = {MPI_SUM, MPI_MIN, MPI_MAX, MPI_BOR};
    MPI_Allreduce(MPI_IN_PLACE, values, count, types[type], operations[operation], MPI_COMM_WORLD);
}

// NOLINTNEXTLINE(readability-non-const-parameter): the type is MPI's
static void add_sums(void *terms, void *sums, int *count, MPI_Datatype *type) {
    for (int k = 0; k < *count; k++)
        gs_fixed_add((gs_fixed *)sums + k, ((const gs_fixed *)terms)[k]);
}

/* MPI copies the buffers that it reduces, so this bounds the memory. */
#define SUMS_AT_ONCE 65536

void gs_collect(gs_fixed *sums, size_t count) {
    if (gs_ranks() == 1)
        return;
    MPI_Datatype type;
    MPI_Op addition;
    MPI_Type_contiguous(2, MPI_UINT64_T, &type);
    MPI_Type_commit(&type);
    MPI_Op_create(add_sums, true, &addition);
    for (size_t first = 0; first < count; first += SUMS_AT_ONCE) {
        const int some = (int)(count - first < SUMS_AT_ONCE ? count - first : SUMS_AT_ONCE);
        MPI_Reduce(gs_leads() ? MPI_IN_PLACE : sums + first, gs_leads() ? sums + first : NULL, some,
                   type, addition, 0, MPI_COMM_WORLD);
    }
    MPI_Op_free(&addition);
    MPI_Type_free(&type);
    if (!gs_leads())
        memset(sums, 0, count * sizeof *sums);
}
