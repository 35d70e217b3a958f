/* Compiles a plan. A solver evaluates its rate many times, so whatever stays the same during the
 * flow is taken out of the rate and evaluated once. */
#include "physics/system/piece.h"

#include <stdlib.h>

#include "physics/system/march.h"

#define MAX_ROWS (GS_MAX_VARIABLES * (GS_MAX_GRAPH_VARIABLES + 3))

/* The results of `prepare`. Result k lands in row k + 1. */
typedef struct {
    int count;
    gs_node nodes[MAX_ROWS];
} results;

static int add_row(results *rows, gs_node node) {
    rows->nodes[rows->count++] = node;
    return rows->count;
}

/* The graph variable for the next row of a solver's frame, or the node itself if none is left. */
static gs_node add_to_frame(const gs_definition *d, const gs_solver *solver, results *rows,
                            gs_node node) {
    const int index = d->n + rows->count + 1 - solver->frame;
    if (index >= GS_MAX_GRAPH_VARIABLES)
        return node;
    add_row(rows, node);
    return gs_graph_variable(d->graph, index);
}

/* The rate, with a row of the frame for each largest part that is free of `changing`. */
static gs_node hoist(const gs_definition *d, const gs_solver *solver, results *rows, gs_node rate,
                     gs_set changing) {
    gs_graph *g = d->graph;
    gs_node *list = gs_graph_below(g, &rate, 1), *image = gs_graph_table(g, sizeof *image);
    for (const gs_node *n = list; list && image && *n >= 0; n++) {
        const gs_node_data node = gs_graph_at(g, *n);
        image[*n] = *n;
        if (!(node.variables & changing) || node.op == GS_OP_VARIABLE)
            continue;
        const gs_node operands[2] = {node.a, node.b};
        for (int k = 0; k < 2; k++) {
            const gs_node o = operands[k];
            const gs_node_data operand = gs_graph_at(g, o);
            if (!(operand.variables & changing) && operand.op > GS_OP_VARIABLE && image[o] == o)
                image[o] = add_to_frame(d, solver, rows, o);
        }
        image[*n] = gs_graph_apply(g, node.op, image[node.a], image[node.b]);
    }
    const gs_node result = image ? image[rate] : GS_ZERO;
    free(list);
    free(image);
    return result;
}

/* |d op/d operand| times the operand's error. `spare` is a variable that the node lacks. */
static gs_node passed_on(gs_graph *g, gs_node_data node, bool second, gs_node error, int spare) {
    if (error == GS_ZERO)
        return GS_ZERO;
    if (node.op == GS_OP_GATE)
        return second ? gs_gate(g, gs_call(g, GS_OP_ABS, node.a), error) : GS_ZERO;
    const gs_node x = gs_graph_variable(g, spare);
    const gs_node f = gs_graph_apply(g, node.op, second ? node.a : x, second ? x : node.b);
    const gs_node slope =
        gs_graph_substitute(g, gs_graph_derivative(g, f, spare), spare, second ? node.b : node.a);
    return gs_mul(g, gs_call(g, GS_OP_ABS, slope), error);
}

/* A first-order bound on the round-off in the parts of the rate that depend on `changing`. */
static gs_node rounding(gs_graph *g, gs_node rate, gs_set changing, int spare) {
    gs_node *list = gs_graph_below(g, &rate, 1), *bound = gs_graph_table(g, sizeof *bound);
    for (const gs_node *n = list; list && bound && *n >= 0; n++) {
        const gs_node_data node = gs_graph_at(g, *n);
        if (!(node.variables & changing))
            continue;
        const gs_node own = gs_scale(g, DBL_EPSILON, gs_call(g, GS_OP_ABS, *n));
        if (node.op == GS_OP_VARIABLE) {
            bound[*n] = gs_add(g, own, gs_graph_number(g, GS_NEGLIGIBLE));
        } else {
            bound[*n] = gs_add(g, own, passed_on(g, node, false, bound[node.a], spare));
            bound[*n] = gs_add(g, bound[*n], passed_on(g, node, true, bound[node.b], spare));
        }
    }
    const gs_node result = bound ? bound[rate] : GS_ZERO;
    free(list);
    free(bound);
    return result;
}

static gs_status compile(const gs_definition *d, const gs_node *nodes, int count, gs_piece *piece,
                         gs_program **program, gs_error *error) {
    GS_TRY(gs_graph_compile_split(d->graph, nodes, count, d->n, program, error));
    if (gs_program_work_rows(*program) > piece->nwork)
        piece->nwork = gs_program_work_rows(*program);
    return GS_OK;
}

static void add_coefficients(const gs_definition *d, gs_solver *solver, results *rows, gs_node f,
                             int j) {
    gs_graph *g = d->graph;
    const gs_node slope = gs_graph_derivative(g, f, j);
    solver->coefficients = add_row(rows, f);
    add_row(rows, slope);
    add_row(rows, solver->solution == GS_LINEAR
                      ? gs_graph_substitute(g, f, j, GS_ZERO)
                      : gs_scale(g, 0.5, gs_graph_derivative(g, slope, j)));
}

static gs_status add_solver(const gs_definition *d, const gs_plan *plan, int j, gs_piece *piece,
                            results *rows, gs_error *error) {
    gs_graph *g = d->graph;
    gs_solver *solver = &piece->solvers[j];
    piece->order[piece->nsolvers++] = j;
    *solver = (gs_solver){.solution = plan->solved_as[j], .inputs = plan->inputs[j]};
    if (solver->solution == GS_EXPONENTIAL)
        solver->coefficients = add_row(rows, gs_graph_derivative(g, plan->rates[j], j));
    if (solver->solution == GS_LINEAR || solver->solution == GS_QUADRATIC)
        add_coefficients(d, solver, rows, plan->rates[j], j);
    if (solver->solution == GS_EXPONENTIAL || solver->solution == GS_LINEAR)
        return GS_OK;

    solver->frame = add_row(rows, GS_ZERO);
    gs_node rate = solver->solution == GS_QUADRATURE
                       ? plan->integrands[j]
                       : gs_graph_substitute(g, plan->rates[j], j, gs_graph_variable(g, d->n));
    gs_set changing = gs_only(d->n);
    GS_EACH_MEMBER (k, solver->inputs) {
        const gs_node input = add_to_frame(d, solver, rows, GS_ZERO);
        rate = gs_graph_substitute(g, rate, k, input);
        changing |= gs_graph_at(g, input).variables;
    }
    rate = hoist(d, solver, rows, rate, changing);
    const gs_node bound = rounding(g, rate, changing, j);
    GS_TRY(compile(d, &rate, 1, piece, &solver->rate, error));
    return compile(d, &bound, 1, piece, &solver->rounding, error);
}

gs_status gs_piece_compile(const gs_definition *d, const gs_plan *plan, gs_piece *piece,
                           gs_error *error) {
    results rows = {0};
    piece->nwork = 2; /* for a linear equation */
    GS_EACH_MEMBER (j, plan->moving)
        if (gs_solution_is_formula(plan->solved_as[j])) {
            piece->direct |= gs_only(j);
            add_row(&rows, plan->solutions[j]);
        }
    for (int k = 0; k < plan->count; k++)
        if (!(piece->direct & gs_only(plan->order[k])))
            GS_TRY(add_solver(d, plan, plan->order[k], piece, &rows, error));
    GS_TRY(compile(d, rows.nodes, rows.count, piece, &piece->prepare, error));
    piece->scratch = 1 + rows.count;
    piece->nwork += piece->scratch;
    return GS_OK;
}

void gs_piece_release(gs_piece *piece) {
    gs_program_destroy(piece->prepare);
    for (int j = 0; j < GS_MAX_VARIABLES; j++) {
        gs_program_destroy(piece->solvers[j].rate);
        gs_program_destroy(piece->solvers[j].rounding);
    }
}
