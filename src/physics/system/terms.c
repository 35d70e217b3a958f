/* Cuts H into terms, along the sums in which it was typed. */
#include "physics/system/splitting.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* Definitions that each use the one before twice could make any number of terms. */
#define MOST_TERMS 20000
#define DEEPEST_SUM 2000

/* The product in which a sum stands: in -m*(a + b)/2 the factor is -m/2, and the words are "m*" and
 * "/2". */
typedef struct product {
    gs_node factor;
    bool minus;
    gs_span before, after;
    gs_span
        source; /* the whole product, if the sum is not written out in it but is a definition's */
    int depth;
    const struct product *outer;
} product;

/* Moves the factors that never change from the node into *factor. */
static gs_node strip_factors(const gs_definition *d, gs_node node, gs_node *factor) {
    for (;;) {
        const gs_node_data n = gs_graph_at(d->graph, node);
        const bool by_a = n.op == GS_OP_MUL && !gs_dependence(d, n.a);
        const bool by_b = (n.op == GS_OP_MUL || n.op == GS_OP_DIV) && !gs_dependence(d, n.b);
        if (!by_a && !by_b)
            return node;
        *factor = gs_graph_apply(d->graph, n.op, *factor, by_a ? n.a : n.b);
        node = by_a ? n.b : n.a;
    }
}

static bool lies_within(gs_span part, gs_span whole) {
    return part.start && part.start >= whole.start && part.end <= whole.end;
}

/* Where the node was typed as a sum, for a summand of `parent`: in the first such bracket of the
 * summand, or else in an earlier definition. NULL if it was not. */
static const gs_sum *find_sum(const gs_definition *d, const gs_sum *parent, gs_span words,
                              gs_node node) {
    const gs_op op = gs_graph_at(d->graph, node).op;
    if (op != GS_OP_ADD && op != GS_OP_SUB)
        return NULL;
    const gs_sum *typed = NULL, *defined = NULL;
    for (const gs_sum *sum = d->outline.sums; sum < parent; sum++) {
        if (sum->node != node || d->outline.summands[sum->first].next < 0)
            continue;
        if (sum->definition != parent->definition)
            defined = defined ? defined : sum;
        else if (lies_within(sum->bracket, words) &&
                 (!typed || sum->bracket.start < typed->bracket.start))
            typed = sum;
    }
    return typed ? typed : defined;
}

static void append(gs_term *term, gs_span words) {
    const size_t room = sizeof term->text - sizeof "...";
    size_t length = strlen(term->text);
    const char *at = words.start;
    for (; at < words.end && length < room; at++)
        term->text[length++] = *at;
    if (at == words.end || length > room)
        return;
    while (length > 0 && (unsigned char)term->text[length - 1] >= 0x80)
        term->text[--length] = ' '; /* it may be half a character */
    snprintf(term->text + room, sizeof "...", "...");
}

static void append_before(gs_term *term, const product *around) {
    if (around->outer && !around->source.start) {
        append_before(term, around->outer);
        append(term, around->before);
    }
}

/* "m*a/2", or "px^2 of kinetic". */
static void write_term(gs_term *term, gs_span words, const product *around) {
    static const char of[] = " of ";
    append_before(term, around);
    append(term, words);
    for (; around->outer && !around->source.start; around = around->outer)
        append(term, around->after);
    if (around->source.start) {
        append(term, (gs_span){of, of + strlen(of)});
        append(term, around->source);
    }
}

static gs_status add_term(gs_terms *terms, gs_node node, bool minus, gs_span words,
                          const product *around, gs_error *error) {
    if (terms->count == MOST_TERMS)
        return gs_bad_input(error, "H may have at most %d terms", MOST_TERMS);
    if (terms->count == terms->capacity) {
        terms->capacity = 2 * terms->capacity + 16;
        gs_term *list = realloc(terms->list, (size_t)terms->capacity * sizeof *list);
        if (!list)
            return gs_no_memory(error);
        terms->list = list;
    }
    gs_term *term = &terms->list[terms->count++];
    *term = (gs_term){.node = node, .minus = minus};
    write_term(term, words, around);
    return GS_OK;
}

static gs_status add_sum(const gs_definition *d, const gs_sum *sum, const product *around,
                         gs_terms *terms, gs_error *error) {
    if (around->depth > DEEPEST_SUM)
        return gs_bad_input(error, "H may have sums within sums at most %d deep", DEEPEST_SUM);
    for (int j = sum->first; j >= 0; j = d->outline.summands[j].next) {
        const gs_summand *s = &d->outline.summands[j];
        const gs_node factor = gs_scale(d->graph, s->subtracted ? -1 : 1, around->factor);
        const gs_node whole = gs_mul(d->graph, factor, s->node);
        if (!gs_dependence(d, whole))
            continue;
        product inner = {.factor = factor,
                         .minus = s->minus != around->minus,
                         .depth = around->depth + 1,
                         .outer = around};
        const gs_sum *inside = find_sum(d, sum, s->words, strip_factors(d, s->node, &inner.factor));
        if (inside && inside->definition == sum->definition) {
            inner.before = (gs_span){s->words.start, inside->bracket.start};
            inner.after = (gs_span){inside->bracket.end, s->words.end};
        } else {
            inner.source = s->words;
        }
        GS_TRY(inside ? add_sum(d, inside, &inner, terms, error)
                      : add_term(terms, whole, inner.minus, s->words, around, error));
    }
    return GS_OK;
}

gs_status gs_terms_find(const gs_definition *d, gs_terms *terms, gs_error *error) {
    const gs_sum *H = &d->outline.sums[d->outline.nsums - 1];
    const gs_status status = add_sum(d, H, &(product){.factor = GS_ONE}, terms, error);
    if (status == GS_BAD_INPUT)
        error->item = d->H_item;
    return status;
}
