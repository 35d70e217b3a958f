/* Recursive descent, from the loosest binding to the tightest:
 *
 *     or, and, not, comparisons, + -, * /, a unit, a sign, ^
 *
 * After the first error the parser sees only the end of the text, and so unwinds by itself. */
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "base/text.h"
#include "formula/dimension.h"
#include "formula/words.h"

typedef struct {
    gs_graph *graph;
    const gs_scope *scope;
    const char *text;
    gs_token token; /* the next one */
    int depth;
    bool failed;
    gs_error *error;
} parser;

typedef struct {
    gs_node node;
    const char *start;
    bool condition;
    gs_units units;
} phrase;

/* Columns count characters, not bytes. */
static void stop_at(parser *p, const char *place) {
    p->error->column = 1;
    for (const char *c = p->text; c < place; c++)
        p->error->column += (*c & 0xc0) != 0x80;
    p->failed = true;
    p->token.kind = GS_TOKEN_END;
}

/* True if this is the first error. */
#define FAIL(p, place, ...)                                                                        \
    (!(p)->failed && (gs_error_set((p)->error, -1, __VA_ARGS__), stop_at(p, place), true))

static void advance(parser *p) {
    if (!p->failed)
        p->token = gs_token_read(p->token.end);
}

static bool is(const gs_token *token, const char *symbol) {
    return token->kind == GS_TOKEN_SYMBOL && strcmp(token->text, symbol) == 0;
}

static bool accept(parser *p, const char *symbol) {
    const bool found = is(&p->token, symbol);
    if (found)
        advance(p);
    return found;
}

static void unexpected(parser *p, const char *wanted) {
    const gs_token t = p->token;
    if (t.kind == GS_TOKEN_END)
        (void)FAIL(p, t.start, "expected %s, but the formula ends here", wanted);
    else if ((unsigned char)t.text[0] < ' ')
        (void)FAIL(p, t.start, "expected %s, not a control character", wanted);
    else
        (void)FAIL(p, t.start, "expected %s, not '%s'%s", wanted, t.text,
                   is(&t, ",") && strchr("0123456789", *t.end) && *t.end
                       ? "; decimals take a point, as in 1.5"
                   : is(&t, "=") ? "; compare with <, <=, >, >=, == or !="
                                 : "");
}

static gs_node as_number(parser *p, phrase a) {
    if (a.condition)
        (void)FAIL(p, a.start, "expected a number here, not a condition");
    return a.node;
}

static gs_node as_condition(parser *p, phrase a) {
    if (!a.condition)
        (void)FAIL(p, a.start, "expected a condition here, such as x > 1");
    return a.node;
}

/* Refuses a part of a formula that is undefined whatever the variables are. */
static gs_node apply(parser *p, const char *place, gs_op op, gs_node a, gs_node b) {
    const gs_node node = gs_graph_apply(p->graph, op, a, b);
    const double value = gs_graph_at(p->graph, node).value;
    if (op == GS_OP_DIV && b == GS_ZERO)
        (void)FAIL(p, place, "this divides by zero");
    else if (!isfinite(value))
        (void)FAIL(p, place, isnan(value) ? "this has no real value" : "this is not finite");
    return node;
}

static gs_units join(parser *p, const char *place, gs_units a, gs_units b, bool compared) {
    gs_units both;
    gs_error why;
    if (!gs_units_join(a, b, compared, &both, &why))
        (void)FAIL(p, place, "%s", why.message);
    return both;
}

/* NaN if it varies. */
static double value_of(const parser *p, gs_node node) {
    const gs_node_data n = gs_graph_at(p->graph, node);
    return n.op == GS_OP_NUMBER ? n.value : NAN;
}

static int variable_index(const gs_scope *scope, const char *name) {
    for (int j = 0; j < scope->nvariables; j++)
        if (strcmp(name, scope->variables[j]) == 0)
            return j;
    return -1;
}

static const gs_constant *constant(const gs_scope *scope, const char *name) {
    for (int j = scope->nconstants - 1; j >= 0; j--)
        if (strcmp(name, scope->constants[j].name) == 0)
            return &scope->constants[j];
    return NULL;
}

static gs_node hypotenuse(gs_graph *g, gs_node a, gs_node b) {
    const gs_node a2 = gs_power(g, a, 2);
    return gs_power(g, gs_add(g, a2, gs_power(g, b, 2)), 0.5);
}

/* What a name stands for, or -1. */
static gs_node look_up(const parser *p, const char *name) {
    const int index = variable_index(p->scope, name);
    const gs_constant *c = constant(p->scope, name);
    if (index >= 0)
        return gs_graph_variable(p->graph, index);
    if (c || strcasecmp(name, "pi") == 0)
        return gs_graph_number(p->graph, c ? c->value : GS_PI);
    if (!p->scope->cylindrical || (strcmp(name, "R") != 0 && strcmp(name, "phi") != 0))
        return -1;
    const gs_node x = gs_graph_variable(p->graph, 0), y = gs_graph_variable(p->graph, 1);
    return name[0] == 'R' ? hypotenuse(p->graph, x, y)
                          : gs_graph_apply(p->graph, GS_OP_ATAN2, y, x);
}

static void suggest_name(const parser *p, const char *name) {
    const gs_scope *s = p->scope;
    const char **names = calloc((size_t)s->nvariables + (size_t)s->nconstants + 3, sizeof *names);
    if (!names)
        return;
    int count = 0;
    for (int j = 0; j < s->nvariables; j++)
        names[count++] = s->variables[j];
    if (s->cylindrical) {
        names[count++] = "R";
        names[count++] = "phi";
    }
    for (int j = 0; j < s->nconstants; j++)
        names[count++] = s->constants[j].name;
    names[count++] = "pi";
    gs_error_suggest(p->error, name, names, count);
    free(names);
}

static gs_units units_of_name(const parser *p, const char *name) {
    const int index = variable_index(p->scope, name);
    const gs_constant *c = constant(p->scope, name);
    if (index >= 0)
        return gs_units_of_variable(p->scope->measures ? p->scope->measures[index] : GS_UNCHECKED);
    if (c)
        return c->units.used ? c->units : (gs_units){0};
    if (strcasecmp(name, "pi") == 0)
        return gs_units_of_literal(GS_PI);
    return gs_units_of_variable(!p->scope->measures ? GS_UNCHECKED
                                : name[0] == 'R'    ? GS_DISTANCE
                                                    : GS_ANGLE);
}

static gs_node named(parser *p, const gs_token *t, gs_units *units) {
    const char *name = t->text;
    const gs_node node = look_up(p, name);
    if (variable_index(p->scope, name) >= 0 && constant(p->scope, name))
        (void)FAIL(p, t->start, "'%s' is both a variable and a constant; rename the constant",
                   name);
    if (node >= 0) {
        *units = units_of_name(p, name);
        return node;
    }
    const gs_constant *physical = gs_physical_constant(name);
    if (physical) {
        *units = physical->units;
        return gs_graph_number(p->graph, physical->value);
    }
    if (gs_unit_find(name))
        (void)FAIL(p, t->start,
                   "'%s' is not defined; if it is the unit, put it straight after a number, as in "
                   "2 %s",
                   name, name);
    else if (gs_function_find(name))
        (void)FAIL(p, t->start, "'%s' is a function: write %s(...)", name, name);
    else if (FAIL(p, t->start, "'%s' is not defined", name))
        suggest_name(p, name);
    return GS_ZERO;
}

static phrase disjunction(parser *p);

/* Every cycle of the grammar passes through here. */
static phrase deeper(parser *p, phrase (*rule)(parser *)) {
    if (p->depth == GS_MAX_NESTING)
        (void)FAIL(p, p->token.start, "a formula may be nested at most %d deep", GS_MAX_NESTING);
    p->depth++;
    const phrase a = rule(p);
    p->depth--;
    return a;
}

static void close_bracket(parser *p, const char *opening) {
    if (p->token.kind == GS_TOKEN_END)
        (void)FAIL(p, opening, "this '(' is never closed");
    else if (!accept(p, ")"))
        unexpected(p, "an operator or ')'");
}

static gs_node call(parser *p, const gs_token *name, gs_units *units) {
    const gs_function *f = gs_function_find(name->text);
    if (!f) {
        if (look_up(p, name->text) >= 0)
            (void)FAIL(p, name->start, "'%s' is not a function; to multiply, write %s*(...)",
                       name->text, name->text);
        else if (FAIL(p, name->start, "there is no function '%s'", name->text))
            gs_function_suggest(p->error, name->text);
        return GS_ZERO;
    }
    const char *opening = p->token.start;
    gs_node arguments[2] = {GS_ZERO, GS_ZERO};
    int count = 0;
    advance(p);
    do {
        const phrase a = deeper(p, disjunction);
        *units = count ? join(p, name->start, *units, a.units, false) : a.units;
        arguments[count++ > 0] = as_number(p, a);
    } while (accept(p, ","));
    if (f->op == GS_OP_POW || f->op == GS_OP_cbrt)
        *units = gs_units_power(*units, f->op == GS_OP_POW ? 0.5 : 1.0 / 3);
    else if (f->narguments == 1 ? f->op != GS_OP_ABS : f->op == GS_OP_ATAN2)
        *units = (gs_units){0};
    close_bracket(p, opening);
    if (count != f->narguments)
        (void)FAIL(p, name->start, "%s takes %s, not %d", f->name,
                   f->narguments == 1 ? "one argument" : "two arguments", count);
    if (f->op == GS_OP_ADD)
        return apply(p, name->start, f->op, hypotenuse(p->graph, arguments[0], arguments[1]),
                     GS_ZERO);
    if (f->op == GS_OP_POW)
        arguments[1] = gs_graph_number(p->graph, 0.5);
    return apply(p, name->start, f->op, arguments[0], arguments[1]);
}

static phrase primary(parser *p) {
    const gs_token t = p->token;
    phrase a = {.start = t.start};
    if (t.kind == GS_TOKEN_NUMBER) {
        if (isnan(t.value))
            (void)FAIL(p, t.start, "%s is outside the range of numbers", t.text);
        advance(p);
        a.node = gs_graph_number(p->graph, t.value);
        a.units = gs_units_of_literal(t.value);
    } else if (t.kind == GS_TOKEN_NAME) {
        advance(p);
        a.node = is(&p->token, "(") ? call(p, &t, &a.units) : named(p, &t, &a.units);
    } else if (accept(p, "(")) {
        a = deeper(p, disjunction);
        a.start = t.start;
        close_bracket(p, t.start);
    } else {
        unexpected(p, "a number, a name or '('");
    }
    return a;
}

/* -a^b is -(a^b), and a^b^c is a^(b^c). */
static phrase signed_power(parser *p) {
    const char *start = p->token.start;
    const bool minus = accept(p, "-");
    if (minus || accept(p, "+")) {
        const phrase a = deeper(p, signed_power);
        return (phrase){gs_scale(p->graph, minus ? -1 : 1, as_number(p, a)), start, false, a.units};
    }
    phrase a = primary(p);
    const char *place = p->token.start;
    if (accept(p, "^")) {
        const gs_node base = as_number(p, a);
        const gs_node exponent = as_number(p, deeper(p, signed_power));
        a.node = apply(p, place, GS_OP_POW, base, exponent);
        a.units = gs_units_power(a.units, value_of(p, exponent));
        if (!a.units.used && gs_units_of_literal(value_of(p, a.node)).certainty == GS_OPEN &&
            !isnan(value_of(p, a.node)))
            a.units.certainty = GS_OPEN;
    }
    return a;
}

/* One unit and its power. The next token is a name. */
static gs_node unit(parser *p, gs_units *units) {
    const gs_token t = p->token, after = gs_token_read(t.end);
    const gs_unit *u = is(&after, "(") ? NULL : gs_unit_find(t.text);
    const double value = u ? u->size : 0;
    if (u)
        *units =
            (gs_units){gs_dimension_of(u->measure), u->used | GS_USED_ANY, .certainty = GS_CERTAIN};
    if (u && u->used == GS_USED_E && (is(&after, "^") || is(&after, "-") || is(&after, "+")))
        (void)FAIL(p, t.start, "'e' is the elementary charge; write 2e-3 with no space, or exp(x)");
    const bool taken = look_up(p, t.text) >= 0;
    if (taken && value)
        (void)FAIL(p, t.start,
                   "'%s' could be the unit or your own %s; for yours write (...)*%s or (...)/%s, "
                   "and for the unit rename yours",
                   t.text, t.text, t.text, t.text);
    else if (taken || is(&after, "("))
        (void)FAIL(p, t.start, "an operator such as * is missing before '%s'", t.text);
    else if (!value && FAIL(p, t.start, "there is no unit '%s'", t.text))
        gs_unit_suggest(p->error, t.text);
    advance(p);
    const gs_node node = gs_graph_number(p->graph, value);
    if (!accept(p, "^"))
        return node;
    const gs_node exponent = as_number(p, deeper(p, signed_power));
    *units = gs_units_power(*units, value_of(p, exponent));
    return apply(p, t.start, GS_OP_POW, node, exponent);
}

/* A value and its units: 3 keV, 10^6 m/s, 2 T m^2. `*units` is their product, or 0 for none. */
static phrase quantity(parser *p, gs_node *units) {
    phrase a = signed_power(p);
    for (*units = GS_ZERO;;) {
        const bool divides = is(&p->token, "/");
        if (*units != GS_ZERO && (divides || is(&p->token, "*"))) {
            const gs_token next = gs_token_read(p->token.end), after = gs_token_read(next.end);
            const gs_unit *u = next.kind == GS_TOKEN_NAME ? gs_unit_find(next.text) : NULL;
            if (u && !is(&after, "(") && !(u->yields && look_up(p, next.text) >= 0))
                advance(p);
        }
        if (p->token.kind != GS_TOKEN_NAME)
            return a;
        const gs_op op = divides ? GS_OP_DIV : GS_OP_MUL;
        gs_units factor = {0};
        const gs_node value = as_number(p, a), next = unit(p, &factor);
        if (!a.units.used && !isnan(value_of(p, value)))
            a.units.certainty = GS_CERTAIN;
        a.units = gs_units_product(a.units, factor, divides ? -1 : 1);
        a.node = apply(p, a.start, op, value, next);
        *units = apply(p, a.start, op, *units == GS_ZERO ? GS_ONE : *units, next);
    }
}

/* "5 kV / 2 cm" divides by a length, but "1/2 cm" may well be half of one. */
static phrase term(parser *p) {
    gs_node units;
    phrase a = quantity(p, &units);
    for (;;) {
        const char *place = p->token.start;
        const bool divides = accept(p, "/"), bare = units == GS_ZERO;
        if (!divides && !accept(p, "*"))
            return a;
        const gs_node left = as_number(p, a);
        const phrase b = quantity(p, &units);
        const gs_node right = as_number(p, b);
        a.units = gs_units_product(a.units, b.units, divides ? -1 : 1);
        if (divides && !b.units.used && value_of(p, right) > floor(value_of(p, right)))
            a.units.certainty = GS_OPEN;
        if (divides && bare && units != GS_ZERO && units != GS_ONE)
            (void)FAIL(p, place,
                       "the unit could belong to the divisor or to the whole fraction; "
                       "write a/(b unit) or (a/b) unit");
        a.node = apply(p, place, divides ? GS_OP_DIV : GS_OP_MUL, left, right);
    }
}

static phrase sum(parser *p) {
    phrase a = term(p);
    for (;;) {
        const char *place = p->token.start;
        const bool minus = accept(p, "-");
        if (!minus && !accept(p, "+"))
            return a;
        const gs_node left = as_number(p, a);
        const phrase b = term(p);
        a.node = apply(p, place, minus ? GS_OP_SUB : GS_OP_ADD, left, as_number(p, b));
        a.units = join(p, place, a.units, b.units, false);
    }
}

/* a < b < c is a < b and b < c. */
static phrase comparison(parser *p) {
    static const struct {
        const char *symbol;
        gs_op op;
        bool swapped, negated;
    } relations[] = {
        {"<", GS_OP_LESS, false, false},   {"<=", GS_OP_LESS_EQUAL, false, false},
        {">", GS_OP_LESS, true, false},    {">=", GS_OP_LESS_EQUAL, true, false},
        {"==", GS_OP_EQUAL, false, false}, {"!=", GS_OP_EQUAL, false, true},
    };
    phrase left = sum(p), all = left;
    for (bool first = true;; first = false) {
        const char *place = p->token.start;
        int j = 0;
        while (j < GS_COUNT(relations) && !accept(p, relations[j].symbol))
            j++;
        if (j == GS_COUNT(relations))
            return all;
        const gs_node a = as_number(p, left);
        const gs_units units = left.units;
        left = sum(p);
        all.units = (gs_units){.doubt = join(p, place, units, left.units, true).doubt};
        const gs_node b = as_number(p, left);
        gs_node holds = relations[j].swapped ? gs_graph_apply(p->graph, relations[j].op, b, a)
                                             : gs_graph_apply(p->graph, relations[j].op, a, b);
        if (relations[j].negated)
            holds = gs_sub(p->graph, GS_ONE, holds);
        all.node = first ? holds : gs_graph_apply(p->graph, GS_OP_AND, all.node, holds);
        all.condition = true;
    }
}

static phrase negation(parser *p) {
    const char *start = p->token.start;
    if (!accept(p, "not"))
        return comparison(p);
    return (phrase){
        gs_sub(p->graph, GS_ONE, as_condition(p, deeper(p, negation))), start, true, {.used = 0}};
}

static phrase joined(parser *p, const char *word, gs_op op, phrase (*rule)(parser *)) {
    phrase a = rule(p);
    while (accept(p, word)) {
        const gs_node left = as_condition(p, a);
        a.node = gs_graph_apply(p->graph, op, left, as_condition(p, rule(p)));
    }
    return a;
}

static phrase conjunction(parser *p) {
    return joined(p, "and", GS_OP_AND, negation);
}

static phrase disjunction(parser *p) {
    return joined(p, "or", GS_OP_OR, conjunction);
}

static gs_status parse(gs_graph *graph, const char *text, const gs_scope *scope,
                       gs_node (*as)(parser *, phrase), gs_node *node, gs_units *units,
                       gs_error *error) {
    static const gs_scope empty = {0};
    parser p = {.graph = graph, .scope = scope ? scope : &empty, .text = text, .error = error};
    *node = GS_ZERO;
    if (p.scope->nvariables > GS_MAX_GRAPH_VARIABLES)
        return gs_bad_input(error, "a formula has at most %d variables", GS_MAX_GRAPH_VARIABLES);
    if (strnlen(text, GS_MAX_FORMULA_LENGTH + 1) > GS_MAX_FORMULA_LENGTH)
        return gs_bad_input(error, "a formula has at most %d characters", GS_MAX_FORMULA_LENGTH);
    p.token = gs_token_read(text);
    if (p.token.kind == GS_TOKEN_END)
        (void)FAIL(&p, text, "the value is empty");
    const phrase whole = disjunction(&p);
    if (is(&p.token, ")"))
        (void)FAIL(&p, p.token.start, "this ')' closes nothing");
    else if (p.token.kind != GS_TOKEN_END)
        unexpected(&p, "an operator");
    *node = as ? as(&p, whole) : whole.node;
    *units = whole.units;
    GS_TRY(gs_graph_status(graph, error));
    return p.failed ? GS_BAD_INPUT : GS_OK;
}

gs_status gs_graph_parse_quantity(gs_graph *graph, const char *text, const gs_scope *scope,
                                  gs_node *node, gs_units *units, gs_error *error) {
    return parse(graph, text, scope, as_number, node, units, error);
}

gs_status gs_graph_parse_units(gs_graph *graph, const char *text, const gs_scope *scope,
                               gs_units *units, gs_error *error) {
    return parse(graph, text, scope, NULL, &(gs_node){0}, units, error);
}

gs_status gs_graph_parse(gs_graph *graph, const char *text, const gs_scope *scope, gs_node *node,
                         gs_error *error) {
    return parse(graph, text, scope, as_number, node, &(gs_units){0}, error);
}

gs_status gs_graph_parse_condition(gs_graph *graph, const char *text, const gs_scope *scope,
                                   gs_node *node, gs_error *error) {
    return parse(graph, text, scope, as_condition, node, &(gs_units){0}, error);
}
