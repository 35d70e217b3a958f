/* Gauss-Legendre quadrature on [-1/2, 1/2]. */
#ifndef GS_CORE_GAUSS_H
#define GS_CORE_GAUSS_H

#define GS_MAX_QUADRATURE 32

typedef struct {
    int count;
    double nodes[GS_MAX_QUADRATURE], weights[GS_MAX_QUADRATURE];
} gs_rule;

gs_rule gs_gauss_rule(int count);

#endif
