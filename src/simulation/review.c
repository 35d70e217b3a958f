#include "simulation/review.h"

#include <stdarg.h>
#include <stdio.h>

#include "core/team.h"

void gs_review_warn(const gs_review *review, const char *format, ...) {
    char line[2048];
    if (!gs_leads())
        return;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line, sizeof line, format, arguments);
    va_end(arguments);
    gs_text_add(review->warnings, "%s\n", line);
    if (review->show)
        review->show(line);
}

void gs_review_warn_lines(const gs_review *review, const gs_text *lines) {
    GS_EACH_LINE (line, length, gs_text_string(lines))
        gs_review_warn(review, "%.*s", length, line);
}

/* Collective, for a model whose first variable is rho. */
static double largest_rho(const gs_ensemble *ensemble) {
    double rho = 0;
    for (size_t p = 0; p < ensemble->count; p++)
        if (ensemble->cause[p] == GS_NO_CAUSE)
            rho = fmax(rho, gs_ensemble_column(ensemble, 0)[p]);
    gs_combine(&rho, 1, GS_FLOAT64, GS_MOST);
    return rho;
}

gs_status gs_review_settle(const gs_review *review, uint64_t count, gs_error *error) {
    const gs_record *record = review->record;
    if (review->config->step_is_open)
        gs_config_choose_step(review->config, record->survey.speed,
                              largest_rho(&review->block->ensemble));
    GS_TRY(gs_config_settle(review->config, count, gs_first_gyration(record), record->survey.speed,
                            error));
    gs_config_settle_collisions(review->config, record->collisions_needed);
    return GS_OK;
}

double gs_steps_per_transit(const gs_config *config, const gs_record *record) {
    const gs_model *model = config->model;
    const double length = model->field && model->motion != GS_ORBIT ? model->field->transit : 0;
    return length > 0 ? length / fabs(record->survey.speed * config->dt) : INFINITY;
}
