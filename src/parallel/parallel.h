/* What the program needs of MPI, beyond the functions of core/team.h, which this folder defines
 * too. Every function is collective, unless it says otherwise. */
#ifndef GS_PARALLEL_PARALLEL_H
#define GS_PARALLEL_PARALLEL_H

#include "core/team.h"

/* team.c: if starting fails, MPI is not running, and each process acts as rank 0. */
gs_status gs_team_start(gs_error *error);
void gs_team_end(void);

/* For a rank that cannot reach the others, who may be waiting inside a collective call. It prints
 * the error and ends the whole job. */
_Noreturn void gs_team_abort(int status, const gs_error *error);

/* node.c: without OMP_NUM_THREADS, gives each rank its share of the cores that it may run on.
 * Returns false, with advice, if pinning starves the threads or leaves cores idle. */
bool gs_node_share_cores(gs_error *advice);

/* exchange.c: brings rank 0 `rows` rows of the ensemble's first `count` particles, each with `size`
 * bytes. `own` has the rows of this rank's share of them. Only rank 0 needs `all`. */
void gs_gather_first(const gs_layout *layout, size_t count, size_t rows, size_t size, void *own,
                     void *all);

/* launcher.c, of which nothing is collective: what the environment tells of the launcher that
 * started this process. This gives a variable's value, or 0 unless that is a positive number. */
int gs_positive_variable(const char *name);

bool gs_has_launcher(void);

/* Refuses a world that is smaller than what the launcher started. A launcher that does not speak
 * this MPI's protocol leaves each task in a world of its own. */
gs_status gs_check_launcher(int ranks, gs_error *error);

/* Makes the same refusal before MPI_Init, where that would abort with advice to rebuild MPI. */
gs_status gs_foresee_launcher(gs_error *error);

#endif
