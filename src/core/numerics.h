/* Small numerical tools for setting up: quadrature rules, quantiles and interpolation. */
#ifndef GS_CORE_NUMERICS_H
#define GS_CORE_NUMERICS_H

#include <stddef.h>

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

/* Hermite's cubic from point k of a table to the next, with the slopes of the parabolas through
 * each point and its neighbours. Beyond those two it goes on straight. */
double gs_hermite(const double *x, const double *y, size_t count, size_t k, double at);

/* special.c: special functions of a whole row. `out` may be the same row as the argument. */

/* The n-th derivatives of the complete elliptic integrals K and E, of the parameter m = k^2.
 * NaN above m = 1. */
void gs_row_ellipk(double *out, const double *m, int n, int width);
void gs_row_ellipe(double *out, const double *m, int n, int width);

/* Bessel's J_n, for 0 <= n <= 8. */
void gs_row_bessel(double *out, const double *x, int n, int width);

#endif
