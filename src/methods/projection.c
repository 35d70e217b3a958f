/* rk4p: an rk4 step, then Newton's method back onto the particle's initial energy H and, where the
 * model has one, its initial momentum P. It is not a Poisson map.
 *
 * Each correction first moves along grad P to restore P, and then along the part of grad H that is
 * normal to it. On a stagnation orbit that part vanishes, so the second move is damped, and is not
 * made at all for an error that is only round-off. */
#include "core/vmath.h"
#include "methods/method.h"
#include "physics/motion/observe.h"
#include "physics/motion/relativity.h"

#define MAX_CORRECTIONS 12
#define TOLERANCE 1e-14

extern const gs_method gs_rk4;

/* Row 0 belongs to H and row 1 to P. Without a P, its rows stay 0. */
typedef struct {
    GS_ROWS(error, 2);
    GS_ROWS(size, 2);   /* the invariant plus its sensitivity to the state's round-off */
    GS_ROWS(square, 2); /* of the gradient's length */
    GS_ROWS(ratio, 1);  /* grad H . grad P / |grad P|^2 */
    GS_ROWS(active, 1); /* 1 until the lane has converged */
    GS_ROWS(metric, 2); /* of a velocity, and of a length */
} projection;

/* The projection's metric equates a length with the velocity (gamma v) that covers it in a step. */
static void find_metric(gs_stepper *stepper, projection *p) {
    GS_ROWS(observed, GS_OBSERVABLES);
    const gs_model *model = stepper->model;
    gs_tile *tile = &stepper->tile;
    double *own = p->metric[1];
    gs_proper_times(tile, stepper->dt, own);
    if (gs_gamma_varies(model)) {
        const double per_rest = gs_per_rest_energy(model);
        const bool torus =
            model->cylindrical || model->boozer; /* whose q Phi hardly changes gamma */
        const double *kinetic = torus ? tile->energy : observed[GS_SEE_ENERGY];
        if (!torus)
            gs_observe(model, tile, tile->z, 1U << GS_SEE_ENERGY, observed);
        GS_EACH_LANE (i, tile->width)
            own[i] /= 1 + per_rest * gs_max(0, kinetic[i]);
    }
    GS_EACH_LANE (i, tile->width) {
        p->metric[0][i] = 1;
        own[i] *= own[i];
    }
}

static const double *metric(const gs_stepper *stepper, const projection *p, int variable) {
    return p->metric[stepper->model->field && variable < 3];
}

/* The error in H that is left once P is restored, or 0 if it is round-off. */
GS_INLINE double remaining(const projection *p, ptrdiff_t i) {
    const double error = p->error[0][i] - p->ratio[0][i] * p->error[1][i];
    const double noise =
        TOLERANCE * p->size[0][i] + DBL_EPSILON * fabs(p->ratio[0][i]) * p->size[1][i];
    return fabs(error) > noise ? error : 0;
}

static void measure_gradients(const gs_stepper *stepper, const gs_row *slopes, projection *p) {
    const int n = stepper->model->ndynamic, width = stepper->tile.width;
    const gs_row *z = stepper->tile.z;
    gs_row_fill(p->ratio[0], 0, width);
    for (int c = 0; c < stepper->model->nprojected; c++) {
        GS_EACH_LANE (i, width) {
            p->size[c][i] = fabs(stepper->initial[c][i]);
            p->square[c][i] = DBL_MIN;
        }
        for (int j = 0; j < n; j++) {
            const double *w = metric(stepper, p, j), *slope = slopes[c * n + j];
            GS_EACH_LANE (i, width) {
                p->size[c][i] += fabs(slope[i] * z[j][i]);
                p->square[c][i] += w[i] * slope[i] * slope[i];
                p->ratio[0][i] += c * w[i] * slope[i] * slopes[j][i];
            }
        }
    }
    if (stepper->model->nprojected == 2)
        GS_EACH_LANE (i, width)
            p->ratio[0][i] /= p->square[1][i];
}

static void move(gs_stepper *stepper, const projection *p, const double *distance,
                 const gs_row *direction) {
    gs_row *z = stepper->tile.z;
    for (int j = 0; j < stepper->model->ndynamic; j++) {
        const double *w = metric(stepper, p, j);
        GS_EACH_LANE (i, stepper->tile.width) {
            const double old = z[j][i], moved = old - w[i] * distance[i] * direction[j][i];
            z[j][i] = p->active[0][i] != 0 ? moved : old;
        }
    }
}

static void correct(gs_stepper *stepper, projection *p, gs_row *dH) {
    GS_ROWS(distance, 1) = {0};
    GS_ROWS(normal, 1); /* the square of what is left of grad H */
    const gs_model *model = stepper->model;
    const int n = model->ndynamic, width = stepper->tile.width;
    gs_row *dP = dH + n;
    model->gradients(model, &stepper->tile, dH);
    measure_gradients(stepper, dH, p);

    if (model->nprojected == 2) {
        GS_EACH_LANE (i, width) {
            distance[0][i] = p->error[1][i] / p->square[1][i];
            normal[0][i] = 0;
        }
        move(stepper, p, distance[0], dP);
        for (int j = 0; j < n; j++) {
            const double *w = metric(stepper, p, j);
            GS_EACH_LANE (i, width) {
                dH[j][i] -= p->ratio[0][i] * dP[j][i];
                normal[0][i] += w[i] * dH[j][i] * dH[j][i];
            }
        }
    } else {
        gs_rows_copy(normal, p->square, 1, width);
    }

    GS_EACH_LANE (i, width) {
        const double error = remaining(p, i), size = p->size[0][i];
        const double damped = normal[0][i] * size + p->square[0][i] * fabs(error);
        const double length = error * size / damped;
        distance[0][i] =
            ((error != 0) & (p->square[0][i] > DBL_MIN) & (damped > DBL_MIN)) ? length : 0;
    }
    move(stepper, p, distance[0], dH);
    stepper->tile.cached = 0;
}

static void measure_errors(gs_stepper *stepper, gs_row *values, projection *p) {
    stepper->model->invariants(stepper->model, &stepper->tile, values);
    for (int c = 0; c < stepper->model->nprojected; c++)
        GS_EACH_LANE (i, stepper->tile.width)
            p->error[c][i] = values[c][i] - stepper->initial[c][i];
}

/* The metric is that at the start of a step, which is taken if one is given. */
GS_INLINE void project(gs_stepper *stepper, void (*advance)(gs_stepper *), gs_row *slopes) {
    GS_ROWS(values, GS_MAX_INVARIANTS);
    const int width = stepper->tile.width;
    projection p;
    GS_EACH_LANE (i, width) {
        p.active[0][i] = 1;
        p.error[1][i] = p.size[1][i] = 0;
    }

    find_metric(stepper, &p);
    if (advance)
        advance(stepper);
    measure_errors(stepper, values, &p);
    gs_rows_copy(stepper->unprojected, values, 1, width);

    /* An error that cannot be corrected stays, and shows in the lane's recorded drift. */
    for (int count = 0; count < MAX_CORRECTIONS && gs_row_any(p.active[0], width); count++) {
        correct(stepper, &p, slopes);
        measure_errors(stepper, values, &p);
        GS_EACH_LANE (i, width) {
            const double active = p.active[0][i];
            const bool off =
                (remaining(&p, i) != 0) | (fabs(p.error[1][i]) > TOLERANCE * p.size[1][i]);
            p.active[0][i] = off ? active : 0;
        }
    }
}

void gs_stepper_project(gs_stepper *stepper) {
    GS_ROWS(slopes, 2 * GS_MAX_VARIABLES);
    project(stepper, NULL, slopes);
}

static void step(gs_stepper *stepper) {
    project(stepper, gs_rk4.step, stepper->scratch);
}

const gs_method gs_rk4p = {
    .name = "rk4p",
    .help = "rk4, projected onto the initial energy, and p_phi in a tokamak",
    .order = 4,
    .needs = GS_NEEDS_GRADIENTS,
    .scratch_states = 3,
    .step = step,
};
