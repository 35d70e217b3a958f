#include "parallel/team.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "parallel/launcher.h"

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

/* A launcher may kill the rest when one rank exits, so all wait until rank 0 has spoken. */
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
    gs_combine(&first, 1, MPI_INT, MPI_MIN);
    if (first == INT_MAX)
        return;
    MPI_Bcast(status, sizeof *status, MPI_BYTE, first, MPI_COMM_WORLD);
    MPI_Bcast(error, sizeof *error, MPI_BYTE, first, MPI_COMM_WORLD);
}

void gs_broadcast(void *data, size_t bytes) {
    MPI_Bcast(data, (int)bytes, MPI_BYTE, 0, MPI_COMM_WORLD);
}

gs_status gs_broadcast_text(char **text, gs_error *error) {
    size_t bytes = *text ? strlen(*text) + 1 : 1;
    gs_broadcast(&bytes, sizeof bytes);
    if (!*text)
        *text = malloc(bytes);
    GS_TRY(gs_agree(*text ? GS_OK : gs_no_memory(error), error));
    gs_broadcast(*text, bytes);
    return GS_OK;
}

void gs_combine(void *values, int count, MPI_Datatype type, MPI_Op operation) {
    MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, MPI_COMM_WORLD);
}
