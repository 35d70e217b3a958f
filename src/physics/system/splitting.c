#include "physics/system/splitting.h"

#include <stdlib.h>

#define WORDS_SHOWN 72 /* of a piece's formula, about */

static gs_node piece_sum(const gs_definition *d, const gs_terms *terms, int piece) {
    gs_node sum = GS_ZERO;
    for (int k = 0; k < terms->count; k++)
        if (terms->list[k].piece == piece)
            sum = gs_add(d->graph, sum, terms->list[k].node);
    return sum;
}

/* Where no theorem holds, every term must be solvable alone. It joins the piece before it if that
 * changes nothing but the cost: if neither moves what the other depends on. */
static bool gather_by_plans(const gs_definition *d, gs_terms *terms, gs_text *obstacle) {
    gs_node sum = GS_ZERO;
    gs_set moved = 0;
    terms->npieces = 0;
    for (int k = 0; k < terms->count; k++) {
        gs_term *term = &terms->list[k];
        gs_plan alone, joined;
        if (!gs_plan_make(d, term->node, &alone, NULL)) {
            gs_text_add(obstacle, "H does not split: under its term %s%s, ", term->minus ? "-" : "",
                        term->text);
            return gs_plan_make(d, term->node, &alone, obstacle);
        }
        const gs_node both = gs_add(d->graph, sum, term->node);
        const bool joins = k > 0 && !((moved | alone.moving) & gs_dependence(d, both)) &&
                           gs_plan_make(d, both, &joined, NULL);
        sum = joins ? both : term->node;
        moved = alone.moving | (joins ? moved : 0);
        terms->npieces += !joins;
        term->piece = terms->npieces - 1;
    }
    return true;
}

static void describe_piece(const gs_definition *d, const gs_terms *terms, int piece,
                           const gs_plan *plan, gs_text *notes) {
    gs_text_add(notes, "  H%d = ", piece + 1);
    const size_t start = notes->length;
    for (const gs_term *term = terms->list; term < terms->list + terms->count; term++) {
        if (term->piece != piece)
            continue;
        if (notes->length > start + WORDS_SHOWN) {
            gs_text_add(notes, " + ...");
            break;
        }
        const char *first_sign = term->minus ? "-" : "", *sign = term->minus ? " - " : " + ";
        gs_text_add(notes, "%s%s", notes->length == start ? first_sign : sign, term->text);
    }
    gs_text_add(notes, "%s moves ", notes->length == start ? "a constant" : "");
    gs_plan_describe(d, plan, notes);
    gs_text_add(notes, "\n");
}

static gs_status split(const gs_definition *d, gs_terms *terms, gs_splitting *s, gs_text *notes,
                       gs_error *error) {
    GS_TRY(gs_terms_find(d, terms, error));
    const char *theorem = gs_terms_gather_by_theorem(d, terms);
    if (!theorem && !gather_by_plans(d, terms, &s->obstacle)) {
        gs_text_add(notes, "%s\n", gs_text_string(&s->obstacle));
        return s->obstacle.failed ? gs_no_memory(error) : GS_OK;
    }
    const int count = terms->npieces > 0 ? terms->npieces : 1;
    s->pieces = calloc((size_t)count, sizeof *s->pieces);
    if (!s->pieces)
        return gs_no_memory(error);
    s->count = count;
    gs_text_add(notes, "H splits into %d piece%s, %s%s:\n", count, gs_plural(count),
                theorem ? "by " : "outside the three theorems but solved exactly",
                theorem ? theorem : "");
    for (int piece = 0; piece < count; piece++) {
        gs_plan plan;
        if (!gs_plan_make(d, piece_sum(d, terms, piece), &plan, NULL))
            return gs_bad_item(error, d->H_item, "piece %d of H cannot be solved", piece + 1);
        GS_TRY(gs_piece_compile(d, &plan, &s->pieces[piece], error));
        describe_piece(d, terms, piece, &plan, notes);
    }
    return GS_OK;
}

gs_status gs_splitting_find(const gs_definition *d, gs_splitting *splitting, gs_text *notes,
                            gs_error *error) {
    gs_terms terms = {0};
    const gs_status status = split(d, &terms, splitting, notes, error);
    free(terms.list);
    GS_TRY(gs_graph_status(d->graph, error));
    return status;
}

void gs_splitting_release(gs_splitting *splitting) {
    for (int piece = 0; piece < splitting->count; piece++)
        gs_piece_release(&splitting->pieces[piece]);
    free(splitting->pieces);
    gs_text_free(&splitting->obstacle);
}
