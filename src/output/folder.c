#include "output/folder.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "output/h5.h"
#include "simulation/simulation.h"

#define STEP_DIGITS 12
#define LOCK_ATTEMPTS 30 /* a tenth of a second apart: a killed run takes a moment to die */

gs_status gs_folder_name(gs_folder *folder, const char *name, gs_error *error) {
    if (!*name || strlen(name) > PATH_MAX - 128)
        return gs_bad_input(error, "the name of the run's folder is %s",
                            *name ? "too long" : "empty");
    *folder = (gs_folder){.name = name,
                          .deck = gs_path_join(name, "deck.ini"),
                          .summary = gs_path_join(name, "summary.json"),
                          .history = gs_path_join(name, "history.h5"),
                          .sections = gs_path_join(name, "sections.h5"),
                          .histograms = gs_path_join(name, "histograms.h5"),
                          .checkpoint = gs_path_join(name, "checkpoint.h5"),
                          .particles = gs_path_join(name, "particles")};
    return GS_OK;
}

gs_path gs_folder_snapshot(const gs_folder *folder, int64_t step) {
    char name[64];
    snprintf(name, sizeof name, "step_%0*" PRId64 ".h5", STEP_DIGITS, step);
    return gs_path_join(folder->particles.text, name);
}

static bool is_snapshot(const char *name) {
    if (strncmp(name, "step_", 5) != 0)
        return false;
    const size_t digits = strspn(name + 5, "0123456789");
    return digits >= STEP_DIGITS && strcmp(name + 5 + digits, ".h5") == 0;
}

static bool is_draft(const char *name) {
    return strncmp(name, GS_DRAFT_PREFIX, strlen(GS_DRAFT_PREFIX)) == 0;
}

/* The next file in an open folder, which may be NULL, whose name matches. */
static bool find_next(DIR *listing, const char *folder, bool (*matches)(const char *),
                      gs_path *found) {
    for (const struct dirent *entry; listing && (entry = readdir(listing));)
        if (matches(entry->d_name)) {
            *found = gs_path_join(folder, entry->d_name);
            return true;
        }
    return false;
}

static gs_status refuse_foreign(const char *path, gs_error *error) {
    return gs_bad_input(error,
                        "%.800s is in the way, and is not from a run of gyrosplit; move it, or "
                        "choose another folder with -o",
                        path);
}

/* These two note a file that is ours, and refuse one that is not. */
static gs_status recognise_text(const char *path, const char *mark, bool *found, gs_error *error) {
    if (gs_file_is_missing(path))
        return GS_OK;
    if (!gs_file_head_has(path, mark))
        return errno ? gs_file_error(error, "read", path) : refuse_foreign(path, error);
    *found = true;
    return GS_OK;
}

static gs_status recognise_hdf5(const char *path, bool *found, gs_error *error) {
    if (gs_file_is_missing(path))
        return GS_OK;
    GS_TRY(gs_h5_is_ours(path, found, error));
    return *found ? GS_OK : refuse_foreign(path, error);
}

gs_status gs_folder_inspect(const gs_folder *f, bool *has_run, gs_error *error) {
    *has_run = false;
    GS_TRY(recognise_text(f->deck.text, GS_DECK_MARK, has_run, error));
    GS_TRY(recognise_text(f->summary.text, GS_SUMMARY_MARK, has_run, error));
    if (*has_run)
        return GS_OK;

    /* A checkpoint copied here is a run too. Snapshots count as its own only if it has a
     * history. */
    GS_TRY(recognise_hdf5(f->checkpoint.text, has_run, error));
    if (gs_file_exists(f->history.text))
        return *has_run ? recognise_hdf5(f->history.text, has_run, error)
                        : refuse_foreign(f->history.text, error);
    gs_path found;
    DIR *listing = opendir(f->particles.text);
    const bool taken = find_next(listing, f->particles.text, is_snapshot, &found);
    if (listing)
        closedir(listing);
    return taken ? refuse_foreign(found.text, error) : GS_OK;
}

gs_status gs_folder_inspect_extra(const char *path, bool *ours, gs_error *error) {
    *ours = false;
    return recognise_hdf5(path, ours, error);
}

static gs_status make_folders(gs_path path, gs_error *error) {
    for (char *end = path.text; end;) {
        end = strchr(end + 1, '/');
        if (end)
            *end = '\0';
        if (!gs_file_exists(path.text) && mkdir(path.text, 0777) != 0 && errno != EEXIST)
            return gs_file_error(error, "make the folder", path.text);
        if (end)
            *end = '/';
    }
    return GS_OK;
}

/* The kernel releases an fcntl lock with its process, and NFS and Lustre honour it across nodes. */
gs_status gs_folder_lock(gs_folder *folder, gs_error *error) {
    GS_TRY(make_folders(folder->particles, error));
    const gs_path path = gs_path_join(folder->name, ".gyrosplit-lock");
    const bool there = gs_file_exists(path.text);
    folder->lock = open(path.text, O_RDWR | O_CREAT | O_CLOEXEC, 0666);
    if (folder->lock < 0 && there)
        return gs_file_error(error, "write", path.text);
    if (folder->lock < 0)
        return gs_file_error(error, "write in", folder->name);
    for (int attempt = 0; attempt < LOCK_ATTEMPTS; attempt++) {
        folder->locked = fcntl(folder->lock, F_SETLK, &(struct flock){.l_type = F_WRLCK}) == 0;
        if (folder->locked || (errno != EAGAIN && errno != EACCES && errno != EINTR))
            return GS_OK;
        usleep(100000);
    }
    return gs_bad_input(error, "%s is in use: another run is writing there", folder->name);
}

static bool is_same_file(const char *a, const char *b) {
    struct stat first, second;
    return stat(a, &first) == 0 && stat(b, &second) == 0 && first.st_dev == second.st_dev &&
           first.st_ino == second.st_ino;
}

bool gs_folder_owns(const gs_folder *folder, const char *path) {
    gs_path real;
    if (!realpath(path, real.text))
        return false;
    char *name = strrchr(real.text, '/');
    *name++ = '\0';
    return is_snapshot(name) && is_same_file(real.text, folder->particles.text);
}

/* Clearing, and measuring what it would free */

typedef struct {
    bool removes;
    const char *refuge; /* a folder to move the snapshots to instead, or NULL */
    int64_t after;      /* the last step whose snapshot stays */
    gs_stale_files found;
} sweep;

static gs_status sweep_file(sweep *s, const char *path, gs_error *error) {
    struct stat file;
    if (lstat(path, &file) == 0 && file.st_nlink == 1)
        s->found.bytes += 512.0 * (double)file.st_blocks;
    if (s->removes && unlink(path) != 0 && errno != ENOENT)
        return gs_file_error(error, "remove", path);
    return GS_OK;
}

static gs_status sweep_extra(sweep *s, const char *path, gs_error *error) {
    bool ours;
    const bool removable = gs_folder_inspect_extra(path, &ours, error) == GS_OK && ours;
    return removable ? sweep_file(s, path, error) : GS_OK;
}

static gs_status sweep_snapshot(sweep *s, const char *path, gs_error *error) {
    const char *name = strrchr(path, '/') + 1;
    if (strtoll(name + strlen("step_"), NULL, 10) <= s->after)
        return GS_OK;
    s->found.snapshots++;
    if (!s->refuge)
        return sweep_file(s, path, error);
    const bool moved = rename(path, gs_path_join(s->refuge, name).text) == 0;
    return moved ? GS_OK : gs_file_error(error, "move", path);
}

static gs_status sweep_all(sweep *s, const char *folder, bool (*matches)(const char *),
                           gs_status (*take)(sweep *, const char *, gs_error *), gs_error *error) {
    DIR *listing = opendir(folder);
    if (!listing)
        return gs_file_error(error, "read", folder);
    gs_status status = GS_OK;
    for (gs_path found; status == GS_OK && find_next(listing, folder, matches, &found);)
        status = take(s, found.text, error);
    closedir(listing);
    return status;
}

static gs_status sweep_folder(sweep *s, const gs_folder *folder, gs_error *error) {
    GS_TRY(sweep_all(s, folder->name, is_draft, sweep_file, error));
    GS_TRY(sweep_all(s, folder->particles.text, is_draft, sweep_file, error));
    /* deck.ini stays until it is replaced, to mark the rest as ours should this be cut short. */
    if (s->after < 0) {
        GS_TRY(sweep_file(s, folder->summary.text, error));
        GS_TRY(sweep_file(s, folder->checkpoint.text, error));
        GS_TRY(sweep_file(s, folder->history.text, error));
        GS_TRY(sweep_extra(s, folder->sections.text, error));
        GS_TRY(sweep_extra(s, folder->histograms.text, error));
    }
    return sweep_all(s, folder->particles.text, is_snapshot, sweep_snapshot, error);
}

gs_status gs_folder_clear(const gs_folder *folder, int64_t after, gs_error *error) {
    return sweep_folder(&(sweep){.removes = true, .after = after}, folder, error);
}

/* The new folder is inside particles/, since that may be a link to another disk. */
gs_status gs_folder_set_aside(const gs_folder *folder, int64_t after, gs_path *refuge,
                              gs_error *error) {
    for (int n = 1;; n++) {
        char name[32];
        snprintf(name, sizeof name, "superseded-%d", n);
        *refuge = gs_path_join(folder->particles.text, name);
        if (mkdir(refuge->text, 0777) == 0)
            break;
        if (errno != EEXIST)
            return gs_file_error(error, "make the folder", refuge->text);
    }
    return sweep_all(&(sweep){.refuge = refuge->text, .after = after}, folder->particles.text,
                     is_snapshot, sweep_snapshot, error);
}

gs_status gs_folder_find_stale(const gs_folder *folder, int64_t after, gs_stale_files *stale,
                               gs_error *error) {
    sweep s = {.after = after};
    const gs_status status = sweep_folder(&s, folder, error);
    *stale = s.found;
    return status;
}

double gs_folder_room(const gs_folder *folder) {
    struct statvfs disk;
    if (statvfs(folder->name, &disk) != 0 || disk.f_blocks == 0)
        return INFINITY;
    return (double)disk.f_bavail * (double)disk.f_frsize;
}
