/* Whether the field and the wall suit the place where the particles start. */
#include <math.h>

#include "core/team.h"
#include "push/view.h"
#include "simulation/simulation.h"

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

enum {
    RUNNING,
    ROUGH,
    OUTSIDE,
    COUNTS
};

static gs_status count_misplaced(const gs_ensemble *ensemble, size_t count, uint64_t counts[COUNTS],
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
        if (!model->field->table.error_at)
            continue;
        GS_TRY(gs_field_probe(model->field, p.places[k], B, E, error));
        const double size = hypot(hypot(B[0], B[1]), B[2]);
        const double found = model->field->table.error_at(model->field, p.places[k]);
        const double share = found == 0 ? 0 : isnan(found) ? 1 : found / size; /* on a filament */
        counts[ROUGH] += share > LARGE_ERROR;
        *worst = fmax(*worst, share);
    }
    return GS_OK;
}

static gs_status explain_first_start(const gs_ensemble *ensemble, gs_error *error) {
    const gs_cause cause = ensemble->cause[0];
    const bool misplaced = ensemble->model->flux && cause == GS_OUTSIDE_START;
    return gs_bad_input(error, "no particle can start. The first is invalid because %s%s",
                        gs_cause_text(cause),
                        misplaced ? "; a point is in metres, after any rescaling" : "");
}

static gs_status refuse_if_none_can_start(gs_simulation *sim, gs_error *error) {
    const gs_ensemble *ensemble = &sim->ensemble;
    bool any = false;
    for (size_t p = 0; !any && p < ensemble->count; p++)
        any = !gs_is_stateless(gs_cause_fate(ensemble->cause[p]));
    any = gs_any(any);
    if (any)
        return GS_OK;
    const gs_status status = GS_LEAD(explain_first_start(ensemble, error), error);
    const gs_field *field = ensemble->model->field;
    if (field &&
        (sim->config.wall || field->table.error_at)) { /* their extent is the likely cause */
        gs_warn_lines(sim, &field->warnings);
        GS_EACH_LINE (line, length, gs_text_string(&field->notes))
            if (memmem(line, (size_t)length, " to ", 4) && memmem(line, (size_t)length, "from ", 5))
                gs_error_append(error, "\n  %.*s", length, line);
    }
    gs_config_blame(&sim->config, "particles", sim->config.particle_file ? "file" : NULL, error);
    return status;
}

gs_status gs_review_starts(gs_simulation *sim, gs_error *error) {
    GS_TRY(refuse_if_none_can_start(sim, error));
    const gs_field *field = sim->config.model->field;
    if (!field || !(field->table.error_at || sim->config.wall))
        return GS_OK;
    uint64_t counts[COUNTS] = {0};
    double worst = 0;
    const size_t own = gs_layout_share(
        &sim->ensemble.layout, (uint64_t)fmin(REVIEWED, (double)sim->ensemble.layout.total));
    GS_TRY(gs_agree(count_misplaced(&sim->ensemble, own, counts, &worst, error), error));
    gs_combine(counts, COUNTS, GS_UINT64, GS_SUM);
    gs_combine(&worst, 1, GS_FLOAT64, GS_MOST);
    if (counts[ROUGH])
        gs_warn(sim, "%s is large where %d of the first %d particles start, up to %.2g of |B|; %s",
                field->table.error_name, (int)counts[ROUGH], (int)counts[RUNNING], worst,
                field->table.error_cure);
    if (counts[OUTSIDE])
        gs_warn(sim,
                "%d of the first %d particles start outside the wall's closed mesh. That is right "
                "for an obstacle; for a vessel, look at the starts and at wall.scale",
                (int)counts[OUTSIDE], (int)counts[RUNNING]);
    return GS_OK;
}
