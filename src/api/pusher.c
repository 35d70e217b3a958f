/* The calling program's arrays, through the same starts, push and view as the program's own. */
#include <math.h>
#include <stdlib.h>

#include "api/spec.h"
#include "input/quantities.h"
#include "push/push.h"
#include "push/stop.h"

#define MAX_STEPS (INT64_C(1) << 53) /* so that a step's number is exact as a double */

struct gs_pusher {
    gs_ensemble ensemble;
    gs_push_plan plan;
    gs_expression *stop_when;
    int64_t step;
    bool broken; /* a push ran out of memory, and left its particles at different steps */
};

/* Particles on their way in or out. */
typedef struct {
    gs_pusher *pusher;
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

static gs_status compile_stop(gs_pusher *pusher, const gs_model *model, const gs_pusher_spec *spec,
                              gs_error *error) {
    gs_names names = {0};
    GS_TRY(gs_names_read(&names, spec->constants, error));
    return gs_spec_blame(
        gs_stop_compile(model, spec->stop_when, &names.scope, &pusher->stop_when, NULL, error),
        "stop_when", -1, error);
}

static gs_status make_plan(gs_pusher *pusher, const gs_model *model, const gs_pusher_spec *given,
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
        GS_TRY(compile_stop(pusher, model, &spec, error));
    pusher->plan = (gs_push_plan){.method = method,
                                  .dt = spec.dt,
                                  .drift_every = spec.drift_every ? spec.drift_every
                                                                  : gs_method_drift_every(method),
                                  .stop_when = pusher->stop_when};
    return GS_OK;
}

static void take_tile(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(values, GS_MAX_VARIABLES);
    static const uint64_t no_ids[GS_LANES] = {0}; /* nothing is drawn at random */
    const transfer *t = context;
    for (int j = 0; j < t->start.ngiven; j++)
        for (int i = 0; i < tile->width; i++)
            values[j][i] =
                t->arrays.coordinates[j][(first + (i < count ? i : 0)) * t->arrays.stride];
    gs_start_place(&t->start, tile, no_ids, values);
    gs_ensemble_admit(&t->pusher->ensemble, tile, first, count);
}

static gs_status take_starts(gs_pusher *pusher, const gs_model *model, const gs_particles *starts,
                             gs_error *error) {
    transfer t = {.pusher = pusher};
    GS_TRY(read_arrays(model, starts, &t.arrays, error));
    static const char *const momenta[][6] = {[GS_ORBIT] = {"x", "y", "z", "px", "py", "pz"},
                                             [GS_GYROCENTER] = {"x", "y", "z", "ppar", "mu"}};
    const char *const *names = t.arrays.momenta ? momenta[model->motion] : model->names;
    const int count = gs_coordinate_count(model);
    for (int j = 0; j < count && t.arrays.count > 0; j++)
        if (!t.arrays.coordinates || !t.arrays.coordinates[j])
            return gs_bad_item(error, j, "coordinates: there is no array for %s", names[j]);
    GS_TRY(gs_start_plan(&t.start, model, GS_FROM_DECK, names, count, 0, error));
    GS_TRY(
        gs_ensemble_create(&pusher->ensemble, model,
                           gs_extras_for(pusher->plan.method, pusher->stop_when, NULL, NULL, false),
                           t.arrays.count, error));
    GS_TRY(gs_for_tiles(model, 0, t.arrays.count, take_tile, &t, error));
    gs_ensemble_list_live(&pusher->ensemble);
    return GS_OK;
}

static gs_status set_up(gs_pusher *pusher, const gs_model *model, const gs_pusher_spec *spec,
                        const gs_particles *starts, gs_error *error) {
    const gs_model *stepped;
    GS_TRY(make_plan(pusher, model, spec, error));
    GS_TRY(gs_method_match(pusher->plan.method, model, &stepped, error));
    return take_starts(pusher, stepped, starts, error);
}

gs_status gs_pusher_create(const gs_model *model, const gs_pusher_spec *spec,
                           const gs_particles *starts, gs_pusher **pusher, gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    *pusher = NULL;
    if (!model)
        return gs_bad_input(error, "the model is NULL");
    gs_pusher *fresh = calloc(1, sizeof *fresh);
    if (!fresh)
        return gs_no_memory(error);
    const gs_status status = set_up(fresh, model, spec, starts, error);
    if (status == GS_OK)
        *pusher = fresh;
    else
        gs_pusher_destroy(fresh);
    return status;
}

void gs_pusher_destroy(gs_pusher *pusher) {
    if (!pusher)
        return;
    gs_ensemble_destroy(&pusher->ensemble);
    gs_expression_destroy(pusher->stop_when);
    free(pusher);
}

static gs_status check_usable(const gs_pusher *pusher, gs_error *error) {
    if (!pusher)
        return gs_bad_input(error, "the pusher is NULL");
    return pusher->broken ? gs_bad_input(error, "an earlier push ran out of memory") : GS_OK;
}

gs_status gs_pusher_advance(gs_pusher *pusher, int64_t steps, gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    GS_TRY(check_usable(pusher, error));
    if (steps < 0)
        return gs_bad_input(error, "steps cannot be negative; a negative dt goes back in time");
    if (steps > MAX_STEPS - pusher->step)
        return gs_bad_input(error, "a pusher takes at most 2^53 steps");
    uint64_t particle_steps = 0;
    const gs_status status = gs_ensemble_push(&pusher->ensemble, &pusher->plan, pusher->step,
                                              pusher->step + steps, NULL, &particle_steps, error);
    pusher->step += steps;
    pusher->broken = status != GS_OK;
    return status;
}

static void give_row(double *array, size_t stride, size_t first, const double *row, int count) {
    for (int i = 0; array && i < count; i++)
        array[(first + i) * stride] = row[i];
}

static void give_tile(gs_tile *tile, size_t first, int count, void *context) {
    const transfer *t = context;
    const gs_particles *to = &t->arrays;
    const gs_ensemble *ensemble = &t->pusher->ensemble;
    const gs_model *model = ensemble->model;
    gs_view view;
    gs_ensemble_view(ensemble, tile, first, count, &view);
    if (!ensemble->projected)
        gs_row_fill(view.unprojected[0], NAN, tile->width);
    if (!model->time_dependent)
        gs_row_fill(view.work[0], 0, tile->width);
    for (int j = GS_VX; to->momenta && j < gs_moving_count(model); j++)
        for (int i = 0; i < count; i++)
            view.coordinates[j][i] = model->mass * view.momentum[j - GS_VX][i];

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
                fate == GS_RUNNING ? NAN : gs_time_at(ensemble->stop_step[p], t->pusher->plan.dt);
    }
}

gs_status gs_pusher_read(const gs_pusher *pusher, const gs_particles *into, gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    GS_TRY(check_usable(pusher, error));
    transfer t = {.pusher = (gs_pusher *)pusher};
    GS_TRY(read_arrays(pusher->ensemble.model, into, &t.arrays, error));
    if (t.arrays.count != pusher->ensemble.count)
        return gs_bad_input(error, "count is %zu, but the pusher has %zu particles", t.arrays.count,
                            pusher->ensemble.count);
    return gs_for_tiles(pusher->ensemble.model, 0, t.arrays.count, give_tile, &t, error);
}

const char *gs_pusher_reason(const gs_pusher *pusher, size_t particle) {
    if (!pusher || particle >= pusher->ensemble.count)
        return NULL;
    return gs_cause_text(pusher->ensemble.cause[particle]);
}
