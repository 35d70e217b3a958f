#include "starts/source.h"

#include <math.h>
#include <stdlib.h>

#include "parallel/team.h"
#include "store/file.h"

gs_status gs_source_create(gs_source **source, size_t size, const gs_config *config,
                           gs_error *error) {
    *source = calloc(1, size);
    GS_TRY(gs_agree(*source ? GS_OK : gs_no_memory(error), error));
    (*source)->config = config;
    return GS_OK;
}

gs_status gs_source_open(gs_source **source, const gs_config *config, gs_error *error) {
    if (config->particle_file) {
        bool hdf5 = gs_leads() && gs_file_opens_with(config->particle_file, "\x89HDF\r\n");
        gs_broadcast(&hdf5, sizeof hdf5);
        return (hdf5 ? gs_source_open_snapshot : gs_source_open_csv)(source, config, error);
    }
    GS_TRY(gs_source_create(source, sizeof **source, config, error));
    (*source)->count = config->count;
    (*source)->start = config->start;
    return GS_OK;
}

typedef struct {
    const gs_source *source;
    gs_ensemble *ensemble;
    gs_stripe stripe;
    gs_survey survey;
} loading;

static void start_tile(gs_tile *tile, size_t first, int count, void *context) {
    loading *l = context;
    const gs_source *source = l->source;
    uint64_t ids[GS_LANES];
    GS_ROWS(values, GS_MAX_QUANTITIES);
    for (int i = 0; i < tile->width; i++)
        ids[i] = l->ensemble->id[first + (i < count ? i : 0)];
    for (int g = 0; g < source->start.ngiven; g++) {
        if (source->values[g])
            gs_row_load(values[g], source->values[g] + (first - l->stripe.local), count);
        for (int i = 0; !source->values[g] && i < tile->width; i++)
            values[g][i] = gs_start_draw(&source->start, g, &source->config->distributions[g],
                                         ids[i], source->count);
    }
    gs_start_place(&source->start, tile, ids, values);
    const gs_survey survey = gs_ensemble_admit(l->ensemble, tile, first, count);
#pragma omp critical(gs_merge_surveys)
    l->survey = (gs_survey){fmax(l->survey.gyrofrequency, survey.gyrofrequency),
                            fmax(l->survey.speed, survey.speed)};
}

gs_status gs_source_load(gs_source *source, gs_block *block, gs_survey *survey, gs_error *error) {
    gs_ensemble *ensemble = &block->ensemble;
    loading l = {.source = source, .ensemble = ensemble};
    gs_status started = GS_OK;
    for (size_t round = 0; round < block->layout.rounds; round++) {
        l.stripe = gs_own_stripe(&block->layout, round);
        for (size_t i = 0; i < l.stripe.count; i++) {
            ensemble->id[l.stripe.local + i] = l.stripe.global + i;
            ensemble->weight[l.stripe.local + i] = 1;
        }
        if (source->read)
            GS_TRY(source->read(source, block, round, error));
        if (started == GS_OK)
            started = gs_for_tiles(ensemble->model, l.stripe.local, l.stripe.count, start_tile, &l,
                                   error);
    }
    gs_ensemble_list_live(ensemble);
    gs_combine(&l.survey.gyrofrequency, 1, MPI_DOUBLE, MPI_MAX);
    gs_combine(&l.survey.speed, 1, MPI_DOUBLE, MPI_MAX);
    *survey = l.survey;
    return gs_agree(started, error);
}

void gs_source_close(gs_source *source) {
    if (source && source->release)
        source->release(source);
    if (source)
        gs_text_free(&source->warnings);
    free(source);
}
