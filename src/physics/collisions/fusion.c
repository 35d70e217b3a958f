#include "physics/collisions/fusion.h"

#include <math.h>

static double share_of_hydrogen(const gs_background *b, double nucleons) {
    double share = 0;
    for (const gs_ion *ion = b->ions; ion < b->ions + b->nions; ion++)
        if (round(ion->mass / GS_AMU) == nucleons && round(ion->charge / GS_ELEMENTARY) == 1)
            share += ion->per_electron;
    return share;
}

double gs_fusion_mix(const gs_background *background) {
    return share_of_hydrogen(background, 2) * share_of_hydrogen(background, 3);
}

/* The fit of Bosch and Hale, Nuclear Fusion 32 (1992) 611, in keV and cm^3/s. It holds to 0.25%
 * from 0.2 to 100 keV. */
double gs_fusion_reactivity(double T) {
    const double gamow = 34.3827, reduced_mass = 1124656, keV = T / GS_KEV;
    if (keV == 0)
        return 0;
    const double above = keV * (1.51361e-2 + keV * (4.60643e-3 - keV * 1.06750e-4));
    const double below = 1 + keV * (7.51886e-2 + keV * (1.35000e-2 + keV * 1.36600e-5));
    const double theta = keV / (1 - above / below), xi = cbrt(gamow * gamow / (4 * theta));
    return 1e-6 * 1.17302e-9 * theta * sqrt(xi / reduced_mass) * exp(-3 * xi - 1.5 * log(keV));
}
