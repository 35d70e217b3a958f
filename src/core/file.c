#include "core/file.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

gs_path gs_path_join(const char *folder, const char *name) {
    gs_path path;
    const bool slashed = *folder && folder[strlen(folder) - 1] == '/';
    if (snprintf(path.text, sizeof path.text, "%s%s%s", folder, slashed ? "" : "/", name) >=
        (int)sizeof path.text)
        path.text[0] = '\0'; /* so that it names no other file */
    return path;
}

gs_path gs_folder_of(const char *path) {
    gs_path copy;
    snprintf(copy.text, sizeof copy.text, "%s", path);
    return gs_path_join(dirname(copy.text), "");
}

gs_path gs_draft_of(const char *path) {
    char name[64];
    static int drafts;
    snprintf(name, sizeof name, GS_DRAFT_PREFIX "%ld-%d", (long)getpid(), drafts++);
    return gs_path_join(gs_folder_of(path).text, name);
}

gs_status gs_file_error(gs_error *error, const char *action, const char *path) {
    return gs_io_error(error, "cannot %s %.800s: %s", action, path, strerror(errno));
}

/* Closes the descriptor, and returns whether both the work and the closing succeeded. A network
 * file system may report a failed write only at the close. */
static bool close_after(bool done, int descriptor) {
    const int cause = errno;
    const bool closed = descriptor >= 0 && close(descriptor) == 0;
    if (!done)
        errno = cause;
    return done && closed;
}

static bool reserve(int descriptor) {
    struct stat file;
    struct statvfs disk;
    if (fstat(descriptor, &file) != 0)
        return false;
    if (fallocate(descriptor, 0, 0, file.st_size) == 0)
        return true;
    if (errno == ENOSPC || errno == EDQUOT || errno == EFBIG)
        return false;
    /* This file system cannot reserve space, so ask how much it has. */
    errno = ENOSPC;
    return fstatvfs(descriptor, &disk) != 0 || disk.f_blocks == 0 ||
           (double)disk.f_bavail * (double)disk.f_frsize >= (double)file.st_size;
}

gs_status gs_draft_reserve(const char *draft, const char *path, gs_error *error) {
    const int descriptor = open(draft, O_WRONLY);
    const bool done = close_after(descriptor >= 0 && reserve(descriptor), descriptor);
    return done ? GS_OK : gs_file_error(error, "write", path);
}

bool gs_file_sync_and_close(int descriptor) {
    return close_after(descriptor >= 0 && (fsync(descriptor) == 0 || errno == EINVAL), descriptor);
}

static bool sync_path(const char *path) {
    return gs_file_sync_and_close(open(path, O_RDONLY));
}

gs_status gs_draft_finish(gs_status status, const char *draft, const char *path, gs_error *error) {
    if (status == GS_OK &&
        !(sync_path(draft) && rename(draft, path) == 0 && sync_path(gs_folder_of(path).text)))
        status = gs_file_error(error, "write", path);
    if (status != GS_OK)
        unlink(draft);
    return status;
}

bool gs_file_write_at(int descriptor, const void *data, size_t bytes, uint64_t offset) {
    for (size_t done = 0; done < bytes;) {
        const ssize_t written =
            pwrite(descriptor, (const char *)data + done, bytes - done, (off_t)(offset + done));
        if (written < 0 && errno != EINTR)
            return false;
        done += written > 0 ? (size_t)written : 0;
    }
    return true;
}

gs_status gs_file_write_text(const char *path, const gs_text *text, gs_error *error) {
    if (text->failed)
        return gs_no_memory(error);
    const gs_path draft = gs_draft_of(path);
    const int descriptor = open(draft.text, O_WRONLY | O_CREAT | O_TRUNC, 0666);
    const bool done = close_after(
        descriptor >= 0 && gs_file_write_at(descriptor, text->data, text->length, 0), descriptor);
    return gs_draft_finish(done ? GS_OK : gs_file_error(error, "write", path), draft.text, path,
                           error);
}

bool gs_file_make_empty(const char *path) {
    const bool made = close_after(true, open(path, O_WRONLY | O_CREAT | O_TRUNC, 0666));
    const int cause = errno;
    if (!made)
        unlink(path);
    errno = cause;
    return made;
}

bool gs_file_is_missing(const char *path) {
    return !gs_file_exists(path) && (errno == ENOENT || errno == ENOTDIR);
}

bool gs_file_exists(const char *path) {
    struct stat file;
    return lstat(path, &file) == 0;
}

bool gs_file_head_has(const char *path, const char *part) {
    char head[1024];
    errno = 0;
    const int descriptor = open(path, O_RDONLY | O_NONBLOCK);
    const ssize_t bytes = descriptor >= 0 ? read(descriptor, head, sizeof head) : -1;
    return close_after(bytes > 0 && memmem(head, (size_t)bytes, part, strlen(part)), descriptor);
}
