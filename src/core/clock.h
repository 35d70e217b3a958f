/* Time on the clock and on the CPU, in seconds from an arbitrary origin. */
#ifndef GS_CORE_CLOCK_H
#define GS_CORE_CLOCK_H

#include <time.h>

static inline double gs_read_clock(clockid_t which) {
    struct timespec now;
    clock_gettime(which, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

#define gs_clock() gs_read_clock(CLOCK_MONOTONIC)
#define gs_cpu_seconds() gs_read_clock(CLOCK_PROCESS_CPUTIME_ID) /* of all the threads */

#endif
