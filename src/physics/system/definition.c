#include "physics/system/definition.h"

void gs_system_rates(const gs_definition *d, gs_node h, gs_node *rates) {
    for (int a = 0; a < d->n; a++)
        rates[a] = GS_ZERO;
    const gs_set used = gs_dependence(d, h);
    GS_EACH_MEMBER (b, used) {
        const gs_node slope = gs_graph_derivative(d->graph, h, b);
        GS_EACH_MEMBER (a, d->partners[b])
            rates[a] = gs_add(d->graph, rates[a], gs_mul(d->graph, d->R[a][b], slope));
    }
}

void gs_system_list(const gs_definition *d, gs_set variables, gs_text *text) {
    GS_EACH_MEMBER (j, variables)
        gs_text_add(text, "%s%s", j == gs_lowest(variables) ? "" : ", ", d->scope->variables[j]);
}
