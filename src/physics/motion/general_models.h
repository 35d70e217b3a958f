/* The models that serve any field: full orbits, gyrocenters and field lines. A field may replace
 * parts of them with faster or more exact ones of its own. */
#ifndef GS_PHYSICS_MOTION_GENERAL_MODELS_H
#define GS_PHYSICS_MOTION_GENERAL_MODELS_H

#include "physics/motion/field.h"

/* The three general models, and the members that they have in common. */
gs_model gs_orbit_model(const gs_field *field, const gs_species *species);
gs_model gs_gyrocenter_model(const gs_field *field, const gs_species *species);
gs_model gs_fieldline_model(const gs_field *field, const gs_species *species);
gs_model gs_model_of(const gs_field *field, const gs_species *species);

/* Gives the general orbit model in forms[0] a cylindrical state, and keeps its Cartesian form in
 * forms[1] for the Boris method. */
void gs_make_orbit_cylindrical(gs_model forms[2]);

/* Adds a tokamak's potential to both those forms. forms[2] keeps the first as it was. */
#define GS_FORMS 3

/* stages.c: given the forms of a model in flux coordinates from GS_INNER_FORM on, and of one in
 * real space from GS_OUTER_FORM on, makes the first forms the models that have those as their
 * stages. `surfaces` are those of the flux coordinates. */
enum {
    GS_INNER_FORM = GS_FORMS,
    GS_OUTER_FORM = 2 * GS_FORMS,
    GS_STAGED_FORMS = 3 * GS_FORMS
};
void gs_join_stages(gs_model forms[GS_STAGED_FORMS], const gs_geometry *surfaces);

#define GS_HAS_POTENTIAL (1U << 8) /* a bit of tile->cached, above the magnetic model's own */
void gs_add_potential_to_orbit(gs_model forms[GS_FORMS]);

/* Extends the general orbit model to a field that changes in time, or to E with relativity. */
void gs_make_orbit_driven(gs_model *model);

/* Fills in the rates of GS_T and GS_WORK, once dz has those of the position. */
void gs_driven_rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz);

/* One lane of an orbit's rates at the velocity v. E may be the rows of the acceleration. */
GS_INLINE void gs_orbit_rates(gs_row *dz, double vx, double vy, double vz, const gs_row *B,
                              const gs_row *E, double k, ptrdiff_t i) {
    const double Bx = B[0][i], By = B[1][i], Bz = B[2][i];
    dz[GS_X][i] = vx;
    dz[GS_Y][i] = vy;
    dz[GS_Z][i] = vz;
    dz[GS_VX][i] = k * (E[0][i] + vy * Bz - vz * By);
    dz[GS_VY][i] = k * (E[1][i] + vz * Bx - vx * Bz);
    dz[GS_VZ][i] = k * (E[2][i] + vx * By - vy * Bx);
}

#endif
