/* What every kind of tokamak shares: the Cartesian field, the geometry and the notes. */
#include "physics/fields/tokamak/tokamak.h"

#include <stdlib.h>

#include "core/vmath.h"
#include "physics/motion/cylinder.h"

#define PLOT_SIZE 129 /* nodes on a side of the picture of psi */

static void evaluate(const gs_field *field, gs_tile *tile, const gs_row *x, gs_row *B, gs_row *E) {
    const gs_tokamak *tokamak = (const gs_tokamak *)field;
    GS_ROWS(R, 2); /* and its inverse */
    GS_ROWS(psi, 3);
    GS_EACH_LANE (i, tile->width) {
        const double square = x[GS_X][i] * x[GS_X][i] + x[GS_Y][i] * x[GS_Y][i];
        R[1][i] = gs_rsqrt(square);
        R[0][i] = square * R[1][i];
    }
    tokamak->flux(tokamak, R[0], x[GS_Z], 1, psi, tile->width);
    tokamak->toroidal(tokamak, R[0], x[GS_Z], 0, B, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double per_R = R[1][i], cosine = x[GS_X][i] * per_R, sine = x[GS_Y][i] * per_R;
        const double B_R = -psi[GS_D_Z][i] * per_R, B_phi = B[0][i];
        B[0][i] = B_R * cosine - B_phi * sine;
        B[1][i] = B_R * sine + B_phi * cosine;
        B[2][i] = psi[GS_D_R][i] * per_R;
    }
    if (!field->electric)
        return;
    gs_tokamak_potential(tokamak, R[0], x[GS_Z], psi, E, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double outward = -E[GS_D_R][i] * R[1][i];
        E[0][i] = outward * x[GS_X][i];
        E[1][i] = outward * x[GS_Y][i];
        E[2][i] = -E[GS_D_Z][i];
    }
}

static void cylindrical(const gs_field *field, gs_tile *tile, const gs_row *place, int unwanted,
                        gs_row *B, gs_row *dB) {
    const gs_tokamak *tokamak = (const gs_tokamak *)field;
    GS_ROWS(psi, 6);
    GS_ROWS(per_R, 1);
    GS_ROWS(toroidal, 3);
    tokamak->flux(tokamak, place[GS_R], place[GS_Z], dB ? 2 : 1, psi, tile->width);
    if (unwanted == GS_WITH_POTENTIAL)
        gs_tokamak_potential(tokamak, place[GS_R], place[GS_Z], psi, dB ? dB + 9 : B + 3,
                             tile->width);
    if (unwanted != GS_PHI)
        tokamak->toroidal(tokamak, place[GS_R], place[GS_Z], dB != NULL, dB ? toroidal : B + GS_PHI,
                          tile->width);
    GS_EACH_LANE (i, tile->width) {
        per_R[0][i] = 1 / place[GS_R][i];
        B[GS_R][i] = -psi[GS_D_Z][i] * per_R[0][i];
        B[GS_Z][i] = psi[GS_D_R][i] * per_R[0][i];
    }
    if (dB)
        GS_EACH_LANE (i, tile->width) {
            const double s = per_R[0][i];
            B[GS_PHI][i] = toroidal[GS_VALUE][i];
            dB[0][i] = -s * (psi[GS_D_RZ][i] + B[GS_R][i]);
            dB[1][i] = -s * B[GS_PHI][i];
            dB[2][i] = -s * psi[GS_D_ZZ][i];
            dB[3][i] = toroidal[GS_D_R][i];
            dB[4][i] = s * B[GS_R][i];
            dB[5][i] = toroidal[GS_D_Z][i];
            dB[6][i] = s * (psi[GS_D_RR][i] - B[GS_Z][i]);
            dB[7][i] = 0;
            dB[8][i] = s * psi[GS_D_RZ][i];
        }
}

void gs_tokamak_release(gs_field *field) {
    gs_tokamak *tokamak = (gs_tokamak *)field;
    gs_outline_destroy(&tokamak->edge);
    gs_outline_destroy(&tokamak->wall);
    gs_outline_destroy(&tokamak->grid);
    gs_results_free(&tokamak->geometry.pictures);
}

gs_tokamak *gs_tokamak_create(size_t size, const gs_field_context *context, double fit_error) {
    gs_tokamak *tokamak = calloc(1, size);
    if (!tokamak)
        return NULL;
    tokamak->fit_error = fit_error;
    tokamak->has_user_wall = context->wall != NULL;
    tokamak->field = (gs_field){
        .evaluate = evaluate,
        .potential = gs_tokamak_potential_at,
        .meridional_potential = gs_tokamak_meridional_potential,
        .jacobian = gs_jacobian_by_cylinder,
        .cylindrical = cylindrical,
        .domain = {gs_plasma_escaped, .limited = true},
        .orbit = gs_tokamak_orbit,
        .gyrocenter = gs_tokamak_gyrocenter,
        .geometry = &tokamak->geometry,
        .release = gs_tokamak_release,
    };
    tokamak->geometry = (gs_geometry){.equilibrium = &tokamak->field,
                                      .axisymmetric = true,
                                      .rho = gs_plasma_rho,
                                      .enclose = gs_plasma_enclose,
                                      .level = gs_plasma_level};
    return tokamak;
}

static void draw(gs_tokamak *tokamak) {
    const double *box = tokamak->box;
    const gs_axis R = {box[0], (box[1] - box[0]) / (PLOT_SIZE - 1), PLOT_SIZE - 1};
    const gs_axis Z = {box[2], (box[3] - box[2]) / (PLOT_SIZE - 1), PLOT_SIZE - 1};
    gs_results *p = &tokamak->geometry.pictures;
    double *plot =
        gs_results_add(p, GS_ARRAY(GS_FLOAT64, PLOT_SIZE, PLOT_SIZE), NULL, "geometry/psi");
    for (int first = 0; plot && first < PLOT_SIZE * PLOT_SIZE; first += GS_LANES) {
        GS_ROWS(x, 2);
        GS_ROWS(psi, 3);
        for (int i = 0; i < GS_LANES; i++) {
            const int column = (first + i) % PLOT_SIZE, row = (first + i) / PLOT_SIZE;
            x[0][i] = gs_axis_node(&R, column);
            x[1][i] = gs_axis_node(&Z, row);
        }
        tokamak->flux(tokamak, x[0], x[1], 1, psi, GS_LANES);
        for (int i = 0; i < GS_LANES && first + i < PLOT_SIZE * PLOT_SIZE; i++)
            plot[first + i] = gs_normalised_flux(tokamak, psi[GS_VALUE][i]);
    }
    gs_geometry *g = &tokamak->geometry;
    memcpy(g->axis, tokamak->axis, sizeof g->axis);
    memcpy(g->box, box, sizeof g->box);
    g->edge = tokamak->edge.points;
    g->nedge = tokamak->edge.npoints + 1;

    gs_results_add(p, GS_ARRAY(GS_FLOAT64, g->nedge, 2), g->edge, "geometry/edge");
    gs_results_add(p, GS_ARRAY(GS_FLOAT64, 4), g->box, "geometry@box");
    gs_results_add(p, GS_ARRAY(GS_FLOAT64, 2), g->axis, "geometry@axis");
    if (tokamak->wall.npoints)
        gs_results_add(p, GS_ARRAY(GS_FLOAT64, tokamak->wall.npoints + 1, 2), tokamak->wall.points,
                       "geometry/wall");
}

static const char *direction(double component) {
    return component > 0 ? "counter-clockwise" : component < 0 ? "clockwise" : "nowhere";
}

gs_status gs_tokamak_finish(gs_tokamak *tokamak, gs_error *error) {
    GS_TRY(gs_outline_create(&tokamak->grid, NULL, 0, tokamak->box, 0, error));
    if (tokamak->wall.npoints)
        GS_TRY(gs_wall_create_limiter(&tokamak->field.domain.limiter, tokamak->wall.points,
                                      tokamak->wall.npoints, tokamak->box, error));
    draw(tokamak);
    GS_TRY(gs_results_status(&tokamak->geometry.pictures, error));
    GS_TRY(gs_tokamak_find_toroidal_flux(tokamak, error));
    tokamak->geometry.psi[0] = tokamak->psi_axis;
    tokamak->geometry.psi[1] = tokamak->psi_edge;
    tokamak->field.transit = 2 * GS_PI * tokamak->axis[0];

    GS_ROWS(B, 1);
    gs_profile_at(tokamak, tokamak->toroidal, 0, tokamak->axis[0], tokamak->axis[1], B);
    const double current = gs_plasma_current(tokamak, 1);
    if (!isfinite(B[0][0]) || !isfinite(current))
        return gs_bad_input(error, "the field is too large to compute with");
    gs_text *notes = &tokamak->field.notes;
    gs_text_add(notes, "magnetic axis at R = %.5f m, Z = %.5f m, where B_phi = %.5g T\n",
                tokamak->axis[0], fabs(tokamak->axis[1]) < 5e-6 ? 0 : tokamak->axis[1], B[0][0]);
    gs_text_add(notes, "seen from above, phi runs counter-clockwise, the field %s, ",
                direction(B[0][0]));
    gs_text_add(notes, "and the current of %.4g MA %s\n", fabs(current) / 1e6, direction(current));
    if (tokamak->wall.npoints)
        gs_text_add(notes, "the wall is the limiter, of %d points\n", tokamak->wall.npoints);
    else if (!tokamak->has_user_wall)
        gs_text_add(notes, "there is no wall: the plasma edge stands in for it\n");
    return notes->failed || tokamak->field.warnings.failed ? gs_no_memory(error) : GS_OK;
}
