#include "physics/motion/model.h"

#include <stdlib.h>

#include "physics/motion/field.h"

const char *const gs_flux_names[GS_FLUX_ROWS] = {"s", "theta", "zeta"};
const char *const gs_motion_names[] = {"orbit", "gyrocenter", "fieldline", NULL};

void gs_find_coordinates(const gs_model *model, gs_tile *tile, gs_row *coordinates) {
    gs_rows_copy(coordinates, tile->z, model->nvariables, tile->width);
    if (model->to_coordinates)
        model->to_coordinates(model, tile, coordinates);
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
    free(model);
}
