/* The background plasma: Maxwellian electrons and ions, which the particles do not change. In a
 * torus it may rotate, and have a potential. */
#ifndef GS_PHYSICS_COLLISIONS_BACKGROUND_H
#define GS_PHYSICS_COLLISIONS_BACKGROUND_H

#include <math.h>

#include "core/constants.h"
#include "physics/motion/expression.h"

#define GS_MAX_IONS 8
#define GS_HOTTEST 1e-9 /* J, or 6 GeV */
#define GS_DENSEST 1e34 /* m^-3 */
#define GS_FARTHEST 2   /* the largest radius; a scrape-off layer ends well before it */
#define GS_PROFILE_NAME 16

/* A table that ends so near to the axis or the edge, as one of cells' centres does, holds its value
 * from there. */
#define GS_TABLE_GAP 0.05

/* Rows of the profiles, in SI. */
enum {
    GS_NE,
    GS_TE,
    GS_TI,
    GS_NI, /* the first ion's density, which the others' follow */
    GS_ZEFF = GS_NI + GS_MAX_IONS,
    GS_ROTATION,
    GS_PLASMA_POTENTIAL, /* it serves only to make the field's */
    GS_PROFILES
};

/* Of each profile but the ions' densities, whose names are the user's. */
extern const gs_observable gs_profile_kinds[GS_PROFILES];

static inline gs_measure gs_profile_measure(int profile) {
    return gs_profile_kinds[profile].name ? gs_profile_kinds[profile].measure : GS_DENSITY;
}

typedef struct {
    double mass, charge;
    /* For a main ion: its density over that of the electrons which the other ions leave. Those have
     * 0 here, and a density that is given, or follows from Z_eff. */
    double per_electron;
} gs_ion;

/* 1, 2 or 3 for H, D or T, and 0 for any other ion. */
static inline int gs_hydrogen_isotope(const gs_ion *ion) {
    const double nucleons = round(ion->mass / GS_AMU);
    return round(ion->charge / GS_ELEMENTARY) == 1 && nucleons <= 3 ? (int)nucleons : 0;
}

/* Where a profile comes from. With none of the three, it follows from the others. */
typedef struct {
    char name[GS_PROFILE_NAME]; /* of its key or column */
    bool tabulated;
    gs_program *in_radii; /* a formula that depends on the radii alone */
    int formula;          /* one more than its place among the background's `formulas` */
} gs_profile_source;

/* It starts with its geometry and its edge. */
typedef struct {
    const gs_geometry *geometry; /* NULL if the field has no flux surfaces */
    double edge;                 /* the rho at which the plasma ends */

    int nions;
    gs_ion ions[GS_MAX_IONS];
    int impurity; /* the last ion if that makes up Z_eff, and otherwise 0 */

    gs_profile_source sources[GS_PROFILES];

    size_t nrows;
    double (*table)[1 + GS_PROFILES]; /* a radius, which increases, and the profiles */
    int radius;                       /* which one that is */
    double table_edge;                /* the plasma's edge in that radius */
    gs_expression *label;             /* the user's own definition of it; optional */

    int nformulas;
    gs_expression *formulas; /* of the densities and the temperatures, in any variables */
} gs_background;

static inline bool gs_profile_is_given(const gs_background *b, int profile) {
    const gs_profile_source *source = &b->sources[profile];
    return source->tabulated || source->in_radii || source->formula;
}

/* In a tokamak a potential implies a rotation. */
static inline bool gs_background_rotates(const gs_background *b) {
    return gs_profile_is_given(b, GS_ROTATION) ||
           (gs_profile_is_given(b, GS_PLASMA_POTENTIAL) && b->geometry->axisymmetric);
}

/* That of a tokamak's potential, since a plasma that turns rigidly has dPhi/dpsi = Omega. */
void gs_imply_rotation(const gs_geometry *geometry, const double *rho, double *rotation, int width);

/* The row of the rotation among the profiles, or NULL if the plasma is at rest. */
static inline const double *gs_rotation_of(const gs_background *b, const gs_row *profiles) {
    return gs_background_rotates(b) ? profiles[GS_ROTATION] : NULL;
}

/* The Z_eff of the main ions alone. */
double gs_main_charge(const gs_background *background);

void gs_background_release(gs_background *background);

int gs_background_work_rows(const gs_background *background);

/* The scope `names` with the radii as its variables, but for those that it hides. It points to
 * `variables`. */
gs_scope gs_scope_of_radii(const gs_scope *names, const char *variables[GS_RADII]);

/* Evaluates a formula that was compiled in such a scope, at rho. The geometry may be NULL. */
void gs_formula_in_rho(const gs_program *program, const gs_geometry *geometry, const double *rho,
                       double *values, gs_row *work, int width);

/* The row of the table below a value of its radius, which is never the last. Returns false if the
 * table stops short of that value. */
bool gs_background_find_row(const gs_background *background, double radius, size_t *row);

/* The first tells whether the profiles are functions of rho alone. The second evaluates those that
 * are, as they were given, with NaN beyond a table. The third adds those that follow from them. */
bool gs_background_is_layered(const gs_background *background);
void gs_background_in_rho(const gs_background *background, const double *rho, gs_row *profiles,
                          gs_row *work, int width);
void gs_background_find_ions(const gs_background *background, gs_row *profiles, int width);

/* Evaluates all the profiles at the centre, in the first GS_VECTOR lanes. Returns false if they are
 * not functions of rho alone, or if memory runs out. */
bool gs_background_at_centre(const gs_background *background, gs_row *profiles);

/* The profiles at tile->z. ne is 0 outside the plasma. Inside it, one that is not defined, or
 * negative where it cannot be, is NaN. */
void gs_background_at(const gs_background *background, const gs_model *model, gs_tile *tile,
                      const gs_evaluation *now, gs_row *profiles, gs_row *work);

/* The same at Cartesian points, with their rho, for a plasma that depends on the field's rho alone.
 */
void gs_background_at_points(const gs_background *background, const gs_row *x, double *rho,
                             gs_row *profiles, gs_row *work, int width);

static inline bool gs_plasma_is_there(const gs_row *profiles, int lane) {
    return profiles[GS_NE][lane] > 0 && profiles[GS_TE][lane] > 0 && profiles[GS_TI][lane] > 0 &&
           isfinite(profiles[GS_ZEFF][lane] + profiles[GS_ROTATION][lane]);
}

/* Whether the plasma is there, with values that a plasma can have. A formula that lacks its unit is
 * refused at the starts, but only if some of them lie in the plasma. */
static inline bool gs_plasma_is_believable(const gs_row *profiles, int lane) {
    return gs_plasma_is_there(profiles, lane) && profiles[GS_NE][lane] <= GS_DENSEST &&
           profiles[GS_TE][lane] <= GS_HOTTEST && profiles[GS_TI][lane] <= GS_HOTTEST;
}

/* Whether a particle may pass through a part of the plasma just once, and so between two collisions
 * that the rates at its start would allow. In a torus it comes round again. */
bool gs_may_cross_once(const gs_background *background, const gs_model *model);

/* Refuses an ne, Te or Ti whose largest value no plasma has, as when a unit is missing. */
gs_status gs_profile_check(int profile, double largest, gs_error *error);

/* potential.c: the potential against rho^2, as it was given, or as the rotation implies it in a
 * tokamak. Sets `exists` to false if there is none, or if it is 0 everywhere. */
gs_status gs_background_find_potential(const gs_background *background, gs_radial_spline *potential,
                                       bool *exists, gs_error *error);

#endif
