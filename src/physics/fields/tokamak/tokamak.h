/* Axisymmetric fields. (R, phi, Z) is right-handed, so phi runs counter-clockwise from above, and
 *
 *     B_R = -psi_Z / R,    B_Z = psi_R / R,    B_phi = G_RZ.
 *
 * A kind of tokamak supplies psi, B_phi and the gradient of G. The rest is written once. */
#ifndef GS_PHYSICS_FIELDS_TOKAMAK_TOKAMAK_H
#define GS_PHYSICS_FIELDS_TOKAMAK_TOKAMAK_H

#include "core/spline/spline.h"
#include "physics/motion/field.h"
#include "physics/wall/outline.h"

#define GS_SURFACES 32
#define GS_EDGE_RAYS 512
#define GS_LOWEST_RIDGE                                                                            \
    0.8 /* a normalised psi that turns back below this is a feature of the core */

typedef struct gs_tokamak gs_tokamak;

/* A function of (R, Z) and its derivatives up to an order, in the rows GS_VALUE, GS_D_R, ... */
typedef void gs_profile(const gs_tokamak *, const double *R, const double *Z, int order,
                        gs_row *out, int width);

/* A kind with data of its own embeds this as its first member. */
struct gs_tokamak {
    gs_field field;

    /* Each kind of tokamak fills these, and sets `gridded` and `guessed` in the field's domain. */
    gs_profile *flux;     /* psi in Wb/rad, to order 1 or 2 */
    gs_profile *toroidal; /* B_phi, to order 0 or 1 */
    /* G to order 1, though only its gradient is read. The kind may cache values in the next
     * GS_QUARTIC_MEMORY rows, which stay valid for the next call if that has `same_Z`. */
    void (*toroidal_flux)(const gs_tokamak *, const double *R, const double *Z, bool same_Z,
                          gs_row *out, int width);
    double box[4]; /* R min, R max, Z min, Z max: the grid, or some room round the plasma */
    double axis[2], psi_axis, psi_edge;

    /* gs_plasma_trace fills these. */
    gs_outline edge;
    double surfaces[GS_SURFACES][4]; /* the box round rho = (k + 1) / GS_SURFACES, from the axis */
    double closure; /* the least normalised psi on the edge: 1, unless that surface is open */

    double fit_error;   /* that its Boozer coordinates aim at, or NaN for the default */
    bool has_user_wall; /* the user's wall replaces any limiter */
    gs_outline wall;    /* the limiter, without points if there is none */
    gs_outline grid;    /* just the box, for boundary = none */
    gs_geometry geometry;
};

static inline double gs_normalised_flux(const gs_tokamak *tokamak, double psi) {
    return (psi - tokamak->psi_axis) / (tokamak->psi_edge - tokamak->psi_axis);
}

/* The determinant of psi's second derivatives. */
static inline double gs_hessian(const double psi[6]) {
    return psi[GS_D_RR] * psi[GS_D_ZZ] - psi[GS_D_RZ] * psi[GS_D_RZ];
}

/* tokamak.c: the first and the last step in making any kind of tokamak. */

/* A zeroed tokamak of a kind that is `size` bytes long, for gs_field_destroy, or NULL. A kind that
 * replaces field.release calls gs_tokamak_release from its own. */
gs_tokamak *gs_tokamak_create(size_t size, const gs_field_context *context, double fit_error);
void gs_tokamak_release(gs_field *field);

/* The last step in making one: the geometry, and the notes that every kind has. */
gs_status gs_tokamak_finish(gs_tokamak *tokamak, gs_error *error);

/* plasma.c: where the plasma is, and whether a particle has left it or met the wall. */

/* A profile at one point, in every lane of the narrowest tile. */
void gs_profile_at(const gs_tokamak *tokamak, gs_profile *profile, int order, double R, double Z,
                   gs_row *out);

/* psi and its derivatives up to order 2 at one point. */
void gs_tokamak_flux_at(const gs_tokamak *tokamak, double R, double Z, double psi[6]);

/* Finds the plasma's edge. It needs flux(), the box, the axis and the two values of psi. */
gs_status gs_plasma_trace(gs_tokamak *tokamak, gs_error *error);

/* The toroidal current in amperes, by Ampere's law round the edge, shrunk towards the axis to this
 * share of its size. */
double gs_plasma_current(const gs_tokamak *tokamak, double share);

/* The geometry's rho(), level() and enclose(), and the domain's escaped(). */
void gs_plasma_level(const gs_geometry *geometry, const double *R, const double *Z, int order,
                     gs_row *level, int width);
void gs_plasma_rho(const gs_geometry *geometry, const gs_row *x, double *rho, int width);
void gs_plasma_enclose(const gs_geometry *geometry, double rho, double box[4]);
bool gs_plasma_escaped(const gs_field *field, gs_boundary boundary, const gs_row *x,
                       bool cylindrical, unsigned char *fates, int width);

/* potential.c: from psi to order 1, the potential to order 1. */
void gs_tokamak_potential(const gs_tokamak *tokamak, const double *R, const double *Z,
                          const gs_row *psi, gs_row *Phi, int width);

/* The field's potential() and meridional_potential(). */
void gs_tokamak_potential_at(const gs_field *field, gs_tile *tile, const gs_row *x, double *Phi);
void gs_tokamak_meridional_potential(const gs_field *field, const double *R, const double *Z,
                                     gs_row *Phi, int width);

/* toroidal_flux.c: fills the geometry's other_flux, once the edge is traced. */
gs_status gs_tokamak_find_toroidal_flux(gs_tokamak *tokamak, gs_error *error);

/* A tile of so many rays from the axis to the edge, from the `first` on. They are even in an angle,
 * in the proportions of the box. The point t of a ray is the axis plus t times `span`. */
typedef struct {
    const gs_tokamak *tokamak;
    GS_ROWS(span, 2);
} gs_fan;
gs_fan gs_fan_aim(const gs_tokamak *tokamak, int first, int rays);
void gs_fan_profile(const gs_fan *rays, gs_profile *profile, int order, const double *t,
                    gs_row *out);

/* Moves t to a surface from close by, but not to below `inner`. */
void gs_fan_find_surface(const gs_fan *rays, double rho, const double *inner, double *t);

/* boozer_fit.c: the tokamak's inside, as a gs_boozer_field. */
gs_status gs_tokamak_fit(const gs_tokamak *tokamak, gs_field **boozer, gs_error *error);

/* boozer_model.c: a model's in_boozer(). */
gs_status gs_tokamak_in_boozer(const gs_model *plain, gs_model **staged, gs_error *error);

/* orbit_model.c and gyrocenter_model.c: the field's orbit() and gyrocenter(). */
void gs_tokamak_orbit(gs_model forms[2]);
void gs_tokamak_gyrocenter(gs_model *model);

#endif
