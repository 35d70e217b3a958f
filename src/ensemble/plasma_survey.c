#include "ensemble/plasma_survey.h"

#include <omp.h>
#include <stdlib.h>

#include "base/vmath.h"
#include "collisions/collide.h"
#include "motion/velocity.h"

#define PER_OCTAVE 4
#define LOWEST_OCTAVE (-40)

typedef struct {
    const gs_ensemble *ensemble;
    const gs_collisions *collisions;
    gs_plasma_survey *survey;
    omp_lock_t merging;
    bool starved;
} surveying;

static void count_lane(gs_plasma_survey *s, const gs_row *profiles, double needed, bool slow,
                       int i) {
    s->counts.running++;
    for (int p = 0; p < GS_PROFILES; p++)
        s->counts.undefined[p] += isnan(profiles[p][i]);
    if (!gs_plasma_is_there(profiles, i))
        return;
    const double class = ceil(PER_OCTAVE * (log2(needed) - LOWEST_OCTAVE));
    s->counts.inside++;
    s->counts.thermal += slow;
    s->counts.needs[(int)fmin(fmax(class, 0), GS_NEED_CLASSES - 1)]++;
    for (int p = 0; p < GS_PROFILES; p++)
        s->largest[p] = fmax(s->largest[p], profiles[p][i]);
}

static void survey_tile(gs_tile *tile, size_t first, int count, void *context) {
    GS_ROWS(profiles, GS_PROFILES);
    GS_ROWS(needed, 1);
    GS_ROWS(v, 4); /* and B */
    surveying *s = context;
    const gs_model *model = s->ensemble->model;
    const gs_background *background = s->collisions->background;
    gs_row *work = gs_rows_allocate(1 + gs_background_work_rows(background));
    if (work) {
        gs_ensemble_load(s->ensemble, tile, first, count);
        gs_background_at(background, model, tile, 0, profiles, work);
        gs_velocity_get(model, tile, v, v[3]);
        gs_collisions_needed(s->collisions, model, profiles, v, needed[0], tile->width);
    }
    omp_set_lock(&s->merging);
    s->starved |= !work;
    for (int i = 0; work && i < count; i++)
        if (s->ensemble->cause[first + i] == GS_NO_CAUSE)
            count_lane(
                s->survey, profiles, needed[0][i],
                model->mass / 2 * gs_dot(v, v, i) < s->collisions->thermal * profiles[GS_TI][i], i);
    omp_unset_lock(&s->merging);
    free(work);
}

gs_status gs_ensemble_survey_plasma(const gs_ensemble *ensemble, const gs_collisions *collisions,
                                    gs_plasma_survey *survey, gs_error *error) {
    surveying s = {.ensemble = ensemble, .collisions = collisions, .survey = survey};
    *survey = (gs_plasma_survey){0};
    omp_init_lock(&s.merging);
    const gs_status status =
        gs_for_tiles(ensemble->model, 0, ensemble->count, survey_tile, &s, error);
    omp_destroy_lock(&s.merging);
    return s.starved ? gs_no_memory(error) : status;
}

double gs_plasma_survey_need(const gs_plasma_survey *s) {
    uint64_t served = 0;
    for (int k = 0; k < GS_NEED_CLASSES && s->counts.inside > 0; k++) {
        served += s->counts.needs[k];
        if (served >= s->counts.inside - s->counts.inside / 10)
            return exp2((double)k / PER_OCTAVE + LOWEST_OCTAVE);
    }
    return 0;
}
