/* Makes a stellarator's tables from a wout file, and measures them against it. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_FIT_H
#define GS_PHYSICS_FIELDS_STELLARATOR_FIT_H

#include "physics/fields/boozer/spectrum.h"
#include "physics/fields/stellarator/stellarator.h"
#include "physics/fields/stellarator/wout.h"

/* transform.c: a gs_surface_source's transform(), for a gs_wout. */
gs_status gs_wout_surface(const void *equilibrium, double s, gs_surface *surface, gs_error *error);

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
} gs_fit;

/* Fills the periods, the maps, the profiles and psi, in the file's own size. `aim` is the error in
 * |B| that truncation may add. */
gs_status gs_stellarator_fit(gs_boozer_field *self, const gs_wout *wout, double aim, gs_fit *fit,
                             gs_error *error);

/* measure.c: fills in the fit's errors, once the tables are made. */
gs_status gs_fit_measure(const gs_boozer_field *self, const gs_wout *wout, gs_fit *fit,
                         gs_error *error);

#endif
