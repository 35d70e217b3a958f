/* build/bench DECK [section.key=value ...]
 *
 * Prints the ns of CPU time for each particle-step of the whole push, on one thread: the least of
 * several pushes, one after another. There are 1024 particles unless particles.count is given, and
 * a push lasts about 1 ms unless run.steps is.
 *
 * build/bench --peak prints the least time of a multiply-add, for each lane of a vector. */
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "diagnostics/plasma_survey.h"
#include "input/deck/config.h"
#include "input/text/profile_file.h"
#include "input/text/textfile.h"
#include "input/text/wall_file.h"
#include "output/formats.h"

#define MAX_OVERRIDES 64
#define PUSH_SECONDS 1e-3
#define TOTAL_SECONDS 0.03
#define FEWEST_STEPS 32

typedef struct {
    gs_config config;
    gs_ensemble ensemble;
    gs_survey survey;
    gs_accumulator histograms;
} trial;

static double cpu_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void draw_tile(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(values, GS_MAX_QUANTITIES);
    trial *t = context;
    const gs_config *c = &t->config;
    uint64_t ids[GS_LANES];
    for (int i = 0; i < tile->width; i++) {
        ids[i] = first + (i < count ? i : 0);
        t->ensemble.id[ids[i]] = ids[i];
        t->ensemble.weight[ids[i]] = 1;
        for (int g = 0; g < c->start.ngiven; g++)
            values[g][i] = gs_start_draw(&c->start, g, &c->distributions[g], ids[i], c->count);
    }
    gs_start_place(&c->start, tile, ids, values);
    const gs_survey survey = gs_ensemble_admit(&t->ensemble, tile, first, count);
    t->survey = (gs_survey){fmax(t->survey.gyrofrequency, survey.gyrofrequency),
                            fmax(t->survey.speed, survey.speed)};
}

static gs_status prepare(trial *t, const char *deck, const char *const *overrides, int count,
                         gs_error *error) {
    gs_config *c = &t->config;
    gs_binary_formats = &gs_library_formats;
    GS_TRY(gs_config_load(c, &(gs_request){deck, NULL, overrides, .nwords = count}, error));
    GS_TRY(gs_ensemble_create(&t->ensemble, c->stepped, gs_config_extras(c), c->count, error));
    GS_TRY(gs_for_tiles(c->stepped, 0, c->count, draw_tile, t, error));
    gs_ensemble_list_live(&t->ensemble);
    GS_TRY(
        gs_config_settle(c, c->count, 2 * M_PI / t->survey.gyrofrequency, t->survey.speed, error));
    gs_plasma_survey plasma = {0};
    if (gs_config_collides(c))
        GS_TRY(gs_ensemble_survey_plasma(&t->ensemble, &c->collisions, &plasma, error));
    gs_config_settle_collisions(c, gs_plasma_survey_need(&plasma));
    t->histograms = (gs_accumulator){.set = &c->histograms,
                                     .unit = gs_fixed_unit(1),
                                     .cells = calloc(c->histograms.ncells + 1, sizeof(gs_fixed))};
    return t->histograms.cells ? GS_OK : gs_no_memory(error);
}

/* `steps` is 0 for pushes of about PUSH_SECONDS. */
static gs_status measure(trial *t, int64_t steps, double *least, gs_error *error) {
    const gs_config *c = &t->config;
    const gs_push_plan plan = gs_config_plan(c, NULL, &t->histograms);
    int64_t step = 0, length = steps ? steps : FEWEST_STEPS;
    double total = 0;
    *least = INFINITY;
    for (int pushes = 0; pushes < 3 || total < TOTAL_SECONDS; pushes++) {
        if (t->ensemble.nlive == 0 || t->ensemble.nlive < c->count / 2)
            return pushes > 1 ? GS_OK : gs_bad_input(error, "most of the particles have stopped");
        uint64_t done = 0;
        const double start = cpu_seconds();
        GS_TRY(gs_ensemble_push(&t->ensemble, &plan, step, step + length, NULL, &done, error));
        const double seconds = cpu_seconds() - start;
        *least = fmin(*least, seconds / (double)done);
        total += seconds;
        step += length;
        if (!steps && seconds < PUSH_SECONDS)
            length *= seconds < PUSH_SECONDS / 8 ? 8 : 2;
    }
    return GS_OK;
}

/* Twelve independent chains fill the pipelines of any current core. */
static double multiply_add_seconds(void) {
    typedef double vector __attribute__((vector_size(8 * GS_VECTOR)));
    enum {
        CHAINS = 12,
        ROUNDS = 100000
    };
    volatile double opaque = 0.5;
    double least = INFINITY;
    for (int repeat = 0; repeat < 200; repeat++) {
        const double start = cpu_seconds();
        const vector factor = (vector){0} + opaque;
        vector chain[CHAINS];
        for (int j = 0; j < CHAINS; j++)
            chain[j] = factor * j;
        for (int n = 0; n < ROUNDS; n++)
            for (int j = 0; j < CHAINS; j++)
                chain[j] = chain[j] * factor + factor;
        for (int j = 0; j < CHAINS; j++)
            for (int i = 0; i < GS_VECTOR; i++)
                opaque = chain[j][i] / 2;
        least = fmin(least, cpu_seconds() - start);
    }
    return least / (CHAINS * ROUNDS * GS_VECTOR);
}

static bool gives(const char *const *overrides, int count, const char *key, size_t length) {
    for (int i = 0; i < count; i++)
        if (strncasecmp(overrides[i], key, length) == 0)
            return true;
    return false;
}

#define GIVES(key) gives(overrides, count, key "=", sizeof(key))

int main(int argc, char **argv) {
    if (argc == 2 && strcmp(argv[1], "--peak") == 0) {
        printf("%.4f ns for each lane of a multiply-add\n", 1e9 * multiply_add_seconds());
        return 0;
    }
    if (argc < 2 || argc > MAX_OVERRIDES || argv[1][0] == '-') {
        fputs("usage: bench DECK [section.key=value ...] | --peak\n", stderr);
        return 2;
    }
    const char *overrides[MAX_OVERRIDES];
    int count = 0;
    for (; count < argc - 2; count++)
        overrides[count] = argv[2 + count];
    if (!GIVES("particles.count"))
        overrides[count++] = "particles.count=1024";

    omp_set_num_threads(1);
    trial t = {0};
    gs_error error;
    double least = NAN;
    gs_status status = prepare(&t, argv[1], overrides, count, &error);
    if (status == GS_OK)
        status = measure(&t, GIVES("run.steps") ? t.config.steps : 0, &least, &error);
    if (status == GS_OK)
        printf("%.2f ns for each particle-step: %s, vectors of %d, %zu of %zu running\n",
               1e9 * least, t.config.method->name, GS_VECTOR, t.ensemble.nlive, t.ensemble.count);
    else
        fprintf(stderr, "bench: %s\n", error.message);
    free(t.histograms.cells);
    gs_ensemble_destroy(&t.ensemble);
    gs_config_destroy(&t.config);
    return status == GS_OK ? 0 : 2;
}
