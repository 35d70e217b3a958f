#include <stdlib.h>

#include "core/formula/parse.h"

/* The list, with room for one more entry. It doubles whenever its count is a power of two. */
static void *with_room(gs_sum_outline *outline, void *list, int count, size_t size) {
    if (count & (count - 1))
        return list;
    void *grown = realloc(list, (2 * (size_t)count + 1) * size);
    outline->failed |= !grown;
    return grown ? grown : list;
}

int gs_outline_add_sum(gs_sum_outline *outline, gs_sum sum) {
    outline->sums = with_room(outline, outline->sums, outline->nsums, sizeof sum);
    if (outline->failed)
        return -1;
    outline->sums[outline->nsums] = sum;
    return outline->nsums++;
}

int gs_outline_add_summand(gs_sum_outline *outline, int previous, gs_summand summand) {
    outline->summands = with_room(outline, outline->summands, outline->nsummands, sizeof summand);
    if (outline->failed)
        return -1;
    if (previous >= 0)
        outline->summands[previous].next = outline->nsummands;
    summand.next = -1;
    outline->summands[outline->nsummands] = summand;
    return outline->nsummands++;
}

void gs_outline_free(gs_sum_outline *outline) {
    free(outline->sums);
    free(outline->summands);
    *outline = (gs_sum_outline){0};
}
