/* The user's own field: B or A, and a potential, as formulas in x, y and z. */
#include "fields/formula/axis.h"
#include "fields/formula/formulas.h"

enum {
    MAGNETIC,
    ELECTRIC,
    POTENTIAL,
    JACOBIAN,
    NQUANTITIES
};

typedef struct {
    gs_field field;
    gs_components quantities[NQUANTITIES];
    gs_program *integrals[3]; /* for each axis */
    bool pushed[3];           /* whether E has this component */
    int nturned[3];           /* how many velocities a move along this axis changes, */
    int turned[3][2];         /* which they are, */
    double sign[3][2];        /* and the signs of their integrals in e_axis x B */
    int nnodes;
    double nodes[GS_MAX_QUADRATURE], weights[GS_MAX_QUADRATURE];
} formula_field;

GS_INLINE void run(const gs_field *field, int quantity, gs_tile *tile, const gs_row *x,
                   gs_row *out) {
    const gs_components *c = &((const formula_field *)field)->quantities[quantity];
    gs_program_run(c->program, x, out, tile->work, tile->width);
    if (c->radius > 0)
        gs_components_mend(c, x, out, tile->work, tile->width);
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

static bool passes_near_axis(const double start[3], int axis, double length, double radius) {
    double nearest[3] = {start[0], start[1], start[2]};
    nearest[axis] = gs_max(fabs(start[axis] + length / 2) - fabs(length / 2), 0);
    return nearest[0] * nearest[0] + nearest[1] * nearest[1] < radius * radius;
}

/* Where the formulas cannot be trusted, a move's integrals come from the interpolated B. */
GS_ONE_COPY void integrate_near_axis(const formula_field *f, gs_tile *tile, int axis,
                                     const gs_row *path, gs_row *integrals) {
    const gs_components *magnetic = &f->quantities[MAGNETIC];
    for (int i = 0; i < tile->width; i++) {
        double x[3] = {tile->z[0][i], tile->z[1][i], tile->z[2][i]}, B[3], mean[3] = {0};
        if (!passes_near_axis(x, axis, path[1][i], magnetic->radius))
            continue;
        for (int n = 0; n < f->nnodes; n++) {
            x[axis] = path[0][i] + f->nodes[n] * path[1][i];
            gs_components_at(magnetic, x, B, tile->work);
            for (int j = 0; j < 3; j++)
                mean[j] += f->weights[n] * B[j];
        }
        for (int j = 0; j < f->nturned[axis]; j++)
            integrals[j][i] = path[1][i] * mean[3 - axis - (f->turned[axis][j] - GS_VX)];
    }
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
    gs_program_run_split(f->integrals[axis], tile->z, path, integrals, tile->work, width);
    if (f->quantities[MAGNETIC].radius > 0)
        integrate_near_axis(f, tile, axis, path, integrals);
    add_scaled(width, s, 1, path[1]);
    for (int j = 0; j < f->nturned[axis]; j++)
        add_scaled(width, tile->z[f->turned[axis][j]], f->sign[axis][j] * k, integrals[j]);
}

static void stream(const gs_field *field, gs_tile *tile, int axis, double t, double k) {
    GS_UNROLLED(move, tile->width, (const formula_field *)field, tile, axis, t, k);
}

static void release(gs_field *field) {
    formula_field *f = (formula_field *)field;
    for (int j = 0; j < NQUANTITIES; j++)
        gs_program_destroy(f->quantities[j].program);
    for (int axis = 0; axis < 3; axis++)
        gs_program_destroy(f->integrals[axis]);
}

static gs_status compile(formula_field *field, gs_program **program, gs_graph *g,
                         const gs_node *results, int count, gs_error *error) {
    GS_TRY(gs_graph_compile_split(g, results, count, GS_MIDDLE, program, error));
    const int nwork = gs_program_work_rows(*program);
    field->field.nwork = nwork > field->field.nwork ? nwork : field->field.nwork;
    return GS_OK;
}

static gs_status compile_quantity(formula_field *field, int quantity, gs_graph *g,
                                  const gs_node *results, int count, gs_error *error) {
    gs_components *c = &field->quantities[quantity];
    c->count = count;
    GS_TRY(compile(field, &c->program, g, results, count, error));
    return gs_components_survey(c, g, results, error);
}

/* e_x x B = (0, -Bz, By), and so on in cyclic order. */
static gs_status compile_streams(formula_field *field, const gs_formulas *f, int nnodes,
                                 gs_error *error) {
    field->nnodes = nnodes;
    for (int n = 0; n < nnodes; n++)
        gs_gauss_legendre(nnodes, n, &field->nodes[n], &field->weights[n]);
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
        GS_TRY(compile(field, &field->integrals[axis], f->graph, integrals, count, error));
    }
    if (exact)
        gs_text_add(&field->field.notes, "line integrals of B, for epi methods: exact\n");
    else
        gs_text_add(&field->field.notes,
                    "line integrals of B, for epi methods: %d-point Gauss-Legendre quadrature\n",
                    nnodes);
    return GS_OK;
}

static void note_axis(formula_field *field) {
    double radius = 0;
    bool beyond_help = false;
    for (int j = 0; j < NQUANTITIES; j++) {
        radius = fmax(radius, field->quantities[j].radius);
        beyond_help |= field->quantities[j].beyond_help;
    }
    if (beyond_help)
        gs_text_add(&field->field.warnings,
                    "the formulas lose their digits near the z axis, and have a feature there that "
                    "is too thin to interpolate across; keep particles away from it\n");
    if (radius > 0)
        gs_text_add(&field->field.notes,
                    "the formulas are 0/0 on the z axis: within R = %.2g m the field is "
                    "interpolated across it\n",
                    radius);
}

static void warn_of_kinks(const gs_formulas *f, gs_text *warnings) {
    static const gs_op kinks[] = {GS_OP_ABS, GS_OP_SIGN, GS_OP_MIN, GS_OP_MAX};
    static const gs_op branches[] = {GS_OP_LESS, GS_OP_LESS_EQUAL, GS_OP_STEP, GS_OP_FLOOR,
                                     GS_OP_MOD};
    const gs_node *vector = f->has_A ? f->A : f->B;
    const gs_node typed[] = {vector[0], vector[1], vector[2], f->potential};
    const bool branched = gs_formulas_use(f, typed, GS_COUNT(typed), branches, GS_COUNT(branches));
    if (branched || gs_formulas_use(f, typed, GS_COUNT(typed), kinks, GS_COUNT(kinks)))
        gs_text_add(warnings,
                    "%s can give the field a kink or a jump: a step across one "
                    "loses its order of accuracy, and derivatives leave a jump out\n",
                    branched ? "if, step, floor or mod" : "abs, sign, min or max");
}

static gs_status build(formula_field *field, const gs_argument *arguments,
                       const gs_scope *constants, gs_graph *g, gs_error *error) {
    gs_formulas f = {.graph = g};
    GS_TRY(gs_formulas_read(arguments, constants, &f, &field->field.warnings, error));
    GS_TRY(gs_formulas_check_divergence(&f, &field->field.warnings, error));

    gs_node E[3];
    for (int j = 0; j < 3; j++) {
        E[j] = gs_scale(g, -1, gs_graph_derivative(g, f.potential, j));
        field->pushed[j] = E[j] != GS_ZERO;
    }
    field->field.electric = f.potential != GS_ZERO;
    GS_TRY(compile_quantity(field, MAGNETIC, g, f.B, 3, error));
    GS_TRY(compile_quantity(field, ELECTRIC, g, E, 3, error));
    GS_TRY(compile_quantity(field, POTENTIAL, g, &f.potential, 1, error));
    GS_TRY(compile_quantity(field, JACOBIAN, g, f.dB, 9, error));
    GS_TRY(compile_streams(field, &f, (int)arguments[GS_KEY_QUADRATURE].number, error));
    note_axis(field);
    warn_of_kinks(&f, &field->field.warnings);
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
    const double nnodes = arguments[GS_KEY_QUADRATURE].number;
    if (!(nnodes >= 1 && nnodes <= GS_MAX_QUADRATURE) || nnodes != floor(nnodes))
        return gs_bad_item(error, GS_KEY_QUADRATURE, "quadrature is a whole number from 1 to %d",
                           GS_MAX_QUADRATURE);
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
            {"BR", GS_FORMULA, .help = "magnetic field along R, in place of Bx and By",
             .measure = GS_MAGNETIC_FIELD},
            {"Bphi", GS_FORMULA, .help = "magnetic field round the z axis",
             .measure = GS_MAGNETIC_FIELD},
            {"AR", GS_FORMULA, .help = "vector potential along R, in place of Ax and Ay",
             .measure = GS_VECTOR_POTENTIAL},
            {"Aphi", GS_FORMULA, .help = "vector potential round the z axis",
             .measure = GS_VECTOR_POTENTIAL},
        },
    .create = create,
};
