/* Shares the sum of a vector potential at a grid's nodes among the ranks and threads. */
#include "core/vmath.h"
#include "physics/fields/grid/grid.h"

#define BRICK 4 /* nodes along each side of a tile */
_Static_assert(GS_LANES == BRICK * BRICK * BRICK, "a brick fills a tile");
#define ROUNDS 100 /* after each of which the progress is shown */

static int count_bricks(const gs_nodes *nodes) {
    return (nodes->count + BRICK - 1) / BRICK;
}

/* Computes A on a cube of nodes, which fills a tile. The cubes are fixed, so a node's bits do not
 * depend on which rank or thread computes it. */
static void fill_brick(gs_potential_sum *sum, const void *data, const gs_lattice *lattices,
                       int64_t brick) {
    GS_ROWS(x, 3);
    GS_ROWS(turn, 2);
    GS_ROWS(A, 3);
    const gs_nodes *axes = lattices->axes;
    int node[3][GS_LANES];
    for (int axis = 2, stride = 1; axis >= 0; brick /= count_bricks(&axes[axis--]), stride *= BRICK)
        for (int i = 0; i < GS_LANES; i++) {
            const int index = (int)(brick % count_bricks(&axes[axis])) * BRICK + i / stride % BRICK;
            node[axis][i] = index < axes[axis].count ? index : axes[axis].count - 1;
            x[axis][i] = gs_node_at(&axes[axis], node[axis][i]);
        }
    gs_from_cylinder(x, turn, GS_LANES);
    sum(data, x, fmin(axes[GS_R].step, axes[GS_Z].step), A);
    for (int i = 0; i < GS_LANES; i++) {
        const double along[3] = {A[0][i] * turn[0][i] + A[1][i] * turn[1][i],
                                 A[1][i] * turn[0][i] - A[0][i] * turn[1][i], A[2][i]};
        for (int c = 0; c < 3; c++)
            *gs_lattice_at(&lattices[c], node[0][i], node[1][i], node[2][i]) = along[c];
    }
}

void gs_grid_sum_potential(gs_potential_sum *sum, const void *data, const char *label,
                           const gs_lattice *lattices) {
    const gs_nodes *axes = lattices->axes;
    const int64_t rank = gs_rank();
    const int64_t ranks = gs_ranks();
    const int64_t all =
        (int64_t)count_bricks(axes) * count_bricks(axes + 1) * count_bricks(axes + 2);
    const int64_t own = (all - rank + ranks - 1) / ranks;
    gs_show_progress(label, 0);
    for (int round = 0; round < ROUNDS; round++) {
#pragma omp parallel for schedule(dynamic)
        for (int64_t k = own * round / ROUNDS; k < own * (round + 1) / ROUNDS; k++)
            fill_brick(sum, data, lattices, rank + k * ranks);
        gs_show_progress(label, (round + 1.0) / ROUNDS);
    }
}
