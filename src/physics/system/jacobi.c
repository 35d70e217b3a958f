/* The Jacobi identity: for any three variables, {a,{b,c}} + {b,{c,a}} + {c,{a,b}} = 0, where
 * {a,f} is the sum over l of R_al df/dz_l.
 *
 * The sum is built symbolically and tried at many points. Nothing says where the user's variables
 * lie or how large they are, so the points span many scales and gather round the places that the
 * formulas single out. The sum counts as not 0 only if it is far above its own round-off, a test
 * that does not depend on units. */
#include <stdlib.h>

#include "core/random.h"
#include "physics/system/definition.h"

#define TILES 64          /* of points */
#define MAX_SCALES 64     /* of each kind */
#define MARGIN 1e4        /* over the bound on round-off */
#define MAX_SUSPECTS 512  /* points whose round-off is worked out, for one triple */
#define ENOUGH_POINTS 32  /* inside the domain of H, for those outside it not to matter */
#define LEAST_SIZE 1e-280 /* below it, underflow decides the sum */

/* The scales that the formulas suggest: (x - 1000)/0.01 gives the place 1000 and the width 0.01. */
typedef struct {
    int nnumbers, nplaces[GS_MAX_VARIABLES];
    double numbers[MAX_SCALES];
    struct {
        double centre, width;
    } places[GS_MAX_VARIABLES][MAX_SCALES];
} scales;

static void mark(const gs_definition *d, gs_node node, scales *marks) {
    const gs_node_data data = gs_graph_at(d->graph, node);
    if (!data.variables) {
        if (isnormal(data.value) && marks->nnumbers < MAX_SCALES)
            marks->numbers[marks->nnumbers++] = fabs(data.value);
        return;
    }
    const int j = gs_lowest(data.variables);
    if (data.variables != gs_only(j) || marks->nplaces[j] == MAX_SCALES ||
        gs_graph_degree(d->graph, node, j) != 1)
        return;
    const double origin[GS_MAX_VARIABLES] = {0};
    const double slope =
        gs_graph_value(d->graph, gs_graph_derivative(d->graph, node, j), origin, NULL);
    const int k = marks->nplaces[j]++;
    marks->places[j][k].centre = -gs_graph_value(d->graph, node, origin, NULL) / slope;
    marks->places[j][k].width = 1 / fabs(slope);
}

static void find_scales(const gs_definition *d, scales *marks) {
    gs_node roots[GS_MAX_VARIABLES * GS_MAX_VARIABLES];
    int count = 0;
    for (int a = 0; a < d->n; a++)
        for (int b = 0; b < a; b++)
            roots[count++] = d->R[a][b];
    roots[count++] = d->H;
    marks->numbers[marks->nnumbers++] = 1;
    gs_node *list = gs_graph_below(d->graph, roots, count);
    for (const gs_node *node = list; node && *node >= 0; node++)
        mark(d, *node, marks);
    free(list);
}

/* Draws a length, which is 1, or one that the formulas' numbers suggest, or any at all. */
static double draw_scale(const scales *marks, int point, int stream) {
    static const double powers[] = {1, -1, 0.5, -0.5};
    const gs_random r = gs_random_draw(0, point, stream, 0);
    if (r.u[0] < 0.2)
        return 1;
    if (r.u[0] < 0.6)
        return pow(marks->numbers[(int)(r.u[1] * marks->nnumbers)], powers[(int)(r.u[2] * 4)]);
    return pow(r.u[0] < 0.8 ? 1e4 : 1e36, 2 * r.u[1] - 1);
}

/* The first tile holds plain positive numbers, which read best in a message. */
static double draw_coordinate(const scales *marks, int point, int j) {
    const gs_random style = gs_random_draw(0, point, GS_MAX_VARIABLES, 1);
    const gs_random r = gs_random_draw(0, point, j, 1);
    if (point < GS_LANES)
        return 2 * r.u[0];
    double centre = 0;
    double scale = draw_scale(marks, point, style.u[0] < 0.5 ? GS_MAX_VARIABLES : j);
    if (r.u[1] < 2 * style.u[1] - 0.5 && marks->nplaces[j] > 0) {
        const int k = (int)(r.u[2] * marks->nplaces[j]);
        centre = marks->places[j][k].centre;
        scale = style.u[2] < 0.5 ? marks->places[j][k].width : scale;
    }
    const bool negative = style.u[3] < 0.1 || (style.u[3] < 0.6 && r.u[3] < 0.5);
    return centre + (negative ? -2 : 2) * r.u[0] * scale;
}

/* Tile t has the n rows from t (n + 1) on, and then a row of H. */
static gs_status draw_points(const gs_definition *d, gs_row *points, gs_error *error) {
    gs_program *H;
    GS_TRY(gs_graph_compile(d->graph, &d->H, 1, &H, error));
    scales *marks = calloc(1, sizeof *marks);
    gs_row *work = gs_rows_allocate(gs_program_work_rows(H));
    const bool enough = marks && work;
    if (enough)
        find_scales(d, marks);
    for (int t = 0; enough && t < TILES; t++) {
        gs_row *z = points + t * (d->n + 1);
        for (int j = 0; j < d->n; j++)
            for (int i = 0; i < GS_LANES; i++)
                z[j][i] = draw_coordinate(marks, t * GS_LANES + i, j);
        gs_program_run(H, z, z + d->n, work, GS_LANES);
    }
    free(work);
    free(marks);
    gs_program_destroy(H);
    return enough ? gs_graph_status(d->graph, error) : gs_no_memory(error);
}

/* Each triple has a graph of its own, so that thousands of them never fill one. */
typedef struct {
    int variables[3];
    gs_graph *graph;
    gs_node sum, size; /* of the terms, and of their magnitudes */
    int item;          /* the last of the brackets that take part */
} triple;

/* Replaces nodes of one graph by their copies in another. */
static void copy_nodes(gs_graph *from, gs_graph *to, gs_node *nodes, int count) {
    gs_node *list = gs_graph_below(from, nodes, count), *copy = gs_graph_table(from, sizeof *copy);
    for (const gs_node *n = list; list && copy && *n >= 0; n++) {
        const gs_node_data data = gs_graph_at(from, *n);
        if (data.op == GS_OP_NUMBER)
            copy[*n] = gs_graph_number(to, data.value);
        else if (data.op == GS_OP_VARIABLE)
            copy[*n] = gs_graph_variable(to, (int)data.value);
        else
            copy[*n] = gs_graph_verbatim(to, data.op, copy[data.a], copy[data.b]);
    }
    for (int j = 0; j < count; j++)
        nodes[j] = copy ? copy[nodes[j]] : GS_ZERO;
    free(list);
    free(copy);
}

static gs_node bracket(const gs_definition *d, triple *t, int a, int b) {
    t->item = d->R_item[a][b] > t->item ? d->R_item[a][b] : t->item;
    return d->R[a][b];
}

/* The terms are added verbatim: folding 0.1*3 - 0.3 into one number would hide that it is
 * round-off. */
static gs_status build_sum(const gs_definition *d, triple *t, gs_error *error) {
    gs_graph *g = t->graph;
    gs_node factors[6 * GS_MAX_VARIABLES]; /* R_al and R_bc, for each term */
    int through[3 * GS_MAX_VARIABLES], count = 0;
    for (int k = 0; k < 3; k++) {
        const int a = t->variables[k], b = t->variables[(k + 1) % 3], c = t->variables[(k + 2) % 3];
        GS_EACH_MEMBER (l, gs_dependence(d, d->R[b][c]) & d->partners[a]) {
            factors[2 * count] = bracket(d, t, a, l);
            factors[2 * count + 1] = bracket(d, t, b, c);
            through[count++] = l;
        }
    }
    if (count > 0)
        copy_nodes(d->graph, g, factors, 2 * count);
    for (int j = 0; j < count; j++) {
        const gs_node slope = gs_graph_derivative(g, factors[2 * j + 1], through[j]);
        const gs_node term = gs_mul(g, factors[2 * j], slope);
        t->sum = gs_graph_verbatim(g, GS_OP_ADD, t->sum, term);
        t->size = gs_add(g, t->size, gs_call(g, GS_OP_ABS, term));
    }
    GS_TRY(gs_graph_status(d->graph, error));
    return gs_graph_status(g, error);
}

typedef struct {
    int tried, tried_inside; /* points where the sum has a value; those where H has one too */
    int suspects;
    bool broken, broken_inside;
    double at[GS_MAX_VARIABLES], sum, size; /* where it is broken */
} verdict;

static void test_tile(const gs_definition *d, const triple *t, const gs_row *z, const double *sum,
                      const double *size, verdict *v) {
    for (int i = 0; i < GS_LANES && !v->broken_inside; i++) {
        if (!(size[i] <= DBL_MAX))
            continue;
        const bool inside = !isnan(z[d->n][i]);
        v->tried++;
        v->tried_inside += inside;
        if (size[i] < LEAST_SIZE || fabs(sum[i]) <= MARGIN * DBL_EPSILON * size[i] ||
            (v->broken && !inside) || v->suspects++ >= MAX_SUSPECTS)
            continue;
        double at[GS_MAX_VARIABLES], rounding;
        for (int j = 0; j < d->n; j++)
            at[j] = z[j][i];
        const double value = gs_graph_value(t->graph, t->sum, at, &rounding);
        if (fabs(value) > MARGIN * rounding) {
            v->broken = true;
            v->broken_inside = inside;
            v->sum = value;
            v->size = size[i];
            for (int j = 0; j < d->n; j++)
                v->at[j] = at[j];
        }
    }
}

static gs_status test_triple(const gs_definition *d, const triple *t, const gs_row *points,
                             verdict *v, gs_error *error) {
    gs_program *program;
    GS_TRY(gs_graph_compile(t->graph, (gs_node[]){t->sum, t->size}, 2, &program, error));
    gs_row *out = gs_rows_allocate(2 + gs_program_work_rows(program));
    const gs_status status = out ? GS_OK : gs_no_memory(error);
    for (int k = 0; out && k < TILES && !v->broken_inside; k++) {
        const gs_row *z = points + k * (d->n + 1);
        gs_program_run(program, z, out, out + 2, GS_LANES);
        test_tile(d, t, z, out[0], out[1], v);
    }
    free(out);
    gs_program_destroy(program);
    return status;
}

static gs_status refuse(const gs_definition *d, const triple *t, const verdict *v,
                        gs_error *error) {
    const char *const *names = d->scope->variables;
    const char *a = names[t->variables[0]], *b = names[t->variables[1]];
    const char *c = names[t->variables[2]];
    const gs_set used = gs_graph_at(t->graph, t->sum).variables;
    gs_text place = {0};
    GS_EACH_MEMBER (j, used)
        gs_text_add(&place, "%s %s = %.6g", j == gs_lowest(used) ? ", at" : ",", names[j],
                    v->at[j]);
    gs_error_set(error, t->item,
                 "the brackets break the Jacobi identity: {%s,{%s,%s}} + {%s,{%s,%s}} + "
                 "{%s,{%s,%s}} should be 0, but is %.3g among terms of size %.3g%s",
                 a, b, c, b, c, a, c, a, b, v->sum, v->size, gs_text_string(&place));
    gs_text_free(&place);
    return GS_BAD_INPUT;
}

/* Adds the triple's variables to `unchecked` if its sum has a value at none of the points. */
static gs_status check_triple(const gs_definition *d, triple *t, const gs_row *points,
                              gs_set *unchecked, gs_error *error) {
    GS_TRY(build_sum(d, t, error));
    if (t->size == GS_ZERO)
        return GS_OK;
    verdict v = {0};
    GS_TRY(test_triple(d, t, points, &v, error));
    if (v.broken_inside || (v.broken && v.tried_inside < ENOUGH_POINTS))
        return refuse(d, t, &v, error);
    for (int k = 0; k < 3 && v.tried == 0; k++)
        *unchecked |= gs_only(t->variables[k]);
    return GS_OK;
}

static gs_status check_triples(const gs_definition *d, const gs_row *points, gs_set *unchecked,
                               gs_error *error) {
    for (int a = 0; a < d->n; a++)
        for (int b = a + 1; b < d->n; b++)
            for (int c = b + 1; c < d->n; c++) {
                triple t = {.variables = {a, b, c}, .graph = gs_graph_create()};
                if (!t.graph)
                    return gs_no_memory(error);
                const gs_status status = check_triple(d, &t, points, unchecked, error);
                gs_graph_destroy(t.graph);
                GS_TRY(status);
            }
    return GS_OK;
}

gs_status gs_system_check_jacobi(const gs_definition *d, gs_text *notes, gs_error *error) {
    if (d->n < 3)
        return GS_OK;
    gs_row *points = gs_rows_allocate(TILES * (d->n + 1));
    if (!points)
        return gs_no_memory(error);
    gs_set unchecked = 0;
    gs_status status = draw_points(d, points, error);
    if (status == GS_OK)
        status = check_triples(d, points, &unchecked, error);
    free(points);
    if (unchecked) {
        gs_text_add(notes, "the Jacobi identity was NOT checked among ");
        gs_system_list(d, unchecked, notes);
        gs_text_add(notes, ": their brackets have a value at none of the trial points\n");
    }
    return status;
}
