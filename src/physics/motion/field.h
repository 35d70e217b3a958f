/* Electric and magnetic fields, and what a kind of field declares. */
#ifndef GS_PHYSICS_MOTION_FIELD_H
#define GS_PHYSICS_MOTION_FIELD_H

#include "core/formula/formula.h"
#include "core/formula/list.h"
#include "core/gauss.h"
#include "physics/motion/geometry.h"
#include "physics/motion/model.h"

/* The particles that move in a field. */
typedef struct {
    gs_motion motion;
    double mass, charge;
    gs_boundary boundary;
    double c;            /* the speed of light, or 0 to leave relativity out */
    const gs_wall *wall; /* the user's, in place of any limiter. It must outlive the model */
} gs_species;

/* Where a field ends. {0} is nowhere. */
typedef struct {
    /* As gs_model's escaped(), for positions that are Cartesian or (R, phi, Z). */
    bool (*escaped)(const gs_field *, gs_boundary, const gs_row *x, bool cylindrical,
                    unsigned char *fates, int width);
    bool gridded;     /* the field ends somewhere, even with GS_BOUNDARY_NONE */
    bool guessed;     /* and before that, outside a tokamak's limiter, it is only a guess */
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
 * rows, and the tile lends its width, its time and the first `nwork` of its work rows. */
struct gs_field {
    int nwork;
    bool electric; /* if false, E is 0: evaluate() leaves it alone and potential() is not called */

    void (*evaluate)(const gs_field *, gs_tile *, const gs_row *x, gs_row *B, gs_row *E);
    void (*potential)(const gs_field *, gs_tile *, const gs_row *x, double *phi);

    /* For the general orbit model, with k = q/m: the exact flow of m v_axis^2 / 2, which moves
     * x_axis by t v_axis and adds k times the integral of e_axis x B along the way to v. If the
     * field is not electric, t is each lane's gs_own_time. */
    void (*stream)(const gs_field *, gs_tile *, int axis, double t, double k);
    /* v += impulse E. Optional: a faster way than through evaluate(). */
    void (*kick)(const gs_field *, gs_tile *, double impulse);

    /* Fields that change in time only; these are electric. stream() then also takes k times the
     * integral of dA/dt from GS_WORK. advance_time() lets t pass at a fixed x: it adds k times the
     * integral of E to v, and k times the change in phi to GS_WORK. change() gives dA/dt, then
     * dphi/dt. */
    void (*advance_time)(const gs_field *, gs_tile *, double t, double k);
    void (*change)(const gs_field *, gs_tile *, const gs_row *x, gs_row *slopes);

    bool nonconservative; /* it has these two only because its static E is no gradient, and so does
                             work */

    /* For the general gyrocenter model: dB[3 i + j] is the derivative of B_i along x_j. */
    void (*jacobian)(const gs_field *, gs_tile *, const gs_row *x, gs_row *dB);

    /* A static magnetic field round the z axis, at rows of R, phi and Z; the general models then
     * have such a state. B and dB, which may be NULL, are as above, in a Cartesian frame that lies
     * along R, phi and Z at each point. The `unwanted` row of B may be left unset. Optional. */
    void (*cylindrical)(const gs_field *, gs_tile *, const gs_row *place, int unwanted, gs_row *B,
                        gs_row *dB);
    gs_rule rule; /* for the integrals along a move that are not known exactly */
    int periods;  /* round the z axis; 0 stands for 1 */

    double transit; /* in a field round the z axis: 2 pi R0, over the number of field periods */

    const gs_geometry *geometry; /* NULL unless it has flux surfaces */
    gs_domain domain;
    gs_table_error table;

    /* Models that know this field, in place of the general ones. Optional; NULL from one means
     * that memory has run out. They may be paced, but orbit() is not asked for a driven one. */
    gs_model *(*orbit)(const gs_field *, const gs_species *);
    gs_model *(*gyrocenter)(const gs_field *, const gs_species *);
    gs_model *(*fieldline)(const gs_field *, const gs_species *);

    gs_text notes, warnings; /* whole lines for the user: what was inferred, and what is in doubt */

    void (*release)(gs_field *); /* frees what the field holds, but not the field; optional */
};

#define GS_ALL_WANTED (-1)

/* One of a field's keys. */
typedef struct {
    const char *name;
    enum {
        GS_NUMBER,
        GS_FORMULA,
        GS_FILE,   /* of text */
        GS_ARRAYS, /* a netCDF or an openPMD file */
        GS_LIST    /* of numbers */
    } kind;
    bool required;
    double fallback; /* a number's default; NaN if the field works one out */
    const char *help;
    gs_measure measure; /* whoever reads a number checks it; the field checks its own formulas */
} gs_parameter;

static inline bool gs_is_file(const gs_parameter *parameter) {
    return parameter->kind == GS_FILE || parameter->kind == GS_ARRAYS;
}

/* Its value. */
typedef struct {
    bool given;
    double number;    /* the fallback, if not given */
    const char *text; /* a formula, or a file's contents as UTF-8 */
    const gs_array *arrays;
    const gs_list *list;
} gs_argument;

/* What surrounds a field while it is made. {0} is nothing. */
typedef struct {
    gs_scope names; /* the user's constants and definitions */
    const gs_wall *wall;
    const gs_field *tokamak; /* that it will perturb */
    bool drops_mean;         /* a table then leaves out its toroidal mean */
} gs_field_context;

#define GS_MAX_PARAMETERS 16

typedef struct {
    const char *name, *help;
    gs_motion motion;      /* the default */
    bool toroidal;         /* it has a plasma, with an edge */
    bool flux_coordinates; /* it is known in those alone, and so only inside that edge */
    bool perturbs;         /* it may be added to a tokamak */
    bool tabulated;        /* and it then heeds `drops_mean` */
    gs_parameter parameters[GS_MAX_PARAMETERS]; /* up to the first without a name */
    const char *const *arrays; /* the names that it reads from a GS_ARRAYS file, up to NULL */
    /* Takes an argument for each parameter, and keeps no pointer to them or to the context.
     * error->item is the argument at fault. */
    gs_status (*create)(const gs_argument *, const gs_field_context *, gs_field **, gs_error *);
} gs_field_type;

/* A heap copy of a field or model that is `size` bytes long, or NULL. */
void *gs_clone(const void *prototype, size_t size);

/* Ends a field's create(): stores a heap copy of the prototype. */
gs_status gs_field_clone(const gs_field *prototype, size_t size, gs_field **field, gs_error *error);

void gs_field_destroy(gs_field *field);

/* Each refuses what a kind of field cannot serve. */
gs_status gs_field_check_motion(const gs_field_type *type, gs_motion motion, gs_error *error);
gs_status gs_field_check_change(const gs_field *field, gs_motion motion, gs_error *error);
gs_status gs_field_check_boundary(const gs_field_type *type, gs_boundary boundary, gs_error *error);

/* The model of a species, whose motion is stated, in a field. It takes the field over, even on
 * failure. */
gs_status gs_model_in_field(gs_field *field, const gs_species *species, gs_model **model,
                            gs_error *error);

/* The general models, by value, for a field's own models to start from. The Cartesian orbit
 * model's `cartesian` is left for whoever gives it an address. */
gs_model gs_orbit_model(const gs_field *field, const gs_species *species);
gs_model gs_gyrocenter_model(const gs_field *field, const gs_species *species);
gs_model gs_fieldline_model(const gs_field *field, const gs_species *species);

/* What those three begin with: the field, the species, the boundary and one invariant. */
gs_model gs_model_of(const gs_field *field, const gs_species *species);

/* Fills the rows of B across an axis, and in a field that changes, that of dA/dt along it. */
typedef void gs_integrand(const gs_field *, gs_tile *, const gs_row *x, int axis, gs_row *B,
                          gs_row *change);
void gs_stream_by_quadrature(const gs_field *field, gs_tile *tile, int axis, double t, double k,
                             gs_integrand *integrand);

/* For an electric field with relativity, and for a field that changes; or NULL. */
gs_model *gs_driven_orbit(const gs_field *field, const gs_species *species);

/* The rates of GS_T and GS_WORK, once dz has those of the position. */
void gs_driven_rates(const gs_model *model, gs_tile *tile, const gs_row *z, gs_row *dz);

/* Each lane's gamma, from an orbit's rows z; 1 without relativity. */
void gs_orbit_lorentz(const gs_model *model, const gs_row *z, double *gamma, int width);

/* One lane of an orbit's rates at the velocity v. E may be the rows of the acceleration. */
GS_INLINE void gs_orbit_rates(gs_row *dz, double vx, double vy, double vz, const gs_row *B,
                              const gs_row *E, double k, ptrdiff_t i) {
    const double Bx = B[0][i], By = B[1][i], Bz = B[2][i];
    dz[GS_X][i] = vx;
    dz[GS_Y][i] = vy;
    dz[GS_Z][i] = vz;
    dz[GS_VX][i] = k * (E[0][i] + vy * Bz - vz * By);
    dz[GS_VY][i] = k * (E[1][i] + vz * Bx - vx * Bz);
    dz[GS_VZ][i] = k * (E[2][i] + vx * By - vy * Bx);
}

/* v += impulse E, by the field's own kick() if it has one. */
void gs_field_kick(const gs_field *field, gs_tile *tile, double impulse);

/* A heap copy of a Cartesian orbit model, which is its own `cartesian`, or NULL. */
gs_model *gs_cartesian_clone(const gs_model *prototype);

/* Gives a field that was built with this status, or destroys it. */
gs_status gs_field_hand_over(gs_field *built, gs_status status, gs_field **field);

/* B and E at one point and time. */
gs_status gs_field_probe_at(const gs_field *field, const double x[3], double t, double B[3],
                            double E[3], gs_error *error);

static inline gs_status gs_field_probe(const gs_field *field, const double x[3], double B[3],
                                       double E[3], gs_error *error) {
    return gs_field_probe_at(field, x, 0, B, E, error);
}

/* Refuses a point beyond a table, whose polynomials mean nothing there. */
gs_status gs_field_check_point(const gs_field *field, const double x[3], gs_error *error);

/* The flux coordinates of one point in a stellarator. Refuses a point outside. */
gs_status gs_field_locate(const gs_field *field, const double x[3], double flux[GS_FLUX_ROWS],
                          gs_error *error);

#endif
