#include "app/readers.h"

#include "app/console.h"
#include "app/signals.h"
#include "arrays/file.h"
#include "parallel/memory.h"
#include "parallel/shared.h"
#include "parallel/team.h"
#include "store/formats.h"
#include "text/profile_file.h"
#include "text/textfile.h"
#include "text/wall_file.h"

#define COPIES 3 /* of a file's numbers: as read, as shared, and as a table */

static gs_progress progress;

static gs_status read_text(const char *path, char **text, gs_error *error) {
    *text = NULL;
    GS_TRY(GS_LEAD(gs_textfile_read_marked(path, text, error), error));
    return gs_broadcast_text(text, error);
}

static gs_status read_arrays(const char *path, const char *const *names, gs_arrays *arrays,
                             gs_error *error) {
    arrays->room = gs_node_free_memory(gs_shared_bytes()) / COPIES;
    GS_TRY(GS_LEAD(gs_arrays_read(&gs_library_formats, path, names, arrays, error), error));
    return gs_share_arrays(arrays, error);
}

static gs_status read_wall(const char *path, gs_arrays *arrays, gs_text *warnings,
                           gs_error *error) {
    arrays->room = gs_node_free_memory(gs_shared_bytes()) / COPIES;
    GS_TRY(GS_LEAD(gs_wall_read(path, arrays, warnings, error), error));
    return gs_share_arrays(arrays, error);
}

static gs_status read_profiles(const char *path, gs_arrays *arrays, gs_text *warnings,
                               gs_error *error) {
    GS_TRY(GS_LEAD(gs_profiles_read(path, arrays, warnings, error), error));
    return gs_share_arrays(arrays, error);
}

static void show_progress(const char *task, double done) {
    gs_signals_heed_term();
    if (done == 0)
        progress = gs_progress_begin(progress.run, 0);
    gs_progress_show(&progress, task, done);
    if (done == 1)
        gs_progress_end(&progress);
}

const gs_readers *gs_team_readers(const gs_run *run) {
    static gs_host host;
    static const gs_readers readers = {read_text, read_arrays, read_wall, read_profiles, &host};
    host = gs_team_host();
    host.progress = show_progress;
    progress.run = run;
    return &readers;
}
