/* What a caller can read of a simulation. Each part except "about" holds the same results as one of
 * the program's files, and the same code lists them. */
#include "api/simulation.h"
#include "diagnostics/histograms.h"
#include "push/records.h"

/* Adds at least the result of this name to h->results, or all of them if `name` is NULL. */
typedef gs_status reader(gs_handle *h, const char *name, gs_error *error);

typedef struct {
    const gs_ensemble *ensemble;
    double *values; /* [particle][coordinate] */
} coordinates;

static void fill_coordinates(gs_tile *tile, size_t first, int count, void *context) {
    const coordinates *c = context;
    const int width = gs_coordinate_count(c->ensemble->model);
    gs_view view;
    gs_ensemble_view(c->ensemble, tile, first, count, &view);
    for (int i = 0; i < count; i++)
        for (int j = 0; j < width; j++)
            c->values[(first + i) * width + j] = view.coordinates[j][i];
}

/* The coordinates are no record of a snapshot, so they come only when they are named. */
static gs_status read_records(gs_handle *h, const gs_ensemble *e, int64_t step, const char *name,
                              gs_error *error) {
    const double dt = h->sim.config.dt;
    if (name && strcmp(name, "coordinates") == 0) {
        const gs_result form = GS_ARRAY(GS_FLOAT64, e->count, gs_coordinate_count(e->model));
        coordinates c = {e, gs_results_add(&h->results, form, NULL, "%s", name)};
        return gs_for_tiles(e->model, 0, c.values ? e->count : 0, fill_coordinates, &c, error);
    }
    gs_results_add_whole(&h->results, "@step", step);
    gs_results_add_real(&h->results, "@time", step ? h->sim.time : 0);
    gs_results_add_real(&h->results, "@dt", dt);
    return gs_records_report(e, dt, name, &h->results, error);
}

static gs_status read_particles(gs_handle *h, const char *name, gs_error *error) {
    return read_records(h, &h->sim.ensemble, h->sim.step, name, error);
}

static gs_status read_starts(gs_handle *h, const char *name, gs_error *error) {
    return read_records(h, &h->starts, 0, name, error);
}

/* The history ends with a sample of the present step. The next push drops that sample, unless the
 * step is a multiple of history_every. */
static gs_status read_history(gs_handle *h, const char *name, gs_error *error) {
    gs_simulation *sim = &h->sim;
    sim->history.end = sim->step;
    const gs_status status = gs_simulation_push(sim, sim->step, INFINITY, INFINITY, error);
    sim->history.end = INT64_MAX;
    gs_history_report_series(&sim->history, &h->results);
    gs_history_report_setting(&sim->history, sim->ensemble.id, &h->results);
    return status;
}

static gs_status read_sections(gs_handle *h, const char *name, gs_error *error) {
    const gs_sections *s = &h->sim.sections;
    gs_results_include(&h->results, &s->arrays);
    if (s->points > 0)
        gs_results_add(&h->results, GS_ARRAY(GS_UINT64, s->ntracked), h->sim.ensemble.id, "id");
    return GS_OK;
}

static gs_status read_histograms(gs_handle *h, const char *name, gs_error *error) {
    gs_simulation *sim = &h->sim;
    const gs_config *c = &sim->config;
    if (c->histograms.count == 0)
        return GS_OK;
    sim->broken = true;
    GS_TRY(gs_histograms_close(&c->histograms, &sim->ensemble, sim->step, c->dt, error));
    gs_histograms_report(&c->histograms, c->stepped, c->stop_when, sim->step, sim->time, c->dt,
                         &h->results);
    GS_TRY(gs_histograms_reopen(&c->histograms, &sim->ensemble, sim->step, c->dt, error));
    sim->broken = false;
    return GS_OK;
}

/* The warnings of the push so far replace those of any earlier reading. */
static gs_status read_summary(gs_handle *h, const char *name, gs_error *error) {
    gs_simulation *sim = &h->sim;
    gs_outcome outcome;
    if (sim->warnings.data)
        sim->warnings.data[sim->warnings.length = h->input_warnings] = '\0';
    GS_TRY(gs_simulation_measure(sim, &outcome, error));
    gs_review_outcome(sim, &outcome);
    if (name && strcmp(name, "warnings") == 0) /* Python asks for them often, so this is quick */
        gs_results_add_text(&h->results, name, gs_text_string(&sim->warnings));
    else
        gs_summary_report(sim, &outcome, sim->step >= sim->config.steps, &h->results);
    return GS_OK;
}

static void add_and_free(gs_results *results, const char *name, gs_text *text) {
    gs_results_add_text(results, name, gs_text_string(text));
    results->failed |= text->failed;
    gs_text_free(text);
}

static void describe_run(gs_handle *h) {
    const gs_simulation *sim = &h->sim;
    gs_records records;
    const char *names[GS_MAX_RECORDS];
    gs_records_list(&records, &sim->ensemble, 0);
    for (int k = 0; k < records.count; k++)
        names[k] = records.list[k].name.text;
    gs_results_add_names(&h->results, "records", names, records.count);
    gs_results_add_text(&h->results, "method", sim->config.method->name);
    gs_results_add_real(&h->results, "dt", sim->config.dt);
    gs_results_add_whole(&h->results, "count", (int64_t)sim->ensemble.count);
    int64_t running = (int64_t)sim->ensemble.nlive;
    for (size_t p = 0; sim->config.own_steps.on && p < sim->ensemble.count; p++)
        running += sim->ensemble.cause[p] == GS_REACHED_END;
    gs_results_add_whole(&h->results, "running", running);
    gs_results_add_real(&h->results, "time", sim->time);
    gs_results_add_whole(&h->results, "open", gs_config_is_open(&sim->config));
    gs_results_add_real(&h->results, "done", gs_simulation_share_done(sim));
    gs_results_add_whole(&h->results, "end", sim->config.has_end ? sim->config.steps : -1);
}

/* What is known without a pass through the particles. Python reads it of a model alone too. */
static gs_status read_about(gs_handle *h, const char *name, gs_error *error) {
    const gs_config *c = &h->sim.config;
    const gs_model *model = c->model;
    const gs_field *field = model->field;
    gs_text text = {0};
    gs_results_add_names(&h->results, "variables", model->names, gs_coordinate_count(model));
    gs_results_add_real(&h->results, "mass", model->mass);
    gs_results_add_real(&h->results, "charge", model->charge);
    if (field && field->geometry && !c->method)
        gs_geometry_list_radii(field->geometry, &h->results);
    gs_text_add(&text, "%s%s", field ? gs_text_string(&field->notes) : "",
                gs_text_string(&model->notes));
    add_and_free(&h->results, "notes", &text);
    if (c->method)
        gs_text_add(&text, "%.*s", (int)h->input_warnings, gs_text_string(&h->sim.warnings));
    else
        gs_text_add(&text, "%s%s", gs_text_string(&c->warnings),
                    field ? gs_text_string(&field->warnings) : "");
    add_and_free(&h->results, "warnings", &text);
    if (c->method)
        describe_run(h);
    return GS_OK;
}

static gs_status read_deck(gs_handle *h, const char *name, gs_error *error) {
    gs_text text = {0};
    if (h->sim.history.every > 0) /* which may have been thinned */
        h->sim.config.history_every = h->sim.history.every;
    gs_config_resolved(&h->sim.config, &text);
    add_and_free(&h->results, "resolved", &text);
    gs_config_identity(&h->sim.config, &text);
    add_and_free(&h->results, "identity", &text);
    if (h->text)
        gs_results_add_text(&h->results, "given", h->text);
    return GS_OK;
}

/* Moves the result of this name to the end of the list. */
static gs_status pick(gs_results *results, const char *part, const char *name, gs_error *error) {
    int k = 0;
    while (k < results->count && strcmp(results->list[k].name, name) != 0)
        k++;
    if (k == results->count)
        return gs_bad_input(error,
                            "the part '%s' has no '%.100s'; a name of NULL gives all that it has",
                            part, name);
    const gs_result wanted = results->list[k];
    results->list[k] = results->list[results->count - 1];
    results->list[results->count - 1] = wanted;
    return GS_OK;
}

gs_status gs_handle_read(gs_handle *h, const char *part, const char *name, gs_error *error) {
    static const char *const parts[] = {"particles",  "starts",  "history", "sections",
                                        "histograms", "summary", "deck",    "about"};
    static reader *const readers[] = {read_particles,  read_starts,  read_history, read_sections,
                                      read_histograms, read_summary, read_deck,    read_about};
    gs_results_free(&h->results);
    for (int k = 0; k < GS_COUNT(parts); k++)
        if (strcmp(part, parts[k]) == 0) {
            GS_TRY(readers[k](h, name, error));
            GS_TRY(gs_results_status(&h->results, error));
            return name ? pick(&h->results, part, name, error) : GS_OK;
        }
    gs_error_set(error, -1, "there is no part '%.60s'", part);
    gs_error_suggest(error, part, parts, GS_COUNT(parts));
    return GS_BAD_INPUT;
}
