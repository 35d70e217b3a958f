/* What a plot of a stellarator needs, as arrays for the history. */
#include "base/vmath.h"
#include "fields/stellarator/stellarator.h"

#define THETAS 64
_Static_assert(THETAS == GS_LANES, "a ring is drawn as one tile");
#define ZETAS 32    /* in a period */
#define SURFACES 11 /* in a cross-section, evenly spaced in rho from the axis to the edge */
#define SECTIONS 4  /* in a period */

static const double SHOWN[] = {0.25, 0.5, 1}; /* the s at which |B| is drawn */

gs_status gs_stellarator_draw(gs_stellarator *self, gs_error *error) {
    gs_arrays *list = &self->pictures;
    const size_t shown = GS_COUNT(SHOWN), section[] = {SECTIONS, SURFACES, THETAS};
    double *periods = gs_arrays_add(list, "periods", 0, NULL);
    double *s = gs_arrays_add(list, "s", 1, &shown);
    gs_row *B = (gs_row *)gs_arrays_add(list, "B", 3, (const size_t[]){shown, ZETAS, THETAS});
    gs_row *R = (gs_row *)gs_arrays_add(list, "R", 3, section);
    gs_row *Z = (gs_row *)gs_arrays_add(list, "Z", 3, section);
    if (!periods || !s || !B || !R || !Z)
        return gs_no_memory(error);

    GS_ROWS(polar, 3);
    _Alignas(64) gs_map_rows shape;
    *periods = self->field.periods;
    for (size_t j = 0; j < shown; j++)
        for (int k = 0; k < ZETAS; k++) {
            s[j] = SHOWN[j];
            gs_chart_ring(sqrt(s[j]), 2 * GS_PI * k / ZETAS / self->field.periods, polar);
            gs_strength_at(self, polar, 0, B++, THETAS);
        }
    for (int k = 0; k < SECTIONS; k++)
        for (int j = 0; j < SURFACES; j++) {
            gs_chart_ring(j / (SURFACES - 1.0), 2 * GS_PI * k / SECTIONS / self->field.periods,
                          polar);
            gs_chart_shape(self, polar, 0, shape, THETAS);
            gs_rows_copy(R++, shape[GS_MAP_R], 1, THETAS);
            gs_rows_copy(Z++, shape[GS_MAP_Z], 1, THETAS);
        }
    self->field.pictures = list->list;
    return GS_OK;
}
