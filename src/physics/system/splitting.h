/* H as a sum of pieces whose flows are exact. */
#ifndef GS_PHYSICS_SYSTEM_SPLITTING_H
#define GS_PHYSICS_SYSTEM_SPLITTING_H

#include "physics/system/piece.h"

typedef struct {
    int count; /* 0 if H does not split */
    gs_piece *pieces;
    gs_text obstacle; /* why it does not */
} gs_splitting;

/* The splitting starts as {0}, and must be released even if this fails. Describes it in `notes`. */
gs_status gs_splitting_find(const gs_definition *d, gs_splitting *splitting, gs_text *notes,
                            gs_error *error);
void gs_splitting_release(gs_splitting *splitting);

#endif
