/* Which rank holds which particle. Particles with neighbouring ids often stop together, so to
 * balance the load the ensemble is dealt out like cards. In each round every rank gets a stripe of
 * consecutive particles, and a rank's stripes together are its block.
 *
 * A stripe can be too small for efficient I/O. So a file is read or written in passes of several
 * rounds. In a pass each rank handles one piece: as many consecutive stripes as the pass has
 * rounds, which it exchanges with the ranks that hold them. */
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
