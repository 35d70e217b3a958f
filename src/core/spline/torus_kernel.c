/* Evaluates a torus table over a tile. As in kernel.c, each particle's nodes are loaded whole and
 * summed, here over both angles. The polynomials that are left are transposed, so that all further
 * work runs across the lanes. The functions with the parameter `axial` are compiled a second time
 * for a table that does not depend on zeta, which needs a sixth of the nodes. */
#include "core/spline/torus.h"
#include "core/spline/vector.h"
#include "core/vmath.h"

#define SUPPORT GS_TORUS_SUPPORT
#define POLYNOMIALS 3 /* the function, and its derivatives in theta and zeta */

/* The B-splines that reach each lane's angle. */
typedef struct {
    GS_ROWS(weight, SUPPORT);
    GS_ROWS(slope, SUPPORT);
    GS_ROWS(cell, 1);
} basis;

/* The splines of the nodes k and 5 - k are mirror images. At u from the middle of the cell, the
 * later one is this polynomial in u, and the earlier one is it at -u. */
static const double PIECES[3][SUPPORT] = {
    {1. / 3840, 1. / 384, 1. / 96, 1. / 48, 1. / 48, 1. / 120},
    {79. / 1280, 25. / 128, 7. / 32, 1. / 16, -1. / 16, -1. / 24},
    {841. / 1920, 77. / 192, -11. / 48, -7. / 24, 1. / 24, 1. / 12},
};

GS_INLINE void weigh(double u, double density, bool slopes, basis *b, ptrdiff_t i) {
    const double u2 = u * u, per_angle = density * u;
    UNROLLED (int k = 0; k < 3; k++) {
        const double *c = PIECES[k];
        const double even = c[0] + u2 * (c[2] + u2 * c[4]), odd = c[1] + u2 * (c[3] + u2 * c[5]);
        b->weight[k][i] = even - u * odd;
        b->weight[5 - k][i] = even + u * odd;
        if (!slopes)
            continue;
        const double of_even = 2 * c[2] + u2 * (4 * c[4]);
        const double of_odd = density * (c[1] + u2 * (3 * c[3] + u2 * (5 * c[5])));
        b->slope[k][i] = per_angle * of_even - of_odd;
        b->slope[5 - k][i] = per_angle * of_even + of_odd;
    }
}

GS_INLINE void find_basis(const gs_torus *table, int axis, const double *angle, bool slopes,
                          basis *b, int width) {
    const double cells = table->cells[axis], per_cells = 1 / cells, density = table->density[axis];
    GS_EACH_LANE (i, width) {
        const double far = angle[i] * density;
        const double x = far - cells * gs_round(far * per_cells - 0.5) - 0.5;
        const double cell = gs_nearest(x, cells - 1);
        b->cell[0][i] = cell;
        weigh(x - cell, density, slopes, b, i);
    }
}

typedef struct {
    basis theta, zeta;
    const double *corner[GS_LANES]; /* the first node */
} places;

GS_INLINE ptrdiff_t ring_size(const gs_torus *table) {
    return (ptrdiff_t)(table->cells[0] + SUPPORT - 1) * table->stride;
}

GS_INLINE void locate(bool axial, const gs_torus *table, const double *theta, const double *zeta,
                      bool slopes, places *at, int width) {
    const double node = table->stride, ring = (double)ring_size(table), *numbers = table->numbers;
    find_basis(table, 0, theta, slopes, &at->theta, width);
    if (!axial)
        find_basis(table, 1, zeta, slopes, &at->zeta, width);
    GS_EACH_LANE (i, width)
        at->corner[i] = numbers + gs_index(GS_ROUNDER + (axial ? 0 : at->zeta.cell[0][i] * ring) +
                                           at->theta.cell[0][i] * node);
}

/* One lane's weights and slopes, each in every element of a vector. */
typedef struct {
    vector of[2][SUPPORT];
} spline_weights;

GS_INLINE spline_weights spread(const basis *b, int lane, bool slopes) {
    spline_weights w = {0};
    UNROLLED (int k = 0; k < SUPPORT; k++) {
        w.of[0][k] = splat(b->weight[k][lane]);
        if (slopes)
            w.of[1][k] = splat(b->slope[k][lane]);
    }
    return w;
}

/* Weighs six vectors that lie `apart`, and if asked for, gives their slope too. */
GS_INLINE void sum(const spline_weights *w, const double *first, ptrdiff_t apart, double *value,
                   double *slope) {
    vector sums[2];
    UNROLLED (int k = 0; k < SUPPORT; k++) {
        const vector node = load_once(first + k * apart);
        UNROLLED (int d = 0; d < 2; d++)
            sums[d] = k ? sums[d] + w->of[d][k] * node : w->of[d][k] * node;
    }
    AT(value) = sums[0];
    if (slope)
        AT(slope) = sums[1];
}

/* One lane's polynomials. The weights of one angle at a time fit in the registers. */
GS_INLINE void sum_nodes(bool axial, const gs_torus *table, const places *at, int lane, bool slopes,
                         double out[POLYNOMIALS][GS_TORUS_TERMS]) {
    _Alignas(64) double ring[2][SUPPORT * GS_TORUS_TERMS]; /* at this zeta, and its slope */
    const ptrdiff_t stride = table->stride, apart = ring_size(table);
    const double *corner = at->corner[lane];
    if (!axial) {
        const spline_weights w = spread(&at->zeta, lane, slopes);
        for (ptrdiff_t j = 0; j < SUPPORT * stride; j += GS_VECTOR)
            sum(&w, corner + j, apart, ring[0] + j, slopes ? ring[1] + j : NULL);
    }
    const spline_weights w = spread(&at->theta, lane, slopes);
    for (ptrdiff_t j = 0; j < stride; j += GS_VECTOR) {
        sum(&w, (axial ? corner : ring[0]) + j, stride, out[0] + j, slopes ? out[1] + j : NULL);
        if (slopes && !axial)
            sum(&w, ring[1] + j, stride, out[2] + j, NULL);
    }
}

/* The rays of the vector of lanes from `first`, as [power][polynomial][lane]. */
GS_INLINE void find_rays(bool axial, const gs_torus *table, const places *at, int first,
                         bool slopes, double *rays) {
    _Alignas(64) double own[GS_VECTOR][POLYNOMIALS][GS_TORUS_TERMS];
    for (int lane = 0; lane < GS_VECTOR; lane++)
        sum_nodes(axial, table, at, first + lane, slopes, own[lane]);
    const int count = slopes ? POLYNOMIALS - axial : 1;
    for (int j = 0; j < table->stride; j += GS_VECTOR)
        UNROLLED (int p = 0; p < count; p++) {
            vector block[GS_VECTOR];
            UNROLLED (int lane = 0; lane < GS_VECTOR; lane++)
                block[lane] = AT(own[lane][p] + j);
            transpose(block);
            UNROLLED (int k = 0; k < GS_VECTOR; k++)
                AT(rays + ((j + k) * POLYNOMIALS + p) * GS_VECTOR) = block[k];
        }
}

/* Horner's rule. The derivative in theta has no constant term, so it ends a round early. */
GS_INLINE void sum_rays(bool axial, const double *rays, int terms, const double *radius, int order,
                        gs_row *out, int first) {
    const vector r = AT(radius + first);
    vector f[GS_TORUS_ROWS] = {0};
    for (int j = terms - 1; j >= 0; j--) {
        const double *c = rays + j * POLYNOMIALS * GS_VECTOR;
        if (order > 1)
            f[GS_F_RR] = f[GS_F_RR] * r + f[GS_F_R];
        if (order > 1 && !axial)
            f[GS_F_ZETA_R] = f[GS_F_ZETA_R] * r + f[GS_F_ZETA];
        if (order > 0)
            f[GS_F_R] = f[GS_F_R] * r + f[GS_F];
        if (order > 0 && !axial)
            f[GS_F_ZETA] = f[GS_F_ZETA] * r + AT(c + 2 * GS_VECTOR);
        f[GS_F] = f[GS_F] * r + AT(c);
        if (j == 0)
            break;
        if (order > 1)
            f[GS_F_THETA_R] = f[GS_F_THETA_R] * r + f[GS_F_THETA];
        if (order > 0)
            f[GS_F_THETA] = f[GS_F_THETA] * r + AT(c + GS_VECTOR);
    }
    f[GS_F_RR] *= 2;
    UNROLLED (int row = 0; row < 1 + 3 * order; row++)
        AT(out[row] + first) = f[row];
}

#define BY_SYMMETRY(function, axial, ...)                                                          \
    ((axial) ? function(true, __VA_ARGS__) : function(false, __VA_ARGS__))

static bool is_axial(const gs_torus *table) {
    return table->density[1] == 0;
}

GS_INLINE void evaluate(bool axial, const gs_torus *table, const double *r, const double *theta,
                        const double *zeta, int order, gs_row *out, int width) {
    places at;
    _Alignas(64) double rays[POLYNOMIALS * GS_TORUS_TERMS * GS_VECTOR];
    locate(axial, table, theta, zeta, order > 0, &at, width);
    for (int first = 0; first < width; first += GS_VECTOR) {
        find_rays(axial, table, &at, first, order > 0, rays);
        sum_rays(axial, rays, table->terms, r, order, out, first);
    }
}

void gs_torus_at(const gs_torus *table, const double *r, const double *theta, const double *zeta,
                 int order, gs_row *out, int width) {
    if (order == 0)
        BY_SYMMETRY(evaluate, is_axial(table), table, r, theta, zeta, 0, out, width);
    else
        BY_SYMMETRY(evaluate, is_axial(table), table, r, theta, zeta, 1, out, width);
}

GS_INLINE ptrdiff_t rays_offset(int terms, int first) {
    return (ptrdiff_t)first * POLYNOMIALS * gs_tile_width(terms);
}

GS_INLINE void fill_rays(bool axial, const gs_torus *table, const double *theta, const double *zeta,
                         gs_rays *rays, int width) {
    places at;
    locate(axial, table, theta, zeta, true, &at, width);
    rays->terms = table->terms;
    rays->axial = axial;
    for (int first = 0; first < width; first += GS_VECTOR)
        find_rays(axial, table, &at, first, true, rays->c + rays_offset(table->terms, first));
}

void gs_torus_rays(const gs_torus *table, const double *theta, const double *zeta, gs_rays *rays,
                   int width) {
    BY_SYMMETRY(fill_rays, is_axial(table), table, theta, zeta, rays, width);
}

void gs_rays_at(const gs_rays *rays, const double *r, gs_row *out, int first, int count) {
    for (int i = first; i < first + count; i += GS_VECTOR)
        BY_SYMMETRY(sum_rays, rays->axial, rays->c + rays_offset(rays->terms, i), rays->terms, r, 2,
                    out, i);
}

void gs_polynomials_at(const gs_polynomials *polynomials, const double *x, gs_row *out, int first,
                       int count) {
    for (int i = first; i < first + count; i += GS_VECTOR) {
        const vector at = AT(x + i);
        vector value[3] = {0}, slope[3] = {0};
        for (int j = polynomials->terms - 1; j >= 0; j--)
            UNROLLED (int p = 0; p < 3; p++) {
                slope[p] = slope[p] * at + value[p];
                value[p] = value[p] * at + polynomials->c[j][p];
            }
        UNROLLED (int p = 0; p < 3; p++) {
            AT(out[p] + i) = value[p];
            AT(out[3 + p] + i) = slope[p];
        }
    }
}
