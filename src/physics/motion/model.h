/* A model is a Poisson system z' = R(z) grad H(z): all that the methods know of the physics. */
#ifndef GS_PHYSICS_MOTION_MODEL_H
#define GS_PHYSICS_MOTION_MODEL_H

#include "core/text.h"
#include "core/tile.h"
#include "physics/motion/geometry.h"
#include "physics/wall/wall.h"

#define GS_MAX_VARIABLES 32
#define GS_MAX_INVARIANTS 9 /* the energy and eight more */

/* Rows of a particle's coordinates. */
enum {
    GS_X = 0,
    GS_Y = 1,
    GS_Z = 2,
    GS_VX = 3, /* orbits */
    GS_VY = 4,
    GS_VZ = 5,
    GS_U = 3, /* gyrocenters */
    GS_MU = 4
};

#define GS_STAGE 5 /* the row of a model in stages that tells which a lane is in */

/* Rows of the state in a field that changes: the time, and the work over the mass. In a wave, the
 * angular momentum that it has given follows, also over the mass. */
enum {
    GS_T = 6,
    GS_WORK = 7,
    GS_IMPULSE = 8,
    GS_WAVE_VARIABLES
};

typedef struct gs_boozer_field gs_boozer_field;
typedef struct gs_wave gs_wave;

/* A model with data of its own embeds this as its first member. Members marked "optional" may be
 * NULL. No function can fail: a lane that cannot go on becomes NaN. */
struct gs_model {
    /* Users see coordinates; tiles hold the state. The first `ndynamic` of its rows move, and the
     * rest are each particle's own constants. The last `nhidden` have no coordinate, and a model
     * that has any counts its constants among the rows that move. */
    int nvariables, ndynamic, nhidden;
    const char *const *names; /* of the coordinates */
    int nwork;                /* rows of tile->work */

    /* Particles in a field; a general system leaves these 0. Its first three states are lengths or
     * angles, and the rest velocities. */
    const gs_field *field;
    gs_motion motion;
    double mass, charge;
    double charge_per_mass; /* stored, since the division would slow a short kernel */
    double c;               /* the speed of light, or 0 without relativity */
    bool constant_gamma;    /* relativistic, with no E: a lane steps by dt/gamma */
    bool time_dependent;    /* the field changes, and the state has GS_T and GS_WORK */
    bool cylindrical;       /* the state begins R, phi, Z */
    gs_boundary boundary;   /* the one that escaped() tests */
    const gs_wall *wall;    /* each step's whole path is tested against it; optional */
    bool wall_is_limiter;   /* it is the field's own, and not the user's */
    bool larmor;            /* a gyrocenter meets the wall with its Larmor circle */
    /* Whether the equations have no solution through the plane where x, y or z is 0. A step that
     * crosses such a plane fails. */
    bool impassable[3];

    /* Coordinates to state and back, in place. Optional: without them the two are the same. */
    void (*to_state)(const gs_model *, gs_tile *, gs_row *z);
    void (*to_coordinates)(const gs_model *, gs_tile *, gs_row *z);

    /* The splitting: flow() advances tile->z by the exact flow of one piece of H over time t, of
     * either sign. With no pieces, `unsplit` says why. */
    int npieces;
    void (*flow)(const gs_model *, gs_tile *, int piece, double t);
    const char *unsplit;
    bool first_piece_outermost; /* in every method; otherwise the order is the paper's */

    /* z' at z, in `ndynamic` rows. z is tile->z itself or a stage elsewhere, whose constant rows
     * are filled too. Optional. */
    void (*rates)(const gs_model *, gs_tile *, const gs_row *z, gs_row *dz);

    /* The conserved quantities at tile->z, whose drift is recorded. The first is the energy, less
     * any work; with constant_gamma it is the K of relativity.h, which gs_energy_of converts. */
    int ninvariants;
    const char *const *invariant_names; /* needed only where there are several */
    void (*invariants)(const gs_model *, gs_tile *, gs_row *values);

    /* For projection: the gradients at tile->z of the first `nprojected` invariants (1 or 2), in
     * `ndynamic` rows each. Optional. */
    int nprojected;
    void (*gradients)(const gs_model *, gs_tile *, gs_row *slopes);

    /* Returns whether any lane is past the boundary or off the grid, and if so fills `fates` with
     * each lane's gs_fate. A lane that is NaN may be given any fate. Optional. */
    bool (*escaped)(const gs_model *, gs_tile *, unsigned char *fates);

    /* The canonical p_phi at tile->z, in an axisymmetric field. Optional. */
    void (*toroidal_momentum)(const gs_model *, gs_tile *, double *p_phi);

    /* The form of these orbits that has x y z vx vy vz as the state, for Boris: this model itself,
     * or one that it owns. Optional. */
    const gs_model *cartesian;

    /* For cylindrical orbits in a potential: the model of them without it. That may have a quicker
     * way than the field's meridional_potential() to the same rows at tile->z. */
    const gs_model *magnetic;
    void (*find_potential)(const gs_model *, gs_tile *, gs_row *Phi);

    /* The form of this motion in canonical angles, for epig, whose second piece's flow is only
     * symplectic Euler: this model itself, or one that it owns. Optional. */
    const gs_model *canonical;
    /* For the canonical form: the default number of steps in a transit, for starts up to this speed
     * and this rho, which is its first variable. */
    double (*usual_steps)(const gs_model *, double speed, double rho);

    /* If the state is in Boozer coordinates: the field in those. In a tokamak that is a fit of the
     * inside of `field`. A wave belongs to all the model's forms, and is freed with the first. */
    const gs_boozer_field *boozer;
    gs_wave *wave;
    /* For a tokamak's gyrocenters in R and Z: makes a model that begins in Boozer coordinates. That
     * borrows this one's field and wall. */
    gs_status (*in_boozer)(const gs_model *, gs_model **staged, gs_error *);

    /* In a stellarator: s, theta and zeta at tile->z. Where the state is in flux coordinates, there
     * is a faster way to what gs_observe gives too. Optional. */
    void (*flux)(const gs_model *, gs_tile *, gs_row *flux);
    void (*observe)(const gs_model *, gs_tile *, unsigned wanted, gs_row *observed);

    /* For such a state: moves gyrocenters by the part of `shift` across B, gives them the parallel
     * velocity u, and finds |B| there. Optional. */
    void (*displace)(const gs_model *, gs_tile *, const gs_row *shift, const double *u, double *B);

    /* A gyrocenter may begin in one model and be handed over to its successor; see stages.c. That
     * happens where it escapes, or comes near the successor's wall, which it cannot within the
     * Boozer radius `clear_r`, less `clear_slope` times its Larmor radius. In a wave it comes back
     * within the successor's `return_rho`, once it is clear of the wall. Both are stages of a third
     * model, which is never stepped itself. */
    const gs_model *successor;
    double clear_r, return_rho, clear_slope;
    const gs_model *stages[2];

    gs_text notes; /* lines for the run's header */

    gs_field *owned_field;       /* destroyed with the model; optional */
    void (*release)(gs_model *); /* frees what the model holds, but not the model; optional */
};

#define GS_FLUX_ROWS 3
extern const char *const gs_flux_names[GS_FLUX_ROWS];

/* In the order of gs_motion, from GS_ORBIT, up to NULL. */
extern const char *const gs_motion_names[];

/* Whether the model is of particles in a field, which have a velocity and an energy. */
static inline bool gs_has_particles(const gs_model *model) {
    return model->field && model->motion != GS_FIELDLINE;
}

static inline int gs_coordinate_count(const gs_model *model) {
    return model->nvariables - model->nhidden;
}

static inline int gs_moving_count(const gs_model *model) {
    return model->motion == GS_GYROCENTER ? GS_MU : model->ndynamic - model->nhidden;
}

/* A track holds the coordinates that move, then any flux coordinates, and then what a plot of the
 * motion in a wave needs. */
#define GS_WAVE_TRACKED 5
static inline int gs_track_variables(const gs_model *model) {
    return gs_moving_count(model) + (model->flux ? GS_FLUX_ROWS : 0) +
           (model->wave ? GS_WAVE_TRACKED : 0);
}

static inline bool gs_counts_work(const gs_model *model) {
    return model->time_dependent || model->wave;
}

/* Makes p_phi the second invariant, onto which a method may project too. */
void gs_conserve_p_phi(gs_model *model,
                       void (*toroidal_momentum)(const gs_model *, gs_tile *, double *p_phi));

/* With a wave: the first takes what that has given off the invariants. The second clears the
 * gradients in mu and the later rows, which a projection must not move. */
void gs_take_off_wave(const gs_model *model, const gs_tile *tile, gs_row *invariants);
void gs_clear_wave_gradients(const gs_model *model, gs_row *slopes, int width);

/* The coordinates of tile->z. Under relativity its velocities are momenta over the mass. */
void gs_find_coordinates(const gs_model *model, gs_tile *tile, gs_row *coordinates);

/* A tile of full width for this model, or false if memory has run out. */
bool gs_tile_create(gs_tile *tile, const gs_model *model);
void gs_tile_destroy(gs_tile *tile);

#endif
