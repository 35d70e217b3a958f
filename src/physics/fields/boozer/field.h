/* A field with nested flux surfaces, in Boozer coordinates: s = r^2 is the toroidal flux over that
 * at the edge, and zeta runs counter-clockwise from above. It is either a stellarator, or the part
 * of a tokamak that lies within some surface, which is then the edge that is meant here. */
#ifndef GS_PHYSICS_FIELDS_BOOZER_FIELD_H
#define GS_PHYSICS_FIELDS_BOOZER_FIELD_H

#include "physics/fields/boozer/surface.h"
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

struct gs_boozer_field {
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

    /* In a tokamak: its psi on the axis, and its normalised psi for each unit of chi. */
    double psi_axis, psi_n_per_chi;
};

static inline bool gs_is_tokamak_core(const gs_boozer_field *self) {
    return self->psi_n_per_chi > 0;
}

/* The profiles at r, in `count` lanes from `first` on. Every caller gets the same bits. */
void gs_profiles_at(const gs_boozer_field *self, const double *r, gs_row *profiles, int first,
                    int count);

/* One surface, with the rho that users know it by, and G + iota I. */
typedef struct {
    double rho, iota, current;
} gs_boozer_surface;
gs_boozer_surface gs_boozer_surface_at(const gs_boozer_field *self, double r);

/* |B| and its derivatives to this order. `polar` has rows of r, theta and zeta. */
static inline void gs_mod_B_at(const gs_boozer_field *self, const gs_row *polar, int order,
                               gs_row *B, int width) {
    gs_torus_at(&self->maps[GS_MAP_B], polar[0], polar[1], polar[2], order, B, width);
}

/* Each map, with its first derivatives. */
typedef gs_row gs_map_rows[GS_MAPS][GS_F_ZETA + 1];

/* map.c: between Boozer coordinates and real space. */

/* Fills a whole tile with points that go evenly once round theta. */
void gs_boozer_map_ring(double r, double zeta, gs_row *polar);

/* Finds the starting points of the inverse map, the bound on the Jacobian and the poloidal flux. */
gs_status gs_boozer_map_prepare(gs_boozer_field *self, gs_error *error);

/* R, Z and nu at the indices of their maps, each to this order. Beyond r = 1 the values go on
 * straight, so that a particle which has just left has a place, and the derivatives stay those of
 * the edge. */
void gs_boozer_map_shape(const gs_boozer_field *self, const gs_row *polar, int order,
                         gs_map_rows shape, int width);

/* From that shape to order 1: the steps along R, phi and Z for each of r, r theta and zeta. */
void gs_boozer_map_tangents(gs_map_rows shape, int lane, double d[3][3]);

/* B and E along R, phi and Z. A fourth row of B gets phi itself, and E may be NULL. */
void gs_boozer_map_field(const gs_boozer_field *self, const gs_row *polar, gs_row *B, gs_row *E,
                         int width);

/* These convert to and from Cartesian positions, and may work in place. A point that is well
 * outside gets NaN. */
void gs_boozer_map_to_space(const gs_boozer_field *self, const gs_row *polar, gs_row *x, int width);
void gs_boozer_map_from_space(const gs_boozer_field *self, const gs_row *x, gs_row *polar,
                              int width);

/* Moves a short way, by the part across B of `shift`, in metres along R, phi and Z. */
void gs_boozer_map_shift(const gs_boozer_field *self, gs_row *polar, const gs_row *shift,
                         int width);

/* Turns r into s, and brings the angles into the range from 0 to 2 pi. In place. */
void gs_boozer_map_to_flux(gs_row *polar, int width);

/* (G + iota I) / B^2, the Jacobian of (psi, theta, zeta). */
void gs_boozer_map_jacobian(const gs_boozer_field *self, const gs_row *polar, double *jacobian,
                            int width);

/* A surface's area for each unit of theta and of zeta. */
void gs_boozer_map_area(const gs_boozer_field *self, const gs_row *polar, double *area, int width);

/* Gives the field its evaluate(), its potential(), its release() and its geometry. */
void gs_boozer_map_attach(gs_boozer_field *self);

/* gyrocenter_model.c: makes forms[0] the regular form of gyrocenters in forms[0].boozer, and
 * forms[1] the canonical one. */
void gs_boozer_gyrocenter(gs_model forms[2]);
void gs_boozer_observe(const gs_model *model, gs_tile *tile, unsigned wanted, gs_row *observed);

/* Gives a wave to a model of gyrocenters that has Boozer coordinates, in all its forms and stages.
 * The model takes it over. Its field must be electric, if only with a potential of 0. */
void gs_boozer_add_wave(gs_model *model, gs_wave *wave);

#endif
