/* Takes a tile of starts into the ensemble, and gives their columns their first values. */
#include <string.h>

#include "core/random.h"
#include "core/vmath.h"
#include "physics/fields/wave/wave.h"
#include "physics/motion/observe.h"
#include "starts/source.h"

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
    double *angle = gs_ensemble_column(ensemble, GS_COL_ANGLE, 0) + first;
    double *first_angle = gs_ensemble_column(ensemble, GS_COL_FIRST_ANGLE, 0) + first;
    for (int i = 0; i < count; i++)
        angle[i] = first_angle[i] = isfinite(phi[0][i]) ? phi[0][i] : 0;
}

/* A run that continues another counts its steps from 0 again, with the same seed and ids. The
 * random kicks therefore depend on the start too, or the second run would repeat the first's. */
static void open_tallies(gs_ensemble *e, const gs_row *x, size_t first, int count) {
    const int n = gs_coordinate_count(e->model);
    const size_t bytes = (size_t)count * sizeof *e->columns;
    for (int i = 0; i < count; i++) {
        double start[GS_MAX_VARIABLES];
        for (int j = 0; j < n; j++)
            start[j] = x[j][i];
        gs_ensemble_column(e, GS_COL_SALT, 0)[first + i] = gs_random_salt(start, n);
    }
    memcpy(gs_ensemble_column(e, GS_COL_REFERENCE_ENERGY, 0) + first,
           gs_ensemble_column(e, GS_COL_REFERENCE, 0) + first, bytes);
    for (int c = 0; c < e->model->ninvariants; c++)
        memcpy(gs_ensemble_column(e, GS_COL_FIRST_INVARIANTS, c) + first,
               gs_ensemble_column(e, GS_COL_REFERENCE, c) + first, bytes);
}

static void keep_kinetic(gs_ensemble *e, gs_tile *tile, const gs_row *x, size_t first, int count) {
    GS_ROWS(observed, GS_OBSERVABLES);
    gs_observe(e->model, tile, x, 1U << GS_SEE_ENERGY, observed);
    for (int i = 0; i < count; i++)
        gs_ensemble_column(e, GS_COL_FIRST_KINETIC, 0)[first + i] =
            isfinite(observed[GS_SEE_ENERGY][i]) ? observed[GS_SEE_ENERGY][i] : 0;
}

static void keep_birth(gs_ensemble *e, gs_tile *tile, size_t first, int count) {
    GS_ROWS(birth, 2);
    gs_find_angular_momentum(e->model, tile, birth[0], birth[1]);
    for (int k = 0; k < 2; k++)
        for (int i = 0; i < count; i++)
            gs_ensemble_column(e, GS_COL_BIRTH_RHO + k, 0)[first + i] =
                gs_is_stateless(gs_cause_fate(e->cause[first + i])) ? NAN : birth[k][i];
}

/* A mesh may be an obstacle, so only an outline has an inside that particles must start in. */
static bool is_behind_wall(const gs_model *model, const gs_row *x, int i) {
    const gs_wall *wall = model->wall;
    return wall && !model->wall_is_limiter && gs_wall_is_outline(wall) &&
           gs_lane_is_finite(x, 3, i) &&
           gs_wall_side(wall, (const double[]){x[0][i], x[1][i], x[2][i]}) == GS_OUTSIDE;
}

/* A beam injects at every phase of a wave, so each of its ions gets a time of birth in it. */
static void draw_wave_times(const gs_model *model, gs_tile *tile) {
    const double span = gs_wave_recurrence(model->wave);
    for (int i = 0; i < tile->width; i++) {
        const double place[] = {tile->z[GS_X][i], tile->z[GS_Y][i], tile->z[GS_Z][i]};
        double u[GS_RANDOM_SHORTS];
        gs_random_draw_shorts(&(gs_random_source){.salt = gs_random_salt(place, 3)}, 0, u);
        tile->z[GS_T][i] = span * u[0];
    }
}

gs_survey gs_ensemble_admit(gs_ensemble *ensemble, gs_tile *tile, size_t first, int count) {
    GS_ROWS(given, GS_MAX_VARIABLES);
    GS_ROWS(rates, GS_MAX_VARIABLES);
    GS_ROWS(invariants, GS_MAX_INVARIANTS);
    unsigned char fates[GS_LANES], *causes = ensemble->cause + first;
    const gs_model *model = ensemble->model;
    const int n = model->nvariables;

    gs_rows_copy(given, tile->z, n, tile->width);
    if (model->wave && gs_ensemble_has(ensemble, GS_BEAM))
        draw_wave_times(model, tile);
    if (model->to_state)
        model->to_state(model, tile, tile->z);
    tile->cached = 0;
    const bool escaped = model->escaped && model->escaped(model, tile, fates);
    model->invariants(model, tile, invariants);
    if (model->rates)
        model->rates(model, tile, tile->z, rates);

    for (int i = 0; i < count; i++) {
        /* Outside the last flux surface there is no B, so only the position need be finite. */
        const bool outside = causes[i] == GS_NO_CAUSE && ((escaped && fates[i] != GS_RUNNING) ||
                                                          is_behind_wall(model, given, i));
        if (!gs_lane_is_finite(given, outside && model->flux ? GS_Z + 1 : n, i))
            causes[i] = causes[i] == GS_NOT_IONISED ? GS_NOT_IONISED : GS_IMPOSSIBLE_START;
        else if (outside)
            causes[i] = GS_OUTSIDE_START;
        else if (!gs_lane_is_finite(tile->z, n, i) ||
                 !gs_lane_is_finite(invariants, model->ninvariants, i) ||
                 !gs_lane_is_finite(rates, model->rates && !causes[i] ? model->ndynamic : 0, i))
            causes[i] = GS_SINGULAR_START;
        const bool valid = !gs_is_stateless(gs_cause_fate(causes[i]));
        for (int j = 0; j < n; j++) {
            const double value = valid ? tile->z[j][i] : given[j][i];
            gs_ensemble_column(ensemble, GS_COL_STATE, j)[first + i] = isfinite(value) ? value : 0;
        }
        for (int c = 0; c < model->ninvariants; c++)
            gs_ensemble_column(ensemble, GS_COL_REFERENCE, c)[first + i] =
                valid ? invariants[c][i] : 0;
    }

    if (ensemble->place[GS_COL_ANGLE] >= 0)
        start_angles(ensemble, given, first, count);
    if (gs_ensemble_has(ensemble, GS_COLLIDES))
        open_tallies(ensemble, given, first, count);
    if (gs_ensemble_has(ensemble, GS_KEEPS_BIRTHS))
        keep_birth(ensemble, tile, first, count);
    if (ensemble->place[GS_COL_FIRST_KINETIC] >= 0)
        keep_kinetic(ensemble, tile, given, first, count);

    gs_survey survey = {0};
    if (model->field)
        survey_lanes(model, tile, given, causes, count, &survey);
    return survey;
}
