#include "physics/wall/revolved.h"

#include <math.h>
#include <stdlib.h>

#include "core/vmath.h"

#define USUAL_REACH 0.03     /* of a step, over the size of the core */
#define MOST_PAIRS 200000000 /* of sides, in the search for two that cross */

/* Building */

static void find_extent(gs_revolved *surface, const double *points, int npoints) {
    for (int k = 0; k < 2 * npoints; k++) {
        double *range = surface->extent + 2 * (k % 2);
        range[0] = k < 2 ? points[k] : fmin(range[0], points[k]);
        range[1] = k < 2 ? points[k] : fmax(range[1], points[k]);
    }
}

/* The outline with its sides on the axis moved away to R = `behind`. Gives the number of points. */
static int open_axis(const gs_outline *outline, double behind, double (*opened)[2]) {
    int count = 0;
    for (int k = 0, n = outline->npoints; k < n; k++) {
        const double *point = outline->points + 2 * k;
        const bool before = point[0] == 0 && outline->points[2 * ((k + n - 1) % n)] == 0;
        const bool after = point[0] == 0 && point[2] == 0;
        const bool wanted[3] = {before, !before || !after, after};
        for (int part = 0; part < 3; part++)
            if (wanted[part]) {
                opened[count][0] = part == 1 ? point[0] : behind;
                opened[count++][1] = point[1];
            }
    }
    return count;
}

/* Where the core is a unit circle, a path stays inside if its end's radius r and its reach w add up
 * to less than 1. They do if r^2/(1 - u) + w^2/u < 1, for any u between 0 and 1. Then w < 0.18, and
 * R^2 changes by less than 2.1 R times the reach. */
static void shrink_core(gs_revolved *surface, gs_core core) {
    const double across = sqrt(core.weight[0]), up = sqrt(core.weight[1]);
    surface->core = (gs_core){.centre = {-1, 0}, .weight = {2, 0}}; /* holds nothing */
    if (!(across > 0 && up > 0 && core.centre[0] > 0))
        return;
    for (int axis = 0; axis < 2; axis++)
        core.weight[axis] /= 1 - USUAL_REACH;
    surface->core = core;
    surface->core_R = sqrt(core.centre[0] + 1 / across);
    surface->reach_weight = pow(fmax(2.1 * surface->core_R * across, up), 2) / USUAL_REACH;
}

static gs_status measure(gs_revolved *surface, const gs_outline *outline, gs_error *error) {
    surface->plane = (gs_clearance){
        .n = {GS_MAP_SIZE, GS_MAP_SIZE, 1},
        .scale = {outline->scale[0], outline->scale[1]},
        .shift = {outline->shift[0], outline->shift[1]},
        .unit = 0.5 / fmax(outline->scale[0], outline->scale[1]),
        .cells = malloc(GS_MAP_SIZE * GS_MAP_SIZE),
    };
    if (!surface->plane.cells)
        return gs_no_memory(error);
    for (int k = 0; k < GS_MAP_SIZE * GS_MAP_SIZE; k++)
        surface->plane.cells[k] = outline->map[k] != GS_RUNNING;
    shrink_core(surface, outline->core);
    return gs_clearance_measure(&surface->plane, error);
}

/* Measures the clearances without counting the z axis as a wall, since a mirror's particles are
 * there. */
static gs_status measure_round_axis(gs_revolved *surface, gs_error *error) {
    const gs_outline *outline = &surface->outline;
    const double box[4] = {-outline->box[1], outline->box[1], outline->box[2], outline->box[3]};
    double(*points)[2] = malloc(2 * (size_t)outline->npoints * sizeof *points);
    if (!points)
        return gs_no_memory(error);
    gs_outline opened;
    const int count = open_axis(outline, box[0], points);
    gs_status status = gs_outline_create(&opened, *points, count, box, 0, error);
    if (status == GS_OK)
        status = measure(surface, &opened, error);
    gs_outline_destroy(&opened);
    free(points);
    return status;
}

gs_status gs_revolved_create(gs_revolved *surface, const double *points, int npoints,
                             const double *box, gs_error *error) {
    *surface = (gs_revolved){0};
    for (int k = 0; box && k < 4; k++)
        surface->extent[k] = box[k];
    find_extent(surface, points, npoints);
    GS_TRY(gs_outline_create(&surface->outline, points, npoints, box ? box : surface->extent, 0,
                             error));
    return !box && npoints > 0 && surface->extent[0] == 0
               ? measure_round_axis(surface, error)
               : measure(surface, &surface->outline, error);
}

void gs_revolved_destroy(gs_revolved *surface) {
    gs_outline_destroy(&surface->outline);
    free(surface->plane.cells);
    *surface = (gs_revolved){0};
}

/* In the plane */

/* Positive if the point is to the left of the line from a to b. */
static double turn(const double *a, const double *b, const double *point) {
    return (b[0] - a[0]) * (point[1] - a[1]) - (point[0] - a[0]) * (b[1] - a[1]);
}

/* Whether c and d lie on either side of the line through a and b, by more than `tolerance` of its
 * length. */
static bool parts(const double *a, const double *b, const double *c, const double *d,
                  double tolerance) {
    const double one = turn(a, b, c), other = turn(a, b, d);
    const double limit =
        tolerance * ((b[0] - a[0]) * (b[0] - a[0]) + (b[1] - a[1]) * (b[1] - a[1]));
    return gs_min(one, other) < -limit && gs_max(one, other) > limit;
}

static double distance_squared(const double *a, const double *b, const double *point) {
    const double side[2] = {b[0] - a[0], b[1] - a[1]}, to[2] = {point[0] - a[0], point[1] - a[1]};
    const double along = side[0] * to[0] + side[1] * to[1];
    const double whole = side[0] * side[0] + side[1] * side[1];
    const double share = gs_nearest_share(along, whole);
    const double across = to[0] - share * side[0], up = to[1] - share * side[1];
    return across * across + up * up;
}

bool gs_revolved_crosses_itself(const gs_revolved *surface, int sides[2]) {
    const gs_outline *outline = &surface->outline;
    int pairs = 0;
    for (int row = 0; row < GS_MAP_SIZE; row++)
        for (int i = outline->first[row]; i < outline->first[row + 1] && pairs < MOST_PAIRS; i++)
            for (int j = i + 1; j < outline->first[row + 1]; j++, pairs++) {
                sides[0] = outline->sides[i];
                sides[1] = outline->sides[j];
                const double *a = outline->points + 2 * sides[0];
                const double *b = outline->points + 2 * sides[1];
                if (parts(a, a + 2, b, b + 2, 1e-9) && parts(b, b + 2, a, a + 2, 1e-9))
                    return true;
            }
    return false;
}

/* An iterator over the sides that may meet a box of R min, R max, Z min and Z max. */
typedef struct {
    const gs_outline *outline;
    double box[4];
    int first_row, row, next, end;
} search;

static search begin(const gs_outline *outline, double R_min, double R_max, double Z_a, double Z_b,
                    double margin) {
    search s = {.outline = outline,
                .box = {R_min - margin, R_max + margin, gs_min(Z_a, Z_b) - margin,
                        gs_max(Z_a, Z_b) + margin}};
    s.first_row = s.row = gs_outline_row(outline, s.box[2]);
    s.next = outline->first[s.row];
    s.end = outline->first[gs_outline_row(outline, s.box[3]) + 1];
    return s;
}

/* Returns the next side, or -1 after the last. */
static int next_side(search *s) {
    while (s->next < s->end) {
        const int place = s->next++, side = s->outline->sides[place];
        const double *a = s->outline->points + 2 * side, *b = a + 2;
        const double R_max = gs_max(a[0], b[0]), Z_min = gs_min(a[1], b[1]);
        if (R_max < s->box[0] || gs_min(a[0], b[0]) > s->box[1] || R_max <= 0 ||
            gs_max(a[1], b[1]) < s->box[2] || Z_min > s->box[3])
            continue;
        while (place >= s->outline->first[s->row + 1])
            s->row++;
        if (s->row == s->first_row || s->row <= gs_outline_row(s->outline, Z_min))
            return side;
    }
    return -1;
}

bool gs_revolved_is_near(const gs_revolved *surface, const double from[2], const double to[2],
                         double margin) {
    margin += GS_WALL_SKIN * (fabs(to[0]) + fabs(to[1]));
    search s = begin(&surface->outline, gs_min(from[0], to[0]), gs_max(from[0], to[0]), from[1],
                     to[1], margin);
    for (int side; (side = next_side(&s)) >= 0;) {
        const double *a = surface->outline.points + 2 * side, *b = a + 2;
        const double ends = gs_min(distance_squared(a, b, from), distance_squared(a, b, to));
        const double corners = gs_min(distance_squared(from, to, a), distance_squared(from, to, b));
        if (gs_min(ends, corners) <= margin * margin ||
            (parts(a, b, from, to, 0) && parts(from, to, a, b, 0)))
            return true;
    }
    return false;
}

/* In space */

typedef struct {
    const double *from;
    double step[3];
    double flat;    /* the square of the step's length in x and y */
    double closest; /* the share at which the whole line is closest to the axis */
    double skin;
} chord;

static void place_at(const chord *c, double share, double place[2]) {
    const double x = c->from[0] + share * c->step[0], y = c->from[1] + share * c->step[1];
    place[0] = sqrt(x * x + y * y);
    place[1] = c->from[2] + share * c->step[2];
}

static double turn_at(const chord *c, const double *a, const double *b, double share) {
    double place[2];
    place_at(c, share, place);
    return turn(a, b, place);
}

static double within(double x, double low, double high) {
    return x > low ? gs_min(x, high) : low;
}

/* Where the chord, a hyperbola in (R, Z), runs parallel to a side. Any share if it never does. */
static double find_parallel(const chord *c, const double *a, const double *b) {
    const double slope = c->step[2] * (b[0] - a[0]) / (b[1] - a[1]); /* of R, by the share */
    if (!(slope * slope < c->flat))
        return 0;
    double place[2];
    place_at(c, c->closest, place);
    return c->closest + slope * place[0] / sqrt(c->flat * (c->flat - slope * slope));
}

/* Where the chord meets a side's cone between two shares, over which it only nears it or only
 * leaves it; or NaN. The roots of the usual quadratic lose half their digits on a flat cone. */
static double find_root(const chord *c, const double *a, const double *b, double low, double high) {
    const double first = turn_at(c, a, b, low), last = turn_at(c, a, b, high);
    const double touch = c->skin * (fabs(b[0] - a[0]) + fabs(b[1] - a[1]));
    if (first == 0 || (first < 0) == (last < 0))
        return fabs(first) <= touch ? low : fabs(last) <= touch ? high : NAN;
    while (high - low > 0x1p-52) {
        const double middle = (low + high) / 2;
        *((turn_at(c, a, b, middle) < 0) == (first < 0) ? &low : &high) = middle;
    }
    return high;
}

/* The first share at which the chord meets a side, or infinity. */
static double meet_side(const chord *c, const double *a, const double *b) {
    double low = 0, high = 1;
    if (c->step[2] != 0) {
        const double under = (gs_min(a[1], b[1]) - c->skin - c->from[2]) / c->step[2];
        const double over = (gs_max(a[1], b[1]) + c->skin - c->from[2]) / c->step[2];
        low = gs_max(gs_min(under, over), 0);
        high = gs_min(gs_max(under, over), 1);
    }
    if (low > high || (a[0] == b[0] && a[1] == b[1]))
        return INFINITY;
    const double ends[3] = {low, within(find_parallel(c, a, b), low, high), high};
    for (int part = 0; part < 2; part++) {
        double place[2];
        const double share = find_root(c, a, b, ends[part], ends[part + 1]);
        place_at(c, share, place);
        if (place[0] >= gs_min(a[0], b[0]) - c->skin && place[0] <= gs_max(a[0], b[0]) + c->skin)
            return share;
    }
    return INFINITY;
}

/* Finds the crossing by bisection where rounding hides the root, as in a flat side's own plane. */
static gs_hit bisect(const gs_outline *outline, const chord *c, bool starts_inside) {
    double low = 0, high = 1, place[2], nearest = INFINITY;
    while (high - low > 0x1p-52) {
        const double middle = (low + high) / 2;
        place_at(c, middle, place);
        *(gs_outline_holds(outline, place[0], place[1]) == starts_inside ? &low : &high) = middle;
    }
    gs_hit hit = {high, 0};
    place_at(c, high, place);
    for (int side = 0; side < outline->npoints; side++) {
        const double *a = outline->points + 2 * side, *b = a + 2;
        const double distance = distance_squared(a, b, place);
        if (distance < nearest && gs_max(a[0], b[0]) > 0 && (a[0] != b[0] || a[1] != b[1])) {
            nearest = distance;
            hit.element = side;
        }
    }
    return hit;
}

bool gs_revolved_cross(const gs_revolved *surface, const double from[3], const double to[3],
                       gs_hit *hit) {
    const gs_outline *outline = &surface->outline;
    const double R_from = sqrt(from[0] * from[0] + from[1] * from[1]);
    const double R_to = sqrt(to[0] * to[0] + to[1] * to[1]);
    chord c = {.from = from, .step = {to[0] - from[0], to[1] - from[1], to[2] - from[2]}};
    c.flat = c.step[0] * c.step[0] + c.step[1] * c.step[1];
    c.closest = c.flat > 0 ? -(from[0] * c.step[0] + from[1] * c.step[1]) / c.flat : 0;
    c.skin = GS_WALL_SKIN * (R_from + R_to + fabs(from[2]) + fabs(to[2]));
    if (!isfinite(c.skin))
        return false;
    double lowest[2];
    place_at(&c, within(c.closest, 0, 1), lowest);
    gs_hit first = {INFINITY, -1};
    search s = begin(outline, lowest[0], gs_max(R_from, R_to), from[2], to[2], c.skin);
    for (int side; (side = next_side(&s)) >= 0;) {
        const double *a = outline->points + 2 * side, share = meet_side(&c, a, a + 2);
        if (share < first.share)
            first = (gs_hit){share, side};
    }
    if (first.element < 0) {
        const bool inside = gs_outline_holds(outline, R_from, from[2]);
        if (inside == gs_outline_holds(outline, R_to, to[2]))
            return false;
        first = bisect(outline, &c, inside);
    }
    *hit = first;
    return true;
}
