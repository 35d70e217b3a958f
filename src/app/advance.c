/* The main loop. The order of writing makes a kill harmless at any moment: a checkpoint follows the
 * snapshots, the history, the sections and the histograms up to its step, and the summary follows
 * the checkpoint.
 */
#include <math.h>
#include <stdio.h>

#include "app/clock.h"
#include "app/console.h"
#include "app/pace.h"
#include "app/report.h"
#include "app/sampler.h"
#include "core/team.h"
#include "output/histograms.h"
#include "output/snapshot.h"

static gs_status timed(gs_run *run, double began, gs_status status) {
    run->record.io_seconds += gs_clock() - began;
    run->write_seconds = fmax(run->write_seconds, gs_clock() - began);
    return status;
}

static gs_status write_snapshot(gs_run *run, gs_error *error) {
    const double began = gs_clock();
    const gs_path path = gs_folder_snapshot(&run->folder, run->record.step);
    return timed(
        run, began,
        gs_snapshot_write(path.text, &run->block, run->record.step, run->config.dt, error));
}

static gs_status write_sections(gs_run *run, gs_error *error) {
    if (run->config.section_points == 0)
        return GS_OK;
    return gs_sections_write(&run->sections, run->folder.sections.text, &run->block,
                             gs_text_string(&run->identity), error);
}

static gs_status write_histograms(gs_run *run, gs_error *error) {
    if (!run->block.histograms.cells)
        return GS_OK;
    return gs_histograms_write(run->folder.histograms.text, &run->block, run->config.stop_when,
                               run->record.step, run->config.dt, run->coverage, error);
}

static gs_status write_checkpoint(gs_run *run, gs_error *error) {
    const double began = gs_clock();
    GS_TRY(GS_LEAD(gs_history_sync(&run->history, error), error));
    GS_TRY(write_sections(run, error));
    GS_TRY(write_histograms(run, error));
    return timed(run, began,
                 gs_checkpoint_write(run->folder.checkpoint.text, &run->block, &run->record,
                                     gs_text_string(&run->identity), gs_build,
                                     gs_text_string(&run->start_warnings), error));
}

static gs_status write_summary(gs_run *run, gs_error *error) {
    gs_outcome outcome;
    GS_TRY(gs_outcome_measure(&outcome, &run->block, run->config.dt, error));
    return GS_LEAD(gs_summary_write(run, &outcome, error), error);
}

static gs_status write_deck(gs_run *run, gs_error *error) {
    GS_TRY(gs_run_clear(run, error));
    if (gs_run_disk(run) > gs_folder_room(&run->folder))
        gs_warn(run, "the run may need %s of disk, and %s has %s free",
                gs_size(gs_run_disk(run)).text, run->folder.name,
                gs_size(gs_folder_room(&run->folder)).text);
    gs_text deck = {0};
    gs_text_add(&deck, GS_DECK_MARK " Running it repeats the run.\n\n");
    gs_config_resolved(&run->config, &deck);
    const gs_status status = gs_file_write_text(run->folder.deck.text, &deck, error);
    gs_text_free(&deck);
    return status;
}

static int64_t next_snapshot(const gs_run *run) {
    const gs_config *c = &run->config;
    return c->snapshot_every ? gs_next_multiple(run->record.step, c->snapshot_every, c->steps)
                             : c->steps;
}

/* A leg of no steps takes the first sample, and stops what meets the condition at the start. */
static gs_status begin(gs_run *run, gs_sampler *sampler, gs_error *error) {
    const double began = gs_clock();
    GS_TRY(GS_LEAD(write_deck(run, error), error));
    GS_TRY(gs_sampler_create(sampler, run, error));
    run->record.io_seconds += gs_clock() - began;
    GS_TRY(gs_sampler_push(sampler, run, run->record.step, error));
    GS_TRY(write_summary(run, error));
    return !run->resumed || gs_run_is_complete(run) ? write_snapshot(run, error) : GS_OK;
}

static double share_done(const gs_run *run) {
    return (double)run->record.step / fmax((double)run->config.steps, 1);
}

static gs_status go(gs_run *run, gs_sampler *sampler, gs_pace *pace, gs_progress *progress,
                    gs_error *error) {
    gs_pace_update(pace, run, 0, 0);
    while (!gs_run_is_complete(run) && !pace->stop) {
        const int64_t from = run->record.step, snapshot = next_snapshot(run);
        const double began = gs_clock();
        GS_TRY(gs_sampler_push(sampler, run,
                               snapshot - from < pace->leg ? snapshot : from + pace->leg, error));
        const double seconds = gs_clock() - began;
        if (run->record.step == snapshot)
            GS_TRY(write_snapshot(run, error));
        gs_pace_update(pace, run, run->record.step - from, seconds);
        if (pace->checkpoint_is_due && !pace->stop && !gs_run_is_complete(run)) {
            GS_TRY(write_checkpoint(run, error));
            GS_TRY(write_summary(run, error));
            pace->checkpointed = gs_clock();
        }
        char steps[64];
        snprintf(steps, sizeof steps, "step %" PRId64 " of %" PRId64, run->record.step,
                 run->config.steps);
        gs_progress_show(progress, steps, share_done(run));
    }
    return GS_OK;
}

static gs_status end(gs_run *run, const char *reason, gs_error *error) {
    gs_outcome outcome;
    GS_TRY(write_checkpoint(run, error));
    GS_TRY(gs_outcome_measure(&outcome, &run->block, run->config.dt, error));
    run->finished = gs_run_is_complete(run);
    gs_report_outcome(run, &outcome, reason);
    return GS_LEAD(gs_summary_write(run, &outcome, error), error);
}

gs_status gs_run_advance(gs_run *run, gs_error *error) {
    gs_sampler sampler = {0};
    gs_status status = begin(run, &sampler, error);
    gs_pace pace = gs_pace_begin();
    gs_progress progress = gs_progress_begin(run, share_done(run));
    if (status == GS_OK)
        status = go(run, &sampler, &pace, &progress, error);
    gs_progress_end(&progress);
    gs_sampler_destroy(&sampler);
    return status == GS_OK ? end(run, pace.stop, error) : status;
}
