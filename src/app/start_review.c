/* Whether the field and the wall suit the place where the particles start. */
#include <math.h>

#include "app/console.h"
#include "parallel/team.h"

#define REVIEWED 128     /* the ensemble's first starts */
#define LARGE_ERROR 1e-3 /* of |B|; so much changes which particles are lost */

typedef struct {
    const gs_ensemble *ensemble;
    double places[REVIEWED][3];
} places;

static void find_places(gs_tile *tile, size_t first, int count, void *context) {
    places *p = context;
    gs_view view;
    gs_ensemble_view(p->ensemble, tile, first, count, &view);
    for (int i = 0; i < count; i++)
        for (int j = 0; j < 3; j++)
            p->places[first + i][j] = view.coordinates[j][i];
}

/* Counts */
enum {
    RUNNING,
    ROUGH,
    OUTSIDE,
    COUNTS
};

static gs_status review(const gs_ensemble *ensemble, size_t count, int counts[COUNTS],
                        double *worst, gs_error *error) {
    const gs_model *model = ensemble->model;
    places p = {.ensemble = ensemble};
    GS_TRY(gs_for_tiles(model, 0, count, find_places, &p, error));
    for (size_t k = 0; k < count; k++) {
        double B[3], E[3];
        if (ensemble->cause[k] != GS_NO_CAUSE)
            continue;
        counts[RUNNING]++;
        counts[OUTSIDE] += model->wall && gs_wall_side(model->wall, p.places[k]) == GS_OUTSIDE;
        if (!model->field->error_at)
            continue;
        GS_TRY(gs_field_probe(model->field, p.places[k], B, E, error));
        const double size = hypot(hypot(B[0], B[1]), B[2]);
        const double found = model->field->error_at(model->field, p.places[k]);
        const double share = found == 0 ? 0 : isnan(found) ? 1 : found / size; /* on a filament */
        counts[ROUGH] += share > LARGE_ERROR;
        *worst = fmax(*worst, share);
    }
    return GS_OK;
}

gs_status gs_run_review_starts(gs_run *run, gs_error *error) {
    const gs_field *field = run->config.model->field;
    if (!field || !(field->error_at || field->wall))
        return GS_OK;
    int counts[COUNTS] = {0};
    double worst = 0;
    const size_t own = gs_layout_share(&run->block.layout,
                                       (uint64_t)fmin(REVIEWED, (double)run->block.layout.total));
    GS_TRY(gs_agree(review(&run->block.ensemble, own, counts, &worst, error), error));
    gs_combine(counts, COUNTS, MPI_INT, MPI_SUM);
    gs_combine(&worst, 1, MPI_DOUBLE, MPI_MAX);
    if (counts[ROUGH])
        gs_warn(run, "%s is large where %d of the first %d particles start, up to %.2g of |B|; %s",
                field->error_name, counts[ROUGH], counts[RUNNING], worst, field->error_cure);
    if (counts[OUTSIDE])
        gs_warn(run,
                "%d of the first %d particles start outside the wall's closed mesh. That is right "
                "for an obstacle; for a vessel, look at the starts and at wall.scale",
                counts[OUTSIDE], counts[RUNNING]);
    return GS_OK;
}
