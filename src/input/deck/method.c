/* Finds the form of the model that the method steps. */
#include "input/deck/config.h"

gs_status gs_config_use_boozer(gs_config *config, const gs_model *model, gs_error *error) {
    GS_TRY(model->in_boozer(model, &config->owned[1], error));
    config->model = config->owned[1];
    return GS_OK;
}

gs_status gs_config_match_method(gs_config *config, const gs_model *model, gs_error *error) {
    if (gs_method_needs_boozer(config->method, model)) {
        GS_TRY(gs_config_use_boozer(config, model, error));
        model = config->model;
    }
    return gs_method_match(config->method, model, &config->stepped, error);
}
