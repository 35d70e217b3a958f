/* Axisymmetric fields. (R, phi, Z) is right-handed, so phi runs counter-clockwise from above, and
 *
 *     B_R = -psi_Z / R,    B_Z = psi_R / R,    B_phi = G_RZ.
 *
 * A kind of tokamak supplies psi, B_phi and the gradient of G. The rest is written once. */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_PROFILES_H
#define GS_PHYSICS_FIELDS_TOKAMAK_PROFILES_H

#include "core/spline/spline.h"
#include "physics/motion/field.h"
#include "physics/wall/outline.h"

#define GS_SURFACES 32
#define GS_PLOT_SIZE 129

typedef struct gs_tokamak gs_tokamak;

/* A function of (R, Z) and its derivatives up to an order, in the rows GS_VALUE, GS_D_R, ... */
typedef void gs_profile(const gs_tokamak *, const double *R, const double *Z, int order,
                        gs_row *out, int width);

/* A kind with data of its own embeds this as its first member. */
struct gs_tokamak {
    gs_field field;

    /* The kind fills these, and says whether the field is gridded or guessed. */
    gs_profile *flux;     /* psi in Wb/rad, to order 1 or 2 */
    gs_profile *toroidal; /* B_phi, to order 0 or 1 */
    /* G, to order 1; its own value is never read. The GS_QUARTIC_MEMORY rows after those are the
     * kind's to keep what serves the next call, if that says that Z is the same. */
    void (*swept)(const gs_tokamak *, const double *R, const double *Z, bool same_Z, gs_row *out,
                  int width);
    double box[4]; /* R min, R max, Z min, Z max: the grid, or some room round the plasma */
    double axis[2], psi_axis, psi_edge;

    /* gs_plasma_trace fills these. */
    gs_outline edge;
    double surfaces[GS_SURFACES][4]; /* the box round rho = (k + 1) / GS_SURFACES, from the axis */
    double closure; /* the least normalised psi on the edge: 1, unless that surface is open */

    bool walled;     /* by the user, in place of any limiter */
    gs_outline wall; /* the limiter, without points if there is none */
    gs_outline grid; /* the boundary that stops nothing */
    gs_geometry geometry;
    double plot[GS_PLOT_SIZE * GS_PLOT_SIZE];
};

static inline double gs_normalised_flux(const gs_tokamak *tokamak, double psi) {
    return (psi - tokamak->psi_axis) / (tokamak->psi_edge - tokamak->psi_axis);
}

/* The determinant of psi's second derivatives. */
static inline double gs_hessian(const double psi[6]) {
    return psi[GS_D_RR] * psi[GS_D_ZZ] - psi[GS_D_RZ] * psi[GS_D_RZ];
}

/* A profile at one point, in every lane of the narrowest tile. */
void gs_profile_at(const gs_tokamak *tokamak, gs_profile *profile, int order, double R, double Z,
                   gs_row *out);

/* psi and its derivatives up to order 2 at one point. */
void gs_tokamak_flux_at(const gs_tokamak *tokamak, double R, double Z, double psi[6]);

#endif
