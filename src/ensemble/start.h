/* Turns the quantities that a user gives (x, R, rho, energy, pitch, ...) into a model's
 * coordinates. They come from distributions or from the columns of a file. */
#ifndef GS_ENSEMBLE_START_H
#define GS_ENSEMBLE_START_H

#include "motion/model.h"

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
} gs_quantity;

/* The quantities of particles in fields, up to one without a name. A general system has its
 * variables instead. */
extern const gs_quantity gs_quantities[];

/* Whether two of them are different ways to give the position, or the velocity. */
bool gs_quantities_conflict(int a, int b);

/* Which of the given quantities feeds what. */
typedef struct {
    const gs_model *model;
    uint64_t seed;
    int ngiven;
    int quantity[GS_MAX_QUANTITIES]; /* of each given name: its index among the model's */
    int given[GS_MAX_QUANTITIES];    /* of each of the model's: its index among the given, or -1 */
} gs_start;

/* Refuses a name that is unknown or repeated, does not apply to the model, or conflicts with
 * another; error->item is its index. A field's quantities ignore case. */
gs_status gs_start_plan(gs_start *start, const gs_model *model, const char *const *names, int count,
                        uint64_t seed, gs_error *error);

/* The proper spelling of a given quantity. */
const char *gs_start_name(const gs_start *start, int given);

/* Why the given quantity cannot have this value (a pitch of 2, say), or NULL; and as an error. */
const char *gs_start_objection(const gs_start *start, int given, double value);
gs_status gs_start_check(const gs_start *start, int given, double value, gs_error *error);

/* The value of a given quantity for particle `id` of `count`. */
double gs_start_draw(const gs_start *start, int given, const gs_distribution *distribution,
                     uint64_t id, uint64_t count);

/* Fills tile->z with coordinates, from a row of `values` for each given quantity. A lane whose
 * values are impossible gets a NaN. */
void gs_start_place(const gs_start *start, gs_tile *tile, const uint64_t *ids,
                    const gs_row *values);

#endif
