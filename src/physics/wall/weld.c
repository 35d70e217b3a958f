/* Joins a file's triangles into a surface, and repeats one field period of it round the z axis. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"
#include "physics/wall/mesh.h"

#define MOST_PERIODS 360

/* Vertices */

/* A hash table of vertices, by the cube in which each lies. */
typedef struct {
    double (*vertices)[3];
    double tolerance, side;
    int *slots; /* a vertex plus 1, or 0 */
    size_t mask;
} table;

static size_t hash(const table *t, const double cube[3]) {
    uint64_t sum = 0;
    for (int axis = 0; axis < 3; axis++) {
        uint64_t bits;
        const double unsigned_zero = cube[axis] == 0 ? 0 : cube[axis];
        memcpy(&bits, &unsigned_zero, sizeof bits);
        sum = (sum ^ bits ^ bits >> 32) * 0x9E3779B97F4A7C15u;
        sum ^= sum >> 29;
    }
    return sum & t->mask;
}

/* With no tolerance, each point is a cube of its own. */
static double cube_of(const table *t, double x) {
    return t->tolerance > 0 ? floor(x / t->side) : x;
}

/* The vertex in a cube that matches x, or failing that the empty slot for one. */
static int *find_slot(const table *t, const double cube[3], const double x[3]) {
    size_t k = hash(t, cube);
    for (; t->slots[k]; k = (k + 1) & t->mask) {
        const double *other = t->vertices[t->slots[k] - 1];
        if (fabs(other[0] - x[0]) <= t->tolerance && fabs(other[1] - x[1]) <= t->tolerance &&
            fabs(other[2] - x[2]) <= t->tolerance)
            break;
    }
    return t->slots + k;
}

/* An earlier vertex that matches this one, or else itself, which then joins the table. */
static int find_twin(const table *t, int vertex) {
    const double *x = t->vertices[vertex];
    double own[3], other[3];
    int borders = 0; /* a bit for each axis on which a match could be in the next cube */
    for (int axis = 0; axis < 3; axis++) {
        own[axis] = cube_of(t, x[axis]);
        const double below = cube_of(t, x[axis] - t->tolerance);
        other[axis] = below != own[axis] ? below : cube_of(t, x[axis] + t->tolerance);
        borders |= (other[axis] != own[axis]) << axis;
    }
    for (int k = borders;; k = (k - 1) & borders) {
        const double cube[3] = {k & 1 ? other[0] : own[0], k & 2 ? other[1] : own[1],
                                k & 4 ? other[2] : own[2]};
        int *slot = find_slot(t, cube, x);
        if (!*slot && k == 0)
            *slot = vertex + 1;
        if (*slot)
            return *slot - 1;
    }
}

/* Points the triangles at the first of each set of like vertices, among those in `list`. */
static bool merge(gs_welded *s, const int *list, size_t length, double tolerance) {
    table t = {s->vertices, tolerance, 8 * tolerance, NULL, 1};
    while (t.mask < 2 * (length < (size_t)s->nvertices ? length : (size_t)s->nvertices))
        t.mask = 2 * t.mask + 1;
    t.slots = calloc(t.mask + 1, sizeof *t.slots);
    int *twins = calloc((size_t)s->nvertices, sizeof *twins), *corners = *s->triangles;
    const bool allocated = t.slots && twins;
    for (size_t k = 0; allocated && k < length; k++)
        if (!twins[list[k]])
            twins[list[k]] = find_twin(&t, list[k]) + 1;
    for (int k = 0; allocated && k < 3 * s->ntriangles; k++)
        corners[k] = twins[corners[k]] ? twins[corners[k]] - 1 : corners[k];
    free(t.slots);
    free(twins);
    return allocated;
}

static bool drop_unused(gs_welded *s) {
    int *places = calloc((size_t)s->nvertices, sizeof *places), *corners = *s->triangles, count = 0;
    if (!places)
        return false;
    for (int k = 0; k < 3 * s->ntriangles; k++)
        places[corners[k]] = 1;
    for (int k = 0; k < s->nvertices; k++)
        if (places[k]) {
            memmove(s->vertices[count], s->vertices[k], sizeof *s->vertices);
            places[k] = count++;
        }
    for (int k = 0; k < 3 * s->ntriangles; k++)
        corners[k] = places[corners[k]];
    s->nvertices = count;
    free(places);
    return true;
}

/* Edges */

/* Lists each edge's higher vertex under its lower one, whose list then ends at ends[lower]. */
static void list_edges(const gs_welded *s, int *ends, int *higher) {
    for (int pass = 0; pass < 2; pass++) {
        for (int k = 0; k < 3 * s->ntriangles; k++) {
            const int a = s->triangles[k / 3][k % 3], b = s->triangles[k / 3][(k + 1) % 3];
            if (pass == 0)
                ends[(a < b ? a : b) + 1]++;
            else
                higher[ends[a < b ? a : b]++] = a < b ? b : a;
        }
        for (int k = 0; pass == 0 && k < s->nvertices; k++)
            ends[k + 1] += ends[k];
    }
}

static void keep_odd_edges(gs_welded *s, const int *ends, const int *higher, bool *odd) {
    s->nrim = 0;
    for (int vertex = 0, first = 0; vertex < s->nvertices; first = ends[vertex++]) {
        for (int k = first; k < ends[vertex]; k++)
            odd[higher[k]] = !odd[higher[k]] && higher[k] != vertex;
        for (int k = first; k < ends[vertex]; k++)
            if (odd[higher[k]]) {
                odd[higher[k]] = false;
                s->rim[s->nrim][0] = vertex;
                s->rim[s->nrim++][1] = higher[k];
            }
    }
}

static bool find_rim(gs_welded *s) {
    int *ends = calloc((size_t)s->nvertices + 1, sizeof *ends);
    int *higher = calloc(3 * (size_t)s->ntriangles + 1, sizeof *higher);
    bool *odd = calloc((size_t)s->nvertices + 1, sizeof *odd);
    free(s->rim);
    s->rim = calloc(3 * (size_t)s->ntriangles + 1, sizeof *s->rim);
    const bool allocated = ends && higher && odd && s->rim;
    if (allocated) {
        list_edges(s, ends, higher);
        keep_odd_edges(s, ends, higher, odd);
    }
    free(ends);
    free(higher);
    free(odd);
    return allocated;
}

/* Joins the vertices on open edges only, so fine detail that is already joined stays as it is. */
static bool close_seams(gs_welded *s) {
    if (!drop_unused(s) || !find_rim(s))
        return false;
    return s->nrim == 0 ||
           (merge(s, *s->rim, 2 * (size_t)s->nrim, s->tolerance) && drop_unused(s) && find_rim(s));
}

/* Field periods */

/* Whether a vertex is in the half plane at the angle phi. */
static bool is_at(const gs_welded *s, int vertex, double phi) {
    const double *x = s->vertices[vertex];
    return fabs(x[1] * cos(phi) - x[0] * sin(phi)) <= 4 * s->tolerance &&
           x[0] * cos(phi) + x[1] * sin(phi) > 4 * s->tolerance;
}

/* The angle of the outermost vertex of the rim that is not at `other`, or NaN. */
static double find_end(const gs_welded *s, double other) {
    double most = 0, phi = NAN;
    for (int k = 0; k < 2 * s->nrim; k++) {
        const int vertex = s->rim[k / 2][k % 2];
        const double *x = s->vertices[vertex], R = hypot(x[0], x[1]);
        if (R > most && !is_at(s, vertex, other)) {
            most = R;
            phi = atan2(x[1], x[0]);
        }
    }
    return phi;
}

/* Whether the surface lies between two half planes, and is not just a pair of plates in them. */
static bool fills_wedge(const gs_welded *s, const double ends[2], double width) {
    const double turn = remainder(ends[1] - ends[0], 2 * GS_PI);
    int counts[2] = {0}; /* of vertices in the narrower wedge, and in the other */
    for (int k = 0; k < s->nvertices; k++) {
        if (is_at(s, k, ends[0]) || is_at(s, k, ends[1]))
            continue;
        const double phi = atan2(s->vertices[k][1], s->vertices[k][0]);
        counts[fabs(remainder(phi - ends[0] - turn / 2, 2 * GS_PI)) > width / 2]++;
    }
    return counts[1] == 0 ? counts[0] > 0 : counts[0] == 0 && width > 3;
}

/* How many times the surface would go round the axis, if its rim is two loops in half planes. */
static int count_periods(const gs_welded *s) {
    const double first = find_end(s, NAN), ends[2] = {first, find_end(s, first)};
    const double width = fabs(remainder(ends[1] - ends[0], 2 * GS_PI));
    const double periods = round(2 * GS_PI / width);
    if (!(periods <= MOST_PERIODS && fabs(width - 2 * GS_PI / periods) < 1e-3) ||
        periods * s->ntriangles > GS_WALL_MAX_TRIANGLES)
        return 1;
    for (int k = 0; k < s->nrim; k++) {
        const double phi = ends[!is_at(s, s->rim[k][0], ends[0])];
        if (!is_at(s, s->rim[k][0], phi) || !is_at(s, s->rim[k][1], phi))
            return 1;
    }
    return fills_wedge(s, ends, width) ? (int)periods : 1;
}

static bool allocate(gs_welded *s) {
    s->vertices = calloc((size_t)s->nvertices, sizeof *s->vertices);
    s->triangles = calloc((size_t)s->ntriangles, sizeof *s->triangles);
    return s->vertices && s->triangles;
}

static bool repeat(const gs_welded *part, int periods, gs_welded *whole) {
    *whole = (gs_welded){.nvertices = periods * part->nvertices,
                         .ntriangles = periods * part->ntriangles,
                         .periods = periods,
                         .tolerance = 2 * part->tolerance}; /* turning mixes two roundings */
    if (!allocate(whole))
        return false;
    for (int copy = 0; copy < periods; copy++) {
        const double c = cos(2 * GS_PI * copy / periods), s = sin(2 * GS_PI * copy / periods);
        for (int k = 0; k < part->nvertices; k++) {
            const double *x = part->vertices[k];
            const double turned[3] = {c * x[0] - s * x[1], s * x[0] + c * x[1], x[2]};
            memcpy(whole->vertices[copy * part->nvertices + k], turned, sizeof turned);
        }
        for (int k = 0; k < 3 * part->ntriangles; k++)
            whole->triangles[copy * part->ntriangles + k / 3][k % 3] =
                part->triangles[k / 3][k % 3] + copy * part->nvertices;
    }
    return close_seams(whole);
}

static bool complete(gs_welded *s) {
    const int periods = s->nrim ? count_periods(s) : 1;
    if (periods == 1)
        return true;
    gs_welded whole;
    const bool allocated = repeat(s, periods, &whole), closes = allocated && whole.nrim == 0;
    gs_welded_free(closes ? s : &whole);
    if (closes)
        *s = whole;
    return allocated;
}

gs_status gs_welded_create(gs_welded *s, const gs_array *vertices, const gs_array *triangles,
                           double scale, gs_error *error) {
    *s = (gs_welded){
        .nvertices = (int)vertices->shape[0], .ntriangles = (int)triangles->shape[0], .periods = 1};
    if (!allocate(s))
        return gs_no_memory(error);
    for (int k = 0; k < 3 * s->ntriangles; k++) {
        const int vertex = s->triangles[k / 3][k % 3] = (int)triangles->values[k];
        for (int axis = 0; axis < 3; axis++) {
            const double x = s->vertices[vertex][axis] =
                scale * vertices->values[3 * vertex + axis];
            s->tolerance = gs_max(s->tolerance, GS_WELD_TOLERANCE * fabs(x));
        }
    }
    return merge(s, *s->triangles, 3 * (size_t)s->ntriangles, 0) && close_seams(s) && complete(s)
               ? GS_OK
               : gs_no_memory(error);
}

void gs_welded_free(gs_welded *surface) {
    free(surface->vertices);
    free(surface->triangles);
    free(surface->rim);
    *surface = (gs_welded){0};
}
