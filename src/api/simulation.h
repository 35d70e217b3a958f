/* A simulation in the hands of a caller. */
#ifndef GS_API_SIMULATION_H
#define GS_API_SIMULATION_H

#include "simulation/simulation.h"

/* Every gs_simulation that the library gives out is the first member of one of these. */
typedef struct {
    gs_simulation sim;
    int threads;           /* or 0 for OpenMP's default */
    char *text;            /* of the deck */
    gs_ensemble starts;    /* the ensemble as it was at step 0 */
    size_t input_warnings; /* the length of those from before the push */
    gs_results results;    /* of the latest read */
} gs_handle;

/* What Python adds to a gs_simulation_spec. {0} adds nothing. */
typedef struct {
    bool model_only;           /* there are to be no particles, so it serves only as a base */
    const gs_simulation *base; /* lends its deck and its model, and must outlive this one */
    int ndefaults; /* so many overrides, the first, are the base's, and yield to the rest */
    const volatile bool *cancelled; /* by another thread, to end the call early */
} gs_python_spec;

GS_API gs_status gs_py_create(const gs_simulation_spec *spec, const gs_python_spec *more,
                              gs_simulation **simulation, gs_error *error);

/* read.c: fills handle->results, as gs_simulation_read describes. One that is named comes last. */
gs_status gs_handle_read(gs_handle *handle, const char *part, const char *name, gs_error *error);

#endif
