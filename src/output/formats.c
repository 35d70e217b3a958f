#include "output/formats.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "output/formats.h"
#include "output/h5.h"

#define SLAB_PLANES 8 /* a cache line of doubles, where the slowest index becomes the fastest */

static int64_t open_file(const char *path) {
    return H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
}

static gs_status close_file(int64_t file, const char *path, gs_error *error) {
    const gs_status status = gs_h5_check("read", path, error);
    if (status != GS_OK && !gs_h5_was_refused())
        gs_error_append(error, "; it is truncated or damaged");
    H5Fclose(file);
    gs_error unused; /* so that a failure to close is not blamed on the next file */
    gs_h5_check("close", path, &unused);
    return status == GS_OK ? GS_OK : GS_BAD_INPUT;
}

/* Items */

static bool is_real(hid_t type) {
    return H5Tget_class(type) == H5T_FLOAT || H5Tget_class(type) == H5T_INTEGER;
}

static void describe_dataset(hid_t dataset, gs_item *item) {
    hsize_t shape[H5S_MAX_RANK] = {0};
    const hid_t space = H5Dget_space(dataset), type = H5Dget_type(dataset);
    const hid_t layout = H5Dget_create_plist(dataset);
    item->is_virtual = H5Pget_layout(layout) == H5D_VIRTUAL;
    H5Pclose(layout);
    item->rank = H5Sget_simple_extent_dims(space, shape, NULL);
    item->kind = !is_real(type)                           ? GS_OTHER_DATASET
                 : gs_h5_is_written(dataset, &item->fill) ? GS_REAL_DATASET
                                                          : GS_UNWRITTEN_DATASET;
    for (int k = 0; k < GS_COUNT(item->shape); k++)
        item->shape[k] = shape[k];
    if (H5Tget_class(type) == H5T_STRING && item->rank == 0)
        item->shape[0] = H5Tget_size(type);
    H5Tclose(type);
    H5Sclose(space);
}

static void find_item(int64_t file, const char *name, gs_item *item) {
    H5G_info_t group = {0};
    if (!gs_h5_has(file, name))
        return;
    const hid_t object = H5Oopen(file, name, H5P_DEFAULT);
    if (H5Iget_type(object) != H5I_GROUP)
        describe_dataset(object, item);
    else if (H5Gget_info(object, &group) >= 0)
        *item = (gs_item){GS_GROUP, .shape = {group.nlinks}};
    H5Oclose(object);
}

static void find_member(int64_t file, const char *group, size_t index, gs_tag *name) {
    H5Lget_name_by_idx(file, group, H5_INDEX_NAME, H5_ITER_INC, index, name->text,
                       sizeof name->text, H5P_DEFAULT);
}

/* Attributes */

static void keep_text(gs_tag *tag, const char *text, size_t most) {
    memcpy(tag->text, text, strnlen(text, most < sizeof tag->text ? most : sizeof tag->text - 1));
}

static bool read_fixed(hid_t attribute, hid_t type, gs_attribute *found) {
    const size_t size = H5Tget_size(type);
    char *texts = calloc(GS_ATTRIBUTE_TEXTS, size);
    const bool good = texts && H5Aread(attribute, type, texts) >= 0;
    for (int k = 0; good && k < found->count; k++)
        keep_text(&found->texts[k], texts + k * size, size);
    free(texts);
    return good;
}

static bool read_variable(hid_t attribute, hid_t type, gs_attribute *found) {
    char *texts[GS_ATTRIBUTE_TEXTS] = {0};
    const bool good = H5Aread(attribute, type, texts) >= 0;
    for (int k = 0; good && k < found->count; k++) {
        keep_text(&found->texts[k], texts[k] ? texts[k] : "", SIZE_MAX);
        H5free_memory(texts[k]);
    }
    return good;
}

static void find_attribute(int64_t file, const char *item, const char *name, gs_attribute *found) {
    if (H5Aexists_by_name(file, item, name, H5P_DEFAULT) <= 0)
        return;
    const hid_t attribute = H5Aopen_by_name(file, item, name, H5P_DEFAULT, H5P_DEFAULT);
    const hid_t space = H5Aget_space(attribute), type = H5Aget_type(attribute);
    found->count = (int)fmin(fmax((double)H5Sget_simple_extent_npoints(space), 0), INT32_MAX);
    found->has_numbers = is_real(type) && found->count <= GS_ATTRIBUTE_NUMBERS &&
                         H5Aread(attribute, H5T_NATIVE_DOUBLE, found->numbers) >= 0;
    found->has_texts =
        H5Tget_class(type) == H5T_STRING && found->count <= GS_ATTRIBUTE_TEXTS &&
        (H5Tis_variable_str(type) > 0 ? read_variable : read_fixed)(attribute, type, found);
    H5Tclose(type);
    H5Sclose(space);
    H5Aclose(attribute);
}

/* Values */

static gs_status check_filters(const char *path, hid_t layout, gs_error *error) {
    for (int k = 0; k < H5Pget_nfilters(layout); k++) {
        char name[48] = "";
        const H5Z_filter_t filter =
            H5Pget_filter2(layout, (unsigned)k, NULL, NULL, NULL, sizeof name, name, NULL);
        if (H5Zfilter_avail(filter) > 0)
            continue;
        gs_h5_check("", "", error); /* a vain search for plugins is no damage to the file */
        return gs_bad_input(error,
                            "%s is compressed with filter %d (%s), which this HDF5 library lacks; "
                            "set HDF5_PLUGIN_PATH, or rewrite it with h5repack -f NONE on the "
                            "machine that wrote it",
                            path, filter, *name ? name : "unnamed");
    }
    return GS_OK;
}

/* Slabs are whole chunks thick, so that none is unpacked twice. */
static gs_status plan_slabs(hid_t dataset, const char *path, size_t *planes, gs_error *error) {
    hsize_t chunk[3] = {1};
    const hid_t layout = H5Dget_create_plist(dataset);
    if (H5Pget_layout(layout) == H5D_CHUNKED)
        H5Pget_chunk(layout, 3, chunk);
    *planes = chunk[0] ? (SLAB_PLANES + chunk[0] - 1) / chunk[0] * chunk[0] : SLAB_PLANES;
    const gs_status status = check_filters(path, layout, error);
    H5Pclose(layout);
    return status;
}

static bool read_slab(hid_t dataset, size_t first, size_t planes, double *slab) {
    hid_t in_file, in_memory;
    gs_h5_select(dataset, first, planes, &in_file, &in_memory);
    const herr_t code = H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, slab);
    H5Sclose(in_memory);
    H5Sclose(in_file);
    return code >= 0;
}

static void scatter(const double *slab, const size_t extent[3], const size_t stride[3], double unit,
                    double *values) {
    for (size_t j = 0; j < extent[1]; j++)
        for (size_t k = 0; k < extent[2]; k++)
            for (size_t i = 0; i < extent[0]; i++)
                values[i * stride[0] + j * stride[1] + k * stride[2]] =
                    unit * slab[(i * extent[1] + j) * extent[2] + k];
}

/* A slab at a time, so that reordering the axes needs no second copy. */
static gs_status read_slabs(hid_t dataset, const char *path, const gs_destination *to,
                            gs_error *error) {
    size_t planes = 0, extent[3] = {0, to->extent[1], to->extent[2]};
    GS_TRY(plan_slabs(dataset, path, &planes, error));
    const size_t all = to->extent[0];
    const size_t count = (planes < all ? planes : all) * extent[1] * extent[2];
    double *slab = malloc((count ? count : 1) * sizeof *slab);
    if (!slab)
        return gs_no_memory(error);
    bool good = true;
    for (size_t first = 0; good && first < all; first += planes) {
        extent[0] = planes < all - first ? planes : all - first;
        good = read_slab(dataset, first, extent[0], slab);
        if (good)
            scatter(slab, extent, to->stride, to->unit, to->values + first * to->stride[0]);
    }
    free(slab);
    return good ? GS_OK : gs_bad_input(error, "cannot read %s", path);
}

static gs_status read_dataset(int64_t file, const char *path, const gs_destination *to,
                              gs_error *error) {
    const hid_t dataset = H5Dopen2(file, path, H5P_DEFAULT);
    const gs_status status = read_slabs(dataset, path, to, error);
    H5Dclose(dataset);
    return status;
}

static void read_rows(int64_t file, const char *name, gs_type type, uint64_t first, size_t count,
                      const uint64_t *places, void *values) {
    char *text = type == GS_TEXT ? gs_h5_read_text(file, name) : NULL;
    if (text)
        memcpy(values, text, strnlen(text, count));
    else if (places)
        gs_h5_read_points(file, name, gs_h5_type(type), (const hsize_t *)places, count, values);
    else if (type != GS_TEXT)
        gs_h5_read_rows(file, name, gs_h5_type(type), first, count, values);
    free(text);
}

const gs_formats gs_library_formats = {gs_netcdf_read, open_file,    find_item, find_member,
                                       find_attribute, read_dataset, read_rows, close_file};
