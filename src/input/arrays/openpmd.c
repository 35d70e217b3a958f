#include "input/arrays/mesh.h"

#include <stdio.h>
#include <string.h>

#include "input/arrays/attribute.h"
#include "input/arrays/mesh.h"

#define MOST_LISTED 12
#define MOST_SEEN 1000

/* What a group holds. */
typedef struct {
    size_t count;
    gs_tag first, refined;
    char list[MOST_LISTED * 32];
} members;

/* WarpX's name for a finer level is B_lvl1. */
static members members_of(const gs_object *group) {
    const gs_item item = gs_object_item(group);
    members found = {.count = item.kind == GS_GROUP ? item.shape[0] : 0};
    for (size_t k = 0; k < found.count && k < MOST_SEEN; k++) {
        gs_tag name = {""};
        group->formats->member(group->file, group->path.text, k, &name);
        const size_t used = strlen(found.list);
        if (k == 0)
            found.first = name;
        if (k <= MOST_LISTED)
            snprintf(found.list + used, sizeof found.list - used, "%s%.28s", used ? ", " : "",
                     k < MOST_LISTED ? name.text : "...");
        if (!*found.refined.text && strchr("BE", *name.text) && strstr(name.text, "_lvl"))
            found.refined = name;
    }
    return found;
}

/* The variable-based encoding has no group for an iteration's number. */
static gs_status find_iteration(const gs_object *file, gs_object *iteration, gs_error *error) {
    gs_tag base;
    GS_TRY(gs_attribute_labels(file, "basePath", 1, &base, error));
    char *number = strstr(base.text, "%T");
    if (number)
        *number = '\0';
    *iteration = gs_object_below(file, base.text);
    if (!number || strcmp(gs_attribute_label(file, "iterationEncoding").text, "variableBased") == 0)
        return GS_OK;
    const members found = members_of(iteration);
    if (found.count == 0)
        return gs_bad_input(error, "it has no iteration in %s", iteration->path.text);
    if (found.count > 1)
        return gs_bad_input(
            error,
            "it has %zu iterations (%s), and a field takes one; split it with "
            "openpmd-pipe --infile FILE --outfile field_%%T.h5, and name one of those",
            found.count, found.list);
    *iteration = gs_object_below(iteration, found.first.text);
    return GS_OK;
}

static gs_status refuse_without_field(const gs_object *file, const members *found,
                                      gs_error *error) {
    if (found->count > 0)
        return gs_bad_input(error, "it has no mesh B or E; its meshes are %s", found->list);
    if (strcmp(gs_attribute_label(file, "software").text, "gyrosplit") == 0)
        return gs_bad_input(error, "it is a snapshot of gyrosplit's particles, and has no meshes");
    return gs_bad_input(error, "it has no meshes, and a field needs B or E");
}

/* Beside a mesh of vectors, a lone mesh of scalars such as Ez is taken for a diagnostic. */
static bool has_field(const gs_object *group, char name) {
    int scalars = 0;
    for (int axis = 0; axis < 3; axis++)
        scalars += *gs_mesh_scalar(group, name, axis).text != '\0';
    const bool vectors = gs_object_has(group, "B") || gs_object_has(group, "E");
    return gs_object_has(group, (const char[]){name, '\0'}) || scalars >= (vectors ? 3 : 1);
}

/* The group that holds B or E. */
static gs_status find_meshes(const gs_object *file, gs_object *group, gs_error *error) {
    members found = {0};
    GS_TRY(find_iteration(file, group, error));
    if (gs_attribute_count(file, "meshesPath") > 0) {
        *group = gs_object_below(group, gs_attribute_label(file, "meshesPath").text);
        found = members_of(group);
    }
    if (*found.refined.text)
        return gs_bad_input(error,
                            "it has mesh refinement (%s), which cannot be read; to use the coarse "
                            "level alone, delete the finer ones from a copy",
                            found.refined.text);
    if (found.count > 0 && (has_field(group, 'B') || has_field(group, 'E')))
        return GS_OK;
    return refuse_without_field(file, &found, error);
}

/* Opens those of B and E that there are. */
static gs_status open_meshes(const gs_object *file, gs_mesh meshes[2], gs_error *error) {
    gs_object group;
    GS_TRY(find_meshes(file, &group, error));
    const gs_tag software = gs_attribute_label(file, "software");
    for (int k = 0; k < 2; k++)
        if (has_field(&group, meshes[k].name))
            GS_TRY(gs_mesh_open(&group, software.text, &meshes[k], error));
    for (int k = 0; k < 2; k++)
        for (int c = 0; c < 6; c++) {
            const gs_mesh_component *part = &meshes[(k + c / 3) % 2].components[c % 3];
            if (part->rank > 0 && !part->constant) { /* its own mesh's, if that has one */
                gs_mesh_orient_constants(&meshes[k], part);
                break;
            }
        }
    return GS_OK;
}

static gs_status blame(gs_status status, const char *path, gs_error *error) {
    if (status == GS_BAD_INPUT)
        gs_error_prefix(error, "%.500s: ", path);
    return status;
}

static gs_status read_meshes(const gs_object *file, const char *path, gs_arrays *arrays,
                             gs_error *error) {
    gs_mesh meshes[2] = {{.name = 'B'}, {.name = 'E'}};
    GS_TRY(blame(open_meshes(file, meshes, error), path, error));
    GS_TRY(gs_arrays_reserve(arrays, gs_mesh_bytes(&meshes[0]) + gs_mesh_bytes(&meshes[1]), path,
                             error));
    for (int k = 0; k < 2; k++)
        if (meshes[k].open)
            GS_TRY(blame(gs_mesh_read(&meshes[k], arrays, error), path, error));
    return GS_OK;
}

gs_status gs_openpmd_read(const gs_formats *formats, const char *path, gs_arrays *arrays,
                          gs_error *error) {
    const gs_object file = {formats, formats->open(path), {"/"}};
    const gs_status status =
        gs_attribute_count(&file, "openPMD") > 0 ? read_meshes(&file, path, arrays, error) : GS_OK;
    /* Damage is the cause of whatever else seemed wrong. */
    GS_TRY(formats->close(file.file, path, error));
    return status;
}
