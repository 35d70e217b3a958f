#include "physics/motion/observe.h"

#include "core/vmath.h"
#include "physics/motion/relativity.h"

const gs_observable gs_observables[GS_OBSERVABLES] = {
    [GS_SEE_RHO] = {"rho", GS_PURE_NUMBER},     [GS_SEE_ENERGY] = {"energy", GS_ENERGY},
    [GS_SEE_PITCH] = {"pitch", GS_PURE_NUMBER}, [GS_SEE_B] = {"B", GS_MAGNETIC_FIELD},
    [GS_SEE_TURNS] = {"turns", GS_PURE_NUMBER}, [GS_SEE_S] = {"s", GS_PURE_NUMBER},
    [GS_SEE_THETA] = {"theta", GS_ANGLE},       [GS_SEE_ZETA] = {"zeta", GS_ANGLE},
};

bool gs_observable_exists(const gs_model *model, int observable) {
    if (!model->field)
        return false;
    if (observable == GS_SEE_RHO)
        return model->field->geometry;
    if (observable == GS_SEE_ENERGY || observable == GS_SEE_PITCH)
        return gs_has_particles(model);
    return observable < GS_SEE_S || model->flux;
}

static void observe_orbit(const gs_model *model, const gs_row *v, const gs_row *B, gs_row *observed,
                          int width) {
    const double half_m = model->mass / 2;
    GS_EACH_LANE (i, width) {
        const double square = gs_dot(v, v, i);
        observed[GS_SEE_ENERGY][i] = half_m * square;
        observed[GS_SEE_PITCH][i] = square;
    }
    if (B)
        GS_EACH_LANE (i, width) {
            const double both = sqrt(observed[GS_SEE_PITCH][i]) * observed[GS_SEE_B][i];
            const double along = gs_dot(v, B, i);
            observed[GS_SEE_PITCH][i] = along / (both == 0 ? 1 : both);
        }
}

void gs_observe_gyrocenter(const gs_model *model, const double *parallel, const double *mu,
                           gs_row *observed, int width) {
    const double half_m = model->mass / 2;
    GS_EACH_LANE (i, width) {
        const double u = parallel[i], energy = half_m * u * u + mu[i] * observed[GS_SEE_B][i];
        observed[GS_SEE_ENERGY][i] = energy;
        observed[GS_SEE_PITCH][i] = u / (energy == 0 ? 1 : sqrt(energy / half_m));
    }
}

void gs_observe_newton(const gs_model *model, gs_tile *tile, const gs_row *coordinates,
                       unsigned wanted, gs_row *observed) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    if (model->observe) {
        model->observe(model, tile, wanted, observed);
        return;
    }
    const gs_field *field = model->field;
    const bool orbit = model->motion == GS_ORBIT, energy = wanted & 1U << GS_SEE_ENERGY;
    const bool needs_B = wanted & (1U << GS_SEE_B | 1U << GS_SEE_PITCH) || (energy && !orbit);
    if (wanted & 1U << GS_SEE_RHO)
        field->geometry->rho(field->geometry, coordinates, observed[GS_SEE_RHO], tile->width);
    if (needs_B) {
        tile->cached = 0;
        field->evaluate(field, tile, coordinates, B, E);
        GS_EACH_LANE (i, tile->width)
            observed[GS_SEE_B][i] = sqrt(gs_dot(B, B, i));
        tile->cached = 0;
    }
    if (orbit && (energy || needs_B))
        observe_orbit(model, coordinates + GS_VX, needs_B ? B : NULL, observed, tile->width);
    else if (needs_B && model->motion == GS_GYROCENTER)
        gs_observe_gyrocenter(model, coordinates[GS_U], coordinates[GS_MU], observed, tile->width);
}

void gs_observe(const gs_model *model, gs_tile *tile, const gs_row *coordinates, unsigned wanted,
                gs_row *observed) {
    gs_observe_newton(model, tile, coordinates, wanted, observed);
    if (model->c == 0 || !(wanted & 1U << GS_SEE_ENERGY))
        return;
    const double per_rest = gs_per_rest_energy(model);
    GS_EACH_LANE (i, tile->width)
        observed[GS_SEE_ENERGY][i] = gs_kinetic(observed[GS_SEE_ENERGY][i], per_rest);
}

void gs_kinetic_energy(const gs_model *model, gs_tile *tile, const gs_row *z, double *energy) {
    GS_ROWS(observed, GS_OBSERVABLES);
    if (model->cylindrical || model->flux) {
        GS_ROWS(coordinates, GS_MAX_VARIABLES);
        gs_tile at = *tile;
        at.z = (gs_row *)z;
        at.cached = tile->cached = 0;
        gs_find_coordinates(model, &at, coordinates);
        gs_observe(model, &at, coordinates, 1U << GS_SEE_ENERGY, observed);
    } else {
        gs_observe(model, tile, z, 1U << GS_SEE_ENERGY, observed);
    }
    gs_rows_copy((gs_row *)energy, observed + GS_SEE_ENERGY, 1, tile->width);
}

void gs_to_velocities(const gs_model *model, gs_tile *tile, gs_row *coordinates, double *gamma) {
    GS_ROWS(observed, GS_OBSERVABLES);
    const double per_rest = gs_per_rest_energy(model);
    gs_observe_newton(model, tile, coordinates, 1U << GS_SEE_ENERGY, observed);
    GS_EACH_LANE (i, tile->width)
        gamma[i] = gs_lorentz(observed[GS_SEE_ENERGY][i], per_rest);
    for (int j = GS_VX; j < gs_moving_count(model); j++)
        GS_EACH_LANE (i, tile->width)
            coordinates[j][i] /= gamma[i];
}

void gs_follow_angle(const gs_row *x, double *angle, int width) {
    GS_ROWS(phi, 1);
    gs_row_atan2(phi[0], x[GS_Y], x[GS_X], width);
    GS_EACH_LANE (i, width)
        angle[i] = gs_unwrap(phi[0][i], angle[i]);
}
