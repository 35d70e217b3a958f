/* A shorthand for the tests of formulas. */
#ifndef GS_TESTS_FORMULAS_H
#define GS_TESTS_FORMULAS_H

#include "core/formula/parse.h"

static inline gs_status parse_formula(gs_graph *graph, const char *text, const gs_scope *scope,
                                      gs_node *node, gs_error *error) {
    gs_reading reading = {.wanted = GS_READ_NUMBER};
    const gs_status status = gs_graph_read(graph, text, scope, &reading, error);
    *node = reading.node;
    return status;
}

#endif
