/* A tree of bounding boxes round a mesh's triangles, and the search for those that a line meets. */
#include <math.h>
#include <stdlib.h>

#include "core/vmath.h"
#include "physics/wall/mesh.h"

#define LEAF 4        /* the most triangles in one */
#define LENIENCE 1.15 /* times the margin, within which a whole box counts as near */

/* Building */

typedef struct {
    float centre[3]; /* times 3 */
    int triangle;
} item;

size_t gs_tree_nodes(int count) {
    size_t nodes = 2;
    for (; count > LEAF; count -= count / 2)
        nodes *= 2;
    return nodes;
}

static int widest_axis(const item *items, int count) {
    double low[3] = {INFINITY, INFINITY, INFINITY}, high[3] = {-INFINITY, -INFINITY, -INFINITY};
    for (int k = 0; k < count; k++)
        for (int axis = 0; axis < 3; axis++) {
            low[axis] = gs_min(low[axis], items[k].centre[axis]);
            high[axis] = gs_max(high[axis], items[k].centre[axis]);
        }
    const int wider = high[1] - low[1] > high[0] - low[0];
    return high[2] - low[2] > high[wider] - low[wider] ? 2 : wider;
}

/* Hoare's selection of the median. Its pivots are random, since a mesh's order is regular. */
static void halve(item *items, int count, int axis) {
    uint64_t scatter = (uint64_t)count;
    for (int low = 0, high = count - 1; low < high;) {
        scatter = scatter * 6364136223846793005u + 1442695040888963407u;
        const float pivot = items[low + (int)(scatter >> 33) % (high - low + 1)].centre[axis];
        int i = low, j = high;
        while (i <= j) {
            while (items[i].centre[axis] < pivot)
                i++;
            while (items[j].centre[axis] > pivot)
                j--;
            if (i <= j) {
                const item kept = items[i];
                items[i++] = items[j];
                items[j--] = kept;
            }
        }
        low = j < count / 2 ? i : low;
        high = i > count / 2 ? j : high;
    }
}

static gs_bounds bound_leaf(const gs_tree *tree, int first, int count) {
    gs_bounds box;
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (int k = 0; k < 3 * count; k++) {
            const double x = gs_tree_corner(tree, tree->order[first + k / 3], k % 3)[axis];
            low = gs_min(low, x);
            high = gs_max(high, x);
        }
        box.low[axis] = nextafterf((float)low, -INFINITY);
        box.high[axis] = nextafterf((float)high, INFINITY);
    }
    return box;
}

static void build(const gs_tree *tree, item *items, size_t node, int first, int count) {
    gs_bounds *box = tree->nodes + node;
    if (count <= LEAF) {
        for (int k = first; k < first + count; k++)
            tree->order[k] = items[k].triangle;
        *box = bound_leaf(tree, first, count);
        return;
    }
    halve(items + first, count, widest_axis(items + first, count));
    build(tree, items, 2 * node, first, count / 2);
    build(tree, items, 2 * node + 1, first + count / 2, count - count / 2);
    const gs_bounds *children = tree->nodes + 2 * node;
    for (int axis = 0; axis < 3; axis++) {
        box->low[axis] = fminf(children[0].low[axis], children[1].low[axis]);
        box->high[axis] = fmaxf(children[0].high[axis], children[1].high[axis]);
    }
}

gs_status gs_tree_build(const gs_tree *tree, gs_error *error) {
    item *items = calloc((size_t)tree->count, sizeof *items);
    if (!items)
        return gs_no_memory(error);
    for (int k = 0; k < tree->count; k++) {
        items[k].triangle = k;
        for (int corner = 0; corner < 3; corner++)
            for (int axis = 0; axis < 3; axis++)
                items[k].centre[axis] += (float)gs_tree_corner(tree, k, corner)[axis];
    }
    build(tree, items, 1, 0, tree->count);
    free(items);
    return GS_OK;
}

/* Searching */

typedef struct {
    bool counts; /* it counts all its hits, and does not look for the first */
    const double *from;
    double step[3], inverse[3], margin;
    gs_hit hit; /* nothing beyond its share is looked at */
    int hits;
} ray;

typedef struct {
    double enter, leave; /* shares of the ray; empty if they are in the wrong order */
} span;

static double dot(const double a[3], const double b[3]) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* A finite stand-in for 1/0 keeps 0 times it from being NaN. */
static double invert(double x) {
    return fabs(x) > 1e-200 ? 1 / x : 1e200;
}

/* Keeps the part of the ray that is from `low` to `high` ahead of its start, in some direction. */
static void clip(span *s, double low, double high, double margin, double inverse) {
    const double one = (low - margin) * inverse, other = (high + margin) * inverse;
    s->enter = gs_max(s->enter, gs_min(one, other));
    s->leave = gs_min(s->leave, gs_max(one, other));
}

static span meet_box(const ray *r, const gs_bounds *box) {
    span s = {0, r->hit.share};
    for (int axis = 0; axis < 3; axis++)
        clip(&s, box->low[axis] - r->from[axis], box->high[axis] - r->from[axis], r->margin,
             r->inverse[axis]);
    return s;
}

static bool clip_to_corners(span *s, const ray *r, double corners[3][3], const double along[3]) {
    const double a = dot(along, corners[0]), b = dot(along, corners[1]), c = dot(along, corners[2]);
    const double length = sqrt(dot(along, along));
    if (length > 1e-140)
        clip(s, gs_min(a, gs_min(b, c)), gs_max(a, gs_max(b, c)), r->margin * length,
             invert(dot(along, r->step)));
    return s->enter <= s->leave;
}

/* Finds a normal that is perpendicular to the longest edge, even if the triangle has no area. */
static void find_normal(double edges[3][3], double normal[3]) {
    int longest = dot(edges[1], edges[1]) > dot(edges[0], edges[0]);
    longest = dot(edges[2], edges[2]) > dot(edges[longest], edges[longest]) ? 2 : longest;
    const double *edge = edges[longest], whole = dot(edge, edge);
    double rough[3], across[3];
    gs_cross(edge, edges[(longest + 1) % 3], rough);
    gs_cross(rough, edge, across);
    if (!(dot(across, across) > 1e-30 * whole * whole * whole))
        for (int axis = 0; axis < 3; axis++)
            across[axis] = axis == (fabs(edge[1]) < fabs(edge[0]));
    gs_cross(edge, across, normal);
}

/* A triangle is taken as what lies between pairs of planes: across the axes, its normal and its
 * edges. Each pair is set by the corners themselves, a margin further out, so however the
 * directions are rounded the whole triangle is between them, and neighbours overlap. */
static bool meet_triangle(const gs_tree *tree, const ray *r, int triangle, span *s) {
    double corners[3][3], edges[3][3], normal[3], across[3];
    for (int k = 0; k < 3; k++) {
        const double *corner = gs_tree_corner(tree, triangle, k);
        const double *next = gs_tree_corner(tree, triangle, (k + 1) % 3);
        for (int axis = 0; axis < 3; axis++) {
            corners[k][axis] = corner[axis] - r->from[axis];
            edges[k][axis] = next[axis] - corner[axis];
        }
    }
    *s = (span){0, r->hit.share};
    for (int axis = 0; axis < 3; axis++) {
        const double a = corners[0][axis], b = corners[1][axis], c = corners[2][axis];
        clip(s, gs_min(a, gs_min(b, c)), gs_max(a, gs_max(b, c)), r->margin, r->inverse[axis]);
    }
    if (s->enter > s->leave)
        return false;
    find_normal(edges, normal);
    bool met = clip_to_corners(s, r, corners, normal);
    for (int k = 0; met && k < 3; k++) {
        gs_cross(normal, edges[k], across);
        met = clip_to_corners(s, r, corners, across);
    }
    return met;
}

static void search_leaf(const gs_tree *tree, ray *r, int first, int count) {
    for (int k = first; k < first + count; k++) {
        span s;
        if (!meet_triangle(tree, r, tree->order[k], &s))
            continue;
        r->hits++;
        if (!r->counts)
            r->hit = (gs_hit){s.enter, tree->order[k]};
    }
}

static void search(const gs_tree *tree, ray *r, size_t node, int first, int count) {
    if (count <= LEAF) {
        search_leaf(tree, r, first, count);
        return;
    }
    const span spans[2] = {meet_box(r, tree->nodes + 2 * node),
                           meet_box(r, tree->nodes + 2 * node + 1)};
    const int nearer = spans[1].enter < spans[0].enter;
    for (int k = 0; k < 2; k++) {
        const int child = k ^ nearer;
        if (spans[child].enter <= gs_min(spans[child].leave, r->hit.share))
            search(tree, r, 2 * node + (size_t)child, first + child * (count / 2),
                   child ? count - count / 2 : count / 2);
    }
}

/* The sum of the sizes of the coordinates, which no distance within the mesh exceeds. */
static double size_of(const gs_tree *tree) {
    double size = 0;
    for (int axis = 0; axis < 3; axis++)
        size += fabsf(tree->nodes[1].low[axis]) + fabsf(tree->nodes[1].high[axis]);
    return size;
}

/* Points the ray at `to`, and returns whether it is finite. */
static bool aim(const gs_tree *tree, ray *r, const double to[3]) {
    double size = size_of(tree);
    for (int axis = 0; axis < 3; axis++) {
        r->step[axis] = to[axis] - r->from[axis];
        r->inverse[axis] = invert(r->step[axis]);
        size += fabs(r->step[axis]);
    }
    r->margin += GS_WALL_SKIN * size;
    r->hit.share = 1;
    return isfinite(r->margin);
}

bool gs_tree_cross(const gs_tree *tree, const double from[3], const double to[3], gs_hit *hit) {
    ray r = {.from = from};
    if (aim(tree, &r, to))
        search(tree, &r, 1, 0, tree->count);
    if (r.hits)
        *hit = r.hit;
    return r.hits > 0;
}

/* Gives the vector to x from the ray's nearest point. */
static void find_way(const ray *r, const double x[3], double way[3]) {
    for (int axis = 0; axis < 3; axis++)
        way[axis] = x[axis] - r->from[axis];
    const double along = dot(way, r->step), whole = dot(r->step, r->step);
    const double share = gs_nearest_share(along, whole);
    for (int axis = 0; axis < 3; axis++)
        way[axis] -= share * r->step[axis];
}

/* The pairs of planes reach too far at a corner, so the direction to each corner is tested too. */
static bool is_near_triangle(const gs_tree *tree, const ray *r, int triangle) {
    for (int k = 0; k < 3; k++) {
        double way[3], behind = 0;
        const double *corner = gs_tree_corner(tree, triangle, k);
        find_way(r, corner, way);
        for (int j = 1; j < 3; j++) {
            const double *x = gs_tree_corner(tree, triangle, (k + j) % 3);
            const double edge[3] = {x[0] - corner[0], x[1] - corner[1], x[2] - corner[2]};
            behind = gs_min(behind, dot(way, edge));
        }
        if (dot(way, way) + behind > r->margin * sqrt(dot(way, way)))
            return false;
    }
    span s;
    return meet_triangle(tree, r, triangle, &s);
}

/* A box that is wholly within about the margin settles the matter, so the time does not grow with
 * the number of triangles in it. */
static bool is_near_node(const gs_tree *tree, const ray *r, size_t node, int first, int count) {
    const gs_bounds *box = tree->nodes + node;
    const span s = meet_box(r, box);
    if (s.enter > s.leave)
        return false;
    double centre[3], half[3], way[3];
    for (int axis = 0; axis < 3; axis++) {
        half[axis] = ((double)box->high[axis] - box->low[axis]) / 2;
        centre[axis] = box->low[axis] + half[axis];
    }
    find_way(r, centre, way);
    const double distance = sqrt(dot(way, way));
    const double depth = fabs(way[0]) * half[0] + fabs(way[1]) * half[1] + fabs(way[2]) * half[2];
    if (distance * (distance - r->margin) > depth)
        return false;
    if (distance + sqrt(dot(half, half)) < LENIENCE * r->margin)
        return true;
    if (count > LEAF)
        return is_near_node(tree, r, 2 * node, first, count / 2) ||
               is_near_node(tree, r, 2 * node + 1, first + count / 2, count - count / 2);
    for (int k = first; k < first + count; k++)
        if (is_near_triangle(tree, r, tree->order[k]))
            return true;
    return false;
}

bool gs_tree_is_near(const gs_tree *tree, const double from[3], const double to[3], double margin) {
    ray r = {.from = from, .margin = margin};
    return !aim(tree, &r, to) || is_near_node(tree, &r, 1, 0, tree->count);
}

/* A ray through an edge counts both its triangles, so three rays vote, in directions that no mesh
 * favours. */
bool gs_tree_holds(const gs_tree *tree, const double x[3]) {
    static const double directions[3][3] = {{0.3183098862, 0.1732050808, 1.0986122887},
                                            {-0.2718281828, 0.4142135624, -1.1447298858},
                                            {0.5772156649, -1.2020569032, 0.6931471806}};
    const double size = size_of(tree);
    int odd = 0;
    for (int k = 0; k < 2 || (k == 2 && odd == 1); k++) {
        const double *d = directions[k];
        ray r = {.counts = true, .from = x};
        if (aim(tree, &r, (double[]){x[0] + size * d[0], x[1] + size * d[1], x[2] + size * d[2]}))
            search(tree, &r, 1, 0, tree->count);
        odd += r.hits % 2;
    }
    return odd >= 2;
}
