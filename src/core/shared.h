/* A node's memory, and the large tables of which its ranks have one copy. */
#ifndef GS_CORE_SHARED_H
#define GS_CORE_SHARED_H

#include "core/error.h"
#include "core/team.h"

/* memory.c: the memory that the ranks of one node share. All functions but one are collective. */

/* Not collective. `tables` are the bytes that the job is known to hold on this node. */
double gs_node_free_memory(double tables);

/* Refuses, on every rank, if the ranks of some node need more memory than it has free. */
gs_status gs_node_check_memory(double bytes, double tables, gs_error *error);

/* The most bytes that any rank has had resident; infinite where the system does not say. */
double gs_node_peak_memory(void);

/* {0} is none. */
typedef struct {
    void *bytes; /* zeroed, and aligned to a cache line */
    size_t size;
    bool owner; /* true in exactly one of the ranks that share this copy */
} gs_shared;

/* Refuses if a node has fewer bytes free. The caller puts "... needs " before the message. */
gs_status gs_shared_afford(double bytes, gs_error *error);

gs_status gs_shared_allocate(size_t size, gs_shared *memory, gs_error *error);

/* These three are not collective. */
void gs_shared_free(gs_shared *memory);

/* The bytes of the tables that this rank sees now. */
double gs_shared_bytes(void);

/* Whether a node had too little shared memory, as containers do, so that every rank has a copy. */
bool gs_sharing_failed(void);

/* The program replaces the next two, in parallel/shared.c. This one maps `memory->size` bytes that
 * the ranks of a node share, and returns whether every rank has them. */
bool gs_shared_map(gs_shared *memory);

/* Completes every node's copy, after each byte has been written by at most one rank. */
void gs_shared_merge(const gs_shared *memory);

#endif
