/* Files for the readers' tests. */
#ifndef GS_TESTS_FILES_H
#define GS_TESTS_FILES_H

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "check.h"

/* The path of a file in memory that holds these bytes, until the next call. */
static inline const char *file_of(const void *bytes, size_t size) {
    static int file = -1;
    static char path[32];
    if (file < 0) {
        file = memfd_create("test", 0);
        snprintf(path, sizeof path, "/proc/self/fd/%d", file);
    }
    assert_int_equal(ftruncate(file, 0), 0);
    assert_int_equal(pwrite(file, bytes, size, 0), size);
    return path;
}

/* A string literal, NUL bytes included, as the two arguments of file_of. */
#define BYTES(literal) (literal), sizeof(literal) - 1

#endif
