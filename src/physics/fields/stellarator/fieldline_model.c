/* Field lines are straight in Boozer angles: (theta, zeta)' = (iota, 1) |B| / (G + iota I). The
 * state is (r, theta, zeta), so a line keeps its surface exactly. */
#include "physics/fields/boozer/motion.h"
#include "physics/fields/stellarator/stellarator.h"
#include "physics/motion/observe.h"

static void rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz) {
    GS_ROWS(B, 1);
    GS_ROWS(p, GS_PROFILE_ROWS);
    gs_mod_B_at(model->boozer, z, 0, B, tile->width);
    gs_profiles_at(model->boozer, z[GS_RADIUS], p, 0, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double r = z[GS_RADIUS][i], iota = p[GS_IOTA][i];
        dz[GS_RADIUS][i] = 0;
        dz[GS_ZETA][i] = B[0][i] / (p[GS_G][i] + iota * r * r * p[GS_I_PER_S][i]);
        dz[GS_THETA][i] = iota * dz[GS_ZETA][i];
    }
}

static bool escaped(const gs_model *model, gs_tile *tile, unsigned char *fates) {
    bool any = false;
    for (int i = 0; i < tile->width; i++) {
        fates[i] = tile->z[GS_RADIUS][i] < 1 ? GS_RUNNING : GS_STOPPED;
        any |= fates[i] != GS_RUNNING;
    }
    return any;
}

static void to_state(const gs_model *model, gs_tile *tile, gs_row *z) {
    gs_boozer_map_from_space(model->boozer, z, z, tile->width);
}

static void to_coordinates(const gs_model *model, gs_tile *tile, gs_row *z) {
    gs_boozer_map_to_space(model->boozer, z, z, tile->width);
}

static void flux(const gs_model *model, gs_tile *tile, gs_row *out) {
    gs_rows_copy(out, tile->z, 3, tile->width);
    gs_boozer_map_to_flux(out, tile->width);
}

static void observe(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed) {
    flux(model, tile, observed + GS_SEE_S);
    gs_rows_copy(observed + GS_SEE_RHO, tile->z + GS_RADIUS, 1, tile->width);
    if (wanted & 1U << GS_SEE_B)
        gs_mod_B_at(model->boozer, tile->z, 0, observed + GS_SEE_B, tile->width);
}

void gs_stellarator_fieldline(gs_model *model) {
    model->boozer = (const gs_boozer_field *)model->field;
    model->to_state = to_state;
    model->to_coordinates = to_coordinates;
    model->rates = rates;
    model->escaped = escaped;
    model->flux = flux;
    model->observe = observe;
}
