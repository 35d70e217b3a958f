#include "fields/formula/axis.h"

#define NODES 10
#define SMOOTH 1e-6 /* the largest misfit of a smooth field, over its size */
#define WIDENINGS 4 /* far along the axis a field is weak, and round-off reaches further out */

/* Along y, in units of the radius. The first two are the closest to the axis. */
static const double places[NODES] = {-1, 1, -1.5, 1.5, -2, 2, -2.5, 2.5, -3, 3};

/* Lagrange's weights at y, for the nodes from `first` on. */
static void find_weights(double y, int first, double *weights) {
    for (int j = 0; j < NODES; j++) {
        double above = 1, below = 1;
        for (int k = first; k < NODES; k++) {
            above *= k == j ? 1 : y - places[k];
            below *= k == j ? 1 : places[j] - places[k];
        }
        weights[j] = j < first ? 0 : above / below;
    }
}

static double weighted(const double *weights, const double *samples) {
    double sum = 0;
    for (int j = 0; j < NODES; j++)
        sum += weights[j] * samples[j];
    return sum;
}

/* Whether the outer nodes foretell the two inner ones. */
static bool is_smooth(const gs_components *c, const gs_row *samples) {
    double weights[2][NODES], misfit = 0, inner = 0, outer = 0;
    for (int side = 0; side < 2; side++)
        find_weights(places[side], 2, weights[side]);
    for (int k = 0; k < c->count; k++)
        for (int side = 0; side < 2; side++) {
            misfit += fabs(weighted(weights[side], samples[k]) - samples[k][side]);
            inner += fabs(samples[k][side]);
            outer += fabs(samples[k][NODES - 1 - side]);
        }
    const bool bounded = inner <= (1 + SMOOTH) * outer;
    return isfinite(misfit) && misfit <= SMOOTH * outer + (bounded ? c->negligible : 0);
}

bool gs_components_across(const gs_components *c, const double x[3], double *values, gs_row *work) {
    GS_ROWS(at, 3);
    GS_ROWS(samples, GS_MOST_COMPONENTS);
    const int width = gs_tile_width(NODES);
    gs_row_fill(at[0], x[0], width);
    gs_row_fill(at[2], x[2], width);
    double radius = c->radius, weights[NODES];
    for (int trial = 0; trial < WIDENINGS; trial++, radius *= 3) {
        for (int i = 0; i < width; i++)
            at[1][i] = radius * places[i % NODES];
        gs_program_run(c->program, at, samples, work, width);
        if (!is_smooth(c, samples))
            continue;
        find_weights(x[1] / radius, 0, weights);
        for (int k = 0; k < c->count; k++)
            values[k] = weighted(weights, samples[k]);
        return true;
    }
    return false;
}

void gs_components_as_typed(const gs_components *c, const double x[3], double *values,
                            gs_row *work) {
    GS_ROWS(at, 3);
    GS_ROWS(out, GS_MOST_COMPONENTS);
    for (int j = 0; j < 3; j++)
        gs_row_fill(at[j], x[j], GS_VECTOR);
    gs_program_run(c->program, at, out, work, GS_VECTOR);
    for (int k = 0; k < c->count; k++)
        values[k] = out[k][0];
}

static bool is_near(const gs_components *c, double x, double y) {
    return x * x + y * y < c->radius * c->radius;
}

void gs_components_at(const gs_components *c, const double x[3], double *values, gs_row *work) {
    if (!is_near(c, x[0], x[1]) || !gs_components_across(c, x, values, work))
        gs_components_as_typed(c, x, values, work);
}

void gs_components_mend(const gs_components *c, const gs_row *x, gs_row *out, gs_row *work,
                        int width) {
    for (int i = 0; i < width; i++) {
        double values[GS_MOST_COMPONENTS];
        if (is_near(c, x[0][i], x[1][i]) &&
            gs_components_across(c, (double[]){x[0][i], x[1][i], x[2][i]}, values, work))
            for (int k = 0; k < c->count; k++)
                out[k][i] = values[k];
    }
}
