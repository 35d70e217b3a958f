/* Makes a stellarator's tables from a wout file, and measures them against it. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_FIT_H
#define GS_PHYSICS_FIELDS_STELLARATOR_FIT_H

#include "physics/fields/stellarator/stellarator.h"

/* spectrum.c: an equilibrium in Boozer coordinates, as sums of Zernike polynomials in r = sqrt(s)
 * and theta, times harmonics in zeta. These are smooth on the axis, where they even out VMEC's
 * noise. They are also orthogonal, so what a truncation costs is known without a new fit. */

#define GS_PROFILE_TERMS (GS_TORUS_TERMS / 2)

/* Functions of s alone. */
enum {
    GS_PROFILE_G,
    GS_PROFILE_I, /* over s, since there is no current on the axis */
    GS_PROFILE_IOTA,
    GS_PROFILES
};

typedef struct {
    /* In place of r^j, each has the Zernike polynomial of degree j and order m, which is 1 at
     * r = 1. */
    gs_series maps[GS_MAPS];
    double profiles[GS_PROFILES][GS_PROFILE_TERMS]; /* the same polynomials, for even j and m = 0 */
} gs_spectrum;

/* With toroidal harmonics up to N. The caller destroys it, on failure too. */
gs_status gs_spectrum_create(gs_spectrum *spectrum, const gs_wout *wout, int N, gs_error *error);
void gs_spectrum_destroy(gs_spectrum *spectrum);

// NOLINTBEGIN(bugprone-macro-parentheses): j, m and n are declared here
#define GS_EACH_TERM(j, m, n, map)                                                                 \
    for (int j = 0; j < GS_TORUS_TERMS; j++)                                                       \
        for (int m = j % 2; m <= j; m += 2)                                                        \
            for (int n = -(map)->N; n <= (map)->N; n++)
// NOLINTEND(bugprone-macro-parentheses)

/* What one term adds to a map's mean square over s and the angles. */
double gs_spectrum_power(const gs_series *map, int j, int m, int n);

/* The root mean square of what a map loses with only so many terms and toroidal harmonics. */
double gs_spectrum_tail(const gs_series *map, int terms, int N);

/* Tabulates a map with only so many terms and toroidal harmonics. */
gs_status gs_spectrum_tabulate(const gs_series *map, int terms, int N, gs_torus *table,
                               gs_error *error);

/* The first terms of a profile, as coefficients of the powers of s. */
void gs_profile_powers(const double *profile, int terms, double *powers);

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
gs_status gs_stellarator_fit(gs_stellarator *self, const gs_wout *wout, double aim, gs_fit *fit,
                             gs_error *error);

/* measure.c: fills in the fit's errors, once the tables are made. */
gs_status gs_fit_measure(const gs_stellarator *self, const gs_wout *wout, gs_fit *fit,
                         gs_error *error);

#endif
