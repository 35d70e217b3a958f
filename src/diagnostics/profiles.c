#include "diagnostics/profiles.h"

#define GROUP "radial profiles/" /* no histogram can have this name */

const char *const gs_radial_profile_names[GS_RADIAL_PROFILES] = {
    [GS_TIME_SPENT] = "density",
    [GS_TO_ELECTRONS] = "heating_electrons",
    [GS_TO_IONS] = "heating_ions",
    [GS_COLLISIONAL_TORQUE] = "torque_collisions",
    [GS_PARALLEL_PRESSURE] = "pressure_parallel",
    [GS_PERPENDICULAR_PRESSURE] = "pressure_perpendicular",
    [GS_PARALLEL_CURRENT] = "parallel_current",
    [GS_TOROIDAL_CURRENT] = "current",
    [GS_DRIVEN_CURRENT] = "driven_current",
    [GS_NEUTRONS] = "fusion_rate",
    [GS_BIRTHS] = "births",
    [GS_DEPOSITION] = "deposition",
    [GS_RADIAL_TORQUE] = "torque_radial_current",
    [GS_TORQUE] = "torque",
};

static double group_sum(const gs_histogram *h, int layer, size_t first, size_t end, size_t group) {
    double sum = 0;
    for (size_t bin = first; bin < end; bin++)
        sum += gs_histogram_sum(h, gs_histogram_cell(h, layer, bin, group));
    return sum;
}

/* The sum S over a range of bins. A group with the share f of the starts should have f S, and
 * departs from that with the variance f (1 - f) var(S). */
static gs_estimate estimate(const gs_histogram *h, int profile, size_t first, size_t end,
                            double unit) {
    double sums[GS_GROUPS], worth[GS_GROUPS], sum = 0, whole = 0, error = 0;
    int filled = 0;
    for (size_t g = 0; g < GS_GROUPS; g++) {
        sums[g] = profile == GS_TORQUE ? group_sum(h, GS_COLLISIONAL_TORQUE, first, end, g) +
                                             group_sum(h, GS_RADIAL_TORQUE, first, end, g)
                                       : group_sum(h, profile, first, end, g);
        worth[g] = group_sum(h, GS_MOMENT_LAYERS, GS_WORTH, GS_WORTH + 1, g);
        sum += sums[g];
        whole += worth[g];
        filled += worth[g] > 0;
    }
    for (size_t g = 0; g < GS_GROUPS; g++) {
        const double f = worth[g] / whole;
        error = hypot(error, (sums[g] - f * sum) / sqrt(1 - f));
    }
    return (gs_estimate){sum * unit + 0, filled > 1 ? error * fabs(unit) : NAN};
}

gs_totals gs_profiles_total(const gs_histogram *h, const gs_model *model, double dt) {
    gs_totals totals;
    for (int k = 0; k < GS_RADIAL_PROFILES; k++)
        totals.profiles[k] = estimate(h, k, 0, h->bins + 1, gs_moment_unit(model, k, dt));
    for (size_t k = 0; k < GS_WORTH; k++) {
        totals.momentum[k] = 0;
        for (size_t g = 0; g < GS_GROUPS; g++)
            totals.momentum[k] += GS_MOMENTUM_UNIT * group_sum(h, GS_MOMENT_LAYERS, k, k + 1, g);
    }
    return totals;
}

static double *add_array(const gs_histogram *h, const char *name, const char *suffix,
                         gs_results *r) {
    return gs_results_add(r, GS_ARRAY(GS_FLOAT64, h->bins), NULL, GROUP "%s%s", name, suffix);
}

/* The volume of plasma beyond rho = 1 is not known, so a bin that has some of that has none. */
void gs_profiles_report(const gs_histogram *h, const gs_model *model, const gs_shells *shells,
                        double dt, gs_results *r) {
    const gs_moments *m = h->moments;
    const gs_geometry *geometry = model->field->geometry;
    const double edge = m->background->edge;
    double *volume = add_array(h, "volume", "", r), *area = add_array(h, "area", "", r);
    gs_results_add(r, GS_ARRAY(GS_FLOAT64, h->bins + 1), m->edges, GROUP "rho_edges");
    for (size_t k = 0; volume && area && k < h->bins; k++) {
        const double inner = fmin(m->edges[k], edge), outer = fmin(m->edges[k + 1], edge);
        const bool known = outer <= 1 + 1e-12;
        volume[k] = known ? gs_shells_volume(shells, outer) - gs_shells_volume(shells, inner) : NAN;
        area[k] = known ? gs_shells_area(shells, &m->means, inner, outer) : NAN;
    }
    for (int radius = GS_RHO; radius <= GS_RHO_TOR; radius++) {
        double *values = add_array(h, gs_observables[radius].name, "", r);
        for (int k = 0; values && k < h->axes->bins; k++) {
            const double middle = (gs_axis_edge(h->axes, k) + gs_axis_edge(h->axes, k + 1)) / 2;
            values[k] =
                gs_radius_at(geometry, radius, gs_rho_at(geometry, h->axes->radius, middle));
        }
    }
    for (int p = 0; volume && area && p < GS_RADIAL_PROFILES; p++) {
        const double *size = p == GS_TOROIDAL_CURRENT || p == GS_DRIVEN_CURRENT ? area : volume;
        double *values = add_array(h, gs_radial_profile_names[p], "", r);
        double *errors = add_array(h, gs_radial_profile_names[p], "_error", r);
        for (size_t k = 0; values && errors && k < h->bins; k++) {
            const double unit = size[k] > 0 ? gs_moment_unit(model, p, dt) / size[k] : NAN;
            const gs_estimate found = estimate(h, p, k, k + 1, unit);
            values[k] = found.value;
            errors[k] = found.error;
        }
    }
}
