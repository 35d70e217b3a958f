/* [wall]: one file, or several meshes that are joined. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "input/deck/sections.h"
#include "input/deck/value.h"
#include "input/files.h"
#include "input/text/textfile.h"
#include "input/text/wall_file.h"

#define MOST_FILES 64

typedef struct {
    char *path;
    gs_arrays arrays;
    gs_wall *wall; /* with all its periods */
} wall_file;

static bool names_file(const char *text, const char *source) {
    char *path = NULL;
    gs_error unused;
    const bool found =
        gs_parse_path(text, source, &path, &unused) == GS_OK && access(path, F_OK) == 0;
    free(path);
    return gs_any(found);
}

/* A path may hold commas, so one ends it only if what comes before is a file, and the whole is
 * none. */
static gs_status list_paths(const gs_deck *deck, const gs_entry *entry, char *rest,
                            wall_file *files, int *count, gs_error *error) {
    const char *source = entry->line > 0 ? deck->path : "";
    for (char *comma; rest; rest = comma ? comma + 1 : NULL) {
        rest = *count ? gs_trim(rest) : rest;
        const bool whole = names_file(rest, source);
        for (comma = whole ? NULL : strchr(rest, ','); comma; comma = strchr(comma + 1, ',')) {
            *comma = '\0';
            if (names_file(rest, source))
                break;
            *comma = ',';
        }
        if (!whole && !comma && (comma = strstr(rest, ", ")))
            *comma = '\0'; /* so that the error names only the file that is missing */
        if (*count == MOST_FILES)
            return gs_bad_input(error, "a wall has at most %d files", MOST_FILES);
        GS_TRY(gs_parse_path(rest, source, &files[(*count)++].path, error));
    }
    return GS_OK;
}

/* The names of the solids do not decide any path, and are no part of the checksum. */
static gs_status read_file(wall_file *file, double scale, uint64_t *checksum, gs_text *notes,
                           gs_text *warnings, gs_error *error) {
    gs_status status = gs_read_wall(file->path, &file->arrays, warnings, error);
    gs_suggest_import(file->path, status, error);
    GS_TRY(status);
    const gs_array *list = file->arrays.list;
    *checksum = 31 * *checksum + gs_content_checksum(NULL, (gs_array[3]){list[0], list[1]});
    status = gs_wall_create(&file->wall, list, scale, notes, warnings, error);
    if (status != GS_OK)
        gs_error_prefix(error, "%s: ", file->path);
    return status;
}

static gs_status join_meshes(const wall_file *files, int count, gs_wall **wall, gs_text *notes,
                             gs_text *warnings, gs_error *error) {
    size_t rows[2] = {0}; /* of vertices and of triangles */
    for (const wall_file *file = files; file < files + count; file++) {
        if (gs_wall_is_outline(file->wall))
            return gs_bad_input(error, "%s is an outline, but several files must all be meshes",
                                file->path);
        for (int k = 0; k < 2; k++)
            rows[k] += gs_wall_shape(file->wall)[k].shape[0];
    }
    gs_arrays joined = {0};
    double *vertices = gs_arrays_add(&joined, "vertices", 2, (size_t[]){rows[0], 3});
    double *triangles = gs_arrays_add(&joined, "triangles", 2, (size_t[]){rows[1], 3});
    gs_status status = GS_ALLOCATED(vertices && triangles, error);
    size_t before = 0;
    for (const wall_file *file = files; vertices && triangles && file < files + count; file++) {
        const gs_array *shape = gs_wall_shape(file->wall);
        memcpy(vertices + 3 * before, shape[0].values, gs_array_count(shape) * sizeof *vertices);
        for (size_t k = 0; k < gs_array_count(shape + 1); k++)
            *triangles++ = (double)before + shape[1].values[k];
        before += shape[0].shape[0];
    }
    if (status == GS_OK)
        status = gs_wall_create(wall, joined.list, 1, notes, warnings, error);
    gs_arrays_free(&joined);
    return status;
}

/* The end of a file's path, with as many folders as tell it from the others. */
static const char *short_name(const wall_file *files, int count, const wall_file *file) {
    const char *end = file->path + strlen(file->path), *name = strrchr(file->path, '/');
    for (const wall_file *other = files; other < files + count; other++) {
        const char *a = end, *b = other->path + strlen(other->path);
        while (other != file && a > file->path && b > other->path && a[-1] == b[-1])
            a--, b--;
        while (a <= name && name > file->path)
            name = memrchr(file->path, '/', (size_t)(name - file->path));
    }
    return name + 1;
}

/* A part is a solid, or a file that has only one. Returns how many ranges of elements they make,
 * and fills in each one's first element and name, if there is room for those. */
static size_t list_parts(const wall_file *files, int count, int64_t *first,
                         char (*names)[GS_PART_NAME]) {
    size_t n = 0, before = 0;
    for (const wall_file *file = files; file < files + count; file++) {
        const gs_array *solids = gs_array_find(file->arrays.list, "solids");
        const size_t nsolids = solids ? solids->shape[0] : 1, each = file->arrays.list[1].shape[0];
        const size_t end = before + gs_wall_shape(file->wall)[1].shape[0];
        for (; before < end; before += each)
            for (size_t k = 0; k < nsolids; k++, n++) {
                const double *solid = solids ? solids->values + k * (1 + GS_SOLID_NAME) : NULL;
                char own[GS_SOLID_NAME + 1] = "";
                for (int c = 0; solid && c < GS_SOLID_NAME; c++)
                    own[c] = (char)(unsigned char)solid[1 + c];
                if (solid && !*own)
                    snprintf(own, sizeof own, "solid %zu", k + 1);
                if (!first || !names)
                    continue;
                first[n] = (int64_t)before + (solid ? (int64_t)*solid : 0);
                snprintf(names[n], sizeof *names, "%.60s%s%s",
                         count > 1 || !solid ? short_name(files, count, file) : "",
                         count > 1 && solid ? ": " : "", own);
            }
    }
    return n;
}

static gs_status name_parts(const wall_file *files, int count, gs_results *parts, gs_error *error) {
    if (count == 1 && !gs_array_find(files->arrays.list, "solids"))
        return GS_OK;
    const size_t n = list_parts(files, count, NULL, NULL);
    int64_t *first = gs_results_add(parts, GS_ARRAY(GS_INT64, n), NULL, "wall/part_first");
    list_parts(files, count, first,
               gs_results_add(parts, GS_ARRAY(GS_UINT8, n, GS_PART_NAME), NULL, "wall/part_name"));
    return gs_agree(gs_results_status(parts, error), error);
}

static gs_status read_files(gs_deck *deck, wall_file *files, int count, double scale,
                            gs_wall_reading *w, gs_error *error) {
    gs_value *value = &deck->values[GS_KEY_WALL];
    gs_text paths = {0};
    for (int k = 0; k < count; k++)
        gs_text_add(&paths, "%s%s", k ? ", " : "", files[k].path);
    value->text = deck->wall_file = paths.data;
    GS_TRY(GS_ALLOCATED(!paths.failed, error));
    for (int k = 0; k < count; k++)
        GS_TRY(read_file(&files[k], scale, &value->whole, &w->notes, &w->warnings, error));
    if (count > 1) {
        gs_text_free(&w->notes);
        GS_TRY(join_meshes(files, count, &w->wall, &w->notes, &w->warnings, error));
    }
    gs_results parts = {0};
    const gs_status status = name_parts(files, count, &parts, error);
    if (count == 1) {
        w->wall = files->wall;
        files->wall = NULL;
    }
    gs_wall_keep_parts(w->wall, parts);
    return status;
}

gs_status gs_deck_wall(gs_deck *deck, double length, gs_wall_reading *w, gs_error *error) {
    const gs_value *values = deck->values;
    GS_TRY(gs_keys_check(deck, GS_IN_WALL, NULL, 0, error));
    GS_TRY(gs_key_read(deck, GS_KEY_WALL, error));
    GS_TRY(gs_key_read(deck, GS_KEY_LARMOR, error));
    const gs_entry *entry = values[GS_KEY_WALL].entry;
    if (!entry)
        return values[GS_KEY_LARMOR].entry && !gs_deck_find(deck, GS_IN_WALL, "scale")
                   ? GS_OK
                   : gs_bad_key(deck, GS_IN_WALL, "file", error, "it is missing");
    GS_TRY(gs_key_read(deck, GS_KEY_WALL_SCALE, error));
    wall_file files[MOST_FILES] = {0};
    int count = 0;
    char *text = strdup(entry->value);
    gs_status status = GS_ALLOCATED(text, error);
    if (status == GS_OK && text)
        status = list_paths(deck, entry, text, files, &count, error);
    if (status == GS_OK && count > 0)
        status =
            read_files(deck, files, count, length * values[GS_KEY_WALL_SCALE].number, w, error);
    for (int k = 0; k < count; k++) {
        free(files[k].path);
        gs_arrays_free(&files[k].arrays);
        gs_wall_destroy(files[k].wall);
    }
    free(text);
    error->column = 0;
    return gs_entry_blame(deck, entry, status, error);
}
