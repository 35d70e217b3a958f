/* A batch: the particles that one thread has in its tile, with all that it needs to step them. */
#ifndef GS_PUSH_BATCH_H
#define GS_PUSH_BATCH_H

#include "physics/motion/field.h"
#include "push/push.h"

#define GS_MAX_COLUMNS (GS_MAX_VARIABLES + 2 * GS_MAX_INVARIANTS + 5)

typedef struct {
    double share; /* of the step */
    double x[3], energy;
    int64_t element; /* or -1 */
} gs_wall_hit;

typedef struct {
    gs_ensemble *ensemble;
    const gs_push_plan *plan;
    gs_stepper stepper;
    gs_stepper trial; /* for steps that are not kept, where a run takes such */

    int count;                   /* lanes with a particle of their own; the rest repeat the first */
    size_t index[GS_LANES];      /* of each lane's particle in the ensemble */
    double *row[GS_MAX_COLUMNS]; /* where each of the ensemble's columns is, but the hit's */
    uint64_t particle_steps;

    gs_row *invariants; /* at the latest check */
    gs_row *peaks;      /* their largest errors, the unprojected energy's, and what is watched */
    gs_row *saved;      /* all that a step changes, to go back to */
    gs_row *coordinates;
    gs_row *condition; /* its value; the rows serve every other expression too */
    int64_t checked;   /* the step that `invariants` belong to */
    bool escaped;
    unsigned char fates[GS_LANES];

    gs_row *previous; /* with a wall: the first rows of the state before the latest step */
    bool near;        /* whether any lane came near the wall in it; then the next two are set */
    bool nearby[GS_LANES];
    gs_wall_hit hits[GS_LANES];

    gs_row *levels;   /* with sections: their formula or phi */
    int64_t levelled; /* the step that those belong to */

    gs_accumulator gathering; /* with histograms: the plan's, or cells of this thread's own */
} gs_batch;

gs_status gs_batch_create(gs_batch *batch, gs_ensemble *ensemble, const gs_push_plan *plan,
                          gs_error *error);
void gs_batch_destroy(gs_batch *batch);

/* `index` increases. */
void gs_batch_load(gs_batch *batch, const size_t *index, int count);
void gs_batch_store(const gs_batch *batch);

/* Stops the particles that meet the stop condition before their first step. */
void gs_batch_screen(gs_batch *batch);

/* Steps the batch. A particle that stops goes back to the ensemble, and its lane is reused. */
void gs_batch_advance(gs_batch *batch, int64_t from, int64_t to);

/* The batch's coordinates, in rows that are good until its next step. */
const gs_row *gs_batch_coordinates(gs_batch *batch);

/* The row of one of the ensemble's watched columns, or NULL. */
static inline double *gs_batch_watched(const gs_batch *batch, int column) {
    return column < 0 ? NULL : batch->row[column];
}

/* The first invariant at the start, which a drift is relative to. */
static inline const double *gs_batch_origin(const gs_batch *batch) {
    return batch->row[batch->ensemble->books.origin];
}

static inline gs_evaluation gs_batch_evaluation(const gs_batch *batch, int64_t step) {
    return (gs_evaluation){.t = (double)step * batch->plan->dt,
                           .angle = gs_batch_watched(batch, batch->ensemble->watched.angle),
                           .first_angle =
                               gs_batch_watched(batch, batch->ensemble->watched.first_angle)};
}

static inline int gs_batch_count_peaks(const gs_batch *batch) {
    return batch->ensemble->model->ninvariants + batch->ensemble->projected;
}

static inline bool gs_batch_has_hit(const gs_batch *batch, int lane) {
    return batch->near && batch->hits[lane].element >= 0;
}

/* Once the model's escaped() has filled the fates, and this lane's is not GS_RUNNING. */
static inline gs_cause gs_batch_escape(const gs_batch *batch, int lane) {
    return batch->fates[lane] == GS_STOPPED ? GS_MET_BOUNDARY : GS_OFF_GRID;
}

/* A row of the state as it was saved. */
static inline const double *gs_batch_before(const gs_batch *batch, int row) {
    return (row < batch->ensemble->model->ndynamic ? batch->saved : batch->stepper.tile.z)[row];
}

/* The place; and the velocity, if the speed along the path can change and a user's wall is there.
 */
static inline int gs_batch_previous_rows(const gs_model *model) {
    const bool turns = model->motion == GS_GYROCENTER || model->field->electric;
    return turns && !model->wall_is_limiter ? gs_moving_count(model) : 3;
}

/* batch_wall.c: after any step, finds the lanes that came near, and returns whether there are any.
 */
bool gs_batch_screen_wall(gs_batch *batch);

/* After a step from the saved rows that came near. Returns whether any lane hit. */
bool gs_batch_find_hits(gs_batch *batch);
void gs_batch_keep_hit(const gs_batch *batch, int lane, int64_t step);

/* Where the straight line from an earlier state to the present one meets the wall. */
gs_wall_hit gs_batch_cross_jump(const gs_batch *batch, const gs_row *from, int lane);

/* batch_section.c: whether any lane still records crossings. Then the levels must be found before a
 * step from the saved rows, unless the last function has left them. */
bool gs_batch_needs_sections(const gs_batch *batch);
void gs_batch_find_levels(gs_batch *batch, int64_t step);
void gs_batch_cross_sections(gs_batch *batch, int64_t step, const gs_cause *causes);

/* batch_collide.c: gives a cause to each lane that stops. The pace must be set afterwards. */
void gs_batch_collide(gs_batch *batch, int64_t step, gs_cause *causes);

/* gather.c: a sample for the histograms. Ending adds a thread's own cells to the plan's. */
gs_status gs_batch_begin_gathering(gs_batch *batch, gs_error *error);
void gs_batch_sample(gs_batch *batch, int64_t step);
void gs_batch_end_gathering(gs_batch *batch);

/* batch_watch.c: looks at the particles that have just been loaded, or at all of them. */
void gs_batch_look_first(gs_batch *batch);
void gs_batch_look(gs_batch *batch, int64_t step);
bool gs_batch_needs_looks(const gs_batch *batch);

/* For driven orbits, whose looks would be too few: before each step in a field that changes, after
 * each such step, and after each check where there is a slip to watch. */
void gs_batch_follow_scale(gs_batch *batch);
bool gs_batch_outgrows_scale(const gs_batch *batch);
void gs_batch_follow_slip(gs_batch *batch);

/* Whether every lane is finite, and none may have blown up. */
bool gs_batch_is_sound(const gs_batch *batch);

/* After a step from the saved rows, which has given each particle one of the `causes`: turns the
 * blow-ups among them into failures. Returns whether it had to look. */
bool gs_batch_examine(gs_batch *batch, int64_t step, gs_cause *causes);

#endif
