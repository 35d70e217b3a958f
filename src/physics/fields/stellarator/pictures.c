/* What a plot of a stellarator needs, as arrays for the history. */
#include "core/vmath.h"
#include "physics/fields/stellarator/stellarator.h"

#define THETAS 64
_Static_assert(THETAS == GS_LANES, "a ring is drawn as one tile");
#define ZETAS 32    /* in a period */
#define SURFACES 11 /* in a cross-section, evenly spaced in rho from the axis to the edge */
#define SECTIONS 4  /* in a period */

static const double SHOWN[] = {0.25, 0.5, 1}; /* the s at which |B| is drawn */

gs_status gs_stellarator_draw(gs_boozer_field *self, gs_error *error) {
    gs_results *list = &self->geometry.pictures;
    const size_t shown = GS_COUNT(SHOWN);
    const gs_result sections = GS_ARRAY(GS_FLOAT64, SECTIONS, SURFACES, THETAS);
    gs_results_add(list, GS_ARRAY(GS_FLOAT64, shown), SHOWN, "stellarator/s");
    gs_results_add_real(list, "stellarator@periods", self->field.periods);
    gs_row *B =
        gs_results_add(list, GS_ARRAY(GS_FLOAT64, shown, ZETAS, THETAS), NULL, "stellarator/B");
    gs_row *R = gs_results_add(list, sections, NULL, "stellarator/R");
    gs_row *Z = gs_results_add(list, sections, NULL, "stellarator/Z");
    gs_row *area =
        gs_results_add(list, GS_ARRAY(GS_FLOAT64, ZETAS, THETAS), NULL, "stellarator/area");
    if (!B || !R || !Z || !area)
        return gs_no_memory(error);

    GS_ROWS(polar, 3);
    _Alignas(64) gs_map_rows shape;
    for (size_t j = 0; j < shown; j++)
        for (int k = 0; k < ZETAS; k++) {
            gs_boozer_map_ring(sqrt(SHOWN[j]), 2 * GS_PI * k / ZETAS / self->field.periods, polar);
            gs_mod_B_at(self, polar, 0, B++, THETAS);
        }
    for (int k = 0; k < ZETAS; k++) {
        gs_boozer_map_ring(1, 2 * GS_PI * k / ZETAS / self->field.periods, polar);
        gs_boozer_map_area(self, polar, area[k], THETAS);
    }
    for (int k = 0; k < SECTIONS; k++)
        for (int j = 0; j < SURFACES; j++) {
            gs_boozer_map_ring(j / (SURFACES - 1.0), 2 * GS_PI * k / SECTIONS / self->field.periods,
                               polar);
            gs_boozer_map_shape(self, polar, 0, shape, THETAS);
            gs_rows_copy(R++, shape[GS_MAP_R], 1, THETAS);
            gs_rows_copy(Z++, shape[GS_MAP_Z], 1, THETAS);
        }
    return GS_OK;
}
