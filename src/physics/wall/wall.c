#include "physics/wall/wall.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/vmath.h"
#include "physics/wall/parts.h"

/* Limits on lengths, in metres, since boxes are floats and a triangle's test takes 10th powers. */
#define LARGEST 1e15
#define SMALLEST 1e-9

#define DOUBTFUL_SIZE 100 /* metres across */

static bool is_table(const gs_array *array, size_t columns) {
    return array && array->rank == 2 && array->shape[1] == columns;
}

static gs_status check_lengths(const gs_array *array, double scale, const char *noun,
                               gs_error *error) {
    const size_t columns = array->shape[1];
    double size = 0;
    for (size_t k = 0; k < array->shape[0] * columns; k++) {
        const double x = scale * array->values[k];
        if (!(fabs(x) <= LARGEST))
            return gs_bad_input(error,
                                "%s %zu of the wall, counted from 1, has the coordinate %g m; it "
                                "must be finite and below %g m",
                                noun, k / columns + 1, x, LARGEST);
        size = fmax(size, fabs(x - scale * array->values[k % columns]));
    }
    return size >= SMALLEST ? GS_OK
                            : gs_bad_input(error, "the wall is less than %g m across", SMALLEST);
}

/* Outlines */

static bool has_three_points(const double *points, size_t count) {
    const double *second = NULL;
    for (const double *p = points; p < points + 2 * count; p += 2) {
        if (p[0] == points[0] && p[1] == points[1])
            continue;
        if (second && (p[0] != second[0] || p[1] != second[1]))
            return true;
        second = p;
    }
    return false;
}

/* The two halves of a bow tie cancel in the signed area, so the sizes are added up. */
static bool has_area(const double *points, size_t count) {
    double area = 0, size = 0;
    for (const double *p = points + 2; p + 2 < points + 2 * count; p += 2) {
        const double a[2] = {p[0] - points[0], p[1] - points[1]};
        const double b[2] = {p[2] - points[0], p[3] - points[1]};
        area += fabs(a[0] * b[1] - a[1] * b[0]);
        size = fmax(size, fmax(hypot(a[0], a[1]), hypot(b[0], b[1])));
    }
    return area > 1e-12 * size * size;
}

static gs_status check_outline(const gs_array *outline, double scale, gs_error *error) {
    const size_t count = outline->shape[0];
    if (count > GS_WALL_MAX_POINTS)
        return gs_bad_input(error, "the wall's outline has %zu points, and the limit is %d", count,
                            GS_WALL_MAX_POINTS);
    if (count < 3 || !has_three_points(outline->values, count))
        return gs_bad_input(error, "the wall's outline needs at least 3 different points");
    GS_TRY(check_lengths(outline, scale, "point", error));
    for (size_t k = 0; k < count; k++)
        if (outline->values[2 * k] < 0)
            return gs_bad_input(error,
                                "point %zu of the wall, counted from 1, has R = %g m, but R is the "
                                "distance from the z axis; are R and z swapped?",
                                k + 1, scale * outline->values[2 * k]);
    if (!has_area(outline->values, count))
        return gs_bad_input(error, "the wall's outline has no area: its points lie on one line");
    return GS_OK;
}

static gs_status revolve(gs_wall *wall, const double *points, int count, const double *box,
                         gs_error *error) {
    wall->is_outline = true;
    GS_TRY(gs_revolved_create(&wall->revolved, points, count, box, error));
    wall->shape[0] = (gs_array){"outline", wall->revolved.outline.points, 2, {(size_t)count, 2}};
    return GS_OK;
}

static gs_status create_outline(gs_wall *wall, const gs_array *outline, double scale,
                                gs_error *error) {
    GS_TRY(check_outline(outline, scale, error));
    const size_t count = outline->shape[0];
    double *points = malloc(2 * count * sizeof *points);
    if (!points)
        return gs_no_memory(error);
    for (size_t k = 0; k < 2 * count; k++)
        points[k] = scale * outline->values[k];
    const gs_status status = revolve(wall, points, (int)count, NULL, error);
    free(points);
    return status;
}

static void describe_outline(const gs_revolved *surface, gs_text *notes, gs_text *warnings) {
    int sides[2];
    gs_text_add(notes, "the wall is an outline of %d points", surface->outline.npoints);
    if (gs_revolved_crosses_itself(surface, sides))
        gs_text_add(warnings,
                    "the wall's outline crosses itself, in the sides that start at its points %d "
                    "and %d, counted from 1; are the points out of order?\n",
                    sides[0] + 1, sides[1] + 1);
}

/* Meshes */

static gs_status check_mesh(const gs_array *vertices, const gs_array *triangles, double scale,
                            gs_error *error) {
    const size_t count = triangles->shape[0], nvertices = vertices->shape[0];
    if (count == 0)
        return gs_bad_input(error, "the wall's mesh has no triangles");
    if (count > GS_WALL_MAX_TRIANGLES || nvertices > 3 * (size_t)GS_WALL_MAX_TRIANGLES)
        return gs_bad_input(error, "a wall has at most %d triangles and %d vertices",
                            GS_WALL_MAX_TRIANGLES, 3 * GS_WALL_MAX_TRIANGLES);
    for (size_t k = 0; k < 3 * count; k++) {
        const double vertex = triangles->values[k];
        if (!(vertex >= 0 && vertex < (double)nvertices && vertex == floor(vertex)))
            return gs_bad_input(error,
                                "triangle %zu of the wall names vertex %.10g, but there are %zu "
                                "vertices; both are counted from 0",
                                k / 3, vertex, nvertices);
    }
    return check_lengths(vertices, scale, "vertex", error);
}

static gs_status create_mesh(gs_wall *wall, const gs_array *vertices, const gs_array *triangles,
                             double scale, gs_error *error) {
    const gs_wall_mesh *mesh = &wall->mesh;
    GS_TRY(check_mesh(vertices, triangles, scale, error));
    GS_TRY(gs_wall_mesh_create(&wall->mesh, vertices, triangles, scale, error));
    wall->shape[0] =
        (gs_array){"vertices", mesh->tree.vertices, 2, {(size_t)mesh->facts.nvertices, 3}};
    wall->shape[1] =
        (gs_array){"triangles", mesh->tree.triangles, 2, {(size_t)mesh->tree.count, 3}};
    return GS_OK;
}

static void describe_mesh(const gs_wall_mesh_facts *facts, gs_text *notes) {
    if (facts->periods > 1)
        gs_text_add(notes,
                    "the wall's %d triangles are one of %d periods, so they are repeated round the "
                    "z axis\n",
                    facts->ntriangles / facts->periods, facts->periods);
    if (facts->nrim)
        gs_text_add(notes, "the wall has %d open edges, one of them at (%.4g, %.4g, %.4g) m\n",
                    facts->nrim, facts->opening[0], facts->opening[1], facts->opening[2]);
    gs_text_add(notes, "the wall is %s mesh of %d triangle%s", facts->nrim ? "an open" : "a closed",
                facts->ntriangles, gs_plural(facts->ntriangles));
}

/* Both kinds */

static void describe(const gs_wall *wall, double scale, gs_text *notes, gs_text *warnings) {
    double box[4];
    gs_wall_extent(wall, box);
    if (wall->is_outline)
        describe_outline(&wall->revolved, notes, warnings);
    else
        describe_mesh(&wall->mesh.facts, notes);
    gs_text_add(notes, ", from R = %.4g to %.4g m and Z = %.4g to %.4g m\n", box[0], box[1], box[2],
                box[3]);
    const double size = fmax(2 * box[1], box[3] - box[2]);
    if (size > DOUBTFUL_SIZE && scale <= 1)
        gs_text_add(warnings,
                    "the wall is %.4g m across; if its file is in mm or cm, set wall.scale to "
                    "0.001 or 0.01\n",
                    size);
}

static gs_status create(gs_wall *wall, const gs_array *arrays, double scale, gs_error *error) {
    const gs_array *outline = gs_array_find(arrays, "outline");
    const gs_array *vertices = gs_array_find(arrays, "vertices");
    const gs_array *triangles = gs_array_find(arrays, "triangles");
    if (!(scale > 0 && isfinite(scale)))
        return gs_bad_input(error, "wall.scale must be a positive number, not %g", scale);
    if (is_table(outline, 2) && !vertices && !triangles)
        return gs_agree(create_outline(wall, outline, scale, error), error);
    if (is_table(vertices, 3) && is_table(triangles, 3) && !outline)
        return create_mesh(wall, vertices, triangles, scale, error);
    return gs_bad_input(error, "a wall is either outline[point][2], or vertices[vertex][3] and "
                               "triangles[triangle][3]");
}

static gs_status destroy_on_failure(gs_wall **wall, gs_status status) {
    if (status != GS_OK) {
        gs_wall_destroy(*wall);
        *wall = NULL;
    }
    return status;
}

gs_status gs_wall_create(gs_wall **wall, const gs_array *arrays, double scale, gs_text *notes,
                         gs_text *warnings, gs_error *error) {
    *wall = calloc(1, sizeof **wall);
    gs_status status = gs_agree(*wall ? GS_OK : gs_no_memory(error), error);
    if (status == GS_OK && *wall)
        status = create(*wall, arrays, scale, error);
    if (status == GS_OK && *wall)
        describe(*wall, scale, notes, warnings);
    return destroy_on_failure(wall, status);
}

gs_status gs_wall_create_limiter(gs_wall **wall, const double *points, int npoints,
                                 const double box[4], gs_error *error) {
    *wall = calloc(1, sizeof **wall);
    return *wall ? destroy_on_failure(wall, revolve(*wall, points, npoints, box, error))
                 : gs_no_memory(error);
}

void gs_wall_destroy(gs_wall *wall) {
    if (!wall)
        return;
    gs_revolved_destroy(&wall->revolved);
    gs_wall_mesh_destroy(&wall->mesh);
    gs_results_free(&wall->parts);
    free(wall);
}

const gs_array *gs_wall_shape(const gs_wall *wall) {
    return wall->shape;
}

void gs_wall_keep_parts(gs_wall *wall, gs_results parts) {
    wall->parts = parts;
}

const gs_results *gs_wall_parts(const gs_wall *wall) {
    return &wall->parts;
}

void gs_wall_extent(const gs_wall *wall, double box[4]) {
    memcpy(box, wall->is_outline ? wall->revolved.extent : wall->mesh.facts.extent,
           4 * sizeof *box);
}

gs_side gs_wall_side(const gs_wall *wall, const double x[3]) {
    if (!wall->is_outline && wall->mesh.facts.nrim)
        return GS_NO_SIDE;
    const double R = sqrt(x[0] * x[0] + x[1] * x[1]);
    const bool inside = wall->is_outline ? gs_outline_holds(&wall->revolved.outline, R, x[2])
                                         : gs_tree_holds(&wall->mesh.tree, x);
    return inside ? GS_INSIDE : GS_OUTSIDE;
}

bool gs_wall_is_outline(const gs_wall *wall) {
    return wall->is_outline;
}

bool gs_wall_cross(const gs_wall *wall, const double from[3], const double to[3], gs_hit *hit) {
    return wall->is_outline ? gs_revolved_cross(&wall->revolved, from, to, hit)
                            : gs_tree_cross(&wall->mesh.tree, from, to, hit);
}

double gs_wall_angle(const gs_wall *wall, int64_t element, const double x[3],
                     const double along[3]) {
    double sides[2][3], normal[3], across[3];
    if (wall->is_outline) {
        const double *p = wall->revolved.outline.points + 2 * element, phi = atan2(x[1], x[0]);
        const double out = p[2] - p[0], up = p[3] - p[1];
        memcpy(sides,
               (double[2][3]){{-sin(phi), cos(phi), 0}, {out * cos(phi), out * sin(phi), up}},
               sizeof sides);
    } else {
        for (int k = 0; k < 2; k++)
            for (int j = 0; j < 3; j++)
                sides[k][j] = gs_tree_corner(&wall->mesh.tree, (int)element, k + 1)[j] -
                              gs_tree_corner(&wall->mesh.tree, (int)element, 0)[j];
    }
    gs_cross(sides[0], sides[1], normal);
    gs_cross(normal, along, across);
    return atan2(hypot(hypot(across[0], across[1]), across[2]),
                 fabs(normal[0] * along[0] + normal[1] * along[1] + normal[2] * along[2]));
}
