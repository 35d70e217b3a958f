/* Makes a stellarator's tables from a wout file, and measures them against it. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_FIT_H
#define GS_PHYSICS_FIELDS_STELLARATOR_FIT_H

#include "physics/fields/stellarator/stellarator.h"

/* Errors are root mean squares over a surface of the file: in |B| over its mean there, and in
 * position over the minor radius. */
typedef struct {
    int N; /* of |B|'s table */
    double B_median, B_worst, B_worst_s, place_worst;
    double iota_worst, iota_worst_s; /* the profile's largest miss on any of them, and where */
    double mean_B;                   /* the root of B^2's mean over the volume */
    double flux_ratio;  /* the flux that the field and the shape imply, over the file's */
    double iota_excess; /* the mean of the file's iota, less that which they imply */
    double B_misfit;    /* of the file's |B| to that which its shape implies, in long waves */
    double volume;
    double fewest_steps, usual_steps; /* in a transit: to resolve the harmonics, and by default */
} gs_fit;

/* Fills the periods, the maps, the profiles and psi, in the file's own size. `aim` is the error in
 * |B| that truncation may add. */
gs_status gs_stellarator_fit(gs_stellarator *self, const gs_wout *wout, double aim, gs_fit *fit,
                             gs_error *error);

/* measure.c: its last part. */
gs_status gs_fit_measure(const gs_stellarator *self, const gs_wout *wout, gs_fit *fit,
                         gs_error *error);

#endif
