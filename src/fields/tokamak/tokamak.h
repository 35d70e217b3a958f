/* Axisymmetric fields. (R, phi, Z) is right-handed, so phi runs counter-clockwise from above, and
 *
 *     B_R = -psi_Z / R,    B_Z = psi_R / R,    B_phi = G_RZ.
 *
 * A kind of tokamak supplies psi, B_phi and the gradient of G. The rest is written once. */
#ifndef GS_FIELDS_TOKAMAK_TOKAMAK_H
#define GS_FIELDS_TOKAMAK_TOKAMAK_H

#include "motion/field.h"
#include "spline/spline.h"
#include "wall/outline.h"

#define GS_SURFACES 32
#define GS_PLOT_SIZE 129

typedef struct gs_tokamak gs_tokamak;

/* A function of (R, Z) and its derivatives up to an order, in the rows GS_VALUE, GS_D_R, ... */
typedef void gs_profile(const gs_tokamak *, const double *R, const double *Z, int order,
                        gs_row *out, int width);

/* A kind with data of its own embeds this as its first member. */
struct gs_tokamak {
    gs_field field;

    /* The kind fills these. */
    gs_profile *flux;     /* psi in Wb/rad, to order 1 or 2 */
    gs_profile *toroidal; /* B_phi, to order 0 or 1 */
    gs_profile *swept;    /* G, to order 1; its own value is never read */
    bool gridded;         /* whether the field is unknown beyond the box */
    double box[4];        /* R min, R max, Z min, Z max: the grid, or some room round the plasma */
    double axis[2], psi_axis, psi_edge;

    /* gs_plasma_trace fills these. */
    gs_outline edge;
    double surfaces[GS_SURFACES][4]; /* the box round rho = (k + 1) / GS_SURFACES, from the axis */
    double closure; /* the least normalised psi on the edge: 1, unless that surface is open */

    gs_outline wall; /* without points if there is none */
    gs_outline grid; /* the boundary that stops nothing */
    gs_geometry geometry;
    double plot[GS_PLOT_SIZE * GS_PLOT_SIZE];
};

/* tokamak.c */

/* A zeroed tokamak of a kind that is `size` bytes long, for gs_field_destroy, or NULL. A kind that
 * replaces field.release calls gs_tokamak_release from its own. */
gs_tokamak *gs_tokamak_create(size_t size);
void gs_tokamak_release(gs_field *field);

/* The last step in making one: the geometry, and the notes that every kind has. */
gs_status gs_tokamak_finish(gs_tokamak *tokamak, gs_error *error);

/* Ends a kind's create(): gives the field if making it succeeded, and otherwise destroys it. */
gs_status gs_tokamak_hand_over(gs_tokamak *tokamak, gs_status status, gs_field **field);

/* psi and its derivatives up to order 2 at one point. */
void gs_tokamak_flux_at(const gs_tokamak *tokamak, double R, double Z, double psi[6]);

/* R at Cartesian positions. */
void gs_major_radius(const gs_row *x, double *R, int width);

/* Turn the first three rows from (x, y, z) to (R, phi, Z) and back. Both give cos phi and sin phi
 * in `turn`. */
void gs_to_cylinder(gs_row *z, gs_row turn[2], int width);
void gs_from_cylinder(gs_row *z, gs_row turn[2], int width);

/* plasma.c */

static inline double gs_normalised_flux(const gs_tokamak *tokamak, double psi) {
    return (psi - tokamak->psi_axis) / (tokamak->psi_edge - tokamak->psi_axis);
}

/* Finds the plasma's edge. It needs flux(), the box, the axis and the two values of psi. */
gs_status gs_plasma_trace(gs_tokamak *tokamak, gs_error *error);

/* The toroidal current in the plasma, in amperes, by Ampere's law. */
double gs_plasma_current(const gs_tokamak *tokamak);

/* gs_field's rho() and enclose(). */
void gs_plasma_rho(const gs_field *field, gs_tile *tile, const gs_row *x, double *rho);
void gs_plasma_enclose(const gs_field *field, double rho, double box[4]);

/* One of the tokamak's outlines, or NULL if nothing can stop a particle. */
const gs_outline *gs_tokamak_boundary(const gs_tokamak *tokamak, gs_boundary boundary);

/* Like gs_model's escaped(). */
bool gs_tokamak_escaped(const gs_tokamak *tokamak, const gs_outline *boundary, const double *R,
                        const double *Z, unsigned char *fates, int width);

/* orbit_model.c and gyrocenter_model.c */

/* The first rows of both models' states. */
enum {
    GS_R = 0,
    GS_PHI = 1
};

typedef struct {
    gs_model model;
    const gs_tokamak *tokamak;
    const gs_outline *boundary;
} gs_tokamak_model;

/* A general model, bound to its tokamak, with escaped() for a state that starts (R, phi, Z). */
gs_tokamak_model gs_tokamak_bind(gs_model general, gs_boundary boundary);

gs_model *gs_tokamak_orbit(const gs_field *field, const gs_species *species);
gs_model *gs_tokamak_gyrocenter(const gs_field *field, const gs_species *species);

#endif
