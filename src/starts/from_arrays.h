/* Starts of which some quantities, or the weights, come as arrays. The rest are drawn. */
#ifndef GS_STARTS_FROM_ARRAYS_H
#define GS_STARTS_FROM_ARRAYS_H

#include "api/python.h"
#include "starts/source.h"

/* The columns must last until the source is loaded. */
gs_status gs_source_open_arrays(gs_source **source, const gs_config *config,
                                const gs_py_column *columns, gs_error *error);

#endif
