#include "output/collective.h"

#include <errno.h>
#include <fcntl.h>
#include <mpi.h>
#include <string.h>
#include <unistd.h>

#include "parallel/parallel.h"

#define EARLY_WRITE_ROWS 16384

/* Failing */

/* The draft's path, relative to the rank's present working folder. */
static const char *location(const gs_collective_file *together) {
    return together->home >= 0 ? strrchr(together->draft, '/') + 1 : together->draft;
}

/* `cause` is errno after the failure. Unless it is a disk fault, it may be from an earlier call. */
static _Noreturn void abort_job(const gs_collective_file *together, int cause, gs_error *error) {
    if (gs_is_fault_of_disk(cause))
        gs_error_set(error, -1, "cannot write %.800s: %s", together->path, strerror(cause));
    else if (cause)
        gs_error_append(error, " (the system's latest error: %s)", strerror(cause));
    gs_name_rank(GS_IO_ERROR, error);
    gs_team_abort(1, error);
}

/* Many ranks may fail at once, and only one should report it. Those that do not know the cause wait
 * a second. The rank that removes the draft then reports and aborts, while the others wait. */
static _Noreturn void give_up(const gs_collective_file *together, int cause, gs_error *error) {
    if (!gs_is_fault_of_disk(cause))
        sleep(1);
    errno = cause; /* for the watchdog, should the removal hang too */
    if (unlink(location(together)) != 0)
        sleep(2);
    abort_job(together, cause, error);
}

/* The watchdog's alarm. It leaves the draft for the next run, since the file system may hang. */
static void give_up_waiting(int cause, void *context) {
    const gs_collective_file *together = context;
    gs_error error;
    gs_error_set(&error, -1,
                 "cannot write %.700s: nothing has moved for %d min, so MPI-IO or the file system "
                 "has hung",
                 together->path, GS_SILENCE_SECONDS / 60);
    abort_job(together, cause, &error);
}

/* Called after each collective call. MPI-IO seldom reports the cause, but leaves it in errno. */
static void abort_on_failure(gs_collective_file *together) {
    const int cause = gs_watchdog_feed(&together->dog);
    gs_error error;
    if (gs_ranks() > 1 && gs_h5_check("write", together->path, &error) != GS_OK)
        give_up(together, cause, &error);
}

/* Opening */

gs_path gs_collective_draft(const char *path) {
    gs_path draft = gs_draft_of(path);
    gs_broadcast(&draft, sizeof draft);
    return draft;
}

static gs_status explain_unopened(const char *path, gs_error *error) {
    if (errno != ENOENT || gs_leads())
        return gs_file_error(error, "write", path);
    return gs_io_error(error,
                       "cannot see what rank 0 writes in %.700s. The run's folder must be on a "
                       "file system that all nodes share, not in /tmp or a node's own scratch; "
                       "name another with -o",
                       gs_folder_of(path).text);
}

static void go_home(gs_collective_file *together) {
    gs_error error;
    if (together->home < 0)
        return;
    if (fchdir(together->home) != 0) {
        gs_file_error(&error, "return to the working folder from", together->path);
        give_up(together, 0, &error);
    }
    close(together->home);
    together->home = -1;
}

/* Each rank first opens the draft for itself, while a failure is still easy to agree on.
 *
 * MPI-IO takes what precedes a colon for the name of a file system. With such a path, the rank goes
 * into the draft's folder until go_home. */
static gs_status enter(gs_collective_file *together, const char *draft, const char *path,
                       gs_error *error) {
    *together =
        (gs_collective_file){.draft = draft, .path = path, .home = -1, .was_collective = true};
    together->descriptor = open(draft, O_WRONLY | O_CLOEXEC);
    bool ready = together->descriptor >= 0;
    if (ready && gs_ranks() > 1 && strchr(draft, ':')) {
        together->home = open(".", O_PATH | O_CLOEXEC);
        ready = together->home >= 0 && chdir(gs_folder_of(draft).text) == 0;
    }
    const gs_status status =
        gs_agree(gs_name_rank(ready ? GS_OK : explain_unopened(path, error), error), error);
    if (status != GS_OK) {
        go_home(together);
        if (together->descriptor >= 0)
            close(together->descriptor);
    } else if (gs_ranks() > 1) {
        gs_watchdog_start(&together->dog, give_up_waiting, together);
    }
    return status;
}

static void try_mpi_io(gs_collective_file *together) {
    MPI_File file;
    int code =
        MPI_File_open(MPI_COMM_WORLD, location(together), MPI_MODE_RDWR, MPI_INFO_NULL, &file);
    if (code == MPI_SUCCESS)
        code = MPI_File_close(&file);
    const int cause = gs_watchdog_feed(&together->dog);
    if (code == MPI_SUCCESS)
        return;
    gs_error error;
    char why[MPI_MAX_ERROR_STRING];
    MPI_Error_string(code, why, &(int){0});
    gs_error_set(&error, -1, "MPI-IO cannot open a file in %.500s: %.400s",
                 gs_folder_of(together->path).text, why);
    give_up(together, cause, &error);
}

/* A disk that is too full even for an empty draft may have room after --force. */
static gs_status try_folder(const char *draft, bool *made, gs_error *error) {
    *made = gs_file_make_empty(draft);
    if (*made || errno == ENOSPC || errno == EDQUOT)
        return GS_OK;
    return gs_file_error(error, "write in", gs_folder_of(draft).text);
}

static gs_status try_together(const char *draft, const char *path, gs_error *error) {
    gs_collective_file together;
    GS_TRY(enter(&together, draft, path, error));
    try_mpi_io(&together);
    gs_watchdog_stop(&together.dog);
    go_home(&together);
    close(together.descriptor);
    MPI_Barrier(MPI_COMM_WORLD);
    return GS_OK;
}

gs_status gs_collective_probe(const char *path, gs_error *error) {
    const gs_path draft = gs_collective_draft(path);
    bool made = false;
    GS_TRY(GS_LEAD(try_folder(draft.text, &made, error), error));
    gs_broadcast(&made, sizeof made);
    const gs_status status = made && gs_ranks() > 1 ? try_together(draft.text, path, error) : GS_OK;
    if (gs_leads())
        unlink(draft.text);
    return status;
}

/* The ranks have made their pieces large already, and ROMIO's own buffering hangs on a failure. */
static hid_t access_together(bool collective) {
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    MPI_Info hints;
    MPI_Info_create(&hints);
    MPI_Info_set(hints, "romio_cb_write", "disable");
    H5Pset_fapl_mpio(access, MPI_COMM_WORLD, hints);
    H5Pset_all_coll_metadata_ops(access, collective);
    MPI_Info_free(&hints);
    return access;
}

gs_status gs_collective_open(gs_collective_file *together, const char *draft, const char *path,
                             bool collective, gs_error *error) {
    const bool alone = gs_ranks() == 1;
    GS_TRY(enter(together, draft, path, error));
    const hid_t access = alone ? H5Pcreate(H5P_FILE_ACCESS) : access_together(collective);
    together->file = H5Fopen(location(together), H5F_ACC_RDWR, access);
    abort_on_failure(together);
    H5Pclose(access);
    go_home(together);
    together->transfer = H5Pcreate(H5P_DATASET_XFER);
    H5Pset_dxpl_mpio(together->transfer,
                     collective && !alone ? H5FD_MPIO_COLLECTIVE : H5FD_MPIO_INDEPENDENT);
    return GS_OK;
}

/* Writing */

void gs_collective_write(gs_collective_file *together, const char *name, hid_t type, uint64_t first,
                         size_t count, const void *values) {
    hid_t in_file, in_memory;
    H5D_mpio_actual_io_mode_t mode = H5D_MPIO_NO_COLLECTIVE;
    const hid_t dataset = H5Dopen2(together->file, name, H5P_DEFAULT);
    gs_h5_select(dataset, first, count, &in_file, &in_memory);
    abort_on_failure(together);
    H5Dwrite(dataset, type, in_memory, in_file, together->transfer, values);
    abort_on_failure(together);
    H5Pget_mpio_actual_io_mode(together->transfer, &mode);
    together->was_collective &= mode == H5D_MPIO_CONTIGUOUS_COLLECTIVE;
    H5Sclose(in_memory);
    H5Sclose(in_file);
    H5Dclose(dataset);
    /* A hint: the disk may as well work while the next rows are made ready. */
    if (count >= EARLY_WRITE_ROWS)
        sync_file_range(together->descriptor, 0, 0, SYNC_FILE_RANGE_WRITE);
}

/* A network file system may report a failed write only at a sync, which MPI-IO may not pass on. */
gs_status gs_collective_close(gs_collective_file *together, gs_error *error) {
    H5Pclose(together->transfer);
    abort_on_failure(together);
    H5Fclose(together->file);
    abort_on_failure(together);
    const bool synced = gs_file_sync_and_close(together->descriptor);
    gs_status status = synced ? GS_OK : gs_file_error(error, "write", together->path);
    gs_watchdog_stop(&together->dog);
    if (gs_h5_check("write", together->path, error) != GS_OK)
        status = GS_IO_ERROR;
    together->was_collective = !gs_any(!together->was_collective);
    return gs_agree(gs_name_rank(status, error), error);
}
