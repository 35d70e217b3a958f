/* Small numerical tools for setting up: quadrature rules and quantiles. */
#ifndef GS_CORE_NUMERICS_H
#define GS_CORE_NUMERICS_H

#define GS_MAX_QUADRATURE 32

typedef struct {
    int count;
    double nodes[GS_MAX_QUADRATURE], weights[GS_MAX_QUADRATURE];
} gs_rule;

/* The Gauss-Legendre rule on [-1/2, 1/2]. */
gs_rule gs_gauss_rule(int count);

/* Sorts the values, and returns the one that this share of them come before, or for 1 the largest.
 * 0 if there are none. */
double gs_quantile(double *values, int count, double share);

#endif
