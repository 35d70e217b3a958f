/* Counter-based random numbers: each is a function of the seed, a particle's id, a stream and a
 * draw's number, and so the same on any rank or thread. */
#ifndef GS_CORE_RANDOM_H
#define GS_CORE_RANDOM_H

#include <stdint.h>

/* Four independent numbers, each uniform in (0, 1). */
typedef struct {
    double u[4];
} gs_random;

gs_random gs_random_draw(uint64_t seed, uint64_t id, int stream, int draw);

/* A hash of a particle's start, so that runs from different starts get different random numbers. It
 * uses ten digits of each coordinate, so that round-off, as on another CPU, seldom changes it. */
double gs_random_salt(const double *coordinates, int count);

/* A particle at one step of its run. */
typedef struct {
    uint64_t seed, id;
    int64_t step;
    double salt;
} gs_random_source;

#define GS_RANDOM_SHORTS 8

/* Numbers in (0, 1) of 32 bits each, which are independent of those above. */
void gs_random_draw_shorts(const gs_random_source *source, int draw, double u[GS_RANDOM_SHORTS]);

/* A standard normal number from two uniform ones. */
double gs_random_normal(const double u[2]);

/* A kinetic energy over kT, from the relativistic Maxwell-Juttner distribution with theta = kT/(m
 * c^2). It is NaN if theta is negative. */
double gs_random_juttner(double theta, uint64_t seed, uint64_t id, int stream);

#endif
