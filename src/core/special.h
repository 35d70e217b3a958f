/* Special functions of a whole row. `out` may be the same row as the argument. */
#ifndef GS_CORE_SPECIAL_H
#define GS_CORE_SPECIAL_H

/* The n-th derivatives of the complete elliptic integrals K and E, of the parameter m = k^2.
 * NaN above m = 1. */
void gs_row_ellipk(double *out, const double *m, int n, int width);
void gs_row_ellipe(double *out, const double *m, int n, int width);

/* Bessel's J_n, for 0 <= n <= 8. */
void gs_row_bessel(double *out, const double *x, int n, int width);

#endif
