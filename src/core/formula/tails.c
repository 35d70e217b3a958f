/* Profiles far out in their tails. 1/(1 + exp(u)) and log(cosh(u)) are finite where exp(u)
 * overflows, but as typed they, or their derivatives, give infinity over infinity. So such a
 * program has a second form, which keeps each value as m exp(s). It runs only where the first one
 * overflows. */
#include <stdlib.h>

#include "core/formula/program.h"

/* A power of a number, such as 10^x, is an exponential too. */
static bool is_exponential(const gs_graph *g, gs_node_data n) {
    return n.op == GS_OP_exp || n.op == GS_OP_expm1 || n.op == GS_OP_cosh || n.op == GS_OP_sinh ||
           (n.op == GS_OP_POW && gs_graph_constant(g, n.a) > 0);
}

static bool passes_growth_on(gs_op op) {
    return (op >= GS_OP_ADD && op <= GS_OP_POW) || op == GS_OP_GATE || op == GS_OP_ABS ||
           op == GS_OP_cbrt;
}

static bool slows_growth(gs_op op) {
    return op == GS_OP_POW || op == GS_OP_cbrt || op == GS_OP_log || op == GS_OP_log1p ||
           op == GS_OP_log10;
}

/* Returns u if the node is 1 - tanh(u), 1 + tanh(u) or 1 - tanh(u)^2, which round to 0 in a tail.
 * Otherwise it returns -1. */
static gs_node saturating_argument(const gs_graph *g, gs_node_data n, bool *squared) {
    const bool subtracts = n.op == GS_OP_SUB && n.a == GS_ONE;
    if (!subtracts && !(n.op == GS_OP_ADD && (n.a == GS_ONE || n.b == GS_ONE)))
        return -1;
    gs_node_data t = gs_graph_at(g, n.a == GS_ONE ? n.b : n.a);
    *squared = subtracts && ((t.op == GS_OP_MUL && t.a == t.b) ||
                             (t.op == GS_OP_POW && gs_graph_constant(g, t.b) == 2));
    t = *squared ? gs_graph_at(g, t.a) : t;
    return t.op == GS_OP_tanh ? t.a : -1;
}

#define HIGHEST_GUARDED 64

typedef struct {
    bool grows;  /* it grows or shrinks exponentially */
    int inverse; /* twice the power to which it holds reciprocals of such nodes */
} growth;

gs_node gs_tails_guard(gs_graph *g, const gs_node *results, int nresults) {
    gs_node *list = gs_graph_below(g, results, nresults), guard = GS_ZERO;
    growth *at = gs_graph_table(g, sizeof *at);
    bool needed = false;
    int highest = 0;
    for (const gs_node *n = list; list && at && *n >= 0; n++) {
        const gs_node_data d = gs_graph_at(g, *n);
        const growth a = at[d.a], b = at[d.b];
        at[*n].grows = is_exponential(g, d) || (passes_growth_on(d.op) && (a.grows || b.grows));
        const bool root = d.op == GS_OP_POW && a.grows && gs_graph_constant(g, d.b) < 0;
        if (root || (d.op == GS_OP_DIV && b.grows)) {
            guard = gs_add(
                g, guard, gs_graph_verbatim(g, GS_OP_POW, root ? d.a : d.b, gs_graph_number(g, 2)));
            at[*n].inverse = root ? 1 : 2;
        } else if (d.op == GS_OP_MUL) {
            at[*n].inverse = (int)fmin(a.inverse + b.inverse, HIGHEST_GUARDED);
        }
        bool squared;
        needed |= slows_growth(d.op) &&
                  saturating_argument(g, gs_graph_at(g, d.a), &squared) >= 0 &&
                  !(d.op == GS_OP_POW && gs_graph_constant(g, d.b) >= 2);
        highest = at[*n].inverse > highest ? at[*n].inverse : highest;
        needed |=
            d.op == GS_OP_MUL ? a.grows && b.grows && d.a != d.b : a.grows && slows_growth(d.op);
    }
    free(list);
    free(at);
    /* The guard must overflow before the highest power of a reciprocal underflows. */
    for (int halves = 4; halves < highest; halves *= 2)
        guard = gs_graph_verbatim(g, GS_OP_MUL, guard, guard);
    return needed || guard != GS_ZERO ? guard : -1;
}

/* The value m exp(s). */
typedef struct {
    gs_node m, s;
} scaled;

/* Returns the m that gives the same value with another s. */
static gs_node rescaled(gs_graph *g, scaled a, gs_node s) {
    return gs_mul(g, a.m, gs_call(g, GS_OP_exp, gs_sub(g, a.s, s)));
}

static gs_node plain(gs_graph *g, scaled a) {
    return rescaled(g, a, GS_ZERO);
}

static scaled sum(gs_graph *g, gs_op op, scaled a, scaled b) {
    const gs_node s = a.s == b.s ? a.s : gs_graph_apply(g, GS_OP_MAX, a.s, b.s);
    const gs_node first = rescaled(g, a, s);
    return (scaled){gs_graph_apply(g, op, first, rescaled(g, b, s)), s};
}

static scaled logarithm(gs_graph *g, scaled a, double factor) {
    return (scaled){gs_scale(g, factor, gs_add(g, gs_call(g, GS_OP_log, a.m), a.s)), GS_ZERO};
}

/* sign(u) (1 - exp(-k |u|)), with all its digits for small u. */
static gs_node rise(gs_graph *g, gs_node u, double k) {
    const gs_node fall = gs_call(g, GS_OP_expm1, gs_scale(g, -k, gs_call(g, GS_OP_ABS, u)));
    return gs_scale(g, -1, gs_mul(g, gs_call(g, GS_OP_SIGN, u), fall));
}

static scaled exponential(gs_graph *g, gs_op op, gs_node u) {
    if (op == GS_OP_exp)
        return (scaled){GS_ONE, u};
    if (op == GS_OP_expm1) {
        const gs_node m = rise(g, u, 1);
        return (scaled){m, gs_graph_apply(g, GS_OP_MAX, u, GS_ZERO)};
    }
    const gs_node size = gs_call(g, GS_OP_ABS, u);
    const gs_node twice = op == GS_OP_sinh
                              ? rise(g, u, 2)
                              : gs_add(g, GS_ONE, gs_call(g, GS_OP_exp, gs_scale(g, -2, size)));
    return (scaled){gs_scale(g, 0.5, twice), size};
}

static scaled power(gs_graph *g, scaled a, gs_node exponent) {
    if (a.s == GS_ZERO && gs_graph_constant(g, a.m) > 0)
        return (scaled){GS_ONE, gs_mul(g, gs_call(g, GS_OP_log, a.m), exponent)};
    const gs_node m = gs_graph_apply(g, GS_OP_POW, a.m, exponent);
    return (scaled){m, gs_mul(g, a.s, exponent)};
}

/* Each statement builds along one chain of calls, so that every compiler numbers nodes alike. */
static scaled operate(gs_graph *g, gs_op op, scaled a, scaled b) {
    gs_node first;
    switch (op) {
    case GS_OP_ADD:
    case GS_OP_SUB:
        return sum(g, op, a, b);
    case GS_OP_MUL:
    case GS_OP_DIV:
        first = gs_graph_apply(g, op, a.m, b.m);
        return (scaled){first,
                        gs_graph_apply(g, op == GS_OP_MUL ? GS_OP_ADD : GS_OP_SUB, a.s, b.s)};
    case GS_OP_POW:
        return power(g, a, plain(g, b));
    case GS_OP_cbrt:
        first = gs_call(g, op, a.m);
        return (scaled){first, gs_scale(g, 1.0 / 3, a.s)};
    case GS_OP_ABS:
        return (scaled){gs_call(g, op, a.m), a.s};
    case GS_OP_GATE:
        first = gs_gate(g, plain(g, a), b.m);
        return (scaled){
            first, gs_gate(g, gs_call(g, GS_OP_SIGN, gs_call(g, GS_OP_ABS, plain(g, a))), b.s)};
    case GS_OP_exp:
    case GS_OP_expm1:
    case GS_OP_cosh:
    case GS_OP_sinh:
        return exponential(g, op, plain(g, a));
    case GS_OP_log:
    case GS_OP_log10:
        return logarithm(g, a, op == GS_OP_log ? 1 : M_LOG10E);
    default:
        if (op == GS_OP_log1p && a.s != GS_ZERO)
            return logarithm(g, sum(g, GS_OP_ADD, (scaled){GS_ONE, GS_ZERO}, a), 1);
        first = plain(g, a);
        return (scaled){gs_graph_apply(g, op, first, plain(g, b)), GS_ZERO};
    }
}

/* 1 - tanh(u)^2 = 1/cosh(u)^2, and 1 +- tanh(u) = exp(+-u)/cosh(u). */
static scaled saturation(gs_graph *g, gs_op op, bool squared, gs_node u) {
    const scaled below = exponential(g, GS_OP_cosh, u);
    if (squared)
        return power(g, below, gs_graph_number(g, -2));
    return operate(g, GS_OP_DIV, (scaled){GS_ONE, gs_scale(g, op == GS_OP_ADD ? 1 : -1, u)}, below);
}

void gs_tails_rewrite(gs_graph *from, const gs_node *results, int nresults, gs_graph *to,
                      gs_node *roots) {
    gs_node *list = gs_graph_below(from, results, nresults);
    scaled *image = gs_graph_table(from, sizeof *image);
    for (const gs_node *n = list; list && image && *n >= 0; n++) {
        const gs_node_data d = gs_graph_at(from, *n);
        bool squared = false;
        const gs_node u = saturating_argument(from, d, &squared);
        if (u >= 0)
            image[*n] = saturation(to, d.op, squared, plain(to, image[u]));
        else if (d.op == GS_OP_NUMBER)
            image[*n].m = gs_graph_number(to, d.value);
        else if (d.op == GS_OP_VARIABLE)
            image[*n].m = gs_graph_variable(to, (int)d.value);
        else
            image[*n] = operate(to, d.op, image[d.a], image[d.b]);
    }
    for (int j = 0; image && j < nresults; j++)
        roots[j] = plain(to, image[results[j]]);
    free(list);
    free(image);
}
