/* Readers of a deck's files, in which rank 0 reads for all. They are collective. */
#ifndef GS_APP_READERS_H
#define GS_APP_READERS_H

#include "app/run.h"

/* With the ranks as their host, which shows its progress as the run's options say. */
const gs_readers *gs_team_readers(const gs_run *run);

#endif
