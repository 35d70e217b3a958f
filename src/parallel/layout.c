#include "parallel/layout.h"

#define ROUNDS 32    /* enough to even out any stretch of early stops to about 3% */
#define NARROWEST 64 /* a tile */
#define WIDEST 65536 /* bounds the buffers for reading and writing */

static uint64_t least(uint64_t a, uint64_t b) {
    return a < b ? a : b;
}

static uint64_t parts(uint64_t whole, uint64_t part) {
    return (whole + part - 1) / part;
}

gs_layout gs_layout_deal(uint64_t total, int rank, int ranks) {
    const uint64_t each = total ? parts(total, (uint64_t)ranks) : 1;
    uint64_t rounds = ranks == 1 ? 1 : least(ROUNDS, parts(each, NARROWEST));
    if (parts(each, rounds) > WIDEST)
        rounds = parts(each, WIDEST);
    const uint64_t stripe = parts(each, rounds);
    return (gs_layout){total, stripe, parts(total, stripe * (uint64_t)ranks), rank, ranks};
}

gs_stripe gs_layout_stripe(const gs_layout *layout, size_t round, int rank) {
    const uint64_t global = least((round * layout->ranks + rank) * layout->stripe, layout->total);
    const size_t count = least(layout->stripe, layout->total - global);
    return (gs_stripe){global, count ? round * layout->stripe : 0, count};
}

size_t gs_layout_share(const gs_layout *layout, uint64_t first) {
    const uint64_t round = layout->stripe * layout->ranks, before = layout->stripe * layout->rank;
    const uint64_t rest = first % round;
    return first / round * layout->stripe + least(rest - least(rest, before), layout->stripe);
}

uint64_t gs_layout_global(const gs_layout *layout, size_t local) {
    return (local / layout->stripe * layout->ranks + layout->rank) * layout->stripe +
           local % layout->stripe;
}
