/* Takes gyrocenters from one model into another. Each comes at the start of the step in which it
 * would have left the first, with all that was due there done. A wave exists only in the first, so
 * with one a gyrocenter also comes back. Its columns stay as they are, and
 * the step's number goes on, so its books, clock, track and random numbers need no conversion. */
#include "core/vmath.h"
#include "physics/motion/observe.h"
#include "push/batch.h"

#define RETURN_EVERY 4 /* steps */
#define RESTORED 1e-10 /* of the energy scale */

/* A stellarator's two fields differ slightly. So u is found anew from H and mu, and where that
 * leaves nothing, at a bounce, mu yields. The new method projects onto H, so H is the one that the
 * books have. */
static void keep_energy(gs_batch *b) {
    GS_ROWS(u, 1);
    GS_ROWS(across, GS_MAX_INVARIANTS);
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    double *H = b->column[GS_COL_REFERENCE_ENERGY];
    gs_rows_copy(u, tile->z + GS_U, 1, tile->width);
    gs_row_fill(tile->z[GS_U], 0, tile->width);
    tile->cached = 0;
    model->invariants(model, tile, across);
    for (int i = 0; i < tile->width; i++) {
        H[i] = fmax(b->stepper.initial[0][i], H[i] / 2);
        tile->z[GS_U][i] = copysign(sqrt(2 * fmax(H[i] - across[0][i], 0) / model->mass), u[0][i]);
        tile->z[GS_MU][i] *= fmin(H[i] / across[0][i], 1);
    }
}

/* In the lanes that are marked, restores p_phi by the parallel velocity, and then H by mu. */
static void let_mu_yield(gs_batch *b, const bool *marked) {
    GS_ROWS(values, GS_MAX_INVARIANTS);
    GS_ROWS(slopes, 2 * GS_WAVE_VARIABLES);
    GS_ROWS(observed, GS_OBSERVABLES);
    const gs_model *model = b->ensemble->model;
    const gs_row *wanted = b->stepper.initial;
    gs_tile *tile = &b->stepper.tile;
    for (int round = 0; round < 4; round++) {
        tile->cached = 0;
        model->invariants(model, tile, values);
        model->gradients(model, tile, slopes);
        gs_observe_state(model, tile, 1U << GS_SEE_B | 1U << GS_SEE_ENERGY, observed);
        for (int i = 0; i < tile->width; i++) {
            const double gamma =
                1 + gs_gamma_varies(model) * gs_per_rest_energy(model) * observed[GS_SEE_ENERGY][i];
            double *mu = &tile->z[GS_MU][i];
            if (marked[i] && round == 0)
                tile->z[GS_U][i] +=
                    (wanted[1][i] - values[1][i]) / slopes[model->ndynamic + GS_U][i];
            else if (marked[i])
                *mu = fmax(*mu + gamma * (wanted[0][i] - values[0][i]) / observed[GS_SEE_B][i], 0);
        }
    }
    tile->cached = 0;
}

/* In a tokamak the two differ only by the fit's error, and H and p_phi fix the orbit. So both are
 * restored, with mu, and no error gathers however often a gyrocenter goes to and fro. Close to a
 * stagnation orbit no state may have all three, and mu then yields. */
static void keep_orbit(gs_batch *b) {
    GS_ROWS(before, GS_MU);
    GS_ROWS(error, 1);
    gs_tile *tile = &b->stepper.tile;
    bool missed[GS_LANES], any = false;
    gs_rows_copy((gs_row *)b->column[GS_COL_REFERENCE_ENERGY], b->stepper.initial, 1, tile->width);
    gs_batch_refresh(b);
    gs_rows_copy(before, tile->z, GS_MU, tile->width);
    gs_stepper_project(&b->stepper);
    gs_batch_energy_error(b, false, error[0]);
    for (int i = 0; i < tile->width; i++) {
        any |= missed[i] = !(error[0][i] <= RESTORED * b->column[GS_COL_SCALE][i]);
        for (int j = 0; missed[i] && j < GS_MU; j++)
            tile->z[j][i] = before[j][i];
    }
    if (any)
        let_mu_yield(b, missed);
}

static void convert(gs_batch *b, const gs_model *from, const size_t *index, int count) {
    gs_ensemble *e = b->ensemble;
    gs_tile *tile = &b->stepper.tile;
    GS_ROWS(kinetic, 1);
    const bool leaves = from->successor;
    gs_batch_load(b, index, count);
    from->to_coordinates(from, tile, tile->z);
    e->model->to_state(e->model, tile, tile->z);
    (e->model->ninvariants > 1 ? keep_orbit : keep_energy)(b);
    gs_kinetic_energy(e->model, tile, tile->z, kinetic[0]);
    for (int i = 0; i < count; i++) {
        const size_t p = index[i];
        gs_ensemble_column(e, GS_COL_EXIT_TIME, 0)[p] =
            leaves ? gs_lane_clock(b, i, e->stop_step[p]) : NAN;
        gs_ensemble_column(e, GS_COL_EXIT_ENERGY, 0)[p] = leaves ? kinetic[0][i] : NAN;
    }
    gs_batch_store(b);
    for (int i = 0; i < count; i++) {
        gs_ensemble_column(e, GS_COL_STATE, GS_MU)[index[i]] = tile->z[GS_MU][i];
        gs_ensemble_column(e, GS_COL_STATE, GS_STAGE)[index[i]] = leaves;
    }
}

/* A tile has one step's number, so it begins with the earliest, and the others join on its way. */
void gs_batch_take_over(gs_batch *b, const gs_model *from, const size_t *index, int count,
                        int64_t to) {
    gs_ensemble *e = b->ensemble;
    bool joined[GS_LANES] = {false};
    convert(b, from, index, count);
    for (int64_t step = -1, next; step <= to; step = next) {
        size_t present[GS_LANES];
        int n = 0;
        next = to + 1;
        for (int k = 0; k < count; k++) {
            const size_t p = index[k];
            if (!joined[k] && e->stop_step[p] == step) {
                joined[k] = true;
                e->stop_step[p] = e->cause[p] = GS_NO_CAUSE;
            }
            if (!joined[k] && e->stop_step[p] < next)
                next = e->stop_step[p];
            if (e->cause[p] == GS_NO_CAUSE)
                present[n++] = p;
        }
        if (n == 0 || step == to)
            continue;
        b->joined = step;
        gs_batch_load(b, present, n);
        gs_batch_advance(b, step, next < to ? next : to);
        gs_batch_store(b);
    }
}

static int64_t next_return(const gs_operator *op, const void *own, int64_t step) {
    return (step / RETURN_EVERY + 1) * RETURN_EVERY;
}

static void hand_back(const gs_operator *op, gs_batch *b, void *own, int64_t step) {
    GS_ROWS(observed, GS_OBSERVABLES);
    GS_ROWS(radius, 1);
    gs_cause causes[GS_LANES];
    const gs_model *model = b->ensemble->model;
    gs_tile *tile = &b->stepper.tile;
    gs_observe_state(model, tile, 1U << GS_SEE_RHO | (unsigned)model->larmor << GS_SEE_B, observed);
    gs_find_wider_circles(model, tile, observed[GS_SEE_B], radius[0]);
    bool near[GS_LANES];
    const bool any =
        model->wall && gs_wall_screen_circles(model->wall, tile->z, tile->z, model->cylindrical,
                                              radius[0], near, tile->width);
    for (int i = 0; i < b->count; i++)
        causes[i] = observed[GS_SEE_RHO][i] < model->return_rho && !(any && near[i])
                        ? GS_HANDED_OVER
                        : GS_NO_CAUSE;
    gs_batch_retire_all(b, causes, step);
}

gs_operator gs_return_operator(void) {
    return (gs_operator){.next = next_return, .apply = hand_back};
}
