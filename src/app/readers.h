/* Readers of a deck's files, in which rank 0 reads for all. They are collective. */
#ifndef GS_APP_READERS_H
#define GS_APP_READERS_H

#include "deck/config.h"

extern const gs_readers gs_team_readers;

#endif
