/* A system's formulas, parsed: what the Jacobi check and the splitting work from. */
#ifndef GS_PHYSICS_SYSTEM_DEFINITION_H
#define GS_PHYSICS_SYSTEM_DEFINITION_H

#include "core/formula/parse.h"
#include "physics/system/system.h"

/* Bit j stands for variable j. */
typedef uint64_t gs_set;

static inline gs_set gs_only(int j) {
    return (gs_set)1 << j;
}

static inline int gs_lowest(gs_set set) {
    return __builtin_ctzll(set);
}

/* GS_EACH_MEMBER (j, set) { ... }, in rising order. */
// NOLINTBEGIN(bugprone-macro-parentheses): j is declared here
#define GS_EACH_MEMBER(j, set)                                                                     \
    for (int j = 0; j < GS_MAX_VARIABLES; j++)                                                     \
        if ((set) >> j & 1)
// NOLINTEND(bugprone-macro-parentheses)

typedef struct {
    const gs_scope *scope;
    const gs_system_item *items;
    int n; /* variables */
    gs_graph *graph;
    gs_node H;
    int H_item;
    gs_sum_outline outline;                        /* of H */
    gs_node R[GS_MAX_VARIABLES][GS_MAX_VARIABLES]; /* R[a][b] is the bracket {a,b} */
    int R_item[GS_MAX_VARIABLES][GS_MAX_VARIABLES];
    gs_set partners[GS_MAX_VARIABLES]; /* those with which it has a bracket other than 0 */
    gs_set dynamic;                    /* those with a partner; the rest are parameters */
} gs_definition;

/* The variables that a node depends on, leaving out the parameters. */
static inline gs_set gs_dependence(const gs_definition *d, gs_node node) {
    return gs_graph_at(d->graph, node).variables & d->dynamic;
}

/* The rates R grad h of all the variables under the Hamiltonian h. */
void gs_system_rates(const gs_definition *d, gs_node h, gs_node *rates);

/* Appends "x, y, z". */
void gs_system_list(const gs_definition *d, gs_set variables, gs_text *text);

/* Refuses brackets that break the Jacobi identity, and adds a note if it cannot tell. */
gs_status gs_system_check_jacobi(const gs_definition *d, gs_text *notes, gs_error *error);

#endif
