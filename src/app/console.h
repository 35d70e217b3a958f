/* What the user reads. Only rank 0 prints. */
#ifndef GS_APP_CONSOLE_H
#define GS_APP_CONSOLE_H

#include <string.h>

#include "app/run.h"

void gs_console_begin(const gs_run *run);

/* To standard output, unless the run is quiet. */
void gs_say(const gs_run *run, const char *format, ...) GS_PRINTF(2);

/* Its warnings go to standard error, and into the summary. */
gs_review gs_run_review(gs_run *run);

#define gs_warn(run, ...) gs_review_warn((gs_review[]){gs_run_review(run)}, __VA_ARGS__)
#define gs_warn_lines(run, lines) gs_review_warn_lines((gs_review[]){gs_run_review(run)}, lines)

typedef struct {
    char text[32];
} gs_word;

/* As "3.2 s", "12 min" or "1.5 GB". */
gs_word gs_duration(double seconds);
gs_word gs_size(double bytes);

/* A bar on a terminal, and sparse lines in a log. */
typedef struct {
    const gs_run *run;
    double began, shown; /* clock times */
    double first;        /* the share that was done at the beginning */
    bool terminal, drawn;
} gs_progress;

gs_progress gs_progress_begin(const gs_run *run, double done);
void gs_progress_show(gs_progress *progress, const char *task, double done);
void gs_progress_end(const gs_progress *progress);

#endif
