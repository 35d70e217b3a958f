#include "app/clock.h"

#include <time.h>

static double read_clock(clockid_t which) {
    struct timespec now;
    clock_gettime(which, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

double gs_clock(void) {
    static double origin;
    if (origin == 0)
        origin = read_clock(CLOCK_MONOTONIC);
    return read_clock(CLOCK_MONOTONIC) - origin;
}

double gs_cpu_seconds(void) {
    return read_clock(CLOCK_PROCESS_CPUTIME_ID);
}
