/* Collisions between a batch's steps. What one changes in an invariant is added to that invariant's
 * initial value, so that the drift stays the integrator's own. */
#include "core/vmath.h"
#include "physics/collisions/collide.h"
#include "push/batch.h"

typedef struct {
    gs_collision collision;
    GS_ROWS(profiles, GS_PROFILES);
    GS_ROWS(state, GS_MAX_VARIABLES); /* before it */
    GS_ROWS(before, GS_MAX_INVARIANTS);
    GS_ROWS(after, GS_MAX_INVARIANTS);
    GS_ROWS(to_ions, 1);
    bool collided[GS_LANES];
} event;

static void name_sources(const gs_batch *b, int64_t step, gs_random_source *from) {
    const double *salt = b->row[b->ensemble->books.salt];
    for (int i = 0; i < b->stepper.tile.width; i++) {
        const uint64_t id = b->ensemble->id[b->index[i < b->count ? i : 0]];
        from[i] = (gs_random_source){b->plan->collisions->seed, id, step, salt[i]};
    }
}

/* Lanes outside the plasma get their bits back, and so do those that fail. */
static void settle(gs_batch *b, event *e, gs_cause *causes) {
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

/* The ions get whatever the electrons did not, and so what a gyrocenter's shift takes from a
 * potential. The energy that steers a step keeps its relative error, where the drift keeps its
 * absolute one, which may be much of what is left of a fast particle's energy. */
static void keep_books(gs_batch *b, event *e) {
    const gs_ensemble *ensemble = b->ensemble;
    const gs_model *model = ensemble->model;
    double *steering = b->row[ensemble->books.steering], *scale = b->row[ensemble->watched.scale];
    for (int i = 0; i < b->stepper.tile.width; i++) {
        if (!e->collided[i])
            continue;
        const double before = e->before[0][i], after = e->after[0][i];
        const double to_electrons = e->collision.to_electrons[0][i];
        e->to_ions[0][i] = -gs_energy_error(model, before, after - before) - to_electrons;
        b->row[ensemble->books.to_electrons][i] += to_electrons;
        b->row[ensemble->books.to_ions][i] += e->to_ions[0][i];
        for (int c = 0; c < model->ninvariants; c++)
            b->stepper.initial[c][i] += e->after[c][i] - e->before[c][i];
        steering[i] = model->field->electric ? b->stepper.initial[0][i]
                      : before > 0           ? after * (steering[i] / before)
                                             : after;
        const double K = e->collision.kinetic[0][i];
        scale[i] =
            gs_max(gs_gamma_varies(model) ? gs_kinetic(K, gs_per_rest_energy(model)) : K, scale[i]);
    }
}

/* A gyrocenter's shift may take it through the wall or over the edge. */
static void find_losses(gs_batch *b, const event *e, int64_t step, gs_cause *causes) {
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    bool near[GS_LANES];
    if (model->escaped && model->escaped(model, tile, b->fates))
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

static void gather_heating(const gs_batch *b, const gs_histogram *heating, const size_t *bins,
                           const event *e) {
    for (int i = 0; i < b->count; i++) {
        const double weight = b->ensemble->weight[b->index[i]];
        if (!e->collided[i])
            continue;
        gs_gather_energy(&b->gathering, heating, GS_TO_ELECTRONS, bins[i], weight,
                         e->collision.to_electrons[0][i]);
        gs_gather_energy(&b->gathering, heating, GS_TO_IONS, bins[i], weight, e->to_ions[0][i]);
    }
}

void gs_batch_collide(gs_batch *b, int64_t step, gs_cause *causes) {
    const gs_collisions *collisions = b->plan->collisions;
    const gs_histogram *heating = gs_histograms_heating(b->gathering.set);
    const gs_model *model = b->ensemble->model;
    const gs_evaluation now = gs_batch_evaluation(b, step);
    gs_tile *tile = &b->stepper.tile;
    size_t bins[GS_LANES];
    event e;
    gs_background_at(collisions->background, model, tile, now.t, e.profiles, b->condition);
    if (!gs_row_any(e.profiles[GS_NE], tile->width))
        return;
    if (heating)
        gs_histogram_locate(heating, model, tile, &now, b->condition, bins);
    e.collision.profiles = e.profiles;
    e.collision.duration = (double)collisions->every * b->plan->dt;
    name_sources(b, step, e.collision.from);

    gs_rows_copy(e.state, tile->z, model->nvariables, tile->width);
    model->invariants(model, tile, e.before);
    gs_collide(collisions, model, tile, &e.collision);
    model->invariants(model, tile, e.after);

    settle(b, &e, causes);
    keep_books(b, &e);
    if (heating)
        gather_heating(b, heating, bins, &e);
    if (model->motion == GS_GYROCENTER)
        find_losses(b, &e, step, causes);
}
