/* The main loop. It pushes in legs of a second or more, after each of which the ranks agree on the
 * clock and on signals.
 *
 * The order of writing makes a kill harmless at any moment: first the snapshots, the history, the
 * sections and the histograms up to a step, then its checkpoint, and last the summary. */
#include <inttypes.h>
#include <math.h>
#include <signal.h>
#include <stdio.h>

#include "app/console.h"
#include "app/run.h"
#include "core/clock.h"

/* The ranks wait for each other after each leg, so legs should be long. But a signal is answered
 * only between legs, and must be answered promptly even if a leg takes longer than planned. */
#define LEG_SECONDS 1.25

/* Writing */

/* Counts the time since `began` as that of writing a large file, and passes the status on. */
static gs_status count_time(gs_run *run, double began, gs_status status) {
    run->sim.cost.io_seconds += gs_clock() - began;
    run->write_seconds = fmax(run->write_seconds, gs_clock() - began);
    return status;
}

static gs_status write_snapshot(gs_run *run, gs_error *error) {
    const double began = gs_clock();
    const gs_path path = gs_folder_snapshot(&run->folder, run->sim.step);
    return count_time(run, began, gs_snapshot_write(path.text, &run->sim, error));
}

static gs_status write_checkpoint(gs_run *run, gs_error *error) {
    gs_simulation *sim = &run->sim;
    const char *identity = gs_text_string(&run->identity);
    const double began = gs_clock();
    GS_TRY(gs_history_sync(&run->history, error));
    if (sim->config.section_points > 0)
        GS_TRY(gs_sections_write(run->folder.sections.text, sim, identity, error));
    if (sim->config.histograms.count > 0)
        GS_TRY(gs_histograms_write(run->folder.histograms.text, sim, error));
    return count_time(run, began,
                      gs_checkpoint_write(run->folder.checkpoint.text, sim, identity,
                                          gs_text_string(&run->start_warnings), error));
}

static gs_status write_json(const gs_run *run, const gs_outcome *outcome, bool complete,
                            gs_error *error) {
    gs_results summary = {0};
    gs_text json = {0};
    gs_summary_report(&run->sim, outcome, complete, &summary);
    gs_text_add(&json, "%s",
                summary.failed ? "" : (const char *)summary.list[summary.count - 1].values);
    json.failed |= summary.failed;
    const gs_status status = gs_file_write_text(run->folder.summary.text, &json, error);
    gs_results_free(&summary);
    gs_text_free(&json);
    return status;
}

static gs_status write_summary(gs_run *run, gs_error *error) {
    gs_outcome outcome;
    GS_TRY(gs_simulation_measure(&run->sim, &outcome, error));
    return GS_LEAD(write_json(run, &outcome, false, error), error);
}

static gs_status write_deck(gs_run *run, gs_error *error) {
    GS_TRY(gs_run_clear(run, error));
    if (gs_run_disk(run) > gs_folder_room(&run->folder))
        gs_warn(&run->sim, "the run may need %s of disk, and %s has %s free",
                gs_size(gs_run_disk(run)).text, run->folder.name,
                gs_size(gs_folder_room(&run->folder)).text);
    gs_text deck = {0};
    gs_text_add(&deck, GS_DECK_MARK " Running it repeats the run.\n\n");
    gs_config_resolved(&run->sim.config, &deck);
    const gs_status status = gs_file_write_text(run->folder.deck.text, &deck, error);
    gs_text_free(&deck);
    return status;
}

static gs_status create_history(gs_run *run, gs_error *error) {
    const char *path = run->folder.history.text;
    const bool keep = run->resumed && gs_leads() && !gs_file_is_missing(path);
    if (run->resumed && !keep)
        gs_warn(&run->sim, "%s is missing, so the history starts here", path);
    return gs_history_create(&run->history, path, &run->sim, gs_text_string(&run->identity), keep,
                             error);
}

/* Pushing */

static gs_status push(gs_run *run, int64_t to, double longest, gs_error *error) {
    GS_TRY(gs_simulation_push(&run->sim, to, LEG_SECONDS, longest, error));
    const double began = gs_clock();
    const gs_status status = gs_history_append(&run->history, &run->sim, error);
    run->sim.cost.io_seconds += gs_clock() - began;
    return status;
}

/* An open end needs more room in the history's file now and then, and at last less. */
static gs_status resize_history(gs_run *run, gs_error *error) {
    gs_simulation *sim = &run->sim;
    sim->history.end = gs_config_planned_steps(&sim->config, sim->step);
    gs_history_close(&run->history);
    GS_TRY(gs_history_create(&run->history, run->folder.history.text, sim,
                             gs_text_string(&run->identity), gs_leads(), error));
    return push(run, sim->step, INFINITY, error);
}

/* A leg of no steps takes the first sample, and stops what meets the condition at the start. */
static gs_status begin(gs_run *run, gs_error *error) {
    const double began = gs_clock();
    GS_TRY(GS_LEAD(write_deck(run, error), error));
    GS_TRY(create_history(run, error));
    run->sim.cost.io_seconds += gs_clock() - began;
    const bool open = gs_config_is_open(&run->sim.config);
    GS_TRY(push(run, run->sim.step, INFINITY, error));
    if (open && gs_run_is_complete(run))
        GS_TRY(resize_history(run, error));
    GS_TRY(write_summary(run, error));
    return !run->resumed || gs_run_is_complete(run) ? write_snapshot(run, error) : GS_OK;
}

/* What the ranks have agreed on between two legs. */
typedef struct {
    double checkpointed; /* this rank's clock at the latest checkpoint */
    bool checkpoint_is_due;
    double longest;   /* seconds that the next leg may take */
    const char *stop; /* why the run has to stop now, or NULL */
} schedule;

static void look_at_clock(schedule *s, const gs_run *run) {
    const gs_config *c = &run->sim.config;
    /* Time for a snapshot, for a checkpoint that is slower than the last, and for leaving. */
    const double reserve = 4 * run->write_seconds + fmin(0.05 * c->wall_time, 20);
    struct {
        double signal, overdue, overtime;
    } worst = {gs_signal(), gs_clock() - s->checkpointed - c->checkpoint_every,
               gs_clock() - run->began + reserve - c->wall_time};
    gs_combine(&worst, 3, GS_FLOAT64, GS_MOST);
    s->checkpoint_is_due = worst.overdue >= 0;
    s->longest = fmin(-worst.overtime, s->checkpoint_is_due ? c->checkpoint_every : -worst.overdue);
    if (worst.signal > 0)
        s->stop = worst.signal == SIGUSR1   ? "signal USR1"
                  : worst.signal == SIGTERM ? "signal TERM"
                                            : "signal INT";
    else if (run->sim.leg > 0 && worst.overtime + fmax(run->sim.step_seconds, 0.01) >= 0)
        s->stop = "wall_time";
}

static gs_status go(gs_run *run, schedule *s, gs_progress *progress, gs_error *error) {
    const gs_simulation *sim = &run->sim;
    const gs_config *c = &sim->config;
    look_at_clock(s, run);
    while (!gs_run_is_complete(run) && !s->stop) {
        const int64_t snapshot =
            c->snapshot_every ? gs_next_multiple(sim->step, c->snapshot_every, c->steps) : c->steps;
        const bool open = gs_config_is_open(c);
        GS_TRY(push(run, snapshot < sim->history.end ? snapshot : sim->history.end, s->longest,
                    error));
        if (open && sim->step == sim->history.end)
            GS_TRY(resize_history(run, error));
        if (sim->step == snapshot || gs_run_is_complete(run))
            GS_TRY(write_snapshot(run, error));
        look_at_clock(s, run);
        if (s->checkpoint_is_due && !s->stop && !gs_run_is_complete(run)) {
            GS_TRY(write_checkpoint(run, error));
            GS_TRY(write_summary(run, error));
            s->checkpointed = gs_clock();
        }
        gs_progress_show(progress, gs_run_position(run).text, gs_simulation_share_done(sim));
    }
    return GS_OK;
}

gs_status gs_run_advance(gs_run *run, gs_error *error) {
    GS_TRY(begin(run, error));
    schedule s = {.checkpointed = gs_clock()};
    gs_progress progress = gs_progress_begin(gs_simulation_share_done(&run->sim));
    const gs_status status = go(run, &s, &progress, error);
    gs_progress_end(&progress);
    GS_TRY(status);

    gs_outcome outcome;
    GS_TRY(write_checkpoint(run, error));
    GS_TRY(gs_simulation_measure(&run->sim, &outcome, error));
    gs_report_outcome(run, &outcome, s.stop);
    gs_review_outcome(&run->sim, &outcome);
    return GS_LEAD(write_json(run, &outcome, gs_run_is_complete(run), error), error);
}
