/* Walls for the tests, and slow ways to measure against them. */
#ifndef GS_TESTS_WALLS_H
#define GS_TESTS_WALLS_H

#include <stdio.h>
#include <stdlib.h>

#include "check.h"
#include "core/random.h"
#include "core/vmath.h"
#include "physics/wall/wall.h"

static gs_error error;
static char said[4096]; /* by the latest wall: its notes, "!", and its warnings or error */

static inline double uniform(double low, double high) {
    static uint64_t draws;
    return low + (high - low) * gs_random_draw(14, draws++, 0, 0).u[0];
}

/* NULL if it is refused. */
static inline gs_wall *wall_of(const gs_array *arrays, double scale) {
    gs_wall *wall;
    gs_text notes = {0}, warnings = {0};
    const gs_status status = gs_wall_create(&wall, arrays, scale, &notes, &warnings, &error);
    snprintf(said, sizeof said, "%s!%s", gs_text_string(&notes),
             status == GS_OK ? gs_text_string(&warnings) : error.message);
    gs_text_free(&notes);
    gs_text_free(&warnings);
    return wall;
}

static inline gs_wall *outline_of(const double *points, size_t count) {
    return wall_of((gs_array[]){{"outline", points, 2, {count, 2}}, {0}}, 1);
}

#define OUTLINE(...) outline_of((double[]){__VA_ARGS__}, sizeof((double[]){__VA_ARGS__}) / 16)

/* A D with a thin fin that stands 0.5 m into it from the top. */
static const double finned[][2] = {{1, -1},  {1.8, -1 + 1e-13}, {2.4, -0.3}, {2.4, 0.4},
                                   {1.7, 1}, {1.501, 1},        {1.5, 0.5},  {1.499, 1},
                                   {1.2, 1}, {1, 0.8}};

/* A torus of radii 2 and 0.6, whose centre winds `helix` away three times a turn. */
static inline void on_torus(double helix, double r, double theta, double phi, double x[3]) {
    const double R = 2 + r * cos(theta) + helix * cos(3 * phi);
    x[0] = R * cos(phi);
    x[1] = R * sin(phi);
    x[2] = r * sin(theta) + helix * sin(3 * phi);
}

/* The first `columns` of `around`, with no shared vertices, as in an STL file. */
static inline gs_arrays torus_soup(double helix, int columns, int around, int rows) {
    static const int corners[6][2] = {{0, 0}, {1, 0}, {1, 1}, {0, 0}, {1, 1}, {0, 1}};
    const size_t count = 2 * (size_t)columns * (size_t)rows;
    gs_arrays arrays = {0};
    double *vertices = gs_arrays_add(&arrays, "vertices", 2, (size_t[]){3 * count, 3});
    double *triangles = gs_arrays_add(&arrays, "triangles", 2, (size_t[]){count, 3});
    for (int k = 0; k < 3 * (int)count; k++) {
        const int column = k / 6 / rows + corners[k % 6][0], row = k / 6 % rows + corners[k % 6][1];
        on_torus(helix, 0.6, 2 * GS_PI * row / rows, 2 * GS_PI * column / around, vertices + 3 * k);
        triangles[k] = k;
    }
    return arrays;
}

static inline gs_wall *torus(double helix, int columns, int around, int rows) {
    gs_arrays arrays = torus_soup(helix, columns, around, rows);
    gs_wall *wall = wall_of(arrays.list, 1);
    gs_arrays_free(&arrays);
    return wall;
}

static inline const double *corner_of(const gs_wall *wall, int64_t triangle, int corner) {
    const gs_array *shape = gs_wall_shape(wall);
    return shape[0].values + 3 * (int64_t)shape[1].values[3 * triangle + corner];
}

static inline void between(const double *a, const double *b, double share, double x[3]) {
    for (int axis = 0; axis < 3; axis++)
        x[axis] = a[axis] + share * (b[axis] - a[axis]);
}

/* From a point in space to a side of an outline. */
static inline double distance_to_side(const gs_wall *wall, int64_t side, const double x[3]) {
    const gs_array *shape = gs_wall_shape(wall);
    const double *a = shape->values + 2 * side;
    const double *b = shape->values + 2 * ((side + 1) % (int64_t)shape->shape[0]);
    const double dR = b[0] - a[0], dZ = b[1] - a[1], R = hypot(x[0], x[1]) - a[0], Z = x[2] - a[1];
    const double share = fmin(1, fmax(0, (R * dR + Z * dZ) / (dR * dR + dZ * dZ)));
    return hypot(R - share * dR, Z - share * dZ);
}

#endif
