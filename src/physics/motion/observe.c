#include "physics/motion/observe.h"

#include "core/vmath.h"
#include "physics/motion/cylinder.h"
#include "physics/motion/relativity.h"

#define TOROIDAL (1U << GS_SEE_VPHI | 1U << GS_SEE_P_PHI | 1U << GS_SEE_LEVER)

const gs_observable gs_observables[GS_NAMED_OBSERVABLES] = {
    [GS_RHO] = {"rho", GS_PURE_NUMBER},
    [GS_RHO_POL] = {"rho_pol", GS_PURE_NUMBER},
    [GS_RHO_TOR] = {"rho_tor", GS_PURE_NUMBER},
    [GS_PSI_N] = {"psi_n", GS_PURE_NUMBER},
    [GS_S] = {"s", GS_PURE_NUMBER},
    [GS_SEE_THETA] = {"theta", GS_ANGLE},
    [GS_SEE_ZETA] = {"zeta", GS_ANGLE},
    [GS_SEE_ENERGY] = {"energy", GS_ENERGY},
    [GS_SEE_PITCH] = {"pitch", GS_PURE_NUMBER},
    [GS_SEE_B] = {"B", GS_MAGNETIC_FIELD},
    [GS_SEE_VPHI] = {"vphi", GS_SPEED},
    [GS_SEE_P_PHI] = {"p_phi", GS_ANGULAR_MOMENTUM},
    [GS_SEE_THETA_B] = {"theta_b", GS_ANGLE},
    [GS_SEE_WAVE_PHASE] = {"wave_phase", GS_ANGLE},
    [GS_SEE_TURNS] = {"turns", GS_PURE_NUMBER},
    [GS_SEE_BOUNCES] = {"bounces", GS_PURE_NUMBER},
};

bool gs_observable_exists(const gs_model *model, int observable) {
    if (!model->field)
        return false;
    switch (observable) {
    case GS_SEE_ZETA:
        return model->flux;
    case GS_SEE_THETA_B:
    case GS_SEE_WAVE_PHASE:
        return model->wave;
    case GS_SEE_ENERGY:
    case GS_SEE_PITCH:
    case GS_SEE_VPHI:
        return gs_has_particles(model);
    case GS_SEE_B:
    case GS_SEE_TURNS:
        return true;
    case GS_SEE_P_PHI:
        return gs_has_particles(model) && model->field->geometry;
    case GS_SEE_BOUNCES:
        return model->motion == GS_GYROCENTER;
    default:
        return model->field->geometry;
    }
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

void gs_observe_theta(const gs_geometry *geometry, const gs_row *x, double *theta, int width) {
    GS_ROWS(from_axis, 2);
    gs_major_radius(x, from_axis[0], width);
    GS_EACH_LANE (i, width) {
        from_axis[0][i] -= geometry->axis[0];
        from_axis[1][i] = x[GS_Z][i] - geometry->axis[1];
    }
    gs_row_atan2(theta, from_axis[1], from_axis[0], width);
}

static void observe_flux(const gs_geometry *geometry, const gs_row *x, gs_row *observed,
                         int width) {
    geometry->locate_anywhere(geometry, x, observed + GS_SEE_S, width);
    GS_EACH_LANE (i, width)
        observed[GS_SEE_RHO][i] = sqrt(observed[GS_SEE_S][i]);
    gs_complete_radii(geometry, observed, width);
}

/* B is needed only for a gyrocenter. A perturbed tokamak's p_phi has the psi of its equilibrium. */
static void observe_toroidal(const gs_model *model, const gs_row *z, const gs_row *B,
                             unsigned wanted, gs_row *observed, int width) {
    GS_ROWS(R, 1);
    GS_ROWS(level, 3);
    const bool orbit = model->motion == GS_ORBIT;
    const gs_row *along = orbit ? z + GS_VX : B;
    double *moment = observed[GS_SEE_P_PHI], *lever = observed[GS_SEE_LEVER];
    gs_major_radius(z, R[0], width);
    GS_EACH_LANE (i, width)
        moment[i] = z[GS_X][i] * along[GS_Y][i] - z[GS_Y][i] * along[GS_X][i];
    if (!orbit)
        GS_EACH_LANE (i, width) {
            lever[i] = moment[i] / observed[GS_SEE_B][i];
            moment[i] = z[GS_U][i] * lever[i];
        }
    GS_EACH_LANE (i, width)
        observed[GS_SEE_VPHI][i] = moment[i] / R[0][i];
    if (!(wanted & 1U << GS_SEE_P_PHI))
        return;
    const gs_geometry *geometry = model->field->geometry;
    const double *psi = geometry->psi, m = model->mass, q = model->charge;
    if (model->flux)
        gs_rows_copy(level + GS_VALUE, observed + GS_PSI_N, 1, width);
    else
        geometry->level(geometry, R[0], z[GS_Z], 1, level, width);
    GS_EACH_LANE (i, width)
        moment[i] = m * moment[i] + q * (psi[0] + level[GS_VALUE][i] * (psi[1] - psi[0]));
}

static void observe_in_space(const gs_model *model, gs_tile *tile, const gs_row *coordinates,
                             unsigned wanted, gs_row *observed) {
    GS_ROWS(B, 3);
    GS_ROWS(E, 3);
    const gs_field *field = model->field;
    const bool orbit = model->motion == GS_ORBIT, energy = wanted & 1U << GS_SEE_ENERGY;
    const bool needs_B =
        wanted & (1U << GS_SEE_B | 1U << GS_SEE_PITCH) || (!orbit && (energy || wanted & TOROIDAL));
    if (model->flux &&
        wanted & (GS_SEE_RADII | 1U << GS_SEE_THETA | 1U << GS_SEE_ZETA | 1U << GS_SEE_P_PHI))
        observe_flux(field->geometry, coordinates, observed, tile->width);
    if (!model->flux && wanted & GS_SEE_RADII)
        field->geometry->rho(field->geometry, coordinates, observed[GS_SEE_RHO], tile->width);
    if (!model->flux && wanted & 1U << GS_SEE_THETA)
        gs_observe_theta(field->geometry, coordinates, observed[GS_SEE_THETA], tile->width);
    for (int k = GS_SEE_THETA_B; wanted & GS_SEE_WAVE && k <= GS_SEE_WAVE_PHASE; k++)
        gs_row_fill(observed[k], NAN, tile->width);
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
    if (wanted & TOROIDAL)
        observe_toroidal(model, coordinates, B, wanted, observed, tile->width);
}

void gs_observe_newton(const gs_model *model, gs_tile *tile, const gs_row *coordinates,
                       unsigned wanted, gs_row *observed) {
    const unsigned given = 1U << GS_SEE_RHO | (model->observe && model->flux ? 1U << GS_SEE_S : 0);
    if (model->observe)
        model->observe(model, tile, wanted, observed);
    else
        observe_in_space(model, tile, coordinates, wanted, observed);
    if (wanted & GS_SEE_RADII & ~given)
        gs_complete_radii(model->field->geometry, observed, tile->width);
}

void gs_observe(const gs_model *model, gs_tile *tile, const gs_row *coordinates, unsigned wanted,
                gs_row *observed) {
    const bool dilated = model->c > 0 && wanted & 1U << GS_SEE_VPHI;
    gs_observe_newton(model, tile, coordinates, wanted | (dilated ? 1U << GS_SEE_ENERGY : 0),
                      observed);
    const double per_rest = gs_per_rest_energy(model);
    if (dilated)
        GS_EACH_LANE (i, tile->width)
            observed[GS_SEE_VPHI][i] /= gs_lorentz(observed[GS_SEE_ENERGY][i], per_rest);
    if (model->c > 0 && wanted & 1U << GS_SEE_ENERGY)
        GS_EACH_LANE (i, tile->width)
            observed[GS_SEE_ENERGY][i] = gs_kinetic(observed[GS_SEE_ENERGY][i], per_rest);
}

void gs_kinetic_energy(const gs_model *model, gs_tile *tile, const gs_row *z, double *energy) {
    GS_ROWS(observed, GS_OBSERVABLES);
    if (model->cylindrical || model->flux || model->boozer) {
        gs_tile at = *tile;
        at.z = (gs_row *)z;
        at.cached = tile->cached = 0;
        gs_observe_state(model, &at, 1U << GS_SEE_ENERGY, observed);
    } else {
        gs_observe(model, tile, z, 1U << GS_SEE_ENERGY, observed);
    }
    gs_rows_copy((gs_row *)energy, observed + GS_SEE_ENERGY, 1, tile->width);
}

void gs_observe_state(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed) {
    GS_ROWS(coordinates, GS_MAX_VARIABLES);
    if (!model->observe)
        gs_find_coordinates(model, tile, coordinates);
    gs_observe(model, tile, coordinates, wanted, observed);
}

void gs_find_angular_momentum(const gs_model *model, gs_tile *tile, double *rho, double *momentum) {
    GS_ROWS(observed, GS_OBSERVABLES);
    const double *psi = model->field->geometry->psi, q = model->charge;
    gs_observe_state(model, tile, 1U << GS_PSI_N | 1U << GS_SEE_P_PHI, observed);
    GS_EACH_LANE (i, tile->width) {
        rho[i] = observed[GS_RHO][i];
        momentum[i] =
            observed[GS_SEE_P_PHI][i] - q * (psi[0] + observed[GS_PSI_N][i] * (psi[1] - psi[0]));
    }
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
