#include "parallel/node.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "parallel/launcher.h"
#include "parallel/team.h"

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

    /* Blocks are equal, so the rank with the fewest cores sets the pace for all. */
    const int allotted = gs_positive_variable("SLURM_CPUS_PER_TASK");
    int threads = (int)fmax(1, fmin(share + 1e-6, allotted ? allotted : INFINITY));
    gs_combine(&threads, 1, MPI_INT, MPI_MIN);
    const bool chosen = gs_positive_variable("OMP_NUM_THREADS");
    if (chosen)
        threads = omp_get_max_threads();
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

/* The number after `label` in a small system file, or infinity. */
static double read_figure(const char *path, const char *label) {
    double figure = INFINITY;
    char line[256], *end;
    FILE *file = fopen(path, "r");
    while (file && isinf(figure) && fgets(line, sizeof line, file))
        if (strncmp(line, label, strlen(label)) == 0) {
            const double value = strtod(line + strlen(label), &end);
            figure = end > line + strlen(label) ? value : INFINITY;
        }
    if (file)
        fclose(file);
    return figure;
}

/* Slurm and containers limit memory through a control group, or one of the groups above it. */
static double control_group_limit(void) {
    double limit = INFINITY;
    char line[PATH_MAX], path[PATH_MAX + 64];
    FILE *file = fopen("/proc/self/cgroup", "r");
    while (file && fgets(line, sizeof line, file)) {
        const bool unified = strncmp(line, "0::", 3) == 0;
        char *group = strchr(line, '/');
        if (!group || !(unified || strstr(line, ":memory:")))
            continue;
        for (char *end = group + strcspn(group, "\n"); end; end = strrchr(group, '/')) {
            *end = '\0';
            snprintf(path, sizeof path, "/sys/fs/cgroup%s%s/memory.%s", unified ? "" : "/memory",
                     group, unified ? "max" : "limit_in_bytes");
            limit = fmin(limit, read_figure(path, ""));
        }
    }
    if (file)
        fclose(file);
    return limit;
}

int gs_node_ranks(void) {
    int ranks = 1;
    sum_over_node(&ranks, 1, MPI_INT);
    return ranks;
}

double gs_node_free_memory(double tables) {
    return fmin(1024 * read_figure("/proc/meminfo", "MemAvailable:"),
                control_group_limit() - tables);
}

gs_status gs_node_check_memory(double bytes, double tables, gs_error *error) {
    sum_over_node(&bytes, 1, MPI_DOUBLE);
    const double free_bytes = gs_node_free_memory(tables);
    gs_status status = GS_OK;
    if (bytes > free_bytes)
        status = gs_bad_input(error,
                              "the ensemble needs %.3g GB of memory on a node that has %.3g GB "
                              "free; use fewer particles or more nodes",
                              bytes / 1e9, free_bytes / 1e9);
    return gs_agree(status, error);
}

/* getrusage would count the memory of the process that started this one too. */
double gs_node_peak_memory(void) {
    double bytes = 1024 * read_figure("/proc/self/status", "VmHWM:");
    gs_combine(&bytes, 1, MPI_DOUBLE, MPI_MAX);
    return bytes;
}
