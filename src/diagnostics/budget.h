/* Where the particles' kinetic energy has gone. Those that failed or could not start are left out.
 */
#ifndef GS_DIAGNOSTICS_BUDGET_H
#define GS_DIAGNOSTICS_BUDGET_H

#include "push/ensemble.h"

enum {
    GS_IN_ELECTRONS,
    GS_IN_IONS,
    GS_IN_LOST,
    GS_IN_THERMALISED,
    GS_IN_RUNNING,
    GS_ACCOUNTS
};

extern const char *const gs_account_names[GS_ACCOUNTS];

typedef struct {
    double start;               /* the sum of the weights times the energies */
    double shares[GS_ACCOUNTS]; /* of that. Without collisions, only what is lost is known */
} gs_budget;

/* Collective. What is not known is NaN. */
gs_status gs_budget_measure(gs_budget *budget, const gs_ensemble *ensemble, bool any_lost,
                            gs_error *error);

#endif
