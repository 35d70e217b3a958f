#include "app/console.h"
#include "core/team.h"
#include "output/collective.h"
#include "parallel/parallel.h"
#include "starts/source.h"

static gs_status open_source(gs_source **source, const gs_config *config, gs_error *error) {
    if (!config->particle_file)
        return gs_source_open_draws(source, config, error);
    bool hdf5 = gs_leads() && gs_file_opens_with(config->particle_file, GS_H5_SIGNATURE);
    gs_broadcast(&hdf5, sizeof hdf5);
    return (hdf5 ? gs_source_open_snapshot : gs_source_open_csv)(source, config, error);
}

static gs_status load_starts(gs_run *run, gs_error *error) {
    gs_source *source = NULL;
    gs_status status = gs_run_blame_starts(run, open_source(&source, &run->config, error), error);
    const uint64_t count = status == GS_OK ? source->count : 0;
    if (status == GS_OK)
        status = gs_run_allocate(run, count, error);
    const size_t earlier = run->warnings.length;
    if (status == GS_OK)
        status = gs_source_load(source, &run->block, &run->record.survey, error);
    if (status == GS_OK)
        gs_warn_lines(run, &source->warnings);
    gs_source_close(source);
    GS_TRY(status);
    const gs_review review = gs_run_review(run);
    GS_TRY(gs_review_starts(&review, error));
    GS_TRY(gs_review_plasma(&review, error));
    gs_text_add(&run->start_warnings, "%s", gs_text_string(&run->warnings) + earlier);
    return gs_run_settle(run, count, error);
}

/* Whether the run may use its folder, and whether that holds a run. */
static gs_status admit_to_folder(const gs_run *run, bool *has_run, gs_error *error) {
    const gs_folder *folder = &run->folder;
    const char *starts = run->config.particle_file;
    GS_TRY(gs_folder_inspect(folder, has_run, error));
    if (*has_run && !run->options.force && !run->options.resume)
        return gs_bad_input(error,
                            "%.800s already holds a run: --resume continues it, --force replaces "
                            "it, and -o names another folder",
                            folder->name);
    if (starts && gs_folder_owns(folder, starts))
        return gs_bad_input(error,
                            "the starts come from %.800s, which a run in that folder would "
                            "replace; name another with -o",
                            starts);
    return GS_OK;
}

static gs_status lock_folder(gs_run *run, bool *has_run, gs_error *error) {
    GS_TRY(gs_folder_lock(&run->folder, error));
    if (!run->folder.locked)
        gs_warn(run, "this file system has no locks, so nothing keeps a second run out of %s",
                run->folder.name);
    return admit_to_folder(run, has_run, error);
}

static bool finds_checkpoint(const gs_run *run) {
    bool found =
        gs_leads() && run->options.resume && !gs_file_is_missing(run->folder.checkpoint.text);
    gs_broadcast(&found, sizeof found);
    return found;
}

/* A run that is there is locked before it is read. A new folder is made only for good input. */
static gs_status take_up_folder(gs_run *run, gs_error *error) {
    bool has_run = false;
    GS_TRY(GS_LEAD(admit_to_folder(run, &has_run, error), error));
    gs_broadcast(&has_run, sizeof has_run);
    if (!has_run)
        GS_TRY(load_starts(run, error));
    const bool loaded = !has_run;

    GS_TRY(GS_LEAD(lock_folder(run, &has_run, error), error));
    GS_TRY(gs_collective_rehearse(gs_folder_snapshot(&run->folder, 0).text, error));
    GS_TRY(gs_collective_rehearse(run->folder.checkpoint.text, error));
    const bool has_checkpoint = finds_checkpoint(run);
    if (has_checkpoint && loaded)
        return gs_bad_input(error, "%s is in use: another run has just started there",
                            run->folder.name);
    if (has_checkpoint)
        return gs_run_resume(run, error);
    if (!loaded)
        GS_TRY(load_starts(run, error));
    return GS_LEAD(has_run && run->options.resume ? gs_run_check_restart(run, error) : GS_OK,
                   error);
}

/* The history takes all its space at once, and would fill the disk before it failed. And a run is
 * not removed for one that cannot even begin. */
static gs_status check_room(gs_run *run, gs_error *error) {
    GS_TRY(gs_folder_weigh(&run->folder, gs_run_kept(run), &run->stale, error));
    const gs_history_plan plan = gs_run_history_plan(run);
    const double bytes = gs_history_bytes(&plan);
    const double room = gs_folder_room(&run->folder) + run->stale.bytes;
    const double start = bytes + gs_run_snapshot_bytes(run);
    if (bytes <= room && start > room && run->options.force && run->stale.snapshots > 0)
        return gs_bad_input(error,
                            "the new run needs %s to begin, and %.700s would have %s free, so the "
                            "old one stays",
                            gs_size(start).text, run->folder.name, gs_size(room).text);
    if (bytes <= room)
        return GS_OK;
    gs_error_set(error, -1, "the history needs %s, and %.700s has %s free; sample or track less",
                 gs_size(bytes).text, run->folder.name, gs_size(room).text);
    gs_config_blame(&run->config, "output", "history_every", error);
    return GS_BAD_INPUT;
}

gs_status gs_run_prepare(gs_run *run, gs_error *error) {
    const gs_options *o = &run->options;
    gs_error advice;
    GS_TRY(gs_agree(gs_check_launcher(gs_ranks(), error), error));
    const bool well_placed = gs_node_share_cores(&advice);
    if (o->task == GS_DO_RUN)
        GS_TRY(gs_folder_name(&run->folder, o->folder.text, error));
    const bool resumed = o->task == GS_DO_RUN && finds_checkpoint(run);
    GS_TRY(gs_agree(gs_config_load(&run->config,
                                   &(gs_request){.path = o->deck,
                                                 .words = o->overrides,
                                                 .nwords = o->noverrides,
                                                 .resumed = resumed},
                                   error),
                    error));
    if (o->task == GS_DO_CHECK)
        return load_starts(run, error);
    GS_TRY(take_up_folder(run, error));
    if (run->already_done)
        return GS_OK;
    GS_TRY(GS_LEAD(check_room(run, error), error));
    GS_TRY(gs_run_begin_sections(run, error));
    GS_TRY(gs_run_begin_histograms(run, error));
    if (!well_placed)
        gs_warn(run, "%s", advice.message);
    return GS_OK;
}
