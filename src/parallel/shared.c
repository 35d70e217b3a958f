/* POSIX shared memory, and not an MPI window, which no rank could free alone after a failure. */
#include "core/shared.h"

#include <fcntl.h>
#include <mpi.h>
#include <stdio.h>
#include <sys/mman.h>
#include <time.h>
#include <unistd.h>

#define MERGED_BYTES (1 << 24) /* in one message */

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

/* The object's name is removed at once, so a kill leaves nothing behind. */
bool gs_shared_map(gs_shared *memory) {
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
    mapped = !gs_any(!mapped);
    if (object >= 0)
        close(object);
    if (object >= 0 && place == 0)
        shm_unlink(name);
    if (!mapped && bytes != MAP_FAILED)
        munmap(bytes, memory->size);
    if (mapped)
        *memory = (gs_shared){bytes, memory->size, place == 0};
    return mapped;
}

/* Bytes that a node has not written are still 0, so a bitwise OR merges the copies exactly. */
void gs_shared_merge(const gs_shared *memory) {
    gs_error unused;
    MPI_Comm owners;
    gs_agree(GS_OK, &unused);
    MPI_Comm_split(MPI_COMM_WORLD, memory->owner ? 0 : MPI_UNDEFINED, 0, &owners);
    for (size_t done = 0; memory->owner && done < memory->size; done += MERGED_BYTES) {
        const size_t left = memory->size - done;
        MPI_Allreduce(MPI_IN_PLACE, (char *)memory->bytes + done,
                      left < MERGED_BYTES ? (int)left : MERGED_BYTES, MPI_BYTE, MPI_BOR, owners);
    }
    if (memory->owner)
        MPI_Comm_free(&owners);
    gs_agree(GS_OK, &unused);
}
