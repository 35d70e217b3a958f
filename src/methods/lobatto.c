/* Butcher's Lobatto III methods (1964). The first and last stages are explicit. The inner ones are
 * solved to round-off by Gauss-Seidel sweeps of the fixed-point iteration, which needs no Jacobian
 * and converges at any step that resolves the motion. Where it does not, the particle fails. */
#include "core/vmath.h"
#include "methods/method.h"

#define MAX_STAGES 4
#define MAX_SWEEPS 200
#define ROUND_OFF (4 * DBL_EPSILON)
#define NOISE 1e-12 /* a change this small that has stopped shrinking is the field's round-off */

typedef struct {
    int stages;
    double a[MAX_STAGES][MAX_STAGES], b[MAX_STAGES];
} tableau;

/* How each lane's iteration is going. */
typedef struct {
    GS_ROWS(active, 1); /* 1 until the lane has converged */
    GS_ROWS(excess, 1); /* the most that any variable changed beyond its round-off */
    GS_ROWS(change, 3); /* summed over the variables: in this sweep, and in the two before */
    GS_ROWS(size, 1);   /* of the variables over the step, summed over them */
} progress;

/* The sum of h weights[s] times stage s's rate of variable j. */
GS_INLINE double weigh(bool dilated, const gs_tile *tile, double h, const double *weights,
                       int terms, const gs_row *k, int n, int j, ptrdiff_t i) {
    double sum = h * weights[0] * k[j][i] + h * weights[1] * k[n + j][i];
    sum = terms > 2 ? sum + h * weights[2] * k[2 * n + j][i] : sum;
    sum = terms > 3 ? sum + h * weights[3] * k[3 * n + j][i] : sum;
    return gs_proper_time(dilated, tile, sum, i);
}

/* Finds each variable's round-off from the rates at the first guess. */
static void begin_sweeps(const gs_stepper *stepper, const gs_row *k, gs_row *round_off, progress *p,
                         int width) {
    const gs_row *z = stepper->tile.z;
    const int n = stepper->model->ndynamic;
    GS_ROWS(half_h, 1);
    gs_proper_times(&stepper->tile, fabs(stepper->dt) / 2, half_h[0]);
    GS_EACH_LANE (i, width) {
        p->active[0][i] = 1;
        p->change[1][i] = p->change[2][i] = INFINITY;
        p->change[0][i] = p->excess[0][i] = p->size[0][i] = 0;
    }
    for (int j = 0; j < gs_moving_count(stepper->model); j++)
        GS_EACH_LANE (i, width) {
            const double size = fabs(z[j][i]) + half_h[0][i] * (fabs(k[j][i]) + fabs(k[n + j][i]));
            round_off[j][i] = ROUND_OFF * size;
            p->size[0][i] += size;
        }
}

/* Improves one inner stage in the lanes that have not converged. The hidden rows are skipped: the
 * rates depend only on the time among them, and its first guess is exact. */
GS_INLINE void improve(bool dilated, const gs_stepper *stepper, const double *weights, int terms,
                       const gs_row *k, const gs_row *round_off, gs_row *stage, progress *p,
                       int width) {
    const gs_tile *tile = &stepper->tile;
    const gs_row *z = tile->z;
    const int n = stepper->model->ndynamic;
    const double h = stepper->dt;
    for (int j = 0; j < gs_moving_count(stepper->model); j++)
        GS_EACH_LANE (i, width) {
            const double old = stage[j][i],
                         better = z[j][i] + weigh(dilated, tile, h, weights, terms, k, n, j, i);
            const double change = fabs(better - old);
            stage[j][i] = p->active[0][i] != 0 ? better : old;
            p->excess[0][i] = gs_max(p->excess[0][i], change - round_off[j][i]);
            p->change[0][i] += change;
        }
}

/* Freezes the lanes that are done, NaN among them, and returns whether any is left. */
static bool end_sweep(progress *p, int width) {
    GS_EACH_LANE (i, width) {
        const double change = p->change[0][i];
        const bool shrinking = (change < p->change[2][i]) | (change > NOISE * p->size[0][i]);
        const double active = p->active[0][i];
        p->active[0][i] = ((p->excess[0][i] > 0) & shrinking) ? active : 0;
        p->change[2][i] = p->change[1][i];
        p->change[1][i] = change;
        p->change[0][i] = p->excess[0][i] = 0;
    }
    return gs_row_any(p->active[0], width);
}

GS_INLINE void step(bool dilated, gs_stepper *stepper, const tableau *t) {
    const gs_model *model = stepper->model;
    gs_tile *tile = &stepper->tile;
    const int n = model->ndynamic, rows = model->nvariables, width = tile->width;
    const int last = t->stages - 1;
    const double h = stepper->dt;
    gs_row *z = tile->z, *k = stepper->scratch, *stages = k + t->stages * n;

    /* Euler steps make the first guess. */
    model->rates(model, tile, z, k);
    for (int s = 1; s < last; s++) {
        gs_row *stage = stages + (s - 1) * rows;
        const double stage_h = h * (t->a[s][0] + t->a[s][1] + t->a[s][2]);
        gs_rows_copy(stage + n, z + n, rows - n, width);
        for (int j = 0; j < n; j++)
            GS_EACH_LANE (i, width)
                stage[j][i] = z[j][i] + gs_proper_time(dilated, tile, stage_h, i) * k[j][i];
        model->rates(model, tile, stage, k + s * n);
    }

    progress p;
    gs_row *round_off = k + last * n; /* free until the last stage */
    begin_sweeps(stepper, k, round_off, &p, width);
    int sweeps = 0;
    do {
        for (int s = 1; s < last; s++) {
            gs_row *stage = stages + (s - 1) * rows;
            improve(dilated, stepper, t->a[s], last, k, round_off, stage, &p, width);
            model->rates(model, tile, stage, k + s * n);
        }
    } while (end_sweep(&p, width) && ++sweeps < MAX_SWEEPS);

    for (int j = 0; j < n; j++)
        GS_EACH_LANE (i, width)
            stages[j][i] = z[j][i] + weigh(dilated, tile, h, t->a[last], last, k, n, j, i);
    model->rates(model, tile, stages, k + last * n);
    for (int j = 0; j < n; j++)
        GS_EACH_LANE (i, width) {
            const double next = z[j][i] + weigh(dilated, tile, h, t->b, t->stages, k, n, j, i);
            z[j][i] = p.active[0][i] != 0 ? NAN : next;
        }
    tile->cached = 0;
}

static void step4(gs_stepper *stepper) {
    static const tableau lobatto4 = {
        .stages = 3,
        .a = {{0}, {1.0 / 4, 1.0 / 4}, {0, 1}},
        .b = {1.0 / 6, 2.0 / 3, 1.0 / 6},
    };
    GS_DILATED(step, &stepper->tile, stepper, &lobatto4);
}

#define ROOT5 2.23606797749978969641

static void step6(gs_stepper *stepper) {
    static const tableau lobatto6 = {
        .stages = 4,
        .a = {{0},
              {(5 + ROOT5) / 60, 1.0 / 6, (15 - 7 * ROOT5) / 60},
              {(5 - ROOT5) / 60, (15 + 7 * ROOT5) / 60, 1.0 / 6},
              {1.0 / 6, (5 - ROOT5) / 12, (5 + ROOT5) / 12}},
        .b = {1.0 / 12, 5.0 / 12, 5.0 / 12, 1.0 / 12},
    };
    GS_DILATED(step, &stepper->tile, stepper, &lobatto6);
}

const gs_method gs_lobatto4 = {
    .name = "lobatto4",
    .alias = "4thloba",
    .help = "implicit Runge-Kutta, Lobatto III",
    .order = 4,
    .needs = GS_NEEDS_RATES,
    .scratch_states = 4,
    .step = step4,
};

const gs_method gs_lobatto6 = {
    .name = "lobatto6",
    .alias = "6thloba",
    .help = "implicit Runge-Kutta, Lobatto III",
    .order = 6,
    .needs = GS_NEEDS_RATES,
    .scratch_states = 6,
    .step = step6,
};
