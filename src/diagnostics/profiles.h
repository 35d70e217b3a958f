/* The radial profiles of a colliding run, from its histogram of moments. The particles are
 * independent, so the scatter among groups of them gives each result's standard error. Both
 * functions are for rank 0, while the histograms are closed. */
#ifndef GS_DIAGNOSTICS_PROFILES_H
#define GS_DIAGNOSTICS_PROFILES_H

#include "operators/moments.h"

/* A mean, with its standard error. */
typedef struct {
    double value, error;
} gs_estimate;

/* Each layer is a profile, and the last profile is the whole torque. */
enum {
    GS_TORQUE = GS_MOMENT_LAYERS,
    GS_RADIAL_PROFILES
};

extern const char *const gs_radial_profile_names[GS_RADIAL_PROFILES];

typedef struct {
    gs_estimate profiles[GS_RADIAL_PROFILES]; /* integrated over the whole plasma */
    double momentum[GS_WORTH];                /* the sums of moments.h */
} gs_totals;

gs_totals gs_profiles_total(const gs_histogram *histogram, const gs_model *model, double dt);

/* Adds each profile with its error, and the bins' radii, volumes and areas. */
void gs_profiles_report(const gs_histogram *histogram, const gs_model *model,
                        const gs_shells *shells, double dt, gs_results *results);

#endif
