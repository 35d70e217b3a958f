/* The default step of epig. In place of the energy, a step t keeps a function that differs from it
 * by two leading terms. They are largest for a particle that moves along the field at the speed v,
 * and are then, over its energy,
 *
 *     t v^2 (dB/dtheta) (dB/ds) / (K B^2)    from symplectic Euler, in proportion to the
 * gyroradius, (B's second difference over a step) / (12 B)    from the splitting.
 *
 * Such a particle visits all of its surface, so its drift is the range of their sum there. */
#include "physics/fields/stellarator/motion.h"

#define AIM 9e-4       /* just below the drift that draws a warning */
#define MOST_FACTOR 16 /* over the field's own steps; beyond it the orbits are too wide anyway */
#define RINGS 5
#define APART 0.04 /* in rho, between the rings; the outermost is so far outside the starts */
#define PLANES 64

typedef struct {
    double least, most;
} range;

/* Widens the range of errors by those on one ring. A step goes `length` along the field, and
 * `euler` is t v^2 / K. Under stellarator symmetry the first term takes either sign beside each
 * value of the second. */
static void widen(const gs_stellarator *self, double r, double zeta, double length, double euler,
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
    const gs_field *field = model->field;
    const double gamma = model->c > 0 ? 1 / sqrt(1 - pow(speed / model->c, 2)) : 1;
    const double length = field->transit / steps;
    range errors = {0, 0};
    for (int ring = 0; ring < RINGS; ring++)
        for (int plane = 0; plane < PLANES; plane++)
            widen(gs_stellarator_of(model), fabs(fmin(rho + APART, 1) - ring * APART),
                  2 * GS_PI * plane / (PLANES * field->periods), length,
                  length * gamma * speed / gs_flux_per_mass(model), &errors);
    return errors.most - errors.least;
}

/* The drift falls no faster than the square of the step, so no round overshoots. */
double gs_canonical_steps(const gs_model *model, double speed, double rho) {
    const double most = MOST_FACTOR * model->field->geometry->usual_steps;
    double steps = model->field->geometry->usual_steps, drift;
    while (steps < most && (drift = estimate_drift(model, speed, rho, steps)) > AIM)
        steps = fmin(floor(steps * sqrt(drift / AIM)) + 1, most);
    return steps;
}
