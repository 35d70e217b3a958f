/* POSIX shared memory, and not an MPI window, which no rank could free alone after a failure. Where
 * a node has too little of it, as containers do, every rank keeps a copy from then on. */
#include "parallel/shared.h"

#include <fcntl.h>
#include <mpi.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#include "parallel/memory.h"
#include "parallel/node.h"
#include "parallel/team.h"

#define MERGED_BYTES (1 << 24) /* in one message */

static double bytes_in_use;
static bool unshared;

double gs_shared_bytes(void) {
    return bytes_in_use;
}

bool gs_sharing_failed(void) {
    return unshared;
}

static void release(void *bytes, size_t size) {
    munmap(bytes, size);
    bytes_in_use -= (double)size;
}

static gs_status afford(double bytes, gs_error *error) {
    const double needed = bytes * (unshared ? gs_node_ranks() : 1);
    const double free_bytes = gs_node_free_memory(bytes_in_use);
    return gs_agree(needed <= free_bytes
                        ? GS_OK
                        : gs_bad_input(error, "%.3g GB of memory on a node that has %.3g GB free",
                                       needed / 1e9, free_bytes / 1e9),
                    error);
}

/* The space is taken now, since a page that is missing later would kill the process. */
static int make_object(char name[64], size_t size) {
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    snprintf(name, 64, "/gyrosplit-%ld-%ld", (long)getpid(), now.tv_nsec);
    const int object = shm_open(name, O_RDWR | O_CREAT | O_EXCL, 0600);
    if (object < 0 || posix_fallocate(object, 0, (off_t)size) == 0)
        return object;
    close(object);
    shm_unlink(name);
    return -1;
}

/* Returns whether every rank has its node's copy. The name goes at once, so a kill leaves nothing.
 */
static bool map_on_node(gs_shared *memory) {
    MPI_Comm node;
    int place;
    char name[64] = "";
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &node);
    MPI_Comm_rank(node, &place);
    int object = place == 0 ? make_object(name, memory->size) : -1;
    MPI_Bcast(name, sizeof name, MPI_CHAR, 0, node);
    MPI_Comm_free(&node);
    if (place > 0)
        object = shm_open(name, O_RDWR, 0);
    void *bytes = object < 0
                      ? MAP_FAILED
                      : mmap(NULL, memory->size, PROT_READ | PROT_WRITE, MAP_SHARED, object, 0);
    bool mapped = bytes != MAP_FAILED;
    gs_combine(&mapped, 1, GS_BOOL, GS_ALL);
    if (object >= 0)
        close(object);
    if (object >= 0 && place == 0)
        shm_unlink(name);
    if (!mapped && bytes != MAP_FAILED)
        munmap(bytes, memory->size);
    if (mapped)
        *memory = (gs_shared){bytes, memory->size, place == 0, release};
    return mapped;
}

static gs_status allocate(gs_shared *memory, gs_error *error) {
    if (afford((double)memory->size, error) != GS_OK)
        return gs_bad_input(error, "a table needs %s", error->message);
    if (gs_ranks() > 1 && !unshared && !map_on_node(memory)) {
        unshared = true;
        if (afford((double)memory->size, error) != GS_OK)
            return gs_bad_input(error,
                                "/dev/shm cannot hold a table, and a copy for each rank "
                                "needs %s; use fewer ranks and more threads",
                                error->message);
    }
    const gs_status status = memory->bytes ? GS_OK : gs_private_allocate(memory, error);
    if (memory->bytes) {
        memory->release = release;
        bytes_in_use += (double)memory->size;
    }
    const gs_status agreed = gs_agree(status, error);
    if (agreed != GS_OK)
        gs_shared_free(memory);
    return agreed;
}

static gs_status agree(gs_status status, gs_error *error) {
    __sync_synchronize();
    status = gs_agree(status, error);
    __sync_synchronize();
    return status;
}

/* What a copy lacks is still 0, so bits need only be joined, and no order of a sum matters. */
static void merge(const gs_shared *memory) {
    gs_error unused;
    MPI_Comm keepers;
    agree(GS_OK, &unused);
    MPI_Comm_split(MPI_COMM_WORLD, memory->keeper ? 0 : MPI_UNDEFINED, 0, &keepers);
    for (size_t done = 0; memory->keeper && done < memory->size; done += MERGED_BYTES) {
        const size_t left = memory->size - done;
        MPI_Allreduce(MPI_IN_PLACE, (char *)memory->bytes + done,
                      left < MERGED_BYTES ? (int)left : MERGED_BYTES, MPI_BYTE, MPI_BOR, keepers);
    }
    if (memory->keeper)
        MPI_Comm_free(&keepers);
    agree(GS_OK, &unused);
}

gs_host gs_team_host(void) {
    return (gs_host){gs_rank(), gs_ranks(), afford, allocate, agree, merge, NULL};
}

static gs_status refer_to_copies(gs_arrays *copies, const gs_arrays *own, int count,
                                 gs_error *error) {
    bool listed = true;
    double *values = copies->shared.bytes;
    for (int k = 0; k < count; k++) {
        char name[GS_MAX_ARRAY_NAME] = "";
        gs_array array = gs_leads() ? own->list[k] : (gs_array){0};
        if (array.values && values) {
            snprintf(name, sizeof name, "%s", array.name);
            memcpy(values, array.values, gs_array_count(&array) * sizeof *values);
        }
        gs_broadcast(name, sizeof name);
        gs_broadcast(&array, sizeof array);
        array.name = name;
        array.values = values;
        listed = listed && gs_arrays_refer(copies, &array);
        values += gs_array_count(&array);
    }
    merge(&copies->shared);
    return gs_agree(listed ? GS_OK : gs_no_memory(error), error);
}

gs_status gs_share_arrays(gs_arrays *arrays, gs_error *error) {
    if (gs_ranks() == 1)
        return GS_OK;
    gs_arrays copies = {.shared.size = 1};
    int count = arrays->count;
    for (int k = 0; k < count; k++)
        copies.shared.size += gs_array_count(&arrays->list[k]) * sizeof(double);
    gs_broadcast(&count, sizeof count);
    gs_broadcast(&copies.shared.size, sizeof copies.shared.size);
    GS_TRY(allocate(&copies.shared, error));
    const gs_status status = refer_to_copies(&copies, arrays, count, error);
    gs_arrays_free(arrays);
    *arrays = copies;
    return status;
}
