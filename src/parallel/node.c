/* The ranks of one node, and its cores. */
#include <math.h>
#include <mpi.h>
#include <omp.h>
#include <sched.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/team.h"
#include "parallel/parallel.h"

static void sum_over_node(void *values, int count, MPI_Datatype type) {
    MPI_Comm node;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Allreduce(MPI_IN_PLACE, values, count, type, MPI_SUM, node);
    MPI_Comm_free(&node);
}

/* With OMP_PROC_BIND the first thread is pinned already, and only the places tell the rest. */
static void mark_own_cores(int own[CPU_SETSIZE]) {
    cpu_set_t mask;
    const bool known = sched_getaffinity(0, sizeof mask, &mask) == 0;
    for (int core = 0; core < CPU_SETSIZE; core++)
        own[core] = known ? CPU_ISSET(core, &mask) != 0 : core < omp_get_num_procs();
    for (int place = 0; place < omp_get_num_places(); place++) {
        int cores[CPU_SETSIZE];
        const int count = omp_get_place_num_procs(place);
        if (count > CPU_SETSIZE)
            continue;
        omp_get_place_proc_ids(place, cores);
        for (int i = 0; i < count; i++)
            if (cores[i] < CPU_SETSIZE)
                own[cores[i]] = 1;
    }
}

/* The cores that mpirun itself may use; 0 where a scheduler decides, or there is no mpirun. */
static int count_launchers_cores(void) {
    cpu_set_t mask;
    if (!getenv("OMPI_COMM_WORLD_SIZE") || getenv("SLURM_JOB_ID") ||
        sched_getaffinity(getppid(), sizeof mask, &mask) != 0)
        return 0;
    return CPU_COUNT(&mask);
}

bool gs_node_share_cores(gs_error *advice) {
    int own[CPU_SETSIZE], users[CPU_SETSIZE];
    mark_own_cores(own);
    memcpy(users, own, sizeof own);
    sum_over_node(users, CPU_SETSIZE, MPI_INT);
    int nown = 0, nused = 0;
    double share = 0;
    for (int core = 0; core < CPU_SETSIZE; core++) {
        nown += own[core];
        nused += users[core] > 0;
        share += own[core] ? 1.0 / users[core] : 0;
    }

    /* All ranks have as many particles, so the one with the fewest cores limits the speed. */
    const int allotted = gs_positive_variable("SLURM_CPUS_PER_TASK");
    double fewest = fmax(1, fmin(share + 1e-6, allotted ? allotted : INFINITY));
    gs_combine(&fewest, 1, GS_FLOAT64, GS_LEAST);
    const bool chosen = gs_positive_variable("OMP_NUM_THREADS");
    const int threads = chosen ? omp_get_max_threads() : (int)fewest;
    omp_set_num_threads(threads);

    static const char *const remedy =
        "start mpirun with --bind-to none, or srun with --cpus-per-task";
    gs_status verdict = GS_OK;
    if (threads > nown)
        verdict = gs_bad_input(advice,
                               "rank %d has %d threads but is pinned to %d core%s; lower "
                               "OMP_NUM_THREADS, or %s",
                               gs_rank(), threads, nown, nown == 1 ? "" : "s", remedy);
    else if (!chosen && nused < count_launchers_cores())
        verdict = gs_bad_input(advice, "the ranks are pinned to %d of the node's %d cores; %s",
                               nused, count_launchers_cores(), remedy);
    return gs_agree(verdict, advice) == GS_OK;
}

double gs_node_sum(double value) {
    sum_over_node(&value, 1, MPI_DOUBLE);
    return value;
}
