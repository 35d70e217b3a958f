/* What the user reads. Only rank 0 prints. */
#ifndef GS_APP_CONSOLE_H
#define GS_APP_CONSOLE_H

#include "app/options.h"

/* The options must last as long as the program. */
void gs_console_begin(const gs_options *options);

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

#endif
