/* Takes a run from its command line to the point where it can be pushed. */
#include "app/run.h"
#include "core/team.h"
#include "output/collective.h"
#include "parallel/parallel.h"

static gs_status load_starts(gs_run *run, gs_error *error) {
    const size_t earlier = run->sim.warnings.length;
    GS_TRY(gs_simulation_start(&run->sim, error));
    gs_text_add(&run->start_warnings, "%s", gs_text_string(&run->sim.warnings) + earlier);
    gs_config_identity(&run->sim.config, &run->identity);
    return GS_ALLOCATED(!run->identity.failed, error);
}

/* Whether the run may use its folder, and whether that holds a run. */
static gs_status admit_to_folder(const gs_run *run, bool *has_run, gs_error *error) {
    const gs_folder *folder = &run->folder;
    const char *starts = run->sim.config.particle_file;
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
        gs_warn(&run->sim, "this file system has no locks, so nothing keeps a second run out of %s",
                run->folder.name);
    return admit_to_folder(run, has_run, error);
}

static bool finds_checkpoint(const gs_run *run) {
    return gs_any(gs_leads() && run->options.resume &&
                  !gs_file_is_missing(run->folder.checkpoint.text));
}

/* An existing run is locked before it is read. A new folder is made only if the input is valid. */
static gs_status take_up_folder(gs_run *run, gs_error *error) {
    bool has_run = false;
    GS_TRY(GS_LEAD(admit_to_folder(run, &has_run, error), error));
    gs_broadcast(&has_run, sizeof has_run);
    if (!has_run)
        GS_TRY(load_starts(run, error));
    const bool loaded = !has_run;

    GS_TRY(GS_LEAD(lock_folder(run, &has_run, error), error));
    GS_TRY(gs_collective_probe(gs_folder_snapshot(&run->folder, 0).text, error));
    GS_TRY(gs_collective_probe(run->folder.checkpoint.text, error));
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

/* Another program's sections.h5 or histograms.h5 is an error only if this run would write it. */
static gs_status take_up_diagnostics(gs_run *run, gs_error *error) {
    const char *sections = run->folder.sections.text;
    bool there = false;
    if (run->sim.config.histograms.count > 0)
        GS_TRY(GS_LEAD(gs_folder_inspect_extra(run->folder.histograms.text, &there, error), error));
    if (run->sim.config.section_points == 0)
        return GS_OK;
    GS_TRY(GS_LEAD(gs_folder_inspect_extra(sections, &there, error), error));
    if (run->resumed && gs_any(there))
        return gs_sections_load(sections, &run->sim, gs_text_string(&run->identity), error);
    if (run->resumed)
        gs_warn(&run->sim, "%s is missing, so the sections start here", sections);
    return GS_OK;
}

gs_status gs_run_prepare(gs_run *run, gs_error *error) {
    const gs_options *o = &run->options;
    gs_error advice;
    GS_TRY(gs_agree(gs_check_launcher(gs_ranks(), error), error));
    const bool well_placed = gs_node_share_cores(&advice);
    if (o->task == GS_DO_RUN)
        GS_TRY(gs_folder_name(&run->folder, o->folder.text, error));
    const bool resumed = o->task == GS_DO_RUN && finds_checkpoint(run);
    const gs_request request = {o->deck, NULL, o->overrides, o->noverrides, .resumed = resumed};
    run->sim.only_checks = o->task == GS_DO_CHECK;
    GS_TRY(gs_agree(gs_config_load(&run->sim.config, &request, error), error));
    if (o->task == GS_DO_CHECK)
        return load_starts(run, error);
    GS_TRY(take_up_folder(run, error));
    if (run->already_done)
        return GS_OK;
    GS_TRY(GS_LEAD(gs_run_check_room(run, error), error));
    GS_TRY(take_up_diagnostics(run, error));
    if (!well_placed)
        gs_warn(&run->sim, "%s", advice.message);
    return GS_OK;
}
