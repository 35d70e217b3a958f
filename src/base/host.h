/* The processes that build one large table together. The library knows no MPI, so the program lends
 * it a host. NULL stands for a lone process. With a host, all processes make the same calls. */
#ifndef GS_BASE_HOST_H
#define GS_BASE_HOST_H

#include <stdbool.h>

#include "base/error.h"

/* Memory of which the processes of a node have one copy. {0} is none. */
typedef struct {
    void *bytes; /* zeroed, and aligned to a cache line */
    size_t size;
    bool keeper; /* true in one of the processes that see this copy */
    void (*release)(void *bytes, size_t size);
} gs_shared;

typedef struct {
    int rank, ranks;
    gs_status (*afford)(double bytes, gs_error *);
    gs_status (*allocate)(gs_shared *, gs_error *);
    gs_status (*agree)(gs_status, gs_error *);
    void (*merge)(const gs_shared *);
    void (*progress)(const char *task, double done);
} gs_host;

/* Refuses if a node has not so many bytes free, with a message that goes on from "it needs". */
gs_status gs_host_afford(const gs_host *host, double bytes, gs_error *error);

gs_status gs_host_allocate(const gs_host *host, size_t size, gs_shared *memory, gs_error *error);

/* Waits for all, and gives each the first failure. What one wrote before, the others then see. */
gs_status gs_host_agree(const gs_host *host, gs_status status, gs_error *error);

/* After each byte has been written by at most one process: completes every copy. */
void gs_host_merge(const gs_host *host, const gs_shared *memory);

/* `done` begins at 0 and ends at 1. These last two wait for nobody. */
void gs_host_progress(const gs_host *host, const char *task, double done);
void gs_shared_free(gs_shared *memory);

/* Fills in the bytes and the release of `memory->size` that no other process sees. */
gs_status gs_private_allocate(gs_shared *memory, gs_error *error);

#endif
