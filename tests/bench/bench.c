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

#include "output/formats.h"
#include "simulation/simulation.h"

#define MAX_OVERRIDES 64
#define PUSH_SECONDS 1e-3
#define TOTAL_SECONDS 0.03
#define FEWEST_STEPS 32

static double thread_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

/* The push alone is measured, without the history's samples. */
static gs_status prepare(gs_simulation *sim, const char *deck, const char *const *overrides,
                         int count, gs_error *error) {
    gs_binary_formats = &gs_library_formats;
    GS_TRY(
        gs_config_load(&sim->config, &(gs_request){deck, NULL, overrides, .nwords = count}, error));
    GS_TRY(gs_simulation_start(sim, error));
    sim->history = (gs_history){0};
    return GS_OK;
}

/* `steps` is 0 for pushes of about PUSH_SECONDS. */
static gs_status measure(gs_simulation *sim, int64_t steps, double *least, gs_error *error) {
    const gs_config *c = &sim->config;
    int64_t length = steps ? steps : FEWEST_STEPS;
    double total = 0;
    *least = INFINITY;
    for (int pushes = 0; pushes < 3 || total < TOTAL_SECONDS; pushes++) {
        if (sim->ensemble.nlive == 0 || sim->ensemble.nlive < c->count / 2)
            return pushes > 1 ? GS_OK : gs_bad_input(error, "most of the particles have stopped");
        const uint64_t before = sim->cost.particle_steps;
        const double start = thread_seconds();
        GS_TRY(gs_simulation_push(sim, sim->step + length, INFINITY, INFINITY, error));
        const double seconds = thread_seconds() - start;
        *least = fmin(*least, seconds / (double)(sim->cost.particle_steps - before));
        total += seconds;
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
        const double start = thread_seconds();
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
        least = fmin(least, thread_seconds() - start);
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
    gs_simulation sim = {0};
    gs_error error;
    double least = NAN;
    gs_status status = prepare(&sim, argv[1], overrides, count, &error);
    if (status == GS_OK)
        status = measure(&sim, GIVES("run.steps") ? sim.config.steps : 0, &least, &error);
    if (status == GS_OK)
        printf("%.2f ns for each particle-step: %s, vectors of %d, %zu of %zu running\n",
               1e9 * least, sim.config.method->name, GS_VECTOR, sim.ensemble.nlive,
               sim.ensemble.count);
    else
        fprintf(stderr, "bench: %s\n", error.message);
    gs_simulation_release(&sim);
    return status == GS_OK ? 0 : 2;
}
