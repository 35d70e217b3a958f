/* An electric and magnetic field: the kernels that the models call, and its value at a point. */
#ifndef GS_PHYSICS_MOTION_FIELD_KERNELS_H
#define GS_PHYSICS_MOTION_FIELD_KERNELS_H

#include "core/numerics.h"
#include "physics/motion/model.h"

/* Where a field ends. With {0} it fills all space. */
typedef struct {
    /* Does the work of gs_model's escaped(), for positions that are Cartesian or (R, phi, Z). */
    bool (*escaped)(const gs_field *, gs_boundary, const gs_row *x, bool cylindrical,
                    unsigned char *fates, int width);
    bool gridded;     /* the field ends somewhere, even with GS_BOUNDARY_NONE */
    bool guessed;     /* outside a tokamak's limiter, the field is extrapolated */
    gs_wall *limiter; /* from the field's own file; optional */
    bool limited;     /* a particle that stays clear of the limiter has not escaped */
} gs_domain;

/* How far a tabulated field may be from the true one. {0} if the field is no table. */
typedef struct {
    double (*error_at)(const gs_field *, const double x[3]); /* in tesla; it may be slow */
    const char *error_name, *error_cure;                     /* for a warning */
    double dropped_B; /* the mean B_phi that a perturbation left out, on the tokamak's axis */
} gs_table_error;

/* A field with data of its own embeds this as its first member. Positions x are three Cartesian
 * rows, and the tile supplies its width, its time and the first `nwork` of its work rows. */
struct gs_field {
    int nwork;
    bool electric; /* if false, E is 0: evaluate() leaves it alone and potential() is not called */

    void (*evaluate)(const gs_field *, gs_tile *, const gs_row *x, gs_row *B, gs_row *E);
    void (*potential)(const gs_field *, gs_tile *, const gs_row *x, double *phi);

    /* For the general orbit model, with k = q/m: the exact flow of m v_axis^2 / 2, which moves
     * x_axis by t v_axis and adds k times the integral of e_axis x B along the way to v. If the
     * field is not electric, t is each lane's gs_proper_time. */
    void (*stream)(const gs_field *, gs_tile *, int axis, double t, double k);
    /* v += impulse E. Optional: a faster way than through evaluate(). */
    void (*kick)(const gs_field *, gs_tile *, double impulse);

    /* Fields that change in time only; these are electric. stream() then also takes k times the
     * integral of dA/dt from GS_WORK. advance_time() lets t pass at a fixed x: it adds k times the
     * integral of E to v, and k times the change in phi to GS_WORK. change() gives dA/dt, then
     * dphi/dt. */
    void (*advance_time)(const gs_field *, gs_tile *, double t, double k);
    void (*change)(const gs_field *, gs_tile *, const gs_row *x, gs_row *slopes);

    /* Set if the field is static, and has those two only to count the work of a curl in E. */
    bool nonconservative;

    /* For the general gyrocenter model: dB[3 i + j] is the derivative of B_i along x_j. */
    void (*jacobian)(const gs_field *, gs_tile *, const gs_row *x, gs_row *dB);

    /* A torus's potential against rho^2, or NULL. It belongs to the equilibrium: see
     * gs_field_electrify. */
    gs_radial_spline *flux_potential;
    /* If the only E is that of such a potential in a tokamak: fills the rows GS_VALUE, GS_D_R and
     * GS_D_Z with it and its gradient. The general models then keep their cylindrical state. */
    void (*meridional_potential)(const gs_field *, const double *R, const double *Z, gs_row *Phi,
                                 int width);

    /* A static magnetic field round the z axis, at rows of R, phi and Z; the general models then
     * have such a state. B and dB, which may be NULL, are as above, in a Cartesian frame that lies
     * along R, phi and Z at each point. The row of B whose index is `unwanted` may be left unset.
     * If it is GS_WITH_POTENTIAL, those of meridional_potential() follow the rows of B, and of any
     * dB. Optional. */
    void (*cylindrical)(const gs_field *, gs_tile *, const gs_row *place, int unwanted, gs_row *B,
                        gs_row *dB);
    gs_rule rule; /* for the integrals along a move that are not known exactly */
    int periods;  /* round the z axis; 0 stands for 1 */

    double transit; /* in a field round the z axis: 2 pi R0, over the number of field periods */

    const gs_geometry *geometry; /* NULL unless it has flux surfaces */
    /* If it is in flux coordinates: the field in real space that goes on beyond its edge, and that
     * it owns. Optional. */
    gs_field *beyond;
    gs_domain domain;
    gs_table_error table;

    /* Optional. Each is given the general model in forms[0], and replaces the members for which
     * this field has better ones. forms[1] is room for a second form of the model. orbit() is not
     * called for the orbits of driven_orbit.c. */
    void (*orbit)(gs_model forms[2]);
    void (*gyrocenter)(gs_model forms[2]);
    void (*fieldline)(gs_model forms[2]);

    gs_text notes, warnings; /* lines for the user: what was inferred, and what is uncertain */

    void (*release)(gs_field *); /* frees what the field holds, but not the field; optional */
};

#define GS_ALL_WANTED (-1)
#define GS_WITH_POTENTIAL (-2)

/* What to ask cylindrical() for, to get the whole field. */
static inline int gs_whole_field(const gs_field *field) {
    return field->electric ? GS_WITH_POTENTIAL : GS_ALL_WANTED;
}

/* A heap copy of `size` bytes, or NULL. */
void *gs_clone(const void *prototype, size_t size);

void gs_field_destroy(gs_field *field);

/* Gives a tokamak or a stellarator a copy of this potential. */
gs_status gs_field_electrify(gs_field *torus, const gs_radial_spline *potential, gs_error *error);

/* Fills the two rows of B across an axis and, in a field that changes, that of dA/dt along it. With
 * it, the next function serves as stream() where the integrals are not known exactly. */
typedef void gs_integrand(const gs_field *, gs_tile *, const gs_row *x, int axis, gs_row *B,
                          gs_row *change);
void gs_stream_by_quadrature(const gs_field *field, gs_tile *tile, int axis, double t, double k,
                             gs_integrand *integrand);

/* v += impulse E, by the field's own kick() if it has one. */
void gs_field_kick(const gs_field *field, gs_tile *tile, double impulse);

/* B and E at one point and time. */
gs_status gs_field_probe_at(const gs_field *field, const double x[3], double t, double B[3],
                            double E[3], gs_error *error);

static inline gs_status gs_field_probe(const gs_field *field, const double x[3], double B[3],
                                       double E[3], gs_error *error) {
    return gs_field_probe_at(field, x, 0, B, E, error);
}

/* Whether a point is past this boundary or off the grid, in a field that has escaped(). */
bool gs_field_is_beyond(const gs_field *field, gs_boundary boundary, const double x[3]);

/* Refuses a point beyond a table, whose polynomials mean nothing there. */
gs_status gs_field_check_point(const gs_field *field, const double x[3], gs_error *error);

/* The flux coordinates of one point in a stellarator. Outside they are NaN, and
 * the point is refused unless the field goes on. */
gs_status gs_field_locate(const gs_field *field, const double x[3], double flux[GS_FLUX_ROWS],
                          gs_error *error);

#endif
