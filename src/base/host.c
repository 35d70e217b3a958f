#include "base/host.h"

#include <sys/mman.h>
#include <unistd.h>

gs_status gs_host_afford(const gs_host *host, double bytes, gs_error *error) {
    if (host)
        return host->afford(bytes, error);
    const double all = (double)sysconf(_SC_PHYS_PAGES) * (double)sysconf(_SC_PAGESIZE);
    if (bytes <= all)
        return GS_OK;
    return gs_bad_input(error, "%.3g GB of memory on a machine that has %.3g GB", bytes / 1e9,
                        all / 1e9);
}

static void unmap(void *bytes, size_t size) {
    munmap(bytes, size);
}

/* A table is read at random, so with small pages most look-ups would wait for the page table. */
gs_status gs_private_allocate(gs_shared *memory, gs_error *error) {
    void *bytes =
        mmap(NULL, memory->size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (bytes == MAP_FAILED)
        return gs_no_memory(error);
#ifdef MADV_HUGEPAGE
    madvise(bytes, memory->size, MADV_HUGEPAGE);
#endif
    *memory = (gs_shared){bytes, memory->size, true, unmap};
    return GS_OK;
}

gs_status gs_host_allocate(const gs_host *host, size_t size, gs_shared *memory, gs_error *error) {
    *memory = (gs_shared){.size = size ? size : 1};
    return (host ? host->allocate : gs_private_allocate)(memory, error);
}

gs_status gs_host_agree(const gs_host *host, gs_status status, gs_error *error) {
    return host ? host->agree(status, error) : status;
}

void gs_host_merge(const gs_host *host, const gs_shared *memory) {
    if (host)
        host->merge(memory);
}

void gs_host_progress(const gs_host *host, const char *task, double done) {
    if (host && host->progress)
        host->progress(task, done);
}

void gs_shared_free(gs_shared *memory) {
    if (memory->bytes)
        memory->release(memory->bytes, memory->size);
    *memory = (gs_shared){0};
}
