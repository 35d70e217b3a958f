#include "parallel/parallel.h"

#include <limits.h>
#include <mpi.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifdef OPEN_MPI
#define PLUGIN "pmix"
#define OLD_OPEN_MPI (OMPI_MAJOR_VERSION < 5)
#else
#define PLUGIN "pmi2"
#define OLD_OPEN_MPI false
#endif

/* The variables that count tasks. mpirun's comes first, since it starts its daemons with srun. */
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

/* The variable that counts the tasks, if any. Slurm's does not, in a shell from srun --pty. */
static const char *find_size(void) {
    for (int i = 0; i < GS_COUNT(SIZES) - (getenv("SLURM_PTY_PORT") != NULL); i++)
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
    for (char *tab; (tab = strchr(library, '\t'));)
        *tab = ' ';
    return gs_bad_input(
        error,
        "the launcher started %d tasks (%s), but MPI sees %d: it does not match this program's "
        "MPI, %.80s. Use that MPI's own mpirun, or srun --mpi=" PLUGIN " (srun --mpi=list shows "
        "the choices); jobs/ takes it from GYROSPLIT_LAUNCHER. If each task is meant to be a run "
        "of its own, start it with env -u %s",
        gs_positive_variable(size), size, ranks, library, size);
}

/* One of Open MPI 4's ways of talking to a launcher. Other MPIs have none of these. */
static bool has_protocol(const char *name) {
    char variable[64];
    snprintf(variable, sizeof variable, "pmix_%s_major_version", name);
    return MPI_T_cvar_get_index(variable, &(int){0}) == MPI_SUCCESS;
}

gs_status gs_foresee_launcher(gs_error *error) {
    const bool srun_without_pmix =
        getenv("SLURM_STEP_ID") && !getenv("PMIX_RANK") && !getenv("OMPI_COMM_WORLD_SIZE");
    const char *size = find_size();
    if (!OLD_OPEN_MPI || !srun_without_pmix || !size || gs_positive_variable(size) == 1 ||
        MPI_T_init_thread(MPI_THREAD_FUNNELED, &(int){0}) != MPI_SUCCESS)
        return GS_OK;
    const bool speaks_pmi = has_protocol("s1") || has_protocol("s2") || has_protocol("cray");
    return has_protocol("isolated") && !speaks_pmi ? gs_check_launcher(1, error) : GS_OK;
}
