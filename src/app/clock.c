#include "app/clock.h"

#include <signal.h>
#include <stdatomic.h>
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

static atomic_int caught;

static void note(int number) {
    caught = number;
}

void gs_catch_signals(void) {
    const struct sigaction action = {.sa_handler = note, .sa_flags = SA_RESTART};
    sigaction(SIGUSR1, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGINT, &action, NULL);
    /* A limit on file size is then an error like a full disk, and a closed pipe ends no run. */
    signal(SIGXFSZ, SIG_IGN);
    signal(SIGPIPE, SIG_IGN);
}

int gs_signal(void) {
    return caught;
}
