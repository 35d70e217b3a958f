#include "app/reach.h"

#include <math.h>

#include "ensemble/watch.h"
#include "parallel/team.h"

typedef struct {
    const gs_ensemble *ensemble;
    double dt;
    gs_reach *reach;
} survey;

static void merge(gs_reach *into, const gs_reach *part) {
    into->kinetic = fmax(into->kinetic, part->kinetic);
    into->gyration = fmax(into->gyration, part->gyration);
    into->drift = fmax(into->drift, part->drift);
    into->unprojected = fmax(into->unprojected, part->unprojected);
    into->coarse += part->coarse;
}

/* Off the grid there is no field to look at. */
static gs_reach reach_of(const gs_ensemble *e, size_t p, double H, double kinetic,
                         double gyration) {
    const int n = e->model->nvariables, ninvariants = e->model->ninvariants;
    const bool on_grid = gs_cause_fate(e->cause[p]) != GS_LEFT_GRID;
    const double error = fabs(H - gs_ensemble_column(e, n)[p]);
    gs_reach r = {.kinetic = gs_ensemble_column(e, e->watched.kinetic)[p]};
    if (on_grid || r.kinetic == 0)
        r.kinetic = fmax(r.kinetic, kinetic);
    if (e->watched.gyration >= 0)
        r.gyration = fmax(gs_ensemble_column(e, e->watched.gyration)[p], on_grid ? gyration : 0);
    r.coarse = gs_is_coarse(gs_steps_per_gyration(r.gyration));
    /* Between checks an energy can have become NaN, which is the worst drift of all. */
    r.drift = isnan(error) ? INFINITY
                           : fmax(error, gs_ensemble_column(e, n + ninvariants)[p]) / r.kinetic;
    if (e->projected)
        r.unprojected = gs_ensemble_column(e, n + 2 * ninvariants)[p] / r.kinetic;
    return r;
}

static void survey_tile(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(H0, 1);
    GS_ROWS(invariants, GS_MAX_INVARIANTS);
    const survey *s = context;
    const gs_ensemble *e = s->ensemble;
    const gs_model *model = e->model;
    for (int j = 0; j < model->nvariables; j++)
        gs_row_load(tile->z[j], gs_ensemble_column(e, j) + first, count);
    gs_row_load(H0[0], gs_ensemble_column(e, model->nvariables) + first, count);
    model->invariants(model, tile, invariants);
    gs_sight later, never_seen;
    gs_look(model, tile, H0[0], s->dt, false, &later);
    const double *seen = gs_ensemble_column(e, e->watched.kinetic) + first;
    bool all_seen = true;
    for (int i = 0; i < count; i++)
        all_seen &= seen[i] > 0;
    if (!all_seen)
        gs_look(model, tile, H0[0], s->dt, true, &never_seen);

    gs_reach most = {0};
    for (int i = 0; i < count; i++) {
        if (gs_cause_fate(e->cause[first + i]) == GS_INVALID)
            continue;
        const gs_sight *sight = all_seen || seen[i] > 0 ? &later : &never_seen;
        const gs_reach one =
            reach_of(e, first + i, invariants[0][i], sight->kinetic[0][i], sight->gyration[0][i]);
        merge(&most, &one);
    }
#pragma omp critical(gs_merge_reach)
    merge(s->reach, &most);
}

gs_status gs_reach_measure(gs_reach *reach, const gs_ensemble *ensemble, double dt,
                           gs_error *error) {
    *reach = (gs_reach){0};
    if (!ensemble->model->field)
        return GS_OK;
    GS_TRY(gs_agree(gs_for_tiles(ensemble->model, 0, ensemble->count, survey_tile,
                                 &(survey){ensemble, dt, reach}, error),
                    error));
    gs_combine(&reach->kinetic, 1, MPI_DOUBLE, MPI_MAX);
    gs_combine(&reach->gyration, 1, MPI_DOUBLE, MPI_MAX);
    gs_combine(&reach->drift, 1, MPI_DOUBLE, MPI_MAX);
    gs_combine(&reach->unprojected, 1, MPI_DOUBLE, MPI_MAX);
    gs_combine(&reach->coarse, 1, MPI_UINT64_T, MPI_SUM);
    return GS_OK;
}
