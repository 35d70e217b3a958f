#include "physics/wall/mesh.h"

#include <math.h>
#include <string.h>

#include "core/vmath.h"

#define PLANE_CELLS 32768
#define CELLS_PER_TRIANGLE 512 /* in space, between these limits */
#define FEWEST_CELLS 262144
#define MOST_CELLS 8e6

#define LONG_TRIANGLE 4 /* cells */
#define MOST_CORNERS 16 /* a triangle within a box has 9, and rounding may add some */

/* The mesh's sizes and extent */

/* The least R^2 on a triangle, which is 0 if the z axis passes through it. */
static double least_R_squared(const double *corners[3]) {
    double nearest = INFINITY;
    int turns = 0;
    for (int k = 0; k < 3; k++) {
        const double *a = corners[k], *b = corners[(k + 1) % 3];
        const double dx = b[0] - a[0], dy = b[1] - a[1], turn = a[0] * dy - a[1] * dx;
        const double along = -(a[0] * dx + a[1] * dy), whole = dx * dx + dy * dy;
        const double share = gs_nearest_share(along, whole);
        const double x = a[0] + share * dx, y = a[1] + share * dy;
        const double tolerance = 1e-14 * (fabs(a[0] * dy) + fabs(a[1] * dx));
        nearest = gs_min(nearest, x * x + y * y);
        turns += (turn > tolerance) - (turn < -tolerance);
    }
    return turns == 3 || turns == -3 ? 0 : nearest;
}

static gs_wall_mesh_facts find_facts(const gs_welded *s) {
    gs_wall_mesh_facts facts = {.nvertices = s->nvertices,
                                .ntriangles = s->ntriangles,
                                .periods = s->periods,
                                .nrim = s->nrim};
    double inner = INFINITY, outer = 0;
    for (int k = 0; k < s->nvertices; k++) {
        const double *x = s->vertices[k];
        outer = gs_max(outer, x[0] * x[0] + x[1] * x[1]);
        for (int axis = 0; axis < 3; axis++) {
            facts.low[axis] = k ? gs_min(facts.low[axis], x[axis]) : x[axis];
            facts.high[axis] = k ? gs_max(facts.high[axis], x[axis]) : x[axis];
        }
    }
    for (int k = 0; k < s->ntriangles; k++) {
        const int *t = s->triangles[k];
        const double *corners[3] = {s->vertices[t[0]], s->vertices[t[1]], s->vertices[t[2]]};
        inner = gs_min(inner, least_R_squared(corners));
    }
    const double extent[4] = {sqrt(inner), sqrt(outer), facts.low[2], facts.high[2]};
    memcpy(facts.extent, extent, sizeof extent);
    if (s->nrim)
        memcpy(facts.opening, s->vertices[s->rim[0][0]], sizeof facts.opening);
    return facts;
}

/* The maps */

/* What is left of a triangle within a block of cells. */
typedef struct {
    int count, first[3], last[3];
    double corners[MOST_CORNERS][3];
} patch;

/* Marks the cells in (R, Z) that a patch may touch. No point of it is nearer the axis than its
 * corners are along the direction of the first. */
static void mark_plane(const gs_clearance *plane, const patch *p, const double spread[3]) {
    const double *a = p->corners[0], R = sqrt(a[0] * a[0] + a[1] * a[1]);
    double low[2] = {R, a[2]}, high[2] = {R, a[2]};
    for (int k = 1; k < p->count; k++) {
        const double *x = p->corners[k];
        low[0] = gs_min(low[0], R > 0 ? (x[0] * a[0] + x[1] * a[1]) / R : 0);
        high[0] = gs_max(high[0], sqrt(x[0] * x[0] + x[1] * x[1]));
        low[1] = gs_min(low[1], x[2]);
        high[1] = gs_max(high[1], x[2]);
    }
    const double in_R = sqrt(spread[0] * spread[0] + spread[1] * spread[1]);
    const int from = gs_clearance_cell(plane, 0, low[0] - in_R);
    const int to = gs_clearance_cell(plane, 0, high[0] + in_R);
    const int top = gs_clearance_cell(plane, 1, high[1] + spread[2]);
    for (int row = gs_clearance_cell(plane, 1, low[1] - spread[2]); row <= top; row++)
        memset(plane->cells + row * plane->n[0] + from, 1, (size_t)(to - from) + 1);
}

static void add_corner(patch *p, const double x[3]) {
    if (p->count < MOST_CORNERS)
        memcpy(p->corners[p->count++], x, sizeof *p->corners);
}

/* The part of a patch below the cell `border`, or from there up. */
static void cut(const gs_clearance *space, const patch *p, int axis, int border, bool upper,
                patch *part) {
    const double level = (border - space->shift[axis]) / space->scale[axis];
    part->count = 0;
    memcpy(part->first, p->first, sizeof p->first);
    memcpy(part->last, p->last, sizeof p->last);
    *(upper ? part->first + axis : part->last + axis) = upper ? border : border - 1;
    for (int k = 0; k < p->count; k++) {
        const double *a = p->corners[k], *b = p->corners[k + 1 < p->count ? k + 1 : 0];
        if ((a[axis] >= level) == upper)
            add_corner(part, a);
        if ((a[axis] >= level) == (b[axis] >= level))
            continue;
        const double share = (level - a[axis]) / (b[axis] - a[axis]);
        add_corner(part, (double[]){a[0] + share * (b[0] - a[0]), a[1] + share * (b[1] - a[1]),
                                    a[2] + share * (b[2] - a[2])});
    }
}

/* Shrinks the block to the patch, and gives its longest axis. */
static int fit_block(const gs_clearance *space, patch *p) {
    int longest = 0;
    for (int axis = 0; axis < 3; axis++) {
        double low = INFINITY, high = -INFINITY;
        for (int k = 0; k < p->count; k++) {
            low = gs_min(low, p->corners[k][axis]);
            high = gs_max(high, p->corners[k][axis]);
        }
        const int first = gs_clearance_cell(space, axis, low);
        const int last = gs_clearance_cell(space, axis, high);
        p->first[axis] = (int)gs_min(gs_max(first, p->first[axis]), p->last[axis]);
        p->last[axis] = (int)gs_max(gs_min(last, p->last[axis]), p->first[axis]);
        if (p->last[axis] - p->first[axis] > p->last[longest] - p->first[longest])
            longest = axis;
    }
    return longest;
}

/* Marks a patch's one cell, and those that the patch would reach if moved by `spread`. */
static void mark_space(const gs_clearance *space, const patch *p, const double spread[3]) {
    int first[3], last[3];
    for (int axis = 0; axis < 3; axis++) {
        first[axis] = last[axis] = p->first[axis];
        for (int k = 0; spread[axis] > 0 && k < p->count; k++) {
            const double x = p->corners[k][axis];
            first[axis] =
                (int)gs_min(first[axis], gs_clearance_cell(space, axis, x - spread[axis]));
            last[axis] = (int)gs_max(last[axis], gs_clearance_cell(space, axis, x + spread[axis]));
        }
    }
    for (int z = first[2]; z <= last[2]; z++)
        for (int y = first[1]; y <= last[1]; y++)
            for (int x = first[0]; x <= last[0]; x++)
                space->cells[(z * space->n[1] + y) * space->n[0] + x] = 1;
}

/* Marks the cells that a patch meets. It is cut along their borders, to skip empty ones. */
static void mark(const gs_wall_mesh *mesh, patch *p, const double spread[3]) {
    const gs_clearance *space = &mesh->space;
    const int axis = fit_block(space, p);
    if (p->first[axis] == p->last[axis]) {
        mark_space(space, p, spread);
        mark_plane(&mesh->plane, p, spread);
        return;
    }
    for (int upper = 0; upper < 2; upper++) {
        patch part;
        cut(space, p, axis, (p->first[axis] + p->last[axis] + 1) / 2, upper, &part);
        if (part.count > 0)
            mark(mesh, &part, spread);
    }
}

/* The distance between two points along the axis on which they differ most. */
static double gap_between(const double a[3], const double b[3]) {
    return gs_max(fabs(a[0] - b[0]), gs_max(fabs(a[1] - b[1]), fabs(a[2] - b[2])));
}

/* Whether each corner of a triangle is within half a cell of a corner of `p`. If so, `spread` grows
 * until no point of the triangle is further than that from `p` along each axis. */
static bool joins(const gs_wall_mesh *mesh, int triangle, const patch *p, double spread[3]) {
    double grown[3] = {spread[0], spread[1], spread[2]};
    for (int j = 0; j < 3; j++) {
        const double *x = gs_tree_corner(&mesh->tree, triangle, j), *nearest = p->corners[0];
        for (int k = 1; k < 3; k++)
            if (gap_between(x, p->corners[k]) < gap_between(x, nearest))
                nearest = p->corners[k];
        if (gap_between(x, nearest) > mesh->space.unit)
            return false;
        for (int axis = 0; axis < 3; axis++)
            grown[axis] = gs_max(grown[axis], fabs(x[axis] - nearest[axis]));
    }
    memcpy(spread, grown, sizeof grown);
    return true;
}

/* CAD programs write long slivers side by side, hundreds of which cross the same cells. They are
 * neighbours in the tree, and such a bundle is marked once, as its first triangle made thicker. */
static gs_status draw_maps(const gs_wall_mesh *mesh, gs_error *error) {
    const gs_tree *tree = &mesh->tree;
    for (int k = 0; k < tree->count;) {
        patch p;
        p.count = 0;
        for (int j = 0; j < 3; j++) {
            add_corner(&p, gs_tree_corner(tree, tree->order[k], j));
            p.first[j] = 0;
            p.last[j] = mesh->space.n[j] - 1;
        }
        const int axis = fit_block(&mesh->space, &p);
        const bool is_long = p.last[axis] - p.first[axis] >= LONG_TRIANGLE;
        double spread[3] = {0};
        for (k++; is_long && k < tree->count && joins(mesh, tree->order[k], &p, spread);)
            k++;
        mark(mesh, &p, spread);
    }
    GS_TRY(gs_clearance_measure(&mesh->plane, error));
    return gs_clearance_measure(&mesh->space, error);
}

/* The memory */

static void plan_maps(gs_wall_mesh *mesh) {
    const gs_wall_mesh_facts *facts = &mesh->facts;
    const double *e = facts->extent, wanted = (double)CELLS_PER_TRIANGLE * facts->ntriangles;
    mesh->space =
        gs_clearance_plan(3, facts->low, facts->high, fmin(fmax(wanted, FEWEST_CELLS), MOST_CELLS));
    mesh->plane = gs_clearance_plan(2, (double[]){e[0], e[2]}, (double[]){e[1], e[3]}, PLANE_CELLS);
}

static void *take(char *bytes, size_t *used, size_t size) {
    void *part = bytes ? bytes + *used : NULL;
    *used += (size + 63) / 64 * 64;
    return part;
}

/* Points the arrays into the memory, if there is some yet, and gives its size. */
static size_t lay_out(gs_wall_mesh *mesh) {
    const size_t nvertices = (size_t)mesh->facts.nvertices, count = (size_t)mesh->facts.ntriangles;
    char *bytes = mesh->memory.bytes;
    size_t used = 0;
    gs_tree *tree = &mesh->tree;
    tree->count = mesh->facts.ntriangles;
    tree->vertices = take(bytes, &used, 3 * nvertices * sizeof(double));
    tree->triangles = take(bytes, &used, 3 * count * sizeof(double));
    tree->order = take(bytes, &used, count * sizeof(int));
    tree->nodes = take(bytes, &used, gs_tree_nodes(tree->count) * sizeof(gs_bounds));
    mesh->space.cells = take(bytes, &used, gs_clearance_size(&mesh->space));
    mesh->plane.cells = take(bytes, &used, gs_clearance_size(&mesh->plane));
    return used;
}

static gs_status fill(const gs_wall_mesh *mesh, const gs_welded *s, gs_error *error) {
    double *triangles = (double *)mesh->tree.triangles;
    memcpy((double *)mesh->tree.vertices, s->vertices, (size_t)s->nvertices * sizeof *s->vertices);
    for (int k = 0; k < s->ntriangles; k++)
        for (int corner = 0; corner < 3; corner++)
            triangles[3 * k + corner] = s->triangles[k][corner];
    GS_TRY(gs_tree_build(&mesh->tree, error));
    return draw_maps(mesh, error);
}

static gs_status afford(double bytes, gs_error *error) {
    const gs_status status = gs_shared_afford(bytes, error);
    if (status != GS_OK)
        gs_error_prefix(error, "the wall's mesh is too large: it needs ");
    return status;
}

typedef struct {
    const gs_array *vertices, *triangles;
    double scale;
    gs_welded surface; /* only in a rank that fills a node's copy */
    gs_shared facts;
} mesh_input;

static gs_status weld(mesh_input *d, gs_error *error) {
    return d->surface.vertices
               ? GS_OK
               : gs_welded_create(&d->surface, d->vertices, d->triangles, d->scale, error);
}

/* The sizes are known only after welding, so they are shared first. */
static gs_status share_facts(gs_wall_mesh *mesh, mesh_input *d, gs_error *error) {
    const double to_weld =
        48.0 * (double)d->vertices->shape[0] + 48.0 * (double)d->triangles->shape[0];
    GS_TRY(afford(to_weld, error));
    GS_TRY(gs_shared_allocate(sizeof mesh->facts, &d->facts, error));
    const gs_status status = d->facts.owner ? weld(d, error) : GS_OK;
    if (d->facts.owner && status == GS_OK)
        *(gs_wall_mesh_facts *)d->facts.bytes = find_facts(&d->surface);
    GS_TRY(gs_agree(status, error));
    mesh->facts = *(const gs_wall_mesh_facts *)d->facts.bytes;
    return GS_OK;
}

static gs_status share_arrays(gs_wall_mesh *mesh, mesh_input *d, gs_error *error) {
    plan_maps(mesh);
    const size_t size = lay_out(mesh);
    const double to_build = 16.0 * mesh->tree.count + 4.0 * (double)gs_clearance_size(&mesh->space);
    GS_TRY(afford((double)size + to_build, error));
    GS_TRY(gs_shared_allocate(size, &mesh->memory, error));
    lay_out(mesh);
    gs_status status = mesh->memory.owner ? weld(d, error) : GS_OK;
    if (mesh->memory.owner && status == GS_OK)
        status = fill(mesh, &d->surface, error);
    return gs_agree(status, error);
}

gs_status gs_wall_mesh_create(gs_wall_mesh *mesh, const gs_array *vertices,
                              const gs_array *triangles, double scale, gs_error *error) {
    *mesh = (gs_wall_mesh){0};
    mesh_input d = {.vertices = vertices, .triangles = triangles, .scale = scale};
    gs_status status = share_facts(mesh, &d, error);
    if (status == GS_OK)
        status = share_arrays(mesh, &d, error);
    gs_welded_free(&d.surface);
    gs_shared_free(&d.facts);
    return status;
}

void gs_wall_mesh_destroy(gs_wall_mesh *mesh) {
    gs_shared_free(&mesh->memory);
    *mesh = (gs_wall_mesh){0};
}
