#include "push/view.h"

#include "core/vmath.h"
#include "physics/motion/observe.h"

/* A particle without a state shows the coordinates that it was given, no invariants and no drift.
 * It may have no B, so a gyrocenter's gamma leaves mu out. */
static void view_stateless(const gs_model *model, const gs_tile *tile, int i, gs_view *view) {
    double gamma = 1;
    for (int j = 0; j < model->nvariables; j++)
        view->coordinates[j][i] = tile->z[j][i];
    for (int j = GS_VX; model->field && j < gs_moving_count(model); j++) {
        view->momentum[j - GS_VX][i] = model->mass * tile->z[j][i];
        gamma = model->c > 0 ? hypot(gamma, tile->z[j][i] / model->c) : 1;
    }
    for (int j = GS_VX; model->field && j < gs_moving_count(model); j++)
        view->coordinates[j][i] /= gamma;
    for (int c = 0; c < model->ninvariants; c++) {
        view->invariant[c][i] = NAN;
        view->drift[c][i] = view->drift_max[c][i] = 0;
    }
    view->toroidal_momentum[0][i] = view->gamma[0][i] = NAN;
    for (int j = 0; j < GS_FURTHER_TRACKED; j++)
        view->further[j][i] = NAN;
}

static void view_coordinates(const gs_model *model, gs_tile *tile, gs_view *view) {
    gs_find_coordinates(model, tile, view->coordinates);
    for (int j = model->nvariables; j < 3; j++)
        gs_row_fill(view->coordinates[j], 0, tile->width);
    for (int j = GS_VX; model->field && j < gs_moving_count(model); j++)
        GS_EACH_LANE (i, tile->width)
            view->momentum[j - GS_VX][i] = model->mass * view->coordinates[j][i];
    if (model->c > 0)
        gs_to_velocities(model, tile, view->coordinates, view->gamma[0]);
}

void gs_user_coordinates(const gs_model *model, gs_tile *tile, gs_row *coordinates) {
    GS_ROWS(gamma, 1);
    gs_find_coordinates(model, tile, coordinates);
    if (model->c > 0)
        gs_to_velocities(model, tile, coordinates, gamma[0]);
}

static const int WAVE_TRACKED[GS_WAVE_TRACKED] = {GS_SEE_RHO, GS_SEE_THETA_B, GS_SEE_WAVE_PHASE,
                                                  GS_SEE_ENERGY, GS_SEE_P_PHI};

void gs_find_further_tracked(const gs_model *model, gs_tile *tile, gs_row *further) {
    GS_ROWS(observed, GS_OBSERVABLES);
    unsigned wanted = 0;
    if (model->flux)
        model->flux(model, tile, further);
    if (!model->wave)
        return;
    for (int k = 0; k < GS_WAVE_TRACKED; k++)
        wanted |= 1U << WAVE_TRACKED[k];
    gs_observe_state(model, tile, wanted, observed);
    for (int k = 0; k < GS_WAVE_TRACKED; k++)
        gs_rows_copy(further + (model->flux ? GS_FLUX_ROWS : 0) + k, observed + WAVE_TRACKED[k], 1,
                     tile->width);
}

void gs_fill_track(double *track, const gs_model *model, const gs_row *coordinates,
                   const gs_row *further, int lane) {
    const int moving = gs_moving_count(model);
    for (int j = 0; j < gs_track_variables(model); j++)
        track[j] = j < moving ? coordinates[j][lane] : further[j - moving][lane];
}

void gs_name_track_variables(gs_results *results, const char *name, const gs_model *model,
                             bool clock) {
    const char *names[GS_MAX_VARIABLES + 1];
    const int moving = gs_moving_count(model), placed = moving + (model->flux ? GS_FLUX_ROWS : 0);
    for (int j = 0; j < gs_track_variables(model); j++)
        names[j] = j < moving   ? model->names[j]
                   : j < placed ? gs_flux_names[j - moving]
                                : gs_observables[WAVE_TRACKED[j - placed]].name;
    names[gs_track_variables(model)] = "clock";
    gs_results_add_names(results, name, names, gs_track_variables(model) + clock);
}

static void view_drifts(const gs_ensemble *ensemble, size_t first, int count, gs_view *view) {
    const gs_model *model = ensemble->model;
    for (int c = 0; c < model->ninvariants; c++) {
        const double *initial = gs_ensemble_column(ensemble, GS_COL_REFERENCE, c) + first;
        const double *origin = gs_ensemble_column(ensemble, GS_COL_FIRST_INVARIANTS, c) + first;
        const double *peaks = gs_ensemble_column(ensemble, GS_COL_PEAK, c) + first;
        for (int i = 0; i < count; i++) {
            double H0 = origin[i], error = view->invariant[c][i] - initial[i], peak = peaks[i];
            if (c == 0 && model->constant_gamma) {
                error = gs_energy_error(model, H0, error);
                peak = gs_energy_peak(model, H0, peak);
                H0 = gs_energy_of(model, H0);
            }
            view->drift[c][i] = gs_relative(error, H0);
            view->drift_max[c][i] = gs_relative(gs_max(fabs(error), peak), H0);
        }
    }
    for (int i = 0; gs_ensemble_has(ensemble, GS_PROJECTED) && i < count; i++) {
        const double H0 = gs_ensemble_value(ensemble, GS_COL_FIRST_INVARIANTS, first + i);
        const double peak = gs_ensemble_value(ensemble, GS_COL_UNPROJECTED, first + i);
        view->unprojected[0][i] =
            gs_relative(gs_energy_peak(model, H0, peak), gs_energy_of(model, H0));
    }
}

void gs_ensemble_view(const gs_ensemble *ensemble, gs_tile *tile, size_t first, int count,
                      gs_view *view) {
    const gs_model *model = ensemble->model;
    gs_ensemble_load(ensemble, tile, first, count);
    model->invariants(model, tile, view->invariant);
    if (model->toroidal_momentum)
        model->toroidal_momentum(model, tile, view->toroidal_momentum[0]);
    gs_find_further_tracked(model, tile, view->further);
    view_coordinates(model, tile, view);
    view_drifts(ensemble, first, count, view);

    for (int i = 0; model->constant_gamma && i < count; i++)
        view->invariant[0][i] = gs_energy_of(model, view->invariant[0][i]);
    for (int i = 0; gs_counts_work(model) && i < count; i++)
        view->invariant[0][i] += view->work[0][i] = model->mass * tile->z[GS_WORK][i];
    for (int i = 0; model->wave && i < count; i++) {
        view->work[1][i] = model->mass * tile->z[GS_IMPULSE][i];
        view->wave_time[0][i] = tile->z[GS_T][i];
        if (model->ninvariants > 1)
            view->invariant[1][i] += view->work[1][i];
    }
    for (int i = 0; i < count; i++)
        if (ensemble->cause[first + i] &&
            gs_is_stateless(gs_cause_fate(ensemble->cause[first + i])))
            view_stateless(model, tile, i, view);
}
