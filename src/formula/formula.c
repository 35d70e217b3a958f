/* A deck's numbers and conditions, each of which needs a graph only for a moment. */
#include "formula/graph.h"

gs_status gs_formula_number(const char *text, const gs_scope *scope, double *value,
                            gs_error *error) {
    const gs_scope constants = {.constants = scope ? scope->constants : NULL,
                                .nconstants = scope ? scope->nconstants : 0};
    gs_graph *graph = gs_graph_create();
    if (!graph)
        return gs_no_memory(error);
    gs_node node;
    const gs_status status = gs_graph_parse(graph, text, &constants, &node, error);
    const double result = gs_graph_at(graph, node).value;
    gs_graph_destroy(graph);
    GS_TRY(status);
    if (!isfinite(result))
        return gs_bad_input(error, "the value is not finite");
    *value = result;
    return GS_OK;
}

gs_status gs_program_condition(const char *text, const gs_scope *scope, gs_program **program,
                               gs_error *error) {
    *program = NULL;
    gs_graph *graph = gs_graph_create();
    if (!graph)
        return gs_no_memory(error);
    gs_node node;
    gs_status status = gs_graph_parse_condition(graph, text, scope, &node, error);
    if (status == GS_OK)
        status = gs_graph_compile(graph, &node, 1, program, error);
    gs_graph_destroy(graph);
    return status;
}
