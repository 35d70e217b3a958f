/* Chooses the general model that suits a species and a field, and lets the field improve it. */
#include "physics/motion/field.h"

#include <stdlib.h>

#include "physics/motion/general_models.h"

gs_status gs_check_fit_error(const gs_argument *arguments, int index, gs_error *error) {
    const double aim = arguments[index].number;
    if (!arguments[index].given || (aim >= 1e-9 && aim <= 1e-2))
        return GS_OK;
    return gs_bad_item(error, index, "fit_error is %g, but must lie between 1e-09 and 0.01", aim);
}

gs_status gs_field_check_motion(const gs_field_type *type, gs_motion motion, gs_error *error) {
    if (motion != GS_ORBIT || !type->flux_coordinates)
        return GS_OK;
    return gs_bad_input(
        error,
        "model = %s serves gyrocenters and field lines. A full orbit needs the field in "
        "real space, and beyond the plasma's edge: give the coils in [outside]",
        type->name);
}

gs_status gs_field_check_boundary(const gs_field_type *type, gs_boundary boundary,
                                  gs_error *error) {
    if (boundary != GS_BOUNDARY_NONE || !type->flux_coordinates)
        return GS_OK;
    return gs_bad_input(error, "model = %s has no field beyond s = 1, so particles stop there",
                        type->name);
}

gs_status gs_field_check_change(const gs_field *field, gs_motion motion, gs_error *error) {
    if (motion != GS_GYROCENTER || !field->advance_time || field->nonconservative)
        return GS_OK;
    return gs_bad_input(error, "a field that depends on t serves orbits alone, since the "
                               "gyrocenters' equations are those of a static one");
}

static void choose_orbit(const gs_field *field, const gs_species *species, gs_model *forms) {
    forms[0] = gs_orbit_model(field, species);
    forms[0].cartesian = forms;
    const bool meridional = field->electric && field->meridional_potential;
    if (field->advance_time || (field->electric && species->c > 0 && !meridional)) {
        gs_make_orbit_driven(forms);
        return;
    }
    if (field->cylindrical)
        gs_make_orbit_cylindrical(forms);
    if (field->orbit)
        field->orbit(forms);
    if (meridional)
        gs_add_potential_to_orbit(forms);
}

static void choose(const gs_field *field, const gs_species *species, gs_model forms[GS_FORMS]) {
    if (species->motion == GS_ORBIT) {
        choose_orbit(field, species, forms);
        return;
    }
    const bool lines = species->motion == GS_FIELDLINE;
    void (*improve)(gs_model *) = lines ? field->fieldline : field->gyrocenter;
    forms[0] = (lines ? gs_fieldline_model : gs_gyrocenter_model)(field, species);
    if (improve)
        improve(forms);
}

static void locate(const gs_model *model, gs_tile *tile, gs_row *flux) {
    GS_ROWS(x, GS_MAX_VARIABLES);
    gs_find_coordinates(model, tile, x);
    model->field->geometry->locate_anywhere(model->field->geometry, x, flux, tile->width);
}

/* Gyrocenters begin in flux coordinates. Orbits and field lines are in real space throughout. */
static void choose_with_outside(gs_field *field, const gs_species *species, gs_model *forms) {
    const bool staged = species->motion == GS_GYROCENTER;
    gs_model *outer = forms + (staged ? GS_OUTER_FORM : 0);
    choose(field->beyond, species, outer);
    for (gs_model *form = outer; form < outer + GS_FORMS; form++)
        form->flux = locate;
    gs_text_add(&field->beyond->notes, "%s", gs_text_string(&field->notes));
    gs_text_add(&field->beyond->warnings, "%s", gs_text_string(&field->warnings));
    if (!staged)
        return;
    choose(field, species, forms + GS_INNER_FORM);
    gs_join_stages(forms, field->geometry);
    gs_text_add(
        &forms->notes,
        "at the edge, or near the wall, a gyrocenter is handed over to that field, and to rk4p\n");
}

static void add_notes(gs_field *field, const gs_species *species, gs_model *model) {
    if (model->motion == GS_FIELDLINE && field->advance_time && !field->nonconservative)
        gs_text_add(&model->notes, "the field lines are those of t = 0\n");
    if (model->motion == GS_ORBIT && model->c > 0 && field->electric)
        gs_text_add(&model->notes, "with relativity and an electric field, the splitting is "
                                   "reversible but not Poisson\n");
    if (model->time_dependent)
        gs_text_add(&model->notes, "%s, so drift is the error in the energy less the work\n",
                    field->nonconservative ? "E has no potential" : "the field changes in time");
    if (field->domain.guessed && model->boundary == GS_BOUNDARY_NONE)
        gs_text_add(&field->warnings,
                    "%s go where the file has no psi, and the field there is only a smooth guess\n",
                    model->wall ? "the wall may let particles" : "boundary = none lets particles");
    const double *axis = field->geometry ? field->geometry->axis : NULL;
    const gs_side side = axis && model->wall && model->boundary == GS_BOUNDARY_NONE
                             ? gs_wall_side(model->wall, (const double[]){axis[0], 0, axis[1]})
                             : GS_INSIDE;
    /* One open plate among several parts leaves the whole without sides. */
    if (side == GS_OUTSIDE || (side == GS_NO_SIDE && !gs_wall_parts(model->wall)->count))
        gs_text_add(
            &field->warnings,
            "the wall does not enclose the plasma, but replaces its limiter or edge, so what "
            "passes by is not stopped. A sector is repeated only if that closes it%s\n",
            model->flux ? "" : "; with boundary = edge, the edge stops particles too");
    if (species->wall && !model->wall)
        gs_text_add(&field->warnings, "with boundary = none, the wall stops nothing\n");
}

gs_status gs_model_in_field(gs_field *field, const gs_species *species, gs_model **model,
                            gs_error *error) {
    const gs_status status = species->motion == GS_GYROCENTER && species->charge == 0
                                 ? gs_bad_input(error, "a gyrocenter needs a charge that is not 0")
                                 : gs_field_check_change(field, species->motion, error);
    *model =
        status == GS_OK ? calloc(field->beyond ? GS_STAGED_FORMS : GS_FORMS, sizeof **model) : NULL;
    if (!*model) {
        gs_field_destroy(field);
        return status == GS_OK ? gs_no_memory(error) : status;
    }
    if (field->beyond)
        choose_with_outside(field, species, *model);
    else
        choose(field, species, *model);
    (*model)->owned_field = field;
    add_notes((gs_field *)(*model)->field, species, *model);
    return GS_OK;
}
