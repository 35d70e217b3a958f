/* What the libFuzzer targets share. */
#ifndef GS_TESTS_FUZZ_H
#define GS_TESTS_FUZZ_H

#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../unit/files.h"
#include "gyrosplit.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

/* A property that must hold for every input. `detail` is printed if it does not. */
#define fuzz_require(condition, detail)                                                            \
    do {                                                                                           \
        if (!(condition)) {                                                                        \
            fprintf(stderr, "%s:%d: not so: %s\n%s\n", __FILE__, __LINE__, #condition, detail);    \
            abort();                                                                               \
        }                                                                                          \
    } while (0)

/* The input up to its first NUL, for the caller to free. */
static inline char *fuzz_text(const uint8_t *data, size_t size) {
    char *text = strndup(size ? (const char *)data : "", size);
    fuzz_require(text, "out of memory");
    return text;
}

/* The path of a file in memory that holds the input, until the next call. */
static inline const char *fuzz_file(const void *data, size_t size) {
    return file_of(data, size);
}

/* A few steps must go without an error. */
static inline void fuzz_push(const gs_model *model, size_t count, double *const *rows) {
    const gs_particles starts = {.size = sizeof starts, .count = count, .coordinates = rows};
    const gs_pusher_spec spec = {.size = sizeof spec, .dt = 0.1};
    gs_error error;
    gs_pusher *pusher;
    fuzz_require(gs_pusher_create(model, &spec, &starts, &pusher, &error) == GS_OK, error.message);
    fuzz_require(gs_pusher_advance(pusher, 5, &error) == GS_OK, error.message);
    gs_pusher_destroy(pusher);
}

#endif
