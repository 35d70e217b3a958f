/* The memory that the ranks of one node share. All functions but one are collective. */
#ifndef GS_CORE_MEMORY_H
#define GS_CORE_MEMORY_H

#include "core/error.h"

/* Not collective. `tables` are the bytes that the job is known to hold on this node. */
double gs_node_free_memory(double tables);

/* Refuses, on every rank, if the ranks of some node need more memory than it has free. */
gs_status gs_node_check_memory(double bytes, double tables, gs_error *error);

/* The most bytes that any rank has had resident; infinite where the system does not say. */
double gs_node_peak_memory(void);

#endif
