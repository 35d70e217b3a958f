#include "output/formats.h"

#include <string.h>
#include <sys/stat.h>

#include "core/file.h"

#define DEEPEST 8 /* virtual datasets within one another, which might form a circle */

/* The part of a dataset that is asked for, with both corners included. */
typedef struct {
    hsize_t first[H5S_MAX_RANK], last[H5S_MAX_RANK];
} box;

static bool is_written(hid_t dataset, hid_t wanted, int depth, double *fill);

static bool has_own_fill(hid_t layout, double *fill) {
    H5D_fill_value_t kind = H5D_FILL_VALUE_DEFAULT;
    H5D_fill_time_t time = H5D_FILL_TIME_NEVER;
    H5Pfill_value_defined(layout, &kind);
    H5Pget_fill_time(layout, &time);
    return kind == H5D_FILL_VALUE_USER_DEFINED && time != H5D_FILL_TIME_NEVER &&
           H5Pget_fill_value(layout, H5T_NATIVE_DOUBLE, fill) >= 0;
}

static bool has_all_chunks(hid_t dataset, hid_t layout, int rank, box part) {
    hsize_t chunk[H5S_MAX_RANK], corner[H5S_MAX_RANK];
    H5Pget_chunk(layout, H5S_MAX_RANK, chunk);
    for (int axis = 0; axis < rank; axis++)
        corner[axis] = part.first[axis] -= part.first[axis] % chunk[axis];
    for (int axis = 0; axis < rank;) {
        hsize_t bytes = 0;
        if (H5Dget_chunk_storage_size(dataset, corner, &bytes) < 0 || bytes == 0)
            return false;
        for (axis = 0; axis < rank && (corner[axis] += chunk[axis]) > part.last[axis]; axis++)
            corner[axis] = part.first[axis];
    }
    return true;
}

/* HDF5 refuses to read a raw file that is missing, but pads a short one with zeros. */
static bool has_all_raw_files(hid_t dataset, hid_t layout) {
    hsize_t left = H5Dget_storage_size(dataset);
    for (int k = 0; k < H5Pget_external_count(layout) && left > 0; k++) {
        gs_path name = {""};
        off_t offset = 0;
        hsize_t size = 0;
        struct stat about;
        H5Pget_external(layout, (unsigned)k, sizeof name.text - 1, name.text, &offset, &size);
        size = size < left ? size : left;
        left -= size;
        if (stat(name.text, &about) == 0 && (hsize_t)about.st_size < (hsize_t)offset + size)
            return false;
    }
    return true;
}

/* As HDF5 does, this looks for a source beside the virtual dataset's file and in the working
 * folder, and keeps only the last part of an absolute path that leads nowhere. */
static hid_t open_source_file(hid_t dataset, const char *name) {
    gs_path own = {""};
    if (strcmp(name, ".") == 0)
        return H5Iget_file_id(dataset);
    if (*name == '/' && !gs_file_exists(name))
        name = strrchr(name, '/') + 1;
    H5Fget_name(dataset, own.text, sizeof own.text);
    const gs_path beside = gs_path_join(gs_folder_of(own.text).text, name);
    return H5Fopen(*name != '/' && gs_file_exists(beside.text) ? beside.text : name, H5F_ACC_RDONLY,
                   H5P_DEFAULT);
}

/* The nodes in a virtual dataset's source number k, or -1 if those that it maps were not all
 * written. */
static hssize_t count_source(hid_t dataset, hid_t layout, size_t k, int depth, double *fill) {
    gs_path file_name = {""}, name = {""};
    H5Pget_virtual_filename(layout, k, file_name.text, sizeof file_name.text);
    H5Pget_virtual_dsetname(layout, k, name.text, sizeof name.text);
    const hid_t file = open_source_file(dataset, file_name.text);
    const hid_t source = H5Dopen2(file, name.text, H5P_DEFAULT), space = H5Dget_space(source);
    const hid_t mapped = H5Pget_virtual_srcspace(layout, k);
    const bool partly =
        H5Sget_select_type(mapped) == H5S_SEL_HYPERSLABS && H5Sget_select_npoints(mapped) > 0;
    const bool whole = source >= 0 && is_written(source, partly ? mapped : space, depth + 1, fill);
    const hssize_t nodes = whole ? H5Sget_simple_extent_npoints(space) : -1;
    H5Sclose(mapped);
    H5Sclose(space);
    H5Dclose(source);
    H5Fclose(file);
    return nodes;
}

/* Takes the box round each source's part out of `space`, of which nothing may remain. A part that
 * grows with its source has no box, so it is only counted. */
static bool has_all_sources(hid_t dataset, hid_t layout, hid_t space, int depth, double *fill) {
    hssize_t left = H5Sget_simple_extent_npoints(space);
    size_t count = 0;
    bool whole = depth < DEEPEST && H5Pget_virtual_count(layout, &count) >= 0, grows = false;
    for (size_t k = 0; whole && k < count; k++) {
        hsize_t first[H5S_MAX_RANK] = {0}, extent[H5S_MAX_RANK] = {0};
        const hid_t part = H5Pget_virtual_vspace(layout, k);
        const hssize_t nodes = H5Sget_select_npoints(part),
                       there = count_source(dataset, layout, k, depth, fill);
        H5Sget_select_bounds(part, first, extent);
        H5Sclose(part);
        for (int axis = 0; axis < H5S_MAX_RANK; axis++)
            extent[axis] += 1 - first[axis];
        if (nodes >= 0)
            H5Sselect_hyperslab(space, H5S_SELECT_NOTB, first, NULL, extent, NULL);
        grows |= nodes < 0;
        left -= nodes < 0 ? there : nodes;
        whole = there >= 0 && there >= nodes;
    }
    return whole && left <= 0 && (grows || H5Sget_select_npoints(space) == 0);
}

/* A dataset with no storage and a fill value of 0 counts as written, with 0 everywhere. */
static bool is_written(hid_t dataset, hid_t wanted, int depth, double *fill) {
    const hid_t layout = H5Dget_create_plist(dataset), space = H5Dget_space(dataset);
    const H5D_layout_t kind = H5Pget_layout(layout);
    hsize_t shape[H5S_MAX_RANK];
    box part = {0};
    double own = 0;
    const bool filled = has_own_fill(layout, &own);
    const int rank = H5Sget_simple_extent_dims(space, shape, NULL);
    H5Sget_select_bounds(wanted, part.first, part.last);
    bool whole = kind == H5D_VIRTUAL ? has_all_sources(dataset, layout, space, depth, fill)
                 : H5Dget_storage_size(dataset) == 0 ? filled && own == 0
                 : kind == H5D_CHUNKED               ? has_all_chunks(dataset, layout, rank, part)
                                                     : has_all_raw_files(dataset, layout);
    for (int axis = 0; axis < rank; axis++)
        whole &= part.last[axis] < shape[axis];
    *fill = *fill != 0 ? *fill : own;
    H5Sclose(space);
    H5Pclose(layout);
    return whole;
}

/* A vain search for a chunk or a source is no damage to the file, so its errors are not kept. */
bool gs_h5_is_written(hid_t dataset, double *fill) {
    H5E_auto2_t handler = NULL;
    void *context = NULL;
    H5Eget_auto2(H5E_DEFAULT, &handler, &context);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    const hid_t space = H5Dget_space(dataset);
    *fill = 0;
    const bool whole = is_written(dataset, space, 0, fill);
    H5Sclose(space);
    H5Eset_auto2(H5E_DEFAULT, handler, context);
    return whole;
}
