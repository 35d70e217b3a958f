#include "physics/wall/clearance.h"

#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#define MOST_CELLS 2048 /* along an axis */

/* The largest clearance, in units. Two squares of it add up within 16 bits, and the time to measure
 * grows with it. */
#define PLANE_LIMIT 180
#define SPACE_LIMIT 100

/* A wall passes through most cells of a flat map in space, and marking a cell costs far more than
 * keeping it. So such a map is charged for this many layers. */
#define FEWEST_LAYERS 32

static double count_cells(int axes, const double *low, const double *high, double side) {
    double count = 1, layers = FEWEST_LAYERS;
    for (int axis = 0; axis < axes; axis++) {
        const double along = floor((high[axis] - low[axis]) / side) + 1;
        count *= along;
        layers = fmin(layers, along);
    }
    return axes == 3 ? count * FEWEST_LAYERS / layers : count;
}

gs_clearance gs_clearance_plan(int axes, const double *low, const double *high, double count) {
    double side = 1e-30;
    for (int axis = 0; axis < axes; axis++)
        side = fmax(side, (high[axis] - low[axis]) / MOST_CELLS);
    while (count_cells(axes, low, high, side) > count)
        side *= 1.02;
    gs_clearance map = {.n = {1, 1, 1}, .unit = side / 2};
    for (int axis = 0; axis < axes; axis++) {
        map.n[axis] = (int)((high[axis] - low[axis]) / side) + 1;
        map.scale[axis] = 1 / side;
        map.shift[axis] = -low[axis] / side;
    }
    return map;
}

size_t gs_clearance_size(const gs_clearance *map) {
    return (size_t)map->n[0] * (size_t)map->n[1] * (size_t)map->n[2];
}

int gs_clearance_cell(const gs_clearance *map, int axis, double x) {
    const double place = map->scale[axis] * x + map->shift[axis], last = map->n[axis] - 1;
    return (int)(place > 0 ? place < last ? place : last : 0);
}

static void lower(uint16_t *restrict to, const uint16_t *restrict from, size_t count,
                  uint16_t cost) {
    for (size_t k = 0; k < count; k++) {
        const uint16_t sum = (uint16_t)(from[k] + cost);
        to[k] = sum < to[k] ? sum : to[k];
    }
}

/* A squared distance is a sum over the axes, so its least value is found one axis at a time. The
 * distance is between the cells' nearest points, so that it holds for all their points. */
static void spread(const gs_clearance *map, int axis, size_t stride, int limit, uint16_t *to,
                   const uint16_t *from) {
    const size_t size = gs_clearance_size(map), block = stride * (size_t)map->n[axis];
    memcpy(to, from, size * sizeof *to);
    for (size_t first = 0; first < size; first += block)
        for (int apart = 1; apart < map->n[axis]; apart++) {
            const double gap = (apart - 1) / (map->scale[axis] * map->unit);
            if (!(gap < limit))
                break;
            const size_t offset = stride * (size_t)apart;
            lower(to + first, from + first + offset, block - offset, (uint16_t)(gap * gap));
            lower(to + first + offset, from + first, block - offset, (uint16_t)(gap * gap));
        }
}

gs_status gs_clearance_measure(const gs_clearance *map, gs_error *error) {
    const size_t size = gs_clearance_size(map);
    const int limit = map->n[2] > 1 ? SPACE_LIMIT : PLANE_LIMIT;
    uint16_t *both = calloc(2 * size, sizeof *both);
    if (!both)
        return gs_no_memory(error);
    for (size_t k = 0; k < size; k++)
        both[k] = (uint16_t)(map->cells[k] ? 0 : limit * limit);
    size_t stride = 1;
    for (int axis = 0; axis < 3; stride *= (size_t)map->n[axis++])
        spread(map, axis, stride, limit, axis == 1 ? both : both + size,
               axis == 1 ? both + size : both);
    unsigned char *cells = map->cells;
    for (size_t k = 0; k < size; k++)
        cells[k] = (unsigned char)sqrtf(both[size + k]);
    free(both);
    return GS_OK;
}
