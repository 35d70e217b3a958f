/* Models that the calling program defines by its own functions. They see a pointer to each row, so
 * that the tile's layout stays private. */
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#include "api/spec.h"
#include "core/cpu.h"
#include "physics/motion/field.h"

typedef struct {
    gs_model model;
    gs_flows_spec spec;
    char *names[GS_MAX_VARIABLES];
} own_model;

static const gs_flows_spec *spec_of(const gs_model *model) {
    return &((const own_model *)model)->spec;
}

static void point_to_rows(const gs_model *model, const gs_row *rows, double **pointers) {
    for (int j = 0; j < model->nvariables; j++)
        pointers[j] = (double *)rows[j];
}

static void flow(const gs_model *model, gs_tile *tile, int piece, double t) {
    double *z[GS_MAX_VARIABLES];
    point_to_rows(model, tile->z, z);
    spec_of(model)->flow(spec_of(model)->context, piece, t, z, tile->width);
}

static void energy(const gs_model *model, gs_tile *tile, gs_row *H) {
    double *z[GS_MAX_VARIABLES];
    point_to_rows(model, tile->z, z);
    spec_of(model)->energy(spec_of(model)->context, (const double *const *)z, H[0], tile->width);
}

static void rates(const gs_model *model, gs_tile *tile, const gs_row *at, gs_row *rate) {
    double *z[GS_MAX_VARIABLES], *dz[GS_MAX_VARIABLES];
    point_to_rows(model, at, z);
    point_to_rows(model, rate, dz);
    spec_of(model)->rates(spec_of(model)->context, (const double *const *)z, dz, tile->width);
}

static void release(gs_model *model) {
    for (int j = 0; j < model->nvariables; j++)
        free(((own_model *)model)->names[j]);
}

static gs_status check(const gs_flows_spec *spec, gs_error *error) {
    if (!spec->energy)
        return gs_bad_input(error, "energy: it is missing");
    if (!spec->flow && !spec->rates)
        return gs_bad_input(error, "the model needs a flow, or rates, or both");
    if (spec->flow ? spec->pieces == 0 || spec->pieces > INT_MAX : spec->pieces != 0)
        return gs_bad_input(
            error, "pieces is %zu, but must be the number of pieces that flow takes", spec->pieces);
    return GS_OK;
}

GS_ANY_CPU gs_status gs_model_from_flows(const gs_flows_spec *given, gs_model **model,
                                         gs_error *error) {
    error = GS_ERROR_OR_SPARE(error);
    *model = NULL;
    GS_TRY(gs_cpu_check(error));
    gs_flows_spec spec;
    gs_scope scope = {0};
    GS_TRY(GS_SPEC_COPY(gs_flows_spec, context, &spec, given));
    GS_TRY(gs_variables_read(&scope, spec.variables, error));
    const int count = scope.nvariables;
    GS_TRY(check(&spec, error));

    own_model *own = calloc(1, sizeof *own);
    if (!own)
        return gs_no_memory(error);
    own->spec = spec;
    own->model = (gs_model){
        .nvariables = count,
        .ndynamic = count,
        .names = (const char *const *)own->names,
        .npieces = (int)spec.pieces,
        .flow = flow,
        .unsplit = "the model does not give its sub-flows",
        .rates = spec.rates ? rates : NULL,
        .ninvariants = 1,
        .invariants = energy,
        .release = release,
    };
    for (int j = 0; j < count; j++) {
        own->names[j] = strdup(spec.variables[j]);
        if (!own->names[j]) {
            gs_model_destroy(&own->model);
            return gs_no_memory(error);
        }
    }
    *model = &own->model;
    return GS_OK;
}
