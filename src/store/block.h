/* A rank's share of the ensemble, as the files see it. */
#ifndef GS_STORE_BLOCK_H
#define GS_STORE_BLOCK_H

#include "diagnostics/histogram.h"
#include "ensemble/ensemble.h"
#include "parallel/layout.h"

typedef struct {
    gs_layout layout;
    gs_ensemble ensemble;
    gs_gathering histograms; /* its part of them; there are no cells if the run has none */
    bool collective;         /* whether to ask MPI-IO for collective transfers */
    bool was_collective;     /* what HDF5 reported of the latest file written */
} gs_block;

#endif
