/* A field's stream() where nothing better is known. */
#include "physics/motion/field.h"

void gs_stream_by_quadrature(const gs_field *field, gs_tile *tile, int axis, double t, double k,
                             gs_integrand *integrand) {
    GS_ROWS(length, 1);
    GS_ROWS(x, 3);
    GS_ROWS(B, 3);
    GS_ROWS(change, 4);
    gs_row *z = tile->z;
    const int next = (axis + 1) % 3, last = (axis + 2) % 3;
    gs_own_times(tile, t, length[0]);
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
