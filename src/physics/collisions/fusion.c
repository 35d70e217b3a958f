#include "physics/collisions/fusion.h"

#include <math.h>

#include "core/vmath.h"

#define NODES 14     /* of the mean over the plasma's velocities */
#define HIGHEST 4700 /* keV in the centre of mass, where the fits end */

bool gs_has_fusion_fuel(const gs_background *b) {
    bool D = false, T = false;
    for (int k = 0; k < b->nions; k++) {
        const bool there = b->ions[k].per_electron > 0 || gs_profile_is_given(b, GS_NI + k);
        D |= there && gs_hydrogen_isotope(&b->ions[k]) == 2;
        T |= there && gs_hydrogen_isotope(&b->ions[k]) == 3;
    }
    return D && T;
}

double gs_fusion_rate(const gs_background *b, const gs_row *profiles, int lane) {
    double D = 0, T = 0;
    for (int k = 0; k < b->nions; k++) {
        D += gs_hydrogen_isotope(&b->ions[k]) == 2 ? profiles[GS_NI + k][lane] : 0;
        T += gs_hydrogen_isotope(&b->ions[k]) == 3 ? profiles[GS_NI + k][lane] : 0;
    }
    return D * T * gs_fusion_reactivity(profiles[GS_TI][lane]);
}

/* The fit is in keV and cm^3/s. It holds to 0.25% from 0.2 to 100 keV. */
double gs_fusion_reactivity(double T) {
    const double gamow = 34.3827, reduced_mass = 1124656, keV = T / GS_KEV;
    if (keV == 0)
        return 0;
    const double above = keV * (1.51361e-2 + keV * (4.60643e-3 - keV * 1.06750e-4));
    const double below = 1 + keV * (7.51886e-2 + keV * (1.35000e-2 + keV * 1.36600e-5));
    const double theta = keV / (1 - above / below), xi = cbrt(gamow * gamow / (4 * theta));
    return 1e-6 * 1.17302e-9 * theta * sqrt(xi / reduced_mass) * exp(-3 * xi - 1.5 * log(keV));
}

/* Fast ions on the plasma */

bool gs_makes_neutrons(const gs_model *model) {
    return gs_hydrogen_isotope(&(gs_ion){model->mass, model->charge, 0}) > 1;
}

/* S in sigma = S/(E exp(B_G/sqrt(E))), in keV and millibarn. */
GS_INLINE double astrophysical_factor(bool tritium, double E) {
    if (!tritium)
        return 53701 + E * (330.27 + E * (-0.12706 + E * (2.9327e-5 - E * 2.5151e-9)));
    const double low = (69270 + E * (7.454e8 + E * (2.05e6 + E * 52002))) /
                       (1 + E * (63.8 + E * (-0.995 + E * (6.981e-5 + E * 1.728e-4))));
    const double high =
        -1471400 / (1 + E * (-8.4127e-3 + E * (4.7983e-6 + E * (-1.0748e-9 + E * 8.5184e-14))));
    return E < 530 ? low : high;
}

/* With speeds measured as the root of the energy in the centre of mass, in keV, and with the square
 * w of the plasma's thermal speed, the mean over the relative speed u is
 *
 *     <sigma u> = integral of S exp(-B_G/u - (u - v)^2/w) (1 - exp(-4 u v/w)) du / (v sqrt(pi w)).
 *
 * The first exponential is nearly a Gaussian, round a peak where u^2 (u - v) = B_G w/2. So a few
 * even nodes across that peak are enough. */
static void find_reactivity(bool tritium, const double *v, const double *w, double *mean,
                            int width) {
    GS_ROWS(nodes, 2); /* the first, and their spacing */
    GS_ROWS(u, 1);
    GS_ROWS(powers, 2);
    const double gamow = tritium ? 34.3827 : 31.3970;
    GS_EACH_LANE (i, width)
        u[0][i] = gamow / 2 * w[i];
    gs_row_cbrt(u[0], u[0], width);
    GS_EACH_LANE (i, width) {
        double peak = v[i] + u[0][i];
#pragma GCC unroll 4
        for (int round = 0; round < 4; round++)
            peak -=
                (peak * peak * (peak - v[i]) - gamow / 2 * w[i]) / (peak * (3 * peak - 2 * v[i]));
        const double breadth = gs_rsqrt(2 / w[i] + 2 * gamow / (peak * peak * peak));
        nodes[0][i] = gs_max(peak - 4.5 * breadth, 0.1 * peak);
        nodes[1][i] = (peak + 5.5 * breadth - nodes[0][i]) / (NODES - 1);
        mean[i] = 0;
    }
    for (int k = 0; k < NODES; k++) {
        GS_EACH_LANE (i, width) {
            const double at = u[0][i] = nodes[0][i] + k * nodes[1][i], per_w = 1 / w[i];
            powers[0][i] = gs_max(-300, -gamow / at - (at - v[i]) * (at - v[i]) * per_w);
            powers[1][i] = gs_max(-40, -4 * at * v[i] * per_w);
        }
        gs_row_exp(powers[0], powers[0], width);
        gs_row_expm1(powers[1], powers[1], width);
        GS_EACH_LANE (i, width)
            mean[i] -= astrophysical_factor(tritium, gs_min(HIGHEST, u[0][i] * u[0][i])) *
                       powers[0][i] * powers[1][i];
    }
    GS_EACH_LANE (i, width)
        mean[i] *= nodes[1][i] / (v[i] * sqrt(GS_PI * w[i]));
}

void gs_neutron_rate(const gs_background *b, const gs_model *model, const gs_row *profiles,
                     const double *speed, double *rate, int width) {
    GS_ROWS(scaled, 2) = {{0}};
    GS_ROWS(mean, 1);
    const int own = gs_hydrogen_isotope(&(gs_ion){model->mass, model->charge, 0});
    gs_row_fill(rate, 0, width);
    for (int k = 0; k < b->nions; k++) {
        const int other = gs_hydrogen_isotope(&b->ions[k]);
        if (own * other != 2 * 2 && own * other != 2 * 3)
            continue;
        const double m = b->ions[k].mass, unit = sqrt(2 * GS_KEV * (1 / m + 1 / model->mass));
        GS_EACH_LANE (i, width) {
            scaled[0][i] = gs_max(1e-6, speed[i] / unit);
            scaled[1][i] = 2 * profiles[GS_TI][i] / (m * unit * unit);
        }
        find_reactivity(own != other, scaled[0], scaled[1], mean[0], width);
        GS_EACH_LANE (i, width)
            rate[i] += profiles[GS_NI + k][i] * 1e-31 * unit * mean[0][i];
    }
}
