/* A step's path: the cubic Hermite interpolant of the positions and velocities at its ends. */
#ifndef GS_PUSH_PATH_H
#define GS_PUSH_PATH_H

#include "push/batch.h"

/* In the state's three coordinates. Slopes are with respect to the fraction of the step. */
typedef struct {
    double from[3], to[3], first_slope[3], last_slope[3];
} gs_step_path;

/* path.c: the Cartesian point at the fraction s. Returns phi if the path is cylindrical. */
double gs_path_point(const gs_step_path *path, bool cylindrical, double s, double x[3]);

/* Where the straight line between two Cartesian points meets the wall. */
gs_wall_hit gs_cross_chord(const gs_wall *wall, const double from[3], const double to[3]);

/* A screen's circle over the radius at a step's end, since B changes within the step. */
#define GS_WIDER_CIRCLE 1.25

/* larmor.c: finds the lanes whose Larmor circle came near the wall in the latest step. */
bool gs_batch_screen_circles(gs_batch *batch);

/* Where the orbit round a lane's path meets the wall. `B` is the field before and after the step,
 * from gs_batch_field, and `dt` the step's length in the time of the model's rates. */
gs_wall_hit gs_batch_trace_helix(gs_batch *batch, int lane, const gs_step_path *path,
                                 const gs_row B[6], double dt);

/* B at a state, along that state's own coordinates. */
void gs_batch_field(gs_batch *batch, const gs_row *z, gs_row *B);

#endif
