#include "core/random.h"

#include <string.h>

#include "core/vmath.h"

/* Philox4x64-10 (Salmon, Moraes, Dror and Shaw, 2011), from a counter to its bits, in place. */
GS_INLINE void philox(uint64_t x[4], uint64_t key0, uint64_t key1) {
#pragma GCC unroll 10
    for (int round = 0; round < 10; round++) {
        const __uint128_t a = (__uint128_t)x[0] * 0xD2E7470EE14C6C93;
        const __uint128_t b = (__uint128_t)x[2] * 0xCA5A826395121157;
        x[0] = (uint64_t)(b >> 64) ^ x[1] ^ key0;
        x[1] = (uint64_t)b;
        x[2] = (uint64_t)(a >> 64) ^ x[3] ^ key1;
        x[3] = (uint64_t)a;
        key0 += 0x9E3779B97F4A7C15;
        key1 += 0xBB67AE8584CAA73B;
    }
}

gs_random gs_random_draw(uint64_t seed, uint64_t id, int stream, int draw) {
    uint64_t bits[4] = {id, (uint64_t)stream, (uint64_t)draw, 0};
    philox(bits, seed, 0);
    gs_random random;
    for (int j = 0; j < 4; j++)
        random.u[j] = ((double)(bits[j] >> 12) + 0.5) * 0x1p-52;
    return random;
}

double gs_random_salt(const double *coordinates, int count) {
    uint64_t hash[4] = {0};
    for (int j = 0; j < count; j++) {
        uint64_t bits;
        memcpy(&bits, &(double){coordinates[j] + 0}, sizeof bits); /* adding 0 turns -0 into 0 */
        philox(hash, (bits + (1 << 19)) >> 20, 0);
    }
    return (double)(hash[0] >> 11);
}

void gs_random_draw_shorts(const gs_random_source *source, int draw, double u[GS_RANDOM_SHORTS]) {
    uint64_t bits[4] = {source->id, UINT64_MAX, (uint64_t)draw, (uint64_t)source->step}, salt;
    memcpy(&salt, &source->salt, sizeof salt);
    philox(bits, source->seed, salt);
    for (int j = 0; j < GS_RANDOM_SHORTS; j++)
        u[j] = ((uint32_t)(bits[j / 2] >> j % 2 * 32) + 0.5) * 0x1p-32;
}

double gs_random_normal(const double u[2]) {
    return sqrt(-2 * log(u[0])) * cos(2 * GS_PI * u[1]); /* Box and Muller */
}

/* In the Maxwell-Juttner distribution, x = (gamma - 1)/theta has a density proportional to
 *
 *     (1 + theta x) sqrt(2 + theta x) sqrt(x) exp(-x).
 *
 * With sqrt(2) + sqrt(theta x) for the middle factor, that is a sum of four gamma densities, of the
 * shapes 3/2, 2, 5/2 and 3. A draw from the sum is kept with the ratio of the two factors, which is
 * above 0.7 at any temperature. */

#define MAX_ATTEMPTS 100

/* Picks one of the four gamma densities: 0, 1, 2 and 3 stand for the shapes 3/2, 2, 5/2 and 3. */
static int choose_shape(double theta, double chance) {
    const double root = sqrt(theta), half = sqrt(GS_PI / 2);
    const double weights[] = {half, root, 1.5 * half * theta, 2 * theta * root};
    double left = chance * (weights[0] + weights[1] + weights[2] + weights[3]);
    int shape = 0;
    for (; shape < 3 && left > weights[shape]; shape++)
        left -= weights[shape];
    return shape;
}

double gs_random_juttner(double theta, uint64_t seed, uint64_t id, int stream) {
    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        const gs_random a = gs_random_draw(seed, id, stream, 2 * attempt);
        const gs_random b = gs_random_draw(seed, id, stream, 2 * attempt + 1);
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
