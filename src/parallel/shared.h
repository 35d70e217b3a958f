/* Tables of which the ranks of a node have one copy. */
#ifndef GS_PARALLEL_SHARED_H
#define GS_PARALLEL_SHARED_H

#include "base/array.h"

/* The ranks as a host, which shows no progress. */
gs_host gs_team_host(void);

/* What this rank sees now, and whether it has had to take copies of its own. */
double gs_shared_bytes(void);
bool gs_sharing_failed(void);

/* Collective. Gives every rank the arrays that rank 0 has, in shared memory. */
gs_status gs_share_arrays(gs_arrays *arrays, gs_error *error);

#endif
