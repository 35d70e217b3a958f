/* A function in a solid torus: a polynomial in the radius r, whose coefficients are periodic
 * quintic B-splines in the angles theta and zeta.
 *
 * One look-up at given angles thus gives the function along the whole ray from the axis outwards.
 * The function is smooth through the axis, where r cos(theta) and r sin(theta) are regular. */
#ifndef GS_CORE_SPLINE_TORUS_H
#define GS_CORE_SPLINE_TORUS_H

#include <complex.h>

#include "core/error.h"
#include "core/tile.h"

#define GS_TORUS_TERMS 24  /* at most; a multiple of any vector's width */
#define GS_TORUS_SUPPORT 6 /* nodes that reach a point, in each angle */
#define GS_TORUS_ORDERS 72 /* values of m, at most; a multiple of GS_TORUS_TERMS */
#define GS_TORUS_SMOOTH 8  /* derivatives on the axis, at least */

/* The real part of the sum of c r^j exp(i (m theta - n periods zeta)), for j < terms, m <= j with
 * the parity of j, and |n| <= N. A strongly shaped tokamak needs higher harmonics than that. So if
 * M is not 0, m goes up to M in all the terms from j = GS_TORUS_SMOOTH on. */
typedef struct {
    int terms, N, periods;
    double complex *c; /* see gs_series_at */
    int M;
} gs_series;

static inline int gs_series_orders(const gs_series *series) {
    return series->M ? GS_TORUS_ORDERS : GS_TORUS_TERMS;
}

static inline int gs_series_highest_m(const gs_series *series, int j) {
    return series->M && j >= GS_TORUS_SMOOTH ? series->M : j;
}

// NOLINTBEGIN(bugprone-macro-parentheses): j and m are declared here
#define GS_EACH_ORDER(j, m, series)                                                                \
    for (int j = 0; j < (series)->terms; j++)                                                      \
        for (int m = j % 2; m <= gs_series_highest_m(series, j); m += 2)
// NOLINTEND(bugprone-macro-parentheses)

/* The 2 N + 1 coefficients of one j and m, by the address of that for n = 0. */
static inline double complex *gs_series_at(const gs_series *series, int j, int m) {
    return series->c + ((ptrdiff_t)j * gs_series_orders(series) + m) * (2 * series->N + 1) +
           series->N;
}

/* Release the numbers with free. */
typedef struct {
    int terms, stride; /* coefficients at a node, and the room for them */
    int cells[2];      /* in theta, and in one period of zeta */
    double density[2]; /* cells in a radian; 0 in a zeta that nothing depends on */
    double *numbers;   /* [zeta][theta][stride], with five more nodes in each that repeat */
} gs_torus;

gs_status gs_torus_create(gs_torus *table, const gs_series *series, gs_error *error);

void gs_torus_scale(gs_torus *table, double factor);

/* Rows of a function and its derivatives. Order 0 fills one row, order 1 four and order 2 all. */
enum {
    GS_F,
    GS_F_R,
    GS_F_THETA, /* over r, which is finite on the axis */
    GS_F_ZETA,
    GS_F_RR,
    GS_F_THETA_R, /* the derivative in r of GS_F_THETA */
    GS_F_ZETA_R,
    GS_TORUS_ROWS
};

/* Evaluates the function, with its derivatives to order 0 or 1. */
void gs_torus_at(const gs_torus *table, const double *r, const double *theta, const double *zeta,
                 int order, gs_row *out, int width);

/* The rays of a tile: polynomials in r for the function and for its two angular derivatives. */
typedef struct {
    int terms;
    bool axial; /* nothing depends on zeta, and the third is left out */
    _Alignas(64) double c[3 * GS_TORUS_TERMS * GS_LANES];
} gs_rays;

void gs_torus_rays(const gs_torus *table, const double *theta, const double *zeta, gs_rays *rays,
                   int width);

/* Evaluates the rays to order 2, in `count` lanes from `first` on. Both are whole vectors. */
void gs_rays_at(const gs_rays *rays, const double *r, gs_row *out, int first, int count);

/* Three polynomials in one variable, highest power last. */
typedef struct {
    int terms;
    double c[GS_TORUS_TERMS][3];
} gs_polynomials;

/* Fills three rows with their values and three with their slopes, in such a range of lanes. */
void gs_polynomials_at(const gs_polynomials *polynomials, const double *x, gs_row *out, int first,
                       int count);

#endif
