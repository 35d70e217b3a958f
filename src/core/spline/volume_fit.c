/* To interpolate is to undo the smoothing that a B-spline applies to its coefficients, one axis at
 * a time. That inverse is a filter which runs forwards and backwards for each of its poles. A line
 * is first continued far beyond its ends, periodically or as a polynomial, so the filter needs no
 * boundary condition. */
#include <float.h>
#include <math.h>
#include <stdlib.h>

#include "core/spline/volume.h"

#define PAD 40 /* nodes, in which the slowest pole decays to 2e-18 */

size_t gs_lattice_size(const gs_nodes axes[3]) {
    size_t size = 1;
    for (int axis = 0; axis < 3; axis++)
        size *= (size_t)axes[axis].count + GS_LATTICE_ROOM;
    return size;
}

/* Plans */

/* An even degree interpolates halfway between its knots. */
static gs_cells plan_cells(const gs_nodes *nodes, int degree) {
    const bool whole = degree % 2 == 0 || nodes->periodic || nodes->count == 1;
    return (gs_cells){.count = whole ? nodes->count : nodes->count - 1,
                      .middle = gs_node_at(nodes, degree % 2 ? 0.5 : 0),
                      .density = nodes->count > 1 ? 1 / nodes->step : 0,
                      .per_period = nodes->periodic ? 1.0 / nodes->count : 0};
}

gs_volume gs_volume_plan(const gs_nodes axes[3], int order, int component) {
    const gs_volume_shape shape = gs_volume_shape_of(order, component);
    gs_volume v = {.order = order};
    for (int axis = 0; axis < 3; axis++)
        v.axes[axis] = plan_cells(&axes[axis], order ? order : 3);
    const size_t lines = (size_t)v.axes[shape.middle].count + shape.middle_degree;
    /* An odd number of cache lines, so that a look-up's slabs do not share a set of the cache. */
    v.slab = ((lines * GS_STRIP * shape.bytes + 63) / 64 | 1) * 64;
    v.strip = ((size_t)v.axes[shape.outer].count + shape.outer_degree) * v.slab;
    v.size = (size_t)((v.axes[shape.inner].count - 1) / GS_STRIP_CELLS + 1) * v.strip;
    return v;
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

static void undo_smoothing(gs_row *rows, int count, int degree) {
    /* Of each pole and its inverse. */
    const double sums[][2] = {[2] = {-6}, {-4}, {-38 - 8 * sqrt(19), -38 + 8 * sqrt(19)}};
    for (int k = 0; k < degree / 2; k++)
        undo_pole(rows, count, 2 / (sums[degree][k] - sqrt(pow(sums[degree][k], 2) - 4)));
}

/* Returns the first coefficient. A spline that is `lowered` by a degree keeps the knots, and takes
 * its values halfway between the nodes from the higher one. */
static const gs_row *fit_line(gs_row *line, const gs_nodes *nodes, int degree, bool lowered) {
    gs_row *rows = line - PAD;
    const int count = nodes->count + 2 * PAD;
    pad(line, nodes, degree);
    undo_smoothing(rows, count, degree);
    if (!lowered)
        return line - degree / 2;
    const double far = degree == 3 ? 1. / 48 : 1. / 24;
    for (int k = 0; k + 3 < count; k++)
        GS_EACH_LANE (i, GS_LANES)
            rows[k][i] = far * (rows[k][i] + rows[k + 3][i]) +
                         (0.5 - far) * (rows[k + 1][i] + rows[k + 2][i]);
    undo_smoothing(rows, count, degree - 1);
    return line - degree / 2 - 1;
}

static void fit_lines(const gs_lattice *lattice, int axis, int degree, bool lowered, size_t first,
                      int count, gs_row *line) {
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
    const gs_row *coefficients = fit_line(line, nodes, degree, lowered);
    for (size_t k = 0; k < length; k++)
        for (int i = 0; i < count; i++)
            starts[i][k * stride] = coefficients[nodes->periodic ? k % (size_t)nodes->count : k][i];
}

static gs_status fit_axis(const gs_lattice *lattice, int axis, int degree, bool lowered,
                          gs_error *error) {
    const int n = lattice->axes[axis].count;
    const size_t lines = gs_lattice_size(lattice->axes) / ((size_t)n + GS_LATTICE_ROOM);
    bool no_memory = false;
#pragma omp parallel
    {
        gs_row *rows = gs_rows_allocate(n + 2 * PAD);
        if (!rows) {
#pragma omp atomic write
            no_memory = true;
        }
#pragma omp for schedule(static)
        for (size_t first = 0; first < lines; first += GS_LANES)
            if (rows)
                fit_lines(lattice, axis, degree, lowered, first,
                          lines - first < GS_LANES ? (int)(lines - first) : GS_LANES, rows + PAD);
        free(rows);
    }
    return no_memory ? gs_no_memory(error) : GS_OK;
}

/* Tables */

static double difference(const gs_volume *v, const gs_lattice *A, int along, const int at[3]) {
    const double next =
        *gs_lattice_at(A, at[0] + (along == 0), at[1] + (along == 1), at[2] + (along == 2));
    return v->axes[along].density * (next - *gs_lattice_at(A, at[0], at[1], at[2]));
}

static double coefficient(const gs_volume *v, const gs_lattice *lattices, int component,
                          const int at[3]) {
    const int next = (component + 1) % 3, last = (component + 2) % 3;
    return v->order
               ? difference(v, &lattices[last], next, at) - difference(v, &lattices[next], last, at)
               : *gs_lattice_at(lattices, at[0], at[1], at[2]);
}

static void fill_slab(const gs_volume *v, const gs_lattice *lattices, int component, size_t strip,
                      int outer) {
    const gs_volume_shape shape = gs_volume_shape_of(v->order, component);
    void *slab = (char *)v->numbers + strip * v->strip + (size_t)outer * v->slab;
    for (int m = 0; m < v->axes[shape.middle].count + shape.middle_degree; m++)
        for (int k = 0; k < GS_STRIP; k++) {
            int at[3];
            at[shape.outer] = outer;
            at[shape.middle] = m;
            at[shape.inner] = (int)strip * GS_STRIP_CELLS + k;
            const bool there = at[shape.inner] < v->axes[shape.inner].count + 3;
            const double value = there ? coefficient(v, lattices, component, at) : 0;
            if (shape.bytes == sizeof(float))
                ((float *)slab)[m * GS_STRIP + k] = fabs(value) <= FLT_MAX ? (float)value : NAN;
            else
                ((double *)slab)[m * GS_STRIP + k] = value;
        }
}

static void fill_table(const gs_volume *v, const gs_lattice *lattices, int component) {
#pragma omp parallel for collapse(2) schedule(static)
    for (size_t strip = 0; strip < v->size / v->strip; strip++)
        for (size_t outer = 0; outer < v->strip / v->slab; outer++)
            fill_slab(v, lattices, component, strip, (int)outer);
}

gs_status gs_volume_fit(const gs_volume *volume, const gs_lattice *lattice, gs_error *error) {
    for (int axis = 0; axis < 3; axis++)
        GS_TRY(fit_axis(lattice, axis, 3, false, error));
    fill_table(volume, lattice, 0);
    return GS_OK;
}

gs_status gs_volume_fit_curl(const gs_volume curl[3], const gs_lattice potential[3],
                             gs_error *error) {
    for (int c = 0; c < 3; c++)
        for (int axis = 0; axis < 3; axis++)
            GS_TRY(fit_axis(&potential[c], axis, curl->order, axis == c, error));
    for (int c = 0; c < 3; c++)
        fill_table(&curl[c], potential, c);
    return GS_OK;
}
