/* The particles that one rank holds, between pushes. */
#ifndef GS_PUSH_ENSEMBLE_H
#define GS_PUSH_ENSEMBLE_H

#include <math.h>

#include "core/constants.h"
#include "core/layout.h"
#include "physics/motion/relativity.h"
#include "push/columns.h"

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
    GS_STOPPED_EARLIER, /* these four are inherited from a snapshot, in the order of gs_fate */
    GS_OFF_GRID_EARLIER,
    GS_FAILED_EARLIER,
    GS_INVALID_EARLIER,
    GS_BLEW_UP,
    GS_SLOWED,
    GS_NO_PLASMA,
    GS_REACHED_END, /* by its own clock; it still counts as running */
    GS_NOT_IONISED,
    GS_NOT_DRAWN,
    GS_HANDED_OVER, /* only within a push */
    GS_CAUSES
} gs_cause;

#define GS_FATES 8

static inline bool gs_is_lost(gs_fate fate) {
    return fate == GS_STOPPED || fate == GS_LEFT_GRID;
}

static inline bool gs_is_faulty(gs_fate fate) {
    return fate == GS_FAILED || fate == GS_INVALID;
}

/* Such a particle keeps its coordinates in place of a state. */
static inline bool gs_is_stateless(gs_fate fate) {
    return fate == GS_INVALID || fate == GS_SHINE_THROUGH;
}

static inline bool gs_has_started(gs_fate fate) {
    return !gs_is_stateless(fate) && fate != GS_SKIPPED;
}

/* Whether a particle counts as either lost or confined. */
static inline bool gs_is_counted(gs_fate fate) {
    return gs_has_started(fate) && fate != GS_FAILED;
}

gs_fate gs_cause_fate(gs_cause cause);
const char *gs_cause_text(gs_cause cause);

typedef struct {
    const gs_model *model;
    unsigned traits;
    gs_layout layout; /* which of the whole ensemble's particles these are */
    size_t count;
    int64_t step; /* that the running particles are at */

    int ncolumns;          /* counting each component */
    int place[GS_COLUMNS]; /* of each column's first component among those, or -1 */
    double *columns;       /* `count` numbers for each */

    uint64_t *id;
    double *weight;
    int64_t *stop_step; /* the step whose state a stopped particle keeps */
    unsigned char *cause;
    size_t *live, nlive; /* the running particles, in order */
} gs_ensemble;

/* This rank's share of `total` particles, with no arrays yet. `traits` adds to the model's. */
gs_ensemble gs_ensemble_lay_out(const gs_model *model, unsigned traits, uint64_t total);

/* The bytes of memory that each particle needs. */
size_t gs_ensemble_bytes_each(const gs_ensemble *ensemble);

/* Makes the arrays, in which every column is blank. The caller destroys them, on failure too. */
gs_status gs_ensemble_allocate(gs_ensemble *ensemble, gs_error *error);
void gs_ensemble_destroy(gs_ensemble *ensemble);

/* Copies an ensemble at step 0, as far as is needed to report its records later. */
gs_status gs_ensemble_copy_starts(gs_ensemble *copy, const gs_ensemble *ensemble, gs_error *error);

static inline bool gs_ensemble_has(const gs_ensemble *ensemble, unsigned traits) {
    return (ensemble->traits & traits) == traits;
}

/* How many components a column has in this run: 0 if it has no numbers of its own. */
int gs_ensemble_components(const gs_ensemble *ensemble, gs_column_id id);

/* One component of a column, for every particle. It is NULL if the run has no such column. */
static inline double *gs_ensemble_column(const gs_ensemble *e, gs_column_id id, int component) {
    return e->place[id] < 0 ? NULL : e->columns + (size_t)(e->place[id] + component) * e->count;
}

/* One particle's value in a column's first component. It is 0 if the run has no such column. */
static inline double gs_ensemble_value(const gs_ensemble *e, gs_column_id id, size_t particle) {
    return e->place[id] < 0 ? 0 : gs_ensemble_column(e, id, 0)[particle];
}

/* Copies the state of the `count` particles from `first` on into a tile. */
void gs_ensemble_load(const gs_ensemble *ensemble, gs_tile *tile, size_t first, int count);

/* Lists the running particles afresh, after their causes were set. */
void gs_ensemble_list_live(gs_ensemble *ensemble);

/* The error of an invariant, relative to its start unless that is 0. */
static inline double gs_relative(double error, double initial) {
    return error / (initial < 0 ? -initial : initial > 0 ? initial : 1);
}

/* The relative error of the energy, given the error of the first invariant. */
static inline double gs_energy_drift(const gs_model *model, double error, double H0) {
    return gs_relative(gs_energy_error(model, H0, error), gs_energy_of(model, H0));
}

/* A particle's kinetic energy at its start. */
static inline double gs_first_kinetic(const gs_ensemble *e, size_t p) {
    return gs_ensemble_has(e, GS_ELECTRIC)
               ? gs_ensemble_value(e, GS_COL_FIRST_KINETIC, p)
               : gs_energy_of(e->model, gs_ensemble_value(e, GS_COL_FIRST_INVARIANTS, p));
}

/* What a unit of its weight counts in a sum that is fixed: the power of a beam, and otherwise the
 * weight itself. */
static inline double gs_worth(const gs_ensemble *e, size_t p) {
    return gs_ensemble_has(e, GS_BEAM) ? gs_ensemble_value(e, GS_COL_BEAM_ENERGY, p) / GS_KEV : 1;
}

/* A job on the `count` particles from `first` on, which fit in the tile. */
typedef void gs_tile_job(gs_tile *tile, size_t first, int count, void *context);

/* Shares a range of particles out among the threads, a tile at a time. */
gs_status gs_for_tiles(const gs_model *model, size_t first, size_t count, gs_tile_job *job,
                       void *context, gs_error *error);

/* Copies `count` numbers into a row, and repeats the first to fill the tile's width. */
void gs_row_load(double *row, const double *values, int count);

#endif
