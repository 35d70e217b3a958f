/* Expressions as a graph in which equal subexpressions are one node, so a == b compares formulas.
 * A node's operands have lower numbers than it has: a loop visits them in order, without recursion.
 *
 * Building does not return errors. When memory or GS_MAX_NODES runs out, the graph remembers it and
 * every later result is a harmless node. Ask gs_graph_status before trusting what was built;
 * parsing and compiling do so themselves. */
#ifndef GS_CORE_FORMULA_GRAPH_H
#define GS_CORE_FORMULA_GRAPH_H

#include <stdint.h>

#include "core/formula/formula.h"
#include "core/vmath.h"

#define GS_MAX_FORMULA_LENGTH 20000 /* bytes */
#define GS_MAX_NESTING 100          /* of brackets, signs and powers */
#define GS_MAX_NAME_LENGTH 48
#define GS_MAX_NODES 200000
#define GS_MAX_GRAPH_VARIABLES 64

// clang-format off
typedef enum {
    GS_OP_NUMBER, GS_OP_VARIABLE,
    /* Of a and b. -a is the product of -1 and a, a*a is a^2, and sqrt(a) is a^0.5. */
    GS_OP_ADD, GS_OP_SUB, GS_OP_MUL, GS_OP_DIV, GS_OP_POW, GS_OP_ATAN2, GS_OP_MIN, GS_OP_MAX,
    GS_OP_LESS, GS_OP_LESS_EQUAL, GS_OP_EQUAL, GS_OP_AND, GS_OP_OR, /* 1, 0, or NaN if unknown */
    GS_OP_GATE, /* a b, but 0 where a is 0, even if b is undefined; a is constant between jumps */
    GS_OP_MOD,
    GS_OP_ELLIPK, GS_OP_ELLIPE, GS_OP_BESSEL, /* of a; b is the order of the derivative, or of J */
    /* Of a alone. */
    GS_OP_ABS, GS_OP_SIGN, GS_OP_STEP, GS_OP_FLOOR,
#define GS_OP_NAME(name) GS_OP_##name,
    GS_UNARY_FUNCTIONS(GS_OP_NAME) /* GS_OP_sin, GS_OP_log, ... */
#undef GS_OP_NAME
} gs_op;
// clang-format on

double gs_op_value(gs_op op, double a, double b);

typedef int gs_node;

/* Every graph starts with these. */
enum {
    GS_ZERO,
    GS_ONE
};

typedef struct {
    gs_op op;
    gs_node a, b;       /* GS_ZERO where there is none. A product's number, if it has one, is a. */
    double value;       /* of a number; a variable's index */
    uint64_t variables; /* bit j is set if the node depends on variable j; 0 only for a number */
    bool stepped;       /* it is made of conditions, steps and numbers, so constant between jumps */
} gs_node_data;

typedef struct gs_graph gs_graph;

gs_graph *gs_graph_create(void); /* NULL if memory has run out */
void gs_graph_destroy(gs_graph *graph);
gs_status gs_graph_status(const gs_graph *graph, gs_error *error);

gs_node_data gs_graph_at(const gs_graph *graph, gs_node node);

/* Returns the value of a node that is a number, or else NaN. */
static inline double gs_graph_constant(const gs_graph *graph, gs_node node) {
    const gs_node_data n = gs_graph_at(graph, node);
    return n.op == GS_OP_NUMBER ? n.value : NAN;
}

static inline bool gs_graph_depends(const gs_graph *graph, gs_node node, int variable) {
    return gs_graph_at(graph, node).variables >> variable & 1;
}

/* Constructors. They fold numbers, and simplify 0 + a, 0 a, 1 a, a - a, a/a, a^1 and the like.
 * A product with a stepped factor becomes a gate, so step(x)*sqrt(x) is 0 for x < 0. */
gs_node gs_graph_number(gs_graph *graph, double value);
gs_node gs_graph_variable(gs_graph *graph, int index);
gs_node gs_graph_apply(gs_graph *graph, gs_op op, gs_node a, gs_node b);
gs_node gs_graph_verbatim(gs_graph *g, gs_op op, gs_node a, gs_node b); /* simplifies nothing */

// clang-format off
static inline gs_node gs_add(gs_graph *g, gs_node a, gs_node b) { return gs_graph_apply(g, GS_OP_ADD, a, b); }
static inline gs_node gs_sub(gs_graph *g, gs_node a, gs_node b) { return gs_graph_apply(g, GS_OP_SUB, a, b); }
static inline gs_node gs_mul(gs_graph *g, gs_node a, gs_node b) { return gs_graph_apply(g, GS_OP_MUL, a, b); }
static inline gs_node gs_div(gs_graph *g, gs_node a, gs_node b) { return gs_graph_apply(g, GS_OP_DIV, a, b); }
static inline gs_node gs_gate(gs_graph *g, gs_node a, gs_node b) { return gs_graph_apply(g, GS_OP_GATE, a, b); }
static inline gs_node gs_call(gs_graph *g, gs_op op, gs_node a) { return gs_graph_apply(g, op, a, GS_ZERO); }
static inline gs_node gs_scale(gs_graph *g, double k, gs_node a) { return gs_mul(g, gs_graph_number(g, k), a); }
static inline gs_node gs_power(gs_graph *g, gs_node a, double p) { return gs_graph_apply(g, GS_OP_POW, a, gs_graph_number(g, p)); }
// clang-format on

static inline gs_node gs_hypot(gs_graph *g, gs_node a, gs_node b) {
    const gs_node a2 = gs_power(g, a, 2);
    return gs_power(g, gs_add(g, a2, gs_power(g, b, 2)), 0.5);
}

gs_node gs_graph_derivative(gs_graph *graph, gs_node node, int variable);

/* Returns the node with `replacement` wherever it had the variable. */
gs_node gs_graph_substitute(gs_graph *graph, gs_node node, int variable, gs_node replacement);

/* Returns the node's degree as a polynomial in one variable, or -1 if it is not one. */
int gs_graph_degree(gs_graph *graph, gs_node node, int variable);

/* Returns the node's value at one point. This is slow, and is meant for setting up. `rounding`, if
 * not NULL, receives a bound on the round-off, which tells a true zero from a small number. */
double gs_graph_value(gs_graph *graph, gs_node node, const double *variables, double *rounding);

typedef struct {
    double value, rounding;
} gs_estimate;

/* Gives the values of several nodes at one point, each with a bound on its round-off. */
void gs_graph_estimate(gs_graph *graph, const gs_node *nodes, int count, const double *variables,
                       gs_estimate *results);

/* Lists the roots and the nodes that they are built from, in rising order and ended by -1, for the
 * caller to free. If memory runs out, it returns NULL and the graph remembers that. */
gs_node *gs_graph_below(gs_graph *graph, const gs_node *roots, int nroots);

/* Returns zeroed memory with `size` bytes for each node so far, for the caller to free. If memory
 * runs out, it returns NULL and the graph remembers that. */
void *gs_graph_table(gs_graph *graph, size_t size);

/* Compiles a program with one result for each node. It keeps no pointer to the graph. */
gs_status gs_graph_compile(gs_graph *graph, const gs_node *results, int nresults,
                           gs_program **program, gs_error *error);

/* These serve inputs that lie in two places: the variables from `nfirst` on are the rows of `more`.
 * The first of those is often a time, so a function of it alone is worked out once if all lanes
 * share it. */
gs_status gs_graph_compile_split(gs_graph *graph, const gs_node *results, int nresults, int nfirst,
                                 gs_program **program, gs_error *error);
void gs_program_run_split(const gs_program *program, const gs_row *in, const gs_row *more,
                          gs_row *out, gs_row *work, int width);

#endif
