/* Reads a whole formula with its definitions, as a node, a number, units or a program. */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/formula/parser.h"

static gs_phrase read_text(gs_parser *p) {
    p->fault.index = -1;
    if (strnlen(p->text, GS_MAX_FORMULA_LENGTH + 1) > GS_MAX_FORMULA_LENGTH) {
        gs_error_set(p->error, -1, "a formula has at most %d characters", GS_MAX_FORMULA_LENGTH);
        p->failed = true;
        return (gs_phrase){.start = p->text};
    }
    p->token = gs_token_read(p->text);
    p->done = p->text;
    if (p->token.kind == GS_TOKEN_END)
        (void)GS_FAIL(p, p->text, "the value is empty");
    const gs_phrase whole = gs_read_formula(p);
    if (gs_token_is(&p->token, ")"))
        (void)GS_FAIL(p, p->token.start, "this ')' closes nothing");
    else if (p->token.kind != GS_TOKEN_END)
        gs_parser_unexpected(p, "an operator");
    return whole;
}

static void expand(const gs_parser *formula, int index) {
    const gs_named_formula *definition = &formula->scope->definitions[index];
    gs_expansion *e = &formula->expansions[index];
    gs_parser p = *formula;
    p.text = definition->text;
    p.definition = index;
    p.error = &e->error;
    e->phrase = read_text(&p);
    e->failed = p.failed;
    e->fault = p.fault;
    if (p.failed && p.fault.index < 0) {
        e->fault = (gs_definition_fault){index, e->error.column};
        gs_error_prefix(&e->error, "in the definition of '%s': ", definition->name);
    }
}

/* Reads the definitions that the text mentions, from the first to the last. So each is read once,
 * and a long chain of them needs no recursion. */
static gs_status expand_definitions(gs_parser *p) {
    if (p->definition == 0)
        return GS_OK;
    bool *used = calloc((size_t)p->definition, sizeof *used);
    p->expansions = calloc((size_t)p->definition, sizeof *p->expansions);
    const bool enough = used && p->expansions;
    if (enough)
        gs_definitions_mark(p->text, p->scope, p->definition, used);
    for (int j = 0; enough && j < p->definition; j++)
        if (used[j])
            expand(p, j);
    free(used);
    return enough ? GS_OK : gs_no_memory(p->error);
}

static gs_status read_whole(gs_parser *p, gs_reading *reading) {
    reading->node = GS_ZERO;
    reading->units = (gs_units){0};
    if (p->scope->fault)
        p->scope->fault->index = -1;
    if (!p->graph)
        return gs_no_memory(p->error);
    if (p->scope->nvariables > GS_MAX_GRAPH_VARIABLES)
        return gs_bad_input(p->error, "a formula has at most %d variables", GS_MAX_GRAPH_VARIABLES);
    const gs_status status = expand_definitions(p);
    const gs_phrase whole = status == GS_OK ? read_text(p) : (gs_phrase){0};
    free(p->expansions);
    GS_TRY(status);
    reading->units = whole.units;
    reading->node = reading->wanted == GS_READ_NUMBER      ? gs_as_number(p, whole)
                    : reading->wanted == GS_READ_CONDITION ? gs_as_condition(p, whole)
                                                           : whole.node;
    if (p->scope->fault)
        *p->scope->fault = p->fault;
    GS_TRY(gs_graph_status(p->graph, p->error));
    if (p->outline && p->outline->failed)
        return gs_no_memory(p->error);
    return p->failed ? GS_BAD_INPUT : GS_OK;
}

gs_status gs_graph_read(gs_graph *graph, const char *text, const gs_scope *scope,
                        gs_reading *reading, gs_error *error) {
    static const gs_scope empty = {0};
    gs_parser p = {.graph = graph,
                   .scope = scope ? scope : &empty,
                   .outline = reading->outline,
                   .text = text,
                   .definition = scope ? scope->ndefinitions : 0,
                   .error = error};
    return read_whole(&p, reading);
}

gs_status gs_definition_check(const gs_scope *scope, int index, gs_error *error) {
    gs_parser p = {.graph = gs_graph_create(),
                   .scope = scope,
                   .unchecked_names = true,
                   .text = scope->definitions[index].text,
                   .definition = index,
                   .error = error};
    const gs_status status = read_whole(&p, &(gs_reading){.wanted = GS_READ_EITHER});
    gs_graph_destroy(p.graph);
    return status;
}

gs_status gs_formula_quantity(const char *text, const gs_scope *scope, double *value,
                              gs_units *units, gs_error *error) {
    gs_scope constants = scope ? *scope : (gs_scope){0};
    constants.nvariables = 0;
    constants.cylindrical = false;
    gs_graph *graph = gs_graph_create();
    gs_reading reading = {.wanted = GS_READ_NUMBER};
    const gs_status status = gs_graph_read(graph, text, &constants, &reading, error);
    const double result = status == GS_OK ? gs_graph_constant(graph, reading.node) : NAN;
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
    return gs_formula_quantity(text, scope, value, &(gs_units){0}, error);
}

gs_status gs_formula_units(const char *text, const gs_scope *scope, gs_units *units,
                           gs_error *error) {
    gs_graph *graph = gs_graph_create();
    gs_reading reading = {.wanted = GS_READ_EITHER};
    const gs_status status = gs_graph_read(graph, text, scope, &reading, error);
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

/* Whether every number from this token on is an exponent, since m*2 and m + 1 are not units. */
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
    /* A leading "/" needs a unit before it. The radian serves, since it changes no other unit. */
    const int length = snprintf(quantity, sizeof quantity, per ? "1 rad%s" : "1 %s", first.start);
    if (!named || !holds_only_units(first) || length >= (int)sizeof quantity)
        return gs_bad_input(error, "'%.60s' is not a unit, such as keV or m/s", text);
    const gs_status status = gs_formula_quantity(quantity, NULL, size, units, error);
    error->column = 0;
    units->certainty = GS_CERTAIN;
    return status;
}

static gs_status compile(gs_reading reading, const char *text, const gs_scope *scope,
                         gs_program **program, gs_error *error) {
    *program = NULL;
    gs_graph *graph = gs_graph_create();
    gs_status status = gs_graph_read(graph, text, scope, &reading, error);
    if (status == GS_OK)
        status = gs_graph_compile(graph, &reading.node, 1, program, error);
    gs_graph_destroy(graph);
    return status;
}

gs_status gs_program_condition(const char *text, const gs_scope *scope, gs_program **program,
                               gs_error *error) {
    return compile((gs_reading){.wanted = GS_READ_CONDITION}, text, scope, program, error);
}

gs_status gs_program_formula(const char *text, const gs_scope *scope, gs_program **program,
                             gs_error *error) {
    return compile((gs_reading){.wanted = GS_READ_NUMBER}, text, scope, program, error);
}
