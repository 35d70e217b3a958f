#include "methods/method.h"

#include <stdlib.h>
#include <strings.h>

#include "physics/motion/relativity.h"

extern const gs_method gs_epi1, gs_epi2, gs_epi4a, gs_epi4b, gs_epi6, gs_epig;
extern const gs_method gs_lobatto4, gs_lobatto6, gs_rk4, gs_rk4p, gs_boris;

const gs_method *const gs_methods[] = {
    &gs_epi1,     &gs_epi2,     &gs_epi4a, &gs_epi4b, &gs_epi6,  &gs_epig,
    &gs_lobatto4, &gs_lobatto6, &gs_rk4,   &gs_rk4p,  &gs_boris, NULL,
};

gs_status gs_method_find(const char *name, const gs_method **method, gs_error *error) {
    const char *names[GS_COUNT(gs_methods)];
    int count = 0;
    for (; gs_methods[count]; count++) {
        const gs_method *m = *method = gs_methods[count];
        names[count] = m->name;
        if (strcasecmp(name, m->name) == 0 || (m->alias && strcasecmp(name, m->alias) == 0))
            return GS_OK;
    }
    gs_error_set(error, -1, "there is no method '%.60s'", name);
    gs_error_suggest(error, name, names, count);
    return GS_BAD_INPUT;
}

const gs_method *gs_method_default(const gs_model *model) {
    if (model->canonical) /* a tokamak's wide orbits would need very short steps of epig */
        return model->flux ? &gs_epig : &gs_epi2;
    if (model->motion == GS_FIELDLINE)
        return &gs_rk4;
    return model->npieces == 0 && model->motion == GS_GYROCENTER ? &gs_rk4p : &gs_epi4b;
}

/* Why the method cannot step the model, or NULL if it can. */
static const char *obstacle(const gs_method *method, const gs_model *model) {
    switch (method->needs) {
    case GS_NEEDS_SPLITTING:
        return model->npieces > 0 ? NULL : model->unsplit;
    case GS_NEEDS_RATES:
        return model->rates ? NULL : "the model does not give its rates of change";
    case GS_NEEDS_CARTESIAN:
        return model->cartesian ? NULL : "it pushes full orbits in a field, and nothing else";
    case GS_NEEDS_CANONICAL:
        return model->canonical ? NULL
                                : "it pushes gyrocenters in a stellarator or an unperturbed "
                                  "tokamak, and nothing else";
    case GS_NEEDS_GRADIENTS:
        return model->rates && model->gradients ? NULL
                                                : "the model does not give the gradient of H";
    }
    return NULL;
}

gs_status gs_method_match(const gs_method *method, const gs_model *model, const gs_model **stepped,
                          gs_error *error) {
    const char *reason = obstacle(method, model);
    if (!reason) {
        *stepped = method->needs == GS_NEEDS_CARTESIAN   ? model->cartesian
                   : method->needs == GS_NEEDS_CANONICAL ? model->canonical
                                                         : model;
        return GS_OK;
    }
    gs_text others = {0};
    for (const gs_method *const *m = gs_methods; *m; m++)
        if (!obstacle(*m, model) || gs_method_needs_boozer(*m, model))
            gs_text_add(&others, "%s%s", others.length ? ", " : "", (*m)->name);
    gs_error_set(error, -1, "%s cannot be used: %.700s. The methods that work here are %s",
                 method->name, reason, gs_text_string(&others));
    gs_text_free(&others);
    return GS_BAD_INPUT;
}

/* A method samples the equations only at points, and may jump a singular plane. That fails. */
static void step_between_planes(gs_stepper *stepper) {
    GS_ROWS(before, 3);
    gs_row *x = stepper->tile.z;
    const bool *impassable = stepper->model->impassable;
    const int width = stepper->tile.width;
    for (int j = 0; j < 3; j++)
        if (impassable[j])
            GS_EACH_LANE (i, width)
                before[j][i] = x[j][i];
    stepper->method->step(stepper);
    for (int j = 0; j < 3; j++)
        if (impassable[j])
            GS_EACH_LANE (i, width) {
                const double after = x[j][i];
                x[j][i] = after * before[j][i] > 0 ? after : NAN;
            }
}

gs_status gs_stepper_create(gs_stepper *stepper, const gs_method *method, const gs_model *model,
                            double dt, gs_error *error) {
    const int nscratch = method->scratch_states * model->nvariables;
    *stepper = (gs_stepper){.method = method, .model = model, .dt = dt};
    const bool planes = model->impassable[0] || model->impassable[1] || model->impassable[2];
    stepper->step = planes ? step_between_planes : method->step;
    stepper->scratch = gs_rows_allocate(nscratch + model->ninvariants + 3);
    if (!stepper->scratch || !gs_tile_create(&stepper->tile, model)) {
        gs_stepper_destroy(stepper);
        return gs_no_memory(error);
    }
    stepper->initial = stepper->scratch + nscratch;
    stepper->tile.energy = stepper->initial[0];
    stepper->unprojected = stepper->initial + model->ninvariants;
    stepper->gyration = stepper->unprojected[1];
    stepper->tile.pace = model->constant_gamma ? stepper->unprojected[2] : NULL;
    return GS_OK;
}

static void step_in_parts(gs_stepper *stepper) {
    const double dt = stepper->dt;
    stepper->dt /= stepper->parts;
    for (int k = 0; k < stepper->parts; k++)
        stepper->method->step(stepper);
    stepper->dt = dt;
}

void gs_stepper_divide(gs_stepper *stepper, int parts) {
    stepper->parts = parts;
    if (parts > 1)
        stepper->step = step_in_parts;
}

void gs_stepper_update_pace(gs_stepper *stepper) {
    const double per_rest = gs_per_rest_energy(stepper->model), *own = stepper->own_pace;
    double *pace = stepper->unprojected[2];
    stepper->tile.pace = stepper->model->constant_gamma ? pace : own;
    if (!stepper->model->constant_gamma)
        return;
    GS_EACH_LANE (i, stepper->tile.width)
        pace[i] = 1 / gs_lorentz(stepper->tile.energy[i], per_rest);
    if (own)
        GS_EACH_LANE (i, stepper->tile.width)
            pace[i] *= own[i];
}

void gs_stepper_destroy(gs_stepper *stepper) {
    free(stepper->scratch);
    gs_tile_destroy(&stepper->tile);
    *stepper = (gs_stepper){0};
}
