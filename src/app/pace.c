#include "app/pace.h"

#include <math.h>
#include <omp.h>
#include <signal.h>

#include "app/clock.h"
#include "app/signals.h"
#include "core/team.h"

/* A leg takes the whole block from memory and back, and ends with the ranks waiting for each other.
 * So it is as long as a prompt answer to a signal allows, with room for a misjudged one. The trip
 * through memory costs each particle as much as a few cheap steps, so a large block gets longer. */
#define LEG_SECONDS 1.25
#define LEG_SECONDS_EACH 1.25e-6 /* for each of a thread's running particles */
#define LONGEST_LEG_SECONDS 15
#define GROWTH 16

/* Nothing is known of a step's cost before one is taken. */
gs_pace gs_pace_begin(void) {
    return (gs_pace){.leg = 1, .checkpointed = gs_clock()};
}

static const char *signal_name(int number) {
    return number == SIGUSR1 ? "signal USR1" : number == SIGTERM ? "signal TERM" : "signal INT";
}

void gs_pace_update(gs_pace *pace, const gs_run *run, int64_t steps, double seconds) {
    const gs_config *c = &run->config;
    /* Time for a snapshot, for a checkpoint that is slower than the last, and for leaving. */
    const double reserve = 4 * run->write_seconds + fmin(0.05 * c->wall_time, 20);
    enum {
        SECONDS,
        SIGNAL,
        OVERDUE,
        OVERTIME,
        LOAD,
        FIGURES
    };
    double worst[FIGURES] = {seconds, gs_signal(),
                             gs_clock() - pace->checkpointed - c->checkpoint_every,
                             gs_clock() + reserve - c->wall_time,
                             (double)run->block.ensemble.nlive / omp_get_max_threads()};
    gs_combine(worst, FIGURES, GS_FLOAT64, GS_MOST);

    const double each = fmax(worst[SECONDS], 1e-9) / fmax((double)steps, 1);
    pace->checkpoint_is_due = worst[OVERDUE] >= 0;
    const double until_checkpoint = pace->checkpoint_is_due ? c->checkpoint_every : -worst[OVERDUE];
    const double usual =
        fmin(fmax(LEG_SECONDS, LEG_SECONDS_EACH * worst[LOAD]), LONGEST_LEG_SECONDS);
    const double aim = fmin(fmin(usual, -worst[OVERTIME]), until_checkpoint);
    const double most = fmin(GROWTH * (double)pace->leg, 0x1p53);
    if (steps > 0)
        pace->leg = (int64_t)fmax(1, fmin(aim / each, most));
    if (worst[SIGNAL] > 0)
        pace->stop = signal_name((int)worst[SIGNAL]);
    else if (steps > 0 && worst[OVERTIME] + fmax(each, 0.01) >= 0)
        pace->stop = "wall_time";
}
