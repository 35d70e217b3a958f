#include "physics/wall/outline.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"

enum {
    LAST = GS_MAP_SIZE - 1
};

/* NaN gives the first cell. */
GS_INLINE int clamp(double place) {
    const double above = place > 0 ? place : 0;
    return (int)(above < LAST ? above : LAST);
}

static double place_of(const gs_outline *outline, int axis, double x) {
    return outline->scale[axis] * x + outline->shift[axis];
}

static double coordinate_of(const gs_outline *outline, int axis, double place) {
    return (place - outline->shift[axis]) / outline->scale[axis];
}

int gs_outline_row(const gs_outline *outline, double Z) {
    return clamp(place_of(outline, 1, Z));
}

/* This uses the winding number, so that a polygon may run either way, or go round twice. */
bool gs_outline_holds(const gs_outline *outline, double R, double Z) {
    const int row = gs_outline_row(outline, Z);
    int winding = 0;
    for (int k = outline->first[row]; k < outline->first[row + 1]; k++) {
        const double *a = outline->points + 2 * outline->sides[k], *b = a + 2;
        const double left = (b[0] - a[0]) * (Z - a[1]) - (R - a[0]) * (b[1] - a[1]);
        winding += (a[1] <= Z && Z < b[1] && left > 0) - (b[1] <= Z && Z < a[1] && left < 0);
    }
    return winding != 0 || outline->npoints == 0;
}

/* Marks the cells of a row that lie within `reach` of a side, and returns whether there are any. */
static bool mark_side(const gs_outline *outline, int side, int row, double reach) {
    const double *a = outline->points + 2 * side, *b = a + 2;
    const double xa = place_of(outline, 0, a[0]), xb = place_of(outline, 0, b[0]);
    const double ya = place_of(outline, 1, a[1]), yb = place_of(outline, 1, b[1]);
    const double low = row > 0 ? row - reach : -INFINITY;
    const double high = row < LAST ? row + 1 + reach : INFINITY;
    if ((ya < low && yb < low) || (ya > high && yb > high))
        return false;
    /* Where the side enters and leaves the row, as fractions of its length. */
    const double enter = ya == yb ? 0 : (fmin(fmax(ya, low), high) - ya) / (yb - ya);
    const double leave = ya == yb ? 1 : (fmin(fmax(yb, low), high) - ya) / (yb - ya);
    const double x0 = xa + enter * (xb - xa), x1 = xa + leave * (xb - xa);
    const int from = clamp(fmin(x0, x1) - reach), to = clamp(fmax(x0, x1) + reach);
    memset(outline->map + row * GS_MAP_SIZE + from, GS_UNDECIDED, to - from + 1);
    return true;
}

/* Between two marks, a row's cells are all inside or all outside. */
static void fill_row(const gs_outline *outline, int row) {
    unsigned char *cells = outline->map + row * GS_MAP_SIZE;
    bool inside = false;
    for (int i = 0; i <= LAST; i++) {
        if (cells[i] == GS_UNDECIDED)
            continue;
        if (i == 0 || cells[i - 1] == GS_UNDECIDED)
            inside = gs_outline_holds(outline, coordinate_of(outline, 0, i + 0.5),
                                      coordinate_of(outline, 1, row + 0.5));
        const bool beyond = i == 0 || i == LAST || row == 0 || row == LAST;
        cells[i] = !inside ? GS_STOPPED : beyond ? GS_LEFT_GRID : GS_RUNNING;
    }
}

static double within(double x, const double range[2]) {
    return x < range[0] ? range[0] : x > range[1] ? range[1] : x;
}

/* The core has the proportions of the region inside, and grows until it meets any other cell. */
static gs_core find_core(const gs_outline *outline) {
    double x[2][GS_MAP_SIZE + 1], low[2] = {INFINITY, INFINITY}, high[2] = {-INFINITY, -INFINITY};
    for (int k = 0; k <= GS_MAP_SIZE; k++) {
        x[0][k] = coordinate_of(outline, 0, k) * fabs(coordinate_of(outline, 0, k));
        x[1][k] = coordinate_of(outline, 1, k);
    }
    for (int k = 0; k < GS_MAP_SIZE * GS_MAP_SIZE; k++)
        for (int axis = 0; axis < 2 && outline->map[k] == GS_RUNNING; axis++) {
            const double *cell = x[axis] + (axis ? k / GS_MAP_SIZE : k % GS_MAP_SIZE);
            low[axis] = cell[0] < low[axis] ? cell[0] : low[axis];
            high[axis] = cell[1] > high[axis] ? cell[1] : high[axis];
        }
    gs_core core = {{(low[0] + high[0]) / 2, (low[1] + high[1]) / 2},
                    {pow(high[0] - low[0], -2), pow(high[1] - low[1], -2)}};
    double room = 1;
    for (int j = 0; j <= LAST; j++)
        for (int i = 0; i <= LAST; i++) {
            if (outline->map[j * GS_MAP_SIZE + i] == GS_RUNNING)
                continue;
            const double radius = gs_core_radius(core, within(core.centre[0], x[0] + i),
                                                 within(core.centre[1], x[1] + j));
            room = radius < room ? radius : room;
        }
    for (int axis = 0; axis < 2; axis++)
        core.weight[axis] *= 1.001 / room;
    return core;
}

gs_status gs_outline_create(gs_outline *outline, const double *points, int npoints,
                            const double box[4], int margin, gs_error *error) {
    *outline = (gs_outline){
        .npoints = npoints,
        .points = calloc(npoints + 1, 2 * sizeof *points),
        .map = calloc(GS_MAP_SIZE, GS_MAP_SIZE),
        .sides = malloc((npoints * GS_MAP_SIZE + 1) * sizeof(int)),
    };
    if (!outline->points || !outline->map || !outline->sides)
        return gs_no_memory(error);
    for (int k = 0; npoints > 0 && k < 2 * (npoints + 1); k++)
        outline->points[k] = points[k % (2 * npoints)];
    memcpy(outline->box, box, sizeof outline->box);
    for (int axis = 0; axis < 2; axis++) {
        outline->scale[axis] = (GS_MAP_SIZE - 2) / (box[2 * axis + 1] - box[2 * axis]);
        outline->shift[axis] = 1 - outline->scale[axis] * box[2 * axis];
    }
    const double reach = margin + 1e-6; /* allows for round-off at a cell's border */
    int count = 0;
    for (int row = 0; row <= LAST; row++) {
        for (int side = 0; side < npoints; side++)
            if (mark_side(outline, side, row, reach))
                outline->sides[count++] = side;
        outline->first[row + 1] = count;
        fill_row(outline, row);
    }
    outline->core = find_core(outline);
    return GS_OK;
}

void gs_outline_destroy(gs_outline *outline) {
    free(outline->points);
    free(outline->map);
    free(outline->sides);
    *outline = (gs_outline){0};
}

GS_INLINE bool core_holds(gs_core core, const gs_row *x, bool cartesian, int width) {
    _Alignas(64) double outside[GS_VECTOR] = {0};
    for (int first = 0; first < width; first += GS_VECTOR)
        GS_EACH_LANE (i, GS_VECTOR) {
            const double a = x[0][first + i], b = x[1][first + i];
            const double R_squared = cartesian ? a * a + b * b : a * fabs(a);
            const double before = outside[i];
            outside[i] = gs_core_radius(core, R_squared, x[2][first + i]) < 1 ? before : 1;
        }
    return !gs_row_any(outside, GS_VECTOR);
}

bool gs_outline_core_holds(const gs_outline *outline, const gs_row *x, bool cartesian, int width) {
    return cartesian ? core_holds(outline->core, x, true, width)
                     : core_holds(outline->core, x, false, width);
}

bool gs_outline_look_up(const gs_outline *outline, const double *R, const double *Z,
                        unsigned char *cells, int width) {
    const double scale_R = outline->scale[0], shift_R = outline->shift[0] - 0.5;
    const double scale_Z = outline->scale[1], shift_Z = outline->shift[1] - 0.5;
    const unsigned char *map = outline->map, *cell[GS_LANES];
    GS_EACH_LANE (i, width)
        cell[i] = map + gs_index(GS_ROUNDER + gs_nearest(scale_R * R[i] + shift_R, LAST) +
                                 gs_nearest(scale_Z * Z[i] + shift_Z, LAST) * GS_MAP_SIZE);
    unsigned char any = 0;
    for (int first = 0; first < width; first += GS_VECTOR)
        for (int i = 0; i < GS_VECTOR; i++)
            any |= *cell[first + i];
    for (int i = 0; any && i < width; i++)
        cells[i] = *cell[i];
    return any;
}
