/* The particles that one process holds, between pushes. */
#ifndef GS_PUSH_ENSEMBLE_H
#define GS_PUSH_ENSEMBLE_H

#include <math.h>

#include "physics/motion/relativity.h"

/* Why a particle is not running. Checkpoints store these numbers, so new ones go at the end. */
typedef enum {
    GS_NO_CAUSE,
    GS_MET_CONDITION,
    GS_MET_BOUNDARY,
    GS_OFF_GRID,
    GS_STATE_NOT_FINITE,
    GS_INVARIANT_NOT_FINITE,
    GS_CONDITION_UNDEFINED,
    GS_IMPOSSIBLE_START,
    GS_SINGULAR_START,
    GS_OUTSIDE_START,
    GS_STOPPED_EARLIER, /* these four came so from an earlier run, in the order of gs_fate */
    GS_OFF_GRID_EARLIER,
    GS_FAILED_EARLIER,
    GS_INVALID_EARLIER,
    GS_BLEW_UP,
    GS_SLOWED,
    GS_NO_PLASMA,
    GS_CAUSES
} gs_cause;

#define GS_FATES 6

static inline bool gs_is_lost(gs_fate fate) {
    return fate == GS_STOPPED || fate == GS_LEFT_GRID;
}

/* Such a particle counts neither as lost nor as confined. */
static inline bool gs_is_faulty(gs_fate fate) {
    return fate == GS_FAILED || fate == GS_INVALID;
}

gs_fate gs_cause_fate(gs_cause cause);
const char *gs_cause_text(gs_cause cause);

/* What a run keeps for each particle, beyond what every run does. */
typedef struct {
    bool projected; /* its method projects */
    bool turns;     /* one of its expressions counts turns */
    bool collides;
} gs_extras;

/* `columns` holds `count` numbers for each of, in turn: the state; the invariants at the start;
 * each one's largest absolute error at any check; if the method projects, the energy's largest
 * absolute error before projection; what is watched; with collisions, the books; where there is a
 * wall, the hit; and in an electric field, the kinetic energy at the start. An invalid start keeps
 * its coordinates in place of a state. */
typedef struct {
    const gs_model *model;
    bool projected;
    size_t count;
    int ncolumns;
    /* The watched columns, in this order from `first`; -1 where the run has none. */
    struct {
        int first;
        int gyration; /* of an orbit: the largest that a look found */
        int angle;    /* toroidal, and unwrapped */
        int slip;     /* of a relativistic orbit in an electric field: the largest energy error at a
                         check, over gamma m c^2 then */
        int scale;    /* of the energy error: the largest that a look found; 0 before the first */
        int first_angle;
        int drifting;   /* of a gyrocenter in an electric field: likewise */
        int unresolved; /* in a field that changes: likewise */
        int stray;      /* of a field line: likewise, a step's error over its length */
    } watched;
    /* Collisions move the initial invariants, so that only the integrator's errors are left. */
    struct {
        int first;
        int to_electrons, to_ions; /* energy; this and the next two are -1 without collisions */
        int salt;                  /* of the random numbers */
        int steering;              /* a tile's `energy` */
        int origin;                /* the invariants as they were at the start */
    } books;
    int hit;           /* the first column after those, even if there is no wall */
    int first_kinetic; /* or -1. It is NaN if a checkpoint did not have it */
    double *columns;
    uint64_t *id;
    double *weight;
    int64_t *stop_step; /* the step whose state a stopped particle keeps */
    unsigned char *cause;
    size_t *live, nlive; /* the running particles, in order */
} gs_ensemble;

/* Columns of a hit: x, y, z, the time, the kinetic energy, and 1 + the wall's element. All are 0
 * without one. */
enum {
    GS_HIT_TIME = 3,
    GS_HIT_ENERGY,
    GS_HIT_ELEMENT,
    GS_HIT_COLUMNS
};

/* An ensemble with no arrays yet. */
gs_ensemble gs_ensemble_lay_out(const gs_model *model, gs_extras extras, size_t count);

size_t gs_ensemble_bytes_each(const gs_model *model, gs_extras extras);

/* Everything starts as 0. */
gs_status gs_ensemble_create(gs_ensemble *ensemble, const gs_model *model, gs_extras extras,
                             size_t count, gs_error *error);
void gs_ensemble_destroy(gs_ensemble *ensemble);

static inline double *gs_ensemble_column(const gs_ensemble *ensemble, int column) {
    return ensemble->columns + (size_t)column * ensemble->count;
}

static inline bool gs_ensemble_collides(const gs_ensemble *ensemble) {
    return ensemble->books.first < ensemble->hit;
}

/* Copies the state of the `count` particles from `first` on into a tile. */
void gs_ensemble_load(const gs_ensemble *ensemble, gs_tile *tile, size_t first, int count);

/* Lists the running particles afresh, after their causes were set. */
void gs_ensemble_list_live(gs_ensemble *ensemble);

/* The error of an invariant, relative to its start unless that is 0. */
static inline double gs_relative(double error, double initial) {
    return error / (initial < 0 ? -initial : initial > 0 ? initial : 1);
}

/* The same for the energy, from an error in the first invariant. */
static inline double gs_energy_drift(const gs_model *model, double error, double H0) {
    return gs_relative(gs_energy_error(model, H0, error), gs_energy_of(model, H0));
}

/* Never -0, whatever the sign of dt. */
static inline double gs_time_at(int64_t step, double dt) {
    return step ? (double)step * dt : 0;
}

/* After a share of the step of this number. It is later than the step before, and not than this. */
static inline double gs_time_within(int64_t step, double share, double dt) {
    const double began = gs_time_at(step - 1, dt), time = ((double)(step - 1) + share) * dt;
    return time == began ? nextafter(began, began + dt) : time;
}

/* A job on the `count` particles from `first` on, which fit in the tile. */
typedef void gs_tile_job(gs_tile *tile, size_t first, int count, void *context);

/* Shares a range of particles out among the threads, a tile at a time. */
gs_status gs_for_tiles(const gs_model *model, size_t first, size_t count, gs_tile_job *job,
                       void *context, gs_error *error);

/* Copies `count` numbers into a row, and repeats the first to fill the tile's width. */
void gs_row_load(double *row, const double *values, int count);

/* The fastest of the valid starts. */
typedef struct {
    double gyrofrequency, speed;
} gs_survey;

/* Starts particles from the coordinates in tile->z, and marks those that cannot start. One whose
 * cause is set already may be outside the boundary. */
gs_survey gs_ensemble_admit(gs_ensemble *ensemble, gs_tile *tile, size_t first, int count);

/* The coordinates of tile->z, with velocities as users see them. */
void gs_user_coordinates(const gs_model *model, gs_tile *tile, gs_row *coordinates);

/* One lane's gs_track_variables. */
void gs_fill_track(double *track, const gs_model *model, const gs_row *coordinates,
                   const gs_row *flux, int lane);

/* A tile of particles as users see them. */
typedef struct {
    GS_ROWS(coordinates, GS_MAX_VARIABLES);
    GS_ROWS(momentum, 3); /* over the rest mass; a gyrocenter has one */
    GS_ROWS(gamma, 1);    /* with relativity */
    GS_ROWS(taken, 2);    /* by collisions with electrons, and with ions */
    GS_ROWS(work, 1);     /* in a field that changes; it is not taken from the energy below */
    GS_ROWS(invariant, GS_MAX_INVARIANTS);
    GS_ROWS(drift, GS_MAX_INVARIANTS);
    GS_ROWS(drift_max, GS_MAX_INVARIANTS); /* at any check, and now */
    GS_ROWS(unprojected, 1);               /* the largest energy drift before projection */
    GS_ROWS(toroidal_momentum, 1);
    GS_ROWS(flux, GS_FLUX_ROWS);
    GS_ROWS(hit, GS_HIT_COLUMNS); /* with a wall; NaN and the element -1 where there was none */
} gs_view;

void gs_ensemble_view(const gs_ensemble *ensemble, gs_tile *tile, size_t first, int count,
                      gs_view *view);

#endif
