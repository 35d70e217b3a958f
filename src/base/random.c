#include "base/random.h"

#include <Random123/philox.h>
#include <string.h>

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

void gs_random_draw_shorts(const gs_random_source *source, int draw, double u[GS_RANDOM_SHORTS]) {
    const philox4x64_ctr_t counter = {
        {source->id, UINT64_MAX, (uint64_t)draw, (uint64_t)source->step}};
    philox4x64_key_t key = {{source->seed}};
    memcpy(&key.v[1], &source->salt, sizeof source->salt);
    const philox4x64_ctr_t bits = philox4x64(counter, key);
    for (int j = 0; j < GS_RANDOM_SHORTS; j++)
        u[j] = ((uint32_t)(bits.v[j / 2] >> j % 2 * 32) + 0.5) * 0x1p-32;
}

double gs_random_normal(const double u[2]) {
    return sqrt(-2 * log(u[0])) * cos(2 * GS_PI * u[1]); /* Box and Muller */
}
