/* Records the sums of a formula as they were typed; see gs_sum_outline. */
#include <stdlib.h>

#include "core/formula/parser.h"

/* Returns the list with room for one more entry. It doubles when its count is a power of two. */
static void *with_room(gs_sum_outline *outline, void *list, int count, size_t size) {
    if (count & (count - 1))
        return list;
    void *grown = realloc(list, (2 * (size_t)count + 1) * size);
    outline->failed |= !grown;
    return grown ? grown : list;
}

void gs_outline_add_sum(gs_parser *p, gs_node node, int first, const char *before) {
    gs_sum_outline *outline = p->outline;
    if (!outline || p->failed)
        return;
    gs_sum sum = {.node = node, .first = first, .definition = p->definition};
    if (before && *before == '(' && gs_token_is(&p->token, ")"))
        sum.bracket = (gs_span){before, p->token.end};
    outline->sums = with_room(outline, outline->sums, outline->nsums, sizeof sum);
    if (!outline->failed)
        outline->sums[outline->nsums++] = sum;
}

int gs_outline_add_summand(gs_parser *p, int previous, gs_phrase a, bool subtracted) {
    gs_sum_outline *outline = p->outline;
    if (!outline || p->failed)
        return -1;
    gs_summand s = {.node = a.node, .subtracted = subtracted, .minus = subtracted, .next = -1};
    gs_token t = gs_token_read(a.start);
    for (; gs_token_is(&t, "-") || gs_token_is(&t, "+"); t = gs_token_read(t.end))
        s.minus ^= gs_token_is(&t, "-");
    s.words = (gs_span){t.start, p->done};
    outline->summands = with_room(outline, outline->summands, outline->nsummands, sizeof s);
    if (outline->failed)
        return -1;
    if (previous >= 0)
        outline->summands[previous].next = outline->nsummands;
    outline->summands[outline->nsummands] = s;
    return outline->nsummands++;
}

void gs_outline_free(gs_sum_outline *outline) {
    free(outline->sums);
    free(outline->summands);
    *outline = (gs_sum_outline){0};
}
