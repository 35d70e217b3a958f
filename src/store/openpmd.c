#include "store/openpmd.h"

#include <stdio.h>
#include <string.h>

#include "store/attribute.h"
#include "store/mesh.h"

#define MOST_LISTED 12

/* What a group holds. */
typedef struct {
    size_t count;
    char first[64], refined[64];
    char list[MOST_LISTED * 32];
} members;

/* WarpX's name for a finer level is B_lvl1. */
static herr_t note_member(hid_t group, const char *name, const H5L_info_t *link, void *context) {
    members *found = context;
    const size_t used = strlen(found->list);
    if (found->count == 0)
        snprintf(found->first, sizeof found->first, "%s", name);
    if (found->count <= MOST_LISTED)
        snprintf(found->list + used, sizeof found->list - used, "%s%.28s", used ? ", " : "",
                 found->count < MOST_LISTED ? name : "...");
    if (!*found->refined && (strncmp(name, "B_lvl", 5) == 0 || strncmp(name, "E_lvl", 5) == 0))
        snprintf(found->refined, sizeof found->refined, "%s", name);
    found->count++;
    return 0;
}

static members members_of(hid_t file, const char *group) {
    members found = {0};
    if (gs_h5_has(file, group))
        H5Literate_by_name(file, group, H5_INDEX_NAME, H5_ITER_INC, NULL, note_member, &found,
                           H5P_DEFAULT);
    return found;
}

static gs_label joined(const char *group, const char *name) {
    gs_label path;
    snprintf(path.text, sizeof path.text, "%.150s/%.100s", group, name);
    for (size_t end = strlen(path.text); end > 1 && path.text[end - 1] == '/';)
        path.text[--end] = '\0';
    return path;
}

/* The variable-based encoding has no group for an iteration's number. */
static gs_status find_iteration(hid_t file, gs_label *iteration, gs_error *error) {
    gs_label base;
    GS_TRY(gs_attribute_labels(file, "basePath", 1, &base, error));
    char *number = strstr(base.text, "%T");
    if (number)
        *number = '\0';
    *iteration = joined(base.text, "");
    if (!number || strcmp(gs_attribute_label(file, "iterationEncoding").text, "variableBased") == 0)
        return GS_OK;
    const members found = members_of(file, iteration->text);
    if (found.count == 0)
        return gs_bad_input(error, "it has no iteration in %s", iteration->text);
    if (found.count > 1)
        return gs_bad_input(
            error,
            "it has %zu iterations (%s), and a field takes one; split it with "
            "openpmd-pipe --infile FILE --outfile field_%%T.h5, and name one of those",
            found.count, found.list);
    *iteration = joined(iteration->text, found.first);
    return GS_OK;
}

static gs_status refuse_without_field(hid_t file, const members *found, gs_error *error) {
    if (found->count > 0)
        return gs_bad_input(error, "it has no mesh B or E; its meshes are %s", found->list);
    if (strcmp(gs_attribute_label(file, "software").text, "gyrosplit") == 0)
        return gs_bad_input(error, "it is a snapshot of gyrosplit's particles, and has no meshes");
    return gs_bad_input(error, "it has no meshes, and a field needs B or E");
}

/* The path of the group that holds B or E. */
static gs_status find_meshes(hid_t file, gs_label *path, gs_error *error) {
    members found = {0};
    GS_TRY(find_iteration(file, path, error));
    if (gs_attribute_count(file, "meshesPath") > 0) {
        *path = joined(path->text, gs_attribute_label(file, "meshesPath").text);
        found = members_of(file, path->text);
    }
    if (*found.refined)
        return gs_bad_input(error,
                            "it has mesh refinement (%s), which cannot be read; to use the coarse "
                            "level alone, delete the finer ones from a copy",
                            found.refined);
    if (found.count > 0 && (gs_h5_has(file, joined(path->text, "B").text) ||
                            gs_h5_has(file, joined(path->text, "E").text)))
        return GS_OK;
    return refuse_without_field(file, &found, error);
}

/* Opens those of B and E that there are. */
static gs_status open_meshes(hid_t file, gs_mesh meshes[2], gs_error *error) {
    gs_label path;
    GS_TRY(find_meshes(file, &path, error));
    const gs_label software = gs_attribute_label(file, "software");
    const hid_t group = H5Gopen2(file, path.text, H5P_DEFAULT);
    gs_status status = GS_OK;
    for (int k = 0; k < 2 && status == GS_OK; k++)
        if (gs_h5_has(group, (const char[]){meshes[k].name, '\0'}))
            status = gs_mesh_open(group, software.text, &meshes[k], error);
    H5Gclose(group);
    return status;
}

/* Names the file in a refusal. Where HDF5 failed, that is the cause of whatever else seemed wrong.
 */
static gs_status conclude(gs_status status, const char *path, gs_error *error) {
    if (gs_h5_check("read", path, error) != GS_OK) {
        if (!gs_h5_was_refused())
            gs_error_append(error, "; it is truncated or damaged");
        return GS_BAD_INPUT;
    }
    if (status == GS_BAD_INPUT)
        gs_error_prefix(error, "%.500s: ", path);
    return status;
}

static gs_status read_meshes(hid_t file, const char *path, gs_mesh meshes[2], gs_arrays *arrays,
                             gs_error *error) {
    GS_TRY(conclude(open_meshes(file, meshes, error), path, error));
    GS_TRY(gs_arrays_reserve(arrays, gs_mesh_bytes(&meshes[0]) + gs_mesh_bytes(&meshes[1]), path,
                             error));
    for (int k = 0; k < 2; k++)
        if (meshes[k].group > 0)
            GS_TRY(conclude(gs_mesh_read(&meshes[k], arrays, error), path, error));
    return GS_OK;
}

gs_status gs_openpmd_recognise(const char *path, bool *openpmd, gs_error *error) {
    const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    *openpmd = H5Aexists(file, "openPMD") > 0;
    H5Fclose(file);
    return conclude(GS_OK, path, error);
}

gs_status gs_openpmd_read(const char *path, gs_arrays *arrays, gs_error *error) {
    gs_mesh meshes[2] = {{.name = 'B'}, {.name = 'E'}};
    const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    const gs_status status = read_meshes(file, path, meshes, arrays, error);
    gs_mesh_close(&meshes[0]);
    gs_mesh_close(&meshes[1]);
    H5Fclose(file);
    gs_error unused; /* what fails in closing must not be laid to the next file */
    gs_h5_check("close", path, &unused);
    return status;
}
