/* Turns the quantities that a user gives (x, R, rho, energy, pitch, ...) into a model's
 * coordinates. They come from distributions or from the columns of a file. */
#ifndef GS_INPUT_QUANTITIES_H
#define GS_INPUT_QUANTITIES_H

#include "core/constants.h"
#include "core/formula/units.h"
#include "physics/motion/species.h"

typedef struct {
    enum {
        GS_FIXED,   /* a */
        GS_UNIFORM, /* from a to b */
        GS_NORMAL,  /* mean a, standard deviation b */
        GS_LINSPACE /* from a at the first id to b at the last */
    } kind;
    double a, b;
} gs_distribution;

#define GS_MAX_QUANTITIES GS_MAX_VARIABLES

typedef struct {
    const char *name, *help;
    gs_measure measure;
} gs_quantity;

/* Indices into gs_quantities. They number the random streams too, so new ones go at the end. */
enum {
    GS_GIVEN_X,
    GS_GIVEN_Y,
    GS_GIVEN_Z,
    GS_GIVEN_R,
    GS_GIVEN_PHI,
    GS_GIVEN_RHO,
    GS_GIVEN_VX,
    GS_GIVEN_VY,
    GS_GIVEN_VZ,
    GS_GIVEN_U,
    GS_GIVEN_MU,
    GS_GIVEN_TEMPERATURE,
    GS_GIVEN_ENERGY,
    GS_GIVEN_PITCH,
    GS_GIVEN_VR,
    GS_GIVEN_VPHI,
    GS_GIVEN_PITCH_ANGLE,
    GS_GIVEN_S,
    GS_GIVEN_THETA,
    GS_GIVEN_ZETA,
    GS_GIVEN_PX,
    GS_GIVEN_PY,
    GS_GIVEN_PZ,
    GS_GIVEN_PPAR,
    GS_QUANTITIES
};

/* The random streams after those. */
enum {
    GS_VOLUME_STREAM = GS_MAX_QUANTITIES,
    GS_VELOCITY_STREAM,
    GS_GYROPHASE_STREAM,
    GS_THERMAL_STREAM,
    GS_INJECTOR_STREAM,
    GS_FLIGHT_STREAM,
    GS_BIAS_STREAM
};

/* The quantities of particles in fields, up to one without a name. A general system has its
 * variables instead. */
extern const gs_quantity gs_quantities[];

/* Whether two of them are different ways to give the position, or the velocity. */
bool gs_quantities_conflict(int a, int b);

/* What a message about such a pair may add, or "". */
const char *gs_conflict_advice(int a, int b);

/* What to give in place of a name that other codes have, or NULL. */
const char *gs_quantity_advice(const char *name);

bool gs_quantity_is_position(int quantity);

/* False for flux coordinates, where the field has none. */
bool gs_quantity_is_of_field(const gs_model *model, int quantity);

/* Where the starts come from, for advice in messages. A snapshot's velocities are gamma v. */
typedef enum {
    GS_FROM_DECK,
    GS_FROM_TABLE,
    GS_FROM_ARRAYS,
    GS_FROM_SNAPSHOT,
    GS_FROM_BEAM
} gs_start_origin;

/* A density of starts that depends on rho. */
#define GS_BIRTH_NODES 4096 /* a whole number of tiles */

typedef struct {
    double limit;                  /* rho */
    double chance[GS_BIRTH_NODES]; /* the density over its peak, at even steps from 0 to `limit` */
    double rho_max;                /* the rho beyond which next to nothing is born */
    double yield;                  /* the mean of `chance` inside rho_max */
    double total;                  /* the density's integral over the volume */
} gs_births;

/* Which quantities are given for the starts, and in what order. */
typedef struct {
    const gs_model *model;
    uint64_t seed;
    gs_start_origin origin;
    bool other_motion; /* an orbit's velocity is given for a gyrocenter, or the reverse */
    int ngiven;
    int quantity[GS_MAX_QUANTITIES]; /* of each given name: its index among the model's */
    int given[GS_MAX_QUANTITIES];    /* of each of the model's: its index among the given, or -1 */
    const gs_births *births;         /* with rho, in place of an even density; optional */
} gs_start;

/* Refuses a name that is unknown or repeated, does not apply to the model, or conflicts with
 * another; error->item is its index. A field's quantities ignore case. The other motion's velocity
 * is refused only in a deck, where it more likely means that particles.motion was forgotten. */
gs_status gs_start_plan(gs_start *start, const gs_model *model, gs_start_origin origin,
                        const char *const *names, int count, uint64_t seed, gs_error *error);

/* The proper spelling of a given quantity. */
const char *gs_start_name(const gs_start *start, int given);

/* The value of a given quantity for particle `id` of `count`. */
double gs_start_draw(const gs_start *start, int given, const gs_distribution *distribution,
                     uint64_t id, uint64_t count);

/* quantity_checks.c */

/* Why no particle can have this value of the given quantity (a pitch of 2, say), or NULL. */
const char *gs_start_objection(const gs_start *start, int given, double value);

/* For a value that the user stated, as opposed to a draw. Refuses what gs_start_objection does, and
 * a value that alone is faster than light or, with relativity, beyond any particle's energy. */
gs_status gs_start_check(const gs_start *start, int given, double value, gs_error *error);

/* With relativity: whether a value without a unit is too large or too small to be in SI. */
gs_verdict gs_start_judge_size(const gs_start *start, int given, double value, gs_error *why);

/* Refuses one particle's values, one for each given quantity, if together they are faster than
 * light in a field of strength B. error->item is the quantity that adds most to the speed. */
gs_status gs_start_check_speed(const gs_start *start, const double *values, double B,
                               gs_error *error);

/* The same for a distribution of each given quantity, at the fastest corner of their ranges. A
 * normal one stands for its root mean square, not for its tail. mu is left out, for it needs B. */
gs_status gs_start_check_ranges(const gs_start *start, const gs_distribution *distributions,
                                gs_error *error);

/* Whether the given quantity is an angle that, having come without a unit, was probably meant in
 * degrees. `largest` is its value of the largest size: of a column, or of a range's ends. */
bool gs_start_looks_like_degrees(const gs_start *start, int given, double largest);
bool gs_looks_like_degrees(double angle);

#endif
