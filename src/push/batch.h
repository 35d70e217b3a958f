/* A batch: the particles that one thread has in its tile, with all that it needs to step them. */
#ifndef GS_PUSH_BATCH_H
#define GS_PUSH_BATCH_H

#include "physics/motion/field.h"
#include "push/push.h"
#include "push/view.h"

typedef struct {
    double share; /* of the step */
    double x[3], energy, angle;
    int64_t element; /* or -1 */
} gs_wall_hit;

struct gs_batch {
    gs_ensemble *ensemble;
    const gs_push_plan *plan;
    gs_stepper stepper;
    gs_stepper trial;            /* for steps that are not kept, where a run takes such */
    void *own[GS_MAX_OPERATORS]; /* this thread's memory for each operator */

    int count;              /* lanes that hold a particle; the others are copies of lane 0 */
    size_t index[GS_LANES]; /* of each lane's particle in the ensemble */
    uint64_t particle_steps;
    int64_t joined; /* the step from which they catch up after a hand-over, or else -1 */

    /* The rows of the batch that hold the ensemble's columns: `column` has each one's first
     * component, and `row` every component. An entry is NULL if the run lacks it or no batch
     * carries it. */
    double *column[GS_COLUMNS];
    double *row[GS_MAX_COLUMNS];

    gs_row *peaks; /* the rows of the GS_STEPPED columns, which begin with the largest errors */
    int npeaks, nstepped;
    gs_row *saved;      /* the moving state and then those rows, as they were before a step */
    gs_row *invariants; /* at the latest check */
    int64_t checked;    /* the step of that check, or -1 if the lanes have changed since */
    int64_t followed;   /* the latest step that after_step() saw, or -1 after such a change */
    gs_row *coordinates;
    double *clocks; /* with own steps, for an evaluation */
    gs_row *work;   /* for users' expressions. After a step, the first row has the stop condition */

    bool
        escaped; /* whether any lane left the field's domain in the latest step; then see `fates` */
    unsigned char fates[GS_LANES];

    gs_row *previous; /* with a wall: the first rows of the state before the latest step */
    bool near;        /* whether any lane came near the wall in it; then the next two are set */
    bool nearby[GS_LANES];
    gs_wall_hit hits[GS_LANES];
};

/* batch.c: the caller destroys the batch, on failure too. */
gs_status gs_batch_create(gs_batch *batch, gs_ensemble *ensemble, const gs_push_plan *plan,
                          gs_error *error);
void gs_batch_destroy(gs_batch *batch);

/* The indices must be in increasing order. */
void gs_batch_load(gs_batch *batch, const size_t *index, int count);
void gs_batch_store(const gs_batch *batch);

/* Readies the tile for a step, after anything but a step has changed its lanes. */
void gs_batch_refresh(gs_batch *batch);

/* Returns a stopped particle to the ensemble, and moves the last lane's particle into its lane. */
void gs_batch_retire(gs_batch *batch, int lane, gs_cause cause, int64_t step);

/* Retires every lane that has a cause, and refreshes the batch. */
void gs_batch_retire_all(gs_batch *batch, const gs_cause *causes, int64_t step);

/* The batch's coordinates, in rows that are good until its next step. */
const gs_row *gs_batch_coordinates(gs_batch *batch);

/* Gives each lane's absolute energy error. If `known`, batch->invariants are up to date. */
void gs_batch_energy_error(gs_batch *batch, bool known, double *error);

/* Updates a column of running maxima with these values, if the run has that column. */
void gs_batch_raise(const gs_batch *batch, gs_column_id id, const double *values);

static inline gs_evaluation gs_batch_evaluation(const gs_batch *batch, int64_t step) {
    if (batch->column[GS_COL_STRIDE])
        gs_lane_clocks(batch, step, batch->clocks);
    return (gs_evaluation){.t = (double)step * batch->plan->dt,
                           .times = batch->column[GS_COL_STRIDE] ? batch->clocks : NULL,
                           .angle = batch->column[GS_COL_ANGLE],
                           .first_angle = batch->column[GS_COL_FIRST_ANGLE],
                           .bounces = batch->column[GS_COL_BOUNCES]};
}

/* A lane's value in the column of the pace or of the stride, which is 1 without own steps. */
static inline double gs_lane_factor(const gs_batch *batch, gs_column_id id, int lane) {
    return batch->column[id] ? batch->column[id][lane] : 1;
}

static inline bool gs_batch_has_hit(const gs_batch *batch, int lane) {
    return batch->near && batch->hits[lane].element >= 0;
}

/* Why a lane stops, once the model's escaped() has given it a fate other than GS_RUNNING. */
static inline gs_cause gs_batch_escape(const gs_batch *batch, int lane) {
    if (batch->ensemble->model->successor)
        return GS_HANDED_OVER;
    return batch->fates[lane] == GS_STOPPED ? GS_MET_BOUNDARY : GS_OFF_GRID;
}

/* A row of the state as it was saved. */
static inline const double *gs_batch_before(const gs_batch *batch, int row) {
    return (row < batch->ensemble->model->ndynamic ? batch->saved : batch->stepper.tile.z)[row];
}

/* How many rows `previous` needs: the place, and also the velocity if a particle could turn back
 * within a step beside a user's wall. */
static inline int gs_batch_previous_rows(const gs_model *model) {
    const bool turns =
        model->motion == GS_GYROCENTER || (model->field->electric && !model->cylindrical);
    return turns && !model->wall_is_limiter ? gs_moving_count(model) : 3;
}

/* advance.c: steps the batch, and applies the operators that are due. */
void gs_batch_advance(gs_batch *batch, int64_t from, int64_t to);

/* Whether each step must be screened against the wall of the model's successor. */
static inline bool gs_nears_later_wall(const gs_model *model) {
    return model->successor && (model->clear_r < 1 || model->clear_slope > 0);
}

/* hits.c: after such a step, marks the lanes that came near that wall as having escaped. */
void gs_batch_screen_later_wall(gs_batch *batch);

/* The Larmor radii at these |B| with a margin, or 0 if the model's circles do not meet the wall. */
void gs_find_wider_circles(const gs_model *model, const gs_tile *tile, const double *B,
                           double *radius);

/* hand_over.c: in a wave, hands back the gyrocenters that have come inside again. It must be the
 * last of a plan's operators. */
gs_operator gs_return_operator(void);

/* Takes particles that have been handed over from this model into the batch's own, and
 * steps each from where it was to step `to`. The indices must be in increasing order. */
void gs_batch_take_over(gs_batch *batch, const gs_model *from, const size_t *index, int count,
                        int64_t to);

/* hits.c: after any step, finds the lanes that came near the wall, and returns whether any did. */
bool gs_batch_screen_wall(gs_batch *batch);

/* Intersects the latest step of those lanes with the wall, and returns whether any lane hit it. */
bool gs_batch_find_hits(gs_batch *batch);
void gs_batch_keep_hit(const gs_batch *batch, int lane, int64_t step);

/* Where the straight line from an earlier state to the present one meets the wall. */
gs_wall_hit gs_batch_cross_jump(const gs_batch *batch, const gs_row *from, int lane);

/* guard.c: a time-dependent field can change the energy faster than the orbit monitor samples it.
 * So the energy scale is updated before each step, and compared with the energy error after it. The
 * gamma error is updated at each energy check of a relativistic orbit in an electric field. */
void gs_batch_update_scale(gs_batch *batch);
bool gs_batch_error_exceeds_scale(const gs_batch *batch);
void gs_batch_update_gamma_error(gs_batch *batch);

/* Whether every lane is finite, and no energy error suggests a blow-up. */
bool gs_batch_is_sound(const gs_batch *batch);

/* Examines the latest step, which began at the saved rows, and sets the cause of each particle that
 * blew up to GS_BLEW_UP. Returns whether the batch must then be refreshed. */
bool gs_batch_examine(gs_batch *batch, int64_t step, gs_cause *causes);

#endif
