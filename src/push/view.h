/* Particles as users see them, worked out from what the ensemble keeps. */
#ifndef GS_PUSH_VIEW_H
#define GS_PUSH_VIEW_H

#include "push/ensemble.h"

#define GS_FURTHER_TRACKED (GS_FLUX_ROWS + GS_WAVE_TRACKED)

/* A tile of them. A row that does not apply to the run is not set. */
typedef struct {
    GS_ROWS(coordinates, GS_MAX_VARIABLES); /* at least three, of which any spare ones are 0 */
    GS_ROWS(momentum, 3);                   /* a gyrocenter has one, along B */
    GS_ROWS(gamma, 1);
    GS_ROWS(work, 2); /* done by a field that changes, and the angular momentum that a wave gave */
    GS_ROWS(wave_time, 1);
    GS_ROWS(invariant, GS_MAX_INVARIANTS); /* the first is the energy, with that work */
    GS_ROWS(drift, GS_MAX_INVARIANTS);
    GS_ROWS(drift_max, GS_MAX_INVARIANTS); /* at any check, and now */
    GS_ROWS(unprojected, 1);               /* the largest energy drift before projection */
    GS_ROWS(toroidal_momentum, 1);
    GS_ROWS(further, GS_FURTHER_TRACKED); /* they begin with any flux coordinates */
} gs_view;

void gs_ensemble_view(const gs_ensemble *ensemble, gs_tile *tile, size_t first, int count,
                      gs_view *view);

/* The coordinates of tile->z, with velocities as users see them. */
void gs_user_coordinates(const gs_model *model, gs_tile *tile, gs_row *coordinates);

/* Fills the rows of the gs_track_variables that follow the coordinates, at tile->z. */
void gs_find_further_tracked(const gs_model *model, gs_tile *tile, gs_row *further);

/* Copies one lane's gs_track_variables from its coordinates and from those rows. */
void gs_fill_track(double *track, const gs_model *model, const gs_row *coordinates,
                   const gs_row *further, int lane);

/* Adds their names to the results, and perhaps that of the clock. */
void gs_name_track_variables(gs_results *results, const char *name, const gs_model *model,
                             bool clock);

#endif
