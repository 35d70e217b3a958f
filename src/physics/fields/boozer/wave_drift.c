/* epig's drift in a wave. The symplectic Euler method must now find the energy too. A first round
 * without the wave brings r to within the wave's own small kick, so one look-up of the wave there
 * mostly serves all the later rounds. Those converge linearly, by a factor of about that kick. */
#include "physics/fields/boozer/canonical.h"
#include "physics/fields/boozer/wave_motion.h"

#define CONVERGED 2e-9   /* in r, and in the energy over the kinetic energy */
#define BEYOND_CELL 3e-5 /* in r; a cubic errs by the cube of that */

typedef struct {
    gs_wave_cubics cubics;
    GS_ROWS(work, 1);    /* before the step */
    GS_ROWS(per_T, 1);   /* over the kinetic energy */
    GS_ROWS(B_r, 1);     /* at the corrected r */
    GS_ROWS(missing, 1); /* the size of the latest corrections */
} wave_search;

/* Gives the state the w that belongs to the present r and kick. */
static void update_w(const gs_search *x, gs_tile *tile, double *per_G, int first, int count) {
    const gs_row *p = tile->work;
    const double K = x->K;
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        per_G[i] = 1 / p[GS_G][i];
        tile->z[GS_W][i] =
            (x->P_zeta[0][i] - x->kicks[GS_TOROIDAL][i] + K * p[GS_CHI][i]) * per_G[i];
    }
}

GS_ONE_COPY void take_round(const gs_model *model, gs_search *x, wave_search *own, gs_tile *tile,
                            int first, int count) {
    GS_ROWS(B, GS_TORUS_ROWS);
    GS_ROWS(response, GS_RESPONSE_ROWS);
    GS_ROWS(per_G, 1);
    GS_ROWS(work, 2); /* and its slope in r */
    GS_ROWS(root, 1);
    gs_quadratic q;
    gs_row *z = tile->z;
    const gs_row *shell = tile->work + GS_WORK_SHELL;
    const double k = model->charge_per_mass, m = model->mass, K = x->K;
    gs_rays_at(&x->rays, z[GS_RADIUS], B, first, count);
    update_w(x, tile, per_G[0], first, count);
    gs_wave_respond(model, &own->cubics, shell, z[GS_RADIUS], z, B[GS_F], response, first, count);
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double r = z[GS_RADIUS][i], per_r = 1 / r, t = m * x->t_per_m[0][i];
        const gs_wave_value power = gs_wave_slope(&own->cubics, response, GS_WAVE_BY_TIME, k, r, i);
        const gs_wave_value poloidal =
            gs_wave_slope(&own->cubics, response, GS_WAVE_BY_THETA, k, r, i);
        const gs_wave_value toroidal =
            gs_wave_slope(&own->cubics, response, GS_WAVE_BY_ZETA, k, r, i);
        work[0][i] = own->work[0][i] + t * power.value;
        work[1][i] = t * power.slope;
        /* The kick by |B| already has the new energy. */
        const double by_E = 2 * t * response[GS_PER_B][i];
        const double kick = t * response[GS_BY_B][i] + by_E * (work[0][i] - z[GS_WORK][i]);
        const double kick_r = -by_E * (shell[GS_SHELL_E][i] * response[GS_PER_B][i] * B[GS_F_R][i] +
                                       2 * r * shell[GS_SHELL_FORCE][i]);
        gs_kicks kicks = gs_kicks_by_B(B, kick, kick_r, i);
        kicks.poloidal += t * poloidal.value * per_r;
        kicks.poloidal_r += t * (poloidal.slope - poloidal.value * per_r) * per_r;
        kicks.toroidal += t * toroidal.value;
        kicks.toroidal_r += t * toroidal.slope;
        gs_fill_quadratic(x, tile->work, K, r, per_G[0][i], kicks, &q, i);
    }
    gs_find_root(x, &q, root[0], first, count);
    GS_EACH_LANE (lane, count) {
        const ptrdiff_t i = first + lane;
        const double missing = own->missing[0][i], r = z[GS_RADIUS][i], change = root[0][i] - r;
        const double old[] = {z[GS_WORK][i], x->kicks[GS_TOROIDAL][i], x->B[0][i], own->B_r[0][i]};
        const double better = work[0][i] + change * work[1][i];
        const double toroidal = q.kicks[GS_TOROIDAL][i] + change * q.slopes[GS_TOROIDAL][i];
        const double size = B[GS_F][i] + change * B[GS_F_R][i],
                     slope = B[GS_F_R][i] + change * B[GS_F_RR][i];
        const double moved = fabs(change) + fabs((better - old[0]) * own->per_T[0][i]),
                     new_r = root[0][i];
        const bool going = missing > CONVERGED;
        z[GS_RADIUS][i] = going ? new_r : r;
        z[GS_WORK][i] = going ? better : old[0];
        x->kicks[GS_TOROIDAL][i] = going ? toroidal : old[1];
        x->B[0][i] = going ? size : old[2];
        own->B_r[0][i] = going ? slope : old[3];
        own->missing[0][i] = going ? moved : missing;
    }
    gs_canonical_profiles(model, tile, first, count);
}

/* Drifting is Gamma less streaming, whose rates are in the work rows. */
static void move_angles(const gs_model *model, const gs_search *x, const wave_search *own,
                        gs_tile *tile) {
    GS_ROWS(response, GS_RESPONSE_ROWS);
    GS_ROWS(per_G, 1);
    gs_row *z = tile->z;
    const gs_row *p = tile->work, *shell = p + GS_WORK_SHELL;
    const double k = model->charge_per_mass, m = model->mass, K = x->K;
    update_w(x, tile, per_G[0], 0, tile->width);
    gs_canonical_streaming(model, tile);
    gs_wave_respond(model, &own->cubics, shell, z[GS_RADIUS], z, x->B[0], response, 0, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double r = z[GS_RADIUS][i], s = r * r, clock = response[GS_BY_ENERGY][i];
        const double t = own->missing[0][i] <= CONVERGED ? m * x->t_per_m[0][i] : NAN;
        const gs_brackets b = gs_find_brackets(p, K, s, z[GS_W][i], i);
        const double by_r = response[GS_BY_B][i] * own->B_r[0][i] +
                            gs_wave_slope(&own->cubics, response, GS_WAVE_VALUE, k, r, i).slope;
        const double across =
            (0.5 * by_r / r + shell[GS_SHELL_FORCE][i] * clock) * p[GS_WORK_PER_D][i];
        const double along = response[GS_BY_PARALLEL][i] * p[GS_WORK_PER_D][i];
        z[GS_THETA][i] += t * (along * b.b + across * p[GS_G][i] - p[GS_WORK_THETA_RATE][i]);
        z[GS_ZETA][i] +=
            t * (along * b.a - across * s * p[GS_I_PER_S][i] - p[GS_WORK_ZETA_RATE][i]);
        z[GS_T][i] += t * (clock - p[GS_WORK_CLOCK][i]);
        z[GS_IMPULSE][i] -= x->kicks[GS_TOROIDAL][i];
    }
}

/* The few lanes that the wave has kicked out of their cells are looked up again, packed together.
 */
static void look_again(const gs_model *model, wave_search *own, gs_tile *tile) {
    GS_ROWS(packed, 4); /* r, theta, zeta and t */
    gs_wave_cubics fresh;
    const double half = 0.5 / GS_WAVE_CELLS;
    int lanes[GS_LANES] = {0}, count = 0;
    for (int i = 0; i < tile->width; i++) {
        lanes[count] = i;
        count += fabs(tile->z[GS_RADIUS][i] - own->cubics.origin[0][i] - half) > half + BEYOND_CELL;
    }
    if (count == 0)
        return;
    for (int j = 0; j < 4; j++)
        for (int k = 0; k < gs_tile_width(count); k++)
            packed[j][k] = tile->z[j <= GS_ZETA ? j : GS_T][lanes[k < count ? k : 0]];
    gs_wave_look_up(model->wave, packed, packed[3], &fresh, gs_tile_width(count));
    for (int k = 0; k < count; k++)
        for (size_t j = 0; j < sizeof fresh / sizeof(gs_row); j++)
            ((gs_row *)&own->cubics)[j][lanes[k]] = ((gs_row *)&fresh)[j][k];
}

static void drift(const gs_model *model, gs_tile *tile, double t) {
    const int width = tile->width;
    gs_search x;
    wave_search own;
    gs_search_begin(&x, model, tile, t);
    gs_search_round(&x, model, tile, 0, width);
    gs_wave_look_up(model->wave, tile->z, tile->z[GS_T], &own.cubics, width);
    GS_EACH_LANE (i, width) {
        own.work[0][i] = tile->z[GS_WORK][i];
        own.per_T[0][i] = 1 / tile->work[GS_WORK_SHELL + GS_SHELL_KINETIC][i];
        own.B_r[0][i] = 0;
        own.missing[0][i] = 1;
    }
    take_round(model, &x, &own, tile, 0, width);
    look_again(model, &own, tile);
    take_round(model, &x, &own, tile, 0, width);
    for (int first = 0; first < width; first += GS_VECTOR)
        for (int round = 2;
             round < GS_MOST_ROUNDS && gs_any_above(own.missing[0] + first, CONVERGED); round++)
            take_round(model, &x, &own, tile, first, GS_VECTOR);
    move_angles(model, &x, &own, tile);
}

void gs_canonical_wave_flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    GS_ROWS(own, 1);
    if (piece == GS_DRIFTING) {
        drift(model, tile, t);
        return;
    }
    gs_canonical_flow(model, tile, piece, t);
    gs_proper_times(tile, t, own[0]);
    GS_EACH_LANE (i, tile->width)
        tile->z[GS_T][i] += own[0][i] * tile->work[GS_WORK_CLOCK][i];
}
