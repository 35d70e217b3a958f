/* A wave in a torus, as a sum of harmonics in Boozer coordinates. Each has a potential and a vector
 * potential along B,
 *
 *     (dPhi, alpha) = (dPhi(r), alpha(r)) sin(n zeta - m theta - omega t + phase),
 *     dB = curl(alpha B),    dE = -grad dPhi - B dalpha/dt.
 *
 * An ideal harmonic has no dE along B, so alpha = dPhi (n - iota m)/(omega (G + iota I)). */
#ifndef GS_PHYSICS_FIELDS_WAVE_WAVE_H
#define GS_PHYSICS_FIELDS_WAVE_WAVE_H

#include "physics/fields/boozer/field.h"

#define GS_MAX_HARMONICS 10000
#define GS_WAVE_CELLS 256 /* of the cubic splines, which are even in r */
#define GS_WAVE_NODES (GS_WAVE_CELLS + 1)

enum {
    GS_ALPHA,
    GS_DELTA_PHI,
    GS_WAVE_PARTS
};

typedef struct {
    double n, m, omega, phase;
    /* Set if it has the n and the omega of the harmonic before it, and the next m. Its sine then
     * needs only a rotation by theta, and by the change of phase, of this cosine and sine. */
    bool follows;
    double turn[2];
} gs_harmonic;

/* One cell of a harmonic, in powers of the distance from the cell's inner end. */
typedef double gs_wave_cell[GS_WAVE_PARTS][GS_CUBIC + 1];

/* Release it with free. */
struct gs_wave {
    int count;
    gs_harmonic *harmonics;
    gs_wave_cell *cells; /* [cell][harmonic] */
    int stride;          /* from one cell to the next; above `count` in a part of a wave */
    /* Bounds on the harmonics that matter: omega, the wavenumber along B, and the change of phase
     * that the drifts make in a unit of time, over m v^2/(q psi). gs_wave_survey sets them. */
    double omega, wavenumber, drift_number;
};

/* wave.c: with room for so many harmonics, which are then set in their order. Those of one
 * frequency must stand together. */
gs_status gs_wave_create(gs_wave **wave, int count, gs_error *error);

/* Takes a harmonic's values at the nodes, and changes them. If it is `ideal`, alpha follows from
 * dPhi. Unless m is 0, a value on the axis would make the field singular, so it is taken off within
 * about GS_WAVE_CORE of the axis. A tokamak goes on beyond the Boozer coordinates without the wave,
 * so there it fades from r = GS_WAVE_FADE to GS_WAVE_END. */
#define GS_WAVE_CORE 0.05
#define GS_WAVE_FADE 0.93
#define GS_WAVE_END 0.98
gs_status gs_wave_set(gs_wave *wave, const gs_boozer_field *field, int index, gs_harmonic harmonic,
                      bool ideal, double nodes[GS_WAVE_PARTS][GS_WAVE_NODES], gs_error *error);

void gs_wave_scale(gs_wave *wave, double factor);

/* The number of periods that the field and the wave have in common. */
int gs_wave_periods(const gs_wave *wave, int periods);

/* A time in which the wave takes all its phases, or 0 if it is static. */
double gs_wave_recurrence(const gs_wave *wave);

/* omega/n, if all the harmonics turn together; otherwise it is not finite. */
double gs_wave_rotation(const gs_wave *wave);

/* The shortest period in which a gyrocenter of this speed meets the model's wave. */
double gs_wave_period(const gs_model *model, double speed);
#define GS_FEWEST_STEPS_PER_WAVE 6
#define GS_USUAL_STEPS_PER_WAVE 16

/* survey.c: sets the wave's bounds, and finds its largest values. Harmonics of different
 * frequencies count as if their crests met. */
typedef struct {
    double delta_B, r; /* dB/B across the surfaces, and where that is */
    double delta_Phi;
} gs_wave_size;
gs_wave_size gs_wave_survey(gs_wave *wave, const gs_boozer_field *field);

/* Adds lines for the run's header, and says whether any harmonic has the field's own helicity. */
bool gs_wave_describe(const gs_wave *wave, const gs_boozer_field *field, gs_wave_size size,
                      gs_text *notes);

/* kernel.c: the wave at each lane's angles and time, as cubics in r that hold near the lane's r. */
enum {
    GS_WAVE_VALUE,
    GS_WAVE_BY_THETA,
    GS_WAVE_BY_ZETA,
    GS_WAVE_BY_TIME,
    GS_WAVE_DERIVATIVES
};

typedef struct {
    GS_ROWS(origin, 1);
    _Alignas(64) gs_row c[GS_WAVE_DERIVATIVES][GS_WAVE_PARTS][GS_CUBIC + 1];
} gs_wave_cubics;

void gs_wave_look_up(const gs_wave *wave, const gs_row *polar, const double *t,
                     gs_wave_cubics *cubics, int width);

typedef struct {
    double value, slope; /* in r */
} gs_wave_value;

/* One derivative of a alpha + b dPhi, in one lane. */
GS_INLINE gs_wave_value gs_wave_mix(const gs_wave_cubics *cubics, int derivative, double a,
                                    double b, double r, ptrdiff_t i) {
    const gs_row *first = cubics->c[derivative][GS_ALPHA],
                 *second = cubics->c[derivative][GS_DELTA_PHI];
    const double x = r - cubics->origin[0][i], c3 = a * first[3][i] + b * second[3][i];
    const double bend = a * first[2][i] + b * second[2][i] + x * c3;
    const double slope = a * first[1][i] + b * second[1][i] + x * bend;
    return (gs_wave_value){a * first[0][i] + b * second[0][i] + x * slope,
                           slope + x * (bend + x * c3)};
}

/* alpha or dPhi itself, in one lane. */
GS_INLINE double gs_wave_part(const gs_wave_cubics *cubics, int part, double r, ptrdiff_t i) {
    const gs_row *c = cubics->c[GS_WAVE_VALUE][part];
    const double x = r - cubics->origin[0][i];
    return c[0][i] + x * (c[1][i] + x * (c[2][i] + x * c[3][i]));
}

#endif
