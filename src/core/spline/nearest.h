/* From a coordinate to the index of a cell, in lane loops. Everything stays 64 bits wide, since a
 * conversion to int would make the compilers split their vectors. */
#ifndef GS_CORE_SPLINE_NEAREST_H
#define GS_CORE_SPLINE_NEAREST_H

#include <stdint.h>

#include "core/vmath.h"

typedef union {
    double real;
    int64_t bits;
} gs_pun;

/* The whole number from 0 to `last` that is nearest to x. NaN gives one of the two ends. */
GS_INLINE double gs_nearest(double x, double last) {
    const gs_pun low = {GS_ROUNDER}, high = {GS_ROUNDER + last};
    gs_pun n = {x + GS_ROUNDER};
#ifdef __AVX512F__ /* where gcc has one instruction for each limit, but only on integers */
    n.bits = n.bits > low.bits ? n.bits : low.bits;
    n.bits = n.bits < high.bits ? n.bits : high.bits;
#else
    const double least = low.real + 0 * last; /* against a constant, gcc compares and blends */
    n.real = n.real > least ? n.real : least;
    n.real = n.real < high.real ? n.real : high.real;
#endif
    return n.real - GS_ROUNDER;
}

/* The index n, given GS_ROUNDER + n. */
GS_INLINE int64_t gs_index(double shifted) {
    return (gs_pun){shifted}.bits - (gs_pun){GS_ROUNDER}.bits;
}

#endif
