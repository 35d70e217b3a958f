/* A segment of length L, whose ends are r1 and r2 away, gives
 *
 *     A = mu0 I/(4 pi) e ln((r1 + r2 + L)/(r1 + r2 - L)),
 *     B = mu0 I/(4 pi) (r1 x r2) (r1 + r2) / (r1 r2 (r1 r2 + r1 . r2))
 *
 * Beside a long segment both denominators cancel, so there they are written with the distance from
 * its line. */
#include "core/constants.h"
#include "core/numerics.h"
#include "core/vmath.h"
#include "physics/fields/grid/coils.h"

#define PER_AMPERE (GS_MU0 / (4 * GS_PI))
#define FAR 6 /* lengths from a segment's start; beyond, the series below is right to 1e-13 */

typedef struct {
    double x, y, z;
} vector;

GS_INLINE vector offset(const gs_row *x, const double from[3], ptrdiff_t i) {
    return (vector){x[0][i] - from[0], x[1][i] - from[1], x[2][i] - from[2]};
}

GS_INLINE double dot(vector a, vector b) {
    return a.x * b.x + a.y * b.y + a.z * b.z;
}

GS_INLINE vector cross(vector a, vector b) {
    return (vector){a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x};
}

GS_INLINE void add(gs_row *sum, double factor, vector v, ptrdiff_t i) {
    sum[0][i] += factor * v.x;
    sum[1][i] += factor * v.y;
    sum[2][i] += factor * v.z;
}

static vector between(const double a[3], const double b[3]) {
    return (vector){b[0] - a[0], b[1] - a[1], b[2] - a[2]};
}

/* Circles */

enum {
    SQUARE,  /* R^2 */
    NEAREST, /* the squares of the distances to the circle */
    FARTHEST,
    ELLIPTIC_K,
    ELLIPTIC_E,
    CIRCLE_ROWS
};

static void measure_circle(double radius, double height, const gs_row *x, double core, gs_row *rows,
                           int width) {
    GS_EACH_LANE (i, width) {
        const double square = x[0][i] * x[0][i] + x[1][i] * x[1][i], R = sqrt(square);
        const double up = x[2][i] - height;
        rows[SQUARE][i] = square;
        rows[NEAREST][i] = gs_max(core * core, (R - radius) * (R - radius) + up * up);
        rows[FARTHEST][i] = (R + radius) * (R + radius) + up * up;
        rows[ELLIPTIC_E][i] = 1 - rows[NEAREST][i] / rows[FARTHEST][i];
    }
    gs_row_ellipk(rows[ELLIPTIC_K], rows[ELLIPTIC_E], 0, width);
    gs_row_ellipe(rows[ELLIPTIC_E], rows[ELLIPTIC_E], 0, width);
}

static void add_circle_potential(const double point[3], double strength, const gs_row *x,
                                 double core, gs_row *A) {
    GS_ROWS(c, CIRCLE_ROWS);
    measure_circle(hypot(point[0], point[1]), point[2], x, core, c, GS_LANES);
    GS_EACH_LANE (i, GS_LANES) {
        const double mean = 0.5 * (c[NEAREST][i] + c[FARTHEST][i]);
        const double sum = mean * c[ELLIPTIC_K][i] - c[FARTHEST][i] * c[ELLIPTIC_E][i];
        add(A, 2 * strength * sum / (c[SQUARE][i] * sqrt(c[FARTHEST][i])),
            (vector){-x[1][i], x[0][i], 0}, i);
    }
}

static void add_circle_field(const double point[3], double strength, const gs_row *x, gs_row *B,
                             int width) {
    GS_ROWS(c, CIRCLE_ROWS) = {{0}};
    const double radius = hypot(point[0], point[1]);
    measure_circle(radius, point[2], x, 0, c, width);
    GS_EACH_LANE (i, width) {
        const double mean = 0.5 * (c[NEAREST][i] + c[FARTHEST][i]), K = c[ELLIPTIC_K][i];
        const double E = c[ELLIPTIC_E][i] / c[NEAREST][i];
        const double out = (x[2][i] - point[2]) * (mean * E - K) / c[SQUARE][i];
        add(B, 2 * strength / sqrt(c[FARTHEST][i]),
            (vector){out * x[0][i], out * x[1][i], (2 * radius * radius - mean) * E + K}, i);
    }
}

/* Segments */

static void find_distances(const gs_row *x, const double point[3], double *r) {
    GS_EACH_LANE (i, GS_LANES)
        r[i] = sqrt(dot(offset(x, point, i), offset(x, point, i)));
}

/* `r` holds the distances from a, and is left with those from b. */
static void add_far_segment(const double a[3], const double b[3], double strength, const gs_row *x,
                            double *r, gs_row *A) {
    const vector along = between(a, b);
    const double square = dot(along, along), end[3] = {b[0], b[1], b[2]};
    GS_EACH_LANE (i, GS_LANES) {
        const double next = sqrt(dot(offset(x, end, i), offset(x, end, i)));
        const double per_sum = 1 / (r[i] + next), s = square * per_sum * per_sum;
        const double series =
            1 + s * (1. / 3 + s * (1. / 5 + s * (1. / 7 + s * (1. / 9 + s * (1. / 11)))));
        add(A, 2 * strength * per_sum * series, along, i);
        r[i] = next;
    }
}

static void add_near_segment(const double a[3], const double b[3], double strength, const gs_row *x,
                             double core, double *r, gs_row *A) {
    GS_ROWS(ratio, 1);
    const double length = gs_distance(a, b);
    const vector along = between(a, b);
    const vector e = {along.x / length, along.y / length, along.z / length};
    GS_EACH_LANE (i, GS_LANES) {
        const vector d1 = offset(x, a, i), d2 = offset(x, b, i), across = cross(e, d1);
        const double r1 = r[i], r2 = sqrt(dot(d2, d2)), s1 = dot(e, d1), s2 = -dot(e, d2);
        const double square = dot(across, across);
        const double first = square / (r1 + fabs(s1)), second = square / (r2 + fabs(s2));
        const double gap = (s1 > 0 ? first : r1 - s1) + (s2 > 0 ? second : r2 - s2);
        ratio[0][i] = 2 * length / gs_max(2 * core * core / length, gap);
        r[i] = r2;
    }
    gs_row_log1p(ratio[0], ratio[0], GS_LANES);
    GS_EACH_LANE (i, GS_LANES)
        add(A, strength * ratio[0][i], e, i);
}

void gs_coils_potential(const gs_coils *coils, const gs_row *x, double core, gs_row *A) {
    GS_ROWS(r, 1);
    double spread = 0; /* of the points about the first */
    find_distances(x, (const double[]){x[0][0], x[1][0], x[2][0]}, r[0]);
    for (int i = 0; i < GS_LANES; i++)
        spread = fmax(spread, r[0][i]);
    for (int c = 0; c < 3; c++)
        gs_row_fill(A[c], 0, GS_LANES);
    for (const gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++) {
        const double(*point)[3] = coils->points + coil->first;
        const double strength = PER_AMPERE * coil->current;
        if (strength == 0)
            continue;
        if (coil->count == 1)
            add_circle_potential(*point, strength, x, core, A);
        find_distances(x, *point, r[0]);
        for (int k = 1; k < coil->count; k++, point++) {
            const vector along = between(point[0], point[1]);
            const double clear = gs_max(r[0][0] - spread, 0);
            if (clear * clear > FAR * FAR * dot(along, along))
                add_far_segment(point[0], point[1], strength, x, r[0], A);
            else
                add_near_segment(point[0], point[1], strength, x, core, r[0], A);
        }
    }
}

static void add_segment_field(const double a[3], const double b[3], double strength,
                              const gs_row *x, gs_row *B, int width) {
    const vector along = between(a, b);
    GS_EACH_LANE (i, width) {
        const vector d1 = offset(x, a, i), d2 = offset(x, b, i), normal = cross(along, d1);
        const double r1 = sqrt(dot(d1, d1)), r2 = sqrt(dot(d2, d2)), both = dot(d1, d2);
        const double wide = r1 * r2 + fabs(both), narrow = dot(normal, normal) / wide;
        add(B, strength * (r1 + r2) / (r1 * r2 * (both > 0 ? wide : narrow)), normal, i);
    }
}

void gs_biot_savart(const gs_coils *coils, const gs_row *x, gs_row *B, int width) {
    for (int c = 0; c < 3; c++)
        gs_row_fill(B[c], 0, width);
    for (const gs_coil *coil = coils->coils; coil < coils->coils + coils->ncoils; coil++) {
        const double(*point)[3] = coils->points + coil->first;
        const double strength = PER_AMPERE * coil->current;
        if (coil->count == 1 && strength != 0)
            add_circle_field(*point, strength, x, B, width);
        for (int k = 1; k < coil->count && strength != 0; k++)
            add_segment_field(point[k - 1], point[k], strength, x, B, width);
    }
}

void gs_coils_field_round(const gs_coils *coils, const double x[3], double angle, int count,
                          gs_row *B) {
    GS_ROWS(place, 3) = {{0}};
    GS_ROWS(turn, 2);
    const int width = gs_tile_width(count);
    for (int i = 0; i < width; i++) {
        turn[0][i] = cos(angle * i / count);
        turn[1][i] = sin(angle * i / count);
        place[0][i] = x[0] * turn[0][i] - x[1] * turn[1][i];
        place[1][i] = x[0] * turn[1][i] + x[1] * turn[0][i];
        place[2][i] = x[2];
    }
    gs_biot_savart(coils, place, B, width);
    for (int i = 0; i < width; i++) {
        const double along_x = B[0][i];
        B[0][i] = along_x * turn[0][i] + B[1][i] * turn[1][i];
        B[1][i] = B[1][i] * turn[0][i] - along_x * turn[1][i];
    }
}
