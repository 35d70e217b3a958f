/* Files that appear whole or not at all: each is written as a hidden draft, synced, and renamed. */
#ifndef GS_CORE_FILE_H
#define GS_CORE_FILE_H

#include <limits.h>
#include <stdbool.h>

#include "core/text.h"

#define GS_DRAFT_PREFIX ".gyrosplit-draft-"
#define GS_H5_SIGNATURE "\x89HDF\r\n"

typedef struct {
    char text[PATH_MAX];
} gs_path;

gs_path gs_path_join(const char *folder, const char *name);

gs_path gs_folder_of(const char *path);

/* Returns a name in the folder of `path` that no other process uses. */
gs_path gs_draft_of(const char *path);

/* Sets "cannot <action> <path>: <errno's text>". */
gs_status gs_file_error(gs_error *error, const char *action, const char *path);

/* Takes the disk space for the whole draft now, when a full disk is still easy to report. */
gs_status gs_draft_reserve(const char *draft, const char *path, gs_error *error);

/* Renames the draft if `status` says that it was written, and otherwise removes it. */
gs_status gs_draft_finish(gs_status status, const char *draft, const char *path, gs_error *error);

gs_status gs_file_write_text(const char *path, const gs_text *text, gs_error *error);

/* Writes all the bytes, or returns false with errno set. */
bool gs_file_write_at(int descriptor, const void *data, size_t bytes, uint64_t offset);

/* Each of these returns false with errno set if it fails. */
bool gs_file_sync_and_close(int descriptor);
bool gs_file_make_empty(const char *path);

/* Both are false if the system cannot tell, as in a folder that may not be read. */
bool gs_file_exists(const char *path);
bool gs_file_is_missing(const char *path);

/* Whether `part` occurs in the file's first kilobyte. errno is 0 unless that could not be read. */
bool gs_file_head_has(const char *path, const char *part);

#endif
