/* What the environment tells of the launcher that started this process. */
#ifndef GS_PARALLEL_LAUNCHER_H
#define GS_PARALLEL_LAUNCHER_H

#include <stdbool.h>

#include "base/error.h"

/* The value of a variable of the environment, or 0 unless that is a positive number. */
int gs_positive_variable(const char *name);

bool gs_has_launcher(void);

/* Refuses a world that is smaller than what the launcher started. One that does not speak this
 * MPI's protocol leaves each task in a world of its own. */
gs_status gs_check_launcher(int ranks, gs_error *error);

/* Before MPI_Init: the same refusal, where that would abort with advice to rebuild MPI. */
gs_status gs_foresee_launcher(gs_error *error);

#endif
