/* The notes and warnings about a grid's range, strength and divergence. */
#include "core/numerics.h"
#include "core/random.h"
#include "core/vmath.h"
#include "physics/fields/grid/grid.h"

#define ATTEMPTS 1000        /* at a point where particles can be */
#define ROUND_OFF 1e-9       /* of |B|, across a cell */
#define LARGE_DIVERGENCE 0.1 /* of the terms that should cancel in it */
#define IMPLAUSIBLE_B 200    /* T */

static void draw_point(const gs_grid *grid, int point, int attempt, double x[3]) {
    const gs_random r = gs_random_draw(0, (uint64_t)point, 0, attempt);
    for (int axis = 0; axis < 3; axis++) {
        const double *range = grid->range[axis];
        x[axis] = isfinite(range[0]) ? range[0] + r.u[axis] * (range[1] - range[0]) : 0;
    }
    if (grid->field.cylindrical) {
        x[GS_Y] = x[GS_R] * sin(2 * GS_PI * r.u[GS_PHI]);
        x[GS_X] = x[GS_R] * cos(2 * GS_PI * r.u[GS_PHI]);
    }
}

static bool is_reachable(const gs_field_context *context, const double x[3]) {
    const gs_field *tokamak = context->tokamak;
    const gs_side side = context->wall ? gs_wall_side(context->wall, x) : GS_NO_SIDE;
    if (side != GS_NO_SIDE || !tokamak)
        return side != GS_OUTSIDE;
    if (tokamak->domain.limiter)
        return gs_wall_side(tokamak->domain.limiter, x) == GS_INSIDE;
    return !gs_field_is_beyond(tokamak, GS_BOUNDARY_EDGE, x);
}

void gs_grid_sample(const gs_grid *grid, const gs_field_context *context,
                    double x[GS_GRID_SAMPLES][3]) {
    for (int point = 0; point < GS_GRID_SAMPLES; point++)
        for (int attempt = 0; attempt < ATTEMPTS; attempt++) {
            draw_point(grid, point, attempt, x[point]);
            if (is_reachable(context, x[point]))
                break;
        }
}

void gs_grid_at(const gs_grid *grid, const double x[3], double B[3], double dB[9]) {
    GS_ROWS(rows, 18) = {{0}};
    gs_tile tile = {.width = GS_VECTOR};
    for (int j = 0; j < 3; j++)
        gs_row_fill(rows[j], x[j], tile.width);
    grid->field.evaluate(&grid->field, &tile, rows, rows + 3, rows + 6);
    grid->field.jacobian(&grid->field, &tile, rows, rows + 9);
    for (int j = 0; j < 3; j++)
        B[j] = rows[3 + j][0];
    for (int j = 0; j < 9; j++)
        dB[j] = rows[9 + j][0];
}

static double divergence_at(const gs_field *field, const double x[3]) {
    double B[3], dB[9];
    gs_grid_at((const gs_grid *)field, x, B, dB);
    return fabs(dB[0] + dB[4] + dB[8]) * ((const gs_grid *)field)->cell;
}

static double curl_at(const gs_field *field, const double x[3]) {
    double B[3], dB[9];
    gs_grid_at((const gs_grid *)field, x, B, dB);
    const double curl[3] = {dB[7] - dB[5], dB[2] - dB[6], dB[3] - dB[1]};
    return gs_length(curl) * ((const gs_grid *)field)->cell;
}

void gs_grid_note_divergence(gs_grid *grid, const gs_field_context *context, bool vacuum) {
    gs_field *field = &grid->field;
    double x[GS_GRID_SAMPLES][3], sizes[GS_GRID_SAMPLES], shares[GS_GRID_SAMPLES],
        uncancelled[GS_GRID_SAMPLES];
    gs_grid_sample(grid, context, x);
    for (int p = 0; p < GS_GRID_SAMPLES; p++) {
        double B[3], dB[9];
        gs_grid_at(grid, x[p], B, dB);
        sizes[p] = fabs(dB[0] + dB[4] + dB[8]);
        shares[p] = sizes[p] * grid->cell / (gs_length(B) + DBL_MIN);
        const double terms = gs_length(dB) + gs_length(dB + 3) + gs_length(dB + 6);
        uncancelled[p] = shares[p] > ROUND_OFF ? sizes[p] / terms : 0;
    }
    gs_text_add(&field->notes,
                "div B is %.1e T/m at the median of %d points and %.1e at the worst; across a "
                "cell, that is %.1e and %.1e of |B|\n",
                gs_quantile(sizes, GS_GRID_SAMPLES, 0.5), GS_GRID_SAMPLES,
                gs_quantile(sizes, GS_GRID_SAMPLES, 1), gs_quantile(shares, GS_GRID_SAMPLES, 0.5),
                gs_quantile(shares, GS_GRID_SAMPLES, 1));
    const double share = gs_quantile(uncancelled, GS_GRID_SAMPLES, 0.5);
    if (share > LARGE_DIVERGENCE)
        gs_text_add(&field->warnings,
                    "div B is %.2g of B's gradient at the median point, so this is no magnetic "
                    "field: the grid is too coarse, or its axes, components or units are mixed "
                    "up\n",
                    share);
    field->table.error_at = vacuum ? curl_at : divergence_at;
    field->table.error_name = vacuum ? "curl B across a cell" : "div B across a cell";
    field->table.error_cure = "the file's grid is too coarse there";
}

static bool covers(const gs_grid *grid, const double box[4]) {
    const double(*range)[2] = grid->range;
    return range[GS_R][0] <= box[0] && range[GS_R][1] >= box[1] && range[GS_Z][0] <= box[2] &&
           range[GS_Z][1] >= box[3];
}

void gs_grid_describe(gs_grid *grid, const gs_grid_plan *plan, const char *hint_if_strong) {
    gs_field *field = &grid->field;
    const gs_nodes *axes = plan->axes[0];
    gs_text_add(&field->notes, "%d × %d × %d nodes", axes[0].count, axes[1].count, axes[2].count);
    if (plan->cylindrical)
        gs_text_add(&field->notes, " in each of %d period%s", field->periods,
                    gs_plural(field->periods));
    for (int axis = 0; axis < 3; axis++)
        if (isfinite(grid->range[axis][0]))
            gs_text_add(&field->notes, ", %c from %.5g to %.5g m",
                        (plan->cylindrical ? "R Z" : "xyz")[axis], grid->range[axis][0],
                        grid->range[axis][1]);

    double x[GS_GRID_SAMPLES][3], sizes[GS_GRID_SAMPLES], dB[9], B[3], box[4];
    gs_grid_sample(grid, plan->context, x);
    for (int p = 0; p < GS_GRID_SAMPLES; p++) {
        gs_grid_at(grid, x[p], B, dB);
        sizes[p] = gs_length(B);
    }
    const double median = gs_quantile(sizes, GS_GRID_SAMPLES, 0.5);
    gs_text_add(&field->notes, "\n|B| is %.4g T at the median point%s\n", median,
                plan->context->drops_mean && plan->cylindrical ? ", without its toroidal mean"
                                                               : "");
    if (hint_if_strong && !(median < IMPLAUSIBLE_B))
        gs_text_add(&field->warnings, "|B| is %.3g T at the median point; %s\n", median,
                    hint_if_strong);
    if (!plan->context->wall || !plan->cylindrical)
        return;
    gs_wall_extent(plan->context->wall, box);
    if (!covers(grid, box))
        gs_text_add(&field->warnings,
                    "the wall leaves the grid, so a particle may reach the grid's end first\n");
}
