/* A deck's numbers and conditions, each of which needs a graph only for a moment. */
#include <stdio.h>
#include <string.h>

#include "core/formula/parse.h"
#include "core/formula/words.h"

gs_status gs_formula_quantity(const char *text, const gs_scope *scope, double *value,
                              gs_units *units, gs_error *error) {
    gs_scope constants = scope ? *scope : (gs_scope){0};
    constants.nvariables = 0;
    constants.cylindrical = false;
    gs_graph *graph = gs_graph_create();
    if (!graph)
        return gs_no_memory(error);
    gs_reading reading = {.wanted = GS_READ_NUMBER};
    const gs_status status = gs_graph_read(graph, text, &constants, &reading, error);
    const double result = gs_graph_constant(graph, reading.node);
    *units = reading.units;
    gs_graph_destroy(graph);
    GS_TRY(status);
    if (!isfinite(result))
        return gs_bad_input(error, "the value is not finite");
    *value = result;
    return GS_OK;
}

gs_status gs_formula_number(const char *text, const gs_scope *scope, double *value,
                            gs_error *error) {
    gs_units units;
    return gs_formula_quantity(text, scope, value, &units, error);
}

gs_status gs_formula_units(const char *text, const gs_scope *scope, gs_units *units,
                           gs_error *error) {
    gs_graph *graph = gs_graph_create();
    gs_reading reading = {.wanted = GS_READ_EITHER};
    const gs_status status =
        graph ? gs_graph_read(graph, text, scope, &reading, error) : gs_no_memory(error);
    *units = reading.units;
    gs_graph_destroy(graph);
    return status;
}

bool gs_scope_fixes(const gs_scope *scope, const char *name) {
    double unused;
    gs_error varies;
    return gs_scope_defines(scope, name) &&
           gs_formula_number(name, scope, &unused, &varies) == GS_OK;
}

/* Whether the rest of the text has no number but in a power: m*2 and m + 1 are no units. */
static bool holds_only_units(gs_token t) {
    for (bool in_power = false; t.kind != GS_TOKEN_END; t = gs_token_read(t.end)) {
        if (t.kind == GS_TOKEN_NUMBER && !in_power)
            return false;
        const bool leads_on = gs_token_is(&t, "-") || gs_token_is(&t, "+") || gs_token_is(&t, "(");
        in_power = gs_token_is(&t, "^") || (in_power && leads_on);
    }
    return true;
}

/* Units are read as they are after a number. */
gs_status gs_units_read(const char *text, double *size, gs_units *units, gs_error *error) {
    char quantity[128];
    gs_token first = gs_token_read(text);
    const bool one = first.kind == GS_TOKEN_NUMBER && first.value == 1;
    if (one || strcmp(first.text, "-") == 0)
        first = gs_token_read(first.end);
    *size = 1;
    *units = (gs_units){0};
    if (first.kind == GS_TOKEN_END)
        return GS_OK;
    const bool per = strcmp(first.text, "/") == 0;
    const bool named =
        per || (first.kind == GS_TOKEN_NAME && first.start == gs_token_read(text).start);
    /* The radians give a leading "/" a unit to follow, and count for nothing beside another. */
    const int length = snprintf(quantity, sizeof quantity, per ? "1 rad%s" : "1 %s", first.start);
    if (!named || !holds_only_units(first) || length >= (int)sizeof quantity)
        return gs_bad_input(error, "'%.60s' is not a unit, such as keV or m/s", text);
    const gs_status status = gs_formula_quantity(quantity, NULL, size, units, error);
    error->column = 0;
    units->certainty = GS_CERTAIN;
    return status;
}

static gs_status compile(bool condition, const char *text, const gs_scope *scope,
                         gs_program **program, gs_error *error) {
    *program = NULL;
    gs_graph *graph = gs_graph_create();
    if (!graph)
        return gs_no_memory(error);
    gs_node node;
    gs_status status =
        (condition ? gs_graph_parse_condition : gs_graph_parse)(graph, text, scope, &node, error);
    if (status == GS_OK)
        status = gs_graph_compile(graph, &node, 1, program, error);
    gs_graph_destroy(graph);
    return status;
}

gs_status gs_program_condition(const char *text, const gs_scope *scope, gs_program **program,
                               gs_error *error) {
    return compile(true, text, scope, program, error);
}

gs_status gs_program_formula(const char *text, const gs_scope *scope, gs_program **program,
                             gs_error *error) {
    return compile(false, text, scope, program, error);
}
