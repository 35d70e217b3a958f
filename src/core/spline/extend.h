/* Continues a function smoothly from part of an even grid to the rest, so that a spline through the
 * whole grid does not ring. */
#ifndef GS_CORE_SPLINE_EXTEND_H
#define GS_CORE_SPLINE_EXTEND_H

#include <stdbool.h>

#include "core/error.h"

/* Both arrays are [row][column]. */
typedef struct {
    int columns, rows;
    double *values;
    bool *missing;
} gs_partial_grid;

/* Replaces the missing values, and reads only the others, of which there must be one at least. */
gs_status gs_grid_extend(const gs_partial_grid *grid, gs_error *error);

#endif
