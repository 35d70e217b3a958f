/* The model of a system given by formulas: reads the items, checks them and compiles them. */
#include "physics/system/system.h"

#include <stdlib.h>
#include <string.h>

#include "physics/system/splitting.h"

typedef struct {
    gs_model model;
    char *names[GS_MAX_VARIABLES], *invariant_names[GS_MAX_INVARIANTS];
    gs_program *rates, *invariants, *gradient;
    gs_splitting splitting;
} poisson_system;

static void flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    gs_piece_flow(&((const poisson_system *)model)->splitting.pieces[piece], tile, t);
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    gs_program_run(((const poisson_system *)model)->rates, z, dz, tile->work, tile->width);
}

static void invariants(const gs_model *model, gs_tile *tile, gs_row *values) {
    const poisson_system *s = (const poisson_system *)model;
    gs_program_run(s->invariants, tile->z, values, tile->work, tile->width);
}

static void gradients(const gs_model *model, gs_tile *tile, gs_row *slopes) {
    const poisson_system *s = (const poisson_system *)model;
    gs_program_run(s->gradient, tile->z, slopes, tile->work, tile->width);
}

static void release(gs_model *model) {
    poisson_system *s = (poisson_system *)model;
    for (int j = 0; j < GS_MAX_VARIABLES; j++)
        free(s->names[j]);
    for (int j = 0; j < GS_MAX_INVARIANTS; j++)
        free(s->invariant_names[j]);
    gs_program_destroy(s->rates);
    gs_program_destroy(s->invariants);
    gs_program_destroy(s->gradient);
    gs_splitting_release(&s->splitting);
}

/* Appends a copy of the name to a list that does not have it yet. */
static gs_status add_name(char **names, int *count, const char *name, const char *kind,
                          gs_error *error) {
    GS_TRY(gs_formula_check_name(name, error));
    for (int j = 0; j < *count; j++)
        if (strcmp(names[j], name) == 0)
            return gs_bad_input(error, "there is already %s named '%s'", kind, name);
    names[*count] = strdup(name);
    return names[(*count)++] ? GS_OK : gs_no_memory(error);
}

static gs_status read_variables(poisson_system *s, const gs_scope *scope, gs_error *error) {
    if (scope->nvariables < 1 || scope->nvariables > GS_MAX_VARIABLES)
        return gs_bad_input(error, "a system has from 1 to %d variables, not %d", GS_MAX_VARIABLES,
                            scope->nvariables);
    for (int j = 0; j < scope->nvariables; j++)
        GS_TRY(add_name(s->names, &s->model.nvariables, scope->variables[j], "a variable", error));
    s->model.ndynamic = s->model.nvariables;
    return GS_OK;
}

static gs_status read_bracket(gs_definition *d, int item, gs_node node, gs_error *error) {
    const int a = d->items[item].a, b = d->items[item].b;
    const char *const *names = d->scope->variables;
    if (a < 0 || a >= d->n || b < 0 || b >= d->n)
        return gs_bad_input(error, "a bracket must be of two of the system's variables");
    if (a == b)
        return gs_bad_input(error, "{%s,%s} is always 0, so leave it out", names[a], names[a]);
    if (d->R_item[a][b] >= 0)
        return gs_bad_input(error, "the bracket of %s and %s is given twice; {%s,%s} is -{%s,%s}",
                            names[a], names[b], names[a], names[b], names[b], names[a]);
    d->R_item[a][b] = d->R_item[b][a] = item;
    d->R[a][b] = node;
    d->R[b][a] = gs_scale(d->graph, -1, node);
    if (node != GS_ZERO) {
        d->partners[a] |= gs_only(b);
        d->partners[b] |= gs_only(a);
        d->dynamic |= gs_only(a) | gs_only(b);
    }
    return GS_OK;
}

static gs_status read_item(poisson_system *s, gs_definition *d, int item, gs_node *conserved,
                           gs_error *error) {
    const gs_system_item *line = &d->items[item];
    gs_reading reading = {.outline = line->kind == GS_HAMILTONIAN ? &d->outline : NULL};
    GS_TRY(gs_graph_read(d->graph, line->formula, d->scope, &reading, error));
    const gs_node node = reading.node;
    if (line->kind == GS_BRACKET)
        return read_bracket(d, item, node, error);
    if (line->kind == GS_HAMILTONIAN) {
        if (d->H_item >= 0)
            return gs_bad_input(error, "H is given twice");
        d->H_item = item;
        d->H = conserved[0] = node;
        return GS_OK;
    }
    if (s->model.ninvariants == GS_MAX_INVARIANTS)
        return gs_bad_input(error, "a system may name at most %d invariants besides H",
                            GS_MAX_INVARIANTS - 1);
    conserved[s->model.ninvariants] = node;
    return add_name(s->invariant_names, &s->model.ninvariants, line->name, "an invariant", error);
}

static gs_status read_items(poisson_system *s, gs_definition *d, int nitems, gs_node *conserved,
                            gs_error *error) {
    memset(d->R_item, -1, sizeof d->R_item);
    GS_TRY(add_name(s->invariant_names, &s->model.ninvariants, "energy", "an invariant", error));
    for (int item = 0; item < nitems; item++) {
        const gs_status status = read_item(s, d, item, conserved, error);
        if (status != GS_OK) {
            error->item = item;
            return status;
        }
    }
    if (d->H_item < 0)
        return gs_bad_input(error, "a system needs its Hamiltonian, H");
    if (!d->dynamic)
        return gs_bad_input(error, "a system needs a bracket that is not 0, such as {q,p} = 1");
    return GS_OK;
}

static void reserve_work(poisson_system *s, int rows) {
    s->model.nwork = rows > s->model.nwork ? rows : s->model.nwork;
}

static gs_status compile(poisson_system *s, gs_graph *graph, const gs_node *results, int count,
                         gs_program **program, gs_error *error) {
    GS_TRY(gs_graph_compile(graph, results, count, program, error));
    reserve_work(s, gs_program_work_rows(*program));
    return GS_OK;
}

static gs_status split(poisson_system *s, const gs_definition *d, gs_error *error) {
    GS_TRY(gs_splitting_find(d, &s->splitting, &s->model.notes, error));
    s->model.npieces = s->splitting.count;
    s->model.unsplit = s->splitting.obstacle.data;
    for (int piece = 0; piece < s->splitting.count; piece++)
        reserve_work(s, s->splitting.pieces[piece].nwork);
    return GS_OK;
}

static gs_status build(poisson_system *s, gs_definition *d, int nitems, gs_error *error) {
    gs_node conserved[GS_MAX_INVARIANTS], rows[GS_MAX_VARIABLES];
    GS_TRY(read_variables(s, d->scope, error));
    GS_TRY(read_items(s, d, nitems, conserved, error));
    GS_TRY(gs_system_check_jacobi(d, &s->model.notes, error));
    GS_TRY(compile(s, d->graph, conserved, s->model.ninvariants, &s->invariants, error));
    gs_system_rates(d, d->H, rows);
    GS_TRY(compile(s, d->graph, rows, d->n, &s->rates, error));
    for (int j = 0; j < d->n; j++) /* a projection must leave the parameters alone */
        rows[j] = d->partners[j] ? gs_graph_derivative(d->graph, d->H, j) : GS_ZERO;
    GS_TRY(compile(s, d->graph, rows, d->n, &s->gradient, error));
    GS_TRY(split(s, d, error));
    return s->model.notes.failed ? gs_no_memory(error) : GS_OK;
}

gs_status gs_system_create(const gs_scope *scope, const gs_system_item *items, int nitems,
                           gs_model **model, gs_error *error) {
    *model = NULL;
    poisson_system *s = calloc(1, sizeof *s);
    if (!s)
        return gs_no_memory(error);
    s->model = (gs_model){.names = (const char *const *)s->names,
                          .flow = flow,
                          .rates = rates,
                          .invariant_names = (const char *const *)s->invariant_names,
                          .invariants = invariants,
                          .nprojected = 1,
                          .gradients = gradients,
                          .release = release};
    gs_definition d = {.scope = scope,
                       .items = items,
                       .n = scope->nvariables,
                       .graph = gs_graph_create(),
                       .H_item = -1};
    const gs_status status = d.graph ? build(s, &d, nitems, error) : gs_no_memory(error);
    gs_graph_destroy(d.graph);
    gs_outline_free(&d.outline);
    if (status == GS_OK)
        *model = &s->model;
    else
        gs_model_destroy(&s->model);
    return status;
}
