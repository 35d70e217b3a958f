/* A grid in two or three dimensions, whose cells say how far the wall is at least. */
#ifndef GS_PHYSICS_WALL_CLEARANCE_H
#define GS_PHYSICS_WALL_CLEARANCE_H

#include <stddef.h>

#include "core/error.h"

typedef struct {
    int n[3];                  /* the first axis runs fastest; a plane has n[2] = 1 */
    double scale[3], shift[3]; /* a coordinate's cell is the whole part of scale x + shift */
    double unit;               /* the length that a cell's 1 stands for */
    unsigned char *cells;
} gs_clearance;

/* At most `count` square or cubic cells that cover a box, with no memory yet. */
gs_clearance gs_clearance_plan(int axes, const double *low, const double *high, double count);

size_t gs_clearance_size(const gs_clearance *map);

/* The nearest cell along an axis. */
int gs_clearance_cell(const gs_clearance *map, int axis, double x);

/* Given cells that are not 0 where the wall passes, puts the clearances in their place. */
gs_status gs_clearance_measure(const gs_clearance *map, gs_error *error);

#endif
