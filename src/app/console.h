/* The user's terminal: what rank 0 prints, and the signals that come from there or from Slurm. */
#ifndef GS_APP_CONSOLE_H
#define GS_APP_CONSOLE_H

#include <stdbool.h>

#include "app/options.h"

/* The options must last as long as the program. */
void gs_console_begin(const gs_options *given);

/* To standard output, unless the run is quiet. */
void gs_say(const char *format, ...) GS_PRINTF(1);

/* To standard error. */
void gs_show_warning(const char *line);

typedef struct {
    char text[32];
} gs_word;

/* As "3.2 s", "12 min" or "1.5 GB". */
gs_word gs_duration(double seconds);
gs_word gs_size(double bytes);

/* A bar on a terminal, and sparse lines in a log. */
typedef struct {
    double began, shown; /* clock times */
    double first;        /* the share that was done at the beginning */
    bool terminal, drawn;
} gs_progress;

gs_progress gs_progress_begin(double done);
void gs_progress_show(gs_progress *progress, const char *task, double done);
void gs_progress_end(const gs_progress *progress);

/* signals.c: the signals that ask a run to stop. */

/* From now on USR1, TERM and INT are only recorded, for gs_signal. But INT comes from a waiting
 * user: a second one ends the process at once, and so does the first if loading goes on for
 * long. */
void gs_catch_signals(void);

/* Called once there is a state to checkpoint. If `speaks`, this process prints a reply to INT. */
void gs_signals_after_loading(bool speaks);

/* The latest of them that this process got, or 0. */
int gs_signal(void);

/* Ends the process if TERM has come: for long work before there is anything to save. */
void gs_signals_heed_term(void);

#endif
