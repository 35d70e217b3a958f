#include "diagnostics/outcome.h"

#include <math.h>

#include "core/team.h"
#include "physics/motion/field.h"
#include "push/monitor.h"

#define NO_ENERGY 1e-6   /* an H0 below this share of the scale was meant to be 0 */
#define NEGLIGIBLE 1e-12 /* of the scale, for unresolved energy, as in a pulse's tail */

typedef struct {
    const gs_ensemble *ensemble;
    double dt;
    gs_extremes *extremes;
} survey;

#define MAXIMA ((int)(offsetof(gs_extremes, unresolved) / sizeof(double)))

static void merge(gs_extremes *into, const gs_extremes *part) {
    for (int k = 0; k < MAXIMA; k++)
        ((double *)into)[k] = fmax(((double *)into)[k], ((const double *)part)[k]);
    into->unresolved += part->unresolved;
    into->coarse += part->coarse;
}

/* An error in the first invariant over a scale, both as energies. */
static double share_of(const gs_model *model, double H0, double error, double scale) {
    return gs_energy_peak(model, H0, error) / gs_energy_of(model, scale);
}

/* A particle that has left the grid has no field, so only its recorded values count. */
static gs_extremes extremes_of(const gs_ensemble *e, size_t p, double H, const gs_monitor *monitor,
                               int i) {
    const bool on_grid = gs_cause_fate(e->cause[p]) != GS_LEFT_GRID;
    const double H0 = gs_ensemble_value(e, GS_COL_FIRST_INVARIANTS, p);
    const double error = fabs(H - gs_ensemble_value(e, GS_COL_REFERENCE, p));
    const double present = monitor->first_scale[0][i], seen = gs_ensemble_value(e, GS_COL_SCALE, p);
    const double scale = seen == 0 ? present
                         : on_grid ? gs_scale_after(seen, error, monitor, i)
                                   : seen;
    gs_extremes r = {.energy = gs_energy_of(e->model, scale), .kinetic = scale};
    const bool sound = on_grid && error <= GS_BLOW_UP * scale;
    if (e->place[GS_COL_DRIFT_ENERGY] >= 0)
        r.kinetic =
            fmax(gs_ensemble_value(e, GS_COL_DRIFT_ENERGY, p), sound * monitor->with_drift[0][i]);
    if (e->place[GS_COL_GYRATION] >= 0)
        r.gyration =
            fmax(gs_ensemble_value(e, GS_COL_GYRATION, p), on_grid * monitor->gyration[0][i]);
    r.coarse = gs_is_coarse(gs_steps_per_gyration(r.gyration));
    r.gamma_error = gs_ensemble_value(e, GS_COL_GAMMA_ERROR, p);
    r.line_error = gs_ensemble_value(e, GS_COL_LINE_ERROR, p);
    r.unresolved = gs_ensemble_value(e, GS_COL_UNRESOLVED, p) > NEGLIGIBLE * scale;
    /* Between checks an energy can have become NaN, which is the worst drift of all. */
    const double peak = fmax(error, gs_ensemble_value(e, GS_COL_PEAK, p));
    r.drift = isnan(error) ? INFINITY : share_of(e->model, H0, peak, scale);
    const double work = gs_counts_work(e->model)
                            ? fabs(e->model->mass * gs_ensemble_column(e, GS_COL_STATE, GS_WORK)[p])
                            : 0;
    if (on_grid && fabs(H0) > NO_ENERGY * scale)
        r.final_drift = share_of(e->model, H0, error, fmax(fabs(H0) + work, present));
    if (gs_ensemble_has(e, GS_PROJECTED))
        r.unprojected = share_of(e->model, H0, gs_ensemble_value(e, GS_COL_UNPROJECTED, p), scale);
    const gs_geometry *torus = e->model->field->geometry;
    if (torus && e->model->ninvariants > 1 && e->model->charge != 0)
        r.displacement = gs_ensemble_column(e, GS_COL_PEAK, 1)[p] /
                         fabs(e->model->charge * (torus->psi[1] - torus->psi[0]));
    return r;
}

static void survey_tile(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(H0, 1);
    GS_ROWS(invariants, GS_MAX_INVARIANTS);
    const survey *s = context;
    const gs_ensemble *e = s->ensemble;
    const gs_model *model = e->model;
    gs_ensemble_load(e, tile, first, count);
    gs_row_load(H0[0], gs_ensemble_column(e, GS_COL_REFERENCE, 0) + first, count);
    model->invariants(model, tile, invariants);
    gs_monitor monitor;
    gs_monitor_measure(model, tile, H0[0], s->dt, true, &monitor);

    gs_extremes most = {0};
    for (int i = 0; i < count; i++) {
        if (!gs_has_started(gs_cause_fate(e->cause[first + i])))
            continue;
        const gs_extremes one = extremes_of(e, first + i, invariants[0][i], &monitor, i);
        merge(&most, &one);
    }
#pragma omp critical(gs_merge_extremes)
    merge(s->extremes, &most);
}

gs_status gs_extremes_measure(gs_extremes *extremes, const gs_ensemble *ensemble, double dt,
                              gs_error *error) {
    *extremes = (gs_extremes){0};
    if (!ensemble->model->field)
        return GS_OK;
    GS_TRY(gs_agree(gs_for_tiles(ensemble->model, 0, ensemble->count, survey_tile,
                                 &(survey){ensemble, dt, extremes}, error),
                    error));
    gs_combine(extremes, MAXIMA, GS_FLOAT64, GS_MOST);
    gs_combine(&extremes->unresolved, 1, GS_UINT64, GS_SUM);
    gs_combine(&extremes->coarse, 1, GS_UINT64, GS_SUM);
    return GS_OK;
}
