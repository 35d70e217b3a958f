/* The store of nodes, and the simplifications made as each is built. */
#include "core/formula/graph.h"

#include <stdlib.h>
#include <string.h>

#include "core/formula/logic.h"

struct gs_graph {
    gs_node_data *nodes;
    int count, capacity; /* capacity is a power of two */
    gs_node *buckets;    /* 2 capacity of them, open addressing; -1 where empty */
    gs_status status;
};

static uint64_t bits_of(double value) {
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

/* Returns the place in the hash table where this node is listed, or should be. */
static gs_node *bucket(const gs_graph *g, gs_node_data n) {
    const uint64_t words[] = {n.op, (uint64_t)n.a, (uint64_t)n.b, bits_of(n.value)};
    uint64_t hash = 0;
    for (int j = 0; j < GS_COUNT(words); j++) {
        hash = (hash ^ words[j]) * UINT64_C(0x9e3779b97f4a7c15);
        hash ^= hash >> 32;
    }
    for (;; hash++) {
        gs_node *place = &g->buckets[hash & (2 * (uint64_t)g->capacity - 1)];
        if (*place < 0)
            return place;
        const gs_node_data *m = &g->nodes[*place];
        if (m->op == n.op && m->a == n.a && m->b == n.b && bits_of(m->value) == bits_of(n.value))
            return place;
    }
}

static bool grow(gs_graph *g) {
    const size_t capacity = g->capacity ? 2 * (size_t)g->capacity : 32;
    gs_node_data *nodes = realloc(g->nodes, capacity * sizeof *nodes);
    if (nodes)
        g->nodes = nodes;
    gs_node *buckets = nodes ? malloc(2 * capacity * sizeof *buckets) : NULL;
    if (!buckets)
        return false;
    free(g->buckets);
    g->buckets = memset(buckets, -1, 2 * capacity * sizeof *buckets);
    g->capacity = (int)capacity;
    for (gs_node n = 0; n < g->count; n++)
        *bucket(g, nodes[n]) = n;
    return true;
}

static gs_node intern(gs_graph *g, gs_node_data n) {
    if (g->status == GS_OK && g->count == GS_MAX_NODES)
        g->status = GS_BAD_INPUT;
    if (g->status == GS_OK && g->count == g->capacity && !grow(g))
        g->status = GS_NO_MEMORY;
    if (g->status != GS_OK)
        return GS_ZERO;
    gs_node *place = bucket(g, n);
    if (*place < 0) {
        g->nodes[g->count] = n;
        *place = g->count++;
    }
    return *place;
}

gs_graph *gs_graph_create(void) {
    gs_graph *g = calloc(1, sizeof *g);
    if (!g || !grow(g)) {
        gs_graph_destroy(g);
        return NULL;
    }
    gs_graph_number(g, 0);
    gs_graph_number(g, 1);
    return g;
}

void gs_graph_destroy(gs_graph *graph) {
    if (!graph)
        return;
    free(graph->nodes);
    free(graph->buckets);
    free(graph);
}

gs_status gs_graph_status(const gs_graph *graph, gs_error *error) {
    if (graph->status == GS_BAD_INPUT)
        return gs_bad_input(error,
                            "the formulas are too large: with their derivatives and integrals "
                            "they need more than %d operations",
                            GS_MAX_NODES);
    return graph->status == GS_OK ? GS_OK : gs_no_memory(error);
}

gs_node_data gs_graph_at(const gs_graph *graph, gs_node node) {
    return graph->nodes[node];
}

gs_node gs_graph_number(gs_graph *graph, double value) {
    return intern(graph, (gs_node_data){.op = GS_OP_NUMBER, .value = value == 0 ? 0 : value});
}

gs_node gs_graph_variable(gs_graph *graph, int index) {
    return intern(
        graph,
        (gs_node_data){.op = GS_OP_VARIABLE, .value = index, .variables = UINT64_C(1) << index});
}

static double special(void (*function)(double *, const double *, int, int), double a,
                      double order) {
    GS_ROWS(row, 1);
    gs_row_fill(row[0], a, GS_VECTOR);
    function(row[0], row[0], (int)lround(order), GS_VECTOR);
    return row[0][0];
}

double gs_op_value(gs_op op, double a, double b) {
    // clang-format off
    switch (op) {
    case GS_OP_ADD: return a + b;
    case GS_OP_SUB: return a - b;
    case GS_OP_MUL: return a * b;
    case GS_OP_POW: return b == 0.5 ? sqrt(a) : pow(a, b);
    case GS_OP_ATAN2: return atan2(a, b);
#define LANE(name, value) case GS_OP_##name: return value;
#define UNARY(name) case GS_OP_##name: return name(a);
#define SPECIAL(name, function) case GS_OP_##name: return special(function, a, b);
    GS_LANE_OPERATIONS(LANE)
    GS_SPECIAL_OPERATIONS(SPECIAL)
    GS_UNARY_FUNCTIONS(UNARY)
    default: return NAN;
    }
    // clang-format on
}

static bool is_number(const gs_graph *g, gs_node n) {
    return g->nodes[n].op == GS_OP_NUMBER;
}

/* Takes the number out of a product, so that the original is the result times *n. */
static double take_coefficient(const gs_graph *g, gs_node *n) {
    const gs_node_data d = g->nodes[*n];
    if (d.op == GS_OP_NUMBER) {
        *n = GS_ONE;
        return d.value;
    }
    if (d.op != GS_OP_MUL || !is_number(g, d.a))
        return 1;
    *n = d.b;
    return g->nodes[d.a].value;
}

gs_node gs_graph_verbatim(gs_graph *g, gs_op op, gs_node a, gs_node b) {
    const uint64_t variables = g->nodes[a].variables | g->nodes[b].variables;
    const bool jumps =
        (op >= GS_OP_LESS && op <= GS_OP_OR) || op == GS_OP_STEP || op == GS_OP_FLOOR;
    const bool stepped = jumps || ((g->nodes[a].stepped || is_number(g, a)) &&
                                   (g->nodes[b].stepped || is_number(g, b)));
    return intern(
        g, (gs_node_data){.op = op, .a = a, .b = b, .variables = variables, .stepped = stepped});
}

/* A gate is `a` where the condition holds, and 0 elsewhere. Nested gates become one, with the outer
 * condition first. */
static gs_node gate(gs_graph *g, gs_node condition, gs_node a) {
    if (is_number(g, condition) || a == GS_ZERO || (is_number(g, a) && g->nodes[condition].stepped))
        return gs_mul(g, condition, a);
    const gs_node_data inner = g->nodes[a];
    if (inner.op == GS_OP_GATE && !inner.stepped) {
        condition = gs_graph_verbatim(g, GS_OP_GATE, condition, inner.a);
        a = inner.b;
    }
    return gs_graph_verbatim(g, GS_OP_GATE, condition, a);
}

/* Takes the condition out of a factor and returns it, or returns GS_ONE if there is none. */
static gs_node take_condition(const gs_graph *g, gs_node *n) {
    const gs_node whole = *n;
    const gs_node_data d = g->nodes[whole];
    if (!d.stepped && d.op != GS_OP_GATE)
        return GS_ONE;
    *n = d.stepped ? GS_ONE : d.b;
    return d.stepped ? whole : d.a;
}

static gs_node plain_product(gs_graph *g, gs_node p, gs_node q) {
    const gs_node low = p < q ? p : q, high = p < q ? q : p;
    return low == GS_ONE ? high
           : low == high ? gs_power(g, low, 2)
                         : gs_graph_verbatim(g, GS_OP_MUL, low, high);
}

/* Conditions move to the outside, where they switch off the whole product. The slope of
 * sqrt(max(x, 0)) at x < 0 is infinity times a gate, and must be 0. */
static gs_node gated_product(gs_graph *g, gs_node p, gs_node q) {
    if (p == GS_ONE || q == GS_ONE)
        return plain_product(g, p, q);
    const gs_node first = take_condition(g, &p), second = take_condition(g, &q);
    gs_node result = plain_product(g, p, q);
    if (second != GS_ONE)
        result = result == GS_ONE ? second : gate(g, second, result);
    return first == GS_ONE ? result : gate(g, first, result);
}

static gs_node sum(gs_graph *g, gs_op op, gs_node a, gs_node b) {
    if (b == GS_ZERO)
        return a;
    if (a == GS_ZERO)
        return op == GS_OP_ADD ? b : gs_scale(g, -1, b);
    gs_node p = a, q = b;
    const double j = take_coefficient(g, &p), k = take_coefficient(g, &q);
    if (p == q)
        return gs_scale(g, gs_op_value(op, j, k), p);
    return op == GS_OP_ADD && a > b ? gs_graph_verbatim(g, op, b, a)
                                    : gs_graph_verbatim(g, op, a, b);
}

/* Numerical factors move to the front of a product, where they are multiplied together. */
static gs_node product(gs_graph *g, gs_node a, gs_node b) {
    if (a == GS_ZERO || b == GS_ZERO)
        return GS_ZERO;
    gs_node p = a, q = b;
    const double k = take_coefficient(g, &p) * take_coefficient(g, &q);
    if (!isnormal(k))
        return is_number(g, b) ? gs_graph_verbatim(g, GS_OP_MUL, b, a)
                               : gs_graph_verbatim(g, GS_OP_MUL, a, b);
    const gs_node rest = gated_product(g, p, q);
    return k == 1 ? rest : gs_graph_verbatim(g, GS_OP_MUL, gs_graph_number(g, k), rest);
}

static gs_node quotient(gs_graph *g, gs_node a, gs_node b) {
    if (a == GS_ZERO || b == GS_ONE)
        return a;
    if (a == b)
        return GS_ONE;
    gs_node rest = a;
    const double k = take_coefficient(g, &rest);
    const gs_node condition = take_condition(g, &rest);
    if (condition == GS_ONE)
        return gs_graph_verbatim(g, GS_OP_DIV, a, b);
    return gate(g, condition, gs_graph_verbatim(g, GS_OP_DIV, gs_scale(g, k, rest), b));
}

/* For whole q, (a^p)^q is a^(p q), and a number beside a^p comes out. So R^2 and (R/2)^2 are
 * polynomials, with derivatives at R = 0. */
static gs_node power(gs_graph *g, gs_node a, gs_node b) {
    if (b == GS_ZERO || b == GS_ONE)
        return b == GS_ZERO ? GS_ONE : a;
    gs_node rest = a;
    double k = take_coefficient(g, &rest);
    if (g->nodes[rest].op == GS_OP_DIV && is_number(g, g->nodes[rest].b)) {
        k /= g->nodes[g->nodes[rest].b].value;
        rest = g->nodes[rest].a;
        k *= take_coefficient(g, &rest);
    }
    const gs_node_data base = g->nodes[rest];
    if (base.op == GS_OP_POW && is_number(g, base.b) && is_number(g, b)) {
        const double p = g->nodes[base.b].value, q = g->nodes[b].value;
        if (q == floor(q) && isnormal(p * q) && isnormal(pow(k, q))) {
            rest = p * q == 1 ? base.a
                              : gs_graph_verbatim(g, GS_OP_POW, base.a, gs_graph_number(g, p * q));
            return gs_scale(g, pow(k, q), rest);
        }
    }
    return gs_graph_verbatim(g, GS_OP_POW, a, b);
}

gs_node gs_graph_apply(gs_graph *graph, gs_op op, gs_node a, gs_node b) {
    if (is_number(graph, a) && is_number(graph, b))
        return gs_graph_number(graph,
                               gs_op_value(op, graph->nodes[a].value, graph->nodes[b].value));
    switch (op) {
    case GS_OP_ADD:
    case GS_OP_SUB:
        return sum(graph, op, a, b);
    case GS_OP_MUL:
        return product(graph, a, b);
    case GS_OP_DIV:
        return quotient(graph, a, b);
    case GS_OP_GATE:
        return gate(graph, a, b);
    case GS_OP_POW:
        return power(graph, a, b);
    default:
        return gs_graph_verbatim(graph, op, a, b);
    }
}

void *gs_graph_table(gs_graph *graph, size_t size) {
    void *table = calloc((size_t)graph->count + 1, size);
    if (!table)
        graph->status = GS_NO_MEMORY;
    return table;
}

gs_node *gs_graph_below(gs_graph *graph, const gs_node *roots, int nroots) {
    gs_node *list = gs_graph_table(graph, sizeof *list); /* holds marks at first */
    if (!list)
        return NULL;
    gs_node top = 0;
    for (int j = 0; j < nroots; j++) {
        list[roots[j]] = true;
        top = roots[j] > top ? roots[j] : top;
    }
    for (gs_node n = top; n >= 0; n--)
        if (list[n])
            list[graph->nodes[n].a] = list[graph->nodes[n].b] = true;
    int count = 0;
    for (gs_node n = 0; n <= top; n++)
        if (list[n])
            list[count++] = n;
    list[count] = -1;
    return list;
}
