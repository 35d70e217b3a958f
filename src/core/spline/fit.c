/* Finds B-spline coefficients, and lays them out as tables. The ends are not-a-knot, which keeps
 * the interior's order of accuracy: a spline reproduces any polynomial of its degree. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/spline/spline.h"

/* Equations reach this far to either side of the diagonal. */
#define REACH (GS_QUINTIC + 1)

/* The LU factors of the equations for one axis. */
typedef struct {
    int size, spare; /* unknowns, and how many more than nodes there are at each end */
    double (*band)[2 * REACH + 1];
} equations;

static double *entry(const equations *system, int row, int column) {
    return &system->band[row][column - row + REACH];
}

/* The coefficients in t, from 0 to 1, of the k-th B-spline that covers a cell. With d the degree,
 * it is the sum over j of (-1)^j C(d+1, j) (t + d - k - j)^d / d!. */
static void basis(int degree, int k, double terms[GS_LINE]) {
    static const double factorial[] = {1, 1, 2, 6, 24, 120, 720};
    for (int power = 0; power <= degree; power++) {
        double sum = 0;
        for (int j = 0; j <= degree - k; j++) {
            double term = factorial[degree + 1] / (factorial[j] * factorial[degree + 1 - j]);
            for (int n = power; n < degree; n++)
                term *= degree - k - j;
            sum += j % 2 ? -term : term;
        }
        terms[power] = sum / (factorial[power] * factorial[degree - power]);
    }
}

static double basis_at(int degree, int k, double t) {
    double terms[GS_LINE], sum = 0;
    basis(degree, k, terms);
    for (int power = degree; power >= 0; power--)
        sum = sum * t + terms[power];
    return sum;
}

/* No jump in the highest derivative at a knot: a difference of order degree + 1 vanishes. */
static void remove_knot(const equations *system, int degree, int row, int first) {
    double binomial = 1;
    for (int k = 0; k <= degree + 1; k++) {
        *entry(system, row, first + k) = binomial;
        binomial = -binomial * (degree + 1 - k) / (k + 1);
    }
}

static bool factorise(equations *system, int degree, int cells) {
    const int size = cells + degree, spare = degree / 2;
    *system = (equations){size, spare, calloc(size, sizeof *system->band)};
    if (!system->band)
        return false;
    for (int row = 0; row < spare; row++) {
        remove_knot(system, degree, row, row);
        remove_knot(system, degree, size - 1 - row, size - 2 - degree - row);
    }
    for (int node = 0; node <= cells; node++)
        for (int k = 0; k < degree; k++)
            *entry(system, spare + node, node + k) = basis_at(degree, k, 0);

    for (int pivot = 0; pivot < size; pivot++)
        for (int row = pivot + 1; row < size && row <= pivot + REACH; row++) {
            const double factor = *entry(system, row, pivot) /= *entry(system, pivot, pivot);
            for (int column = pivot + 1; column < size && column <= pivot + REACH; column++)
                *entry(system, row, column) -= factor * *entry(system, pivot, column);
        }
    return true;
}

/* In place: x holds the values at the nodes, with zeros in the spare places at both ends. */
static void solve(const equations *system, double *x, ptrdiff_t stride) {
    for (int row = 1; row < system->size; row++)
        for (int column = row > REACH ? row - REACH : 0; column < row; column++)
            x[row * stride] -= *entry(system, row, column) * x[column * stride];
    for (int row = system->size - 1; row >= 0; row--) {
        for (int column = row + 1; column < system->size && column <= row + REACH; column++)
            x[row * stride] -= *entry(system, row, column) * x[column * stride];
        x[row * stride] /= *entry(system, row, row);
    }
}

gs_status gs_curve_fit(gs_curve *curve, gs_axis axis, const double *values, gs_error *error) {
    *curve = (gs_curve){axis, calloc(axis.cells + GS_CUBIC, sizeof(double))};
    equations system;
    if (!curve->coefficients || !factorise(&system, GS_CUBIC, axis.cells))
        return gs_no_memory(error);
    memcpy(curve->coefficients + system.spare, values, (axis.cells + 1) * sizeof *values);
    solve(&system, curve->coefficients, 1);
    free(system.band);
    return GS_OK;
}

double gs_curve_at(const gs_curve *curve, double x) {
    const double place = (x - curve->axis.start) / curve->axis.step;
    const int cell = (int)fmin(fmax(place, 0), curve->axis.cells - 1);
    double sum = 0;
    for (int k = 0; k <= GS_CUBIC; k++)
        sum += curve->coefficients[cell + k] * basis_at(GS_CUBIC, k, place - cell);
    return sum;
}

/* B-spline coefficients [Z.cells + degree][R.cells + degree], or NULL. */
static double *fit_surface(int degree, gs_axis R, gs_axis Z, const double *values) {
    equations in_R = {0}, in_Z = {0};
    double *c = NULL;
    if (factorise(&in_R, degree, R.cells) && factorise(&in_Z, degree, Z.cells))
        c = calloc((size_t)in_R.size * in_Z.size, sizeof *c);
    if (c) {
        for (int j = 0; j <= Z.cells; j++) {
            double *row = c + (j + in_Z.spare) * in_R.size;
            memcpy(row + in_R.spare, values + j * (R.cells + 1), (R.cells + 1) * sizeof *values);
            solve(&in_R, row, 1);
        }
        for (int i = 0; i < in_R.size; i++)
            solve(&in_Z, c + i, in_R.size);
    }
    free(in_R.band);
    free(in_Z.band);
    return c;
}

/* What the degree + 2 B-splines that cover a patch add to each of its degree + 2 terms. */
typedef struct {
    double of[GS_LINE][GS_LINE]; /* [term][B-spline] */
} shares;

/* A last patch with only one cell continues that cell's polynomial. */
static shares find_shares(int degree, double step, bool one_cell) {
    shares share = {0};
    for (int k = 0; k <= degree; k++) {
        double terms[GS_LINE];
        basis(degree, k, terms);
        for (int power = 0; power < degree; power++)
            share.of[power][k + 1] = terms[power] / pow(step, power);
        share.of[degree][k + !one_cell] = share.of[degree + 1][k] =
            terms[degree] / pow(step, degree);
    }
    return share;
}

/* `c` is the patch's first coefficient, and `count` how many B-splines it has in R and in Z. */
static void fill_patch(double *patch, int terms, const shares *in_R, const shares *in_Z,
                       const double *c, ptrdiff_t stride, const int count[2]) {
    memset(patch, 0, sizeof(double[GS_LINE]) * terms);
    for (int l = 0; l < count[1]; l++) {
        double line[GS_LINE] = {0};
        for (int m = 0; m < terms; m++)
            for (int k = 0; k < count[0]; k++)
                line[m] += in_R->of[m][k] * c[l * stride + k];
        for (int n = 0; n < terms; n++)
            for (int m = 0; m < GS_LINE; m++)
                patch[n * GS_LINE + m] += in_Z->of[n][l] * line[m];
    }
}

/* From a line whose last term is the highest below the knot, to the layout of spline.h. Inlined, it
 * changes which products of the fit gcc fuses, and so the last bits of every result. */
GS_ONE_COPY void repeat_terms(gs_spline_table *table) {
    const int degree = table->degree, repeats = gs_line_repeats(degree);
    for (double *line = table->numbers; line < table->numbers + table->count; line += GS_LINE) {
        line[degree + repeats] = line[degree + 1];
        for (int m = degree + 1; m < degree + repeats; m++)
            line[m] = line[m - repeats];
    }
}

static gs_pieces divide(gs_axis axis, int stride) {
    const double size = 2 * axis.step;
    const int last = (axis.cells - 1) / 2;
    return (gs_pieces){axis.start + axis.step, size, 1 / size, last, stride * sizeof(double)};
}

static bool lay_out(gs_spline_table *table, int degree, gs_axis R, gs_axis Z, const double *c) {
    const int terms = degree + 2, each = terms * GS_LINE, stride = R.cells + degree;
    const int columns = (R.cells + 1) / 2, rows = (Z.cells + 1) / 2;
    *table = (gs_spline_table){degree, divide(R, each), divide(Z, each * columns),
                               .count = (size_t)each * columns * rows};
    table->numbers = aligned_alloc(sizeof(double[GS_LINE]), table->count * sizeof(double));
    if (!table->numbers)
        return false;
    const shares in_R[] = {find_shares(degree, R.step, false), find_shares(degree, R.step, true)};
    const shares in_Z[] = {find_shares(degree, Z.step, false), find_shares(degree, Z.step, true)};
    double *patch = table->numbers;
    for (int j = 0; j < Z.cells; j += 2)
        for (int i = 0; i < R.cells; i += 2, patch += each) {
            const bool narrow = i + 1 == R.cells, low = j + 1 == Z.cells;
            fill_patch(patch, terms, &in_R[narrow], &in_Z[low], c + j * stride + i, stride,
                       (const int[]){terms - narrow, terms - low});
        }
    repeat_terms(table);
    return true;
}

gs_status gs_quintic_fit(gs_spline_table *table, gs_axis R, gs_axis Z, const double *values,
                         gs_error *error) {
    double *c = fit_surface(GS_QUINTIC, R, Z, values);
    const bool done = c && lay_out(table, GS_QUINTIC, R, Z, c);
    free(c);
    return done ? GS_OK : gs_no_memory(error);
}

/* An integral's B-spline coefficients are running sums. They start from the middle, which keeps
 * them and their round-off small. On entry the terms are x[0] to x[count - 2]. */
static void accumulate(double *x, ptrdiff_t stride, int count, double step) {
    const int middle = count / 2;
    double sum = 0;
    for (int k = middle; k < count; k++) {
        const double term = x[k * stride];
        x[k * stride] = sum;
        sum += step * term;
    }
    for (int k = middle - 1; k >= 0; k--)
        x[k * stride] = x[(k + 1) * stride] - step * x[k * stride];
}

/* The quartic's coefficients from the cubic's, or NULL. */
static double *integrate(gs_axis R, gs_axis Z, const double *c) {
    const int columns = R.cells + GS_QUARTIC, rows = Z.cells + GS_QUARTIC;
    double *sums = calloc((size_t)columns * rows, sizeof *sums);
    if (!sums)
        return NULL;
    for (int j = 0; j < rows - 1; j++) {
        memcpy(sums + j * columns, c + j * (columns - 1), (columns - 1) * sizeof *c);
        accumulate(sums + j * columns, 1, columns, R.step);
    }
    for (int i = 0; i < columns; i++)
        accumulate(sums + i, columns, rows, Z.step);
    return sums;
}

gs_status gs_cubic_fit(gs_spline_table *table, gs_spline_table *integral, gs_axis R, gs_axis Z,
                       const double *values, gs_error *error) {
    double *c = fit_surface(GS_CUBIC, R, Z, values), *sums = c ? integrate(R, Z, c) : NULL;
    const bool done =
        sums && lay_out(table, GS_CUBIC, R, Z, c) && lay_out(integral, GS_QUARTIC, R, Z, sums);
    free(c);
    free(sums);
    return done ? GS_OK : gs_no_memory(error);
}
