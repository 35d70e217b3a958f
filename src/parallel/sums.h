/* Sums over all ranks whose bits do not depend on who holds what. Every function is collective. */
#ifndef GS_PARALLEL_SUMS_H
#define GS_PARALLEL_SUMS_H

#include <stddef.h>

#include "base/fixed.h"

/* The largest size among all ranks' values. */
double gs_largest(const double *values, size_t count);

/* Of finite values. Each counts to 1e-18 of the largest. */
double gs_total(const double *values, size_t count);

#endif
