/* sections.h5, which is written whole before each checkpoint. Every function is collective. */
#ifndef GS_OUTPUT_SECTIONS_H
#define GS_OUTPUT_SECTIONS_H

#include "operators/sections.h"
#include "parallel/block.h"

#define GS_MAX_SECTION_POINTS 10000000 /* of all particles together; rank 0 writes them */

typedef struct {
    gs_sections own; /* this rank's share */
    gs_sections all; /* on rank 0 */
    uint64_t *ids;   /* likewise */
    size_t ntracked;
} gs_section_store;

double gs_sections_bytes(const gs_model *model, double ntracked, double points);

/* With no crossings yet. The caller destroys it, on failure too. */
gs_status gs_sections_create(gs_section_store *store, gs_block *block, gs_section_surface surface,
                             size_t ntracked, size_t points, gs_error *error);

/* Takes up the crossings that a file has up to a time. */
gs_status gs_sections_load(gs_section_store *store, const char *path, const gs_block *block,
                           const char *identity, double time, gs_error *error);

gs_status gs_sections_write(gs_section_store *store, const char *path, const gs_block *block,
                            const char *identity, gs_error *error);

void gs_sections_destroy(gs_section_store *store);

#endif
