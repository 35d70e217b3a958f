/* Preloaded into the program, this makes one of its calls on files go wrong, whether it comes from
 * the program, HDF5 or MPI-IO. Only calls on what lies in FAULT_FOLDER count, and under a launcher
 * only those of FAULT_RANK, if that is set.
 *
 *   KILL_AT_RENAME=n  dies just before that rename
 *   KILL_AT_WRITE=n   dies half way through that positioned write
 *   FAIL_AT_CHANGE=n  that call, of all that change a file, fails with EDQUOT or FAULT_ERRNO
 *   FAIL_AT_READ=n    that positioned read fails with EIO
 *   LOSE_WRITE=n      that positioned write does nothing, and reports success
 *   TAKE_TERM=1       MPI's start takes TERM away from the program, as Intel's can
 *   FAULT_LOG=path    gets a line for each call: rank, call, bytes, whether it failed, file
 */
#undef _FORTIFY_SOURCE
#include <aio.h>
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <limits.h>
#include <signal.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <unistd.h>

#define REAL(name) ((__typeof__(&(name)))dlsym(RTLD_NEXT, #name))

static const char *own_rank(void) {
    const char *rank = getenv("OMPI_COMM_WORLD_RANK");
    rank = rank ? rank : getenv("PMI_RANK");
    return rank ? rank : "0";
}

typedef struct {
    char path[PATH_MAX];
    bool counts;
} target;

static target named(const char *path) {
    const char *folder = getenv("FAULT_FOLDER"), *victim = getenv("FAULT_RANK");
    target file = {.counts = !victim || strcmp(victim, own_rank()) == 0};
    const int before = errno;
    if (!realpath(path, file.path))
        snprintf(file.path, sizeof file.path, "%s", path);
    errno = before;
    file.counts &= folder && strncmp(file.path, folder, strlen(folder)) == 0;
    return file;
}

static target opened(int descriptor) {
    char link[64];
    snprintf(link, sizeof link, "/proc/self/fd/%d", descriptor);
    return named(link);
}

static bool is_due(const char *variable, long *count, const target *file) {
    const char *due = getenv(variable);
    return file->counts && ++*count == (due ? strtol(due, NULL, 10) : 0);
}

static bool logged(bool fails, int cause, const char *call, const target *file, size_t bytes) {
    const char *path = getenv("FAULT_LOG");
    const int before = errno;
    const int log =
        file->counts && path ? REAL(open)(path, O_WRONLY | O_CREAT | O_APPEND, 0666) : -1;
    if (log >= 0) {
        dprintf(log, "%s %s %zu %d %s\n", own_rank(), call, bytes, fails, file->path);
        REAL(close)(log);
    }
    errno = fails ? cause : before;
    return fails;
}

static bool change_fails(const char *call, target file, size_t bytes) {
    static long count;
    const char *chosen = getenv("FAULT_ERRNO");
    const int cause = chosen ? (int)strtol(chosen, NULL, 10) : EDQUOT;
    return logged(is_due("FAIL_AT_CHANGE", &count, &file), cause, call, &file, bytes);
}

static bool read_fails(const char *call, target file, size_t bytes) {
    static long count;
    return logged(is_due("FAIL_AT_READ", &count, &file), EIO, call, &file, bytes);
}

static bool is_lost(const target *file) {
    static long count;
    return is_due("LOSE_WRITE", &count, file);
}

static size_t total(const struct iovec *parts, int count) {
    size_t bytes = 0;
    for (int i = 0; i < count; i++)
        bytes += parts[i].iov_len;
    return bytes;
}

int MPI_Init_thread(int *argc, char ***argv, int required, int *provided); /* for any mpi.h */
int MPI_Init_thread(int *argc, char ***argv, int required, int *provided) {
    if (getenv("TAKE_TERM"))
        signal(SIGTERM, SIG_DFL);
    return REAL(MPI_Init_thread)(argc, argv, required, provided);
}

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): the system's are reserved

int rename(const char *old, const char *new) {
    static long count;
    const target file = named(old);
    if (is_due("KILL_AT_RENAME", &count, &file))
        raise(SIGKILL);
    return change_fails("rename", file, 0) ? -1 : REAL(rename)(old, new);
}

ssize_t pwrite(int fd, const void *data, size_t bytes, off_t offset) {
    static long count;
    const target file = opened(fd);
    if (is_due("KILL_AT_WRITE", &count, &file)) {
        REAL(pwrite)(fd, data, bytes / 2, offset);
        raise(SIGKILL);
    }
    return change_fails("write", file, bytes) ? -1
           : is_lost(&file)                   ? (ssize_t)bytes
                                              : REAL(pwrite)(fd, data, bytes, offset);
}

ssize_t write(int fd, const void *data, size_t bytes) {
    return change_fails("write", opened(fd), bytes) ? -1 : REAL(write)(fd, data, bytes);
}

ssize_t pwritev(int fd, const struct iovec *parts, int count, off_t offset) {
    const target file = opened(fd);
    return change_fails("write", file, total(parts, count)) ? -1
           : is_lost(&file)                                 ? (ssize_t)total(parts, count)
                            : REAL(pwritev)(fd, parts, count, offset);
}

ssize_t writev(int fd, const struct iovec *parts, int count) {
    return change_fails("write", opened(fd), total(parts, count)) ? -1
                                                                  : REAL(writev)(fd, parts, count);
}

int aio_write(struct aiocb *job) {
    return change_fails("write", opened(job->aio_fildes), job->aio_nbytes) ? -1
                                                                           : REAL(aio_write)(job);
}

int ftruncate(int fd, off_t length) {
    return change_fails("truncate", opened(fd), 0) ? -1 : REAL(ftruncate)(fd, length);
}

int fallocate(int fd, int mode, off_t offset, off_t length) {
    return change_fails("allocate", opened(fd), 0) ? -1 : REAL(fallocate)(fd, mode, offset, length);
}

int fsync(int fd) {
    return change_fails("sync", opened(fd), 0) ? -1 : REAL(fsync)(fd);
}

int mkdir(const char *path, mode_t mode) {
    return change_fails("mkdir", named(path), 0) ? -1 : REAL(mkdir)(path, mode);
}

int open(const char *path, int flags, ...) {
    va_list arguments;
    va_start(arguments, flags);
    const mode_t mode = flags & (O_CREAT | O_TMPFILE) ? va_arg(arguments, mode_t) : 0;
    va_end(arguments);
    const bool writes = (flags & O_ACCMODE) != O_RDONLY;
    return writes && change_fails("open", named(path), 0) ? -1 : REAL(open)(path, flags, mode);
}

/* NFS reports a failed write as late as this. The descriptor is closed all the same. */
int close(int fd) {
    const target file = opened(fd);
    const bool writes = file.counts && (fcntl(fd, F_GETFL) & O_ACCMODE) != O_RDONLY;
    const int result = REAL(close)(fd);
    return writes && change_fails("close", file, 0) ? -1 : result;
}

ssize_t pread(int fd, void *data, size_t bytes, off_t offset) {
    return read_fails("read", opened(fd), bytes) ? -1 : REAL(pread)(fd, data, bytes, offset);
}

ssize_t preadv(int fd, const struct iovec *parts, int count, off_t offset) {
    return read_fails("read", opened(fd), total(parts, count))
               ? -1
               : REAL(preadv)(fd, parts, count, offset);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)

#define SAME_AS(name) __attribute__((alias(#name)))
__typeof__(pwrite64) pwrite64 SAME_AS(pwrite);
__typeof__(pwritev64) pwritev64 SAME_AS(pwritev);
__typeof__(ftruncate64) ftruncate64 SAME_AS(ftruncate);
__typeof__(open64) open64 SAME_AS(open);
__typeof__(pread64) pread64 SAME_AS(pread);
__typeof__(preadv64) preadv64 SAME_AS(preadv);
