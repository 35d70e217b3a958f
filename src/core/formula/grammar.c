/* Recursive descent, from the loosest binding to the tightest:
 *
 *     or, and, not, comparisons, + -, * /, a unit, a sign, ^ */
#include "core/formula/parser.h"

static gs_phrase primary(gs_parser *p) {
    const gs_token t = p->token;
    gs_phrase a = {0};
    if (t.kind == GS_TOKEN_NUMBER) {
        if (isnan(t.value))
            (void)GS_FAIL(p, t.start, "%s is outside the range of numbers", t.text);
        gs_parser_advance(p);
        a.node = gs_graph_number(p->graph, t.value);
        a.units = gs_units_of_literal(t.value);
    } else if (t.kind == GS_TOKEN_NAME) {
        gs_parser_advance(p);
        a = gs_token_is(&p->token, "(") ? gs_read_call(p, &t) : gs_read_name(p, &t);
    } else if (gs_parser_accept(p, "(")) {
        a = gs_parser_deeper(p, gs_read_formula);
        gs_parser_close(p, t.start);
    } else {
        gs_parser_unexpected(p, "a number, a name or '('");
    }
    a.start = t.start;
    return a;
}

gs_phrase gs_phrase_power(gs_parser *p, const char *place, gs_phrase base, gs_phrase exponent) {
    const gs_node a = gs_as_number(p, base), b = gs_as_number(p, exponent);
    base.node = gs_parser_apply(p, place, GS_OP_POW, a, b);
    base.units = gs_units_power(base.units, gs_graph_constant(p->graph, b));
    const double value = gs_graph_constant(p->graph, base.node);
    if (!base.units.used && base.units.certainty == GS_LIKELY && !isnan(value))
        base.units.certainty = gs_units_of_literal(value).certainty; /* 10^8 is as 1e8 */
    if (!base.units.doubt)
        base.units.doubt = gs_units_function(exponent.units, GS_PURE_NUMBER).doubt;
    return base;
}

/* -a^b is -(a^b), and a^b^c is a^(b^c). */
gs_phrase gs_read_power(gs_parser *p) {
    const char *start = p->token.start;
    const bool minus = gs_parser_accept(p, "-");
    if (minus || gs_parser_accept(p, "+")) {
        gs_phrase a = gs_parser_deeper(p, gs_read_power);
        a.node = gs_scale(p->graph, minus ? -1 : 1, gs_as_number(p, a));
        a.start = start;
        return a;
    }
    const gs_phrase a = primary(p);
    const char *place = p->token.start;
    if (!gs_parser_accept(p, "^"))
        return a;
    gs_as_number(p, a);
    return gs_phrase_power(p, place, a, gs_parser_deeper(p, gs_read_power));
}

/* "5 kV / 2 cm" divides by a length, but "1/2 cm" may well be half of one. */
static gs_phrase term(gs_parser *p) {
    gs_node size;
    gs_phrase a = gs_read_quantity(p, &size);
    for (;;) {
        const char *place = p->token.start;
        const bool divides = gs_parser_accept(p, "/"), bare = size == GS_ZERO;
        if (!divides && !gs_parser_accept(p, "*"))
            return a;
        const gs_node left = gs_as_number(p, a);
        const gs_phrase b = gs_read_quantity(p, &size);
        const gs_node right = gs_as_number(p, b);
        if (divides && bare && size != GS_ZERO && size != GS_ONE)
            (void)GS_FAIL(p, place,
                          "the unit could belong to the divisor or to the whole fraction; "
                          "write a/(b unit) or (a/b) unit");
        a.node = gs_parser_apply(p, place, divides ? GS_OP_DIV : GS_OP_MUL, left, right);
        a.units = gs_units_product(a.units, b.units, divides ? -1 : 1);
        /* 1/2 m has the same value however it is bracketed, but not the same dimension. And the
         * divisor in 5 kV/0.02 may hide a unit. So both dimensions are left open. */
        const double divisor = divides ? gs_graph_constant(p->graph, right) : NAN;
        if (b.units.used ? divides && bare && size == GS_ONE
                         : divisor > floor(divisor) && divisor != GS_PI)
            a.units.certainty = GS_OPEN;
    }
}

static gs_phrase sum(gs_parser *p) {
    const char *before = p->last;
    gs_phrase a = term(p);
    const int first = gs_outline_add_summand(p, -1, a, false);
    for (int latest = first;;) {
        const char *place = p->token.start;
        const bool minus = gs_parser_accept(p, "-");
        if (!minus && !gs_parser_accept(p, "+"))
            break;
        const gs_node left = gs_as_number(p, a);
        const gs_phrase b = term(p);
        latest = gs_outline_add_summand(p, latest, b, minus);
        a.node = gs_parser_apply(p, place, minus ? GS_OP_SUB : GS_OP_ADD, left, gs_as_number(p, b));
        a.units = gs_parser_join(p, place, a.units, b.units, false);
    }
    gs_outline_add_sum(p, a.node, first, before);
    return a;
}

/* A condition has no units, but it keeps any warning about the units of its parts. */
static gs_units doubts(gs_units a, gs_units b) {
    return (gs_units){.doubt = a.doubt ? a.doubt : b.doubt};
}

/* a < b < c is a < b and b < c. */
static gs_phrase comparison(gs_parser *p) {
    static const struct {
        const char *symbol;
        gs_op op;
        bool swapped, negated;
    } relations[] = {
        {"<", GS_OP_LESS, false, false},   {"<=", GS_OP_LESS_EQUAL, false, false},
        {">", GS_OP_LESS, true, false},    {">=", GS_OP_LESS_EQUAL, true, false},
        {"==", GS_OP_EQUAL, false, false}, {"!=", GS_OP_EQUAL, false, true},
    };
    for (gs_phrase left = sum(p), all = left;;) {
        const char *place = p->token.start;
        int j = 0;
        while (j < GS_COUNT(relations) && !gs_parser_accept(p, relations[j].symbol))
            j++;
        if (j == GS_COUNT(relations))
            return all;
        const gs_node a = gs_as_number(p, left);
        const gs_phrase right = sum(p);
        const gs_node b = gs_as_number(p, right);
        gs_node holds = relations[j].swapped ? gs_graph_apply(p->graph, relations[j].op, b, a)
                                             : gs_graph_apply(p->graph, relations[j].op, a, b);
        if (relations[j].negated)
            holds = gs_sub(p->graph, GS_ONE, holds);
        all.node = all.condition ? gs_graph_apply(p->graph, GS_OP_AND, all.node, holds) : holds;
        all.units = doubts(all.units, gs_parser_join(p, place, left.units, right.units, true));
        all.condition = true;
        left = right;
    }
}

static gs_phrase negation(gs_parser *p) {
    const char *start = p->token.start;
    if (!gs_parser_accept(p, "not"))
        return comparison(p);
    gs_phrase a = gs_parser_deeper(p, negation);
    a.node = gs_sub(p->graph, GS_ONE, gs_as_condition(p, a));
    a.start = start;
    return a;
}

static gs_phrase joined(gs_parser *p, const char *word, gs_op op, gs_rule *rule) {
    gs_phrase a = rule(p);
    while (gs_parser_accept(p, word)) {
        const gs_node left = gs_as_condition(p, a);
        const gs_phrase b = rule(p);
        a.node = gs_graph_apply(p->graph, op, left, gs_as_condition(p, b));
        a.units = doubts(a.units, b.units);
    }
    return a;
}

static gs_phrase conjunction(gs_parser *p) {
    return joined(p, "and", GS_OP_AND, negation);
}

gs_phrase gs_read_formula(gs_parser *p) {
    return joined(p, "or", GS_OP_OR, conjunction);
}
