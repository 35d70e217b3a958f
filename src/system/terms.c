/* Cuts H into terms. This works on the text, since a graph keeps neither the user's order nor the
 * user's words. */
#include "system/terms.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "formula/words.h"

typedef struct {
    const char *start, *end;
} span;

/* What surrounds a sum: in -m*(a + b)/2 the factor is -m/2, and the words are "m*" and "/2". */
typedef struct surround {
    gs_node factor;
    bool minus;
    span before, after;
    const struct surround *outer;
} surround;

static bool is(const gs_token *token, const char *symbol) {
    return token->kind == GS_TOKEN_SYMBOL && strcmp(token->text, symbol) == 0;
}

/* Steps over a token, or over a whole bracket. */
static gs_token read_group(const char *at) {
    gs_token group = gs_token_read(at), last = group;
    for (int depth = is(&group, "("); depth > 0 && last.kind != GS_TOKEN_END;) {
        last = gs_token_read(last.end);
        depth += is(&last, "(") - is(&last, ")");
    }
    group.end = last.end;
    return group;
}

/* The first summand of a sum. It ends before a sign that follows a value. */
static span first_summand(span sum, bool *minus) {
    gs_token next = read_group(sum.start);
    for (*minus = false; is(&next, "+") || is(&next, "-"); next = read_group(next.end))
        *minus ^= is(&next, "-");
    span summand = {next.start, next.start};
    for (bool after_value = false; next.start < sum.end; next = read_group(next.end)) {
        if (after_value && (is(&next, "+") || is(&next, "-")))
            break;
        after_value = next.kind != GS_TOKEN_SYMBOL || is(&next, "(");
        summand.end = next.end;
    }
    return summand;
}

static bool is_blank(span text) {
    return gs_token_read(text.start).start >= text.end;
}

static gs_status parse(const gs_definition *d, span text, gs_node *node, gs_error *error) {
    char *copy = strndup(text.start, (size_t)(text.end - text.start));
    if (!copy)
        return gs_no_memory(error);
    const gs_status status = gs_graph_parse(d->graph, copy, d->scope, node, error);
    free(copy);
    return status;
}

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

/* Finds the bracket in which this sum was typed. */
static bool find_sum(const gs_definition *d, span text, gs_node sum, span *inside) {
    const gs_op op = gs_graph_at(d->graph, sum).op;
    if (op != GS_OP_ADD && op != GS_OP_SUB)
        return false;
    for (gs_token t = gs_token_read(text.start); t.start < text.end; t = gs_token_read(t.end)) {
        if (!is(&t, "("))
            continue;
        *inside = (span){t.end, read_group(t.start).end - 1};
        bool minus;
        gs_node node;
        gs_error ignored; /* a function's arguments are no formula */
        if (!is_blank((span){first_summand(*inside, &minus).end, inside->end}) &&
            parse(d, *inside, &node, &ignored) == GS_OK && node == sum)
            return true;
    }
    return false;
}

static void append(gs_term *term, span words) {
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

static void append_before(gs_term *term, const surround *around) {
    if (around->outer) {
        append_before(term, around->outer);
        append(term, around->before);
    }
}

static gs_status add_term(gs_terms *terms, gs_node node, bool minus, span text,
                          const surround *around, gs_error *error) {
    if (terms->count == terms->capacity) {
        terms->capacity = 2 * terms->capacity + 16;
        gs_term *list = realloc(terms->list, (size_t)terms->capacity * sizeof *list);
        if (!list)
            return gs_no_memory(error);
        terms->list = list;
    }
    gs_term *term = &terms->list[terms->count++];
    *term = (gs_term){.node = node, .minus = minus};
    append_before(term, around);
    append(term, text);
    for (; around->outer; around = around->outer)
        append(term, around->after);
    return GS_OK;
}

/* The depth of this recursion is at most GS_MAX_NESTING. */
static gs_status add_sum(const gs_definition *d, span sum, const surround *around, gs_terms *terms,
                         gs_error *error) {
    while (!is_blank(sum)) {
        bool minus;
        const span text = first_summand(sum, &minus);
        sum.start = text.end;
        gs_node node;
        GS_TRY(parse(d, text, &node, error));
        const gs_node factor = gs_scale(d->graph, minus ? -1 : 1, around->factor);
        const gs_node whole = gs_mul(d->graph, factor, node);
        if (!gs_dependence(d, whole))
            continue;
        surround inner = {.factor = factor, .minus = minus != around->minus, .outer = around};
        span inside;
        if (find_sum(d, text, strip_factors(d, node, &inner.factor), &inside)) {
            inner.before = (span){text.start, inside.start - 1};
            inner.after = (span){inside.end + 1, text.end};
            GS_TRY(add_sum(d, inside, &inner, terms, error));
        } else {
            GS_TRY(add_term(terms, whole, inner.minus, text, around, error));
        }
    }
    return GS_OK;
}

gs_status gs_terms_find(const gs_definition *d, gs_terms *terms, gs_error *error) {
    const char *H = d->items[d->H_item].formula;
    return add_sum(d, (span){H, H + strlen(H)}, &(surround){.factor = GS_ONE}, terms, error);
}
