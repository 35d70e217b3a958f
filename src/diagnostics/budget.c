#include "diagnostics/outcome.h"

#include <stdlib.h>

#include "core/team.h"
#include "physics/motion/observe.h"

#define START (-1) /* these two stand in place of an account */
#define WAVE (-2)

const char *const gs_account_names[GS_ACCOUNTS] = {"electrons", "ions", "lost", "thermalised",
                                                   "running"};

typedef struct {
    const gs_ensemble *ensemble;
    double heaviest; /* weight, by which the others are scaled so that nothing overflows */
    double *kinetic, *terms;
} ledger;

/* Without an electric field, the kinetic energy is taken as that of the start or of the last
 * collision, so that the integrator's error stays out of the budget. */
static void find_kinetic(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(present, 1) = {{0}};
    const ledger *l = context;
    const gs_ensemble *e = l->ensemble;
    const bool varies = gs_ensemble_has(e, GS_ELECTRIC);
    if (varies) {
        gs_ensemble_load(e, tile, first, count);
        gs_kinetic_energy(e->model, tile, tile->z, present[0]);
    }
    for (size_t p = first; p < first + (size_t)count; p++)
        l->kinetic[p] =
            e->model->wall && gs_ensemble_value(e, GS_COL_HIT_ELEMENT, p) >= 0
                ? gs_ensemble_value(e, GS_COL_HIT_ENERGY, p)
            : varies ? present[0][p - first]
                     : gs_energy_of(e->model, gs_ensemble_value(e, GS_COL_REFERENCE_ENERGY, p));
}

static double entry(const ledger *l, int account, size_t p) {
    const gs_ensemble *e = l->ensemble;
    const gs_fate fate = gs_cause_fate(e->cause[p]);
    if (!gs_is_counted(fate))
        return 0;
    if (account == START)
        return gs_first_kinetic(e, p);
    if (account == WAVE)
        return e->model->mass * gs_ensemble_column(e, GS_COL_STATE, GS_WORK)[p];
    if (account <= GS_IN_IONS)
        return gs_ensemble_value(e, account == GS_IN_IONS ? GS_COL_TO_IONS : GS_COL_TO_ELECTRONS,
                                 p);
    const int home = gs_is_lost(fate)     ? GS_IN_LOST
                     : fate == GS_RUNNING ? GS_IN_RUNNING
                                          : GS_IN_THERMALISED;
    return home == account ? l->kinetic[p] : 0;
}

static double add_up(const ledger *l, int account) {
    const gs_ensemble *e = l->ensemble;
    bool known = true;
    for (size_t p = 0; p < e->count; p++) {
        l->terms[p] = e->weight[p] / l->heaviest * entry(l, account, p);
        known &= isfinite(l->terms[p]) != 0;
    }
    known = !gs_any(!known);
    return known ? gs_total(l->terms, e->count) : NAN;
}

gs_status gs_budget_measure(gs_budget *budget, const gs_ensemble *e, bool any_lost,
                            gs_error *error) {
    const bool collides = gs_ensemble_has(e, GS_COLLIDES);
    *budget = (gs_budget){NAN, {NAN, NAN, gs_has_particles(e->model) ? 0 : NAN, NAN, NAN}, NAN};
    if (!gs_has_particles(e->model) || !(any_lost || collides || e->model->wave))
        return GS_OK;
    ledger l = {e, gs_largest(e->weight, e->count), calloc(2 * e->count + 1, sizeof(double)), NULL};
    const gs_status status =
        gs_agree(l.kinetic ? gs_for_tiles(e->model, 0, e->count, find_kinetic, &l, error)
                           : gs_no_memory(error),
                 error);
    if (status == GS_OK) {
        l.terms = l.kinetic + e->count;
        const double start = add_up(&l, START);
        budget->start = start * l.heaviest;
        if (e->model->wave)
            budget->wave = add_up(&l, WAVE) / start;
        for (int account = 0; account < GS_ACCOUNTS; account++)
            if (collides || account == GS_IN_LOST)
                budget->shares[account] = add_up(&l, account) / start;
    }
    free(l.kinetic);
    return status;
}
