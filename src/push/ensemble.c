#include "push/ensemble.h"

#include <stdlib.h>
#include <string.h>

#include "core/team.h"

static const struct {
    gs_fate fate;
    const char *text;
} CAUSES[GS_CAUSES] = {
    [GS_NO_CAUSE] = {GS_RUNNING, "it is running"},
    [GS_MET_CONDITION] = {GS_STOPPED, "it met the stop condition"},
    [GS_MET_BOUNDARY] = {GS_STOPPED, "it reached the boundary"},
    [GS_OFF_GRID] = {GS_LEFT_GRID, "it left the field's grid"},
    [GS_STATE_NOT_FINITE] = {GS_FAILED, "its next step has no finite result: the equations are "
                                        "singular there, or the step is too long to solve"},
    [GS_INVARIANT_NOT_FINITE] =
        {GS_FAILED, "its energy or another invariant is not finite after its next step"},
    [GS_CONDITION_UNDEFINED] = {GS_FAILED, "the stop condition is undefined there or a step later"},
    [GS_IMPOSSIBLE_START] = {GS_INVALID, "its start is impossible: a value is out of range, or "
                                         "there is no B to take a direction from"},
    [GS_SINGULAR_START] = {GS_INVALID, "the energy or the equations are singular at its start"},
    [GS_OUTSIDE_START] = {GS_INVALID, "it starts outside the boundary or the field's grid"},
    [GS_STOPPED_EARLIER] = {GS_STOPPED, "it had stopped in the run that it came from"},
    [GS_OFF_GRID_EARLIER] = {GS_LEFT_GRID, "it had left the grid in the run that it came from"},
    [GS_FAILED_EARLIER] = {GS_FAILED, "it had failed in the run that it came from"},
    [GS_INVALID_EARLIER] = {GS_INVALID, "it was invalid in the run that it came from"},
    [GS_BLEW_UP] = {GS_FAILED, "its next step blows up: the step is too long there, or the "
                               "equations are nearly singular"},
    [GS_SLOWED] = {GS_THERMALISED, "it slowed to the plasma's temperature"},
    [GS_NO_PLASMA] = {GS_FAILED,
                      "it cannot collide there: a profile of the plasma is negative, undefined or "
                      "too large, as without its unit, or its table stops short"},
    [GS_REACHED_END] = {GS_RUNNING, "it is running, and has reached t_end"},
    [GS_NOT_IONISED] = {GS_SHINE_THROUGH, "it is a neutral that the plasma did not ionise"},
    [GS_NOT_DRAWN] = {GS_SKIPPED, "the bias left it out"},
    /* As after a failure, it goes back to the start of its step. */
    [GS_HANDED_OVER] = {GS_FAILED, "it is on its way to another model"},
};

gs_fate gs_cause_fate(gs_cause cause) {
    return CAUSES[cause].fate;
}

const char *gs_cause_text(gs_cause cause) {
    return CAUSES[cause].text;
}

int gs_ensemble_components(const gs_ensemble *e, gs_column_id id) {
    const gs_column *column = &gs_columns[id];
    return gs_ensemble_has(e, column->needs) ? gs_count_components(column->components, e->model)
                                             : 0;
}

gs_ensemble gs_ensemble_lay_out(const gs_model *model, unsigned traits, uint64_t total) {
    gs_ensemble e = {.model = model,
                     .traits = traits | gs_model_traits(model),
                     .layout = gs_layout_deal(total, gs_rank(), gs_ranks())};
    e.count = gs_layout_share(&e.layout, total);
    for (gs_column_id id = 0; id < GS_COLUMNS; id++) {
        const int components = gs_ensemble_components(&e, id);
        e.place[id] = components ? e.ncolumns : -1;
        e.ncolumns += components;
    }
    if (!gs_ensemble_has(&e, GS_COLLIDES))
        e.place[GS_COL_REFERENCE_ENERGY] = e.place[GS_COL_FIRST_INVARIANTS] =
            e.place[GS_COL_REFERENCE];
    return e;
}

size_t gs_ensemble_bytes_each(const gs_ensemble *e) {
    return (size_t)e->ncolumns * sizeof *e->columns + sizeof *e->id + sizeof *e->weight +
           sizeof *e->stop_step + sizeof *e->cause + sizeof *e->live;
}

gs_status gs_ensemble_allocate(gs_ensemble *e, gs_error *error) {
    const size_t room = e->count ? e->count : 1;
    e->columns = calloc(room, (size_t)e->ncolumns * sizeof *e->columns);
    e->id = calloc(room, sizeof *e->id);
    e->weight = calloc(room, sizeof *e->weight);
    e->stop_step = calloc(room, sizeof *e->stop_step);
    e->cause = calloc(room, sizeof *e->cause);
    e->live = calloc(room, sizeof *e->live);
    if (!(e->columns && e->id && e->weight && e->stop_step && e->cause && e->live))
        return gs_no_memory(error);
    for (gs_column_id id = 0; id < GS_COLUMNS; id++) {
        const size_t count = (size_t)gs_ensemble_components(e, id) * e->count;
        for (size_t k = 0; gs_columns[id].blank != 0 && k < count; k++)
            gs_ensemble_column(e, id, 0)[k] = gs_columns[id].blank;
    }
    return GS_OK;
}

/* Zeros are not copied, so that the operating system need not commit memory for them. */
gs_status gs_ensemble_copy_starts(gs_ensemble *copy, const gs_ensemble *e, gs_error *error) {
    *copy = *e;
    GS_TRY(gs_ensemble_allocate(copy, error));
    for (size_t k = 0; k < (size_t)e->ncolumns * e->count; k++)
        if (e->columns[k] != 0 || signbit(e->columns[k]))
            copy->columns[k] = e->columns[k];
    memcpy(copy->id, e->id, e->count * sizeof *e->id);
    memcpy(copy->weight, e->weight, e->count * sizeof *e->weight);
    memcpy(copy->cause, e->cause, e->count * sizeof *e->cause);
    return GS_OK;
}

void gs_ensemble_destroy(gs_ensemble *ensemble) {
    free(ensemble->columns);
    free(ensemble->id);
    free(ensemble->weight);
    free(ensemble->stop_step);
    free(ensemble->cause);
    free(ensemble->live);
    *ensemble = (gs_ensemble){0};
}

void gs_ensemble_load(const gs_ensemble *ensemble, gs_tile *tile, size_t first, int count) {
    for (int j = 0; j < ensemble->model->nvariables; j++)
        gs_row_load(tile->z[j], gs_ensemble_column(ensemble, GS_COL_STATE, j) + first, count);
    tile->width = gs_tile_width(count);
    tile->cached = 0;
}

void gs_ensemble_list_live(gs_ensemble *ensemble) {
    size_t nlive = 0;
    for (size_t p = 0; p < ensemble->count; p++)
        if (ensemble->cause[p] == GS_NO_CAUSE)
            ensemble->live[nlive++] = p;
    ensemble->nlive = nlive;
}

gs_status gs_for_tiles(const gs_model *model, size_t first, size_t count, gs_tile_job *job,
                       void *context, gs_error *error) {
    bool out_of_memory = false;
#pragma omp parallel if (count > 16 * GS_LANES)
    {
        gs_tile tile;
        const bool allocated = gs_tile_create(&tile, model);
        if (!allocated) {
#pragma omp atomic write
            out_of_memory = true;
        }
#pragma omp for schedule(static)
        for (size_t done = 0; done < count; done += GS_LANES) {
            const int lanes = count - done < GS_LANES ? (int)(count - done) : GS_LANES;
            tile.width = gs_tile_width(lanes);
            tile.cached = 0;
            if (allocated)
                job(&tile, first + done, lanes, context);
        }
        gs_tile_destroy(&tile);
    }
    return out_of_memory ? gs_no_memory(error) : GS_OK;
}

void gs_row_load(double *row, const double *values, int count) {
    memcpy(row, values, (size_t)count * sizeof *row);
    for (int i = count; i < gs_tile_width(count); i++)
        row[i] = values[0];
}
