/* The arrays of a VMEC wout file, checked. They stay the caller's. */
#ifndef GS_PHYSICS_FIELDS_STELLARATOR_WOUT_H
#define GS_PHYSICS_FIELDS_STELLARATOR_WOUT_H

#include <complex.h>

#include "core/array.h"
#include "core/text.h"

#define GS_WOUT_MOST_HARMONIC 127 /* m, and n over the number of periods */

/* The sum over modes of cosine cos(m theta - n phi) + sine sin(m theta - n phi). */
typedef struct {
    int count;
    const double *m, *n;         /* n includes the number of periods */
    const double *cosine, *sine; /* [surface][mode]; one is NULL under stellarator symmetry */
    bool half;                   /* surface j is at s = (j - 1/2)/(ns - 1), and 0 is a dummy */
} gs_wout_series;

typedef struct {
    int ns, periods;
    bool axisymmetric;
    gs_wout_series R, Z, lambda, B, B_theta, B_phi; /* the last two are covariant */
    const double *iota;                             /* on the half mesh */
    double psi;                                     /* at the edge: signgs phi / (2 pi) */
    double minor_radius, major_radius;
    double mean_B; /* NaN if the file has none */
} gs_wout;

/* The names that are read, up to NULL. The first few tell of the coils. They are read only if those
 * are wanted, since all that is read is a part of a run's identity. */
#define GS_WOUT_OF_COILS 2
extern const char *const gs_wout_names[];

/* Adds a line to `warnings` if the VMEC run did not converge. */
gs_status gs_wout_read(gs_wout *wout, const gs_array *arrays, gs_text *warnings, gs_error *error);

static inline double gs_wout_half_surface(const gs_wout *wout, int j) {
    return (j - 0.5) / (wout->ns - 1);
}

/* Each mode's cosine - i sine at any s from 0 to 1. */
void gs_wout_amplitudes(const gs_wout *wout, const gs_wout_series *series, double s,
                        double complex *amplitudes);

double gs_wout_iota(const gs_wout *wout, double s);

#endif
