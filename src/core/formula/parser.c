/* What every rule of the grammar needs, and the reading of a whole formula with its definitions. */
#include "core/formula/parser.h"

#include <stdlib.h>
#include <string.h>

/* Columns count characters, not bytes. */
void gs_parser_stop(gs_parser *p, const char *place) {
    p->error->column = 1;
    for (const char *c = p->text; c < place; c++)
        p->error->column += (*c & 0xc0) != 0x80;
    p->failed = true;
    p->token.kind = GS_TOKEN_END;
}

void gs_parser_advance(gs_parser *p) {
    if (p->failed)
        return;
    p->last = p->token.start;
    p->done = p->token.end;
    p->token = gs_token_read(p->done);
}

bool gs_parser_accept(gs_parser *p, const char *symbol) {
    const bool found = gs_token_is(&p->token, symbol);
    if (found)
        gs_parser_advance(p);
    return found;
}

void gs_parser_unexpected(gs_parser *p, const char *wanted) {
    const gs_token t = p->token;
    if (t.kind == GS_TOKEN_END)
        (void)GS_FAIL(p, t.start, "expected %s, but the formula ends here", wanted);
    else if ((unsigned char)t.text[0] < ' ')
        (void)GS_FAIL(p, t.start, "expected %s, not a control character", wanted);
    else
        (void)GS_FAIL(p, t.start, "expected %s, not '%s'%s", wanted, t.text,
                      gs_token_is(&t, ",") && strchr("0123456789", *t.end) && *t.end
                          ? "; decimals take a point, as in 1.5"
                      : gs_token_is(&t, "=")      ? "; compare with <, <=, >, >=, == or !="
                      : gs_token_is(&t, "?")      ? "; write if(condition, a, b)"
                      : gs_token_is(&t, "\u00b0") ? "; write deg"
                                                  : "");
}

void gs_parser_close(gs_parser *p, const char *opening) {
    if (p->token.kind == GS_TOKEN_END)
        (void)GS_FAIL(p, opening, "this '(' is never closed");
    else if (!gs_parser_accept(p, ")"))
        gs_parser_unexpected(p, "an operator or ')'");
}

gs_phrase gs_parser_deeper(gs_parser *p, gs_rule *rule) {
    if (p->depth == GS_MAX_NESTING)
        (void)GS_FAIL(p, p->token.start, "a formula may be nested at most %d deep", GS_MAX_NESTING);
    p->depth++;
    const gs_phrase a = rule(p);
    p->depth--;
    return a;
}

gs_node gs_as_number(gs_parser *p, gs_phrase a) {
    if (a.condition)
        (void)GS_FAIL(p, a.start,
                      "expected a number here, not a condition; if(condition, 1, 0) makes one");
    return a.node;
}

gs_node gs_as_condition(gs_parser *p, gs_phrase a) {
    if (!a.condition)
        (void)GS_FAIL(p, a.start, "expected a condition here, such as x > 1");
    return a.node;
}

gs_node gs_parser_apply(gs_parser *p, const char *place, gs_op op, gs_node a, gs_node b) {
    const gs_node node = gs_graph_apply(p->graph, op, a, b);
    const double value = gs_graph_at(p->graph, node).value;
    if (p->untaken)
        return node;
    if ((op == GS_OP_DIV || op == GS_OP_MOD) && b == GS_ZERO)
        (void)GS_FAIL(p, place, "this divides by zero");
    else if (!isfinite(value))
        (void)GS_FAIL(p, place, isnan(value) ? "this has no real value" : "this is not finite");
    return node;
}

gs_units gs_parser_join(gs_parser *p, const char *place, gs_units a, gs_units b, bool compared) {
    gs_units both;
    const gs_verdict verdict = gs_units_join(a, b, compared, &both);
    if (verdict == GS_UNSUITED && p->scope->lenient)
        both.doubt = "its units differ. " GS_ONLY_RESUMED;
    else if (verdict == GS_UNSUITED)
        (void)GS_FAIL(p, place, "the units differ: this %s %s with %s",
                      compared ? "compares" : "combines", gs_dimension_label(a.dimension).text,
                      gs_dimension_label(b.dimension).text);
    return both;
}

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
                   .lenient = true,
                   .text = scope->definitions[index].text,
                   .definition = index,
                   .error = error};
    const gs_status status =
        p.graph ? read_whole(&p, &(gs_reading){.wanted = GS_READ_EITHER}) : gs_no_memory(error);
    gs_graph_destroy(p.graph);
    return status;
}

gs_status gs_graph_parse(gs_graph *graph, const char *text, const gs_scope *scope, gs_node *node,
                         gs_error *error) {
    gs_reading reading = {.wanted = GS_READ_NUMBER};
    const gs_status status = gs_graph_read(graph, text, scope, &reading, error);
    *node = reading.node;
    return status;
}

gs_status gs_graph_parse_condition(gs_graph *graph, const char *text, const gs_scope *scope,
                                   gs_node *node, gs_error *error) {
    gs_reading reading = {.wanted = GS_READ_CONDITION};
    const gs_status status = gs_graph_read(graph, text, scope, &reading, error);
    *node = reading.node;
    return status;
}
