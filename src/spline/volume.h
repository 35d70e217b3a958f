/* B-splines in three dimensions, on even grids.
 *
 * A volume is cubic along each axis, or quartic along one. The slope of a quartic is a cubic with
 * the same knots. So if each component of a potential is cubic along its own axis and quartic along
 * the others, each component of its curl is quartic along its own and cubic along the others. The
 * curl's coefficients are differences of the potential's, and it has no divergence anywhere. Beyond
 * the grid the outermost polynomials continue. */
#ifndef GS_SPLINE_VOLUME_H
#define GS_SPLINE_VOLUME_H

#include "base/error.h"
#include "base/tile.h"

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

/* In doubles. */
size_t gs_lattice_size(const gs_nodes axes[3]);

static inline double *gs_lattice_at(const gs_lattice *lattice, int i, int j, int k) {
    const gs_nodes *axes = lattice->axes;
    const size_t row = (size_t)i * (size_t)(axes[1].count + GS_LATTICE_ROOM) + (size_t)j;
    return lattice->values + row * (size_t)(axes[2].count + GS_LATTICE_ROOM) + k;
}

/* A volume's cells along one axis. */
typedef struct {
    int axis, cells;
    double middle, density; /* of the first cell; cells in a unit of length */
    double per_period;      /* 1/cells, or 0 if the axis is not periodic */
} gs_cells;

/* A look-up waits mostly for memory, and takes four neighbours at a time along the inner axis. So
 * that is cut into strips of one cache line, which overlap: [strip][outer][middle][GS_STRIP]. */
#define GS_STRIP 8
#define GS_STRIP_CELLS (GS_STRIP - 3)

typedef struct {
    gs_cells outer, middle, inner;
    int degree;               /* along the outer axis */
    size_t slab, strip, size; /* in doubles: to the next outer index and strip, and of all */
    double *numbers;          /* the caller provides them, aligned to a cache line */
} gs_volume;

/* The shape of the cubic through values at these nodes, and that of a component of a curl. */
gs_volume gs_volume_plan(const gs_nodes axes[3]);
gs_volume gs_volume_plan_curl(const gs_nodes axes[3], int component);

/* Each fills volumes that were planned for the lattices' nodes, and spoils the lattices. The curl
 * is that of Cartesian coordinates, and its error is of order 4, as the cubic's is. */
gs_status gs_volume_fit(const gs_volume *volume, const gs_lattice *lattice, gs_error *error);
gs_status gs_volume_fit_curl(const gs_volume curl[3], const gs_lattice potential[3],
                             gs_error *error);

/* At three rows of coordinates. `slopes` are three rows too, or NULL. */
void gs_volume_at(const gs_volume *volume, const gs_row *x, double *value, gs_row *slopes,
                  int width);

#endif
