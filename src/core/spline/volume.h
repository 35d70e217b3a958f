/* B-splines in three dimensions, on even grids.
 *
 * A volume is the cubic through given values, or a component of a curl. The slope of a spline is
 * one of a degree less, with the same knots. So let each component of a potential have a degree,
 * called the order, along two axes, and one less along its own. Then each component of the curl has
 * that degree along its own axis, and one less along the others. Its coefficients are differences
 * of the potential's, and it has no divergence anywhere. Beyond the grid the outermost polynomials
 * continue. */
#ifndef GS_CORE_SPLINE_VOLUME_H
#define GS_CORE_SPLINE_VOLUME_H

#include "core/error.h"
#include "core/tile.h"

#define GS_FEWEST_NODES 4 /* along an axis that is not periodic, unless there is only one */
#define GS_MOST_NODES 16384

/* At start, start + step, ... If periodic, the first would come again after the last. Nothing
 * depends on an axis with one node. */
typedef struct {
    double start, step;
    int count;
    bool periodic;
} gs_nodes;

static inline double gs_node_at(const gs_nodes *nodes, double index) {
    return nodes->start + index * nodes->step;
}

/* Values at the nodes, with room for a fit to turn them into coefficients. */
typedef struct {
    gs_nodes axes[3];
    double *values;
} gs_lattice;

#define GS_LATTICE_ROOM 4

/* The number of doubles in a lattice with these nodes. */
size_t gs_lattice_size(const gs_nodes axes[3]);

static inline double *gs_lattice_at(const gs_lattice *lattice, int i, int j, int k) {
    const gs_nodes *axes = lattice->axes;
    const size_t row = (size_t)i * (size_t)(axes[1].count + GS_LATTICE_ROOM) + (size_t)j;
    return lattice->values + row * (size_t)(axes[2].count + GS_LATTICE_ROOM) + k;
}

/* A volume's cells along one axis. */
typedef struct {
    int count;
    double middle, density; /* of the first cell; cells in a unit of length */
    double per_period;      /* 1/count, or 0 if the axis is not periodic */
} gs_cells;

/* A look-up waits mostly for memory, and takes four neighbours at a time along the inner axis. So
 * that is cut into strips that overlap, and never straddle a cache line:
 * [strip][outer][middle][GS_STRIP]. */
#define GS_STRIP 8
#define GS_STRIP_CELLS (GS_STRIP - 3)

/* How a kind of volume is laid out. The inner axis is a cubic one. */
typedef struct {
    int outer, middle, inner; /* which axis each is */
    int outer_degree, middle_degree;
    size_t bytes; /* of a coefficient */
} gs_volume_shape;

/* Order 3 keeps single precision, which halves the wait and is far finer than its error. */
GS_INLINE gs_volume_shape gs_volume_shape_of(int order, int component) {
    const int own = order ? component : 0, next = (own + 1) % 3, last = (own + 2) % 3;
    return order == 3 ? (gs_volume_shape){next, last, own, 2, 2, sizeof(float)}
                      : (gs_volume_shape){own, next, last, order ? 4 : 3, 3, sizeof(double)};
}

typedef struct {
    int order; /* of a curl, 3 or 4; otherwise 0 */
    gs_cells axes[3];
    size_t slab, strip, size; /* bytes: to the next outer index and strip, and of all */
    void *numbers;            /* the caller provides them, aligned to a cache line */
} gs_volume;

/* Lays out one component of a curl of this order or, for the order 0, the cubic through values at
 * these nodes. */
gs_volume gs_volume_plan(const gs_nodes axes[3], int order, int component);

/* Each fills volumes that were planned for the lattices' nodes, and spoils the lattices. The curl
 * is that of Cartesian coordinates. */
gs_status gs_volume_fit(const gs_volume *volume, const gs_lattice *lattice, gs_error *error);
gs_status gs_volume_fit_curl(const gs_volume curl[3], const gs_lattice potential[3],
                             gs_error *error);

/* Evaluates those of three volumes whose bits are set in `wanted`, at three rows of coordinates.
 * All have one order. `slopes` may be NULL, and otherwise has three rows for each volume. */
void gs_volumes_at(const gs_volume volumes[3], unsigned wanted, const gs_row *x, gs_row *values,
                   gs_row *slopes, int width);

#endif
