#include "motion/species.h"

#include <math.h>

/* CODATA 2022 */
#define ELEMENTARY 1.602176634e-19
#define ELECTRON_MASS 9.1093837139e-31
#define AMU 1.66053906892e-27

#define HEAVIEST_ATOMIC 1e-20   /* kg; nobody's own units make a mass as small as this */
#define LIGHTEST_IN_AMU 5e-4    /* an electron is 5.5e-4 amu; a dust grain has fewer kg */
#define HIGHEST_ION 200         /* times e */
#define HIGHEST_SI_ENERGY 1e-11 /* J, or 62 MeV; in one's own units an energy is larger */

#define HOW_TO_WRITE                                                                               \
    "name a species, or give the mass with the unit amu or kg, and the charge with the unit e or " \
    "C"

#define refuse(why, item, ...) (gs_error_set(why, item, __VA_ARGS__), GS_UNSUITED)
#define doubt(why, item, ...) (gs_error_set(why, item, __VA_ARGS__), GS_DOUBTFUL)

static const char *by_default(const gs_typed *number) {
    return number->given ? "" : " (the default)";
}

/* An ion has at most one e for each amu, and a lepton one in all. Studies of the gyroradius scale
 * the charge by some factor beyond that, and a macroparticle keeps an electron's charge/mass. */
static gs_verdict check_excess(const gs_typed *mass, const gs_typed *charge, gs_error *why) {
    const double m = mass->value, q = fabs(charge->value);
    const double excess = q / (ELEMENTARY * fmax(1, m / AMU));
    const double over_electron = q / m / (ELEMENTARY / ELECTRON_MASS);
    if (excess < 1.05 || fabs(over_electron - 1) < 0.25)
        return GS_FITS;
    const bool si = m < HEAVIEST_ATOMIC || mass->units.used;
    if (!si && over_electron < 1)
        return GS_FITS;
    gs_error_set(why, GS_FAULT_OF_CHARGE,
                 "no particle of %.4g kg (%.4g amu) has a charge of %.4g C%s, which is %.4g e", m,
                 m / AMU, charge->value, by_default(charge), charge->value / ELEMENTARY);
    return si && excess > 1000 && over_electron > 1 ? GS_UNSUITED : GS_DOUBTFUL;
}

gs_verdict gs_species_check(const gs_typed *mass, const gs_typed *charge, gs_error *why) {
    const double m = mass->value, q = charge->value, in_e = fabs(q) / ELEMENTARY;
    const bool of_an_ion = in_e > 0.3 && in_e <= HIGHEST_ION;
    if (q != 0 && m >= LIGHTEST_IN_AMU &&
        (of_an_ion || (!mass->given && charge->units.used & GS_USED_E)))
        return refuse(why, GS_FAULT_OF_MASS,
                      "a mass of %.6g kg%s cannot be meant beside a charge of %.4g e", m,
                      by_default(mass), q / ELEMENTARY);
    const gs_verdict excess = check_excess(mass, charge, why);
    if (excess != GS_FITS)
        return excess;
    if (q != 0 && m < ELECTRON_MASS / 2)
        return doubt(why, GS_FAULT_OF_MASS,
                     "%.4g kg is lighter than an electron, which has %.4g kg", m, ELECTRON_MASS);
    if (q != 0 && q == round(q) && !charge->units.used && mass->units.used && m < LIGHTEST_IN_AMU)
        return doubt(why, GS_FAULT_OF_CHARGE,
                     "a charge of %g C%s is far more than a grain of %.4g kg can hold", q,
                     by_default(charge), m);
    if (q != 0 && in_e < 0.3 && m < HEAVIEST_ATOMIC)
        return doubt(why, GS_FAULT_OF_CHARGE, "%.4g C is only %.4g e, which no particle has", q,
                     q / ELEMENTARY);
    return GS_FITS;
}

/* (3 keV)/E0, with a bare E0, may be a number in the user's own units. */
static bool is_in_si(const gs_typed *start) {
    const double size = fabs(start->value);
    const bool normalised = start->units.certainty == GS_OPEN && size > 1e-6 && size < 1e3;
    return start->units.used & (GS_USED_ENERGY | GS_USED_JOULE) && size > 0 && !normalised;
}

gs_verdict gs_species_check_start(const gs_typed *mass, const gs_typed *charge,
                                  const gs_typed *start, gs_measure measure, gs_error *why) {
    /* A speed needs charge/mass alone, so either may carry it. */
    const bool needs_mass = measure == GS_ENERGY || measure == GS_MAGNETIC_MOMENT;
    if (!mass->given && (needs_mass || !charge->given) && is_in_si(start))
        return refuse(why, -1,
                      "an energy or temperature in SI units needs a mass, which is 1 by "
                      "default; " HOW_TO_WRITE);
    if (!needs_mass || mass->value < LIGHTEST_IN_AMU)
        return GS_FITS;
    if (is_in_si(start) && start->units.used & GS_USED_ENERGY && !mass->units.used)
        return refuse(
            why, -1,
            "this is on the scale of real particles, but the mass is %.6g kg; " HOW_TO_WRITE,
            mass->value);
    if (start->value > 0 && start->value < HIGHEST_SI_ENERGY)
        return doubt(
            why, -1,
            "this is on the scale of real particles, but the mass is %.6g kg%s; " HOW_TO_WRITE,
            mass->value, by_default(mass));
    return GS_FITS;
}
