/* Calls of functions: their arguments, their nodes and their units. */
#include <strings.h>

#include "core/formula/parser.h"

#define MOST_ARGUMENTS 3

static const gs_function *find_function(gs_parser *p, const gs_token *name) {
    const gs_function *f = gs_function_find(name->text);
    const bool taken = gs_parser_has_name(p, name->text);
    if (f && f->yields && taken)
        (void)GS_FAIL(p, name->start,
                      "your own '%s' hides the function; to multiply write %s*(...), and for the "
                      "function rename yours",
                      name->text, name->text);
    else if (!f && (taken || gs_physical_constant(name->text) || strcasecmp(name->text, "pi") == 0))
        (void)GS_FAIL(p, name->start, "'%s' is not a function; to multiply, write %s*(...)",
                      name->text, name->text);
    else if (!f && GS_FAIL(p, name->start, "there is no function '%s'", name->text))
        gs_function_suggest(p->error, name->text);
    return p->failed ? NULL : f;
}

static void read_arguments(gs_parser *p, const gs_token *name, const gs_function *f,
                           gs_phrase *arguments) {
    static const char *const counts[] = {"one argument", "two arguments",
                                         "a condition and two values"};
    const char *opening = p->token.start;
    const bool branches = f->op == GS_OP_GATE;
    int count = 0;
    gs_parser_advance(p);
    do {
        const bool untaken =
            branches && count > 0 && arguments[0].node == (count == 1 ? GS_ZERO : GS_ONE);
        p->untaken += untaken;
        const gs_phrase a = gs_parser_deeper(p, gs_read_formula);
        p->untaken -= untaken;
        (branches && count == 0 ? gs_as_condition : gs_as_number)(p, a);
        if (count < MOST_ARGUMENTS)
            arguments[count] = a;
        count++;
    } while (gs_parser_accept(p, ","));
    gs_parser_close(p, opening);
    if (count != f->narguments)
        (void)GS_FAIL(p, name->start, "%s takes %s, not %d%s", f->name, counts[f->narguments - 1],
                      count, branches ? " arguments" : "");
}

static gs_node node_of_call(gs_parser *p, const char *place, const gs_function *f,
                            const gs_phrase *arguments) {
    gs_graph *g = p->graph;
    const gs_node a = arguments[0].node, b = arguments[1].node;
    switch (f->op) {
    case GS_OP_POW: /* sqrt */
        return gs_parser_apply(p, place, f->op, a, gs_graph_number(g, 0.5));
    case GS_OP_ADD: /* hypot */
        return gs_parser_apply(p, place, f->op, gs_hypot(g, a, b), GS_ZERO);
    case GS_OP_DIV: /* sech */
        return gs_parser_apply(p, place, f->op, GS_ONE, gs_call(g, GS_OP_cosh, a));
    case GS_OP_GATE: { /* if */
        const gs_node first = gs_gate(g, a, b);
        const gs_node second = gs_gate(g, gs_sub(g, GS_ONE, a), arguments[2].node);
        return gs_parser_apply(p, place, GS_OP_ADD, first, second);
    }
    default:
        return gs_parser_apply(p, place, f->op, a,
                               f->narguments == 2 ? b : gs_graph_number(g, f->order));
    }
}

static gs_units units_of_call(gs_parser *p, const char *place, const gs_function *f,
                              const gs_phrase *arguments) {
    gs_units units = arguments[f->narguments - 1].units;
    if (f->narguments > 1)
        units = gs_parser_join(p, place, arguments[f->narguments - 2].units, units, false);
    if (!units.doubt)
        units.doubt = arguments[0].units.doubt;
    const gs_units any = {.any_length = units.any_length, .doubt = units.doubt};
    // clang-format off
    switch (f->op) {
    case GS_OP_POW:  return gs_units_power(units, 0.5);
    case GS_OP_cbrt: return gs_units_power(units, 1.0 / 3);
    case GS_OP_ABS: case GS_OP_ADD: case GS_OP_MIN: case GS_OP_MAX: case GS_OP_MOD: case GS_OP_GATE:
        return units;
    case GS_OP_SIGN: case GS_OP_STEP:
        return gs_units_function((gs_units){.doubt = units.doubt}, GS_PURE_NUMBER);
    case GS_OP_ATAN2:
        return gs_units_function(any, GS_ANGLE);
    case GS_OP_asin: case GS_OP_acos: case GS_OP_atan:
        return gs_units_function(units, GS_ANGLE);
    case GS_OP_log: case GS_OP_log10: /* log(1 keV) is one end of a logarithmic scan */
        return gs_units_function(any, GS_PURE_NUMBER);
    default:
        return gs_units_function(units, GS_PURE_NUMBER);
    }
    // clang-format on
}

/* Whether an angle looks as if it were meant in degrees, as in cos(60). */
static bool takes_degrees(const gs_parser *p, const gs_function *f, const gs_phrase *argument) {
    const double size = fabs(gs_graph_constant(p->graph, argument->node));
    return (f->op == GS_OP_sin || f->op == GS_OP_cos || f->op == GS_OP_tan) && size > 0 &&
           size <= 360 && fmod(size, 15) == 0 && !argument->units.used;
}

gs_phrase gs_read_call(gs_parser *p, const gs_token *name) {
    const gs_function *f = find_function(p, name);
    gs_phrase arguments[MOST_ARGUMENTS] = {0}, a = {0};
    if (f)
        read_arguments(p, name, f, arguments);
    if (!f || p->failed)
        return a;
    if (f->op == GS_OP_POW && f->narguments == 2)
        return gs_phrase_power(p, name->start, arguments[0], arguments[1]);
    a.node = node_of_call(p, name->start, f, arguments);
    a.units = units_of_call(p, name->start, f, arguments);
    if (takes_degrees(p, f, arguments))
        a.units.doubt = "sin, cos and tan take radians; for degrees write, say, cos(60 deg)";
    if (!a.units.used && !isnan(gs_graph_constant(p->graph, a.node)) &&
        a.units.certainty == GS_CERTAIN)
        a.units.certainty = GS_LIKELY; /* exp(2) is a bare number like any other */
    return a;
}
