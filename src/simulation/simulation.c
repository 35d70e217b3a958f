/* The life of a simulation, in order: start, settle, prepare, push. */
#include "simulation/simulation.h"

#include <omp.h>
#include <stdlib.h>

#include "core/clock.h"
#include "core/shared.h"
#include "core/table.h"
#include "input/deck/deck.h"
#include "operators/operators.h"
#include "push/records.h"

#define MAX_TRACKED 100000     /* rank 0 writes the tracks */
#define CHECKED_STARTS 1000000 /* by --check, of an ensemble that does not fit in memory */
#define SCRATCH_BYTES 24       /* for each particle, to find repeated ids or to rank the drifts */
#define KEPT_BYTES 150         /* more where results are kept: its start, and a caller's copies */

/* A leg takes every particle from memory and back, which costs as much as a few cheap steps. So a
 * large ensemble gets longer legs. */
#define LEG_SECONDS_EACH 1.25e-6 /* for each of a thread's running particles */
#define LONGEST_LEG_SECONDS 15
#define LEG_GROWTH 16

#define OUTER_STEPS 96 /* the fewest in a transit, after a hand-over */

/* Memory */

static bool any_formula_uses(const gs_config *c, int observable) {
    bool used = gs_expression_uses(c->stop_when, observable) ||
                gs_expression_uses(c->section.formula, observable);
    for (int k = 0; k < c->histograms.count; k++)
        used |= gs_expression_uses(c->histograms.list[k].expression, observable);
    return used;
}

gs_ensemble gs_simulation_lay_out(const gs_simulation *sim, uint64_t count) {
    const gs_config *c = &sim->config;
    const unsigned traits =
        (any_formula_uses(c, GS_SEE_TURNS) ? GS_COUNTS_TURNS : 0) |
        (any_formula_uses(c, GS_SEE_BOUNCES) ? GS_COUNTS_BOUNCES : 0) |
        (gs_config_collides(c) ? GS_COLLIDES : 0) |
        (gs_config_has_profiles(c) ? GS_KEEPS_BIRTHS : 0) |
        (c->beam.count > 0 ? GS_BEAM | GS_KEEPS_BIRTHS : 0) | (c->own_steps.on ? GS_OWN_STEPS : 0) |
        (c->method->needs == GS_NEEDS_GRADIENTS || c->stepped->stages[0] ? GS_PROJECTED : 0);
    return gs_ensemble_lay_out(c->stepped, traits, count);
}

double gs_simulation_section_bytes(const gs_simulation *sim) {
    const gs_config *c = &sim->config;
    const double points =
        fmin((double)c->section_points, GS_MAX_SECTION_POINTS / fmax((double)c->track, 1));
    return points > 0 ? gs_sections_bytes(c->stepped, (double)c->track, points) : 0;
}

/* Besides the histograms' fixed-point sums, writing them needs one layer as doubles. */
double gs_simulation_memory(const gs_simulation *sim, uint64_t count) {
    const gs_histograms *set = &sim->config.histograms;
    const gs_ensemble e = gs_simulation_lay_out(sim, count);
    gs_records records;
    gs_records_list(&records, &e, 0);
    const double share = (double)gs_layout_share(&e.layout, count);
    const double buffers = (double)gs_table_buffer_bytes(&e.layout, records.count);
    double bins = 0;
    for (int k = 0; k < set->count; k++)
        bins = fmax(bins, (double)set->list[k].bins + 1);
    return share * (double)(gs_ensemble_bytes_each(&e) + (sim->keeps_results ? KEPT_BYTES : 0)) +
           fmax(share * SCRATCH_BYTES, buffers) +
           2 * gs_simulation_section_bytes(sim) / gs_ranks() +
           (double)set->ncells * sizeof(gs_fixed) + bins * sizeof(double);
}

gs_status gs_simulation_allocate(gs_simulation *sim, uint64_t count, gs_error *error) {
    gs_config *c = &sim->config;
    gs_status status =
        gs_node_check_memory(gs_simulation_memory(sim, count), gs_shared_bytes(), error);
    if (status != GS_OK && sim->only_checks && count > CHECKED_STARTS) {
        gs_warn(sim, "%s. Only the first %d starts were checked", error->message, CHECKED_STARTS);
        count = CHECKED_STARTS;
        status = GS_OK;
    }
    sim->ensemble = gs_simulation_lay_out(sim, count);
    if (status != GS_OK || gs_agree(gs_ensemble_allocate(&sim->ensemble, error), error) != GS_OK) {
        gs_config_blame(c, "particles", c->particle_file ? "file" : "count", error);
        return GS_NO_MEMORY;
    }
    c->histograms.cells = calloc(c->histograms.ncells + 1, sizeof(gs_fixed));
    return GS_ALLOCATED(c->histograms.cells, error);
}

/* Starting */

static gs_status load_starts(gs_simulation *sim, gs_source **source, gs_error *error) {
    const gs_status status = gs_source_open(source, &sim->config, error);
    if (status != GS_OK && sim->config.particle_file)
        gs_config_blame(&sim->config, "particles", "file", error);
    GS_TRY(status);
    (*source)->cancelled = sim->cancelled;
    GS_TRY(gs_simulation_allocate(sim, (*source)->count, error));
    GS_TRY(gs_source_load(*source, &sim->ensemble, &sim->survey, error));
    gs_warn_lines(sim, &(*source)->warnings);
    return GS_OK;
}

gs_status gs_simulation_start(gs_simulation *sim, gs_error *error) {
    gs_source *source = NULL;
    const gs_status status = load_starts(sim, &source, error);
    const uint64_t count = source ? source->count : 0;
    gs_source_close(source);
    GS_TRY(status);
    GS_TRY(gs_review_starts(sim, error));
    GS_TRY(gs_review_plasma(sim, error));
    GS_TRY(gs_simulation_settle(sim, count, error));
    return sim->only_checks ? GS_OK : gs_simulation_prepare(sim, error);
}

/* Among the running particles, in a model whose first variable is rho, or R outside. */
static double largest_rho(const gs_ensemble *ensemble) {
    double rho = 0;
    for (size_t k = 0; k < ensemble->nlive; k++)
        rho = fmax(rho, gs_ensemble_value(ensemble, GS_COL_STATE, ensemble->live[k]));
    gs_combine(&rho, 1, GS_FLOAT64, GS_MOST);
    return fmin(rho, 1);
}

gs_status gs_simulation_settle(gs_simulation *sim, uint64_t count, gs_error *error) {
    gs_config *c = &sim->config;
    if (c->dt_is_default)
        gs_config_choose_step(c, sim->survey.speed, largest_rho(&sim->ensemble));
    GS_TRY(gs_config_settle(c, count, gs_first_gyration(sim), sim->survey.speed, error));
    gs_config_settle_collisions(c, sim->collisions_needed);
    gs_config_settle_own_steps(c);
    const int64_t most =
        (int64_t)fmin(MAX_TRACKED, GS_MAX_SECTION_POINTS / fmax((double)c->section_points, 1));
    if (sim->keeps_results && most > 0 && c->track > most) { /* released pushers ignored `track` */
        c->track = most;
        gs_warn(sim, "only the first %" PRId64 " particles are tracked", most);
    }
    if (c->track > MAX_TRACKED)
        return gs_bad_key(c->deck, GS_IN_OUTPUT, "track", error,
                          "at most %d particles can be tracked; for more, use snapshot_every",
                          MAX_TRACKED);
    if ((double)c->track * (double)c->section_points > GS_MAX_SECTION_POINTS)
        return gs_bad_key(c->deck, GS_IN_OUTPUT, "section_points", error,
                          "track times section_points may be at most %d", GS_MAX_SECTION_POINTS);
    return GS_OK;
}

gs_status gs_simulation_prepare(gs_simulation *sim, gs_error *error) {
    gs_config *c = &sim->config;
    gs_ensemble *e = &sim->ensemble;
    const int64_t end = sim->keeps_results ? INT64_MAX : gs_config_planned_steps(c, sim->step);
    e->step = sim->step;
    sim->history = gs_history_begin(e, c->dt, c->history_every, end, (size_t)c->track);
    sim->history.pictures = &c->beam.pictures;
    c->histograms.unit = gs_fixed_unit(gs_largest(e->weight, e->count));
    if (c->section_points == 0)
        return GS_OK;
    return gs_agree(gs_sections_create(&sim->sections, e->model, c->section, sim->history.ntracked,
                                       (size_t)c->section_points, error),
                    error);
}

/* Pushing */

/* Operators that are due at the same step act in this order. */
static void list_operators(gs_simulation *sim, gs_push_plan *plan) {
    gs_config *c = &sim->config;
    gs_operator *op = plan->operators;
    *op++ = gs_monitoring_operator(c->stepped, plan);
    if (gs_config_collides(c))
        *op++ = gs_collisions_operator(&c->collisions, &c->histograms);
    for (gs_histogram *h = c->histograms.list; h < gs_histograms_end(&c->histograms); h++)
        *op++ = gs_sampling_operator(h);
    if (c->own_steps.on)
        *op++ = gs_own_steps_operator(&c->own_steps);
    if (c->section_points > 0)
        *op++ = gs_sections_operator(&sim->sections);
    if (sim->history.count > sim->history.pending)
        *op++ = gs_history_operator(&sim->history);
    plan->noperators = (int)(op - plan->operators);
}

/* Nothing is known of a step's cost before one is taken, so the first leg has only one. */
static int64_t plan_leg(gs_simulation *sim, double usual, double longest) {
    double load = (double)sim->ensemble.nlive / omp_get_max_threads();
    gs_combine(&load, 1, GS_FLOAT64, GS_MOST);
    const double aim =
        fmin(fmax(usual, fmin(LEG_SECONDS_EACH * load, LONGEST_LEG_SECONDS)), longest);
    const double most = fmin(LEG_GROWTH * (double)sim->leg, 0x1p53);
    sim->leg = (int64_t)fmax(1, fmin(aim / sim->step_seconds, most));
    return isinf(aim) ? INT64_MAX : sim->leg;
}

gs_status gs_simulation_push(gs_simulation *sim, int64_t to, double usual, double longest,
                             gs_error *error) {
    const gs_config *c = &sim->config;
    const int64_t from = sim->step, leg = to > from ? plan_leg(sim, usual, longest) : 0;
    const double began = gs_clock(), cpu_began = gs_cpu_seconds();
    const int64_t sampled = sim->history.latest;
    const bool was_open = gs_config_is_open(c);
    to = to - from > leg ? from + leg : to;
    sim->broken = true;
    GS_TRY(gs_history_schedule(&sim->history, &to, error));

    gs_push_plan plan = {c->method, c->dt, c->drift_every, .stop_when = c->stop_when,
                         .seed = c->seed};
    if (c->stepped->stages[0]) {
        plan.outer_method = gs_method_default(c->stepped->stages[1]);
        plan.outer_substeps = (int)fmin(ceil(OUTER_STEPS / gs_steps_per_transit(sim) - 1e-9), 1000);
    }
    list_operators(sim, &plan);
    uint64_t particle_steps = 0;
    const gs_status status =
        gs_ensemble_push(&sim->ensemble, &plan, from, to, &particle_steps, error);
    double cpu_seconds = gs_cpu_seconds() - cpu_began;
    GS_TRY(gs_agree(status, error));
    sim->step = to;
    gs_simulation_take_stock(sim, from);
    if (was_open && !gs_config_is_open(c))
        GS_TRY(gs_history_cut(&sim->history, sim->step, sampled, error));
    GS_TRY(gs_history_complete(&sim->history, &sim->ensemble, sim->time, error));
    sim->broken = false;

    double seconds = gs_clock() - began;
    gs_combine(&seconds, 1, GS_FLOAT64, GS_MOST);
    gs_combine(&cpu_seconds, 1, GS_FLOAT64, GS_SUM);
    gs_combine(&particle_steps, 1, GS_UINT64, GS_SUM);
    if (to > from)
        sim->step_seconds = fmax(seconds, 1e-9) / (double)(to - from);
    sim->cost.push_seconds += seconds;
    sim->cost.push_cpu_seconds += cpu_seconds;
    sim->cost.particle_steps += particle_steps;
    return GS_OK;
}

gs_status gs_simulation_measure(gs_simulation *sim, gs_outcome *outcome, gs_error *error) {
    const gs_config *c = &sim->config;
    const gs_histograms *set = &c->histograms;
    GS_TRY(gs_outcome_measure(outcome, &sim->ensemble, c->dt, error));
    if (set->count == 0)
        return GS_OK;
    GS_TRY(gs_histograms_close(set, &sim->ensemble, sim->step, c->dt, error));
    for (int k = 0; gs_leads() && k < set->count; k++)
        outcome->coverage[k] = gs_histogram_coverage(&set->list[k]);
    if (gs_leads() && set->profiles)
        outcome->totals = gs_profiles_total(set->profiles, c->stepped, c->dt);
    return gs_histograms_reopen(set, &sim->ensemble, sim->step, c->dt, error);
}

void gs_simulation_release(gs_simulation *sim) {
    gs_results_free(&sim->sections.arrays);
    gs_history_destroy(&sim->history);
    gs_ensemble_destroy(&sim->ensemble);
    gs_config_destroy(&sim->config);
    gs_text_free(&sim->warnings);
}
