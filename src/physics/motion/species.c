#include "physics/motion/species.h"

#include <math.h>

#include "core/constants.h"

#define HEAVIEST_ATOMIC 1e-20   /* kg; only SI and CGS make a mass as small as this */
#define LIGHTEST_IN_AMU 5e-4    /* an electron is 5.5e-4 amu; a dust grain has fewer kg */
#define HIGHEST_ION 200         /* times e */
#define HIGHEST_SI_ENERGY 1e-11 /* J, or 62 MeV; in one's own units an energy is larger */
#define LOWEST_SI_ENERGY 1e-30  /* J, or 70 nK */
#define FASTEST_GRAIN 1e4       /* m/s */
#define HIGHEST_GRAIN 1e3       /* C/kg */

#define HOW_TO_WRITE                                                                               \
    "name a species, or give the mass with the unit amu or kg, and the charge with the unit e or " \
    "C"

#define refuse(why, item, ...) (gs_error_set(why, item, __VA_ARGS__), GS_UNSUITED)
#define warn(why, item, ...) (gs_error_set(why, item, __VA_ARGS__), GS_DOUBTFUL)

static const char *by_default(const gs_typed *number) {
    return number->given ? "" : " (the default)";
}

/* The elementary charge in CGS: in emu, which suit the equations as they stand, and in esu. */
#define EMU (GS_ELEMENTARY / 10)
#define ESU (GS_ELEMENTARY * 10 * GS_SPEED_OF_LIGHT)

/* Whether the mass is an electron's or an ion's in grams, and the charge a whole number of this
 * unit. From 10 emu up, such a particle cannot be told from one in SI. */
static bool is_cgs(double mass, double charge, double unit) {
    const double kg = mass / 1000, count = fabs(charge) / unit;
    const bool particle =
        fabs(kg / GS_ELECTRON_MASS - 1) < 0.02 || (kg > 0.9 * GS_AMU && kg < 300 * GS_AMU);
    return particle && fabs(count / round(count) - 1) < 0.01 &&
           count < (unit == EMU ? 9.5 : HIGHEST_ION);
}

bool gs_species_is_si(double mass, double charge) {
    return mass < HEAVIEST_ATOMIC && !is_cgs(mass, charge, EMU) && !is_cgs(mass, charge, ESU);
}

/* An ion has at most one e for each amu, and a lepton one in all. Studies of the gyroradius scale
 * the charge by some factor beyond that, and a macroparticle keeps an electron's charge/mass. */
static gs_verdict check_excess(const gs_typed *mass, const gs_typed *charge, gs_error *why) {
    const double m = mass->value, q = fabs(charge->value);
    const double excess = q / (GS_ELEMENTARY * fmax(1, m / GS_AMU));
    const double over_electron = q / m / (GS_ELEMENTARY / GS_ELECTRON_MASS);
    if (excess < 1.05 || fabs(over_electron - 1) < 0.25)
        return GS_FITS;
    const bool si = m < HEAVIEST_ATOMIC || mass->units.used;
    if (!si && over_electron < 1)
        return GS_FITS;
    gs_error_set(why, GS_FAULT_OF_CHARGE,
                 "no particle of %.4g kg (%.4g amu) has a charge of %.4g C%s, which is %.4g e", m,
                 m / GS_AMU, charge->value, by_default(charge), charge->value / GS_ELEMENTARY);
    return si && excess > 1000 && over_electron > 1 ? GS_UNSUITED : GS_DOUBTFUL;
}

gs_verdict gs_species_check(const gs_typed *mass, const gs_typed *charge, gs_error *why) {
    const double m = mass->value, q = charge->value, in_e = fabs(q) / GS_ELEMENTARY;
    const bool of_an_ion = in_e > 0.3 && in_e <= HIGHEST_ION;
    if (q != 0 && m >= LIGHTEST_IN_AMU &&
        (of_an_ion || (!mass->given && charge->units.used & GS_USED_E)))
        return refuse(why, GS_FAULT_OF_MASS,
                      "a mass of %.6g kg%s cannot be meant beside a charge of %.4g e", m,
                      by_default(mass), q / GS_ELEMENTARY);
    const bool bare = !mass->units.used && !charge->units.used;
    if (bare && is_cgs(m, q, EMU))
        return GS_FITS;
    if (bare && is_cgs(m, q, ESU))
        return warn(why, GS_FAULT_OF_CHARGE,
                    "this looks like grams and esu, but the force is q v x B, so Gaussian units "
                    "need B divided by c");
    const gs_verdict excess = check_excess(mass, charge, why);
    if (excess != GS_FITS)
        return excess;
    if (q != 0 && m < GS_ELECTRON_MASS / 2)
        return warn(why, GS_FAULT_OF_MASS, "%.4g kg is lighter than an electron, which has %.4g kg",
                    m, GS_ELECTRON_MASS);
    if (q != 0 && q == round(q) && !charge->units.used && mass->units.used && m < LIGHTEST_IN_AMU)
        return warn(why, GS_FAULT_OF_CHARGE,
                    "a charge of %g C%s is far more than a grain of %.4g kg can hold", q,
                    by_default(charge), m);
    if (q != 0 && in_e < 0.3 && m < HEAVIEST_ATOMIC)
        return warn(why, GS_FAULT_OF_CHARGE, "%.4g C is only %.4g e, which no particle has", q,
                    q / GS_ELEMENTARY);
    return GS_FITS;
}

gs_verdict gs_species_check_light(double mass, double charge, double c, gs_error *why) {
    if (c > 0 && !isnormal(mass * c * c))
        return refuse(why, -1, "m c^2 is %g, which is too %s to compute with", mass * c * c,
                      mass * c * c > 1 ? "large" : "small");
    const bool si = gs_species_is_si(mass, charge);
    if (c == 0 && !si && mass >= LIGHTEST_IN_AMU)
        return warn(why, -1,
                    "light moves at %.0f m/s, but a mass of %g suggests other units than SI; give "
                    "speed_of_light in yours",
                    GS_SPEED_OF_LIGHT, mass);
    if (c == 0 && (is_cgs(mass, charge, EMU) || is_cgs(mass, charge, ESU)))
        return warn(why, -1,
                    "light moves at %.0f m/s, but the mass and charge are in CGS; give "
                    "speed_of_light in cm/s",
                    GS_SPEED_OF_LIGHT);
    if (c > 0 && si && fabs(c / GS_SPEED_OF_LIGHT - 1) > 1e-3)
        return warn(why, -1, "the mass is a particle's in kg, but in SI light moves at %.0f m/s",
                    GS_SPEED_OF_LIGHT);
    return GS_FITS;
}

/* (3 keV)/E0, with a bare E0, may be a number in the user's own units, unless it has the size that
 * a real particle's energy or speed has in SI. */
static bool is_in_si(const gs_typed *start, gs_measure measure) {
    const double size = fabs(start->value);
    const bool normalised = start->units.certainty == GS_OPEN && size > HIGHEST_SI_ENERGY &&
                            (measure != GS_SPEED || size < 1e3);
    return start->units.used & (GS_USED_ENERGY | GS_USED_JOULE) && size > 0 && !normalised;
}

gs_verdict gs_species_check_start(const gs_typed *mass, const gs_typed *charge,
                                  const gs_typed *start, gs_measure measure, gs_error *why) {
    /* A speed needs charge/mass alone, so either may carry it. */
    const bool needs_mass =
        measure == GS_ENERGY || measure == GS_MAGNETIC_MOMENT || measure == GS_MOMENTUM;
    if (!mass->given && (needs_mass || !charge->given) && is_in_si(start, measure))
        return refuse(why, -1,
                      "an energy, momentum or temperature in SI units needs a mass, which is 1 by "
                      "default; " HOW_TO_WRITE);
    const double size = fabs(start->value), m = mass->value;
    const double energy = measure == GS_SPEED      ? m * size * size / 2
                          : measure == GS_MOMENTUM ? size * size / (2 * m)
                          : needs_mass             ? size
                                                   : 0;
    if (start->units.used & GS_USED_ENERGY && energy > 0 && energy < LOWEST_SI_ENERGY)
        return warn(why, -1,
                    "this gives an energy of only %.2g eV; a value in eV or K is in joules "
                    "already, and needs no factor of e or of Boltzmann's constant",
                    energy / GS_ELEMENTARY);
    const bool too_fast = measure == GS_SPEED && start->units.used && size > FASTEST_GRAIN &&
                          !mass->units.used && fabs(charge->value) < HIGHEST_GRAIN * m;
    if (!(needs_mass || too_fast) || m < LIGHTEST_IN_AMU)
        return GS_FITS;
    if (is_in_si(start, measure) && start->units.used & GS_USED_ENERGY && !mass->units.used)
        return refuse(
            why, -1,
            "this is on the scale of real particles, but the mass is %.6g kg; " HOW_TO_WRITE,
            mass->value);
    if (too_fast || (start->value > 0 && start->value < HIGHEST_SI_ENERGY))
        return warn(
            why, -1,
            "this is on the scale of real particles, but the mass is %.6g kg%s; " HOW_TO_WRITE,
            mass->value, by_default(mass));
    return GS_FITS;
}
