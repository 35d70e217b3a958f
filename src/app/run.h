/* One run of the program, from the deck to the summary. Its functions are collective. */
#ifndef GS_APP_RUN_H
#define GS_APP_RUN_H

#include "app/options.h"
#include "output/checkpoint.h"
#include "output/folder.h"
#include "output/histograms.h"
#include "output/history.h"
#include "output/sections.h"
#include "simulation/review.h"

typedef struct {
    gs_options options;
    gs_config config;
    gs_text identity;
    gs_block block;
    gs_record record;
    gs_section_store sections; /* if the deck asks for them */
    bool resumed;              /* from a checkpoint */
    bool already_done;         /* there is nothing to resume */
    bool finished;             /* it is at its end, and all but the summary is written */
    double write_seconds;      /* the longest that a snapshot or checkpoint has taken */

    /* Rank 0's. */
    gs_folder folder;
    gs_stale_files stale; /* what it clears from there before it begins */
    gs_history history;
    gs_coverage coverage[GS_MAX_HISTOGRAMS + 1];
    gs_text warnings;
    gs_text start_warnings; /* those that a resumed run cannot find again */
} gs_run;

/* prepare.c: everything that can refuse a run, before any of its files is written. It leaves the
 * particles in the block, and unless the task is --check, the folder locked. */
gs_status gs_run_prepare(gs_run *run, gs_error *error);

/* run.c: checks the memory, then makes the block for `count` particles, or for --check, those that
 * fit. */
gs_status gs_run_allocate(gs_run *run, uint64_t count, gs_error *error);

/* Unless the status is GS_OK, puts the place of particles.file or count before the message. */
gs_status gs_run_blame_starts(const gs_run *run, gs_status status, gs_error *error);

/* Settles the configuration and its identity, once run->record.survey is known. */
gs_status gs_run_settle(gs_run *run, uint64_t count, gs_error *error);

/* Makes room for the sections, if any, once the block has its particles. */
gs_status gs_run_begin_sections(gs_run *run, gs_error *error);

/* Likewise, readies the histograms. */
gs_status gs_run_begin_histograms(gs_run *run, gs_error *error);

/* Bytes that the run needs: of memory on each rank, and of disk. */
double gs_run_memory(const gs_run *run, uint64_t count);
double gs_run_disk(const gs_run *run);
double gs_run_snapshot_bytes(const gs_run *run);

/* Without the ids. */
gs_history_plan gs_run_history_plan(const gs_run *run);

/* resume.c: takes up the folder's checkpoint. */
gs_status gs_run_resume(gs_run *run, gs_error *error);

/* Refuses to start a folder's run again if that would lose something. */
gs_status gs_run_check_restart(const gs_run *run, gs_error *error);

/* On rank 0: clears the folder of what the run replaces. */
gs_status gs_run_clear(gs_run *run, gs_error *error);

/* What, besides the deck, decides a result's last bits. */
extern const char gs_build[];

/* advance.c: pushes and writes until the end, a signal or the wall time. */
gs_status gs_run_advance(gs_run *run, gs_error *error);

/* Before the push: the step up to which the folder's files are kept, or -1. A killed run may have
 * left snapshots beyond its checkpoint, which would pass for this run's latest. */
static inline int64_t gs_run_kept(const gs_run *run) {
    return run->resumed ? run->record.step : -1;
}

static inline bool gs_run_is_complete(const gs_run *run) {
    return run->record.step >= run->config.steps;
}

#endif
