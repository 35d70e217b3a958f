#include "physics/motion/model.h"

#include <stdlib.h>

#include "physics/motion/general_models.h"
#include "physics/motion/relativity.h"

const char *const gs_flux_names[GS_FLUX_ROWS] = {"s", "theta", "zeta"};
const char *const gs_motion_names[] = {"orbit", "gyrocenter", "fieldline", NULL};

void gs_find_coordinates(const gs_model *model, gs_tile *tile, gs_row *coordinates) {
    gs_rows_copy(coordinates, tile->z, model->nvariables, tile->width);
    if (model->to_coordinates)
        model->to_coordinates(model, tile, coordinates);
}

void gs_add_potential_energy(const gs_model *model, const double *Phi, double *K, int width) {
    const double q = model->charge, per_rest = gs_per_rest_energy(model);
    if (model->c > 0)
        GS_EACH_LANE (i, width)
            K[i] = 2 * K[i] / (1 + gs_sqrt(1 + 2 * K[i] * per_rest)) + q * Phi[i];
    else
        GS_EACH_LANE (i, width)
            K[i] += q * Phi[i];
}

void gs_conserve_p_phi(gs_model *model,
                       void (*toroidal_momentum)(const gs_model *, gs_tile *, double *p_phi)) {
    static const char *const names[] = {"energy", "toroidalMomentum"};
    model->ninvariants = model->nprojected = GS_COUNT(names);
    model->invariant_names = names;
    model->toroidal_momentum = toroidal_momentum;
}

void gs_take_off_wave(const gs_model *model, const gs_tile *tile, gs_row *invariants) {
    const double m = model->mass;
    for (int c = 0; model->wave && c < model->ninvariants; c++)
        GS_EACH_LANE (i, tile->width)
            invariants[c][i] -= m * tile->z[GS_WORK + c][i];
}

void gs_clear_wave_gradients(const gs_model *model, gs_row *slopes, int width) {
    for (int j = GS_MU; j < model->ndynamic; j++)
        for (int c = 0; c < model->nprojected; c++)
            gs_row_fill(slopes[c * model->ndynamic + j], 0, width);
}

bool gs_tile_create(gs_tile *tile, const gs_model *model) {
    const int count = model->nvariables + model->nwork;
    gs_row *rows = gs_rows_allocate(count + 1);
    *tile = (gs_tile){.width = GS_LANES, .z = rows, .work = rows ? rows + model->nvariables : NULL};
    if (rows && model->field && model->field->advance_time) /* a field line's time stays 0 */
        tile->time = rows[model->time_dependent ? GS_T : count];
    return rows != NULL;
}

void gs_tile_destroy(gs_tile *tile) {
    free(tile->z);
    *tile = (gs_tile){0};
}

void gs_model_destroy(gs_model *model) {
    if (!model)
        return;
    if (model->release)
        model->release(model);
    gs_field_destroy(model->owned_field);
    gs_text_free(&model->notes);
    free(model->wave);
    free(model);
}

static bool escaped(const gs_model *model, gs_tile *tile, unsigned char *fates) {
    return model->field->domain.escaped(model->field, model->boundary, tile->z, model->cylindrical,
                                        fates, tile->width);
}

gs_model gs_model_of(const gs_field *field, const gs_species *species) {
    const bool walled = species->boundary == GS_BOUNDARY_WALL;
    const gs_boundary boundary = walled && species->wall ? GS_BOUNDARY_NONE : species->boundary;
    const gs_wall *own = walled ? field->domain.limiter : NULL;
    const gs_wall *wall =
        species->boundary != GS_BOUNDARY_NONE && species->wall ? species->wall : own;
    return (gs_model){
        .nwork = field->nwork,
        .field = field,
        .motion = species->motion,
        .mass = species->mass,
        .charge = species->charge,
        .charge_per_mass = species->charge / species->mass,
        .c = species->c,
        .constant_gamma = species->c > 0 && !field->electric,
        .boundary = boundary,
        .wall = wall,
        .wall_is_limiter = wall && !species->wall,
        .larmor = wall && species->larmor && species->motion == GS_GYROCENTER,
        .ninvariants = 1,
        .escaped = field->domain.escaped && (field->domain.gridded || boundary != GS_BOUNDARY_NONE)
                       ? escaped
                       : NULL,
    };
}
