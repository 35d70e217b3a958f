#include "parallel/launcher.h"

#include <limits.h>
#include <mpi.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef OPEN_MPI
#define PLUGIN "pmix"
#else
#define PLUGIN "pmi2"
#endif

/* From the inside out, since mpirun starts its own daemons with srun. */
static const char *const SIZES[] = {"OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS"};

int gs_positive_variable(const char *name) {
    const char *text = getenv(name);
    const long value = text ? strtol(text, NULL, 10) : 0;
    return value > 0 && value < INT_MAX ? (int)value : 0;
}

bool gs_has_launcher(void) {
    static const char *const signs[] = {"OMPI_COMM_", "PMI_", "PMIX_RANK", "SLURM_STEP_ID"};
    for (char **variable = environ; *variable; variable++)
        for (int i = 0; i < GS_COUNT(signs); i++)
            if (strncmp(*variable, signs[i], strlen(signs[i])) == 0)
                return true;
    return false;
}

/* The variable that counts the tasks, if any. A shell from srun --pty is no task of a job. */
static const char *find_size(void) {
    for (int i = 0; i < (getenv("SLURM_PTY_PORT") ? 1 : GS_COUNT(SIZES)); i++)
        if (gs_positive_variable(SIZES[i]))
            return SIZES[i];
    return NULL;
}

gs_status gs_check_launcher(int ranks, gs_error *error) {
    const char *size = find_size();
    if (!size || gs_positive_variable(size) <= ranks)
        return GS_OK;
    char library[MPI_MAX_LIBRARY_VERSION_STRING];
    int length;
    MPI_Get_library_version(library, &length);
    library[strcspn(library, ",\n")] = '\0';
    return gs_bad_input(
        error,
        "the launcher started %d tasks (%s), but MPI sees %d: it does not match this program's "
        "MPI, %.80s. Use that MPI's own mpirun, or srun --mpi=" PLUGIN " (srun --mpi=list shows "
        "the choices); jobs/ takes it from GYROSPLIT_LAUNCHER. If each task is meant to be a run "
        "of its own, start it with env -u %s",
        gs_positive_variable(size), size, ranks, library, size);
}
