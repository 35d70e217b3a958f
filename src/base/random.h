/* Counter-based random numbers: each is a function of the seed, a particle's id, a stream and a
 * draw's number, and so the same on any rank or thread. */
#ifndef GS_BASE_RANDOM_H
#define GS_BASE_RANDOM_H

#include <stdint.h>

/* Four independent numbers, each uniform in (0, 1). */
typedef struct {
    double u[4];
} gs_random;

gs_random gs_random_draw(uint64_t seed, uint64_t id, int stream, int draw);

/* A standard normal number from two uniform ones. */
double gs_random_normal(const double u[2]);

#endif
