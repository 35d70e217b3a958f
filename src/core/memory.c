#include "core/shared.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/team.h"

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

double gs_node_free_memory(double tables) {
    return fmin(1024 * read_figure("/proc/meminfo", "MemAvailable:"),
                control_group_limit() - tables);
}

gs_status gs_node_check_memory(double bytes, double tables, gs_error *error) {
    bytes = gs_node_sum(bytes);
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
    gs_combine(&bytes, 1, GS_FLOAT64, GS_MOST);
    return bytes;
}
