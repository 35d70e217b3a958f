/* What a new run and a resumed one both need: their size, their block and their settled deck. */
#include "app/run.h"

#include <math.h>
#include <stdlib.h>

#include "app/console.h"
#include "core/memory.h"
#include "core/shared.h"
#include "core/team.h"
#include "core/vmath.h"
#include "output/histograms.h"
#include "output/snapshot.h"
#include "output/table.h"

#define MAX_TRACKED 100000     /* rank 0 writes the tracks */
#define CHECKED_STARTS 1000000 /* by --check, of an ensemble that does not fit in memory */
#define PASSING_BYTES 24       /* for each particle, to find repeated ids or to rank the drifts */

static gs_snapshot_size snapshot_size(const gs_run *run) {
    return gs_snapshot_measure(run->config.stepped, gs_config_extras(&run->config));
}

static double section_bytes(const gs_run *run) {
    const gs_config *c = &run->config;
    const double points =
        fmin((double)c->section_points, GS_MAX_SECTION_POINTS / fmax((double)c->track, 1));
    return points > 0 ? gs_sections_bytes(c->stepped, (double)c->track, points) : 0;
}

double gs_run_memory(const gs_run *run, uint64_t count) {
    const gs_model *model = run->config.stepped;
    const gs_layout layout = gs_layout_deal(count, 0, gs_ranks());
    const double share = (double)gs_layout_share(&layout, count);
    const double buffers = (double)gs_table_buffer_bytes(&layout, snapshot_size(run).ncolumns);
    return share * (double)gs_ensemble_bytes_each(model, gs_config_extras(&run->config)) +
           fmax(share * PASSING_BYTES, buffers) + 2 * section_bytes(run) / gs_ranks() +
           gs_histograms_bytes(&run->config.histograms);
}

gs_history_plan gs_run_history_plan(const gs_run *run) {
    const gs_config *c = &run->config;
    return (gs_history_plan){.model = c->stepped,
                             .identity = gs_text_string(&run->identity),
                             .dt = c->dt,
                             .steps = c->steps,
                             .every = c->history_every,
                             .ntracked = (size_t)c->track};
}

double gs_run_snapshot_bytes(const gs_run *run) {
    return (double)run->config.count * (double)snapshot_size(run).bytes_each;
}

/* A new checkpoint lies beside the old one until it is whole. */
double gs_run_disk(const gs_run *run) {
    const gs_config *c = &run->config;
    const gs_history_plan history = gs_run_history_plan(run);
    const double steps = (double)(c->steps - run->record.step);
    const double snapshots =
        !run->resumed + (c->snapshot_every ? ceil(steps / (double)c->snapshot_every) : steps > 0);
    const double checkpoint =
        (double)(gs_ensemble_bytes_each(c->stepped, gs_config_extras(&run->config)) -
                 sizeof *run->block.ensemble.live);
    const double metadata = 16e3 * (snapshots + 3);
    return snapshots * gs_run_snapshot_bytes(run) +
           (double)c->count * (2 - run->resumed) * checkpoint + gs_history_bytes(&history) +
           2 * section_bytes(run) + gs_histograms_bytes(&c->histograms) + metadata;
}

gs_status gs_run_blame_starts(const gs_run *run, gs_status status, gs_error *error) {
    if (status != GS_OK)
        gs_config_blame(&run->config, "particles", run->config.particle_file ? "file" : "count",
                        error);
    return status;
}

gs_status gs_run_allocate(gs_run *run, uint64_t count, gs_error *error) {
    gs_block *block = &run->block;
    block->collective = run->config.collective;
    block->layout = gs_layout_deal(count, gs_rank(), gs_ranks());
    gs_status status = gs_node_check_memory(gs_run_memory(run, count), gs_shared_bytes(), error);
    if (status != GS_OK && run->options.task == GS_DO_CHECK && count > CHECKED_STARTS) {
        gs_warn(run, "%s. Only the first %d starts were checked", error->message, CHECKED_STARTS);
        block->layout = gs_layout_deal(CHECKED_STARTS, gs_rank(), gs_ranks());
        status = GS_OK;
    }
    if (status == GS_OK)
        status = gs_agree(gs_ensemble_create(
                              &block->ensemble, run->config.stepped, gs_config_extras(&run->config),
                              gs_layout_share(&block->layout, block->layout.total), error),
                          error);
    GS_TRY(gs_run_blame_starts(run, status, error));
    const gs_histograms *set = &run->config.histograms;
    if (set->count == 0)
        return GS_OK;
    block->histograms =
        (gs_accumulator){.set = set, .cells = calloc(set->ncells, sizeof(gs_fixed))};
    return GS_ALLOCATED(block->histograms.cells, error);
}

gs_status gs_run_begin_histograms(gs_run *run, gs_error *error) {
    gs_block *block = &run->block;
    bool there;
    if (!block->histograms.cells)
        return GS_OK;
    block->histograms.unit =
        gs_fixed_unit(gs_largest(block->ensemble.weight, block->ensemble.count));
    return GS_LEAD(gs_folder_inspect_extra(run->folder.histograms.text, &there, error), error);
}

gs_status gs_run_begin_sections(gs_run *run, gs_error *error) {
    const gs_config *c = &run->config;
    const char *path = run->folder.sections.text;
    if (c->section_points == 0)
        return GS_OK;
    bool there = false;
    GS_TRY(GS_LEAD(gs_folder_inspect_extra(path, &there, error), error));
    gs_broadcast(&there, sizeof there);
    GS_TRY(gs_sections_create(&run->sections, &run->block, c->section, (size_t)c->track,
                              (size_t)c->section_points, error));
    if (run->resumed && there)
        return gs_sections_load(&run->sections, path, &run->block, gs_text_string(&run->identity),
                                gs_time_at(run->record.step, c->dt), error);
    if (run->resumed)
        gs_warn(run, "%s is missing, so the sections start here", path);
    return GS_OK;
}

gs_status gs_run_settle(gs_run *run, uint64_t count, gs_error *error) {
    const gs_review review = gs_run_review(run);
    GS_TRY(gs_review_settle(&review, count, error));
    if (run->config.track > MAX_TRACKED) {
        gs_error_set(error, -1, "at most %d particles can be tracked; for more, use snapshot_every",
                     MAX_TRACKED);
        gs_config_blame(&run->config, "output", "track", error);
        return GS_BAD_INPUT;
    }
    if ((double)run->config.track * (double)run->config.section_points > GS_MAX_SECTION_POINTS) {
        gs_error_set(error, -1, "track times section_points may be at most %d",
                     GS_MAX_SECTION_POINTS);
        gs_config_blame(&run->config, "output", "section_points", error);
        return GS_BAD_INPUT;
    }
    gs_config_identity(&run->config, &run->identity);
    return gs_agree(run->identity.failed ? gs_no_memory(error) : GS_OK, error);
}
