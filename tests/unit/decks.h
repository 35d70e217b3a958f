/* Decks that are loaded from a text, with a command line. */
#ifndef GS_TESTS_DECKS_H
#define GS_TESTS_DECKS_H

#include <stdlib.h>

#include "check.h"
#include "files.h"
#include "input/deck/config.h"
#include "input/text/textfile.h"

#define FIELD "[field]\nmodel = radial\n"                              /* 2 lines */
#define RUN "[run]\ndt = 0.5\nsteps = 4\n"                             /* 3 lines */
#define BASE FIELD RUN                                                 /* 5 lines */
#define PARTICLES BASE "[particles]\n"                                 /* 6 lines */
#define SYSTEM "[system]\nvariables = p q\nH = p^2 + q^2\n{p,q} = 1\n" /* 4 lines */

static gs_error error;
static gs_config config;
static gs_text shown;

/* `line` is the command line, with | between its words. The fastest gyration takes 8. */
static inline gs_status load_as(const char *path, const char *text, const char *line) {
    char *copy = strdup(line), *rest = copy;
    const char *words[8];
    int count = 0;
    while (rest && *rest)
        words[count++] = strsep(&rest, "|");
    gs_config_destroy(&config);
    char *clean = NULL;
    gs_status status = gs_textfile_clean(path, text, &clean, &error);
    if (status == GS_OK)
        status =
            gs_config_load(&config, &(gs_request){path, clean, words, .nwords = count}, &error);
    free(clean);
    free(copy);
    GS_TRY(status);
    return gs_config_settle(&config, config.particle_file ? 3 : config.count, 8, 2, &error);
}

static inline gs_status load(const char *text, const char *line) {
    return load_as("my.ini", text, line);
}

/* It lasts until the next call. */
static inline const char *show(void (*write)(const gs_config *, gs_text *), const char *text,
                               const char *line) {
    assert_ok(load(text, line));
    gs_text_free(&shown);
    write(&config, &shown);
    return gs_text_string(&shown);
}

static inline bool same_run(const char *text, const char *line, const char *other) {
    char *first = strdup(show(gs_config_identity, text, line));
    const int64_t steps = config.steps;
    const bool same = strcmp(first, show(gs_config_identity, other, "")) == 0;
    free(first);
    return same && steps == config.steps;
}

static inline void is_refused(const char *text, const char *line, const char *message) {
    if (load(text, line) != GS_BAD_INPUT)
        fail_msg("this was taken: %s\n%s", line, text);
    assert_contains(error.message, message);
}

static inline int clean_up(void **state) {
    gs_config_destroy(&config);
    gs_text_free(&shown);
    return 0;
}

#endif
