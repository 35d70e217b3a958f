/* Files for the readers' tests. */
#ifndef GS_TESTS_FILES_H
#define GS_TESTS_FILES_H

#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

/* The path of a file in memory that holds these bytes, until the next call. */
static inline const char *file_of(const void *bytes, size_t size) {
    static int file = -1;
    static char path[32];
    if (file < 0) {
        file = memfd_create("test", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    if (ftruncate(file, 0) != 0 || pwrite(file, bytes, size, 0) != (ssize_t)size) {
        perror(path);
        abort();
    }
    return path;
}

/* A string literal, NUL bytes included, as the two arguments of file_of. */
#define BYTES(literal) (literal), sizeof(literal) - 1

#endif
