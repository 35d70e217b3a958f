/* Files of triangles: binary STL, ASCII STL and FIELDLINES. */
#include "input/text/wall_file.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "input/text/cell.h"
#include "physics/wall/wall.h"

#define MOST_SOLIDS 100000 /* with more, a solid is no part of a machine, and the file is one */

typedef struct {
    size_t nvertices, ntriangles;
    double *vertices, *triangles;
} mesh;

static gs_status add_arrays(mesh *m, const char *path, gs_arrays *arrays, gs_error *error) {
    if (m->ntriangles == 0)
        return gs_bad_input(error, "%s: the mesh has no triangles", path);
    if (m->ntriangles > GS_WALL_MAX_TRIANGLES)
        return gs_bad_input(error, "%s: the mesh has %zu triangles, and the limit is %d", path,
                            m->ntriangles, GS_WALL_MAX_TRIANGLES);
    const double numbers = 3 * ((double)m->nvertices + (double)m->ntriangles);
    GS_TRY(gs_arrays_reserve(arrays, numbers * sizeof(double), path, error));
    m->vertices = gs_arrays_add(arrays, "vertices", 2, (size_t[]){m->nvertices, 3});
    m->triangles = gs_arrays_add(arrays, "triangles", 2, (size_t[]){m->ntriangles, 3});
    return m->vertices && m->triangles ? GS_OK : gs_no_memory(error);
}

/* In an STL file each triangle has three vertices of its own. */
static gs_status add_stl_arrays(mesh *m, size_t count, const char *path, gs_arrays *arrays,
                                gs_error *error) {
    *m = (mesh){.nvertices = 3 * count, .ntriangles = count};
    GS_TRY(add_arrays(m, path, arrays, error));
    for (size_t k = 0; k < 3 * count; k++)
        m->triangles[k] = (double)k;
    return GS_OK;
}

/* Fortran's lists may have commas between the numbers. Without those, a comma is a decimal mark. */
static int split(char *line, char *cells[3]) {
    gs_line_cut_comment(line);
    if (strchr(line, ';'))
        return gs_cells_split(line, ';', cells, 3);
    line = gs_trim(line);
    const bool listed =
        strchr(line, ',') && (strchr(line, '.') || strstr(line, ", ") || !strpbrk(line, GS_BLANKS));
    return gs_cells_split(line, listed ? ',' : ' ', cells, 3);
}

static gs_status read_three(const gs_textfile *file, char *line, const char *what, double x[3],
                            gs_error *error) {
    char *cells[3];
    const int count = split(line, cells);
    if (count != 3)
        return gs_bad_text(file, error, "%s needs 3 numbers, but this line has %d", what, count);
    for (int k = 0; k < 3; k++) {
        gs_decimal number;
        if (!gs_cell_number(cells[k], &number) || !isfinite(number.value))
            return gs_bad_text(file, error, "'%.40s' is not a finite number", cells[k]);
        x[k] = number.value;
    }
    return GS_OK;
}

/* Gives the next line that is neither blank nor a comment, or NULL after the last. */
static gs_status next_line(gs_textfile *file, char **line, gs_error *error) {
    do
        GS_TRY(gs_textfile_next(file, line, error));
    while (*line && gs_line_is_void(*line));
    return GS_OK;
}

/* Binary STL */

static uint32_t little_endian(const unsigned char *bytes) {
    return bytes[0] | (uint32_t)bytes[1] << 8 | (uint32_t)bytes[2] << 16 | (uint32_t)bytes[3] << 24;
}

uint32_t gs_stl_count(const unsigned char header[GS_STL_HEADER]) {
    return little_endian(header + GS_STL_HEADER - 4);
}

/* A record has a normal, three vertices and two spare bytes. */
static gs_status read_record(FILE *stream, const char *path, size_t index, double x[9],
                             gs_error *error) {
    unsigned char record[GS_STL_RECORD];
    if (fread(record, sizeof record, 1, stream) != 1)
        return gs_bad_input(error, "%s: triangle %zu could not be read", path, index + 1);
    for (int k = 0; k < 9; k++) {
        const uint32_t bits = little_endian(record + 12 + 4 * k);
        float value;
        memcpy(&value, &bits, sizeof value);
        if (!isfinite(value))
            return gs_bad_input(error, "%s: triangle %zu has a coordinate that is not finite", path,
                                index + 1);
        x[k] = value;
    }
    return GS_OK;
}

gs_status gs_stl_read_binary(FILE *stream, int64_t size, const char *path, gs_arrays *arrays,
                             gs_error *error) {
    unsigned char header[GS_STL_HEADER];
    if (fseek(stream, 0, SEEK_SET) != 0 || fread(header, sizeof header, 1, stream) != 1)
        return gs_bad_input(error, "%s: the file is binary, but too short to be an STL file", path);
    const int64_t count = gs_stl_count(header), held = (size - GS_STL_HEADER) / GS_STL_RECORD;
    if (count != held)
        return gs_bad_input(error,
                            "%s: as a binary STL file it should have %" PRId64 " triangles, but it "
                            "has the bytes of %" PRId64 "; it is %s, or of another format",
                            path, count, held, held < count ? "truncated" : "damaged");
    mesh m;
    GS_TRY(add_stl_arrays(&m, (size_t)count, path, arrays, error));
    for (size_t k = 0; k < m.ntriangles; k++)
        GS_TRY(read_record(stream, path, k, m.vertices + 9 * k, error));
    return GS_OK;
}

/* ASCII STL */

/* Returns what follows the keyword if the line starts with it, or else NULL. */
static char *after(char *line, const char *keyword) {
    line += strspn(line, GS_BLANKS);
    if ((*line | 0x20) != *keyword)
        return NULL;
    const size_t length = strlen(keyword);
    return strncasecmp(line, keyword, length) == 0 ? line + length : NULL;
}

/* Some programs write "end facet". */
static bool ends(char *line, const char *keyword) {
    char *rest = after(line, "end");
    return rest && after(rest, keyword);
}

bool gs_stl_is_name(char *line) {
    return after(line, "solid") || ends(line, "solid");
}

/* A solid counts only if it has a facet. */
static gs_status count_facets(gs_textfile *file, size_t *count, size_t *solids, gs_error *error) {
    bool opened = true;
    for (*count = *solids = 0;;) {
        char *line;
        GS_TRY(gs_textfile_next(file, &line, error));
        if (!line)
            return gs_textfile_return_to(file, 0, error);
        const bool facet = after(line, "facet");
        *count += facet;
        *solids += facet && opened;
        opened = !facet && (opened || after(line, "solid"));
    }
}

typedef struct {
    mesh mesh;
    size_t facets; /* that have begun */
    int corners;   /* of the facet that is open, or -1 */
    bool in_solid;
    double *solid,
        *end; /* the latest row of `solids`, and that array's end; NULL if there is none */
} stl;

static void begin_solid(stl *s, char *name) {
    if (s->solid && *s->solid < (double)s->facets)
        s->solid += 1 + GS_SOLID_NAME;
    if (!s->solid || s->solid == s->end) {
        s->solid = NULL;
        return;
    }
    name = gs_trim(name);
    *s->solid = (double)s->facets;
    for (int c = 1; c <= GS_SOLID_NAME; c++)
        s->solid[c] = *name ? (unsigned char)*name++ : 0;
}

static gs_status read_in_facet(stl *s, const gs_textfile *file, char *line, gs_error *error) {
    char *numbers = after(line, "vertex");
    if (numbers && s->corners == 3)
        return gs_bad_text(file, error, "a facet has 3 vertices, and this is a fourth");
    if (numbers)
        return read_three(file, numbers, "a vertex",
                          s->mesh.vertices + 9 * (s->facets - 1) + 3 * s->corners++, error);
    if (after(line, "outer") || ends(line, "loop"))
        return GS_OK;
    if (!ends(line, "facet"))
        return gs_bad_text(file, error, "'%.40s' stands where vertex, endloop or endfacet should",
                           gs_trim(line));
    if (s->corners < 3)
        return gs_bad_text(file, error, "a facet has 3 vertices, but this one has %d", s->corners);
    s->corners = -1;
    return GS_OK;
}

static gs_status read_between_facets(stl *s, const gs_textfile *file, char *line, gs_error *error) {
    if (after(line, "facet") && s->facets < s->mesh.ntriangles) {
        s->facets++;
        s->corners = 0;
        s->in_solid = true;
    } else if (gs_stl_is_name(line)) {
        s->in_solid = !ends(line, "solid");
        if (s->in_solid)
            begin_solid(s, after(line, "solid"));
    } else if (!after(line, "color") && (s->facets > 0 || after(line, "vertex"))) {
        return gs_bad_text(file, error, "'%.40s' stands where facet, solid or endsolid should",
                           gs_trim(line));
    }
    return GS_OK;
}

gs_status gs_stl_read_text(gs_textfile *file, gs_arrays *arrays, gs_error *error) {
    stl s = {.corners = -1};
    size_t count, solids;
    char *line;
    GS_TRY(count_facets(file, &count, &solids, error));
    GS_TRY(add_stl_arrays(&s.mesh, count, gs_textfile_path(file), arrays, error));
    if (solids > 1 && solids <= MOST_SOLIDS) {
        if (!(s.solid = gs_arrays_add(arrays, "solids", 2, (size_t[]){solids, 1 + GS_SOLID_NAME})))
            return gs_no_memory(error);
        s.end = s.solid + solids * (1 + GS_SOLID_NAME);
    }
    for (;;) {
        GS_TRY(next_line(file, &line, error));
        if (!line)
            break;
        GS_TRY((s.corners < 0 ? read_between_facets : read_in_facet)(&s, file, line, error));
    }
    if (s.in_solid || s.facets < count)
        return gs_bad_text(file, error, "the file ends before endsolid; is it truncated?");
    return GS_OK;
}

/* FIELDLINES */

static bool is_count(const char *cell, double *count) {
    gs_decimal number;
    if (!gs_cell_number(cell, &number) || number.value != floor(number.value))
        return false;
    *count = number.value;
    return *count >= 0;
}

static gs_status find_counts(gs_textfile *file, double counts[2], gs_error *error) {
    for (bool found = false; !found;) {
        char *line, *cells[3];
        GS_TRY(next_line(file, &line, error));
        const int count = line ? split(line, cells) : 0;
        found = count == 2 && is_count(cells[0], counts) && is_count(cells[1], counts + 1);
        if (!line || (count == 3 && strpbrk(cells[0], "0123456789") && strchr(cells[0], '.') &&
                      gs_textfile_line(file) > 2))
            return gs_bad_text(file, error,
                               "a FIELDLINES mesh needs a line with its numbers of vertices and "
                               "triangles, above the vertices");
    }
    return GS_OK;
}

/* Counts of 0 mark an accelerated file: the true counts and the plain mesh follow, and then lists
 * of the triangles in each block of space, which are not needed here. A line takes at least six
 * bytes, so a damaged count is refused before it is allocated. */
static gs_status read_counts(gs_textfile *file, mesh *m, bool *accelerated, gs_error *error) {
    double counts[2];
    GS_TRY(find_counts(file, counts, error));
    *accelerated = counts[0] == 0 && counts[1] == 0;
    if (*accelerated)
        GS_TRY(find_counts(file, counts, error));
    struct stat about;
    if (stat(gs_textfile_path(file), &about) != 0 ||
        6 * (counts[0] + counts[1]) > (double)about.st_size)
        return gs_bad_text(file, error,
                           "the file is too short for %.10g vertices and %.10g triangles; is it "
                           "truncated?",
                           counts[0], counts[1]);
    *m = (mesh){.nvertices = (size_t)counts[0], .ntriangles = (size_t)counts[1]};
    return GS_OK;
}

static gs_status read_item(gs_textfile *file, const char *what, size_t index, size_t count,
                           double x[3], gs_error *error) {
    char *line;
    GS_TRY(next_line(file, &line, error));
    if (!line)
        return gs_bad_text(file, error, "the file ends before %s %zu of %zu; is it truncated?",
                           what + strlen("a "), index + 1, count);
    return read_three(file, line, what, x, error);
}

static gs_status read_triangle(gs_textfile *file, const mesh *m, size_t index, gs_error *error) {
    double *corners = m->triangles + 3 * index;
    GS_TRY(read_item(file, "a triangle", index, m->ntriangles, corners, error));
    for (int k = 0; k < 3; k++) {
        if (corners[k] < 1 || corners[k] > (double)m->nvertices || corners[k] != floor(corners[k]))
            return gs_bad_text(
                file, error,
                "triangle %zu names vertex %.10g, but the vertices are counted from 1 "
                "to %zu",
                index + 1, corners[k], m->nvertices);
        corners[k]--;
    }
    return GS_OK;
}

gs_status gs_fieldlines_read(gs_textfile *file, gs_arrays *arrays, gs_error *error) {
    mesh m;
    char *line, *cells[3];
    bool accelerated;
    GS_TRY(read_counts(file, &m, &accelerated, error));
    const int64_t counted = gs_textfile_line(file);
    GS_TRY(add_arrays(&m, gs_textfile_path(file), arrays, error));
    for (size_t k = 0; k < m.nvertices; k++)
        GS_TRY(read_item(file, "a vertex", k, m.nvertices, m.vertices + 3 * k, error));
    for (size_t k = 0; k < m.ntriangles; k++)
        GS_TRY(read_triangle(file, &m, k, error));
    GS_TRY(next_line(file, &line, error));
    if (line && !(accelerated && split(line, cells) > 3)) /* the blocks start with four numbers */
        return gs_bad_text(file, error,
                           "the file goes on after the %zu vertices and %zu triangles that line "
                           "%" PRId64 " counts",
                           m.nvertices, m.ntriangles, counted);
    return GS_OK;
}
