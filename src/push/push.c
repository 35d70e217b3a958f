#include "push/push.h"

#include <omp.h>
#include <stdlib.h>

#include "push/batch.h"

/* Full tiles, unless narrower ones would share a small ensemble more evenly among the threads. */
static size_t particles_per_tile(size_t nlive, size_t threads) {
    const size_t rounds = (nlive + threads * GS_LANES - 1) / (threads * GS_LANES);
    return (size_t)gs_tile_width((int)((nlive + rounds * threads - 1) / (rounds * threads)));
}

/* A thread takes several tiles at once, for fast memory access, but few, to balance the load. */
static size_t tiles_per_turn(size_t ntiles, size_t threads) {
    const size_t share = ntiles / (256 * threads);
    return share < 1 ? 1 : share > 32 ? 32 : share;
}

/* Some particles that one model steps. */
typedef struct {
    gs_ensemble *ensemble;
    const gs_push_plan *plan;
    const size_t *index;
    size_t count;
    const gs_model *former; /* from which they have just been handed over, or NULL */
} group;

typedef struct {
    int64_t from, to;
    uint64_t particle_steps;
    bool stopped, out_of_memory;
} leg;

static void push_group(group g, leg *l) {
    const gs_push_plan *plan = g.plan;
    const size_t nlive = g.count, threads = (size_t)omp_get_max_threads();
    if (nlive == 0)
        return;
    const size_t lanes = particles_per_tile(nlive, threads), ntiles = (nlive + lanes - 1) / lanes;

#pragma omp parallel if (ntiles > 1)
    {
        gs_batch batch;
        gs_error unused;
        const bool ready = gs_batch_create(&batch, g.ensemble, plan, &unused) == GS_OK;
        bool retired = false;

#pragma omp for schedule(dynamic, tiles_per_turn(ntiles, threads)) nowait
        for (size_t t = 0; t < ntiles; t++) {
            const int count = (int)(nlive - t * lanes < lanes ? nlive - t * lanes : lanes);
            if (!ready)
                continue;
            if (g.former) {
                gs_batch_take_over(&batch, g.former, g.index + t * lanes, count, l->to);
                continue;
            }
            gs_batch_load(&batch, g.index + t * lanes, count);
            gs_batch_advance(&batch, l->from, l->to);
            gs_batch_store(&batch);
            retired |= batch.count < count;
        }

#pragma omp critical(gs_merge_batches)
        {
            for (int k = 0; ready && k < plan->noperators; k++)
                if (plan->operators[k].merge)
                    plan->operators[k].merge(&plan->operators[k], batch.own[k]);
            l->particle_steps += batch.particle_steps;
            l->out_of_memory |= !ready;
            l->stopped |= retired;
        }
        gs_batch_destroy(&batch);
    }
}

/* Of the particles that were running before the push, lists those in a stage that have a cause. */
static size_t select_live(const gs_ensemble *e, int stage, gs_cause cause, size_t *index) {
    const double *stages = gs_ensemble_column(e, GS_COL_STATE, GS_STAGE);
    size_t count = 0;
    for (const size_t *p = e->live; p < e->live + e->nlive; p++)
        if (stages[*p] == stage && e->cause[*p] == cause)
            index[count++] = *p;
    return count;
}

/* Each stage sees the ensemble's own columns, with its model and the traits that apply to it. */
static void push_stages(gs_ensemble *e, const gs_push_plan *plan, leg *l) {
    gs_ensemble inner = *e, outer = *e;
    gs_push_plan beyond = *plan;
    inner.model = e->model->stages[0];
    inner.traits &= ~((gs_nears_later_wall(inner.model) ? 0U : GS_WALLED) | GS_LARMOR |
                      (plan->method->needs == GS_NEEDS_GRADIENTS ? 0U : GS_PROJECTED));
    outer.model = e->model->stages[1];
    beyond.method = plan->outer_method;
    beyond.substeps = plan->outer_substeps;
    if (e->model->wave)
        beyond.operators[beyond.noperators++] = gs_return_operator();
    size_t *index = malloc((e->nlive + 1) * sizeof *index);
    l->out_of_memory = !index;
    if (!index)
        return;
    push_group((group){&inner, plan, index, select_live(e, 0, GS_NO_CAUSE, index), NULL}, l);
    push_group((group){&outer, &beyond, index, select_live(e, 1, GS_NO_CAUSE, index), NULL}, l);
    for (size_t waiting = 1; waiting > 0 && !l->out_of_memory;) {
        waiting = select_live(e, 0, GS_HANDED_OVER, index);
        push_group((group){&outer, &beyond, index, waiting, inner.model}, l);
        waiting = select_live(e, 1, GS_HANDED_OVER, index);
        push_group((group){&inner, plan, index, waiting, outer.model}, l);
    }
    free(index);
}

gs_status gs_ensemble_push(gs_ensemble *ensemble, const gs_push_plan *plan, int64_t from,
                           int64_t to, uint64_t *particle_steps, gs_error *error) {
    leg l = {.from = from, .to = to};
    ensemble->step = to;
    if (ensemble->model->stages[0])
        push_stages(ensemble, plan, &l);
    else
        push_group((group){ensemble, plan, ensemble->live, ensemble->nlive, NULL}, &l);
    *particle_steps += l.particle_steps;
    if (l.stopped)
        gs_ensemble_list_live(ensemble);
    return l.out_of_memory ? gs_no_memory(error) : GS_OK;
}
