/* H as a sum of pieces whose flows are exact. */
#ifndef GS_PHYSICS_SYSTEM_SPLITTING_H
#define GS_PHYSICS_SYSTEM_SPLITTING_H

#include "physics/system/piece.h"

/* terms.c and theorem.c: the terms of H, and how they are gathered into pieces. */

typedef struct {
    gs_node node;
    bool minus;
    char text[80]; /* as typed, without its sign, and cut short */
    int piece;
} gs_term;

/* Starts as {0}; the caller frees `list`. */
typedef struct {
    gs_term *list;
    int count, capacity, npieces;
} gs_terms;

/* The terms in the order typed. A factor that never changes is multiplied out, and a term that
 * never changes is left out. */
gs_status gs_terms_find(const gs_definition *d, gs_terms *terms, gs_error *error);

/* Gathers the terms as one of the paper's theorems does, and returns its name, or NULL if none
 * covers the system. Pieces are numbered in the order of their first terms. */
const char *gs_terms_gather_by_theorem(const gs_definition *d, gs_terms *terms);

/* splitting.c */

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
