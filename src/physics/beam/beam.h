/* A neutral beam: its injectors, and the straight paths of its neutrals.
 *
 * A neutral leaves an even, rectangular source at the offset x from its centre line, across the
 * beam or upwards. Its angle to that line is -x/focus, plus a random part whose density goes as
 * exp(-(angle/divergence)^2). */
#ifndef GS_PHYSICS_BEAM_BEAM_H
#define GS_PHYSICS_BEAM_BEAM_H

#include "physics/collisions/background.h"

#define GS_MAX_INJECTORS 10000
#define GS_BEAM_PARTS 3 /* of the energies E, E/2 and E/3 */
#define GS_INJECTOR_NUMBERS 19

/* In SI, and in the order of the deck's keys. A pair is horizontal and then vertical. A focus or an
 * aperture of 0 is none. */
typedef union {
    struct {
        double energy, power, fractions[GS_BEAM_PARTS];
        double R, phi, z, tangency, tilt;
        double size[2], divergence[2], focus[2];
        double aperture_distance, aperture[2];
    };
    double numbers[GS_INJECTOR_NUMBERS];
} gs_injector;

typedef struct {
    double origin[3], direction[3];
} gs_ray;

typedef struct {
    int count;
    gs_injector *injectors;

    /* gs_beam_prepare fills the rest. */
    const gs_background *plasma;
    double mass;
    double *power_up_to; /* each injector's, with those before it */
    double power;
    gs_wall *envelope;           /* the plasma's last surface */
    const gs_wall *wall;         /* or NULL */
    double reach;                /* of both from the origin */
    double majorant;             /* a bound on ne sigma */
    double largest[GS_PROFILES]; /* of ne, Te and Zeff */
    gs_results pictures;         /* each centre line, for the history */
} gs_beam;

/* Collective. The plasma must depend on the field's rho alone. The caller releases the beam, on
 * failure too. */
gs_status gs_beam_prepare(gs_beam *beam, const gs_model *model, const gs_background *plasma,
                          gs_error *error);
void gs_beam_release(gs_beam *beam);

/* In keV/amu. */
static inline double gs_specific_energy(const gs_beam *beam, double energy) {
    return energy / GS_KEV * GS_AMU / beam->mass;
}

/* The ray with these offsets and angles. */
gs_ray gs_injector_ray(const gs_injector *injector, const double offset[2], const double angle[2]);

static inline gs_ray gs_centre_line(const gs_injector *injector) {
    return gs_injector_ray(injector, (double[]){0, 0}, (double[]){0, 0});
}

static inline void gs_ray_point(const gs_ray *ray, double distance, double x[3]) {
    for (int j = 0; j < 3; j++)
        x[j] = ray->origin[j] + distance * ray->direction[j];
}

/* The distances between which a neutral may be ionised. It enters through the wall as through a
 * port, and ends where it next meets that. Without a wall, the plasma's edge stands in for one. */
void gs_beam_find_span(const gs_beam *beam, const gs_ray *ray, double span[2]);

/* Whether the injector's centre line meets the plasma. */
bool gs_beam_is_aimed(const gs_beam *beam, const gs_injector *injector);

#endif
