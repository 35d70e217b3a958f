#include "physics/collisions/background.h"

#include <stdlib.h>

#include "core/constants.h"
#include "core/vmath.h"
#include "physics/motion/cylinder.h"

/* A profile may fall to 0 at the edge, where the rates would have no bound. */
#define COLDEST (0.01 * GS_ELEMENTARY)

const gs_observable gs_profile_kinds[GS_PROFILES] = {
    [GS_NE] = {"ne", GS_DENSITY},
    [GS_TE] = {"Te", GS_ENERGY},
    [GS_TI] = {"Ti", GS_ENERGY},
    [GS_ZEFF] = {"Zeff", GS_PURE_NUMBER},
    [GS_ROTATION] = {"rotation", GS_FREQUENCY},
    [GS_PLASMA_POTENTIAL] = {"potential", GS_POTENTIAL},
};

void gs_background_release(gs_background *b) {
    free(b->table);
    gs_expression_destroy(b->label);
    gs_expression_destroy(b->formulas);
    for (int p = 0; p < GS_PROFILES; p++)
        gs_program_destroy(b->sources[p].in_radii);
    *b = (gs_background){0};
}

int gs_background_work_rows(const gs_background *b) {
    int rows = (int)fmax(gs_expression_work_rows(b->label), gs_expression_work_rows(b->formulas));
    for (const gs_profile_source *s = b->sources; s < b->sources + GS_PROFILES; s++)
        rows = (int)fmax(rows, s->in_radii ? gs_program_work_rows(s->in_radii) : 0);
    return rows;
}

/* Functions of the radii */

gs_scope gs_scope_of_radii(const gs_scope *names, const char *variables[GS_RADII]) {
    static const gs_measure measures[GS_RADII] = {GS_PURE_NUMBER, GS_PURE_NUMBER, GS_PURE_NUMBER,
                                                  GS_PURE_NUMBER, GS_PURE_NUMBER};
    gs_scope scope = *names;
    for (int k = 0; k < GS_RADII; k++)
        variables[k] =
            gs_scope_defines(names, gs_observables[k].name) ? "" : gs_observables[k].name;
    scope.variables = variables;
    scope.measures = measures;
    scope.nvariables = GS_RADII;
    return scope;
}

void gs_formula_in_rho(const gs_program *program, const gs_geometry *geometry, const double *rho,
                       double *values, gs_row *work, int width) {
    GS_ROWS(radii, GS_RADII);
    gs_rows_copy(radii, (const gs_row *)rho, 1, width);
    if (gs_program_uses_any(program, GS_RHO + 1))
        gs_complete_radii(geometry, radii, width);
    gs_program_run(program, radii, (gs_row *)values, work, width);
}

bool gs_background_is_layered(const gs_background *b) {
    bool layered = true;
    for (const gs_profile_source *s = b->sources; s < b->sources + GS_PROFILES; s++)
        layered &= !s->formula || s->in_radii;
    return layered;
}

bool gs_background_find_row(const gs_background *b, double radius, size_t *row) {
    size_t low = 0, high = b->nrows - 1;
    const double first = b->table[low][0], last = b->table[high][0];
    while (high - low > 1) {
        const size_t middle = (low + high) / 2;
        *(b->table[middle][0] <= radius ? &low : &high) = middle;
    }
    *row = low;
    return (radius >= first || first <= GS_TABLE_GAP) &&
           (radius <= last || last >= b->table_edge - GS_TABLE_GAP);
}

/* The interpolation is linear, so that nothing overshoots at a pedestal. */
static void interpolate(const gs_background *b, const double *radius, gs_row *profiles, int width) {
    const double *below[GS_LANES];
    gs_row share;
    for (int i = 0; i < width; i++) {
        size_t row;
        const bool covered = gs_background_find_row(b, radius[i], &row);
        const double *at = below[i] = b->table[row];
        const double part = (radius[i] - at[0]) / (b->table[row + 1][0] - at[0]);
        share[i] = covered ? gs_min(1, gs_max(0, part)) : NAN;
    }
    for (int p = 0; p < GS_PROFILES; p++)
        for (int i = 0; b->sources[p].tabulated && i < width; i++)
            profiles[p][i] =
                (1 - share[i]) * below[i][1 + p] + share[i] * below[i][2 + GS_PROFILES + p];
}

void gs_imply_rotation(const gs_geometry *geometry, const double *rho, double *rotation,
                       int width) {
    GS_ROWS(flux, 1) = {{0}};
    GS_ROWS(Phi, 2);
    GS_EACH_LANE (i, width)
        flux[0][i] = rho[i] * rho[i];
    gs_radial_at(geometry->equilibrium->flux_potential, flux[0], 1, Phi, width);
    gs_psi_slope(geometry, flux[0], rotation, width);
    GS_EACH_LANE (i, width)
        rotation[i] = Phi[1][i] / rotation[i];
}

/* `label` is the user's own radius of the table, or NULL. */
static void evaluate(const gs_background *b, const double *rho, const double *label,
                     gs_row *profiles, gs_row *work, int width) {
    GS_ROWS(radii, GS_RADII);
    gs_rows_copy(radii, (const gs_row *)rho, 1, width);
    if (b->radius != GS_RHO && !label)
        gs_complete_radii(b->geometry, radii, width);
    gs_row_fill(profiles[GS_ROTATION], 0, width);
    if (b->table)
        interpolate(b, label ? label : radii[b->radius], profiles, width);
    for (int p = 0; p < GS_PROFILES; p++)
        if (b->sources[p].in_radii)
            gs_formula_in_rho(b->sources[p].in_radii, b->geometry, rho, profiles[p], work, width);
    if (gs_background_rotates(b) && !gs_profile_is_given(b, GS_ROTATION) &&
        b->geometry->equilibrium->flux_potential)
        gs_imply_rotation(b->geometry, rho, profiles[GS_ROTATION], width);
}

void gs_background_in_rho(const gs_background *b, const double *rho, gs_row *profiles, gs_row *work,
                          int width) {
    evaluate(b, rho, b->label ? rho : NULL, profiles, work, width);
}

/* The ions */

/* With n electrons left over, an impurity's density n_Z gives them the scattering
 * Z^2 n_Z + Z_main (n - Z n_Z). It can be neither negative, nor take more than all of them. */
static void find_impurity(const gs_background *b, gs_row *profiles, double *left,
                          const double *scattering, int width) {
    const double Z = b->ions[b->impurity].charge / GS_ELEMENTARY, Z_main = gs_main_charge(b);
    GS_EACH_LANE (i, width) {
        const double wanted = profiles[GS_ZEFF][i] * profiles[GS_NE][i] - scattering[i];
        const double taken = gs_min(left[i], gs_max(0, (wanted - Z_main * left[i]) / (Z - Z_main)));
        profiles[GS_NI + b->impurity][i] = taken / Z;
        left[i] -= taken;
    }
}

static void add_scattering(const gs_ion *ion, const double *density, double *sum, int width) {
    const double Z = ion->charge / GS_ELEMENTARY;
    GS_EACH_LANE (i, width)
        sum[i] += Z * Z * density[i];
}

void gs_background_find_ions(const gs_background *b, gs_row *profiles, int width) {
    GS_ROWS(left, 1);               /* the electrons that no ion has yet made neutral */
    GS_ROWS(scattering, 1) = {{0}}; /* the sum of n Z^2 */
    gs_row *densities = profiles + GS_NI;
    gs_rows_copy(left, profiles + GS_NE, 1, width);
    int k = 0;
    for (; k < b->nions && gs_profile_is_given(b, GS_NI + k); k++) {
        const double Z = b->ions[k].charge / GS_ELEMENTARY;
        add_scattering(&b->ions[k], densities[k], scattering[0], width);
        GS_EACH_LANE (i, width)
            left[0][i] = gs_max(0, left[0][i] - Z * densities[k][i]);
    }
    if (b->impurity)
        find_impurity(b, profiles, left[0], scattering[0], width);
    for (; k < b->nions; k++) {
        const double share = b->ions[k].per_electron;
        if (k == 0 || k != b->impurity)
            GS_EACH_LANE (i, width)
                densities[k][i] = share * left[0][i];
        add_scattering(&b->ions[k], densities[k], scattering[0], width);
    }
    GS_EACH_LANE (i, width)
        profiles[GS_ZEFF][i] = scattering[0][i] / gs_max(DBL_MIN, profiles[GS_NE][i]);
}

double gs_main_charge(const gs_background *b) {
    double Z = 0;
    for (const gs_ion *ion = b->ions; ion < b->ions + b->nions; ion++)
        Z += ion->per_electron * pow(ion->charge / GS_ELEMENTARY, 2);
    return Z;
}

bool gs_background_at_centre(const gs_background *b, gs_row *profiles) {
    gs_row *rows =
        gs_background_is_layered(b) ? gs_rows_allocate(1 + gs_background_work_rows(b)) : NULL;
    if (!rows)
        return false;
    const double first = b->table ? b->table[0][0] : 0;
    const bool own = b->label || b->radius == GS_RHO;
    gs_row_fill(rows[0], own ? first : gs_rho_at(b->geometry, b->radius, first + 1e-12), GS_VECTOR);
    gs_background_in_rho(b, rows[0], profiles, rows + 1, GS_VECTOR);
    gs_background_find_ions(b, profiles, GS_VECTOR);
    free(rows);
    return true;
}

/* At the particles */

/* How far each lane is beyond the plasma. The position x is read only if that goes past rho = 1. */
static void find_beyond(const gs_background *b, const gs_row *x, const double *rho, double *beyond,
                        int width) {
    GS_ROWS(R, 1);
    GS_ROWS(level, 3);
    GS_EACH_LANE (i, width)
        beyond[i] = rho[i] - b->edge;
    if (b->edge <= 1)
        return;
    gs_major_radius(x, R[0], width);
    b->geometry->level(b->geometry, R[0], x[GS_Z], 1, level, width);
    GS_EACH_LANE (i, width) { /* a private flux region has none */
        const double known = beyond[i];
        beyond[i] = ((rho[i] > 1) & (level[GS_VALUE][i] < 1)) ? 1 : known;
    }
}

/* Without flux surfaces the plasma has no edge, and both results stay 0. */
static void find_rho(const gs_background *b, const gs_model *model, gs_tile *tile, double *rho,
                     double *beyond) {
    GS_ROWS(z, GS_MAX_VARIABLES);
    GS_ROWS(observed, GS_OBSERVABLES);
    if (!b->geometry)
        return;
    if (!model->observe)
        gs_find_coordinates(model, tile, z);
    gs_observe(model, tile, z, 1U << GS_SEE_RHO, observed);
    gs_rows_copy((gs_row *)rho, observed + GS_SEE_RHO, 1, tile->width);
    find_beyond(b, z, rho, beyond, tile->width);
}

/* Empties the lanes beyond the plasma, marks impossible values, and adds the ions. */
static void complete(const gs_background *b, const double *beyond, gs_row *profiles, int width) {
    for (int p = GS_ROTATION; p >= 0; p--) {
        const double outside = p == GS_TE || p == GS_TI ? COLDEST : 0;
        const double lowest = p == GS_ROTATION ? -DBL_MAX : 0, least = lowest + outside;
        if (p == GS_ROTATION || gs_profile_is_given(b, p))
            GS_EACH_LANE (i, width) {
                const double value = profiles[p][i],
                             density = beyond[i] > 0 ? 0 : profiles[GS_NE][i];
                const double valid =
                    value >= lowest && value <= DBL_MAX ? gs_max(value, least) : NAN;
                profiles[p][i] = density == 0 ? outside : valid;
            }
    }
    gs_background_find_ions(b, profiles, width);
}

void gs_background_at_points(const gs_background *b, const gs_row *x, double *rho, gs_row *profiles,
                             gs_row *work, int width) {
    GS_ROWS(flux, GS_FLUX_ROWS);
    GS_ROWS(beyond, 1);
    if (b->geometry->locate) {
        b->geometry->locate(b->geometry, x, flux, width);
        GS_EACH_LANE (i, width)
            rho[i] = flux[0][i] < 1 ? sqrt(flux[0][i]) : GS_FARTHEST;
    } else {
        b->geometry->rho(b->geometry, x, rho, width);
    }
    find_beyond(b, x, rho, beyond[0], width);
    evaluate(b, rho, NULL, profiles, work, width);
    complete(b, beyond[0], profiles, width);
}

void gs_background_at(const gs_background *b, const gs_model *model, gs_tile *tile,
                      const gs_evaluation *now, gs_row *profiles, gs_row *work) {
    GS_ROWS(rho, 2) = {{0}}; /* the field's, and the user's own */
    GS_ROWS(beyond, 1) = {{0}};
    const int width = tile->width;
    find_rho(b, model, tile, rho[0], beyond[0]);
    if (b->label) {
        const double edge = fmax(1, b->table[b->nrows - 1][0]);
        gs_expression_run(b->label, model, tile, now, work);
        GS_EACH_LANE (i, width) {
            rho[1][i] = work[0][i];
            beyond[0][i] = gs_max(work[0][i] - edge, beyond[0][i]);
        }
    }
    evaluate(b, rho[0], b->label ? rho[1] : NULL, profiles, work, width);
    if (!gs_background_is_layered(b)) {
        gs_expression_run(b->formulas, model, tile, now, work);
        for (int p = 0; p < GS_PROFILES; p++)
            if (b->sources[p].formula)
                gs_rows_copy(profiles + p, work + b->sources[p].formula - 1, 1, width);
    }
    complete(b, beyond[0], profiles, width);
}

bool gs_may_cross_once(const gs_background *b, const gs_model *model) {
    return model->field->transit == 0 && (b->table || gs_expression_varies(b->formulas));
}

gs_status gs_profile_check(int profile, double largest, gs_error *error) {
    const char *name = gs_profile_kinds[profile].name;
    if (profile == GS_NE && largest > GS_DENSEST)
        return gs_bad_input(error, "ne reaches %g m^-3, which no plasma does", largest);
    if (profile != GS_NE && largest > GS_HOTTEST)
        return gs_bad_input(error,
                            "%s reaches %g, which must be in eV or keV, but a temperature without "
                            "a unit is in joules",
                            name, largest);
    if (profile != GS_NE && largest <= COLDEST)
        return gs_bad_input(error, "%s is at most %g eV, which is too cold for a plasma", name,
                            largest / GS_ELEMENTARY);
    return GS_OK;
}
