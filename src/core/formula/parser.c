/* What every rule of the grammar needs: the next token, errors, and checked operations. */
#include "core/formula/parser.h"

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
