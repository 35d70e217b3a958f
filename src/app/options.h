/* The command line. */
#ifndef GS_APP_OPTIONS_H
#define GS_APP_OPTIONS_H

#include "core/file.h"

typedef struct {
    enum {
        GS_DO_RUN,
        GS_DO_CHECK,
        GS_DO_PROBE,
        GS_DO_LIST,
        GS_DO_HELP,
        GS_DO_VERSION
    } task;
    const char *deck;
    const char *const *overrides;
    int noverrides;
    gs_path folder;
    bool force, resume, quiet;
    double point[4]; /* to probe, and the time */
} gs_options;

extern const char gs_usage[];

/* Moves the overrides to the front of argv, and points to them there. */
gs_status gs_options_parse(gs_options *options, int argc, char **argv, gs_error *error);

#endif
