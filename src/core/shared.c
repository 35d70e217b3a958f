#include "core/shared.h"

#include <sys/mman.h>

#include "core/shared.h"

static _Atomic size_t bytes_in_use;
static bool unshared;

GS_REPLACEABLE bool gs_shared_map(gs_shared *memory) {
    return false;
}

GS_REPLACEABLE void gs_shared_merge(const gs_shared *memory) {
}

double gs_shared_bytes(void) {
    return (double)bytes_in_use;
}

bool gs_sharing_failed(void) {
    return unshared;
}

gs_status gs_shared_afford(double bytes, gs_error *error) {
    const double needed = unshared ? gs_node_sum(bytes) : bytes;
    const double free_bytes = gs_node_free_memory(gs_shared_bytes());
    return gs_agree(needed <= free_bytes
                        ? GS_OK
                        : gs_bad_input(error, "%.3g GB of memory on a node that has %.3g GB free",
                                       needed / 1e9, free_bytes / 1e9),
                    error);
}

/* A table is read at random, so with small pages most look-ups would wait for the page table. */
static void map_privately(gs_shared *memory) {
    void *bytes =
        mmap(NULL, memory->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (bytes == MAP_FAILED)
        return;
#ifdef MADV_HUGEPAGE
    madvise(bytes, memory->size, MADV_HUGEPAGE);
#endif
    *memory = (gs_shared){bytes, memory->size, true};
}

gs_status gs_shared_allocate(size_t size, gs_shared *memory, gs_error *error) {
    *memory = (gs_shared){.size = size ? size : 1};
    if (gs_shared_afford((double)size, error) != GS_OK)
        return gs_bad_input(error, "a table needs %s", error->message);
    if (gs_ranks() > 1 && !unshared && !gs_shared_map(memory)) {
        unshared = true;
        if (gs_shared_afford((double)size, error) != GS_OK)
            return gs_bad_input(error,
                                "/dev/shm cannot hold a table, and a copy for each rank "
                                "needs %s; use fewer ranks and more threads",
                                error->message);
    }
    if (!memory->bytes)
        map_privately(memory);
    bytes_in_use += memory->bytes ? memory->size : 0;
    const gs_status status = GS_ALLOCATED(memory->bytes, error);
    if (status != GS_OK)
        gs_shared_free(memory);
    return status;
}

void gs_shared_free(gs_shared *memory) {
    if (memory->bytes) {
        munmap(memory->bytes, memory->size);
        bytes_in_use -= memory->size;
    }
    *memory = (gs_shared){0};
}
