/* In the Maxwell-Juttner distribution, x = (gamma - 1)/theta has a density proportional to
 *
 *     (1 + theta x) sqrt(2 + theta x) sqrt(x) exp(-x).
 *
 * With sqrt(2) + sqrt(theta x) for the middle factor, that is a sum of four gamma densities, of the
 * shapes 3/2, 2, 5/2 and 3. A draw from the sum is kept with the ratio of the two factors, which is
 * above 0.7 at any temperature. */
#include "starts/juttner.h"

#include "core/random.h"
#include "core/vmath.h"
#include "input/quantity.h"

#define MAX_ATTEMPTS 100

/* From 0 for 3/2 to 3 for 3. */
static int choose_shape(double theta, double chance) {
    const double root = sqrt(theta), half = sqrt(GS_PI / 2);
    const double weights[] = {half, root, 1.5 * half * theta, 2 * theta * root};
    double left = chance * (weights[0] + weights[1] + weights[2] + weights[3]);
    int shape = 0;
    for (; shape < 3 && left > weights[shape]; shape++)
        left -= weights[shape];
    return shape;
}

double gs_juttner_draw(double theta, uint64_t seed, uint64_t id) {
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const gs_random a = gs_random_draw(seed, id, GS_THERMAL_STREAM, 2 * attempt);
        const gs_random b = gs_random_draw(seed, id, GS_THERMAL_STREAM, 2 * attempt + 1);
        const int shape = choose_shape(theta, a.u[0]);
        /* An exponential number adds 1 to the shape, and half a squared normal one adds 1/2. */
        double x = shape % 2 ? 0 : pow(gs_random_normal(a.u + 2), 2) / 2;
        for (int k = 0; k < (shape + 3) / 2; k++)
            x -= log(b.u[k]);
        if (a.u[1] * (M_SQRT2 + sqrt(theta * x)) <= sqrt(2 + theta * x))
            return x;
    }
    return NAN;
}
