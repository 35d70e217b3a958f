/* A simulation in the hands of a caller. */
#ifndef GS_API_SIMULATION_H
#define GS_API_SIMULATION_H

#include "input/arrays/formats.h"
#include "simulation/simulation.h"

/* Every gs_simulation that the library gives out is the first member of one of these. */
typedef struct {
    gs_simulation sim;
    int threads;           /* or 0 for OpenMP's default */
    char *text;            /* of the deck */
    gs_ensemble starts;    /* the ensemble as it was at step 0 */
    size_t input_warnings; /* the length of the warnings from before the push */
    gs_results results;    /* of the latest read */
} gs_handle;

/* What Python adds to a gs_simulation_spec. {0} adds nothing. */
typedef struct {
    bool model_only;           /* there are to be no particles, so it serves only as a base */
    const gs_simulation *base; /* lends its deck and its model, and must outlive this one */
    int ndefaults; /* the first so many overrides are defaults, which later ones replace */
    const volatile bool *cancelled; /* by another thread, to end the call early */
} gs_python_spec;

GS_API gs_status gs_py_create(const gs_simulation_spec *spec, const gs_python_spec *more,
                              gs_simulation **simulation, gs_error *error);

/* read.c: fills handle->results, as gs_simulation_read describes. One that is named comes last. */
gs_status gs_handle_read(gs_handle *handle, const char *part, const char *name, gs_error *error);

/* python.c: what the Python package calls through ctypes, beside gs_py_create and the public
 * functions of a simulation. library.py repeats these declarations. The two are built together, so
 * nothing here is promised to anyone else. */

/* The instructions that this build uses and this CPU lacks, or NULL. */
GS_API const char *gs_py_lacks(void);

/* Ends the calling thread's OpenMP threads, for which a forked child would wait for ever. */
GS_API void gs_py_before_fork(void);

/* Whether a key is about a run's folder, so that it would do nothing in Python. */
GS_API bool gs_py_needs_program(const char *key);

/* The section of a key given to a Model, or to a Pusher; NULL if it belongs to the other class. */
GS_API const char *gs_py_section(const char *key, bool to_model);

/* Lends the library Python's netCDF and HDF5. */
GS_API void gs_py_use_formats(const gs_formats *formats);

/* For Python's netCDF reader: adds an array, and gives its values to be filled. */
GS_API gs_status gs_py_add_array(gs_arrays *arrays, const char *path, const char *name, int rank,
                                 const size_t *shape, double **values, gs_error *error);

/* OpenMP's default for the calling thread. */
GS_API int gs_py_usual_threads(void);

/* The field at Cartesian points. Each array is [point][3]. */
GS_API gs_status gs_py_probe(const gs_simulation *model, size_t count, const double *points,
                             double t, double *B, double *E, gs_error *error);

#endif
