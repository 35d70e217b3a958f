/* Which rank holds which particle.
 *
 * Particles with neighbouring ids often stop together, so a rank's block is not one stretch of the
 * ensemble. The ensemble is dealt out in rounds, a stripe to each rank.
 *
 * A stripe can be too small for a file system. So a file is gone through in passes of several
 * rounds, and in each a rank reads or writes one piece: a stretch of as many stripes as the pass
 * has rounds, whoever holds them. */
#ifndef GS_CORE_LAYOUT_H
#define GS_CORE_LAYOUT_H

#include <stddef.h>
#include <stdint.h>

#define GS_PASS_ROUNDS 32 /* at most */

typedef struct {
    uint64_t total;
    size_t stripe; /* the most particles in one */
    size_t rounds;
    size_t pass; /* rounds in each but the last */
    int rank, ranks;
} gs_layout;

typedef struct {
    uint64_t global; /* the place of its first particle in the ensemble */
    size_t local;    /* and in the rank's block */
    size_t count;    /* may be 0 in the last round */
} gs_stripe;

gs_layout gs_layout_deal(uint64_t total, int rank, int ranks);

gs_stripe gs_layout_stripe(const gs_layout *layout, size_t round, int rank);

static inline gs_stripe gs_own_stripe(const gs_layout *layout, size_t round) {
    return gs_layout_stripe(layout, round, layout->rank);
}

/* The rounds in the pass that starts with round `first`. */
size_t gs_layout_pass(const gs_layout *layout, size_t first);

/* This rank's piece of that pass. It has no place in the block. */
gs_stripe gs_own_piece(const gs_layout *layout, size_t first);

/* How many of the ensemble's first `first` particles this rank holds. They start its block. */
size_t gs_layout_share(const gs_layout *layout, uint64_t first);

/* The place in the ensemble of a particle of this rank. */
uint64_t gs_layout_global(const gs_layout *layout, size_t local);

#endif
