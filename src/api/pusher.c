/* A pusher: a simulation that is configured by a struct, starts from the caller's arrays, and keeps
 * no history. A gs_pusher is a gs_handle. */
#include <math.h>
#include <stdlib.h>

#include "api/simulation.h"
#include "api/spec.h"
#include "push/view.h"

/* Particles on their way in or out. */
typedef struct {
    gs_simulation *sim;
    gs_particles arrays;
    gs_start start;
} transfer;

static gs_status read_arrays(const gs_model *model, const gs_particles *given, gs_particles *arrays,
                             gs_error *error) {
    GS_TRY(GS_SPEC_COPY(gs_particles, invariant_drift_max, arrays, given));
    if (arrays->momenta && !gs_has_particles(model))
        return gs_bad_input(error, "momenta applies only to particles in a field");
    arrays->stride += arrays->stride == 0;
    return GS_OK;
}

static gs_status compile_stop(gs_config *config, const gs_model *model, const gs_pusher_spec *spec,
                              gs_error *error) {
    gs_names names = {0};
    GS_TRY(gs_names_read(&names, spec->constants, error));
    return gs_spec_blame(
        gs_stop_compile(model, spec->stop_when, &names.scope, &config->stop_when, NULL, error),
        "stop_when", -1, error);
}

static gs_status configure(gs_config *config, const gs_model *model, const gs_pusher_spec *given,
                           gs_error *error) {
    gs_pusher_spec spec;
    GS_TRY(GS_SPEC_COPY(gs_pusher_spec, constants, &spec, given));
    if (spec.dt == 0 || !isfinite(spec.dt))
        return gs_bad_input(error, "dt must be finite and not 0, but is %g", spec.dt);
    if (spec.drift_every < 0)
        return gs_bad_input(error, "drift_every cannot be negative");
    const gs_method *method = gs_method_default(model);
    if (spec.method)
        GS_TRY(gs_method_find(spec.method, &method, error));
    if (spec.stop_when)
        GS_TRY(compile_stop(config, model, &spec, error));
    config->method = method;
    config->dt = spec.dt;
    config->drift_every = spec.drift_every ? spec.drift_every : gs_method_drift_every(method);
    return gs_config_match_method(config, model, error);
}

static void take_tile(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(values, GS_MAX_VARIABLES);
    static const uint64_t no_ids[GS_LANES] = {0}; /* nothing is drawn at random */
    const transfer *t = context;
    for (int j = 0; j < t->start.ngiven; j++)
        for (int i = 0; i < tile->width; i++)
            values[j][i] =
                t->arrays.coordinates[j][(first + (i < count ? i : 0)) * t->arrays.stride];
    gs_start_place(&t->start, tile, no_ids, values, NULL);
    gs_ensemble_admit(&t->sim->ensemble, tile, first, count);
}

static gs_status take_starts(gs_simulation *sim, const gs_particles *starts, gs_error *error) {
    const gs_model *model = sim->config.stepped;
    transfer t = {.sim = sim};
    GS_TRY(read_arrays(model, starts, &t.arrays, error));
    static const char *const momenta[][6] = {[GS_ORBIT] = {"x", "y", "z", "px", "py", "pz"},
                                             [GS_GYROCENTER] = {"x", "y", "z", "ppar", "mu"}};
    const char *const *names = t.arrays.momenta ? momenta[model->motion] : model->names;
    const int count = gs_coordinate_count(model);
    for (int j = 0; j < count && t.arrays.count > 0; j++)
        if (!t.arrays.coordinates || !t.arrays.coordinates[j])
            return gs_bad_item(error, j, "coordinates: there is no array for %s", names[j]);
    GS_TRY(gs_start_plan(&t.start, model, GS_FROM_DECK, names, count, 0, error));
    sim->ensemble = gs_simulation_lay_out(sim, t.arrays.count);
    GS_TRY(gs_ensemble_allocate(&sim->ensemble, error));
    GS_TRY(gs_for_tiles(model, 0, t.arrays.count, take_tile, &t, error));
    gs_ensemble_list_live(&sim->ensemble);
    return GS_OK;
}

gs_status gs_pusher_create(const gs_model *model, const gs_pusher_spec *spec,
                           const gs_particles *starts, gs_pusher **pusher, gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    *pusher = NULL;
    if (!model)
        return gs_bad_input(error, "the model is NULL");
    gs_handle *h = calloc(1, sizeof *h);
    if (!h)
        return gs_no_memory(error);
    gs_status status = configure(&h->sim.config, model, spec, error);
    if (status == GS_OK)
        status = take_starts(&h->sim, starts, error);
    if (status == GS_OK)
        *pusher = (gs_pusher *)h;
    else
        gs_simulation_destroy(&h->sim);
    return status;
}

void gs_pusher_destroy(gs_pusher *pusher) {
    gs_simulation_destroy((gs_simulation *)pusher);
}

gs_status gs_pusher_advance(gs_pusher *pusher, int64_t steps, gs_error *error) {
    if (!pusher)
        return gs_bad_input(GS_ERROR_OR_SPARE(error), "the pusher is NULL");
    /* A pusher has no end, so GS_TO_THE_END is refused as any negative number is. */
    return gs_simulation_advance((gs_simulation *)pusher, steps < 0 ? INT64_MIN : steps, 0, error);
}

static void give_row(double *array, size_t stride, size_t first, const double *row, int count) {
    for (int i = 0; array && i < count; i++)
        array[(first + i) * stride] = row[i];
}

static void give_tile(gs_tile *tile, size_t first, int count, void *context) {
    const transfer *t = context;
    const gs_particles *to = &t->arrays;
    const gs_ensemble *ensemble = &t->sim->ensemble;
    const gs_model *model = ensemble->model;
    gs_view view;
    gs_ensemble_view(ensemble, tile, first, count, &view);
    if (!gs_ensemble_has(ensemble, GS_PROJECTED))
        gs_row_fill(view.unprojected[0], NAN, tile->width);
    if (!model->time_dependent)
        gs_row_fill(view.work[0], 0, tile->width);
    for (int j = GS_VX; to->momenta && j < gs_moving_count(model); j++)
        for (int i = 0; i < count; i++)
            view.coordinates[j][i] = view.momentum[j - GS_VX][i];

    give_row(to->work, 1, first, view.work[0], count);
    for (int j = 0; to->coordinates && j < gs_coordinate_count(model); j++)
        give_row(to->coordinates[j], to->stride, first, view.coordinates[j], count);
    give_row(to->energy, 1, first, view.invariant[0], count);
    give_row(to->drift, 1, first, view.drift[0], count);
    give_row(to->drift_max, 1, first, view.drift_max[0], count);
    give_row(to->drift_unprojected, 1, first, view.unprojected[0], count);
    for (int c = 1; to->invariant_drift_max && c < model->ninvariants; c++)
        give_row(to->invariant_drift_max[c - 1], 1, first, view.drift_max[c], count);
    for (size_t p = first; p < first + count; p++) {
        const gs_fate fate = gs_cause_fate(ensemble->cause[p]);
        if (to->fate)
            to->fate[p] = fate;
        if (to->stop_time)
            to->stop_time[p] =
                fate == GS_RUNNING ? NAN : gs_time_at(ensemble->stop_step[p], t->sim->config.dt);
    }
}

gs_status gs_pusher_read(const gs_pusher *pusher, const gs_particles *into, gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    transfer t = {.sim = (gs_simulation *)pusher};
    if (!pusher || t.sim->broken)
        return gs_bad_input(error, "%s",
                            pusher ? "an earlier push ran out of memory" : "the pusher is NULL");
    const gs_ensemble *ensemble = &t.sim->ensemble;
    GS_TRY(read_arrays(ensemble->model, into, &t.arrays, error));
    if (t.arrays.count != ensemble->count)
        return gs_bad_input(error, "count is %zu, but the pusher has %zu particles", t.arrays.count,
                            ensemble->count);
    return gs_for_tiles(ensemble->model, 0, t.arrays.count, give_tile, &t, error);
}

const char *gs_pusher_reason(const gs_pusher *pusher, size_t particle) {
    const gs_simulation *sim = (const gs_simulation *)pusher;
    return sim && particle < sim->ensemble.count ? gs_cause_text(sim->ensemble.cause[particle])
                                                 : NULL;
}
