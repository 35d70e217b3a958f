/* Where a run's particles come from. Each kind of source has a file, and a line in sources.c.
 * Particles are read one stripe for each rank at a time (see core/layout.h), so no rank holds more
 * than its own and one stripe. Opening, reading and loading are collective. */
#ifndef GS_STARTS_SOURCE_H
#define GS_STARTS_SOURCE_H

#include "input/deck/config.h"
#include "physics/motion/model.h"
#include "push/ensemble.h"

typedef struct gs_source gs_source;

typedef struct {
    size_t size;                       /* of its own struct, which begins with a gs_source */
    bool (*serves)(const gs_config *); /* whether these starts are of this kind */
    /* Sets the count and the list of given quantities, where they differ from the deck's. This
     * function and those below are optional. */
    gs_status (*open)(gs_source *, gs_error *);
    /* Sets the values of a stripe, and may replace its ids, weights and causes in the ensemble. */
    gs_status (*read)(gs_source *, gs_ensemble *, size_t round, gs_error *);
    /* On rank 0: prefixes the message with this particle's origin, such as a file and line. */
    void (*blame)(gs_source *, uint64_t place, uint64_t id, gs_error *);
    void (*release)(gs_source *);
    /* For a source that makes a tile's values itself, from each lane's key to its random numbers.
     * It may give a lane a cause, and NaN for values. The second is called once they are admitted.
     */
    void (*draw)(const gs_source *, gs_tile *, const uint64_t *keys, gs_row *values,
                 unsigned char *causes);
    void (*keep)(const gs_source *, gs_ensemble *, size_t first, int count, const gs_row *values);
    /* Judges the whole ensemble, once it is loaded. */
    gs_status (*review)(gs_source *, const gs_ensemble *, gs_error *);
} gs_source_type;

struct gs_source {
    const gs_source_type *type;
    const gs_config *config;
    uint64_t count;
    double left_out; /* the share of a file's weight that the run does not take */
    gs_start start;
    gs_text warnings; /* rank 0's: a line for each doubt about what the starts mean */
    /* Each given quantity in the latest stripe; NULL for one that is drawn. */
    const double *values[GS_MAX_QUANTITIES];
    /* That stripe's energy and s in the snapshot, if its field may have differed; or NULL. */
    const double *old_energy, *old_s;

    const volatile bool *cancelled; /* by another thread, to end the loading early; optional */
};

/* sources.c: the caller closes the source, on failure too. */
gs_status gs_source_open(gs_source **source, const gs_config *config, gs_error *error);
void gs_source_close(gs_source *source);

/* Fills the rows of the quantities that are drawn. A particle's key is its id, unless a bias has
 * chosen another. */
void gs_source_draw(const gs_source *source, gs_tile *tile, const uint64_t *keys, gs_row *values,
                    unsigned char *causes);

static inline bool gs_source_is_cancelled(const gs_source *source) {
    return source->cancelled && *source->cancelled;
}

/* The largest values among the valid starts. */
typedef struct {
    double gyrofrequency, speed;
} gs_survey;

/* load.c: starts the ensemble's particles, which may be only the first of the source's. Refuses a
 * start that is faster than light. */
gs_status gs_source_load(gs_source *source, gs_ensemble *ensemble, gs_survey *survey,
                         gs_error *error);

/* place.c: fills tile->z with coordinates, as a model has them, from a row of `values` for each
 * given quantity. A lane whose values are impossible gets a NaN. Starts of the other motion are
 * placed with that motion's model, and then transformed; gs_transform_motion explains `pinned`
 * and the result, which is otherwise 0. */
double gs_start_place(const gs_start *start, gs_tile *tile, const uint64_t *ids,
                      const gs_row *values, const bool *pinned);

/* admit.c: starts particles from the coordinates in tile->z, and marks those that cannot start. One
 * whose cause is set already may be outside the boundary. */
gs_survey gs_ensemble_admit(gs_ensemble *ensemble, gs_tile *tile, size_t first, int count);

/* transform.c: between a particle and its gyrocenter, to first order in the gyroradius. */

/* The orbit model for a gyrocenter model, or the reverse. It serves only to place starts. */
gs_model gs_other_motion(const gs_model *model);

/* Turns the six rows z, which hold the coordinates of the other motion, into the model's. An orbit
 * draws its gyrophase from the seed and its id. A `pinned` lane keeps its position and its kinetic
 * energy; any other becomes NaN where B is 0.
 *
 * Returns the largest v/|Omega| of the other lanes, over the length in which B changes. The error
 * is of the order of its square. */
double gs_transform_motion(const gs_model *model, gs_tile *tile, uint64_t seed, const uint64_t *ids,
                           const bool *pinned, gs_row *z);

#endif
