#include "base/random.h"

#include <Random123/philox.h>

#include "base/vmath.h"

gs_random gs_random_draw(uint64_t seed, uint64_t id, int stream, int draw) {
    const philox4x64_ctr_t counter = {{id, (uint64_t)stream, (uint64_t)draw, 0}};
    const philox4x64_key_t key = {{seed, 0}};
    const philox4x64_ctr_t bits = philox4x64(counter, key);
    gs_random random;
    for (int j = 0; j < 4; j++)
        random.u[j] = ((double)(bits.v[j] >> 12) + 0.5) * 0x1p-52;
    return random;
}

double gs_random_normal(const double u[2]) {
    return sqrt(-2 * log(u[0])) * cos(2 * GS_PI * u[1]); /* Box and Muller */
}
