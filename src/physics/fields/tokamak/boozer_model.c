/* A tokamak's gyrocenters in two stages: Boozer coordinates, in which they split, and then R and Z.
 * Users see the tokamak's own radii and angle in both. */
#include <stdlib.h>

#include "physics/fields/boozer/motion.h"
#include "physics/fields/tokamak/tokamak.h"
#include "physics/fields/wave/wave.h"
#include "physics/motion/general_models.h"
#include "physics/motion/observe.h"

static void observe(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed) {
    GS_ROWS(rows, GS_MAX_VARIABLES);
    const double scale = model->boozer->psi_n_per_chi;
    gs_boozer_observe(model, tile, wanted & ~(1U << GS_SEE_THETA), observed);
    if (wanted & GS_SEE_RADII) {
        gs_profiles_at(model->boozer, observed[GS_SEE_BOOZER_R], rows, 0, tile->width);
        GS_EACH_LANE (i, tile->width)
            observed[GS_SEE_RHO][i] = sqrt(scale * rows[GS_CHI][i]);
    }
    if (wanted & 1U << GS_SEE_THETA) {
        gs_find_coordinates(model, tile, rows);
        gs_observe_theta(model->field->geometry, rows, observed[GS_SEE_THETA], tile->width);
    }
}

gs_status gs_tokamak_in_boozer(const gs_model *plain, gs_model **staged, gs_error *error) {
    gs_field *boozer;
    GS_TRY(gs_tokamak_fit((const gs_tokamak *)plain->field, &boozer, error));
    gs_model *forms = *staged = calloc(GS_STAGED_FORMS, sizeof *forms);
    if (!forms) {
        gs_field_destroy(boozer);
        return gs_no_memory(error);
    }
    gs_model *inner = forms + GS_INNER_FORM, *outer = forms + GS_OUTER_FORM;
    *outer = *plain;
    outer->notes = (gs_text){0};
    outer->owned_field = NULL;
    outer->in_boozer = NULL;
    *inner = *outer;
    inner->cylindrical = false;
    inner->boozer = (const gs_boozer_field *)boozer;
    gs_boozer_gyrocenter(inner);
    for (int k = 0; k < 2; k++) {
        inner[k].flux = NULL;
        inner[k].observe = observe;
    }
    gs_join_stages(forms, boozer->geometry);
    outer->return_rho = gs_boozer_surface_at(inner->boozer, GS_WAVE_END).rho;
    forms->owned_field = boozer;
    gs_text_add(&forms->notes, "%s%s", gs_text_string(&plain->notes),
                gs_text_string(&boozer->notes));
    gs_text_add(&forms->notes,
                "beyond that, or near the wall, a gyrocenter is handed over to rk4p in R and Z\n");
    return GS_OK;
}
