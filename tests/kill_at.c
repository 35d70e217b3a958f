/* Preloaded into the program, this kills it at an exact moment of its writing: just before rename
 * number KILL_AT_RENAME, or half way through positioned write number KILL_AT_WRITE. HDF5 and MPI-IO
 * write that way too. Under mpirun, KILL_RANK names the victim. */
#include <dlfcn.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static bool is_due(const char *variable, long count) {
    const char *due = getenv(variable), *victim = getenv("KILL_RANK");
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    return due && strtol(due, NULL, 10) == count &&
           (!victim || (rank && strcmp(rank, victim) == 0));
}

int rename(const char *old, const char *new) {
    static long count;
    int (*real)(const char *, const char *) = dlsym(RTLD_NEXT, "rename");
    if (is_due("KILL_AT_RENAME", ++count))
        raise(SIGKILL);
    return real(old, new);
}

ssize_t pwrite(int fd, const void *buf, size_t n, off_t offset) {
    static long count;
    ssize_t (*real)(int, const void *, size_t, off_t) = dlsym(RTLD_NEXT, "pwrite");
    if (is_due("KILL_AT_WRITE", ++count)) {
        real(fd, buf, n / 2, offset);
        raise(SIGKILL);
    }
    return real(fd, buf, n, offset);
}

ssize_t pwrite64(int fd, const void *buf, size_t n, off64_t offset) {
    return pwrite(fd, buf, n, offset);
}
