/* An equilibrium in Boozer coordinates, as sums of Zernike polynomials in r = sqrt(s) and theta,
 * times harmonics in zeta. These are smooth on the axis, where they even out a file's noise. They
 * are also orthogonal, so what a truncation costs is known without a new fit. */
#ifndef GS_PHYSICS_FIELDS_BOOZER_SPECTRUM_H
#define GS_PHYSICS_FIELDS_BOOZER_SPECTRUM_H

#include "physics/fields/boozer/field.h"

#define GS_PROFILE_TERMS (GS_TORUS_TERMS / 2)

/* Grid points to a harmonic. Boozer's angles run unevenly in a file's own, so two are too few. */
#define GS_OVERSAMPLING 4

/* A step's cost is in proportion to the radial terms of |B|. They are the same on any CPU. */
#define GS_FEWEST_TERMS 12
#define GS_TERMS_APART 4

/* Functions of s alone. */
enum {
    GS_PROFILE_G,
    GS_PROFILE_I, /* over s, since there is no current on the axis */
    GS_PROFILE_IOTA,
    GS_FITTED_PROFILES
};

typedef struct {
    /* In place of r^j, each has the Zernike polynomial of degree j and order m, which is 1 at
     * r = 1. With an M, the order is at most GS_TORUS_SMOOTH + 1. */
    gs_series maps[GS_MAPS];
    double profiles[GS_FITTED_PROFILES][GS_PROFILE_TERMS]; /* the same, for even j and m = 0 */
} gs_spectrum;

/* spectrum.c: with the N, the M and the periods of `size`. The caller destroys it, on failure too.
 */
gs_status gs_spectrum_create(gs_spectrum *spectrum, const gs_surface_source *source, gs_series size,
                             gs_error *error);
void gs_spectrum_destroy(gs_spectrum *spectrum);

// NOLINTBEGIN(bugprone-macro-parentheses): n is declared here
#define GS_EACH_TERM(j, m, n, map)                                                                 \
    GS_EACH_ORDER (j, m, map)                                                                      \
        for (int n = -(map)->N; n <= (map)->N; n++)
// NOLINTEND(bugprone-macro-parentheses)

static inline double gs_spectrum_mean(const gs_series *map) {
    return creal(gs_series_at(map, 0, 0)[0]);
}

/* What one term adds to a map's mean square over s and the angles. */
double gs_spectrum_power(const gs_series *map, int j, int m, int n);

/* The root mean square of what a map loses with only the terms, the N and the M of `kept`. */
double gs_spectrum_tail(const gs_series *map, gs_series kept);

/* Tabulates so much of a map. */
gs_status gs_spectrum_tabulate(const gs_series *map, gs_series kept, gs_torus *table,
                               gs_error *error);

/* Gives the field as many terms of the profiles as the relative error `aim` needs. */
void gs_spectrum_take_profiles(gs_boozer_field *self, const gs_spectrum *spectrum, double aim);

/* usual_steps.c: sets the geometry's fewest_steps and usual_steps. */
void gs_spectrum_count_steps(gs_geometry *geometry, const gs_spectrum *spectrum);

/* compare.c: the root mean square errors of the field's tables on the surface at s, in |B| over its
 * mean and in the position. It needs whole tiles of points. */
typedef struct {
    double B, place;
} gs_surface_errors;
gs_surface_errors gs_surface_compare(const gs_boozer_field *self, const gs_surface *surface,
                                     double s);

#endif
