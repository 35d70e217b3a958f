/* Passes over a graph, operands first: derivative, substitution, degree and value. */
#include <stdlib.h>

#include "core/formula/graph.h"

/* The derivative of f = op(a) with respect to a. */
static gs_node slope(gs_graph *g, gs_op op, gs_node f, gs_node a) {
    // clang-format off
    switch (op) {
    case GS_OP_ABS:   return gs_call(g, GS_OP_SIGN, a);
    case GS_OP_sin:   return gs_call(g, GS_OP_cos, a);
    case GS_OP_cos:   return gs_scale(g, -1, gs_call(g, GS_OP_sin, a));
    case GS_OP_tan:   return gs_add(g, GS_ONE, gs_power(g, f, 2));
    case GS_OP_asin:  return gs_power(g, gs_sub(g, GS_ONE, gs_power(g, a, 2)), -0.5);
    case GS_OP_acos:  return gs_scale(g, -1, slope(g, GS_OP_asin, f, a));
    case GS_OP_atan:  return gs_div(g, GS_ONE, gs_add(g, GS_ONE, gs_power(g, a, 2)));
    case GS_OP_sinh:  return gs_call(g, GS_OP_cosh, a);
    case GS_OP_cosh:  return gs_call(g, GS_OP_sinh, a);
    case GS_OP_tanh:  return gs_sub(g, GS_ONE, gs_power(g, f, 2));
    case GS_OP_asinh: return gs_power(g, gs_add(g, gs_power(g, a, 2), GS_ONE), -0.5);
    case GS_OP_acosh: return gs_power(g, gs_sub(g, gs_power(g, a, 2), GS_ONE), -0.5);
    case GS_OP_atanh: return gs_div(g, GS_ONE, gs_sub(g, GS_ONE, gs_power(g, a, 2)));
    case GS_OP_exp:   return f;
    case GS_OP_expm1: return gs_call(g, GS_OP_exp, a);
    case GS_OP_log:   return gs_div(g, GS_ONE, a);
    case GS_OP_log1p: return gs_div(g, GS_ONE, gs_add(g, GS_ONE, a));
    case GS_OP_log10: return gs_scale(g, M_LOG10E, gs_div(g, GS_ONE, a));
    case GS_OP_cbrt:  return gs_scale(g, 1.0 / 3, gs_power(g, f, -2));
    case GS_OP_erf:   return gs_scale(g, M_2_SQRTPI, gs_call(g, GS_OP_exp, gs_scale(g, -1, gs_power(g, a, 2))));
    default:          return GS_ZERO; /* a sign or a condition is constant between its jumps */
    }
    // clang-format on
}

/* J_n' = (J_n-1 - J_n+1)/2, which unlike the form with J_n/x holds at 0 too. */
static gs_node bessel_slope(gs_graph *g, gs_node a, gs_node order) {
    const gs_node above = gs_graph_apply(g, GS_OP_BESSEL, a, gs_add(g, order, GS_ONE));
    if (order == GS_ZERO)
        return gs_scale(g, -1, above);
    const gs_node below = gs_graph_apply(g, GS_OP_BESSEL, a, gs_sub(g, order, GS_ONE));
    return gs_scale(g, 0.5, gs_sub(g, below, above));
}

/* The change of node f, from the changes of the nodes below it. Each statement builds along one
 * chain of calls, so the nodes are numbered alike whatever order a compiler gives to arguments. */
static gs_node chain_rule(gs_graph *g, gs_node f, const gs_node *changes) {
    const gs_node_data n = gs_graph_at(g, f);
    const gs_node a = n.a, b = n.b, da = changes[a], db = changes[b];
    switch (n.op) {
    case GS_OP_ADD:
    case GS_OP_SUB:
        return gs_graph_apply(g, n.op, da, db);
    case GS_OP_MUL: {
        const gs_node first = gs_mul(g, da, b);
        return gs_add(g, first, gs_mul(g, a, db));
    }
    case GS_OP_DIV: {
        const gs_node_data power = gs_graph_at(g, b);
        if (power.op != GS_OP_POW || gs_graph_at(g, power.b).op != GS_OP_NUMBER)
            return gs_div(g, gs_sub(g, da, gs_mul(g, f, db)), b);
        /* a/c^p is a c^-p, all of whose derivatives share one reciprocal or inverse root. */
        const double p = gs_graph_at(g, power.b).value;
        const gs_node first = gs_mul(g, da, gs_power(g, power.a, -p));
        const gs_node rate = gs_scale(g, p, gs_mul(g, a, changes[power.a]));
        return gs_sub(g, first, gs_mul(g, rate, gs_power(g, power.a, -p - 1)));
    }
    case GS_OP_POW: {
        const gs_node lower = gs_graph_apply(g, GS_OP_POW, a, gs_sub(g, b, GS_ONE));
        const gs_node first = gs_mul(g, gs_mul(g, b, lower), da);
        return gs_add(g, first, gs_mul(g, gs_mul(g, f, gs_call(g, GS_OP_log, a)), db));
    }
    case GS_OP_ATAN2: {
        const gs_node first = gs_mul(g, b, da), a2 = gs_power(g, a, 2);
        const gs_node r2 = gs_add(g, a2, gs_power(g, b, 2));
        return gs_div(g, gs_sub(g, first, gs_mul(g, a, db)), r2);
    }
    case GS_OP_MIN:
    case GS_OP_MAX: {
        const gs_node takes_a = n.op == GS_OP_MIN ? gs_graph_apply(g, GS_OP_LESS, a, b)
                                                  : gs_graph_apply(g, GS_OP_LESS, b, a);
        const gs_node first = gs_mul(g, takes_a, da);
        return gs_add(g, first, gs_mul(g, gs_sub(g, GS_ONE, takes_a), db));
    }
    case GS_OP_GATE:
        return gs_gate(g, a, db);
    case GS_OP_MOD: { /* a - b floor(a/b), where the floor is that which gave f */
        const gs_node nearly = gs_div(g, gs_sub(g, a, f), b);
        const gs_node whole = gs_call(g, GS_OP_FLOOR, gs_add(g, nearly, gs_graph_number(g, 0.5)));
        return gs_sub(g, da, gs_mul(g, whole, db));
    }
    case GS_OP_ELLIPK:
    case GS_OP_ELLIPE:
        return gs_mul(g, gs_graph_apply(g, n.op, a, gs_add(g, b, GS_ONE)), da);
    case GS_OP_BESSEL:
        return gs_mul(g, bessel_slope(g, a, b), da);
    default:
        return gs_mul(g, slope(g, n.op, f, a), da);
    }
}

/* Gives each node below `root` an image: its derivative, or itself with the variable replaced. */
static gs_node transform(gs_graph *g, gs_node root, int variable, gs_node image_of_variable,
                         bool differentiate) {
    if (!gs_graph_depends(g, root, variable))
        return differentiate ? GS_ZERO : root;
    gs_node *list = gs_graph_below(g, &root, 1), *image = gs_graph_table(g, sizeof *image);
    for (const gs_node *n = list; list && image && *n >= 0; n++) {
        const gs_node_data d = gs_graph_at(g, *n);
        if (!gs_graph_depends(g, *n, variable))
            image[*n] = differentiate ? GS_ZERO : *n;
        else if (d.op == GS_OP_VARIABLE)
            image[*n] = image_of_variable;
        else if (differentiate)
            image[*n] = chain_rule(g, *n, image);
        else
            image[*n] = gs_graph_apply(g, d.op, image[d.a], image[d.b]);
    }
    const gs_node result = image ? image[root] : GS_ZERO;
    free(list);
    free(image);
    return result;
}

gs_node gs_graph_derivative(gs_graph *graph, gs_node node, int variable) {
    return transform(graph, node, variable, GS_ONE, true);
}

gs_node gs_graph_substitute(gs_graph *graph, gs_node node, int variable, gs_node replacement) {
    return transform(graph, node, variable, replacement, false);
}

/* Gives a node's degree from those of its operands. Infinity stands for "not a polynomial". */
static double degree_of(const gs_graph *g, gs_node_data n, double a, double b) {
    const gs_node_data exponent = gs_graph_at(g, n.b);
    const double p = exponent.op == GS_OP_NUMBER ? exponent.value : NAN;
    switch (n.op) {
    case GS_OP_VARIABLE:
        return 1;
    case GS_OP_ADD:
    case GS_OP_SUB:
        return fmax(a, b);
    case GS_OP_MUL:
    case GS_OP_GATE:
        return a + b;
    case GS_OP_DIV:
        return b == 0 ? a : INFINITY;
    case GS_OP_POW:
        return p > 0 && p == floor(p) ? a * p : INFINITY;
    default:
        return INFINITY;
    }
}

int gs_graph_degree(gs_graph *graph, gs_node node, int variable) {
    gs_node *list = gs_graph_below(graph, &node, 1);
    double *degree = gs_graph_table(graph, sizeof *degree);
    for (const gs_node *n = list; list && degree && *n >= 0; n++) {
        const gs_node_data d = gs_graph_at(graph, *n);
        if (gs_graph_depends(graph, *n, variable))
            degree[*n] = degree_of(graph, d, degree[d.a], degree[d.b]);
    }
    const int result = degree && degree[node] <= 1e6 ? (int)degree[node] : -1;
    free(list);
    free(degree);
    return result;
}

/* The round-off of a result is that of the operation itself, plus the change when each operand
 * moves either way by its own round-off. DBL_MIN allows for a result that underflows. */
static gs_estimate operate(gs_op op, gs_estimate a, gs_estimate b) {
    const double value = gs_op_value(op, a.value, b.value);
    double rounding = DBL_EPSILON * fabs(value) + DBL_MIN;
    if (op == GS_OP_GATE && a.value == 0)
        return (gs_estimate){value, rounding};
    if (op == GS_OP_POW && b.value == floor(b.value))
        b.rounding = 0; /* or a negative base would give NaN */
    for (int side = -1; side <= 1; side += 2)
        rounding += fabs(gs_op_value(op, a.value + side * a.rounding, b.value) - value) / 2 +
                    fabs(gs_op_value(op, a.value, b.value + side * b.rounding) - value) / 2;
    return (gs_estimate){value, isfinite(rounding) ? rounding : INFINITY};
}

static void evaluate(gs_graph *graph, const gs_node *nodes, int count, const double *variables,
                     bool with_rounding, gs_estimate *results) {
    gs_node *list = gs_graph_below(graph, nodes, count);
    gs_estimate *at = gs_graph_table(graph, sizeof *at);
    for (const gs_node *n = list; list && at && *n >= 0; n++) {
        const gs_node_data d = gs_graph_at(graph, *n);
        if (d.op == GS_OP_NUMBER)
            at[*n] = (gs_estimate){d.value, DBL_EPSILON * fabs(d.value)};
        else if (d.op == GS_OP_VARIABLE)
            at[*n].value = variables[(int)d.value];
        else if (with_rounding)
            at[*n] = operate(d.op, at[d.a], at[d.b]);
        else
            at[*n].value = gs_op_value(d.op, at[d.a].value, at[d.b].value);
    }
    for (int j = 0; j < count; j++)
        results[j] = list && at ? at[nodes[j]] : (gs_estimate){NAN, INFINITY};
    free(list);
    free(at);
}

void gs_graph_estimate(gs_graph *graph, const gs_node *nodes, int count, const double *variables,
                       gs_estimate *results) {
    evaluate(graph, nodes, count, variables, true, results);
}

double gs_graph_value(gs_graph *graph, gs_node node, const double *variables, double *rounding) {
    gs_estimate result;
    evaluate(graph, &node, 1, variables, rounding, &result);
    if (rounding)
        *rounding = result.rounding;
    return result.value;
}
