/* The gyrocenters of motion.h in a wave. The state's w becomes the canonical w_c = w + k alpha,
 * with k = q/m, so that the momenta and the brackets keep their form. The time becomes one more
 * angle, whose momentum is -E, and E is the energy at the start plus the wave's work. With T = E -
 * k Phi - k dPhi, the function
 *
 *     Gamma = f(B; T) - f(B^(w_c - k alpha; T); T)
 *
 * is 0 where H = E, and has the gradient of H - E there. Streaming is its second term without the
 * wave. That depends on the momenta alone, so it is still exact, and drifting is the rest. The time
 * advances at the rate -dGamma/dE, which is 1 only on the shell. So each particle carries its own,
 * which differs from the run's by a share about as large as the energy error. */
#ifndef GS_PHYSICS_FIELDS_BOOZER_WAVE_MOTION_H
#define GS_PHYSICS_FIELDS_BOOZER_WAVE_MOTION_H

#include "physics/fields/boozer/motion.h"
#include "physics/fields/wave/wave.h"

/* Rows of the derivatives of Gamma or of H, in what a wave changes. */
enum {
    GS_BY_B,
    GS_BY_PARALLEL, /* w */
    GS_BY_WAVE_PHI, /* k dPhi */
    GS_BY_ENERGY,   /* -E */
    GS_PER_B,       /* and 1/|B| */
    GS_RESPONSE_ROWS
};

/* Those of Gamma, in `count` lanes from `first` on. The shell is that without the wave. */
void gs_wave_respond(const gs_model *model, const gs_wave_cubics *cubics, const gs_row *shell,
                     const double *r, const gs_row *z, const double *B, gs_row *response, int first,
                     int count);

/* One derivative of the wave's part of Gamma or of H, in one lane. */
GS_INLINE gs_wave_value gs_wave_slope(const gs_wave_cubics *cubics, const gs_row *response,
                                      int derivative, double k, double r, ptrdiff_t i) {
    return gs_wave_mix(cubics, derivative, -k * response[GS_BY_PARALLEL][i],
                       k * response[GS_BY_WAVE_PHI][i], r, i);
}

/* The rows of motion.h's slopes: of H or, if each lane's first energy H0 is given, of drifting.
 * `polar` is the place of z, and B has |B| there to order 1. */
void gs_wave_slopes(const gs_model *model, const gs_row *z, const gs_row *polar, const gs_row *B,
                    const double *H0, gs_row *slopes, int width);

/* Fills a row with k alpha and one with q dPhi, which are 0 without a wave. */
void gs_wave_shifts(const gs_model *model, const gs_row *z, const gs_row *polar, gs_row *shifts,
                    int width);

#endif
