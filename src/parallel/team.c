#include "parallel/team.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "io/textfile.h"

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

int gs_share_failure(gs_status *status, gs_error *error) {
    int first = *status == GS_OK ? INT_MAX : gs_rank();
    gs_combine(&first, 1, MPI_INT, MPI_MIN);
    if (first == INT_MAX)
        return -1;
    MPI_Bcast(status, sizeof *status, MPI_BYTE, first, MPI_COMM_WORLD);
    MPI_Bcast(error, sizeof *error, MPI_BYTE, first, MPI_COMM_WORLD);
    return first;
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

gs_status gs_team_read_text(const char *path, char **text, gs_error *error) {
    *text = NULL;
    GS_TRY(GS_LEAD(gs_textfile_read(path, text, error), error));
    return gs_broadcast_text(text, error);
}
