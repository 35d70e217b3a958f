#include "app/console.h"

#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "app/console.h"
#include "core/clock.h"
#include "core/team.h"

#define BAR "##############################"

static const gs_options *options;

void gs_console_begin(const gs_options *given) {
    options = given;
}

void gs_say(const char *format, ...) {
    if (options->quiet || !gs_leads())
        return;
    va_list arguments;
    va_start(arguments, format);
    vprintf(format, arguments);
    va_end(arguments);
    fflush(stdout);
}

void gs_show_warning(const char *line) {
    fprintf(stderr, "warning: %s\n", line);
}

static gs_word with_unit(double value, const char *unit) {
    gs_word word;
    snprintf(word.text, sizeof word.text, "%.*f %s", value < 1 ? 2 : value < 10, value, unit);
    return word;
}

gs_word gs_duration(double seconds) {
    return seconds < 120      ? with_unit(seconds, "s")
           : seconds < 7200   ? with_unit(seconds / 60, "min")
           : seconds < 172800 ? with_unit(seconds / 3600, "h")
                              : with_unit(seconds / 86400, "days");
}

gs_word gs_size(double bytes) {
    static const char *const units[] = {"kB", "MB", "GB", "TB", "PB"};
    int unit = 0;
    for (bytes /= 1000; bytes >= 1000 && unit + 1 < GS_COUNT(units); unit++)
        bytes /= 1000;
    return with_unit(bytes, units[unit]);
}

/* mpirun gives its ranks a pseudo-terminal wherever its own output goes, so ask mpirun's. */
static bool writes_to_terminal(void) {
    char link[64], target[64] = "";
    if (!getenv("OMPI_COMM_WORLD_SIZE") || !isatty(STDOUT_FILENO))
        return isatty(STDOUT_FILENO);
    snprintf(link, sizeof link, "/proc/%ld/fd/1", (long)getppid());
    return readlink(link, target, sizeof target - 1) > 0 &&
           (strncmp(target, "/dev/pts/", 9) == 0 || strncmp(target, "/dev/tty", 8) == 0);
}

gs_progress gs_progress_begin(double done) {
    return (gs_progress){gs_clock(), gs_clock(), done, writes_to_terminal(), false};
}

/* Lines in a log come further and further apart, up to a quarter of an hour. What --check and
 * --probe print is read by programs, so it gets none. */
void gs_progress_show(gs_progress *p, const char *task, double done) {
    const double now = gs_clock(), spent = now - p->began;
    const double pause = p->terminal ? 0.2 : fmin(fmax(10, spent / 3), 900);
    if (now - p->shown < pause || done == p->first || done == 1)
        return;
    const gs_word left = gs_duration(spent * (1 - done) / (done - p->first));
    const int width = (int)strlen(BAR);
    if (p->terminal)
        gs_say("\r[%-*.*s] %3.0f%%  %s left, %s\033[K", width, (int)(done * width), BAR,
               floor(100 * done), left.text, task);
    else if (options->task == GS_DO_RUN)
        gs_say("%s (%.0f%%), %s left\n", task, floor(100 * done), left.text);
    p->shown = now;
    p->drawn = p->terminal;
}

void gs_progress_end(const gs_progress *progress) {
    if (progress->drawn)
        gs_say("\r\033[K");
}

void gs_show_progress(const char *task, double done) {
    static gs_progress set_up;
    gs_signals_heed_term();
    if (done == 0)
        set_up = gs_progress_begin(0);
    gs_progress_show(&set_up, task, done);
    if (done == 1)
        gs_progress_end(&set_up);
}
