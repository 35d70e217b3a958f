/* To interpolate is to undo the smoothing that a B-spline applies to its coefficients, one axis at
 * a time. That inverse is a filter which runs forwards and backwards for each of its poles. A line
 * is first continued far beyond its ends, periodically or as a polynomial, so the filter needs no
 * boundary condition. */
#include <math.h>
#include <stdlib.h>

#include "spline/volume.h"

#define PAD 40 /* nodes, in which the slowest pole decays to 2e-18 */

typedef enum {
    CUBIC,        /* with knots at the nodes */
    QUARTIC,      /* with knots halfway between them */
    CUBIC_BETWEEN /* likewise */
} kind;

size_t gs_lattice_size(const gs_nodes axes[3]) {
    size_t size = 1;
    for (int axis = 0; axis < 3; axis++)
        size *= (size_t)axes[axis].count + GS_LATTICE_ROOM;
    return size;
}

/* Plans */

static gs_cells plan_cells(const gs_nodes axes[3], int axis, bool between) {
    const gs_nodes *nodes = &axes[axis];
    const bool whole = between || nodes->periodic || nodes->count == 1;
    return (gs_cells){.axis = axis,
                      .cells = whole ? nodes->count : nodes->count - 1,
                      .middle = gs_node_at(nodes, between ? 0 : 0.5),
                      .density = nodes->count > 1 ? 1 / nodes->step : 0,
                      .per_period = nodes->periodic ? 1.0 / nodes->count : 0};
}

static gs_volume plan(const gs_nodes axes[3], int outer, int degree) {
    gs_volume v = {.outer = plan_cells(axes, outer, degree == 4),
                   .middle = plan_cells(axes, (outer + 1) % 3, degree == 4),
                   .inner = plan_cells(axes, (outer + 2) % 3, degree == 4),
                   .degree = degree};
    /* An odd number of lines, so that a look-up's slabs do not share a set of the cache. */
    v.slab = (size_t)((v.middle.cells + 3) | 1) * GS_STRIP;
    v.strip = (size_t)(v.outer.cells + degree) * v.slab;
    v.size = (size_t)((v.inner.cells - 1) / GS_STRIP_CELLS + 1) * v.strip;
    return v;
}

gs_volume gs_volume_plan(const gs_nodes axes[3]) {
    return plan(axes, 0, 3);
}

gs_volume gs_volume_plan_curl(const gs_nodes axes[3], int component) {
    return plan(axes, component, 4);
}

/* Lines, a tile of them at a time. line[0] is the first node. */

/* The next node of the polynomial through those that lie `way` behind it. */
static void extrapolate(gs_row *next, int way, int points) {
    gs_row_fill(*next, 0, GS_LANES);
    double weight = -1;
    for (int k = 1; k <= points; k++) {
        weight = -weight * (points + 1 - k) / k;
        GS_EACH_LANE (i, GS_LANES)
            (*next)[i] += weight * next[-way * k][i];
    }
}

static void pad(gs_row *line, const gs_nodes *nodes, int degree) {
    const int n = nodes->count, points = n <= degree ? n : degree + 1;
    for (int k = 0; k < PAD; k++)
        if (nodes->periodic) {
            gs_rows_copy(line + n + k, line + k, 1, GS_LANES);
            gs_rows_copy(line - 1 - k, line + n - 1 - k, 1, GS_LANES);
        } else {
            extrapolate(line + n + k, 1, points);
            extrapolate(line - 1 - k, -1, points);
        }
}

/* Each pass leaves a constant as it is. */
static void undo_pole(gs_row *rows, int count, double pole) {
    for (int way = 1; way >= -1; way -= 2)
        for (int k = way > 0 ? 1 : count - 2; k >= 0 && k < count; k += way)
            GS_EACH_LANE (i, GS_LANES)
                rows[k][i] += pole * (rows[k - way][i] - rows[k][i]);
}

/* Returns the first coefficient. A cubic with knots between the nodes takes its values there from
 * the quartic. */
static const gs_row *fit_line(gs_row *line, const gs_nodes *nodes, kind wanted) {
    gs_row *rows = line - PAD;
    const int count = nodes->count + 2 * PAD;
    pad(line, nodes, wanted == CUBIC ? 3 : 4);
    for (int sign = -1; wanted != CUBIC && sign <= 1; sign += 2) {
        const double sum = -38 + sign * 8 * sqrt(19); /* of the pole and its inverse */
        undo_pole(rows, count, 2 / (sum - sqrt(sum * sum - 4)));
    }
    for (int k = 0; wanted == CUBIC_BETWEEN && k + 3 < count; k++)
        GS_EACH_LANE (i, GS_LANES)
            rows[k][i] =
                (rows[k][i] + 11 * (rows[k + 1][i] + rows[k + 2][i]) + rows[k + 3][i]) / 24;
    if (wanted != QUARTIC)
        undo_pole(rows, count, sqrt(3) - 2);
    return line - (wanted == CUBIC ? 1 : wanted == QUARTIC ? 2 : 3);
}

static void fit_lines(const gs_lattice *lattice, int axis, kind wanted, size_t first, int count,
                      gs_row *line) {
    const gs_nodes *nodes = &lattice->axes[axis];
    const size_t stride =
        (size_t)(gs_lattice_at(lattice, axis == 0, axis == 1, axis == 2) - lattice->values);
    const size_t length = (size_t)nodes->count + GS_LATTICE_ROOM;
    double *starts[GS_LANES];
    for (int i = 0; i < count; i++)
        starts[i] = lattice->values + (first + i) / stride * stride * length + (first + i) % stride;
    for (int k = 0; k < nodes->count; k++)
        for (int i = 0; i < GS_LANES; i++)
            line[k][i] = i < count ? starts[i][k * stride] : 0;
    const gs_row *coefficients = fit_line(line, nodes, wanted);
    for (size_t k = 0; k < length; k++)
        for (int i = 0; i < count; i++)
            starts[i][k * stride] = coefficients[k][i];
}

static gs_status fit_axis(const gs_lattice *lattice, int axis, kind wanted, gs_error *error) {
    const int n = lattice->axes[axis].count;
    const size_t lines = gs_lattice_size(lattice->axes) / ((size_t)n + GS_LATTICE_ROOM);
    bool starved = false;
#pragma omp parallel
    {
        gs_row *rows = gs_rows_allocate(n + 2 * PAD);
        if (!rows) {
#pragma omp atomic write
            starved = true;
        }
#pragma omp for schedule(static)
        for (size_t first = 0; first < lines; first += GS_LANES)
            if (rows)
                fit_lines(lattice, axis, wanted, first,
                          lines - first < GS_LANES ? (int)(lines - first) : GS_LANES, rows + PAD);
        free(rows);
    }
    return starved ? gs_no_memory(error) : GS_OK;
}

/* Tables */

/* Adds a factor times the lattice's coefficients, or their differences along an axis if that is not
 * -1. */
static void add_to_table(const gs_volume *v, const gs_lattice *lattice, int along, double factor) {
#pragma omp parallel for schedule(static)
    for (size_t strip = 0; strip < v->size / v->strip; strip++)
        for (int outer = 0; outer < v->outer.cells + v->degree; outer++)
            for (int middle = 0; middle < v->middle.cells + 3; middle++) {
                double *line = v->numbers + strip * v->strip + outer * v->slab + middle * GS_STRIP;
                int at[3];
                at[v->outer.axis] = outer;
                at[v->middle.axis] = middle;
                at[v->inner.axis] = (int)strip * GS_STRIP_CELLS;
                for (int k = 0; k < GS_STRIP && at[v->inner.axis] < v->inner.cells + 3; k++) {
                    const double *here = gs_lattice_at(lattice, at[0], at[1], at[2]);
                    const double *next = gs_lattice_at(lattice, at[0] + (along == 0),
                                                       at[1] + (along == 1), at[2] + (along == 2));
                    line[k] += factor * (along < 0 ? *here : *next - *here);
                    at[v->inner.axis]++;
                }
            }
}

gs_status gs_volume_fit(const gs_volume *volume, const gs_lattice *lattice, gs_error *error) {
    for (int axis = 0; axis < 3; axis++)
        GS_TRY(fit_axis(lattice, axis, CUBIC, error));
    add_to_table(volume, lattice, -1, 1);
    return GS_OK;
}

gs_status gs_volume_fit_curl(const gs_volume curl[3], const gs_lattice potential[3],
                             gs_error *error) {
    for (int c = 0; c < 3; c++) {
        const gs_lattice *A = &potential[c];
        for (int axis = 0; axis < 3; axis++)
            GS_TRY(fit_axis(A, axis, axis == c ? CUBIC_BETWEEN : QUARTIC, error));
        const int next = (c + 1) % 3, last = (c + 2) % 3;
        add_to_table(&curl[next], A, last, curl[last].outer.density);
        add_to_table(&curl[last], A, next, -curl[next].outer.density);
    }
    return GS_OK;
}
