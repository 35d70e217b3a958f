/* The flux surfaces of a torus, be it a tokamak or a stellarator. They label places, and are no
 * part of the equations of motion. A perturbed field has the geometry of its equilibrium. */
#ifndef GS_PHYSICS_MOTION_GEOMETRY_H
#define GS_PHYSICS_MOTION_GEOMETRY_H

#include "core/results.h"
#include "core/spline/radial.h"

typedef struct gs_field gs_field;
typedef struct gs_geometry gs_geometry;

/* The names of a surface's radius. rho_pol and rho_tor are the roots of the normalised poloidal and
 * toroidal flux, psi_n and s. rho is the first in a tokamak, and the second in a stellarator. */
enum {
    GS_RHO,
    GS_RHO_POL,
    GS_RHO_TOR,
    GS_PSI_N,
    GS_S,
    GS_RADII,
    GS_SQUARED = GS_PSI_N - GS_RHO_POL /* from a root to its square */
};

struct gs_geometry {
    const gs_field *equilibrium; /* the field that it belongs to */
    gs_results pictures;         /* what a plot of it needs, under the history's names */

    gs_radial_spline other_flux; /* s in a tokamak and psi_n in a stellarator, against rho^2 */
    double psi[2];               /* on the axis and at the edge, as in p_phi = q psi + m R v_phi */
    bool axisymmetric; /* the equilibrium is a tokamak's, which one from VMEC may be too */

    /* The surfaces in real space, where those are known, as in a tokamak. rho is the root of the
     * normalised flux in the plasma, and above 1 everywhere else. enclose() gives a box that lies
     * closely round a surface, for 0 <= rho <= 1. A box is {R min, R max, Z min, Z max}. */
    void (*rho)(const gs_geometry *, const gs_row *x, double *rho, int width);
    void (*enclose)(const gs_geometry *, double rho, double box[4]);
    /* The normalised psi as it is, which is below 1 in a private flux region too, with its
     * derivatives up to order 1 or 2. */
    void (*level)(const gs_geometry *, const double *R, const double *Z, int order, gs_row *level,
                  int width);
    double axis[2];     /* the magnetic axis */
    double box[4];      /* the field's grid, or some room round the plasma */
    const double *edge; /* a closed outline of (R, Z) pairs */
    int nedge;

    /* The surfaces in Boozer coordinates, where those are known, as in a stellarator. They end at
     * s = 1, and a place beyond that is NaN. `flux` has rows of s, theta and zeta. place() gives
     * their x, and the volume element over `volume_bound`; either may be NULL. */
    void (*locate)(const gs_geometry *, const gs_row *x, gs_row *flux, int width);
    void (*place)(const gs_geometry *, const gs_row *flux, gs_row *x, double *density, int width);
    /* As locate(), but s goes on beyond the edge, to a limit at which the angles are NaN. */
    void (*locate_anywhere)(const gs_geometry *, const gs_row *x, gs_row *flux, int width);
    double volume_bound, minor_radius;
    double fewest_steps, usual_steps; /* in a transit: to resolve the harmonics, and by default */
};

/* Which of the two roots rho is. */
static inline int gs_own_radius(const gs_geometry *geometry) {
    return geometry->place ? GS_RHO_TOR : GS_RHO_POL;
}

/* The other normalised flux at `flux` = rho^2, with its derivatives up to order 0, 1 or 2, in at
 * least two rows. Beyond the edge, where no toroidal flux is defined, the two are the same. */
void gs_other_flux(const gs_geometry *geometry, const double *flux, int order, gs_row *other,
                   int width);

/* Fills the rows of all the radii from the first. */
void gs_complete_radii(const gs_geometry *geometry, gs_row *radii, int width);

/* The derivative of psi in `flux` = rho^2. */
void gs_psi_slope(const gs_geometry *geometry, const double *flux, double *slope, int width);

/* One of the radii at rho, and the rho at which it has a value. */
double gs_radius_at(const gs_geometry *geometry, int radius, double rho);
double gs_rho_at(const gs_geometry *geometry, int radius, double value);

/* Adds the arrays rho_pol and rho_tor, which go together, and in a tokamak the two values of psi.
 */
void gs_geometry_list_radii(const gs_geometry *geometry, gs_results *results);

#endif
