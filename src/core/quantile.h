#ifndef GS_CORE_QUANTILE_H
#define GS_CORE_QUANTILE_H

/* Sorts the values, and returns the one that this share of them come before, or for 1 the largest.
 * 0 if there are none. */
double gs_quantile(double *values, int count, double share);

#endif
