#include "physics/motion/field.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "physics/motion/cylinder.h"

void *gs_clone(const void *prototype, size_t size) {
    void *copy = malloc(size);
    return copy ? memcpy(copy, prototype, size) : NULL;
}

gs_status gs_field_clone(const gs_field *prototype, size_t size, gs_field **field,
                         gs_error *error) {
    *field = gs_clone(prototype, size);
    return *field ? GS_OK : gs_no_memory(error);
}

void gs_field_destroy(gs_field *field) {
    if (!field)
        return;
    if (field->release)
        field->release(field);
    gs_wall_destroy(field->domain.limiter);
    gs_text_free(&field->notes);
    gs_text_free(&field->warnings);
    free(field);
}

gs_model *gs_cartesian_clone(const gs_model *prototype) {
    gs_model *model = gs_clone(prototype, sizeof *prototype);
    if (model)
        model->cartesian = model;
    return model;
}

gs_status gs_field_check_motion(const gs_field_type *type, gs_motion motion, gs_error *error) {
    if (motion != GS_ORBIT || !type->flux_coordinates)
        return GS_OK;
    return gs_bad_input(
        error,
        "model = %s serves gyrocenters and field lines. A full orbit needs the field in "
        "real space, and beyond the plasma's edge: use model = coils",
        type->name);
}

gs_status gs_field_check_change(const gs_field *field, gs_motion motion, gs_error *error) {
    if (motion != GS_GYROCENTER || !field->advance_time || field->nonconservative)
        return GS_OK;
    return gs_bad_input(error, "a field that depends on t serves orbits alone, since the "
                               "gyrocenters' equations are those of a static one");
}

gs_status gs_field_check_boundary(const gs_field_type *type, gs_boundary boundary,
                                  gs_error *error) {
    if (boundary != GS_BOUNDARY_NONE || !type->flux_coordinates)
        return GS_OK;
    return gs_bad_input(error, "model = %s has no field beyond s = 1, so particles stop there",
                        type->name);
}

static bool escaped(const gs_model *model, gs_tile *tile, unsigned char *fates) {
    return model->field->domain.escaped(model->field, model->boundary, tile->z, model->cylindrical,
                                        fates, tile->width);
}

gs_model gs_model_of(const gs_field *field, const gs_species *species) {
    const bool walled = species->boundary == GS_BOUNDARY_WALL;
    const gs_boundary boundary = walled && species->wall ? GS_BOUNDARY_NONE : species->boundary;
    const gs_wall *own = walled ? field->domain.limiter : NULL;
    const gs_wall *wall =
        species->boundary != GS_BOUNDARY_NONE && species->wall ? species->wall : own;
    return (gs_model){
        .nwork = field->nwork,
        .field = field,
        .motion = species->motion,
        .mass = species->mass,
        .charge = species->charge,
        .charge_per_mass = species->charge / species->mass,
        .c = species->c,
        .paced = species->c > 0 && !field->electric,
        .boundary = boundary,
        .wall = wall,
        .wall_is_limiter = wall && !species->wall,
        .ninvariants = 1,
        .escaped = field->domain.escaped && (field->domain.gridded || boundary != GS_BOUNDARY_NONE)
                       ? escaped
                       : NULL,
    };
}

static gs_model *new_orbit(const gs_field *field, const gs_species *species) {
    if (field->advance_time || (field->electric && species->c > 0))
        return gs_driven_orbit(field, species);
    if (field->orbit)
        return field->orbit(field, species);
    if (field->cylindrical)
        return gs_cylinder_orbit(field, species);
    const gs_model general = gs_orbit_model(field, species);
    return gs_cartesian_clone(&general);
}

static gs_model *new_gyrocenter(const gs_field *field, const gs_species *species) {
    if (field->gyrocenter)
        return field->gyrocenter(field, species);
    const gs_model general = gs_gyrocenter_model(field, species);
    return gs_clone(&general, sizeof general);
}

static gs_model *new_fieldline(const gs_field *field, const gs_species *species) {
    const gs_model general = gs_fieldline_model(field, species);
    gs_model *model =
        field->fieldline ? field->fieldline(field, species) : gs_clone(&general, sizeof general);
    if (model && field->advance_time && !field->nonconservative)
        gs_text_add(&model->notes, "the field lines are those of t = 0\n");
    return model;
}

static void comment(gs_field *field, const gs_species *species, gs_model *model) {
    if (model->time_dependent)
        gs_text_add(&model->notes, "%s, so drift is the error in the energy less the work\n",
                    field->nonconservative ? "E has no potential" : "the field changes in time");
    if (field->domain.guessed && model->boundary == GS_BOUNDARY_NONE)
        gs_text_add(&field->warnings,
                    "%s go where the file has no psi, and the field there is only a smooth guess\n",
                    model->wall ? "the wall may let particles" : "boundary = none lets particles");
    const double *axis = field->geometry ? field->geometry->axis : NULL;
    if (axis && model->wall && model->boundary == GS_BOUNDARY_NONE &&
        gs_wall_side(model->wall, (const double[]){axis[0], 0, axis[1]}) != GS_INSIDE)
        gs_text_add(
            &field->warnings,
            "the wall does not enclose the plasma, but replaces its limiter or edge, so what "
            "passes by is not stopped. A sector is repeated only if that closes it; with "
            "boundary = edge, the edge stops particles too\n");
    if (species->wall && !model->wall)
        gs_text_add(&field->warnings, "with boundary = none, the wall stops nothing\n");
}

gs_status gs_model_in_field(gs_field *field, const gs_species *species, gs_model **model,
                            gs_error *error) {
    const bool gyrocenter = species->motion == GS_GYROCENTER;
    const gs_status status = gyrocenter && species->charge == 0
                                 ? gs_bad_input(error, "a gyrocenter needs a charge that is not 0")
                                 : gs_field_check_change(field, species->motion, error);
    if (status != GS_OK) {
        gs_field_destroy(field);
        return status;
    }
    *model = (gyrocenter                    ? new_gyrocenter
              : species->motion == GS_ORBIT ? new_orbit
                                            : new_fieldline)(field, species);
    if (!*model) {
        gs_field_destroy(field);
        return gs_no_memory(error);
    }
    (*model)->owned_field = field;
    comment(field, species, *model);
    return GS_OK;
}

gs_status gs_field_hand_over(gs_field *built, gs_status status, gs_field **field) {
    if (status == GS_OK)
        *field = built;
    else
        gs_field_destroy(built);
    return status;
}

gs_status gs_field_probe_at(const gs_field *field, const double x[3], double t, double B[3],
                            double E[3], gs_error *error) {
    gs_row *rows = gs_rows_allocate(10 + field->nwork);
    if (!rows)
        return gs_no_memory(error);
    gs_tile tile = {.width = GS_VECTOR, .z = rows, .time = rows[9], .work = rows + 10};
    gs_row_fill(rows[9], t, tile.width);
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], tile.width);
    field->evaluate(field, &tile, rows, rows + 3, rows + 6);
    for (int j = 0; j < 3; j++) {
        B[j] = rows[3 + j][0];
        E[j] = rows[6 + j][0];
    }
    free(rows);
    return GS_OK;
}

gs_status gs_field_check_point(const gs_field *field, const double x[3], gs_error *error) {
    GS_ROWS(rows, 3);
    unsigned char fates[GS_LANES];
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], GS_VECTOR);
    if (!field->domain.gridded ||
        !field->domain.escaped(field, GS_BOUNDARY_NONE, rows, false, fates, GS_VECTOR))
        return GS_OK;
    return gs_bad_input(error,
                        "(%g, %g, %g) is outside the field's grid; the point is x,y,z in metres",
                        x[0], x[1], x[2]);
}

gs_status gs_field_locate(const gs_field *field, const double x[3], double flux[GS_FLUX_ROWS],
                          gs_error *error) {
    GS_ROWS(rows, 3);
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], GS_VECTOR);
    field->geometry->locate(field->geometry, rows, rows, GS_VECTOR);
    for (int j = 0; j < GS_FLUX_ROWS; j++)
        flux[j] = rows[j][0];
    if (isnan(flux[0]))
        return gs_bad_input(error,
                            "(%g, %g, %g) is outside the plasma, and there is no field beyond "
                            "s = 1; the point is x,y,z in metres, after any rescaling",
                            x[0], x[1], x[2]);
    return GS_OK;
}
