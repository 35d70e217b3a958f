/* Where a step meets the wall. Its path is the cubic that has the step's places and velocities at
 * both ends, which is followed by short chords.
 *
 * An outline is met only where the straight line between the ends crosses it, and the path then
 * tells the place. So a particle that a convex limiter stops always ends beyond it, as one does
 * that the plasma's edge stops. */
#include <math.h>

#include "ensemble/batch.h"
#include "motion/cylinder.h"
#include "motion/observe.h"

#define CHORDS 8

/* Along each of the state's three coordinates, in the share of the step. */
typedef struct {
    double from[3], to[3], first_slope[3], last_slope[3];
} cubic;

static void to_cartesian(bool cylindrical, double x[3]) {
    const double R = x[GS_R], phi = x[GS_PHI];
    if (cylindrical) {
        x[GS_X] = R * cos(phi);
        x[GS_Y] = R * sin(phi);
    }
}

/* The ends are exact, so that one step's path begins in every bit where the last one's ended. */
GS_ONE_COPY void find_point(const cubic *path, bool cylindrical, double s, double x[3]) {
    for (int j = 0; j < 3; j++) {
        const double chord = path->to[j] - path->from[j];
        const double bend =
            (1 - s) * (path->first_slope[j] - chord) - s * (path->last_slope[j] - chord);
        x[j] = s == 0   ? path->from[j]
               : s == 1 ? path->to[j]
                        : path->from[j] + s * (chord + (isfinite(bend) ? (1 - s) * bend : 0));
    }
    to_cartesian(cylindrical, x);
}

/* In the cylinder the line is one in (R, Z), which phi does not bend. */
GS_ONE_COPY gs_wall_hit cross_straight(const gs_model *model, const gs_row *from, const gs_row *to,
                                       int lane) {
    double ends[2][3];
    gs_hit hit;
    for (int j = 0; j < 3; j++) {
        const bool flat = model->cylindrical && j == GS_PHI;
        ends[0][j] = flat ? 0 : from[j][lane];
        ends[1][j] = flat ? 0 : to[j][lane];
    }
    if (!gs_wall_cross(model->wall, ends[0], ends[1], &hit))
        return (gs_wall_hit){.element = -1};
    gs_wall_hit found = {.share = hit.share, .element = hit.element};
    for (int j = 0; j < 3; j++)
        found.x[j] = from[j][lane] + hit.share * (to[j][lane] - from[j][lane]);
    to_cartesian(model->cylindrical, found.x);
    return found;
}

static gs_wall_hit follow(const gs_model *model, const cubic *path) {
    double ends[2][3];
    find_point(path, model->cylindrical, 0, ends[0]);
    for (int k = 0; k < CHORDS; k++) {
        const double *from = ends[k % 2];
        double *to = ends[1 - k % 2];
        gs_hit hit;
        find_point(path, model->cylindrical, (k + 1.0) / CHORDS, to);
        if (!gs_wall_cross(model->wall, from, to, &hit))
            continue;
        gs_wall_hit found = {.share = (k + hit.share) / CHORDS, .element = hit.element};
        for (int j = 0; j < 3; j++)
            found.x[j] = from[j] + hit.share * (to[j] - from[j]);
        return found;
    }
    return (gs_wall_hit){.element = -1};
}

/* The kinetic energy. Without an electric field it is that of the start, whatever a step's error.
 */
static void find_energies(gs_batch *b, const gs_row *before) {
    GS_ROWS(first, GS_OBSERVABLES) = {{0}};
    GS_ROWS(last, GS_OBSERVABLES) = {{0}};
    const gs_model *model = b->ensemble->model;
    const bool varies = model->field->electric && gs_has_particles(model);
    if (varies) { /* the state is then Cartesian */
        gs_observe(model, &b->stepper.tile, before, 1U << GS_SEE_ENERGY, first);
        gs_observe(model, &b->stepper.tile, b->stepper.tile.z, 1U << GS_SEE_ENERGY, last);
    }
    for (int i = 0; i < b->count; i++) {
        const double began = first[GS_SEE_ENERGY][i], gain = last[GS_SEE_ENERGY][i] - began;
        b->hits[i].energy = varies ? began + b->hits[i].share * gain
                                   : gs_energy_of(model, b->stepper.initial[0][i]);
    }
}

/* Leaves nearby the lanes whose path must be followed, and returns whether there are any. */
static bool sift(gs_batch *b) {
    const gs_model *model = b->ensemble->model;
    const gs_row *z = b->stepper.tile.z;
    bool any = false;
    for (int i = 0; i < b->count; i++) {
        b->hits[i] = (gs_wall_hit){.element = -1};
        b->nearby[i] = b->nearby[i] && gs_lane_is_finite(z, 3, i);
        if (b->nearby[i] && gs_wall_is_outline(model->wall)) {
            b->hits[i] = cross_straight(model, b->saved, z, i);
            b->nearby[i] = b->hits[i].element >= 0;
        }
        any |= b->nearby[i];
    }
    return any;
}

bool gs_batch_find_hits(gs_batch *b) {
    GS_ROWS(before, GS_MAX_VARIABLES);
    GS_ROWS(first, GS_MAX_VARIABLES);
    GS_ROWS(last, GS_MAX_VARIABLES);
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    if (!sift(b))
        return false;
    for (int j = 0; j < model->nvariables; j++)
        gs_rows_copy(before + j, (const gs_row *)gs_batch_before(b, j), 1, tile->width);
    model->rates(model, tile, before, first);
    model->rates(model, tile, tile->z, last);
    bool any = false;
    for (int i = 0; i < b->count; i++) {
        if (!b->nearby[i])
            continue;
        const double dt = gs_own_time(tile->pace, tile, b->plan->dt, i);
        cubic path;
        for (int j = 0; j < 3; j++) {
            path.from[j] = before[j][i];
            path.to[j] = tile->z[j][i];
            path.first_slope[j] = dt * first[j][i];
            path.last_slope[j] = dt * last[j][i];
        }
        const gs_wall_hit hit = follow(model, &path);
        b->hits[i] = hit.element >= 0 ? hit : b->hits[i];
        any |= b->hits[i].element >= 0;
    }
    if (any)
        find_energies(b, before);
    return any;
}

void gs_batch_keep_hit(const gs_batch *b, int lane, int64_t step) {
    const gs_ensemble *e = b->ensemble;
    const gs_wall_hit *hit = &b->hits[lane];
    const double values[GS_HIT_COLUMNS] = {
        hit->x[0],   hit->x[1],
        hit->x[2],   gs_time_within(step, hit->share, b->plan->dt),
        hit->energy, (double)hit->element + 1};
    for (int j = 0; j < GS_HIT_COLUMNS; j++)
        gs_ensemble_column(e, e->hit + j)[b->index[lane]] = values[j];
}
