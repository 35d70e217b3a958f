/* What the Python package calls, through ctypes; library.py repeats these declarations. The two are
 * built together, so nothing here is promised to anyone else. */
#ifndef GS_API_PYTHON_H
#define GS_API_PYTHON_H

#include "input/arrays/formats.h"
#include "input/deck/config.h"

/* setup.c */

/* The instructions that this build uses and this CPU lacks, or NULL. */
GS_API const char *gs_py_lacks(void);

/* Ends the calling thread's team. A child of fork would wait for those threads for ever. */
GS_API void gs_py_before_fork(void);

/* Whether a key is about a run's folder, so that it would do nothing in Python. */
GS_API bool gs_py_needs_program(const char *key);

/* The section of a key that a Model was given, or else a Pusher. NULL if it is the other's. */
GS_API const char *gs_py_section(const char *key, bool to_model);

GS_API void gs_py_use_formats(const gs_formats *formats);

/* For that function: gives the values of a new array, to be filled. */
GS_API gs_status gs_py_add_array(gs_arrays *arrays, const char *path, const char *name, int rank,
                                 const size_t *shape, double **values, gs_error *error);

/* model.c. The caller destroys the model, on failure too, and after its pushers. */

typedef struct {
    /* A line for each. They last as long as the model. */
    const char *variables, *notes, *warnings;
    double mass, charge;
} gs_py_about;

typedef struct {
    gs_py_about about; /* first, for Python to read */
    gs_config config;
    char *text; /* of the deck */
    gs_text variables, notes;
} gs_py_model;

/* `path` is a deck's, or NULL. */
GS_API gs_status gs_py_model_create(gs_py_model **model, const char *path, const char *const *words,
                                    int nwords, gs_error *error);
GS_API void gs_py_model_destroy(gs_py_model *model);

/* Each array is [point][3]. */
GS_API gs_status gs_py_probe(const gs_py_model *model, size_t count, const double *points, double t,
                             double *B, double *E, gs_error *error);

/* pusher.c. The caller destroys the pusher, on failure too. */

/* An array of starts, with `count` values. A list of them ends with {0}. */
typedef struct {
    const char *name; /* of a quantity, or "weight" */
    const double *values;
} gs_py_column;

/* What Python reads of a pusher. */
typedef struct {
    const char *method;
    const char *records; /* a line for each: NumPy's code for its type, a blank, and its name */
    const char *warnings;
    double dt, loss_fraction, loss_error;
    int64_t count, running, step, end; /* `end` is -1 if the run has none */
    int threads;
} gs_py_state;

typedef struct gs_py_pusher gs_py_pusher; /* it begins with its state */

/* OpenMP's default for the calling thread. */
GS_API int gs_py_usual_threads(void);

/* The first `ndefaults` words are the model's. It fails soon after another thread sets `cancelled`.
 */
GS_API gs_status gs_py_pusher_create(gs_py_pusher **pusher, const gs_py_model *model,
                                     const char *const *words, int nwords, int ndefaults,
                                     const gs_py_column *columns, int threads,
                                     const bool *cancelled, gs_error *error);
GS_API void gs_py_pusher_destroy(gs_py_pusher *pusher);

GS_API gs_status gs_py_advance(gs_py_pusher *pusher, int64_t steps, gs_error *error);

/* Sets the loss fraction, and replaces the warnings with those of the push so far. */
GS_API gs_status gs_py_review(gs_py_pusher *pusher, gs_error *error);

/* A record by its place in the list, or for -1 the coordinates as [particle][variable]. */
GS_API gs_status gs_py_read(gs_py_pusher *pusher, int record, void *values, gs_error *error);

GS_API const char *gs_py_reason(const gs_py_pusher *pusher, size_t particle);

#endif
