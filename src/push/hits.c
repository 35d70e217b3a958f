/* Finds where a step meets the wall. Its path is approximated by short chords. A limiter is hit
 * only if the straight line between the ends crosses it too. So a particle that a convex limiter
 * stops always ends beyond it, which users' scripts may rely on. */
#include "core/vmath.h"
#include "physics/motion/cylinder.h"
#include "physics/motion/observe.h"
#include "push/path.h"

#define CHORDS 8

/* Where a particle turns back, as at a banana's tip, its path may lie far from the chord. So a
 * vertical segment at the step's start is screened too, long enough that its margin covers v dt. */
static bool screen_turning(gs_batch *b, bool any) {
    GS_ROWS(sums, 3) = {{0}}; /* v0 . v0, v1 . v1 and v0 . v1 */
    GS_ROWS(length, 1) = {{0}};
    GS_ROWS(ends, 6);
    const gs_model *model = b->ensemble->model;
    const gs_row *before = b->previous, *z = b->stepper.tile.z;
    const int width = b->stepper.tile.width;
    const double dt = fabs(b->plan->dt) / GS_CARTESIAN_MARGIN;
    for (int j = GS_VX; j < gs_moving_count(model); j++)
        GS_EACH_LANE (i, width) {
            sums[0][i] += before[j][i] * before[j][i];
            sums[1][i] += z[j][i] * z[j][i];
            sums[2][i] += before[j][i] * z[j][i];
        }
    GS_EACH_LANE (i, width) {
        const double square = gs_max(sums[0][i], sums[1][i]);
        length[0][i] = sums[2][i] < 0.4 * square ? dt * sqrt(square) : 0;
    }
    if (!gs_row_any(length[0], width))
        return any;
    for (int i = 0; i < width; i++)
        length[0][i] *= gs_lane_factor(b, GS_COL_PACE, i);
    gs_rows_copy(ends, before, 3, width);
    gs_rows_copy(ends + 3, before, 3, width);
    GS_EACH_LANE (i, width) {
        ends[GS_Z][i] -= 0.5 * length[0][i];
        ends[3 + GS_Z][i] += 0.5 * length[0][i];
    }
    bool near[GS_LANES], found = any;
    if (!gs_wall_screen(model->wall, ends, ends + 3, model->cylindrical, near, width))
        return any;
    for (int i = 0; i < width; i++) {
        b->nearby[i] = (any && b->nearby[i]) || (near[i] && length[0][i] != 0);
        found |= b->nearby[i];
    }
    return found;
}

bool gs_batch_screen_wall(gs_batch *b) {
    const gs_model *model = b->ensemble->model;
    const gs_tile *tile = &b->stepper.tile;
    const bool any = model->larmor ? gs_batch_screen_circles(b)
                                   : gs_wall_screen(model->wall, b->previous, tile->z,
                                                    model->cylindrical, b->nearby, tile->width);
    return gs_batch_previous_rows(model) > 3 ? screen_turning(b, any) : any;
}

void gs_find_wider_circles(const gs_model *model, const gs_tile *tile, const double *B,
                           double *radius) {
    const double each = GS_WIDER_CIRCLE * sqrt(2 * model->mass) / fabs(model->charge);
    if (model->larmor)
        GS_EACH_LANE (i, tile->width)
            radius[i] = each * sqrt(tile->z[GS_MU][i] / B[i]);
    else
        gs_row_fill(radius, 0, tile->width);
}

/* Places are costly in flux coordinates, so the few lanes that need them are packed together. */
void gs_batch_screen_later_wall(gs_batch *b) {
    GS_ROWS(observed, GS_OBSERVABLES);
    GS_ROWS(ends, 2 * GS_WAVE_VARIABLES);
    GS_ROWS(radius, 1) = {{0}};
    GS_ROWS(beyond, 1) = {{0}};
    const gs_model *model = b->ensemble->model, *later = model->successor;
    gs_tile *tile = &b->stepper.tile, *few = &b->trial.tile;
    bool near[GS_LANES];
    const double clear = model->clear_r, slope = model->clear_slope;
    model->observe(model, tile, (unsigned)later->larmor << GS_SEE_B, observed);
    gs_find_wider_circles(later, tile, observed[GS_SEE_B], radius[0]);
    GS_EACH_LANE (i, tile->width)
        beyond[0][i] = observed[GS_SEE_BOOZER_R][i] >= clear - slope * radius[0][i] ? 1 : 0;
    if (!gs_row_any(beyond[0], tile->width))
        return;
    int lanes[GS_LANES] = {0}, count = 0;
    for (int i = 0; i < b->count; i++) {
        radius[0][count] = radius[0][i];
        lanes[count] = i;
        count += beyond[0][i] != 0;
    }
    few->width = gs_tile_width(count);
    for (int end = 0; end < 2; end++) {
        for (int j = 0; j < model->nvariables; j++)
            for (int k = 0; k < few->width; k++)
                few->z[j][k] =
                    (end || j > GS_Z ? tile->z : b->previous)[j][lanes[k < count ? k : 0]];
        gs_find_coordinates(model, few, ends + end * GS_WAVE_VARIABLES);
    }
    if (!gs_wall_screen_circles(later->wall, ends, ends + GS_WAVE_VARIABLES, false, radius[0], near,
                                few->width))
        return;
    for (int i = 0; !b->escaped && i < tile->width; i++)
        b->fates[i] = GS_RUNNING;
    for (int k = 0; k < count; k++)
        b->fates[lanes[k]] = near[k] ? GS_STOPPED : b->fates[lanes[k]];
    b->escaped = true;
}

/* In cylindrical coordinates the line is taken as straight in (R, Z), and phi is ignored. */
static bool crosses_straight(const gs_model *model, const gs_row *from, const gs_row *to, int i) {
    const double across = !model->cylindrical;
    return gs_wall_cross(model->wall, (const double[]){from[0][i], across * from[1][i], from[2][i]},
                         (const double[]){to[0][i], across * to[1][i], to[2][i]}, &(gs_hit){0});
}

static gs_wall_hit trace_path(const gs_model *model, const gs_step_path *path) {
    double ends[2][3];
    gs_path_point(path, model->cylindrical, 0, ends[0]);
    for (int k = 0; k < CHORDS; k++) {
        gs_path_point(path, model->cylindrical, (k + 1.0) / CHORDS, ends[1 - k % 2]);
        gs_wall_hit found = gs_cross_chord(model->wall, ends[k % 2], ends[1 - k % 2]);
        found.share = (k + found.share) / CHORDS;
        if (found.element >= 0)
            return found;
    }
    return (gs_wall_hit){.element = -1};
}

gs_wall_hit gs_batch_cross_jump(const gs_batch *b, const gs_row *from, int lane) {
    const gs_model *model = b->ensemble->model;
    const gs_row *to = b->stepper.tile.z;
    const gs_step_path path = {.from = {from[0][lane], from[1][lane], from[2][lane]},
                               .to = {to[0][lane], to[1][lane], to[2][lane]}};
    double ends[2][3];
    gs_path_point(&path, model->cylindrical, 0, ends[0]);
    gs_path_point(&path, model->cylindrical, 1, ends[1]);
    return gs_cross_chord(model->wall, ends[0], ends[1]);
}

/* The kinetic energy at each hit. Without an electric field it is that of the start or of the last
 * collision, so that the integrator's error stays out of it. */
static void find_energies(gs_batch *b, const gs_row *before) {
    GS_ROWS(ends, 2) = {{0}};
    const gs_model *model = b->ensemble->model;
    const bool varies = gs_ensemble_has(b->ensemble, GS_ELECTRIC);
    if (varies) {
        gs_kinetic_energy(model, &b->stepper.tile, before, ends[0]);
        gs_kinetic_energy(model, &b->stepper.tile, b->stepper.tile.z, ends[1]);
    }
    for (int i = 0; i < b->count; i++) {
        const double began = ends[0][i], gain = ends[1][i] - began;
        b->hits[i].energy = varies ? began + b->hits[i].share * gain
                                   : gs_energy_of(model, b->stepper.tile.energy[i]);
    }
}

static bool may_cross(const gs_batch *b, int lane) {
    const gs_model *model = b->ensemble->model;
    return !model->wall_is_limiter || crosses_straight(model, b->saved, b->stepper.tile.z, lane);
}

/* Clears `nearby` in the lanes that cannot have hit the wall, and returns whether any are left. */
static bool keep_candidates(gs_batch *b) {
    const gs_model *model = b->ensemble->model;
    const gs_row *z = b->stepper.tile.z;
    bool any = false;
    for (int i = 0; i < b->count; i++) {
        b->hits[i] = (gs_wall_hit){.element = -1};
        b->nearby[i] =
            b->nearby[i] && gs_lane_is_finite(z, 3, i) && (model->larmor || may_cross(b, i));
        any |= b->nearby[i];
    }
    return any;
}

/* A gyrocenter that passes the wall stops even if its particle has not, so that none leaks. */
bool gs_batch_find_hits(gs_batch *b) {
    GS_ROWS(B, 6);
    GS_ROWS(before, GS_MAX_VARIABLES);
    GS_ROWS(first, GS_MAX_VARIABLES);
    GS_ROWS(last, GS_MAX_VARIABLES);
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    if (!keep_candidates(b))
        return false;
    for (int j = 0; j < model->nvariables; j++)
        gs_rows_copy(before + j, (const gs_row *)gs_batch_before(b, j), 1, tile->width);
    model->rates(model, tile, before, first);
    model->rates(model, tile, tile->z, last);
    for (int end = 0; model->larmor && end < 2; end++)
        gs_batch_field(b, end ? tile->z : before, B + 3 * end);
    bool any = false;
    for (int i = 0; i < b->count; i++) {
        if (!b->nearby[i])
            continue;
        const double dt = gs_proper_time(tile->pace, tile, b->plan->dt, i);
        gs_step_path path;
        for (int j = 0; j < 3; j++) {
            path.from[j] = before[j][i];
            path.to[j] = tile->z[j][i];
            path.first_slope[j] = dt * first[j][i];
            path.last_slope[j] = dt * last[j][i];
        }
        if (model->larmor)
            b->hits[i] = gs_batch_trace_helix(b, i, &path, B, dt);
        if (!model->larmor || (b->hits[i].element < 0 && may_cross(b, i)))
            b->hits[i] = trace_path(model, &path);
        any |= b->hits[i].element >= 0;
    }
    if (any)
        find_energies(b, before);
    return any;
}

void gs_batch_keep_hit(const gs_batch *b, int lane, int64_t step) {
    const gs_ensemble *e = b->ensemble;
    const gs_wall_hit *hit = &b->hits[lane];
    const size_t p = b->index[lane];
    for (int j = 0; j < 3; j++)
        gs_ensemble_column(e, GS_COL_HIT, j)[p] = hit->x[j];
    gs_ensemble_column(e, GS_COL_HIT_TIME, 0)[p] = gs_lane_time(b, lane, step, hit->share);
    gs_ensemble_column(e, GS_COL_HIT_ENERGY, 0)[p] = hit->energy;
    gs_ensemble_column(e, GS_COL_HIT_ANGLE, 0)[p] = hit->angle;
    gs_ensemble_column(e, GS_COL_HIT_ELEMENT, 0)[p] = (double)hit->element;
}
