/* From a graph to a program: choose cheap forms of powers and quotients, gather sums of products
 * into single instructions, and give each value a row for as long as it is needed. */
#include <stdlib.h>

#include "core/formula/program.h"

#define LARGEST_MULTIPLIED_POWER 64

/* Rewriting powers and quotients. This builds a new graph, in the order of the caller's. */

static gs_node times(gs_graph *g, gs_node a, gs_node b) {
    return a == GS_ONE ? b : gs_graph_verbatim(g, GS_OP_MUL, a < b ? a : b, a < b ? b : a);
}

static gs_node multiplied_power(gs_graph *g, gs_node a, int n) {
    gs_node result = GS_ONE;
    for (; n > 0; n /= 2, a = times(g, a, a))
        if (n % 2)
            result = times(g, result, a);
    return result;
}

/* Twice the exponent, if that is a small whole number, or else 0. */
static int halves(const gs_graph *g, gs_node exponent) {
    const gs_node_data p = gs_graph_at(g, exponent);
    const bool small = p.op == GS_OP_NUMBER && fabs(p.value) <= LARGEST_MULTIPLIED_POWER;
    return small && 2 * p.value == floor(2 * p.value) ? (int)(2 * p.value) : 0;
}

static gs_node root(gs_graph *g, gs_node a, double exponent) {
    return gs_graph_verbatim(g, GS_OP_POW, a, gs_graph_number(g, exponent));
}

static gs_node cheap_power(gs_graph *g, gs_node a, int nhalves, bool exact) {
    if (nhalves < 0 && !exact)
        return nhalves % 2 ? multiplied_power(g, root(g, a, -0.5), -nhalves)
                           : multiplied_power(g, gs_div(g, GS_ONE, a), -nhalves / 2);
    gs_node result = multiplied_power(g, a, abs(nhalves) / 2);
    if (nhalves % 2)
        result = times(g, result, root(g, a, 0.5));
    return nhalves < 0 ? gs_div(g, GS_ONE, result) : result;
}

/* A quotient becomes a product with a reciprocal, which others can share, at the cost of a bit or
 * two. An `exact` program does without: x/49 >= 1 must hold at x = 49. */
static gs_node rewritten(const gs_graph *from, gs_graph *g, gs_node node, const gs_node *image,
                         bool exact) {
    const gs_node_data n = gs_graph_at(from, node), second = gs_graph_at(from, n.b);
    gs_node a = image[n.a], b = image[n.b];
    gs_op op = n.op;
    if (op == GS_OP_NUMBER || op == GS_OP_VARIABLE)
        return op == GS_OP_NUMBER ? gs_graph_number(g, n.value)
                                  : gs_graph_variable(g, (int)n.value);
    if (op == GS_OP_POW && halves(from, n.b))
        return cheap_power(g, a, halves(from, n.b), exact);
    if (op == GS_OP_DIV && !exact && (second.op != GS_OP_NUMBER || isnormal(1 / second.value))) {
        const int nhalves = second.op == GS_OP_POW ? halves(from, second.b) : 0;
        b = nhalves ? cheap_power(g, image[second.a], -nhalves, exact) : gs_div(g, GS_ONE, b);
        op = GS_OP_MUL;
    }
    return op == GS_OP_MUL && a == b ? times(g, a, a) : gs_graph_apply(g, op, a, b);
}

static bool has_threshold(gs_op op) {
    return (op >= GS_OP_LESS && op <= GS_OP_EQUAL) || op == GS_OP_FLOOR || op == GS_OP_MOD ||
           op == GS_OP_STEP;
}

static void rewrite(gs_graph *from, gs_graph *g, const gs_node *results, int nresults,
                    gs_node *roots) {
    gs_node *list = gs_graph_below(from, results, nresults);
    gs_node *image = gs_graph_table(from, sizeof *image);
    bool exact = false;
    for (const gs_node *n = list; list && *n >= 0; n++)
        exact |= has_threshold(gs_graph_at(from, *n).op);
    for (const gs_node *n = list; list && image && *n >= 0; n++)
        image[*n] = rewritten(from, g, *n, image, exact);
    for (int j = 0; image && j < nresults; j++)
        roots[j] = image[results[j]];
    free(list);
    free(image);
}

/* Gathering sums of products into instructions. */

typedef struct {
    double k;
    int count;
    gs_node factors[GS_MAX_FACTORS];
} term;

typedef struct {
    int uses;    /* as an operand or a result; then, the reads that are still to come */
    bool needed; /* in a row of its own */
    bool placed;
    gs_address address;
    int noperands;
    gs_node operands[2 * GS_MAX_FACTORS];
    gs_instruction instruction;
} plan;

static bool is_square(const gs_graph *g, gs_node_data n) {
    return n.op == GS_OP_POW && halves(g, n.b) == 4;
}

/* The node as a number times a few factors. A product that is used elsewhere too stays whole,
 * unless it merely scales or squares, which costs no extra load. */
static term as_term(const gs_graph *g, const plan *plans, gs_node node, bool open) {
    term t = {.k = 1, .count = 1, .factors = {node}};
    for (int j = 0; j < t.count;) {
        const gs_node f = t.factors[j];
        const gs_node_data n = gs_graph_at(g, f), a = gs_graph_at(g, n.a);
        const bool square = is_square(g, n) || (n.op == GS_OP_MUL && n.a == n.b);
        const bool may_open = square || plans[f].uses == 1 || (open && f == node);
        if (n.op == GS_OP_NUMBER && (t.k == 1 || isnormal(t.k * n.value))) {
            t.k *= n.value;
            t.factors[j] = t.factors[--t.count];
        } else if (n.op == GS_OP_MUL && a.op == GS_OP_NUMBER &&
                   (t.k == 1 || isnormal(t.k * a.value))) {
            t.k *= a.value;
            t.factors[j] = n.b;
        } else if ((n.op == GS_OP_MUL || square) && may_open && t.count < GS_MAX_FACTORS) {
            t.factors[j] = n.a;
            t.factors[t.count++] = square ? n.a : n.b;
        } else {
            j++;
        }
    }
    return t;
}

static void plan_terms(plan *p, term first, term second) {
    const term sorted[2] = {first.count >= second.count ? first : second,
                            first.count >= second.count ? second : first};
    p->instruction.kernel = gs_kernel_of_terms(sorted[0].count, sorted[1].count);
    for (int t = 0; t < 2; t++) {
        p->instruction.k[t] = sorted[t].k;
        for (int j = 0; j < sorted[t].count; j++)
            p->operands[p->noperands++] = sorted[t].factors[j];
    }
}

static const term nothing = {.k = -0.0}; /* adding it changes no bit */

static void plan_node(const gs_graph *g, plan *plans, gs_node node) {
    const gs_node_data n = gs_graph_at(g, node);
    plan *p = &plans[node];
    if (n.op == GS_OP_ADD || n.op == GS_OP_SUB) {
        term second = as_term(g, plans, n.b, false);
        second.k *= n.op == GS_OP_SUB ? -1 : 1;
        plan_terms(p, as_term(g, plans, n.a, false), second);
    } else if (n.op == GS_OP_MUL || n.op == GS_OP_NUMBER || is_square(g, n)) {
        plan_terms(p, as_term(g, plans, node, true), nothing);
    } else if (n.op != GS_OP_VARIABLE) {
        const int half = n.op == GS_OP_POW && abs(halves(g, n.b)) == 1 ? halves(g, n.b) : 0;
        p->instruction.kernel = half > 0   ? gs_kernel_sqrt
                                : half < 0 ? gs_kernel_rsqrt
                                           : gs_kernel_of_op(n.op);
        p->operands[p->noperands++] = n.a;
        if (!half && n.op < GS_OP_ABS)
            p->operands[p->noperands++] = n.b;
    }
}

/* Plans from the results downwards, and returns the number of nodes that need a row. */
static int plan_all(const gs_graph *g, plan *plans, const gs_node *list, const gs_node *roots,
                    int nroots) {
    int count = 0, needed = 0;
    for (; list[count] >= 0; count++) {
        plans[gs_graph_at(g, list[count]).a].uses++;
        plans[gs_graph_at(g, list[count]).b].uses++;
    }
    for (int j = 0; j < nroots; j++) {
        plans[roots[j]].uses++;
        plans[roots[j]].needed = true;
    }
    for (int j = count - 1; j >= 0; j--) {
        plan *p = &plans[list[j]];
        if (p->needed)
            plan_node(g, plans, list[j]);
        needed += p->needed;
        p->uses = 0;
        for (int o = 0; o < p->noperands; o++)
            plans[p->operands[o]].needed = true;
    }
    for (int j = 0; j < count; j++)
        for (int o = 0; o < plans[list[j]].noperands; o++)
            plans[plans[list[j]].operands[o]].uses++;
    return needed;
}

/* Giving each value a row. */

typedef struct {
    gs_program *program;
    plan *plans;
    gs_address *spare; /* work rows that are free again; the last is likeliest to be in the cache */
    int nspare;
} emitter;

static gs_address address(unsigned bank, int row) {
    return (gs_address){bank, (unsigned)row * GS_LANES};
}

/* An extra root after the results is the guard against overflow; see tails.c. */
static gs_address root_address(const emitter *e, int root) {
    return root < e->program->nresults ? address(GS_BANK_OUT, root) : address(GS_BANK_GUARD, 0);
}

static void emit(emitter *e, plan *p) {
    for (int o = 0; o < p->noperands; o++) {
        plan *operand = &e->plans[p->operands[o]];
        p->instruction.from[o] = operand->address;
        if (--operand->uses == 0 && operand->address.bank == GS_BANK_WORK)
            e->spare[e->nspare++] = operand->address;
    }
    if (!p->placed)
        p->address = e->nspare ? e->spare[--e->nspare] : address(GS_BANK_WORK, e->program->nwork++);
    p->instruction.to = p->address;
    for (int o = p->noperands; o < 2 * GS_MAX_FACTORS; o++)
        p->instruction.from[o] = p->noperands ? p->instruction.from[0] : p->address;
    e->program->instructions[e->program->ninstructions++] = p->instruction;
}

static void emit_all(const gs_graph *g, emitter *e, const gs_node *list, const gs_node *roots,
                     int nroots, int nfirst) {
    for (int j = nroots - 1; j >= 0; j--) {
        e->plans[roots[j]].address = root_address(e, j);
        e->plans[roots[j]].placed = true;
    }
    for (const gs_node *n = list; *n >= 0; n++) {
        const gs_node_data d = gs_graph_at(g, *n);
        plan *p = &e->plans[*n];
        if (d.op == GS_OP_VARIABLE) {
            const int index = (int)d.value;
            p->address =
                index < nfirst ? address(GS_BANK_IN, index) : address(GS_BANK_MORE, index - nfirst);
            e->program->variables |= d.variables;
        } else if (p->needed) {
            if (d.op > GS_OP_FLOOR && nfirst < GS_MAX_GRAPH_VARIABLES &&
                d.variables == UINT64_C(1) << nfirst)
                p->instruction = (gs_instruction){gs_kernel_shared, .k = {d.op}};
            emit(e, p);
        }
    }
    for (int j = 0; j < nroots; j++) { /* a result that is a variable, or repeats another */
        plan copy = {.placed = true, .address = root_address(e, j)};
        const gs_address home = e->plans[roots[j]].address;
        if (home.bank != copy.address.bank || home.offset != copy.address.offset) {
            plan_terms(&copy, (term){.k = 1, .count = 1, .factors = {roots[j]}}, nothing);
            emit(e, &copy);
        }
    }
}

static gs_status assemble(gs_graph *g, const gs_node *roots, int nroots, int nresults, int nfirst,
                          gs_program **program, gs_error *error) {
    gs_node *list = gs_graph_below(g, roots, nroots);
    emitter e = {.plans = gs_graph_table(g, sizeof(plan)),
                 .spare = gs_graph_table(g, sizeof(gs_address))};
    gs_status status = gs_graph_status(g, error);
    if (status == GS_OK) {
        const int most = plan_all(g, e.plans, list, roots, nroots) + nroots;
        *program = e.program = calloc(1, sizeof *e.program + (size_t)most * sizeof(gs_instruction));
        if (e.program) {
            e.program->nresults = nresults;
            emit_all(g, &e, list, roots, nroots, nfirst);
        } else {
            status = gs_no_memory(error);
        }
    }
    free(e.plans);
    free(e.spare);
    free(list);
    return status;
}

/* If `guarded` is not NULL, the program gets a guard where it needs one, and that is reported. */
static gs_status compile(gs_graph *graph, const gs_node *results, int nresults, int nfirst,
                         bool *guarded, gs_program **program, gs_error *error) {
    *program = NULL;
    gs_graph *cheap = gs_graph_create();
    gs_node *roots = calloc((size_t)nresults + 1, sizeof *roots);
    if (cheap && roots)
        rewrite(graph, cheap, results, nresults, roots);
    gs_status status = cheap && roots ? gs_graph_status(graph, error) : gs_no_memory(error);
    if (status == GS_OK) {
        roots[nresults] = guarded ? gs_tails_guard(cheap, roots, nresults) : -1;
        const int nroots = nresults + (roots[nresults] >= 0);
        if (guarded)
            *guarded = nroots > nresults;
        status = assemble(cheap, roots, nroots, nresults, nfirst, program, error);
    }
    gs_graph_destroy(cheap);
    free(roots);
    return status;
}

/* Adds the form for lanes that overflow. Formulas that are too large for it do without it. */
static gs_status add_tails(gs_graph *graph, const gs_node *results, int nfirst, gs_program *program,
                           gs_error *error) {
    const int count = program->nresults;
    gs_graph *scaled = gs_graph_create();
    gs_node *roots = calloc((size_t)count + 1, sizeof *roots);
    if (scaled && roots)
        gs_tails_rewrite(graph, results, count, scaled, roots);
    const gs_status status =
        scaled && roots ? compile(scaled, roots, count, nfirst, NULL, &program->tails, error)
                        : gs_no_memory(error);
    if (program->tails && count + program->tails->nwork > program->nwork)
        program->nwork = count + program->tails->nwork;
    gs_graph_destroy(scaled);
    free(roots);
    return status == GS_NO_MEMORY ? status : gs_graph_status(graph, error);
}

gs_status gs_graph_compile_split(gs_graph *graph, const gs_node *results, int nresults, int nfirst,
                                 gs_program **program, gs_error *error) {
    bool guarded = false;
    GS_TRY(compile(graph, results, nresults, nfirst, &guarded, program, error));
    const gs_status status = guarded ? add_tails(graph, results, nfirst, *program, error) : GS_OK;
    if (status != GS_OK) {
        gs_program_destroy(*program);
        *program = NULL;
    }
    return status;
}

gs_status gs_graph_compile(gs_graph *graph, const gs_node *results, int nresults,
                           gs_program **program, gs_error *error) {
    return gs_graph_compile_split(graph, results, nresults, GS_MAX_GRAPH_VARIABLES, program, error);
}
