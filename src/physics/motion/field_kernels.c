#include "physics/motion/field_kernels.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

void *gs_clone(const void *prototype, size_t size) {
    void *copy = malloc(size);
    return copy ? memcpy(copy, prototype, size) : NULL;
}

void gs_field_destroy(gs_field *field) {
    for (gs_field *next; field; field = next) {
        next = field->beyond;
        if (field->release)
            field->release(field);
        free(field->flux_potential);
        gs_wall_destroy(field->domain.limiter);
        gs_text_free(&field->notes);
        gs_text_free(&field->warnings);
        free(field);
    }
}

gs_status gs_field_electrify(gs_field *torus, const gs_radial_spline *potential, gs_error *error) {
    const size_t line = sizeof(double[GS_LINE]); /* no cell then straddles two cache lines */
    torus->flux_potential = aligned_alloc(line, (sizeof *potential / line + 1) * line);
    if (!torus->flux_potential)
        return gs_no_memory(error);
    *torus->flux_potential = *potential;
    torus->electric = true;
    return GS_OK;
}

void gs_stream_by_quadrature(const gs_field *field, gs_tile *tile, int axis, double t, double k,
                             gs_integrand *integrand) {
    GS_ROWS(length, 1);
    GS_ROWS(x, 3);
    GS_ROWS(B, 3);
    GS_ROWS(change, 4);
    gs_row *z = tile->z;
    const int next = (axis + 1) % 3, last = (axis + 2) % 3;
    gs_proper_times(tile, t, length[0]);
    GS_EACH_LANE (i, tile->width)
        length[0][i] *= z[GS_VX + axis][i];
    gs_rows_copy(x, z, 3, tile->width);
    for (int n = 0; n < field->rule.count; n++) {
        const double share = 0.5 + field->rule.nodes[n], weight = k * field->rule.weights[n];
        GS_EACH_LANE (i, tile->width)
            x[axis][i] = z[axis][i] + share * length[0][i];
        integrand(field, tile, x, axis, B, change);
        GS_EACH_LANE (i, tile->width) {
            z[GS_VX + next][i] -= weight * length[0][i] * B[last][i];
            z[GS_VX + last][i] += weight * length[0][i] * B[next][i];
        }
        if (field->change)
            GS_EACH_LANE (i, tile->width)
                z[GS_WORK][i] -= weight * length[0][i] * change[axis][i];
    }
    GS_EACH_LANE (i, tile->width)
        z[axis][i] += length[0][i];
}

gs_status gs_field_probe_at(const gs_field *field, const double x[3], double t, double B[3],
                            double E[3], gs_error *error) {
    gs_row *rows = gs_rows_allocate(10 + field->nwork);
    if (!rows)
        return gs_no_memory(error);
    gs_tile tile = {.width = GS_VECTOR, .z = rows, .time = rows[9], .work = rows + 10};
    gs_row_fill(rows[9], t, tile.width);
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], tile.width);
    field->evaluate(field, &tile, rows, rows + 3, rows + 6);
    for (int j = 0; j < 3; j++) {
        B[j] = rows[3 + j][0];
        E[j] = rows[6 + j][0];
    }
    free(rows);
    return GS_OK;
}

bool gs_field_is_beyond(const gs_field *field, gs_boundary boundary, const double x[3]) {
    GS_ROWS(rows, 3);
    unsigned char fates[GS_LANES];
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], GS_VECTOR);
    return field->domain.escaped(field, boundary, rows, false, fates, GS_VECTOR);
}

gs_status gs_field_check_point(const gs_field *field, const double x[3], gs_error *error) {
    if (!field->domain.gridded || !gs_field_is_beyond(field, GS_BOUNDARY_NONE, x))
        return GS_OK;
    return gs_bad_input(error,
                        "(%g, %g, %g) is outside the field's grid; the point is x,y,z in metres",
                        x[0], x[1], x[2]);
}

gs_status gs_field_locate(const gs_field *field, const double x[3], double flux[GS_FLUX_ROWS],
                          gs_error *error) {
    GS_ROWS(rows, 3);
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], GS_VECTOR);
    field->geometry->locate(field->geometry, rows, rows, GS_VECTOR);
    for (int j = 0; j < GS_FLUX_ROWS; j++)
        flux[j] = rows[j][0];
    if (isnan(flux[0]) && !field->domain.gridded)
        return gs_bad_input(error,
                            "(%g, %g, %g) is outside the plasma, and there is no field beyond "
                            "s = 1; the point is x,y,z in metres, after any rescaling",
                            x[0], x[1], x[2]);
    return GS_OK;
}
