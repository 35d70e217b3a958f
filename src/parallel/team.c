#include "parallel/team.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool has_launcher(void) {
    static const char *const signs[] = {"OMPI_COMM_", "PMI_", "PMIX_RANK", "SLURM_STEP_ID"};
    for (char **variable = environ; *variable; variable++)
        for (int i = 0; i < GS_COUNT(signs); i++)
            if (strncmp(*variable, signs[i], strlen(signs[i])) == 0)
                return true;
    return false;
}

/* A process that runs alone needs no daemon and no network. Nor does it need Open MPI's folder in
 * /tmp, which such processes would share, and remove under each other. */
void gs_team_start(void) {
    if (!has_launcher()) {
        setenv("OMPI_MCA_ess_singleton_isolated", "1", 0);
        setenv("OMPI_MCA_orte_create_session_dirs", "0", 0);
        setenv("OMPI_MCA_pml", "ob1", 1);
        setenv("OMPI_MCA_btl", "self", 1);
    }
    int provided;
    MPI_Init_thread(NULL, NULL, MPI_THREAD_FUNNELED, &provided);
}

/* A launcher may kill the rest when one rank exits, so all wait until rank 0 has spoken. */
void gs_team_end(void) {
    MPI_Barrier(MPI_COMM_WORLD);
    MPI_Finalize();
}

int gs_rank(void) {
    int rank;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    return rank;
}

int gs_ranks(void) {
    int ranks;
    MPI_Comm_size(MPI_COMM_WORLD, &ranks);
    return ranks;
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

gs_status gs_broadcast_arrays(gs_arrays *arrays, const char *const *names, gs_error *error) {
    for (; *names; names++) {
        const gs_array *own = gs_array_find(arrays->list, *names);
        gs_array array = own ? *own : (gs_array){0};
        gs_broadcast(&array, sizeof array);
        if (!array.name)
            continue;
        double *values = own ? (double *)own->values
                             : gs_arrays_add(arrays, *names, (int)array.rank, array.shape);
        GS_TRY(gs_agree(values ? GS_OK : gs_no_memory(error), error));
        gs_broadcast(values, gs_array_count(&array) * sizeof *values);
    }
    return GS_OK;
}

void gs_combine(void *values, int count, MPI_Datatype type, MPI_Op operation) {
    MPI_Allreduce(MPI_IN_PLACE, values, count, type, operation, MPI_COMM_WORLD);
}
