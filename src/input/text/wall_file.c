#include "input/text/wall_file.h"

#include <errno.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

#include "input/text/cell.h"

#define LINES_TO_TELL 200 /* that are not comments */
#define EXPORT "; export it as STL"

typedef enum {
    OUTLINE,
    STL,
    FIELDLINES
} format;

static bool starts_with(const char *line, const char *start) {
    return strncasecmp(line, start, strlen(start)) == 0;
}

static bool starts_with_word(const char *line, const char *word) {
    return starts_with(line, word) && strchr(GS_BLANKS, line[strlen(word)]);
}

/* A G-EQDSK file's second line has five numbers of 16 characters each, which may touch. */
static bool is_geqdsk(const char *line, int64_t number) {
    int exponents = 0;
    for (const char *c = line; *c; c++)
        exponents += strchr("eEdD", *c) && (c[1] == '+' || c[1] == '-');
    return number == 2 && exponents == 5 && !line[strspn(line, " 0123456789.+-eEdD")];
}

/* If the line shows that the file has a format that is no wall's, this describes it. Otherwise it
 * returns NULL. */
static const char *name_other_format(const char *line, int64_t number) {
    if (starts_with(line, "# vtk DataFile") || starts_with(line, "<VTKFile"))
        return "a VTK file" EXPORT;
    if (number == 1 && strcmp(line, "ply") == 0)
        return "a PLY file" EXPORT;
    if (number == 1 && strcmp(line, "OFF") == 0)
        return "an OFF file" EXPORT;
    if (starts_with(line, "ISO-10303-21"))
        return "a STEP file" EXPORT;
    if (starts_with(line, "$MeshFormat"))
        return "a Gmsh file" EXPORT;
    if (starts_with_word(line, "mtllib") ||
        (starts_with_word(line, "v") && strpbrk(line, "0123456789") &&
         !line[1 + strspn(line + 1, GS_BLANKS "0123456789.+-eE")]))
        return "an OBJ file" EXPORT;
    if (starts_with(line, "begin filament"))
        return "a coils file, which is for model = coils";
    if (is_geqdsk(line, number))
        return "a G-EQDSK file; its limiter is the wall if it is the field's file and no wall is "
               "given";
    return NULL;
}

static bool is_stl(const char *line) {
    return starts_with(line, "facet normal") || starts_with(line, "endsolid") ||
           starts_with_word(line, "outer loop") || starts_with_word(line, "endfacet");
}

typedef struct {
    int lines, rows; /* that are not comments, and that are numbers alone */
    bool machine;    /* the first line is that of a FIELDLINES mesh */
    bool counts;     /* the first row is two whole numbers */
    bool vertex;     /* the latest row is three numbers */
} clues;

/* Notes what a line tells of the format, and overwrites the line. With decimal commas, two numbers
 * may look like three. */
static void note_clues(clues *s, char *line) {
    s->machine |= ++s->lines == 1 && starts_with(line, "MACHINE:");
    const bool whole = !line[strspn(line, GS_BLANKS "0123456789,")];
    const bool commas = strchr(line, ',') && !strchr(line, '.');
    const gs_tally t = gs_line_tally(line);
    if (t.words > 0)
        return;
    s->counts |= ++s->rows == 1 && whole && t.numbers == 2;
    s->vertex = t.numbers == 3 && !commas;
}

static gs_status tell_format(gs_textfile *file, const char *path, format *kind, gs_error *error) {
    clues s = {0};
    bool stl = false;
    while (!stl && s.lines < LINES_TO_TELL && s.rows < 2) {
        char *line;
        GS_TRY(gs_textfile_next(file, &line, error));
        if (!line)
            break;
        line = gs_trim(line);
        const char *other = name_other_format(line, gs_textfile_line(file));
        if (other)
            return gs_bad_input(error, "%s: this is %s", path, other);
        stl = is_stl(line);
        if (!gs_line_is_void(line))
            note_clues(&s, line);
    }
    *kind = stl ? STL : s.machine + s.counts + s.vertex >= 2 ? FIELDLINES : OUTLINE;
    return gs_textfile_return_to(file, 0, error);
}

/* A binary STL file's header may say anything, even "solid", so the file is known by its size. If
 * the size is wrong, it is known by a NUL byte near its start that is no part of UTF-16 or UTF-32.
 * An ASCII STL file from numpy-stl may have NULs there too, but facets follow them. */
static gs_status read_any(FILE *stream, int64_t size, const char *path, gs_arrays *arrays,
                          gs_text *warnings, gs_error *error) {
    unsigned char start[GS_STL_HEADER + GS_STL_RECORD] = {0};
    const size_t length = fread(start, 1, sizeof start, stream);
    if (size == GS_STL_HEADER + GS_STL_RECORD * (int64_t)gs_stl_count(start))
        return gs_stl_read_binary(stream, size, path, arrays, error);
    gs_textfile *file;
    format kind = OUTLINE;
    GS_TRY(gs_textfile_open(&file, path, error));
    gs_textfile_pad_labels(file, gs_stl_is_name);
    gs_status status = tell_format(file, path, &kind, error);
    const bool binary = memchr(start, 0, length) && kind != STL &&
                        (gs_stl_is_name((char *)start) ||
                         (status != GS_OK && strstr(error->message, GS_NUL_MESSAGE)));
    if (binary)
        status = gs_stl_read_binary(stream, size, path, arrays, error);
    else if (status == GS_OK)
        status = kind == STL          ? gs_stl_read_text(file, arrays, error)
                 : kind == FIELDLINES ? gs_fieldlines_read(file, arrays, error)
                                      : gs_outline_read(file, arrays, warnings, error);
    gs_textfile_close(file);
    return status;
}

gs_status gs_wall_read(const char *path, gs_arrays *arrays, gs_text *warnings, gs_error *error) {
    struct stat about;
    if (stat(path, &about) != 0)
        return gs_bad_input(error, "%s: %s", path, strerror(errno));
    if (!S_ISREG(about.st_mode))
        return gs_bad_input(error, "%s: %s", path,
                            S_ISDIR(about.st_mode)
                                ? "this is a folder, not a file"
                                : "it is read twice, so it must be a file and not a pipe");
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return gs_bad_input(error, "%s: %s", path, strerror(errno));
    const gs_status status = read_any(stream, about.st_size, path, arrays, warnings, error);
    fclose(stream);
    return status;
}
