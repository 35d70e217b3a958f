/* The kernels of a gridded field, which look its splines up over a tile. */
#include "core/vmath.h"
#include "physics/fields/grid/grid.h"

/* Within a cell, what a move integrates is a cubic, and so two points are exact. */
#define GAUSS_POINTS 2

#define ALL 7U /* the bits of three components */

static const gs_volume *tables_of(const gs_field *field) {
    return ((const gs_grid *)field)->tables;
}

static void cylindrical(const gs_field *field, gs_tile *tile, const gs_row *place, int unwanted,
                        gs_row *B, gs_row *dB) {
    if (unwanted != GS_ALL_WANTED)
        gs_row_fill(B[unwanted], 0, tile->width);
    gs_volumes_at(tables_of(field), unwanted == GS_ALL_WANTED ? ALL : ALL - (1U << unwanted), place,
                  B, dB, tile->width);
    if (!dB) {
        GS_EACH_LANE (i, tile->width) {
            const double per_R = 1 / place[GS_R][i];
            B[GS_R][i] *= per_R;
            B[GS_Z][i] *= per_R;
        }
        return;
    }
    GS_EACH_LANE (i, tile->width) {
        const double s = 1 / place[GS_R][i], B_R = s * B[GS_R][i], B_Z = s * B[GS_Z][i];
        B[GS_R][i] = B_R;
        B[GS_Z][i] = B_Z;
        dB[0][i] = s * (dB[0][i] - B_R);
        dB[1][i] = s * (s * dB[1][i] - B[GS_PHI][i]);
        dB[2][i] *= s;
        dB[4][i] = s * (dB[4][i] + B_R);
        dB[6][i] = s * (dB[6][i] - B_Z);
        dB[7][i] *= s * s;
        dB[8][i] *= s;
    }
}

/* Cartesian grids */

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *B, gs_row *E) {
    gs_volumes_at(tables_of(field), ALL, x, B, NULL, tile->width);
    if (field->electric)
        gs_volumes_at(tables_of(field) + 3, ALL, x, E, NULL, tile->width);
}

static void jacobian(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *dB) {
    GS_ROWS(B, 3);
    gs_volumes_at(tables_of(field), ALL, x, B, dB, tile->width);
}

/* A gridded E is no gradient, so it counts as -dA/dt. */
static void find_change(const gs_field *field, const gs_row *x, int axis, gs_row *slopes,
                        int width) {
    gs_volumes_at(tables_of(field) + 3, 1U << axis, x, slopes, NULL, width);
    GS_EACH_LANE (i, width)
        slopes[axis][i] = -slopes[axis][i];
}

static void change(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *slopes) {
    for (int axis = 0; axis < 3; axis++)
        find_change(field, x, axis, slopes, tile->width);
    gs_row_fill(slopes[3], 0, tile->width);
}

static void potential(const gs_field *field, gs_tile *tile, const gs_row *x, double *phi) {
    gs_row_fill(phi, 0, tile->width);
}

static void advance_time(const gs_field *field, gs_tile *tile, double t, double k) {
    GS_ROWS(E, 3);
    gs_volumes_at(tables_of(field) + 3, ALL, tile->z, E, NULL, tile->width);
    for (int axis = 0; axis < 3; axis++)
        GS_EACH_LANE (i, tile->width)
            tile->z[GS_VX + axis][i] += k * t * E[axis][i];
    gs_times_after(tile, t, tile->z[GS_T]);
}

static void integrand(const gs_field *field, gs_tile *tile, const gs_row *x, int axis, gs_row *B,
                      gs_row *slopes) {
    gs_volumes_at(tables_of(field), ALL - (1U << axis), x, B, NULL, tile->width);
    if (field->electric)
        find_change(field, x, axis, slopes, tile->width);
}

static void stream(const gs_field *field, gs_tile *tile, int axis, double t, double k) {
    gs_stream_by_quadrature(field, tile, axis, t, k, integrand);
}

/* Both kinds */

static bool escaped(const gs_field *field, gs_boundary boundary, const gs_row *x, bool in_cylinder,
                    unsigned char *fates, int width) {
    GS_ROWS(own, 3);
    GS_ROWS(turn, 2);
    GS_ROWS(outside, 1);
    const double(*range)[2] = ((const gs_grid *)field)->range;
    const double *place[3] = {x[0], x[1], x[2]};
    if (field->cylindrical && !in_cylinder) {
        gs_major_radius(x, own[GS_R], width);
        place[GS_R] = own[GS_R];
    } else if (!field->cylindrical && in_cylinder) {
        gs_rows_copy(own, x, 2, width);
        gs_from_cylinder(own, turn, width);
        place[GS_X] = own[GS_X];
        place[GS_Y] = own[GS_Y];
    }
    GS_EACH_LANE (i, width) {
        const double a = place[0][i], b = place[1][i], c = place[2][i];
        const bool inside = (a >= range[0][0]) & (a <= range[0][1]) & (b >= range[1][0]) &
                            (b <= range[1][1]) & (c >= range[2][0]) & (c <= range[2][1]);
        outside[0][i] = inside ? 0 : 1;
    }
    if (!gs_row_any(outside[0], width))
        return false;
    for (int i = 0; i < width; i++)
        fates[i] = outside[0][i] != 0 ? GS_LEFT_GRID : GS_RUNNING;
    return true;
}

void gs_grid_attach(gs_grid *grid, bool in_cylinder) {
    gs_field *field = &grid->field;
    field->evaluate = in_cylinder ? gs_evaluate_by_cylinder : evaluate;
    field->jacobian = in_cylinder ? gs_jacobian_by_cylinder : jacobian;
    field->cylindrical = in_cylinder ? cylindrical : NULL;
    field->stream = in_cylinder ? NULL : stream;
    field->rule = gs_gauss_rule(GAUSS_POINTS);
    field->domain.escaped = escaped;
    field->domain.gridded = true;
    if (in_cylinder)
        field->transit = GS_PI * (grid->range[GS_R][0] + grid->range[GS_R][1]) / field->periods;
    if (grid->ntables > 3) {
        field->electric = field->nonconservative = true;
        field->potential = potential;
        field->advance_time = advance_time;
        field->change = change;
    }
}
