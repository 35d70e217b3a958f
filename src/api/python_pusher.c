/* The program's starts, review and push, without its files. */
#include <omp.h>
#include <stdlib.h>

#include "core/c_locale.h"
#include "core/memory.h"
#include "input/deck/deck.h"
#include "input/text/file.h"
#include "push/records.h"
#include "simulation/review.h"
#include "starts/from_arrays.h"

/* For each particle: the review's, and Python's copy of its coordinates. */
#define PASSING_BYTES 72

struct gs_py_pusher {
    gs_py_state state;
    gs_config config;
    gs_block block;
    gs_record record;
    gs_records records;
    gs_text record_lines, warnings;
    bool broken; /* a push ran out of memory, and left its particles at different steps */
};

static gs_review review_of(gs_py_pusher *p) {
    return (gs_review){&p->config, &p->block, &p->record, &p->warnings, NULL};
}

/* Runs a job on the pusher's threads and in the plain locale, and brings its state up to date. */
static gs_status perform(gs_py_pusher *p, gs_status (*job)(gs_py_pusher *, void *, gs_error *),
                         void *argument, gs_error *error) {
    gs_c_locale locale;
    if (p->broken)
        return gs_bad_input(error, "an earlier push ran out of memory");
    GS_TRY(gs_c_locale_begin(&locale, error));
    const int callers = omp_get_max_threads();
    omp_set_num_threads(p->state.threads);
    const gs_status status = job(p, argument, error);
    omp_set_num_threads(callers);
    gs_c_locale_end(locale);
    p->state.step = p->record.step;
    p->state.running = (int64_t)p->block.ensemble.nlive;
    p->state.warnings = gs_text_string(&p->warnings);
    return status == GS_OK && p->warnings.failed ? gs_no_memory(error) : status;
}

static gs_status push(gs_py_pusher *p, void *steps, gs_error *error) {
    const gs_push_plan plan = gs_config_plan(&p->config, NULL, NULL);
    const int64_t from = p->record.step;
    p->record.step += *(const int64_t *)steps;
    const gs_status status = gs_ensemble_push(&p->block.ensemble, &plan, from, p->record.step, NULL,
                                              &p->record.particle_steps, error);
    p->broken = status != GS_OK;
    return status;
}

gs_status gs_py_advance(gs_py_pusher *pusher, int64_t steps, gs_error *error) {
    return perform(pusher, push, &steps, error);
}

/* The starts */

static gs_status open_source(gs_source **source, const gs_config *config,
                             const gs_py_column *columns, gs_error *error) {
    if (!config->particle_file)
        return columns->name ? gs_source_open_arrays(source, config, columns, error)
                             : gs_source_open_draws(source, config, error);
    const gs_status status =
        columns->name ? gs_bad_input(error, "it conflicts with the array '%.60s'", columns->name)
        : gs_file_opens_with(config->particle_file, GS_H5_SIGNATURE)
            ? gs_bad_input(error, "only the program starts from a snapshot; give its records to a "
                                  "Pusher as arrays, or use gyrosplit.run")
            : gs_source_open_csv(source, config, error);
    if (status != GS_OK)
        gs_config_blame(config, "particles", "file", error);
    return status;
}

static gs_status load_starts(gs_py_pusher *p, gs_source *source, gs_error *error) {
    const gs_model *model = p->config.stepped;
    const gs_extras extras = gs_config_extras(&p->config);
    const double each = (double)gs_ensemble_bytes_each(model, extras) + PASSING_BYTES;
    if (gs_node_check_memory((double)source->count * each, 0, error) != GS_OK)
        return GS_NO_MEMORY;
    p->block.layout = gs_layout_deal(source->count, 0, 1);
    GS_TRY(gs_ensemble_create(&p->block.ensemble, model, extras, source->count, error));
    GS_TRY(gs_source_load(source, &p->block, &p->record.survey, error));

    const gs_review review = review_of(p);
    gs_review_warn_lines(&review, &source->warnings);
    GS_TRY(gs_review_starts(&review, error));
    GS_TRY(gs_review_plasma(&review, error));
    GS_TRY(gs_review_settle(&review, source->count, error));
    gs_review_input(&review);
    return GS_OK;
}

static gs_status describe(gs_py_pusher *p, gs_error *error) {
    static const char *const types[] = {
        [GS_REALS] = "f8", [GS_IDS] = "u8", [GS_STATUSES] = "u1", [GS_ELEMENTS] = "i8"};
    const gs_config *c = &p->config;
    gs_records_list(&p->records, &p->block.ensemble);
    for (int k = 0; k < p->records.count; k++)
        gs_text_add(&p->record_lines, "%s %s\n", types[p->records.list[k].type],
                    p->records.list[k].name);
    p->state.method = c->method->name;
    p->state.records = gs_text_string(&p->record_lines);
    p->state.dt = c->dt;
    p->state.count = (int64_t)c->count;
    const gs_value *values = c->deck->values;
    p->state.end = values[GS_KEY_STEPS].settled || values[GS_KEY_T_END].settled ? c->steps : -1;
    return p->record_lines.failed ? gs_no_memory(error) : GS_OK;
}

typedef struct {
    const gs_config *base;
    gs_request call;
    const gs_py_column *columns;
    const bool *cancelled;
} order;

/* A push of no steps stops what meets the condition at the start. */
static gs_status set_up(gs_py_pusher *p, void *argument, gs_error *error) {
    const order *r = argument;
    gs_source *source = NULL;
    GS_TRY(gs_config_load(&p->config, &r->call, error));
    gs_status status = open_source(&source, &p->config, r->columns, error);
    if (status == GS_OK) {
        source->cancelled = r->cancelled;
        status = load_starts(p, source, error);
    }
    gs_source_close(source);
    GS_TRY(status);
    GS_TRY(describe(p, error));
    return push(p, &(int64_t){0}, error);
}

int gs_py_usual_threads(void) {
    return omp_get_max_threads();
}

gs_status gs_py_pusher_create(gs_py_pusher **pusher, const gs_py_model *model,
                              const char *const *words, int nwords, int ndefaults,
                              const gs_py_column *columns, int threads, const bool *cancelled,
                              gs_error *error) {
    const gs_request call = {
        model->config.deck->path, model->text ? model->text : "", words, nwords, ndefaults,
        .called = true,           .base = &model->config};
    if (!(*pusher = calloc(1, sizeof **pusher)))
        return gs_no_memory(error);
    (*pusher)->state.threads = threads;
    return perform(*pusher, set_up, &(order){&model->config, call, columns, cancelled}, error);
}

void gs_py_pusher_destroy(gs_py_pusher *pusher) {
    if (!pusher)
        return;
    gs_ensemble_destroy(&pusher->block.ensemble);
    gs_config_destroy(&pusher->config);
    gs_text_free(&pusher->record_lines);
    gs_text_free(&pusher->warnings);
    free(pusher);
}

/* The results */

static gs_status judge(gs_py_pusher *p, void *unused, gs_error *error) {
    const gs_review review = review_of(p);
    gs_outcome outcome;
    GS_TRY(gs_outcome_measure(&outcome, &p->block, p->config.dt, error));
    p->state.loss_fraction = outcome.loss_fraction;
    p->state.loss_error = outcome.loss_error;
    gs_text_free(&p->warnings);
    gs_review_outcome(&review, &outcome);
    return GS_OK;
}

gs_status gs_py_review(gs_py_pusher *pusher, gs_error *error) {
    return perform(pusher, judge, NULL, error);
}

typedef struct {
    const gs_ensemble *ensemble;
    int record;
    void *values;
} reading;

static void give_coordinates(gs_tile *tile, size_t first, int count, void *context) {
    const reading *r = context;
    const int width = gs_coordinate_count(r->ensemble->model);
    gs_view view;
    gs_ensemble_view(r->ensemble, tile, first, count, &view);
    for (int i = 0; i < count; i++)
        for (int j = 0; j < width; j++)
            ((double *)r->values)[(first + i) * width + j] = view.coordinates[j][i];
}

static gs_status give(gs_py_pusher *p, void *argument, gs_error *error) {
    const reading *r = argument;
    const gs_ensemble *e = r->ensemble;
    void *arrays[GS_MAX_RECORDS] = {0};
    if (r->record < 0)
        return gs_for_tiles(e->model, 0, e->count, give_coordinates, argument, error);
    if (p->records.list[r->record].stored) { /* ids or weights, of the same size */
        memcpy(r->values, p->records.list[r->record].stored, e->count * sizeof *e->id);
        return GS_OK;
    }
    arrays[r->record] = r->values;
    return gs_records_fill(&p->records, e, p->config.dt, 0, e->count, arrays, error);
}

gs_status gs_py_read(gs_py_pusher *pusher, int record, void *values, gs_error *error) {
    return perform(pusher, give, &(reading){&pusher->block.ensemble, record, values}, error);
}

const char *gs_py_reason(const gs_py_pusher *pusher, size_t particle) {
    return gs_cause_text(pusher->block.ensemble.cause[particle]);
}
