/* The cores and the memory that the ranks of one node share. All functions but one are collective.
 */
#ifndef GS_PARALLEL_NODE_H
#define GS_PARALLEL_NODE_H

#include <stdbool.h>

#include "base/error.h"

/* Without OMP_NUM_THREADS, gives each rank its share of the cores that it may run on. Returns
 * false, with advice, if pinning starves the threads or leaves cores idle. */
bool gs_node_share_cores(gs_error *advice);

int gs_node_ranks(void);

/* Not collective. `tables` are the bytes that the job is known to hold on this node. */
double gs_node_free_memory(double tables);

/* Refuses, on every rank, if the ranks of some node need more memory than it has free. */
gs_status gs_node_check_memory(double bytes, double tables, gs_error *error);

/* The most bytes that any rank has had resident; infinite where the system does not say. */
double gs_node_peak_memory(void);

#endif
