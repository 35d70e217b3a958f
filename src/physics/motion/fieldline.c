/* Field lines in any field: x' = B/|B|, so that time is length. E plays no part, and a field that
 * changes stays as it is at t = 0. A line fails where there is no B. */
#include "core/vmath.h"
#include "physics/motion/cylinder.h"
#include "physics/motion/general_models.h"

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    GS_ROWS(E, 3);
    const gs_field *field = model->field;
    if (model->cylindrical)
        field->cylindrical(field, tile, z, GS_ALL_WANTED, dz, NULL);
    else
        field->evaluate(field, tile, z, dz, E);
    GS_EACH_LANE (i, tile->width) {
        const double per_B = gs_rsqrt(gs_dot(dz, dz, i));
        dz[0][i] *= per_B;
        dz[1][i] *= per_B;
        dz[2][i] *= per_B;
    }
    if (model->cylindrical)
        GS_EACH_LANE (i, tile->width)
            dz[GS_PHI][i] /= z[GS_R][i];
}

static void no_energy(const gs_model *model, gs_tile *tile, gs_row *H) {
    gs_row_fill(H[0], 0, tile->width);
}

gs_model gs_fieldline_model(const gs_field *field, const gs_species *species) {
    static const char *const names[] = {"x", "y", "z"};
    gs_model model = gs_model_of(
        field, &(gs_species){GS_FIELDLINE, 1, 0, species->boundary, .wall = species->wall});
    model.nvariables = model.ndynamic = 3;
    model.names = names;
    model.unsplit = "a field line has no energy to split";
    model.rates = rates;
    model.invariants = no_energy;
    if (field->cylindrical)
        gs_model_in_cylinder(&model);
    return model;
}
