/* A deck's model, which many pushers may share. */
#include <stdlib.h>

#include "api/python.h"
#include "core/c_locale.h"
#include "input/files.h"

static gs_status describe(gs_py_model *m, gs_error *error) {
    const gs_model *model = m->config.model;
    for (int j = 0; j < gs_coordinate_count(model); j++)
        gs_text_add(&m->variables, "%s\n", model->names[j]);
    if (model->field) {
        gs_text_add(&m->notes, "%s", gs_text_string(&model->field->notes));
        gs_text_add(&m->config.warnings, "%s", gs_text_string(&model->field->warnings));
    }
    gs_text_add(&m->notes, "%s", gs_text_string(&model->notes));
    m->about = (gs_py_about){gs_text_string(&m->variables), gs_text_string(&m->notes),
                             gs_text_string(&m->config.warnings), model->mass, model->charge};
    const bool failed = m->variables.failed || m->notes.failed || m->config.warnings.failed;
    return failed ? gs_no_memory(error) : GS_OK;
}

static gs_status load(gs_py_model *m, gs_request request, gs_error *error) {
    if (request.path)
        GS_TRY(gs_read_text(request.path, &m->text, error));
    request.text = m->text ? m->text : "";
    GS_TRY(gs_config_load(&m->config, &request, error));
    return describe(m, error);
}

gs_status gs_py_model_create(gs_py_model **model, const char *path, const char *const *words,
                             int nwords, gs_error *error) {
    gs_c_locale locale;
    if (!(*model = calloc(1, sizeof **model)))
        return gs_no_memory(error);
    GS_TRY(gs_c_locale_begin(&locale, error));
    const gs_status status = load(
        *model, (gs_request){path, NULL, words, nwords, .called = true, .model_only = true}, error);
    gs_c_locale_end(locale);
    return status;
}

void gs_py_model_destroy(gs_py_model *model) {
    if (!model)
        return;
    gs_config_destroy(&model->config);
    gs_text_free(&model->variables);
    gs_text_free(&model->notes);
    free(model->text);
    free(model);
}

gs_status gs_py_probe(const gs_py_model *model, size_t count, const double *points, double t,
                      double *B, double *E, gs_error *error) {
    const gs_field *field = model->config.model->field;
    if (!field)
        return gs_bad_input(error, "a general system has no field");
    for (size_t at = 0; at < 3 * count; at += 3) {
        double flux[GS_FLUX_ROWS];
        GS_TRY(gs_field_check_point(field, points + at, error));
        GS_TRY(gs_field_probe_at(field, points + at, t, B + at, E + at, error));
        if (field->geometry && field->geometry->locate)
            GS_TRY(gs_field_locate(field, points + at, flux, error));
    }
    return GS_OK;
}
