/* The ranks of one node, and its cores. Every function is collective. */
#ifndef GS_PARALLEL_NODE_H
#define GS_PARALLEL_NODE_H

#include <stdbool.h>

#include "base/error.h"

/* Without OMP_NUM_THREADS, gives each rank its share of the cores that it may run on. Returns
 * false, with advice, if pinning starves the threads or leaves cores idle. */
bool gs_node_share_cores(gs_error *advice);

double gs_node_sum(double value);

static inline int gs_node_ranks(void) {
    return (int)gs_node_sum(1);
}

#endif
