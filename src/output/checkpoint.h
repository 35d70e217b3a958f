/* Checkpoints: the ensemble exactly as the integrator holds it. Every function is collective. */
#ifndef GS_OUTPUT_CHECKPOINT_H
#define GS_OUTPUT_CHECKPOINT_H

#include "parallel/block.h"

typedef struct {
    uint64_t count;
    gs_record record;
    char *identity; /* the settings that decide the orbits */
    char *build;    /* what else decides their last bits */
    char *warnings; /* rank 0's: a line for each about the starts, or NULL */
    uint64_t checksum;
    uint32_t format;
    bool has_first_kinetic;
} gs_checkpoint;

/* Replaces the file only with one that has been read back whole. */
gs_status gs_checkpoint_write(const char *path, gs_block *block, const gs_record *record,
                              const char *identity, const char *build, const char *warnings,
                              gs_error *error);

/* Reads all but the particles. The caller closes the checkpoint, on failure too. */
gs_status gs_checkpoint_open(gs_checkpoint *checkpoint, const char *path, gs_error *error);

/* Fills a block that was made for the checkpoint's count and identity. */
gs_status gs_checkpoint_load(const gs_checkpoint *checkpoint, const char *path, gs_block *block,
                             gs_error *error);

void gs_checkpoint_close(gs_checkpoint *checkpoint);

#endif
