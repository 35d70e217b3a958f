/* Between what users give or see, and what the ensemble keeps. */
#include <string.h>

#include "core/random.h"
#include "core/vmath.h"
#include "physics/motion/observe.h"
#include "push/ensemble.h"

static void survey_lanes(const gs_model *model, gs_tile *tile, const gs_row *coordinates,
                         const unsigned char *causes, int count, gs_survey *survey) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    if (model->motion == GS_FIELDLINE) {
        survey->speed = 1;
        return;
    }
    tile->cached = 0;
    model->field->evaluate(model->field, tile, coordinates, B, E);
    for (int i = 0; i < count; i++) {
        if (causes[i] != GS_NO_CAUSE)
            continue;
        const double size = sqrt(gs_dot(B, B, i));
        double square =
            model->motion == GS_ORBIT ? 0 : 2 * coordinates[GS_MU][i] * size / model->mass;
        for (int j = 3; j < gs_moving_count(model); j++)
            square += coordinates[j][i] * coordinates[j][i];
        const double gamma = gs_lorentz_at(model, sqrt(square));
        survey->gyrofrequency =
            fmax(survey->gyrofrequency, fabs(model->charge) * size / model->mass / gamma);
        survey->speed = fmax(survey->speed, sqrt(square) / gamma);
    }
}

static void start_angles(gs_ensemble *ensemble, const gs_row *x, size_t first, int count) {
    GS_ROWS(phi, 1);
    gs_row_atan2(phi[0], x[GS_Y], x[GS_X], gs_tile_width(count));
    double *angle = gs_ensemble_column(ensemble, ensemble->watched.angle) + first;
    double *first_angle = gs_ensemble_column(ensemble, ensemble->watched.first_angle) + first;
    for (int i = 0; i < count; i++)
        angle[i] = first_angle[i] = isfinite(phi[0][i]) ? phi[0][i] : 0;
}

/* A run that continues another counts its steps from 0 again, with the same seed and ids. The
 * random kicks therefore depend on the start too, or the second run would repeat the first's. */
static void open_books(gs_ensemble *e, const gs_row *x, size_t first, int count) {
    const int initial = e->model->nvariables, n = gs_coordinate_count(e->model);
    const size_t bytes = (size_t)count * sizeof *e->columns;
    for (int i = 0; i < count; i++) {
        double start[GS_MAX_VARIABLES];
        for (int j = 0; j < n; j++)
            start[j] = x[j][i];
        gs_ensemble_column(e, e->books.salt)[first + i] = gs_random_salt(start, n);
    }
    memcpy(gs_ensemble_column(e, e->books.steering) + first, gs_ensemble_column(e, initial) + first,
           bytes);
    for (int c = 0; c < e->model->ninvariants; c++)
        memcpy(gs_ensemble_column(e, e->books.origin + c) + first,
               gs_ensemble_column(e, initial + c) + first, bytes);
}

static void keep_kinetic(gs_ensemble *e, gs_tile *tile, const gs_row *x, size_t first, int count) {
    GS_ROWS(observed, GS_OBSERVABLES);
    gs_observe(e->model, tile, x, 1U << GS_SEE_ENERGY, observed);
    for (int i = 0; i < count; i++)
        gs_ensemble_column(e, e->first_kinetic)[first + i] =
            isfinite(observed[GS_SEE_ENERGY][i]) ? observed[GS_SEE_ENERGY][i] : 0;
}

/* A mesh may be an obstacle, so only an outline has an inside that particles must start in. */
static bool is_behind_wall(const gs_model *model, const gs_row *x, int i) {
    const gs_wall *wall = model->wall;
    return wall && !model->wall_is_limiter && gs_wall_is_outline(wall) &&
           gs_lane_is_finite(x, 3, i) &&
           gs_wall_side(wall, (const double[]){x[0][i], x[1][i], x[2][i]}) == GS_OUTSIDE;
}

gs_survey gs_ensemble_admit(gs_ensemble *ensemble, gs_tile *tile, size_t first, int count) {
    GS_ROWS(given, GS_MAX_VARIABLES);
    GS_ROWS(rates, GS_MAX_VARIABLES);
    GS_ROWS(invariants, GS_MAX_INVARIANTS);
    unsigned char fates[GS_LANES], *causes = ensemble->cause + first;
    const gs_model *model = ensemble->model;
    const int n = model->nvariables;

    gs_rows_copy(given, tile->z, n, tile->width);
    if (model->to_state)
        model->to_state(model, tile, tile->z);
    tile->cached = 0;
    const bool escaped = model->escaped && model->escaped(model, tile, fates);
    model->invariants(model, tile, invariants);
    if (model->rates)
        model->rates(model, tile, tile->z, rates);

    for (int i = 0; i < count; i++) {
        /* Outside a stellarator there is no B, and so no mu: that is not the start's fault. */
        const bool outside = causes[i] == GS_NO_CAUSE && ((escaped && fates[i] != GS_RUNNING) ||
                                                          is_behind_wall(model, given, i));
        if (!gs_lane_is_finite(given, outside && model->flux ? GS_Z + 1 : n, i))
            causes[i] = GS_IMPOSSIBLE_START;
        else if (outside)
            causes[i] = GS_OUTSIDE_START;
        else if (!gs_lane_is_finite(tile->z, n, i) ||
                 !gs_lane_is_finite(invariants, model->ninvariants, i) ||
                 !gs_lane_is_finite(rates, model->rates && !causes[i] ? model->ndynamic : 0, i))
            causes[i] = GS_SINGULAR_START;
        const bool valid = gs_cause_fate(causes[i]) != GS_INVALID;
        for (int j = 0; j < n; j++) {
            const double value = valid ? tile->z[j][i] : given[j][i];
            gs_ensemble_column(ensemble, j)[first + i] = isfinite(value) ? value : 0;
        }
        for (int c = 0; c < model->ninvariants; c++)
            gs_ensemble_column(ensemble, n + c)[first + i] = valid ? invariants[c][i] : 0;
    }

    if (ensemble->watched.angle >= 0)
        start_angles(ensemble, given, first, count);
    if (gs_ensemble_collides(ensemble))
        open_books(ensemble, given, first, count);
    if (ensemble->first_kinetic >= 0)
        keep_kinetic(ensemble, tile, given, first, count);

    gs_survey survey = {0};
    if (model->field)
        survey_lanes(model, tile, given, causes, count, &survey);
    return survey;
}

/* An invalid start shows the coordinates that it was given, no invariants and no drift. It may have
 * no B, so a gyrocenter's gamma leaves mu out. */
static void view_invalid(const gs_model *model, const gs_tile *tile, int i, gs_view *view) {
    double gamma = 1;
    for (int j = 0; j < model->nvariables; j++)
        view->coordinates[j][i] = tile->z[j][i];
    for (int j = GS_VX; model->field && j < gs_moving_count(model); j++) {
        view->momentum[j - GS_VX][i] = tile->z[j][i];
        gamma = model->c > 0 ? hypot(gamma, tile->z[j][i] / model->c) : 1;
    }
    for (int j = GS_VX; model->field && j < gs_moving_count(model); j++)
        view->coordinates[j][i] /= gamma;
    for (int c = 0; c < model->ninvariants; c++) {
        view->invariant[c][i] = NAN;
        view->drift[c][i] = view->drift_max[c][i] = 0;
    }
    view->toroidal_momentum[0][i] = view->gamma[0][i] = NAN;
    for (int j = 0; j < GS_FLUX_ROWS; j++)
        view->flux[j][i] = NAN;
}

static void view_coordinates(const gs_model *model, gs_tile *tile, gs_view *view) {
    gs_find_coordinates(model, tile, view->coordinates);
    if (model->field)
        gs_rows_copy(view->momentum, view->coordinates + GS_VX, gs_moving_count(model) - GS_VX,
                     tile->width);
    if (model->c > 0)
        gs_to_velocities(model, tile, view->coordinates, view->gamma[0]);
}

void gs_user_coordinates(const gs_model *model, gs_tile *tile, gs_row *coordinates) {
    GS_ROWS(gamma, 1);
    gs_find_coordinates(model, tile, coordinates);
    if (model->c > 0)
        gs_to_velocities(model, tile, coordinates, gamma[0]);
}

void gs_fill_track(double *track, const gs_model *model, const gs_row *coordinates,
                   const gs_row *flux, int lane) {
    const int moving = gs_moving_count(model);
    for (int j = 0; j < gs_track_variables(model); j++)
        track[j] = j < moving ? coordinates[j][lane] : flux[j - moving][lane];
}

static void view_hits(const gs_ensemble *ensemble, size_t first, int count, gs_view *view) {
    const double *element = gs_ensemble_column(ensemble, ensemble->hit + GS_HIT_ELEMENT) + first;
    for (int i = 0; i < count; i++) {
        for (int j = 0; j < GS_HIT_ELEMENT; j++)
            view->hit[j][i] =
                element[i] > 0 ? gs_ensemble_column(ensemble, ensemble->hit + j)[first + i] : NAN;
        view->hit[GS_HIT_ELEMENT][i] = element[i] - 1;
    }
}

static void view_drifts(const gs_ensemble *ensemble, size_t first, int count, gs_view *view) {
    const gs_model *model = ensemble->model;
    const int n = model->nvariables, ninvariants = model->ninvariants;
    for (int c = 0; c < ninvariants; c++) {
        const double *initial = gs_ensemble_column(ensemble, n + c) + first;
        const double *origin = gs_ensemble_column(ensemble, ensemble->books.origin + c) + first;
        const double *peaks = gs_ensemble_column(ensemble, n + ninvariants + c) + first;
        for (int i = 0; i < count; i++) {
            double H0 = origin[i], error = view->invariant[c][i] - initial[i], peak = peaks[i];
            if (c == 0 && model->paced) {
                error = gs_energy_error(model, H0, error);
                peak = gs_energy_peak(model, H0, peak);
                H0 = gs_energy_of(model, H0);
            }
            view->drift[c][i] = gs_relative(error, H0);
            view->drift_max[c][i] = gs_relative(gs_max(fabs(error), peak), H0);
        }
    }
    for (int i = 0; ensemble->projected && i < count; i++) {
        const double H0 = gs_ensemble_column(ensemble, ensemble->books.origin)[first + i];
        const double peak = gs_ensemble_column(ensemble, n + 2 * ninvariants)[first + i];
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
    if (model->flux)
        model->flux(model, tile, view->flux);
    view_coordinates(model, tile, view);
    view_drifts(ensemble, first, count, view);
    if (model->wall)
        view_hits(ensemble, first, count, view);
    for (int k = 0; k < 2 && gs_ensemble_collides(ensemble); k++)
        gs_row_load(view->taken[k],
                    gs_ensemble_column(ensemble, ensemble->books.to_electrons + k) + first, count);

    for (int i = 0; model->paced && i < count; i++)
        view->invariant[0][i] = gs_energy_of(model, view->invariant[0][i]);
    for (int i = 0; model->time_dependent && i < count; i++)
        view->invariant[0][i] += view->work[0][i] = model->mass * tile->z[GS_WORK][i];
    for (int i = 0; i < count; i++)
        if (ensemble->cause[first + i] && gs_cause_fate(ensemble->cause[first + i]) == GS_INVALID)
            view_invalid(model, tile, i, view);
}
