/* Finds B-spline coefficients, and lays them out as tables. The ends are not-a-knot, which keeps
 * the interior's order of accuracy: a spline reproduces any polynomial of its degree. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "tokamak/spline.h"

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

static double basis_at(int degree, int k, double u) {
    double sum = 0;
    for (int power = degree; power >= 0; power--)
        sum = sum * u + gs_basis(degree, k, power);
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
            *entry(system, spare + node, node + k) = basis_at(degree, k, -0.5);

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
        sum += curve->coefficients[cell + k] * basis_at(GS_CUBIC, k, place - cell - 0.5);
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

static double *line_of(const gs_table *table, int cell, int row) {
    return table->lines + ((ptrdiff_t)cell * table->strip + row) * GS_LINE;
}

/* Turns coefficients, which have the given strides, into polynomials along the first axis. */
static bool lay_out(gs_table *table, int degree, gs_axis along, gs_axis across, const double *c,
                    ptrdiff_t along_stride, ptrdiff_t across_stride) {
    const int strip = across.cells + degree;
    const size_t line_bytes = GS_LINE * sizeof(double);
    *table = (gs_table){along, across, strip,
                        aligned_alloc(line_bytes, line_bytes * along.cells * strip)};
    if (!table->lines)
        return false;
    for (int cell = 0; cell < along.cells; cell++)
        for (int row = 0; row < strip; row++) {
            double *line = memset(line_of(table, cell, row), 0, line_bytes);
            for (int k = 0; k <= degree; k++)
                for (int power = 0; power <= degree; power++)
                    line[power] += gs_basis(degree, k, power) *
                                   c[(cell + k) * along_stride + row * across_stride];
        }
    return true;
}

gs_status gs_quintic_fit(gs_table *table, gs_axis R, gs_axis Z, const double *values,
                         gs_error *error) {
    double *c = fit_surface(GS_QUINTIC, R, Z, values);
    const bool done = c && lay_out(table, GS_QUINTIC, R, Z, c, 1, R.cells + GS_QUINTIC);
    free(c);
    return done ? GS_OK : gs_no_memory(error);
}

/* Integrals start from the middle of the grid, which keeps them and their round-off small. */
static void integrate(const gs_table *table) {
    enum {
        CONSTANT = GS_CUBIC + 1
    };
    for (int row = 0; row < table->strip; row++) {
        double sum = 0;
        for (int cell = 0; cell < table->along.cells; cell++) {
            double *line = line_of(table, cell, row);
            for (int power = 0; power <= GS_CUBIC; power++)
                line[power] *= table->along.step / (power + 1);
            const double odd = line[0] / 2 + line[2] / 8, even = line[1] / 4 + line[3] / 16;
            line[CONSTANT] = sum + odd - even;
            sum += 2 * odd;
        }
        const double middle = line_of(table, table->along.cells / 2, row)[CONSTANT];
        for (int cell = 0; cell < table->along.cells; cell++)
            line_of(table, cell, row)[CONSTANT] -= middle;
    }
}

gs_status gs_cubic_fit(gs_table integrals[2], gs_axis R, gs_axis Z, const double *values,
                       gs_error *error) {
    double *c = fit_surface(GS_CUBIC, R, Z, values);
    const int row_length = R.cells + GS_CUBIC;
    const bool done = c && lay_out(&integrals[0], GS_CUBIC, R, Z, c, 1, row_length) &&
                      lay_out(&integrals[1], GS_CUBIC, Z, R, c, row_length, 1);
    free(c);
    if (!done)
        return gs_no_memory(error);
    integrate(&integrals[0]);
    integrate(&integrals[1]);
    return GS_OK;
}
