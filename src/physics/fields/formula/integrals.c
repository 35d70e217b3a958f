/* Line integrals of B and dA/dt along an axis, built as formulas. */
#include <stdlib.h>

#include "physics/fields/formula/formulas.h"

bool gs_formulas_use(const gs_formulas *f, const gs_node *roots, int nroots, const gs_op *ops,
                     int nops) {
    gs_node *list = gs_graph_below(f->graph, roots, nroots);
    bool found = false;
    for (const gs_node *n = list; list && *n >= 0; n++)
        for (int j = 0; j < nops; j++)
            found |= gs_graph_at(f->graph, *n).op == ops[j];
    free(list);
    return found;
}

/* Replaces each of `count` integrands, at most two, by its integral. Taking both at one node
 * before the next lets them share their work without holding many rows. */
static void quadrature(gs_graph *g, int axis, int nnodes, gs_node *integrands, int count) {
    const gs_node middle = gs_graph_variable(g, GS_MIDDLE), d = gs_graph_variable(g, GS_LENGTH);
    gs_node means[2] = {GS_ZERO, GS_ZERO};
    const gs_rule rule = gs_gauss_rule(nnodes);
    for (int j = 0; j < nnodes; j++) {
        const gs_node place = gs_add(g, middle, gs_scale(g, rule.nodes[j], d));
        for (int c = 0; c < count; c++) {
            const gs_node value = gs_graph_substitute(g, integrands[c], axis, place);
            means[c] = gs_add(g, means[c], gs_scale(g, rule.weights[j], value));
        }
    }
    for (int c = 0; c < count; c++)
        integrands[c] = gs_mul(g, d, means[c]);
}

/* The exact integral if p is a polynomial along the axis, or else -1. Up to a cubic it is
 * d p + d^3 p''/24 at the middle; above that, a rule with enough nodes. */
static gs_node polynomial_integral(gs_graph *g, gs_node p, int axis) {
    const int degree = gs_graph_degree(g, p, axis);
    if (degree < 0 || degree >= 2 * GS_MAX_QUADRATURE)
        return -1;
    gs_node integral = p;
    quadrature(g, axis, degree > 3 ? degree / 2 + 1 : 1, &integral, 1);
    if (degree != 2 && degree != 3)
        return integral;
    gs_node bend = gs_graph_derivative(g, gs_graph_derivative(g, p, axis), axis);
    quadrature(g, axis, 1, &bend, 1);
    const gs_node d2 = gs_power(g, gs_graph_variable(g, GS_LENGTH), 2);
    return gs_add(g, integral, gs_scale(g, 1.0 / 24, gs_mul(g, d2, bend)));
}

/* Along x, the integral of Bz is the change of Ay less the integral of dAx/dy, and that of By is
 * the same with z for y and the opposite sign. Returns -1 unless this is exact. An angle's jump of
 * 2 pi would count as flux, so an A that can jump is left to quadrature. */
static gs_node potential_integral(const gs_formulas *f, int axis, int component) {
    static const gs_op jumping[] = {GS_OP_SIGN, GS_OP_ATAN2,      GS_OP_atan,
                                    GS_OP_LESS, GS_OP_LESS_EQUAL, GS_OP_EQUAL,
                                    GS_OP_STEP, GS_OP_FLOOR,      GS_OP_MOD};
    gs_graph *g = f->graph;
    const int other = 3 - axis - component;
    const gs_node A = f->A[other];
    if (!f->has_A || gs_formulas_use(f, &A, 1, jumping, GS_COUNT(jumping)))
        return -1;
    const gs_node rest = polynomial_integral(g, gs_graph_derivative(g, f->A[axis], other), axis);
    if (rest < 0)
        return -1;
    const gs_node start = gs_graph_variable(g, axis);
    const gs_node end = gs_add(g, start, gs_graph_variable(g, GS_LENGTH));
    const gs_node change = gs_sub(g, gs_graph_substitute(g, A, axis, end), A);
    return other == (axis + 1) % 3 ? gs_sub(g, change, rest) : gs_sub(g, rest, change);
}

bool gs_formulas_integrate(const gs_formulas *f, int axis, int nnodes, gs_node integrals[2]) {
    gs_node left[2];
    int nleft = 0;
    for (int c = 0; c < 2; c++) {
        const int component = (axis + 1 + c) % 3;
        integrals[c] = polynomial_integral(f->graph, f->B[component], axis);
        if (integrals[c] < 0)
            integrals[c] = potential_integral(f, axis, component);
        if (integrals[c] < 0)
            left[nleft++] = f->B[component];
    }
    quadrature(f->graph, axis, nnodes, left, nleft);
    for (int c = 0, j = 0; c < 2; c++)
        if (integrals[c] < 0)
            integrals[c] = left[j++];
    return nleft == 0;
}

bool gs_formulas_integrate_change(const gs_formulas *f, int axis, int nnodes, gs_node *integral) {
    *integral = GS_ZERO;
    if (!gs_formulas_change(f, &f->A[axis], 1))
        return true;
    const gs_node slope = gs_graph_derivative(f->graph, f->A[axis], GS_FORMULA_T);
    *integral = polynomial_integral(f->graph, slope, axis);
    if (*integral >= 0)
        return true;
    *integral = slope;
    quadrature(f->graph, axis, nnodes, integral, 1);
    return false;
}
