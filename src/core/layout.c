#include "core/layout.h"

#define ROUNDS 32    /* enough to even out any stretch of early stops to about 3% */
#define NARROWEST 64 /* a tile */
#define WIDEST 65536
#define PIECE 262144 /* 2 MiB of a column; bounds the buffers for reading and writing */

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
    rounds = parts(total, stripe * (uint64_t)ranks);
    const uint64_t most = ranks == 1 ? 1 : least(GS_PASS_ROUNDS, PIECE / stripe);
    const uint64_t pass = rounds ? parts(rounds, parts(rounds, most)) : 1;
    return (gs_layout){total, stripe, rounds, pass, rank, ranks};
}

gs_stripe gs_layout_stripe(const gs_layout *layout, size_t round, int rank) {
    const uint64_t global = least((round * layout->ranks + rank) * layout->stripe, layout->total);
    const size_t count = least(layout->stripe, layout->total - global);
    return (gs_stripe){global, count ? round * layout->stripe : 0, count};
}

size_t gs_layout_pass(const gs_layout *layout, size_t first) {
    return least(layout->pass, layout->rounds - first);
}

gs_stripe gs_own_piece(const gs_layout *layout, size_t first) {
    const size_t size = gs_layout_pass(layout, first) * layout->stripe;
    const uint64_t start = gs_layout_stripe(layout, first, 0).global;
    const uint64_t global = least(start + size * layout->rank, layout->total);
    return (gs_stripe){.global = global, .count = least(size, layout->total - global)};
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
