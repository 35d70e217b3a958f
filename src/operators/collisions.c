/* Applies collisions between a batch's steps. The change that a collision makes in an invariant is
 * added to its reference value, so that the drift measures only the integrator's error. */
#include "core/vmath.h"
#include "operators/moments.h"
#include "operators/operators.h"
#include "physics/collisions/collide.h"

typedef struct {
    gs_collision collision;
    GS_ROWS(profiles, GS_PROFILES);
    GS_ROWS(state, GS_MAX_VARIABLES); /* before it */
    GS_ROWS(before, GS_MAX_INVARIANTS);
    GS_ROWS(after, GS_MAX_INVARIANTS);
    GS_ROWS(to_ions, 1);
    GS_ROWS(p_phi, 2); /* before and after, for profiles */
    bool collided[GS_LANES];
} event;

static void seed_lanes(const gs_batch *b, uint64_t seed, int64_t step, gs_random_source *from) {
    const double *salt = b->column[GS_COL_SALT];
    for (int i = 0; i < b->stepper.tile.width; i++) {
        const uint64_t id = b->ensemble->id[b->index[i < b->count ? i : 0]];
        from[i] = (gs_random_source){seed, id, step, salt[i]};
    }
}

/* Finds the lanes that collided. Those outside the plasma, or that fail, get their state back. */
static void accept_or_undo(gs_batch *b, event *e, gs_cause *causes) {
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    for (int i = 0; i < tile->width; i++) {
        const double ne = e->profiles[GS_NE][i];
        e->collided[i] = gs_plasma_is_believable(e->profiles, i) &&
                         gs_lane_is_finite(tile->z, model->nvariables, i) &&
                         gs_lane_is_finite(e->after, model->ninvariants, i);
        causes[i] = !e->collided[i]               ? (ne == 0 ? GS_NO_CAUSE : GS_NO_PLASMA)
                    : e->collision.thermalised[i] ? GS_SLOWED
                                                  : GS_NO_CAUSE;
        for (int j = 0; !e->collided[i] && j < model->nvariables; j++)
            tile->z[j][i] = e->state[j][i];
    }
    tile->cached = 0;
}

/* The ions are credited with whatever energy the electrons did not get, including the potential
 * energy of a gyrocenter's displacement and the work on a rotating plasma. The reference invariants
 * keep their absolute error, which may be large beside a slowed particle's energy. So without an
 * electric field the reference energy, which a step projects to, keeps its relative error instead.
 * So it does in Boozer coordinates with a potential, where the splitting takes the kinetic energy
 * from it. */
static void update_tallies(gs_batch *b, event *e) {
    const gs_ensemble *ensemble = b->ensemble;
    const gs_model *model = ensemble->model;
    double *reference = b->column[GS_COL_REFERENCE_ENERGY], *scale = b->column[GS_COL_SCALE];
    for (int i = 0; i < b->stepper.tile.width; i++) {
        if (!e->collided[i])
            continue;
        const double before = e->before[0][i], after = e->after[0][i];
        const double to_electrons = e->collision.to_electrons[0][i];
        e->to_ions[0][i] = -gs_energy_error(model, before, after - before) - to_electrons;
        b->column[GS_COL_TO_ELECTRONS][i] += to_electrons;
        b->column[GS_COL_TO_IONS][i] += e->to_ions[0][i];
        if (b->column[GS_COL_RATE_SUM])
            b->column[GS_COL_RATE_SUM][i] += e->collision.rate[0][i];
        for (int c = 0; c < model->ninvariants; c++)
            b->stepper.initial[c][i] += e->after[c][i] - e->before[c][i];
        const double K = e->collision.kinetic[0][i];
        const double kinetic =
            gs_gamma_varies(model) ? gs_kinetic(K, gs_per_rest_energy(model)) : K;
        if (!model->field->electric)
            reference[i] = before > 0 ? after * (reference[i] / before) : after;
        else if (model->boozer) /* the shift across B hardly changes Phi */
            reference[i] =
                after + (reference[i] - before) * fmin(kinetic / (kinetic + before - after), 1);
        else
            reference[i] = b->stepper.initial[0][i];
        scale[i] = gs_max(kinetic, scale[i]);
    }
}

/* A gyrocenter's shift may take it through the wall or over the edge. A hand-over there is left to
 * the next step. */
static void find_losses(gs_batch *b, const event *e, int64_t step, gs_cause *causes) {
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    bool near[GS_LANES];
    if (model->escaped && !model->successor && model->escaped(model, tile, b->fates))
        for (int i = 0; i < b->count; i++)
            if (b->fates[i] != GS_RUNNING)
                causes[i] = gs_batch_escape(b, i);
    if (!model->wall ||
        !gs_wall_screen(model->wall, e->state, tile->z, model->cylindrical, near, tile->width))
        return;
    for (int i = 0; i < b->count; i++) {
        if (!near[i] || !e->collided[i])
            continue;
        b->hits[i] = gs_batch_cross_jump(b, e->state, i);
        if (b->hits[i].element < 0)
            continue;
        b->hits[i].share = 1; /* of the step, which the collision follows */
        b->hits[i].energy = gs_kinetic(e->collision.kinetic[0][i], gs_per_rest_energy(model));
        gs_batch_keep_hit(b, i, step);
        causes[i] = GS_MET_BOUNDARY;
    }
}

/* The histograms that gather what collisions take. Either may be NULL. */
typedef struct {
    const gs_histogram *histogram;
    size_t cells; /* of a thread's own. The profiles' follow the heating's */
} gatherer;

static void list_gatherers(const gs_operator *op, gatherer list[2]) {
    gs_histograms *set = op->output;
    const gs_histogram *heating = gs_histograms_heating(set), *profiles = set->profiles;
    list[0] = (gatherer){heating, heating ? gs_own_cells(heating, GS_HEATING_LAYERS) : 0};
    list[1] = (gatherer){profiles, profiles ? gs_own_cells(profiles, GS_COLLISION_LAYERS) : 0};
}

static void gather(const gs_batch *b, const gs_histogram *h, gs_fixed *own, const size_t *bins,
                   const event *e) {
    const size_t stride = gs_histogram_cell(h, 1, 0, 0);
    for (int i = 0; i < b->count; i++) {
        if (!e->collided[i])
            continue;
        const double weight = b->ensemble->weight[b->index[i]];
        const size_t cell = gs_histogram_cell(
            h, GS_TO_ELECTRONS, bins[i], h->moments ? b->ensemble->id[b->index[i]] % GS_GROUPS : 0);
        gs_histogram_add(h, own, cell, weight, e->collision.to_electrons[0][i] / GS_ENERGY_UNIT, 1);
        gs_histogram_add(h, own, cell + stride, weight, e->to_ions[0][i] / GS_ENERGY_UNIT, 1);
        if (h->moments)
            gs_histogram_add(h, own, cell + 2 * stride, weight,
                             (e->p_phi[0][i] - e->p_phi[1][i]) / GS_MOMENTUM_UNIT, 1);
    }
}

static void find_invariants(const gs_model *model, gs_tile *tile, gs_row *invariants,
                            double *p_phi) {
    GS_ROWS(observed, GS_OBSERVABLES);
    const bool conserved = model->ninvariants > 1; /* what a wave has given cancels in a change */
    model->invariants(model, tile, invariants);
    if (p_phi && !conserved)
        gs_observe_state(model, tile, 1U << GS_SEE_P_PHI, observed);
    if (p_phi)
        gs_rows_copy((gs_row *)p_phi, conserved ? invariants + 1 : observed + GS_SEE_P_PHI, 1,
                     tile->width);
}

static void collide(const gs_operator *op, gs_batch *b, void *own, int64_t step, gs_cause *causes) {
    const gs_collisions *collisions = op->input;
    gatherer to[2];
    list_gatherers(op, to);
    const gs_histogram *heating = to[0].histogram, *profiles = to[1].histogram;
    const gs_model *model = b->ensemble->model;
    const gs_evaluation now = gs_batch_evaluation(b, step);
    gs_tile *tile = &b->stepper.tile;
    size_t bins[2][GS_LANES];
    event e;
    gs_background_at(collisions->background, model, tile, &now, e.profiles, b->work);
    if (!gs_row_any(e.profiles[GS_NE], tile->width))
        return;
    if (heating)
        gs_histogram_locate(heating, model, tile, &now, b->work, bins[0]);
    const bool own_bins = profiles && !gs_suits_profiles(heating);
    if (own_bins)
        gs_histogram_locate(profiles, model, tile, &now, b->work, bins[1]);
    e.collision.profiles = e.profiles;
    for (int i = 0; i < tile->width; i++)
        e.collision.duration[0][i] =
            (double)collisions->every * b->plan->dt * gs_lane_factor(b, GS_COL_STRIDE, i);
    seed_lanes(b, collisions->seed, step, e.collision.from);

    gs_rows_copy(e.state, tile->z, model->nvariables, tile->width);
    find_invariants(model, tile, e.before, profiles ? e.p_phi[0] : NULL);
    gs_collide(collisions, model, tile, &e.collision);
    find_invariants(model, tile, e.after, profiles ? e.p_phi[1] : NULL);

    accept_or_undo(b, &e, causes);
    update_tallies(b, &e);
    if (heating)
        gather(b, heating, to[0].cells ? own : NULL, bins[0], &e);
    if (profiles)
        gather(b, profiles, to[1].cells ? (gs_fixed *)own + to[0].cells : NULL, bins[own_bins], &e);
    if (model->motion == GS_GYROCENTER)
        find_losses(b, &e, step, causes);
}

static int64_t next_collision(const gs_operator *op, const void *own, int64_t step) {
    return gs_next_collision(step, ((const gs_collisions *)op->input)->every);
}

static void apply(const gs_operator *op, gs_batch *b, void *own, int64_t step) {
    gs_cause causes[GS_LANES] = {GS_NO_CAUSE};
    collide(op, b, own, step, causes);
    gs_batch_retire_all(b, causes, step);
}

static void merge(const gs_operator *op, const void *own) {
    gatherer to[2];
    list_gatherers(op, to);
    gs_histogram_merge(to[0].histogram, own, to[0].cells);
    if (to[1].cells)
        gs_histogram_merge(to[1].histogram, (const gs_fixed *)own + to[0].cells, to[1].cells);
}

gs_operator gs_collisions_operator(const gs_collisions *collisions, gs_histograms *set) {
    gs_operator op = {collisions,
                      set,
                      .work_rows = gs_background_work_rows(collisions->background),
                      .next = next_collision,
                      .apply = apply,
                      .merge = merge};
    gatherer to[2];
    list_gatherers(&op, to);
    op.own_bytes = (to[0].cells + to[1].cells) * sizeof(gs_fixed);
    return op;
}
