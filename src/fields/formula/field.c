/* The user's own field: B or A, and a potential, as formulas in x, y and z. */
#include "fields/formula/formulas.h"
#include "formula/program.h"

enum {
    KEY_B = 0,
    KEY_A = 3,
    KEY_POTENTIAL = 6,
    KEY_QUADRATURE = 7
};

enum {
    MAGNETIC,
    ELECTRIC,
    POTENTIAL,
    JACOBIAN,
    INTEGRALS, /* one program for each axis */
    NPROGRAMS = INTEGRALS + 3
};

typedef struct {
    gs_field field;
    gs_program *programs[NPROGRAMS];
    bool pushed[3];    /* whether E has this component */
    int nturned[3];    /* how many velocities a move along this axis changes, */
    int turned[3][2];  /* which they are, */
    double sign[3][2]; /* and the signs of their integrals in e_axis x B */
} formula_field;

static void run(const gs_field *field, int program, gs_tile *tile, const gs_row *x, gs_row *out) {
    gs_program_run(((const formula_field *)field)->programs[program], x, out, tile->work,
                   tile->width);
}

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *B, gs_row *E) {
    run(field, MAGNETIC, tile, x, B);
    if (field->electric)
        run(field, ELECTRIC, tile, x, E);
}

static void potential(const gs_field *field, gs_tile *tile, const gs_row *x, double *phi) {
    run(field, POTENTIAL, tile, x, (gs_row *)phi);
}

static void jacobian(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *dB) {
    run(field, JACOBIAN, tile, x, dB);
}

GS_INLINE void add_scaled(int width, double *to, double k, const double *from) {
    GS_EACH_LANE (i, width)
        to[i] += k * from[i];
}

static void kick(const gs_field *field, gs_tile *tile, double impulse) {
    GS_ROWS(E, 3);
    run(field, ELECTRIC, tile, tile->z, E);
    for (int j = 0; j < 3; j++)
        if (((const formula_field *)field)->pushed[j])
            GS_UNROLLED(add_scaled, tile->width, tile->z[GS_VX + j], impulse, E[j]);
}

GS_INLINE void move(int width, const formula_field *f, gs_tile *tile, int axis, double t,
                    double k) {
    double *s = tile->z[axis];
    const double *v = tile->z[GS_VX + axis];
    if (f->nturned[axis] == 0) {
        add_scaled(width, s, t, v);
        return;
    }
    GS_ROWS(path, 2); /* GS_MIDDLE and GS_LENGTH */
    GS_ROWS(integrals, 2);
    GS_EACH_LANE (i, width) {
        const double d = t * v[i];
        path[0][i] = s[i] + 0.5 * d;
        path[1][i] = d;
    }
    gs_program_run_split(f->programs[INTEGRALS + axis], tile->z, path, integrals, tile->work,
                         width);
    add_scaled(width, s, 1, path[1]);
    for (int j = 0; j < f->nturned[axis]; j++)
        add_scaled(width, tile->z[f->turned[axis][j]], f->sign[axis][j] * k, integrals[j]);
}

static void stream(const gs_field *field, gs_tile *tile, int axis, double t, double k) {
    GS_UNROLLED(move, tile->width, (const formula_field *)field, tile, axis, t, k);
}

static void release(gs_field *field) {
    for (int j = 0; j < NPROGRAMS; j++)
        gs_program_destroy(((formula_field *)field)->programs[j]);
}

/* The first of three keys that was given, or -1. */
static int first_given(const gs_argument *arguments, int first) {
    for (int j = first; j < first + 3; j++)
        if (arguments[j].given)
            return j;
    return -1;
}

static gs_status check_keys(const gs_argument *arguments, gs_error *error) {
    const int B = first_given(arguments, KEY_B), A = first_given(arguments, KEY_A);
    const double nnodes = arguments[KEY_QUADRATURE].number;
    if (B >= 0 && A >= 0)
        return gs_bad_item(error, A, "give either Bx, By, Bz or Ax, Ay, Az, not both");
    if (B < 0 && A < 0 && !arguments[KEY_POTENTIAL].given)
        return gs_bad_input(error,
                            "a formula field needs Bx, By, Bz or Ax, Ay, Az, or a potential");
    if (!(nnodes >= 1 && nnodes <= GS_MAX_QUADRATURE) || nnodes != floor(nnodes))
        return gs_bad_item(error, KEY_QUADRATURE, "quadrature is a whole number from 1 to %d",
                           GS_MAX_QUADRATURE);
    return GS_OK;
}

static gs_status read_formulas(const gs_argument *arguments, const gs_scope *constants,
                               gs_formulas *f, gs_error *error) {
    static const char *const names[] = {"x", "y", "z"};
    gs_scope scope = constants ? *constants : (gs_scope){0};
    scope.variables = names;
    scope.nvariables = 3;
    scope.cylindrical = true;
    gs_graph *g = f->graph;
    for (int j = 0; j <= KEY_POTENTIAL; j++) {
        gs_node *node = j < KEY_A ? &f->B[j] : j < KEY_POTENTIAL ? &f->A[j - KEY_A] : &f->potential;
        const gs_status status =
            arguments[j].given ? gs_graph_parse(g, arguments[j].text, &scope, node, error) : GS_OK;
        if (status != GS_OK) {
            error->item = j;
            return status;
        }
    }
    f->has_A = first_given(arguments, KEY_A) >= 0;
    for (int i = 0; i < 3 && f->has_A; i++) {
        const int j = (i + 1) % 3, k = (i + 2) % 3;
        const gs_node first = gs_graph_derivative(g, f->A[k], j);
        f->B[i] = gs_sub(g, first, gs_graph_derivative(g, f->A[j], k));
    }
    for (int j = 0; j < 9; j++)
        f->dB[j] = gs_graph_derivative(g, f->B[j / 3], j % 3);
    return gs_graph_status(g, error);
}

static gs_status compile(formula_field *field, int which, gs_graph *g, const gs_node *results,
                         int count, gs_error *error) {
    GS_TRY(gs_graph_compile_split(g, results, count, GS_MIDDLE, &field->programs[which], error));
    const int nwork = gs_program_work_rows(field->programs[which]);
    field->field.nwork = nwork > field->field.nwork ? nwork : field->field.nwork;
    return GS_OK;
}

/* e_x x B = (0, -Bz, By), and so on in cyclic order. */
static gs_status compile_streams(formula_field *field, const gs_formulas *f, int nnodes,
                                 gs_error *error) {
    bool exact = true;
    for (int axis = 0; axis < 3; axis++) {
        gs_node integrals[2];
        int count = 0;
        exact &= gs_formulas_integrate(f, axis, nnodes, integrals);
        for (int c = 0; c < 2; c++) {
            if (integrals[c] == GS_ZERO)
                continue;
            field->turned[axis][count] = GS_VX + (axis + 2 - c) % 3;
            field->sign[axis][count] = c == 0 ? 1 : -1;
            integrals[count++] = integrals[c];
        }
        field->nturned[axis] = count;
        GS_TRY(compile(field, INTEGRALS + axis, f->graph, integrals, count, error));
    }
    if (exact)
        gs_text_add(&field->field.notes, "line integrals of B, for epi methods: exact\n");
    else
        gs_text_add(&field->field.notes,
                    "line integrals of B, for epi methods: %d-point Gauss-Legendre quadrature\n",
                    nnodes);
    return GS_OK;
}

static gs_status build(formula_field *field, const gs_argument *arguments,
                       const gs_scope *constants, gs_graph *g, gs_error *error) {
    gs_formulas f = {.graph = g};
    GS_TRY(read_formulas(arguments, constants, &f, error));
    GS_TRY(gs_formulas_check_divergence(&f, &field->field.warnings, error));

    gs_node E[3];
    for (int j = 0; j < 3; j++) {
        E[j] = gs_scale(g, -1, gs_graph_derivative(g, f.potential, j));
        field->pushed[j] = E[j] != GS_ZERO;
    }
    field->field.electric = f.potential != GS_ZERO;
    GS_TRY(compile(field, MAGNETIC, g, f.B, 3, error));
    GS_TRY(compile(field, ELECTRIC, g, E, 3, error));
    GS_TRY(compile(field, POTENTIAL, g, &f.potential, 1, error));
    GS_TRY(compile(field, JACOBIAN, g, f.dB, 9, error));
    GS_TRY(compile_streams(field, &f, (int)arguments[KEY_QUADRATURE].number, error));

    static const gs_op rough[] = {GS_OP_ABS, GS_OP_SIGN, GS_OP_MIN, GS_OP_MAX};
    const gs_node typed[] = {f.B[0], f.B[1], f.B[2], f.A[0], f.A[1], f.A[2], f.potential};
    if (gs_formulas_use(&f, typed, GS_COUNT(typed), rough, GS_COUNT(rough)))
        gs_text_add(&field->field.warnings,
                    "abs, sign, min or max can give the field a kink or a jump: a step across one "
                    "loses its order of accuracy, and derivatives leave a jump out\n");
    return gs_graph_status(g, error);
}

static gs_status create(const gs_argument *arguments, const gs_scope *constants, gs_field **field,
                        gs_error *error) {
    const formula_field prototype = {.field = {
                                         .evaluate = evaluate,
                                         .potential = potential,
                                         .stream = stream,
                                         .kick = kick,
                                         .jacobian = jacobian,
                                         .release = release,
                                     }};
    GS_TRY(check_keys(arguments, error));
    GS_TRY(gs_field_clone(&prototype.field, sizeof prototype, field, error));
    gs_graph *graph = gs_graph_create();
    const gs_status status =
        graph ? build((formula_field *)*field, arguments, constants, graph, error)
              : gs_no_memory(error);
    gs_graph_destroy(graph);
    if (status != GS_OK) {
        gs_field_destroy(*field);
        *field = NULL;
    }
    return status;
}

const gs_field_type gs_formula_field = {
    .name = "formula",
    .help = "your own B or A, and potential, in x, y, z, R and phi",
    .motion = GS_ORBIT,
    .parameters =
        {
            {"Bx", GS_FORMULA, .help = "magnetic field along x", .measure = GS_MAGNETIC_FIELD},
            {"By", GS_FORMULA, .help = "magnetic field along y", .measure = GS_MAGNETIC_FIELD},
            {"Bz", GS_FORMULA, .help = "magnetic field along z", .measure = GS_MAGNETIC_FIELD},
            {"Ax", GS_FORMULA, .help = "vector potential along x, in place of B",
             .measure = GS_VECTOR_POTENTIAL},
            {"Ay", GS_FORMULA, .help = "vector potential along y", .measure = GS_VECTOR_POTENTIAL},
            {"Az", GS_FORMULA, .help = "vector potential along z", .measure = GS_VECTOR_POTENTIAL},
            {"potential", GS_FORMULA, .help = "electric potential", .measure = GS_POTENTIAL},
            {"quadrature", GS_NUMBER, .fallback = 4,
             .help = "Gauss-Legendre nodes, where a line integral of B is not exact",
             .measure = GS_PURE_NUMBER},
        },
    .create = create,
};
