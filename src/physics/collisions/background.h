/* The background plasma: Maxwellian electrons and ions, which the particles do not change. */
#ifndef GS_PHYSICS_COLLISIONS_BACKGROUND_H
#define GS_PHYSICS_COLLISIONS_BACKGROUND_H

#include "physics/motion/expression.h"

#define GS_MAX_IONS 8
#define GS_HOTTEST 1e-9 /* J, or 6 GeV */
#define GS_DENSEST 1e34 /* m^-3 */

/* A table that ends so near to the axis or the edge, as one of cells' centres does, holds its value
 * from there. */
#define GS_TABLE_GAP 0.05

/* Rows of the profiles, in m^-3 and J. */
enum {
    GS_NE,
    GS_TE,
    GS_TI,
    GS_PROFILES
};

extern const char *const gs_profile_names[GS_PROFILES];

typedef struct {
    double mass, charge;
    double per_electron; /* its density over ne */
} gs_ion;

/* It starts as {0}, and is given its ions and then a table or a formula for each profile. */
typedef struct {
    int nions;
    gs_ion ions[GS_MAX_IONS];

    size_t nrows;
    double (*table)[1 + GS_PROFILES]; /* rho, which increases, and the profiles */
    gs_expression *label;             /* the user's own rho, for the table; optional */

    gs_expression *formulas;
    gs_program *in_rho[GS_PROFILES]; /* each formula again, if it depends on rho alone */
} gs_background;

/* Takes each ion's `per_electron` for its share of the ions, and makes the plasma neutral. */
void gs_background_neutralise(gs_background *background);

gs_status gs_background_add_formula(gs_background *background, int profile, const gs_model *model,
                                    const char *text, const gs_scope *names, gs_error *error);

/* Copies the rows. Their rho is that of `names`, if they define one, or else the field's. */
gs_status gs_background_set_table(gs_background *background, const gs_model *model,
                                  const double *rows, size_t count, const gs_scope *names,
                                  gs_error *error);

void gs_background_release(gs_background *background);

int gs_background_work_rows(const gs_background *background);

/* Compiles a formula in rho alone. A constant or definition of that name hides the variable. */
gs_status gs_program_in_rho(const char *text, const gs_scope *names, gs_program **program,
                            gs_error *error);

/* The first tells whether the profiles are functions of rho alone. If so, the second evaluates them
 * as they were given, with NaN beyond a table. */
bool gs_background_is_layered(const gs_background *background);
void gs_background_in_rho(const gs_background *background, const double *rho, gs_row *profiles,
                          gs_row *work, int width);

/* Evaluates the profiles at the centre, in the first GS_VECTOR lanes. Returns false if they are not
 * functions of rho alone, or if memory runs out. */
bool gs_background_at_centre(const gs_background *background, gs_row *profiles);

/* The profiles at tile->z. ne is 0 outside the plasma. Inside it, one that is negative or not
 * defined is NaN. */
void gs_background_at(const gs_background *background, const gs_model *model, gs_tile *tile,
                      double t, gs_row *profiles, gs_row *work);

static inline bool gs_plasma_is_there(const gs_row *profiles, int lane) {
    return profiles[GS_NE][lane] > 0 && profiles[GS_TE][lane] > 0 && profiles[GS_TI][lane] > 0;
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

/* Refuses a profile whose largest value no plasma has, as when a unit is missing. */
gs_status gs_profile_check(int profile, double largest, gs_error *error);

#endif
