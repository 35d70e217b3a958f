/* Takes gyrocenters from one model into another. Each comes at the start of the step in which it
 * would have left the first, with all that was due there done. Its columns stay as they are, and
 * the step's number goes on, so its books, clock, track and random numbers need no conversion. */
#include "core/vmath.h"
#include "push/batch.h"

/* The two fields differ slightly. So u is found anew from H and mu, and where that leaves nothing,
 * at a bounce, mu yields. The new method projects onto H, so H is the one that the books have. */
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

static void convert(gs_batch *b, const gs_model *from, const size_t *index, int count) {
    gs_ensemble *e = b->ensemble;
    gs_tile *tile = &b->stepper.tile;
    gs_batch_load(b, index, count);
    from->to_coordinates(from, tile, tile->z);
    e->model->to_state(e->model, tile, tile->z);
    keep_energy(b);
    gs_batch_store(b);
    for (int i = 0; i < count; i++) {
        const size_t p = index[i];
        gs_ensemble_column(e, GS_COL_STATE, GS_MU)[p] = tile->z[GS_MU][i];
        gs_ensemble_column(e, GS_COL_STATE, GS_STAGE)[p] = 1;
        gs_ensemble_column(e, GS_COL_EXIT_TIME, 0)[p] = gs_lane_clock(b, i, e->stop_step[p]);
        gs_ensemble_column(e, GS_COL_EXIT_ENERGY, 0)[p] = gs_energy_of(e->model, tile->energy[i]);
    }
}

/* A tile has one step's number, so it begins with the earliest, and the others join on its way. */
void gs_batch_take_over(gs_batch *b, const gs_model *from, const size_t *index, int count,
                        int64_t to) {
    gs_ensemble *e = b->ensemble;
    convert(b, from, index, count);
    for (int64_t step = -1, next; step < to; step = next) {
        size_t present[GS_LANES];
        int n = 0;
        next = to;
        for (const size_t *p = index; p < index + count; p++) {
            if (e->cause[*p] == GS_HANDED_OVER && e->stop_step[*p] == step)
                e->stop_step[*p] = e->cause[*p] = GS_NO_CAUSE;
            if (e->cause[*p] == GS_HANDED_OVER && e->stop_step[*p] < next)
                next = e->stop_step[*p];
            if (e->cause[*p] == GS_NO_CAUSE)
                present[n++] = *p;
        }
        if (n == 0)
            continue;
        b->joined = step;
        gs_batch_load(b, present, n);
        gs_batch_advance(b, step, next);
        gs_batch_store(b);
    }
}
