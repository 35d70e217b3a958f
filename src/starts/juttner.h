/* The thermal distribution of relativistic particles. */
#ifndef GS_STARTS_JUTTNER_H
#define GS_STARTS_JUTTNER_H

#include <stdint.h>

/* A particle's kinetic energy over kT, where theta = kT/(m c^2). NaN if that is negative. */
double gs_juttner_draw(double theta, uint64_t seed, uint64_t id);

#endif
