/* Lists of named results. The program writes such a list to HDF5, and the library hands it to its
 * caller, so each result is described once. A name is a path in the file, such as "tracks/state",
 * and "tracks/state@variables" is an attribute of that. */
#ifndef GS_CORE_RESULTS_H
#define GS_CORE_RESULTS_H

#include <stdbool.h>

#include "core/error.h"

#define GS_FORMAT_VERSION 3 /* of the files that the program writes */

/* Refuses a file that gyrosplit did not write, whose version is 0, and one of a newer format. */
gs_status gs_check_format(const char *path, double version, gs_error *error);

/* Starts as {0}. When memory runs out, `failed` is set and later additions are dropped. */
typedef struct gs_results {
    int count;
    gs_result *list; /* ends with {0}, unless it is NULL */
    bool failed;
    /* For a list on its way to a file: writes one result. See gs_results_flush. Optional. */
    void (*write)(int64_t file, const gs_result *);
    int64_t file;
} gs_results;

/* The type and the shape of a result, as in GS_ARRAY(GS_FLOAT64, rows, 3). */
#define GS_ARRAY(its_type, ...)                                                                    \
    (gs_result) {                                                                                  \
        .type = (its_type), .rank = GS_COUNT(((size_t[]){__VA_ARGS__})), .shape = { __VA_ARGS__ }  \
    }
#define GS_SINGLE(its_type)                                                                        \
    (gs_result) {                                                                                  \
        .type = (its_type)                                                                         \
    }

/* Adds a result of this type and shape. If `values` is NULL, it returns zeroed memory for the
 * caller to fill, or NULL if there is none. Otherwise the values must last as long as the list. */
void *gs_results_add(gs_results *results, gs_result form, const void *values, const char *format,
                     ...) GS_PRINTF(4);

/* Each of these copies the value. */
void gs_results_add_real(gs_results *results, const char *name, double value);
void gs_results_add_whole(gs_results *results, const char *name, int64_t value);
void gs_results_add_text(gs_results *results, const char *name, const char *text);
void gs_results_add_names(gs_results *results, const char *name, const char *const *names,
                          int count);

/* Adds the results of another list, which must last as long as this one. */
void gs_results_include(gs_results *results, const gs_results *other);

static inline gs_status gs_results_status(const gs_results *results, gs_error *error) {
    return results->failed ? gs_no_memory(error) : GS_OK;
}

/* If the list has a file, writes the results so far to that and frees them, to save memory. */
void gs_results_flush(gs_results *results);

void gs_results_free(gs_results *results);

static inline size_t gs_type_size(gs_type type) {
    return type <= GS_UINT64 ? 8 : 1;
}

/* The bytes of a result's numbers, for one index along each of its first `fixed` axes. */
size_t gs_result_bytes(const gs_result *result, size_t fixed);

#endif
