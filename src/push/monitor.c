#include "push/monitor.h"

#include "physics/motion/observe.h"
#include "physics/motion/relativity.h"

/* A prime, so that measurements do not lock to one gyrophase at any usual number of steps a
 * gyration. Two earlier measurements serve short runs. */
#define MEASURE_EVERY 127
static const int early_steps[] = {3, 29};

/* Round-off is some 1e-16 of the energy and of the position. These fractions of them set a floor
 * for the energy scale, so that round-off alone gives no warning for a particle at rest. */
#define ENERGY_FLOOR 1e-11
#define DISTANCE_FLOOR 1e-12

/* E is tested at the time BETWEEN, in steps, which is irrational so that no harmonic aliases. A
 * cubic misses E there by MISFIT of its variation when a period has just under 6 steps. */
#define BETWEEN 2.381966
#define MISFIT 0.024

int64_t gs_next_measurement(int64_t step) {
    for (int k = 0; k < GS_COUNT(early_steps); k++)
        if (step < early_steps[k])
            return early_steps[k];
    return (step / MEASURE_EVERY + 1) * MEASURE_EVERY;
}

double gs_steps_per_gyration(double gyration) {
    return GS_PI / sqrt(gyration);
}

GS_INLINE double finite_or_0(double value) {
    return fabs(value) <= DBL_MAX ? value : 0;
}

/* The squares of E's parts along and across B. */
GS_INLINE double along(const gs_row *B, const gs_row *E, ptrdiff_t i) {
    const double B2 = gs_dot(B, B, i), EB = gs_dot(E, B, i);
    return B2 > 0 ? EB * EB / B2 : gs_dot(E, E, i);
}

GS_INLINE double across(const gs_row *B, const gs_row *E, ptrdiff_t i) {
    return gs_max(gs_dot(E, E, i) - along(B, E, i), 0);
}

/* One step from rest gives the speed q E dt / m, but across B at most 2 E / B. */
static void add_first_step(const gs_model *model, const gs_row *B, const gs_row *E, double dt,
                           double *scale, int width) {
    const double half_m = model->mass / 2, kick = pow(model->charge_per_mass * dt, 2);
    const double orbit = model->motion == GS_ORBIT, per_rest = gs_per_rest_energy(model);
    GS_EACH_LANE (i, width) {
        const double B2 = gs_dot(B, B, i), turned = kick * B2 > 4 ? 4 / B2 : kick;
        const double square = kick * along(B, E, i) + orbit * turned * across(B, E, i);
        scale[i] = gs_max(finite_or_0(gs_kinetic(half_m * square, per_rest)), scale[i]);
    }
}

static void add_rounding(const gs_model *model, const gs_row *x, const double *H0, double dt,
                         double *scale, int width) {
    const double each = model->mass / 2 * pow(DISTANCE_FLOOR / dt, 2);
    GS_EACH_LANE (i, width) {
        const double least = finite_or_0(ENERGY_FLOOR * fabs(H0[i]) + each * gs_dot(x, x, i));
        scale[i] = gs_max(least + DBL_MIN, scale[i]);
    }
}

/* `newton` is the kinetic energy's K, if the state does not have u. */
static void add_drift(const gs_model *model, const gs_row *z, const double *newton, const gs_row *B,
                      const gs_row *E, gs_monitor *monitor, int width) {
    const double half_m = model->mass / 2, per_rest = gs_per_rest_energy(model);
    GS_EACH_LANE (i, width) {
        const double B2 = gs_dot(B, B, i), drift = finite_or_0(half_m * across(B, E, i) / B2);
        const double K =
            newton ? newton[i] : half_m * z[GS_U][i] * z[GS_U][i] + z[GS_MU][i] * sqrt(B2);
        const double own = finite_or_0(gs_kinetic(K, per_rest));
        const double kinetic = own < monitor->kinetic[0][i] ? own : monitor->kinetic[0][i];
        monitor->kinetic[0][i] = kinetic;
        monitor->with_drift[0][i] = (per_rest > 0 ? 0 : kinetic) + drift;
        monitor->scale[0][i] =
            kinetic + finite_or_0(drift * (1 + 4 * sqrt(monitor->gyration[0][i])));
    }
}

/* The relativistic gyrofrequency is gamma times lower. */
static void slow_gyration(const gs_model *model, gs_monitor *monitor, int width) {
    const double per_rest = gs_per_rest_energy(model);
    const bool constant_gamma = model->constant_gamma;
    GS_EACH_LANE (i, width) {
        const double share = monitor->kinetic[0][i] * per_rest;
        monitor->gyration[0][i] /= 1 + share * (constant_gamma ? 2 : 2 + share);
    }
}

static void evaluate_after(const gs_model *model, const gs_tile *tile, double t, gs_row *B,
                           gs_row *E) {
    GS_ROWS(time, 1);
    gs_tile later = *tile;
    gs_times_after(tile, t, time[0]);
    later.time = time[0];
    model->field->evaluate(model->field, &later, tile->z, B, E);
}

/* Samples a time-dependent E over the next four steps. It may be about to accelerate a particle at
 * rest, which sets the scale. And H - work can be conserved on a wrong orbit, as at two steps a
 * period, so E between two steps is compared with the cubic through all four. */
static void look_ahead(const gs_model *model, const gs_tile *tile, double dt, gs_monitor *monitor) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    GS_ROWS(between, 3);
    GS_ROWS(missed, 3) = {{0}};
    GS_ROWS(range, 1) = {{0}}; /* the square of the most that E differs from that between */
    evaluate_after(model, tile, BETWEEN * dt, B, between);
    for (int step = 1; step <= 4; step++) {
        double weight = 1;
        for (int other = 1; other <= 4; other++)
            weight *= other == step ? 1 : (BETWEEN - other) / (step - other);
        evaluate_after(model, tile, step * dt, B, E);
        if (step == 1)
            add_first_step(model, B, E, dt, monitor->scale[0], tile->width);
        for (int j = 0; j < 3; j++)
            GS_EACH_LANE (i, tile->width) {
                E[j][i] -= between[j][i];
                missed[j][i] += weight * E[j][i];
            }
        GS_EACH_LANE (i, tile->width)
            range[0][i] = gs_max(gs_dot(E, E, i), range[0][i]);
    }
    const double each = model->mass / 2 * pow(model->charge_per_mass * dt, 2);
    GS_EACH_LANE (i, tile->width) {
        const double square = gs_dot(missed, missed, i);
        monitor->unresolved[0][i] =
            square > MISFIT * MISFIT * range[0][i] ? finite_or_0(each * square) : 0;
    }
}

/* In flux coordinates a direction is costly to find. So this gives |B| and the potential alone, and
 * leaves out the slow E x B drift. */
static void observe_strength(const gs_model *model, gs_tile *tile, gs_row *B, gs_row *E,
                             double *Phi, gs_row *observed) {
    model->observe(model, tile, 1U << GS_SEE_B | 1U << GS_SEE_RHO, observed);
    if (model->field->electric) {
        GS_EACH_LANE (i, tile->width)
            Phi[i] = observed[GS_SEE_RHO][i] * observed[GS_SEE_RHO][i];
        gs_radial_at(model->field->flux_potential, Phi, 1, E, tile->width);
        gs_rows_copy((gs_row *)Phi, E, 1, tile->width);
    }
    for (int j = 0; j < 3; j++) {
        gs_row_fill(B[j], 0, tile->width);
        gs_row_fill(E[j], 0, tile->width);
    }
    gs_rows_copy(B, observed + GS_SEE_B, 1, tile->width);
}

static void measure_in_field(const gs_model *model, gs_tile *tile, const double *H0, double dt,
                             bool first, gs_monitor *monitor) {
    GS_ROWS(converted, GS_MAX_VARIABLES);
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    GS_ROWS(gained, 1);
    GS_ROWS(observed, GS_OBSERVABLES);
    const gs_field *field = model->field;
    const int width = tile->width;
    const double q = model->charge, turn = model->charge_per_mass * dt / 2;
    const gs_row *x = tile->z;
    double *kinetic = monitor->kinetic[0];
    if (model->to_coordinates && (first || !model->observe)) {
        gs_find_coordinates(model, tile, converted);
        x = converted;
    }
    tile->cached = 0;
    gs_row_fill(kinetic, 0, width); /* first holds the potential */
    if (model->observe)
        observe_strength(model, tile, B, E, kinetic, observed);
    else
        field->evaluate(field, tile, x, B, E);
    if (field->electric && !model->observe)
        field->potential(field, tile, x, kinetic);
    tile->cached = 0;
    if (gs_counts_work(model))
        GS_EACH_LANE (i, width)
            gained[0][i] = H0[i] + model->mass * tile->z[GS_WORK][i];

    const double *H = gs_counts_work(model) ? gained[0] : H0;
    GS_EACH_LANE (i, width) {
        kinetic[i] = gs_max(finite_or_0(H[i] - q * kinetic[i]), 0);
        monitor->with_drift[0][i] = monitor->scale[0][i] = kinetic[i];
        monitor->gyration[0][i] = finite_or_0(turn * turn * gs_dot(B, B, i));
    }
    if (model->c > 0)
        slow_gyration(model, monitor, width);
    if (model->time_dependent)
        look_ahead(model, tile, dt, monitor);
    if (field->electric && model->motion == GS_GYROCENTER)
        add_drift(model, tile->z, model->observe ? observed[GS_SEE_ENERGY] : NULL, B, E, monitor,
                  width);
    if (!first)
        return;
    gs_rows_copy(monitor->first_scale, monitor->scale, 1, width);
    if (field->electric)
        add_first_step(model, B, E, dt, monitor->first_scale[0], width);
    add_rounding(model, x, H0, dt, monitor->first_scale[0], width);
}

static void measure_in_system(const gs_model *model, gs_tile *tile, const double *H0,
                              gs_monitor *monitor) {
    GS_ROWS(dH, GS_MAX_VARIABLES);
    double *size = monitor->kinetic[0];
    GS_EACH_LANE (i, tile->width) {
        size[i] = fabs(H0[i]) + DBL_MIN;
        monitor->gyration[0][i] = 0;
    }
    if (model->gradients) {
        tile->cached = 0;
        model->gradients(model, tile, dH);
        tile->cached = 0;
        for (int j = 0; j < model->ndynamic; j++)
            GS_EACH_LANE (i, tile->width)
                size[i] += finite_or_0(fabs(tile->z[j][i] * dH[j][i]));
    }
    GS_EACH_LANE (i, tile->width)
        monitor->with_drift[0][i] = monitor->scale[0][i] = monitor->first_scale[0][i] = size[i];
}

void gs_monitor_measure(const gs_model *model, gs_tile *tile, const double *H0, double dt,
                        bool first, gs_monitor *monitor) {
    gs_row_fill(monitor->unresolved[0], 0, tile->width);
    if (model->field)
        measure_in_field(model, tile, H0, dt, first, monitor);
    else
        measure_in_system(model, tile, H0, monitor);
}
