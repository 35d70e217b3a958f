#include "physics/fields/stellarator/outside.h"

#include <stdlib.h>

#include "core/vmath.h"
#include "physics/fields/grid/grid.h"
#include "physics/fields/stellarator/stellarator.h"

#define ROOM 0.5 /* minor radii round the plasma, if no wall sets the grid's size */
#define RINGS 16 /* in a period, on which the edge is sampled */

/* Of |B|, at the median point of the edge. The sum itself errs there by up to 1.5%, smoothly. But
 * a current that is left out breaks the surfaces already at that size. */
#define LARGE_VACUUM_MISMATCH 0.005
#define LARGE_MISMATCH 0.025
#define GROSS_MISMATCH 0.2

typedef struct {
    gs_field field;
    gs_field *coils, *plasma; /* the second may be NULL */
} outside;

static void edge_ring(const gs_boozer_field *self, int ring, gs_row *polar, gs_row *x) {
    gs_boozer_map_ring(1, 2 * GS_PI * ring / RINGS / self->field.periods, polar);
    gs_boozer_map_to_space(self, polar, x, GS_LANES);
}

void gs_stellarator_find_machine(gs_boozer_field *self, const gs_array *wout, double length,
                                 double strength) {
    GS_ROWS(polar, 3);
    GS_ROWS(x, 3);
    const gs_array *extcur = gs_array_find(wout, "extcur"),
                   *mode = gs_array_find(wout, "mgrid_mode");
    gs_machine *m = &self->machine;
    *m = (gs_machine){length,
                      strength,
                      {INFINITY, 0, INFINITY, -INFINITY},
                      .raw = mode && gs_array_count(mode) && *mode->values == 'R'};
    for (size_t k = 0; extcur && k < gs_array_count(extcur) && k < GS_MAX_LIST; k++) {
        m->currents[k] = fabs(extcur->values[k]) < 1e30 ? extcur->values[k] : 0;
        m->has_currents |= m->currents[k] != 0;
    }
    const double room = ROOM * self->geometry.minor_radius;
    for (int ring = 0; ring < RINGS; ring++) {
        edge_ring(self, ring, polar, x);
        for (int i = 0; i < GS_LANES; i++) {
            const double R = hypot(x[GS_X][i], x[GS_Y][i]);
            m->box[0] = fmin(m->box[0], fmax(R - room, R / 2));
            m->box[1] = fmax(m->box[1], R + room);
            m->box[2] = fmin(m->box[2], x[GS_Z][i] - room);
            m->box[3] = fmax(m->box[3], x[GS_Z][i] + room);
        }
    }
    gs_boozer_map_ring(0, 0, polar);
    gs_boozer_map_to_space(self, polar, x, GS_LANES);
    self->geometry.axis[0] = hypot(x[GS_X][0], x[GS_Y][0]);
    self->geometry.axis[1] = x[GS_Z][0];
}

const gs_machine *gs_stellarator_machine(const gs_field *stellarator) {
    return &((const gs_boozer_field *)stellarator)->machine;
}

/* The sum */

static void cylindrical(const gs_field *field, gs_tile *tile, const gs_row *place, int unwanted,
                        gs_row *B, gs_row *dB) {
    GS_ROWS(own, 12);
    const outside *self = (const outside *)field;
    self->coils->cylindrical(self->coils, tile, place, unwanted, B, dB);
    if (!self->plasma)
        return;
    self->plasma->cylindrical(self->plasma, tile, place, unwanted, own, dB ? own + 3 : NULL);
    for (int j = 0; j < (dB ? 12 : 3); j++) {
        double *sum = j < 3 ? B[j] : dB[j - 3];
        GS_EACH_LANE (i, tile->width)
            sum[i] += own[j][i];
    }
}

/* It serves the stellarator's own field too. */
static bool escaped(const gs_field *field, gs_boundary boundary, const gs_row *x, bool in_cylinder,
                    unsigned char *fates, int width) {
    const gs_field *coils = ((const outside *)(field->beyond ? field->beyond : field))->coils;
    return coils->domain.escaped(coils, boundary, x, in_cylinder, fates, width);
}

static void release(gs_field *field) {
    gs_field_destroy(((outside *)field)->coils);
    gs_field_destroy(((outside *)field)->plasma);
}

/* The check */

/* Gives the differences between the sum and the equilibrium's own field, over the latter. */
static gs_status compare_on_edge(const gs_boozer_field *self, double *mismatch, double *along,
                                 gs_error *error) {
    GS_ROWS(polar, 3);
    GS_ROWS(x, 3);
    GS_ROWS(own, 4);
    GS_ROWS(sum, 3);
    GS_ROWS(turn, 2);
    unsigned char fates[GS_LANES];
    const gs_field *beyond = self->field.beyond;
    *along = 0;
    for (int ring = 0; ring < RINGS; ring++) {
        edge_ring(self, ring, polar, x);
        if (escaped(beyond, GS_BOUNDARY_NONE, x, false, fates, GS_LANES))
            return gs_bad_input(error,
                                "the plasma leaves this field's grid, which is the file's own, or "
                                "lies round the wall. Both are in the wout's metres, before any "
                                "rescaling");
        gs_to_cylinder(x, turn, GS_LANES);
        cylindrical(beyond, &(gs_tile){.width = GS_LANES}, x, GS_ALL_WANTED, sum, NULL);
        gs_boozer_map_field(self, polar, own, NULL, GS_LANES);
        for (int i = 0; i < GS_LANES; i++) {
            const double square = gs_dot(own, own, i), both = gs_dot(own, sum, i) / square;
            *mismatch++ = sqrt(fabs(1 - 2 * both + gs_dot(sum, sum, i) / square));
            *along += both / (RINGS * GS_LANES);
        }
    }
    return GS_OK;
}

static gs_status check_match(gs_boozer_field *self, bool with_current, gs_error *error) {
    double mismatch[RINGS * GS_LANES], along;
    GS_TRY(compare_on_edge(self, mismatch, &along, error));
    const double median = gs_quantile(mismatch, GS_COUNT(mismatch), 0.5);
    gs_text_add(&self->field.notes,
                "the field of the coils%s misses the wout's on the edge by %.2g%% at the median "
                "point, and %.2g%% at the worst\n",
                with_current ? " and the plasma's current" : " alone", 100 * median,
                100 * gs_quantile(mismatch, GS_COUNT(mismatch), 1));
    gs_error_set(
        error, -1,
        "the field outside misses the wout's own by %.3g%% on the edge, and along that it "
        "is %.3g times as strong. %s",
        100 * median, along,
        with_current || median > GROSS_MISMATCH
            ? "Are these the equilibrium's coils and currents?"
            : "Without the plasma's current it may have no surfaces, and lose far too many");
    if (median > (with_current ? LARGE_MISMATCH : LARGE_VACUUM_MISMATCH) &&
        median <= GROSS_MISMATCH)
        gs_text_add(&self->field.warnings, "%s\n", error->message);
    return median <= GROSS_MISMATCH ? GS_OK : GS_BAD_INPUT;
}

gs_status gs_stellarator_continue(gs_field *field, gs_field *coils, bool with_current,
                                  gs_error *error) {
    gs_boozer_field *self = (gs_boozer_field *)field;
    outside *sum = calloc(1, sizeof *sum);
    if (!sum) {
        gs_field_destroy(coils);
        return gs_no_memory(error);
    }
    field->domain = (gs_domain){.escaped = escaped, .gridded = true};
    field->beyond = &sum->field;
    sum->coils = coils;
    sum->field = (gs_field){.evaluate = gs_evaluate_by_cylinder,
                            .jacobian = gs_jacobian_by_cylinder,
                            .cylindrical = cylindrical,
                            .rule = coils->rule,
                            .periods = coils->periods % field->periods ? 1 : field->periods,
                            .transit = field->transit,
                            .geometry = field->geometry,
                            .domain = field->domain,
                            .release = release};
    if (!coils->cylindrical)
        return gs_bad_input(error, "the grid must be an mgrid file's, and not a Cartesian mesh");
    gs_text_add(&field->notes, "outside: %s", gs_text_string(&coils->notes));
    gs_text_add(&field->warnings, "%s", gs_text_string(&coils->warnings));
    const double(*range)[2] = ((const gs_grid *)coils)->range;
    const double box[4] = {range[GS_R][0], range[GS_R][1], range[GS_Z][0], range[GS_Z][1]};
    if (with_current)
        GS_TRY(gs_plasma_current_field(self, box, &sum->plasma, error));
    return check_match(self, with_current, error);
}
