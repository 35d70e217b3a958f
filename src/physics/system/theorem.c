/* Which of the three theorems of Zhu, Ji, Zhu and Tang covers a system. They divide the variables
 * into p and q, which here may come in any order and differ in number. */
#include "physics/system/splitting.h"

/* A theorem keeps each term that depends on `p` alone in one piece, and each that depends on `q`
 * alone in another. Any other variable has a piece to itself. */
typedef struct {
    const char *name;
    gs_set p, q;
} theorem;

static bool within(gs_set part, gs_set whole) {
    return (part & ~whole) == 0;
}

static gs_set term_variables(const gs_definition *d, const gs_terms *terms, int k) {
    return gs_dependence(d, terms->list[k].node);
}

/* Numbers the pieces. Returns false if a term fits none. */
static bool gather(const gs_definition *d, gs_terms *terms, theorem t) {
    gs_set pieces[GS_MAX_VARIABLES];
    terms->npieces = 0;
    for (int k = 0; k < terms->count; k++) {
        const gs_set used = term_variables(d, terms, k), first = gs_only(gs_lowest(used));
        const gs_set home = first & t.p ? t.p : first & t.q ? t.q : first;
        if (!within(used, home))
            return false;
        int piece = 0;
        while (piece < terms->npieces && pieces[piece] != home)
            piece++;
        if (piece == terms->npieces)
            pieces[terms->npieces++] = home;
        terms->list[k].piece = piece;
    }
    return true;
}

/* Whether the variables have no brackets among themselves. */
static bool commute(const gs_definition *d, gs_set variables) {
    GS_EACH_MEMBER (a, variables)
        if (d->partners[a] & variables)
            return false;
    return true;
}

/* Whether every bracket depends on its own two variables at most. */
static bool brackets_are_local(const gs_definition *d) {
    for (int a = 0; a < d->n; a++)
        GS_EACH_MEMBER (b, d->partners[a])
            if (!within(gs_dependence(d, d->R[a][b]), gs_only(a) | gs_only(b)))
                return false;
    return true;
}

/* A bracket's variables lie on opposite sides, and a term's on the same side. */
static void spread_sides(const gs_definition *d, const gs_terms *terms, gs_set sides[2]) {
    for (int round = 0; round < d->n; round++)
        for (int s = 0; s < 2; s++) {
            GS_EACH_MEMBER (a, sides[s])
                sides[!s] |= d->partners[a];
            for (int k = 0; k < terms->count; k++)
                if (term_variables(d, terms, k) & sides[s])
                    sides[s] |= term_variables(d, terms, k);
        }
}

/* H = H1(p) + H2(q), and the only brackets are {p_i,q_j}(p_i, q_j). A term that could lie on
 * either side stays with the term before it. */
static theorem first_theorem(const gs_definition *d, const gs_terms *terms) {
    gs_set sides[2] = {0, 0};
    int side = 0;
    for (int k = 0; k < terms->count; k++) {
        const gs_set used = term_variables(d, terms, k);
        if (!(used & (sides[0] | sides[1]))) {
            sides[side] |= used;
            spread_sides(d, terms, sides);
        }
        side = (used & sides[1]) != 0;
    }
    const bool holds = !(sides[0] & sides[1]) && brackets_are_local(d);
    return (theorem){holds ? "Theorem 1" : NULL, sides[0], sides[1]};
}

/* H = H1(p) + the sum of H_j(q_j), and the brackets are {p_i,q_j}(q_j) and {q_i,q_j}(p). In the
 * mirror image the list of variables starts with a q. */
static theorem second_theorem(const gs_definition *d, gs_set p) {
    bool holds = p && commute(d, p);
    GS_EACH_MEMBER (b, d->dynamic & ~p)
        GS_EACH_MEMBER (a, d->partners[b])
            holds &= within(gs_dependence(d, d->R[a][b]), p & gs_only(a) ? gs_only(b) : p);
    const bool mirrored = !(p & gs_only(gs_lowest(d->dynamic)));
    const char *name = mirrored ? "the mirror image of Theorem 2" : "Theorem 2";
    return (theorem){.name = holds ? name : NULL, .p = p};
}

/* The variables that Theorem 2 forces into p, and then any other that it allows there. */
static gs_set likely_p(const gs_definition *d, const gs_terms *terms) {
    gs_set p = 0;
    for (int k = 0; k < terms->count; k++)
        if (__builtin_popcountll(term_variables(d, terms, k)) > 1)
            p |= term_variables(d, terms, k);
    for (int a = 0; a < d->n; a++)
        GS_EACH_MEMBER (b, d->partners[a]) {
            const gs_set used = gs_dependence(d, d->R[a][b]);
            p |= used & gs_only(a) ? gs_only(b) : used & ~gs_only(b);
        }
    GS_EACH_MEMBER (a, d->dynamic)
        if (second_theorem(d, p | gs_only(a)).name)
            p |= gs_only(a);
    return p;
}

static gs_set first_half(gs_set variables) {
    gs_set half = 0;
    GS_EACH_MEMBER (a, variables)
        if (2 * __builtin_popcountll(half) < __builtin_popcountll(variables))
            half |= gs_only(a);
    return half;
}

static bool keeps_typed_order(const gs_terms *terms) {
    for (int k = 1; k < terms->count; k++)
        if (terms->list[k].piece < terms->list[k - 1].piece)
            return false;
    return true;
}

/* Several theorems may hold. One that keeps the terms in their typed order is preferred. */
const char *gs_terms_gather_by_theorem(const gs_definition *d, gs_terms *terms) {
    const gs_set half = first_half(d->dynamic);
    const theorem candidates[] = {
        first_theorem(d, terms),
        second_theorem(d, half),
        second_theorem(d, d->dynamic & ~half),
        second_theorem(d, likely_p(d, terms)),
        {.name = brackets_are_local(d) ? "Theorem 3" : NULL}, /* H = the sum of H_i(z_i) */
    };
    for (int may_move = 0; may_move < 2; may_move++)
        for (int c = 0; c < GS_COUNT(candidates); c++)
            if (candidates[c].name && gather(d, terms, candidates[c]) &&
                (may_move || keeps_typed_order(terms)))
                return candidates[c].name;
    return NULL;
}
