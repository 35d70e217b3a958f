/* The field of a plasma's own current. In Boozer coordinates B = G grad zeta + I grad theta +
 * K grad r, where K is the product of B with the map's tangent along r. So
 *
 *     mu0 sqrt(g) J = (dK/dzeta - dG/dr) e_theta + (dI/dr - dK/dtheta) e_zeta.
 *
 * Its A is summed over the volume, with 1/d smoothed to (d^2 + 1.5 delta^2)/(d^2 + delta^2)^1.5.
 * The curl of that is one field without divergence, inside and out, and a coarse grid holds it. */
#include <stdlib.h>

#include "core/vmath.h"
#include "physics/fields/grid/grid.h"
#include "physics/fields/stellarator/stellarator.h"

#define SURFACES 10
#define FEWEST_RINGS 32 /* in a period */

/* In minor radii. */
#define DELTA 0.12
#define RING_SPACING 0.14
#define CELL 0.14 /* of the grid, in R and Z */
#define LONG_CELL 0.3
#define MOST_NODES 96

typedef struct {
    double x[3], current[3]; /* mu0 J dV/(4 pi) */
} element;

typedef struct {
    element *list;
    size_t count;
    double delta;
} elements;

static void find_K(const gs_boozer_field *self, double r, double zeta, double *K) {
    GS_ROWS(polar, 3);
    GS_ROWS(B, 4);
    _Alignas(64) gs_map_rows shape;
    gs_boozer_map_ring(r, zeta, polar);
    gs_boozer_map_shape(self, polar, 1, shape, GS_LANES);
    gs_boozer_map_field(self, polar, B, NULL, GS_LANES);
    for (int i = 0; i < GS_LANES; i++) {
        double d[3][3];
        gs_boozer_map_tangents(shape, i, d);
        K[i] = B[0][i] * d[0][0] + B[1][i] * d[0][1] + B[2][i] * d[0][2];
    }
}

/* Of fourth order, from values at -2, -1, 1 and 2 steps. */
static double slope(double a, double b, double c, double d, double step) {
    return (a - d + 8 * (c - b)) / (12 * step);
}

/* Fills in the elements of one ring. Each stands for `step` in zeta. */
static void fill_ring(const gs_boozer_field *self, double r, double zeta, double step, element *e) {
    GS_ROWS(polar, 3);
    GS_ROWS(K, 5);
    GS_ROWS(p, GS_PROFILE_ROWS);
    _Alignas(64) gs_map_rows shape;
    const double turn = 2 * GS_PI / GS_LANES, volume = turn * step / SURFACES / (4 * GS_PI);
    for (int k = 0; k < 5; k++)
        find_K(self, r, zeta + (k - 2) * step, K[k]);
    gs_boozer_map_ring(r, zeta, polar);
    gs_boozer_map_shape(self, polar, 1, shape, GS_LANES);
    gs_profiles_at(self, polar[0], p, 0, GS_LANES);
    for (int i = 0; i < GS_LANES; i++, e++) {
        const double *ring = K[2];
        const double poloidal =
            slope(K[0][i], K[1][i], K[3][i], K[4][i], step) - 2 * r * p[GS_G_S][i];
        const double toroidal =
            2 * r * (p[GS_I_PER_S][i] + r * r * p[GS_I_PER_S_S][i]) -
            slope(ring[(i + GS_LANES - 2) % GS_LANES], ring[(i + GS_LANES - 1) % GS_LANES],
                  ring[(i + 1) % GS_LANES], ring[(i + 2) % GS_LANES], turn);
        double d[3][3], J[3], normal[3];
        gs_boozer_map_tangents(shape, i, d);
        gs_cross(d[1], d[2], normal);
        const double jacobian = d[0][0] * normal[0] + d[0][1] * normal[1] + d[0][2] * normal[2];
        for (int c = 0; c < 3; c++)
            J[c] = copysign(volume, jacobian) * (poloidal * r * d[1][c] + toroidal * d[2][c]);
        const double phi = zeta - shape[GS_MAP_NU][GS_F][i], c = cos(phi), s = sin(phi);
        const double R = shape[GS_MAP_R][GS_F][i];
        *e = (element){{R * c, R * s, shape[GS_MAP_Z][GS_F][i]},
                       {J[0] * c - J[1] * s, J[0] * s + J[1] * c, J[2]}};
    }
}

static void sum_potential(const void *data, const gs_row *x, double cell, gs_row *A) {
    const elements *all = data;
    const double smoothing = all->delta * all->delta;
    for (int c = 0; c < 3; c++)
        gs_row_fill(A[c], 0, GS_LANES);
    for (size_t k = 0; k < all->count; k++) {
        const element e = all->list[k];
        GS_EACH_LANE (i, GS_LANES) {
            const double dx = x[0][i] - e.x[0], dy = x[1][i] - e.x[1], dz = x[2][i] - e.x[2];
            const double inverse = gs_rsqrt(dx * dx + dy * dy + dz * dz + smoothing);
            const double kernel = inverse * (1 + 0.5 * smoothing * inverse * inverse);
            A[0][i] += kernel * e.current[0];
            A[1][i] += kernel * e.current[1];
            A[2][i] += kernel * e.current[2];
        }
    }
}

static void fill_lattices(const void *data, int component, const gs_lattice *lattices) {
    gs_grid_sum_potential(sum_potential, data, "the plasma's field", lattices);
}

static int count_nodes(double length, double cell) {
    return (int)fmin(fmax(ceil(length / cell), 16), MOST_NODES);
}

static gs_status tabulate(const gs_boozer_field *self, const elements *all, const double box[4],
                          gs_grid *grid, gs_error *error) {
    const double a = self->geometry.minor_radius;
    const int counts[3] = {count_nodes(box[1] - box[0], CELL * a),
                           self->axisymmetric ? 1 : count_nodes(self->field.transit, LONG_CELL * a),
                           count_nodes(box[3] - box[2], CELL * a)};
    gs_grid_plan plan = {.context = &(gs_field_context){.wall = NULL},
                         .cylindrical = true,
                         .ntables = 3,
                         .source = fill_lattices,
                         .data = all,
                         .order = 4,
                         .collective = true};
    grid->field.periods = self->field.periods;
    gs_cylinder_nodes(box, counts, self->field.periods, plan.axes[0]);
    return gs_grid_build(grid, &plan, error);
}

gs_status gs_plasma_current_field(const gs_boozer_field *self, const double box[4],
                                  gs_field **field, gs_error *error) {
    const double a = self->geometry.minor_radius;
    const int rings =
        self->field.periods *
        (int)fmin(fmax(ceil(self->field.transit / (RING_SPACING * a)), FEWEST_RINGS), 1000);
    elements all = {.count = (size_t)SURFACES * rings * GS_LANES, .delta = DELTA * a};
    gs_grid *grid = gs_grid_create(sizeof *grid);
    all.list = malloc(all.count * sizeof *all.list);
    *field = grid ? &grid->field : NULL;
    gs_status status = GS_ALLOCATED(grid && all.list, error);
    if (status == GS_OK && grid && all.list) {
#pragma omp parallel for schedule(static)
        for (int k = 0; k < SURFACES * rings; k++)
            fill_ring(self, (k % SURFACES + 0.5) / SURFACES,
                      2 * GS_PI * (k - k % SURFACES) / SURFACES / rings, 2 * GS_PI / rings,
                      all.list + (size_t)k * GS_LANES);
        status = tabulate(self, &all, box, grid, error);
    }
    free(all.list);
    return status;
}
