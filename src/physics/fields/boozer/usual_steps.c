/* The steps in a transit that a field needs, and the default step of epig.
 *
 * In place of the energy, a step t keeps a function that differs from it
 * by two leading terms. They are largest for a particle that moves along the field at the speed v,
 * and are then, over its energy,
 *
 *     t v^2 (dB/dtheta) (dB/ds) / (K B^2)    from symplectic Euler, in proportion to the
 * gyroradius, (B's second difference over a step) / (12 B)    from the splitting.
 *
 * Such a particle visits all of its surface, so its drift is the range of their sum there. */
#include "physics/fields/boozer/motion.h"
#include "physics/fields/boozer/spectrum.h"

/* Harmonics that a step does not resolve resonate with it. They may come to this share of B. */
#define UNRESOLVED 2e-5
#define MOST_WAVES 500

#define USUAL_STEPS 32           /* in a transit, at least */
#define SECOND_DIFFERENCE 2.1e-3 /* rms, over B; the largest energy errors are a quarter of it */

#define AIM 9e-4       /* just below the drift that draws a warning */
#define MOST_FACTOR 16 /* over the field's own steps; beyond it the orbits are too wide anyway */
#define RINGS 5
#define APART 0.04 /* in rho, between the rings; the outermost is so far outside the starts */
#define PLANES 64

/* The number of waves that a harmonic has along a field line, in one period. */
static double count_waves(const gs_series *B, int m, int n, double iota) {
    return fabs(n - m * iota / B->periods);
}

/* The steps in a transit that give two to each wave of the harmonics that matter. */
static double count_fewest_steps(const gs_series *B, double iota) {
    for (int waves = 1; waves < MOST_WAVES; waves++) {
        double square = 0;
        GS_EACH_TERM (j, m, n, B)
            square += count_waves(B, m, n, iota) > waves ? gs_spectrum_power(B, j, m, n) : 0;
        if (sqrt(square) <= UNRESOLVED * gs_spectrum_mean(B))
            return 2 * waves;
    }
    return 2 * MOST_WAVES;
}

/* A splitting's energy error goes as the second difference of |B| over a step. */
static double count_usual_steps(const gs_series *B, double iota) {
    double square = 0;
    GS_EACH_TERM (j, m, n, B)
        square += pow(2 * GS_PI * count_waves(B, m, n, iota), 4) * gs_spectrum_power(B, j, m, n);
    return ceil(sqrt(sqrt(square) / gs_spectrum_mean(B) / SECOND_DIFFERENCE));
}

void gs_spectrum_count_steps(gs_geometry *geometry, const gs_spectrum *spectrum) {
    const gs_series *B = &spectrum->maps[GS_MAP_B];
    const double iota = spectrum->profiles[GS_PROFILE_IOTA][0];
    const double fewest = geometry->fewest_steps = count_fewest_steps(B, iota);
    geometry->usual_steps = fmax(fmax(USUAL_STEPS, fewest), count_usual_steps(B, iota));
}

typedef struct {
    double least, most;
} range;

/* Widens the range of errors by those on one ring. A step goes `length` along the field, and
 * `euler` is t v^2 / K. Under stellarator symmetry the first term takes either sign beside each
 * value of the second. */
static void widen(const gs_boozer_field *self, double r, double zeta, double length, double euler,
                  range *errors) {
    GS_ROWS(polar, 3);
    GS_ROWS(p, GS_PROFILE_ROWS);
    GS_ROWS(B, GS_F_ZETA + 1);
    GS_ROWS(beside, 2);
    gs_boozer_map_ring(r, zeta, polar);
    gs_profiles_at(self, polar[0], p, 0, GS_VECTOR);
    gs_mod_B_at(self, polar, 1, B, GS_LANES);
    const double iota = p[GS_IOTA][0], G = p[GS_G][0] + iota * r * r * p[GS_I_PER_S][0];
    for (int side = 0; side < 2; side++) {
        for (int i = 0; i < GS_LANES; i++) {
            const double move = (side ? -2 : 1) * length * B[GS_F][i] / G;
            polar[1][i] += iota * move;
            polar[2][i] += move;
        }
        gs_mod_B_at(self, polar, 0, beside + side, GS_LANES);
    }
    for (int i = 0; i < GS_LANES; i++) {
        const double b = B[GS_F][i];
        const double first = fabs(euler * B[GS_F_THETA][i] * B[GS_F_R][i] / (2 * b * b));
        const double second = (beside[0][i] - 2 * b + beside[1][i]) / (12 * b);
        errors->least = fmin(errors->least, second - first);
        errors->most = fmax(errors->most, second + first);
    }
}

static double estimate_drift(const gs_model *model, double speed, double rho, double steps) {
    const gs_field *field = &model->boozer->field;
    const double gamma = model->c > 0 ? 1 / sqrt(1 - pow(speed / model->c, 2)) : 1;
    const double length = field->transit / steps;
    range errors = {0, 0};
    for (int ring = 0; ring < RINGS; ring++)
        for (int plane = 0; plane < PLANES; plane++)
            widen(model->boozer, fabs(fmin(rho + APART, 1) - ring * APART),
                  2 * GS_PI * plane / (PLANES * field->periods), length,
                  length * gamma * speed / gs_flux_per_mass(model), &errors);
    return errors.most - errors.least;
}

/* The drift falls no faster than the square of the step, so no round overshoots. */
double gs_canonical_steps(const gs_model *model, double speed, double rho) {
    const double most = MOST_FACTOR * model->boozer->geometry.usual_steps;
    double steps = model->boozer->geometry.usual_steps, drift;
    while (steps < most && (drift = estimate_drift(model, speed, rho, steps)) > AIM)
        steps = fmin(floor(steps * sqrt(drift / AIM)) + 1, most);
    return steps;
}
