/* A field with nested flux surfaces, in Boozer coordinates: s = r^2 is the toroidal flux over that
 * at the edge, and theta and zeta run the way that the file's own angles do. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_STELLARATOR_H
#define GS_PHYSICS_FIELDS_STELLARATOR_STELLARATOR_H

#include "core/array.h"
#include "physics/fields/stellarator/boozer.h"
#include "physics/motion/field.h"

/* Rows of the profiles, which are functions of s, and of their slopes. */
enum {
    GS_G,
    GS_I_PER_S,
    GS_CHI, /* the integral of iota: the poloidal flux, in units of the edge's toroidal flux */
    GS_G_S,
    GS_I_PER_S_S,
    GS_IOTA,
    GS_PROFILE_ROWS
};

typedef struct {
    gs_field field;
    bool axisymmetric;
    double psi; /* the toroidal flux at the edge over 2 pi, with the sign of the Jacobian */
    double mean_B;
    gs_machine machine;
    gs_torus maps[GS_MAPS];
    gs_polynomials profiles;

    double largest_jacobian;        /* a bound on |G + iota I| / B^2 */
    struct gs_landmarks *landmarks; /* where a search for a point begins */
    gs_geometry geometry;
} gs_stellarator;

/* The profiles at r, in `count` lanes from `first` on. Every caller gets the same bits. */
void gs_profiles_at(const gs_stellarator *self, const double *r, gs_row *profiles, int first,
                    int count);

/* |B| and its derivatives to this order. `polar` has rows of r, theta and zeta. */
static inline void gs_mod_B_at(const gs_stellarator *self, const gs_row *polar, int order,
                               gs_row *B, int width) {
    gs_torus_at(&self->maps[GS_MAP_B], polar[0], polar[1], polar[2], order, B, width);
}

/* Each map, with its first derivatives. */
typedef gs_row gs_map_rows[GS_MAPS][GS_F_ZETA + 1];

/* boozer_map.c: between Boozer coordinates and real space. */

/* Fills a whole tile with points that go evenly once round theta. */
void gs_boozer_map_ring(double r, double zeta, gs_row *polar);

/* Finds the starting points of the inverse map, the bound on the Jacobian and the poloidal flux. */
gs_status gs_boozer_map_prepare(gs_stellarator *self, gs_error *error);

/* R, Z and nu at the indices of their maps, each to this order. Beyond r = 1 the values go on
 * straight, so that a particle which has just left has a place, and the derivatives stay those of
 * the edge. */
void gs_boozer_map_shape(const gs_stellarator *self, const gs_row *polar, int order,
                         gs_map_rows shape, int width);

/* From that shape to order 1: the steps along R, phi and Z for each of r, r theta and zeta. */
void gs_boozer_map_tangents(gs_map_rows shape, int lane, double d[3][3]);

/* B and E along R, phi and Z. A fourth row of B gets phi itself, and E may be NULL. */
void gs_boozer_map_field(const gs_stellarator *self, const gs_row *polar, gs_row *B, gs_row *E,
                         int width);

/* These convert to and from Cartesian positions, and may work in place. A point that is well
 * outside gets NaN. */
void gs_boozer_map_to_space(const gs_stellarator *self, const gs_row *polar, gs_row *x, int width);
void gs_boozer_map_from_space(const gs_stellarator *self, const gs_row *x, gs_row *polar,
                              int width);

/* Moves a short way, by the part across B of `shift`, in metres along R, phi and Z. */
void gs_boozer_map_shift(const gs_stellarator *self, gs_row *polar, const gs_row *shift, int width);

/* Turns r into s, and brings the angles into the range from 0 to 2 pi. In place. */
void gs_boozer_map_to_flux(gs_row *polar, int width);

/* (G + iota I) / B^2, the Jacobian of (psi, theta, zeta). */
void gs_boozer_map_jacobian(const gs_stellarator *self, const gs_row *polar, double *jacobian,
                            int width);

/* Gives the field its evaluate(), its potential() and its geometry. */
void gs_boozer_map_attach(gs_stellarator *self);

/* outside.c: fills self->machine, given the wout's arrays and the factors of the rescaling. */
void gs_stellarator_find_machine(gs_stellarator *self, const gs_array *wout, double length,
                                 double strength);

/* plasma_current.c: the field of the plasma's own current, over a box of R and Z. Collective. */
gs_status gs_plasma_current_field(const gs_stellarator *self, const double box[4], gs_field **field,
                                  gs_error *error);

/* pictures.c */
gs_status gs_stellarator_draw(gs_stellarator *self, gs_error *error);

/* gyrocenter_model.c and fieldline_model.c */
void gs_stellarator_gyrocenter(gs_model forms[2]);
void gs_stellarator_fieldline(gs_model *model);

#endif
