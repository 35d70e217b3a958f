/* The classical Runge-Kutta method. */
#include "methods/method.h"

GS_INLINE void take_step(bool dilated, gs_stepper *stepper) {
    const gs_model *model = stepper->model;
    gs_tile *tile = &stepper->tile;
    const int n = model->ndynamic, width = tile->width;
    const double h = stepper->dt;
    gs_row *z = tile->z, *stage = stepper->scratch;
    gs_row *sum = stage + model->nvariables; /* k1 + 2 k2 + 2 k3 */
    gs_row *k = sum + n;

    gs_rows_copy(stage + n, z + n, model->nvariables - n, width);
    model->rates(model, tile, z, sum);
    for (int j = 0; j < n; j++)
        GS_EACH_LANE (i, width)
            stage[j][i] = z[j][i] + gs_proper_time(dilated, tile, h / 2, i) * sum[j][i];

    for (int s = 2; s <= 3; s++) {
        const double stage_h = s == 2 ? h / 2 : h;
        model->rates(model, tile, stage, k);
        for (int j = 0; j < n; j++)
            GS_EACH_LANE (i, width) {
                const double rate = k[j][i];
                sum[j][i] += 2 * rate;
                stage[j][i] = z[j][i] + gs_proper_time(dilated, tile, stage_h, i) * rate;
            }
    }

    model->rates(model, tile, stage, k);
    for (int j = 0; j < n; j++)
        GS_EACH_LANE (i, width)
            z[j][i] += gs_proper_time(dilated, tile, h / 6, i) * (sum[j][i] + k[j][i]);
    tile->cached = 0;
}

static void step(gs_stepper *stepper) {
    GS_DILATED(take_step, &stepper->tile, stepper);
}

const gs_method gs_rk4 = {
    .name = "rk4",
    .help = "classical Runge-Kutta",
    .order = 4,
    .needs = GS_NEEDS_RATES,
    .scratch_states = 3,
    .step = step,
};
