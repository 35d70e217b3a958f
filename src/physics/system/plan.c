/* Works out how each variable moves under one piece of H, from what its rate depends on. */
#include "physics/system/piece.h"

#define MAX_DEGREE 5 /* of a polynomial that is integrated symbolically */
#define MAX_DEPTH 3  /* of numerical solutions inside one another: each multiplies the cost */

/* The variables that move and that the rate of j depends on. */
static gs_set needs(const gs_definition *d, const gs_plan *plan, int j) {
    return gs_dependence(d, plan->rates[j]) & plan->moving;
}

/* The integral of a polynomial g from 0 to t is the sum of t g^(k)(t/2) (t/2)^k/(k + 1)! over the
 * even k. */
static gs_node polynomial_integral(gs_graph *g, gs_node integrand, int degree, int time) {
    const gs_node t = gs_graph_variable(g, time), half = gs_scale(g, 0.5, t);
    gs_node mean = gs_graph_substitute(g, integrand, time, half);
    double factorial = 1;
    for (int k = 2; k <= degree; k += 2) {
        integrand = gs_graph_derivative(g, gs_graph_derivative(g, integrand, time), time);
        factorial *= k * (k + 1);
        const gs_node middle = gs_graph_substitute(g, integrand, time, half);
        mean = gs_add(g, mean, gs_scale(g, 1 / factorial, gs_mul(g, middle, gs_power(g, half, k))));
    }
    return gs_mul(g, t, mean);
}

static gs_set solved_by(const gs_plan *plan, gs_solution solution) {
    gs_set found = 0;
    for (int k = 0; k < plan->count; k++)
        if (plan->solved_as[plan->order[k]] == solution)
            found |= gs_only(plan->order[k]);
    return found;
}

/* Plans the solution of a variable whose rate depends only on others that are already solved. */
static void plan_integral(const gs_definition *d, gs_plan *plan, int j) {
    gs_graph *g = d->graph;
    const gs_set needed = needs(d, plan, j);
    const gs_set straight = needed & solved_by(plan, GS_CONSTANT_RATE);
    const gs_set curved = needed & solved_by(plan, GS_POLYNOMIAL);
    gs_node rate = plan->rates[j];
    GS_EACH_MEMBER (k, straight) /* first, since the others' solutions hold these at time 0 */
        rate = gs_graph_substitute(g, rate, k, plan->solutions[k]);
    GS_EACH_MEMBER (k, curved)
        rate = gs_graph_substitute(g, rate, k, plan->solutions[k]);
    const int degree = needed == straight ? gs_graph_degree(g, rate, d->n) : -1;
    if (degree >= 0 && degree <= MAX_DEGREE) {
        const gs_node change = polynomial_integral(g, rate, degree, d->n);
        plan->solved_as[j] = needed ? GS_POLYNOMIAL : GS_CONSTANT_RATE;
        plan->solutions[j] = gs_add(g, gs_graph_variable(g, j), change);
    } else {
        plan->solved_as[j] = GS_QUADRATURE;
        plan->integrands[j] = rate;
        plan->inputs[j] = needed & ~straight & ~curved;
    }
}

static gs_solution solution_of_equation(gs_graph *g, gs_node rate, int j) {
    const int degree = gs_graph_degree(g, rate, j);
    if (degree == 1)
        return gs_graph_substitute(g, rate, j, GS_ZERO) == GS_ZERO ? GS_EXPONENTIAL : GS_LINEAR;
    return degree == 2 ? GS_QUADRATIC : GS_SCALAR_EQUATION;
}

/* Explains why a piece cannot be solved, by following its variables' dependences round a loop. */
static void explain_loop(const gs_definition *d, const gs_plan *plan, gs_set unsolved,
                         gs_text *why) {
    const char *const *names = d->scope->variables;
    int next[GS_MAX_VARIABLES] = {0}, j = gs_lowest(unsolved);
    for (int step = 0; step <= d->n; step++) {
        const gs_set others = needs(d, plan, j) & unsolved & ~gs_only(j);
        if (!others) {
            gs_text_add(why, "the rate of %s depends both on %s itself and on ", names[j],
                        names[j]);
            gs_system_list(d, needs(d, plan, j) & ~gs_only(j), why);
            gs_text_add(why, ", which this term also moves");
            return;
        }
        j = next[j] = gs_lowest(others);
    }
    gs_text_add(why, "the rate of %s depends on %s", names[j], names[next[j]]);
    for (int k = next[j]; k != j; k = next[k])
        gs_text_add(why, ", %sthat of %s on %s", next[k] == j ? "and " : "", names[k],
                    names[next[k]]);
}

static int depth(const gs_plan *plan, int j) {
    int deepest = 0;
    GS_EACH_MEMBER (k, plan->inputs[j]) {
        const int below = depth(plan, k);
        deepest = below > deepest ? below : deepest;
    }
    return deepest + (plan->solved_as[j] != GS_EXPONENTIAL && plan->solved_as[j] != GS_LINEAR);
}

bool gs_plan_make(const gs_definition *d, gs_node h, gs_plan *plan, gs_text *why) {
    *plan = (gs_plan){0};
    gs_system_rates(d, h, plan->rates);
    for (int j = 0; j < d->n; j++)
        plan->moving |= plan->rates[j] == GS_ZERO ? 0 : gs_only(j);
    gs_set unsolved = plan->moving;
    for (int round = 0; round < d->n; round++)
        GS_EACH_MEMBER (j, unsolved) {
            if (needs(d, plan, j) == gs_only(j))
                plan->solved_as[j] = solution_of_equation(d->graph, plan->rates[j], j);
            else if (needs(d, plan, j) & unsolved)
                continue;
            else
                plan_integral(d, plan, j);
            if (depth(plan, j) > MAX_DEPTH) {
                if (why)
                    gs_text_add(why, "%s needs more than %d numerical solutions inside one another",
                                d->scope->variables[j], MAX_DEPTH);
                return false;
            }
            plan->order[plan->count++] = j;
            unsolved &= ~gs_only(j);
        }
    if (unsolved && why)
        explain_loop(d, plan, unsolved, why);
    return !unsolved;
}

void gs_plan_describe(const gs_definition *d, const gs_plan *plan, gs_text *text) {
    static const char *const phrases[GS_SOLUTIONS] = {
        [GS_CONSTANT_RATE] = "at a constant rate",
        [GS_EXPONENTIAL] = "exponentially",
        [GS_LINEAR] = "by a linear equation",
        [GS_QUADRATIC] = "by a Riccati equation",
        [GS_SCALAR_EQUATION] = "by a scalar equation, numerically",
        [GS_POLYNOMIAL] = "by the integral of a polynomial",
        [GS_QUADRATURE] = "by quadrature"};
    const char *separator = "";
    for (gs_solution solution = 0; solution < GS_SOLUTIONS; solution++)
        if (solved_by(plan, solution)) {
            gs_text_add(text, "%s", separator);
            gs_system_list(d, solved_by(plan, solution), text);
            gs_text_add(text, " %s", phrases[solution]);
            separator = "; ";
        }
    if (!plan->moving)
        gs_text_add(text, "nothing");
}
