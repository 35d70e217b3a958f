/* What the Python package calls through ctypes, beside gs_py_create and the public functions of a
 * simulation. library.py repeats these declarations. The two are built together, so nothing here is
 * promised to anyone else. */
#ifndef GS_API_PYTHON_H
#define GS_API_PYTHON_H

#include "api/simulation.h"
#include "input/arrays/formats.h"

/* The instructions that this build uses and this CPU lacks, or NULL. */
GS_API const char *gs_py_lacks(void);

/* Ends the calling thread's team. A child of fork would wait for those threads for ever. */
GS_API void gs_py_before_fork(void);

/* Whether a key is about a run's folder, so that it would do nothing in Python. */
GS_API bool gs_py_needs_program(const char *key);

/* The section of a key that a Model was given, or else a Pusher. NULL if it is the other's. */
GS_API const char *gs_py_section(const char *key, bool to_model);

/* Lends the library Python's netCDF and HDF5. */
GS_API void gs_py_use_formats(const gs_formats *formats);

/* For the `netcdf` of those: gives the values of a new array, to be filled. */
GS_API gs_status gs_py_add_array(gs_arrays *arrays, const char *path, const char *name, int rank,
                                 const size_t *shape, double **values, gs_error *error);

/* OpenMP's default for the calling thread. */
GS_API int gs_py_usual_threads(void);

/* The field at Cartesian points. Each array is [point][3]. */
GS_API gs_status gs_py_probe(const gs_simulation *model, size_t count, const double *points,
                             double t, double *B, double *E, gs_error *error);

#endif
