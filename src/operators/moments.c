#include "operators/moments.h"

#include <stdlib.h>

#include "physics/collisions/fusion.h"
#include "physics/motion/cylinder.h"
#include "physics/motion/velocity.h"

#define SPEED_UNIT 0x1p20 /* m/s, or rad/s */

gs_status gs_moments_create(gs_histogram *h, const gs_background *background, gs_error *error) {
    const gs_geometry *geometry = background->geometry;
    gs_moments *m = h->moments = calloc(1, sizeof *m);
    if (!m)
        return gs_no_memory(error);
    m->background = background;
    m->last_psi_n = gs_radius_at(geometry, GS_PSI_N, background->edge);
    gs_surface_means_find(&m->means, geometry);
    for (int k = 0; k <= h->axes->bins; k++) {
        m->edges[k] = fmax(gs_rho_at(geometry, h->axes->radius, gs_axis_edge(h->axes, k)), 0);
        m->psi_n[k] = fmin(gs_radius_at(geometry, GS_PSI_N, m->edges[k]), m->last_psi_n);
    }
    h->bins = (size_t)h->axes->bins;
    h->groups = GS_GROUPS;
    h->nlayers = GS_MOMENT_LAYERS;
    h->ncells = gs_histogram_cell(h, GS_MOMENT_LAYERS, GS_MOMENT_SUMS, 0);
    return GS_OK;
}

double gs_moment_unit(const gs_model *model, int layer, double dt) {
    const double current = model->charge * SPEED_UNIT * dt;
    switch (layer) {
    case GS_TIME_SPENT:
    case GS_NEUTRONS:
        return dt;
    case GS_PARALLEL_PRESSURE:
    case GS_PERPENDICULAR_PRESSURE:
        return GS_ENERGY_UNIT * dt;
    case GS_PARALLEL_CURRENT:
        return current;
    case GS_TOROIDAL_CURRENT:
        return current / (2 * GS_PI);
    case GS_DRIVEN_CURRENT: /* the shielding is known for ions alone */
        return model->mass > GS_AMU / 2 ? current / (2 * GS_PI) : NAN;
    case GS_COLLISIONAL_TORQUE:
    case GS_RADIAL_TORQUE:
    case GS_MOMENT_LAYERS:
        return GS_MOMENTUM_UNIT;
    case GS_BIRTHS:
        return 1;
    default:
        return GS_ENERGY_UNIT;
    }
}

/* Samples */

/* 1 - G, from the fit of Hirshman, Physics of Fluids 31 (1988) 3150. */
static double passing_response(double trapped, double Z) {
    const double x = trapped / (1 - trapped), square = x * x * (0.348 + Z * (1.243 + Z));
    return 1 - (x * (0.754 + Z * (2.21 + Z)) + square) /
                   (Z * (1.414 + Z) + x * (0.754 + Z * (2.657 + 2 * Z)) + square);
}

static double shielding(const gs_moments *m, const gs_model *model, double rho, double Zeff) {
    const double trapped = sqrt(gs_surface_mean_at(m->means.trapped_squared, rho));
    return 1 - passing_response(trapped, Zeff) * model->charge / (GS_ELEMENTARY * Zeff);
}

static void find_neutrons(const gs_background *background, const gs_model *model, gs_tile *tile,
                          const gs_row *plasma, double *rate) {
    GS_ROWS(v, 3);
    GS_ROWS(flow, 3);
    GS_ROWS(B, 1);
    gs_velocity_get(model, tile, gs_rotation_of(background, plasma), v, flow, B[0]);
    GS_EACH_LANE (i, tile->width)
        v[0][i] = sqrt(gs_dot(v, v, i));
    gs_neutron_rate(background, model, plasma, v[0], rate, tile->width);
}

/* A gyrocenter's toroidal motion is that along B, and so it sees only that part of the rotation. */
void gs_moments_find(const gs_moments *m, const gs_model *model, gs_tile *tile,
                     const gs_evaluation *now, gs_row *work, gs_row *values) {
    GS_ROWS(plasma, GS_PROFILES);
    GS_ROWS(z, GS_MAX_VARIABLES);
    GS_ROWS(seen, GS_OBSERVABLES);
    GS_ROWS(R, 1);
    const bool orbit = model->motion == GS_ORBIT;
    const double per_rest = gs_per_rest_energy(model), two_per_m = 2 / model->mass;
    gs_background_at(m->background, model, tile, now, plasma, work);
    gs_find_coordinates(model, tile, z);
    gs_major_radius(z, R[0], tile->width);
    gs_observe_newton(model, tile, z,
                      1U << GS_SEE_RHO | 1U << GS_SEE_ENERGY | 1U << GS_SEE_PITCH |
                          1U << GS_SEE_VPHI | (orbit ? 0 : 1U << GS_SEE_LEVER),
                      seen);
    if (orbit)
        gs_rows_copy(seen + GS_SEE_LEVER, R, 1, tile->width);
    GS_EACH_LANE (i, tile->width) {
        const double K = seen[GS_SEE_ENERGY][i], pitch = seen[GS_SEE_PITCH][i];
        const double dilated = 1 / gs_lorentz(K, per_rest), per_R = 1 / R[0][i];
        const double turning = seen[GS_SEE_VPHI][i] * dilated * per_R;
        const double b_phi = seen[GS_SEE_LEVER][i] * per_R;
        values[GS_TIME_SPENT][i] = 1;
        values[GS_PARALLEL_PRESSURE][i] = 2 * K * dilated * pitch * pitch / GS_ENERGY_UNIT;
        values[GS_PERPENDICULAR_PRESSURE][i] = K * dilated * (1 - pitch * pitch) / GS_ENERGY_UNIT;
        values[GS_PARALLEL_CURRENT][i] = pitch * sqrt(two_per_m * K) * dilated / SPEED_UNIT;
        values[GS_TOROIDAL_CURRENT][i] = turning / SPEED_UNIT;
        values[GS_DRIVEN_CURRENT][i] =
            (turning - plasma[GS_ROTATION][i] * b_phi * b_phi) / SPEED_UNIT;
        values[GS_NEUTRONS][i] = 0;
    }
    if (gs_makes_neutrons(model))
        find_neutrons(m->background, model, tile, plasma, values[GS_NEUTRONS]);
    for (int i = 0; i < tile->width; i++) {
        const double rho = seen[GS_SEE_RHO][i];
        if (gs_plasma_is_believable(plasma, i))
            values[GS_DRIVEN_CURRENT][i] *= shielding(m, model, rho, plasma[GS_ZEFF][i]);
        else
            values[GS_DRIVEN_CURRENT][i] = values[GS_NEUTRONS][i] = 0;
        if (!(rho <= m->background->edge) ||
            !gs_lane_is_finite(values + GS_PARALLEL_PRESSURE,
                               GS_SAMPLED_LAYERS - GS_PARALLEL_PRESSURE, i))
            values[GS_TIME_SPENT][i] = 0;
    }
}

/* Births and ends */

/* One particle's part in the sums. */
typedef struct {
    const gs_histogram *histogram;
    size_t group;
    double weight;
    int sign;
} share;

static void add(const share *s, int layer, size_t bin, double value) {
    if (value != 0 && isfinite(value))
        gs_histogram_add(s->histogram, NULL, gs_histogram_cell(s->histogram, layer, bin, s->group),
                         s->weight, value, s->sign);
}

/* The momentum that a beam's gyrocenter lacks belongs to its gyration, which collisions take. */
static void add_birth(const share *s, const gs_ensemble *e, size_t p) {
    const double rho = gs_ensemble_value(e, GS_COL_BIRTH_RHO, p);
    const double energy = gs_ensemble_has(e, GS_BEAM) ? gs_ensemble_value(e, GS_COL_BEAM_ENERGY, p)
                                                      : gs_first_kinetic(e, p);
    const gs_moments *m = s->histogram->moments;
    size_t bin = rho < m->edges[0] ? s->histogram->bins : 0;
    while (bin < s->histogram->bins && rho > m->edges[bin + 1])
        bin++;
    if (rho > m->background->edge)
        return;
    add(s, GS_BIRTHS, bin, 1);
    add(s, GS_DEPOSITION, bin, energy / GS_ENERGY_UNIT);
    add(s, GS_COLLISIONAL_TORQUE, bin,
        gs_ensemble_value(e, GS_COL_LARMOR_MOMENTUM, p) / GS_MOMENTUM_UNIT);
}

/* `from` and `to` are values of psi_n in the plasma, and `flux` is q dpsi/dpsi_n. */
static void add_radial_torque(const share *s, double from, double to, double flux) {
    const double *psi_n = s->histogram->moments->psi_n;
    const double low = fmin(from, to), high = fmax(from, to), each = to > from ? flux : -flux;
    const size_t bins = s->histogram->bins;
    for (size_t k = 0; k < bins && psi_n[k] < high; k++)
        add(s, GS_RADIAL_TORQUE, k,
            each * gs_max(0, gs_min(high, psi_n[k + 1]) - gs_max(low, psi_n[k])));
    add(s, GS_RADIAL_TORQUE, bins,
        each *
            (gs_max(0, gs_min(high, psi_n[0]) - low) + gs_max(0, high - gs_max(low, psi_n[bins]))));
}

/* A particle beyond the edge counts with the angular momentum that it had on the edge. */
void gs_moments_add_ends(const gs_histogram *h, const gs_ensemble *e, gs_tile *tile, size_t first,
                         int count, int sign) {
    GS_ROWS(birth, GS_RADII);
    GS_ROWS(end, GS_RADII);
    GS_ROWS(momentum, 1);
    const gs_geometry *geometry = e->model->field->geometry;
    const double flux = e->model->charge * (geometry->psi[1] - geometry->psi[0]) / GS_MOMENTUM_UNIT;
    gs_row_load(birth[GS_RHO], gs_ensemble_column(e, GS_COL_BIRTH_RHO, 0) + first, count);
    gs_find_angular_momentum(e->model, tile, end[GS_RHO], momentum[0]);
    gs_complete_radii(geometry, birth, tile->width);
    gs_complete_radii(geometry, end, tile->width);
    for (size_t i = 0, p = first; i < (size_t)count; i++, p++) {
        const share s = {h, e->id[p] % GS_GROUPS, e->weight[p], sign};
        const gs_fate fate = gs_cause_fate(e->cause[p]);
        const double L = gs_ensemble_value(e, GS_COL_BIRTH_MOMENTUM, p) / GS_MOMENTUM_UNIT;
        add(&s, GS_MOMENT_LAYERS, GS_WORTH, gs_worth(e, p));
        if (fate == GS_SHINE_THROUGH) {
            add(&s, GS_MOMENT_LAYERS, GS_L_AT_START, L);
            add(&s, GS_MOMENT_LAYERS, GS_L_SHINE_THROUGH, L);
        }
        if (!gs_has_started(fate))
            continue;
        const double from = gs_min(birth[GS_PSI_N][i], h->moments->last_psi_n);
        const double to = gs_min(end[GS_PSI_N][i], h->moments->last_psi_n);
        add_birth(&s, e, p);
        add_radial_torque(&s, from, to, flux);
        add(&s, GS_MOMENT_LAYERS, GS_L_AT_START, L + flux * (birth[GS_PSI_N][i] - from));
        if (fate != GS_FAILED)
            add(&s, GS_MOMENT_LAYERS,
                gs_is_lost(fate)     ? GS_L_LOST
                : fate == GS_RUNNING ? GS_L_RUNNING
                                     : GS_L_THERMALISED,
                momentum[0][i] / GS_MOMENTUM_UNIT + flux * (end[GS_PSI_N][i] - to));
    }
}
