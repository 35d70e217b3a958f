#include "output/h5.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "core/file.h"
#include "diagnostics/histograms.h"

static char failure[256];
static bool refused; /* the latest failure was the system's */

static void fail(const char *cause, bool by_system) {
    if (*failure)
        return;
    snprintf(failure, sizeof failure, "%s", cause);
    refused = by_system;
}

/* The innermost entry has the cause, and the system's own words for it if there are any. */
static herr_t note_entry(unsigned depth, const H5E_error2_t *entry, void *unused) {
    const char *number = entry->desc ? strstr(entry->desc, "errno = ") : NULL;
    const int cause = number ? (int)strtol(number + strlen("errno = "), NULL, 10) : 0;
    if (cause == EWOULDBLOCK)
        fail("another program has it locked; close it there", true);
    else if (number)
        fail(strerror(cause), true);
    else
        fail(entry->desc && *entry->desc ? entry->desc : "an HDF5 error",
             entry->min_num == H5E_NOSPACE || entry->min_num == H5E_CANTALLOC);
    return 0;
}

static herr_t note_failure(hid_t stack, void *unused) {
    H5Ewalk2(stack, H5E_WALK_UPWARD, note_entry, NULL);
    fail("an HDF5 error", false);
    return 0;
}

void gs_h5_start(void) {
    /* The folder has a lock of its own, and many cluster file systems refuse HDF5's. */
    setenv("HDF5_USE_FILE_LOCKING", "FALSE", 0);
    /* HDF5's clean-up crashes on a file that a full disk kept it from closing. It would run at
     * exit, and in MPI_Finalize if HDF5 started after MPI. */
    H5dont_atexit();
    H5open();
    H5Eset_auto2(H5E_DEFAULT, note_failure, NULL);
}

gs_status gs_h5_check(const char *action, const char *path, gs_error *error) {
    refused &= *failure != '\0';
    if (!*failure)
        return GS_OK;
    gs_error_set(error, -1, "cannot %s %.700s: %s", action, path, failure);
    *failure = '\0';
    return GS_IO_ERROR;
}

bool gs_h5_was_refused(void) {
    return refused;
}

hid_t gs_h5_create(const char *path) {
    const hid_t access = H5Pcreate(H5P_FILE_ACCESS);
    H5Pset_libver_bounds(access, H5F_LIBVER_V18, H5F_LIBVER_V18); /* metadata with checksums */
    H5Pset_alignment(access, 1 << 20, 4096);
    const hid_t file = H5Fcreate(path, H5F_ACC_TRUNC, H5P_DEFAULT, access);
    H5Pclose(access);
    gs_h5_set_text(file, "software", "gyrosplit");
    gs_h5_set_text(file, "softwareVersion", GS_VERSION);
    gs_h5_set_whole(file, "format_version", GS_FORMAT_VERSION);
    return file;
}

gs_status gs_h5_open(const char *path, hid_t *file, gs_error *error) {
    uint32_t version = 0;
    *file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    if (H5Aexists(*file, "format_version") > 0)
        gs_h5_get(*file, "format_version", H5T_NATIVE_UINT32, &version);
    gs_status status = gs_h5_check("read", path, error);
    if (status == GS_OK)
        status = gs_check_format(path, version, error);
    if (status != GS_OK && *file >= 0)
        H5Fclose(*file);
    return status;
}

gs_status gs_h5_is_ours(const char *path, bool *ours, gs_error *error) {
    const hid_t file = H5Fopen(path, H5F_ACC_RDONLY, H5P_DEFAULT);
    *ours = H5Aexists(file, "format_version") > 0 &&
            (gs_h5_has(file, "identity") || H5Aexists(file, GS_HISTOGRAM_LIST) > 0);
    H5Fclose(file);
    const gs_status status = gs_h5_check("read", path, error);
    if (status == GS_OK || refused)
        return status;
    gs_error_append(error, "; if it is a copy, copy it again");
    return file < 0 && gs_file_head_has(path, GS_H5_SIGNATURE) ? status : GS_OK;
}

static hid_t with_parents(void) {
    const hid_t link = H5Pcreate(H5P_LINK_CREATE);
    H5Pset_create_intermediate_group(link, 1);
    return link;
}

hid_t gs_h5_group(hid_t parent, const char *name) {
    const hid_t link = with_parents();
    const hid_t group = H5Gcreate2(parent, name, link, H5P_DEFAULT, H5P_DEFAULT);
    H5Pclose(link);
    return group;
}

hid_t gs_h5_dataset(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape,
                    const void *fill) {
    const hid_t link = with_parents(), layout = H5Pcreate(H5P_DATASET_CREATE);
    const hid_t space = H5Screate_simple(rank, shape, NULL);
    H5Pset_alloc_time(layout, H5D_ALLOC_TIME_EARLY);
    H5Pset_fill_time(layout, fill ? H5D_FILL_TIME_ALLOC : H5D_FILL_TIME_NEVER);
    if (fill)
        H5Pset_fill_value(layout, type, fill);
    const hid_t dataset = H5Dcreate2(parent, name, type, space, link, layout, H5P_DEFAULT);
    H5Sclose(space);
    H5Pclose(layout);
    H5Pclose(link);
    return dataset;
}

void gs_h5_write(hid_t parent, const char *name, hid_t type, int rank, const hsize_t *shape,
                 const void *values) {
    const hid_t dataset = gs_h5_dataset(parent, name, type, rank, shape, NULL);
    H5Dwrite(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, values);
    H5Dclose(dataset);
}

bool gs_h5_has(hid_t parent, const char *name) {
    char part[512];
    for (const char *end = name; end;) {
        end = strchr(end + 1, '/');
        snprintf(part, sizeof part, "%.*s", end ? (int)(end - name) : (int)strlen(name), name);
        if (H5Lexists(parent, part, H5P_DEFAULT) <= 0)
            return false;
    }
    return true;
}

void gs_h5_shape(hid_t parent, const char *name, int rank, hsize_t *shape) {
    hsize_t extents[H5S_MAX_RANK] = {0};
    const hid_t dataset = H5Dopen2(parent, name, H5P_DEFAULT), space = H5Dget_space(dataset);
    H5Sget_simple_extent_dims(space, extents, NULL);
    memcpy(shape, extents, (size_t)rank * sizeof *shape);
    H5Sclose(space);
    H5Dclose(dataset);
}

void gs_h5_select(hid_t dataset, uint64_t first, size_t count, hid_t *in_file, hid_t *in_memory) {
    hsize_t start[H5S_MAX_RANK] = {first}, shape[H5S_MAX_RANK] = {0};
    *in_file = H5Dget_space(dataset);
    const int rank = H5Sget_simple_extent_dims(*in_file, shape, NULL);
    shape[0] = count ? count : 1;
    *in_memory = H5Screate_simple(rank > 0 ? rank : 1, shape, NULL);
    if (count > 0) {
        H5Sselect_hyperslab(*in_file, H5S_SELECT_SET, start, NULL, shape, NULL);
    } else {
        H5Sselect_none(*in_file);
        H5Sselect_none(*in_memory);
    }
}

void gs_h5_read_rows(hid_t parent, const char *name, hid_t type, uint64_t first, size_t count,
                     void *values) {
    hid_t in_file, in_memory;
    const hid_t dataset = H5Dopen2(parent, name, H5P_DEFAULT);
    gs_h5_select(dataset, first, count, &in_file, &in_memory);
    H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, values);
    H5Sclose(in_memory);
    H5Sclose(in_file);
    H5Dclose(dataset);
}

void gs_h5_read_points(hid_t parent, const char *name, hid_t type, const hsize_t *places,
                       size_t count, void *values) {
    const hid_t dataset = H5Dopen2(parent, name, H5P_DEFAULT), in_file = H5Dget_space(dataset);
    const hid_t in_memory = H5Screate_simple(1, &(hsize_t){count}, NULL);
    if (H5Sget_simple_extent_ndims(in_file) == 1)
        H5Sselect_elements(in_file, H5S_SELECT_SET, count, places);
    H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, values);
    H5Sclose(in_memory);
    H5Sclose(in_file);
    H5Dclose(dataset);
}

static hid_t text_type(size_t length) {
    const hid_t type = H5Tcopy(H5T_C_S1);
    H5Tset_size(type, length ? length : 1);
    H5Tset_strpad(type, H5T_STR_NULLPAD);
    return type;
}

void gs_h5_write_text(hid_t parent, const char *name, const char *text) {
    const hid_t type = text_type(strlen(text));
    gs_h5_write(parent, name, type, 0, NULL, text);
    H5Tclose(type);
}

char *gs_h5_read_text(hid_t parent, const char *name) {
    const hid_t dataset = H5Dopen2(parent, name, H5P_DEFAULT);
    const size_t length = H5Dget_storage_size(dataset);
    const hid_t type = text_type(length);
    char *text = calloc(length + 2, 1);
    if (!text)
        fail(strerror(ENOMEM), true);
    else if (H5Dread(dataset, type, H5S_ALL, H5S_ALL, H5P_DEFAULT, text) < 0)
        *text = '\0';
    H5Tclose(type);
    H5Dclose(dataset);
    return text;
}

void gs_h5_set(hid_t object, const char *name, hid_t type, int count, const void *values) {
    const hid_t space = H5Screate_simple(count > 0, (const hsize_t[]){(hsize_t)count}, NULL);
    const hid_t attribute = H5Acreate2(object, name, type, space, H5P_DEFAULT, H5P_DEFAULT);
    H5Awrite(attribute, type, values);
    H5Aclose(attribute);
    H5Sclose(space);
}

void gs_h5_set_real(hid_t object, const char *name, double value) {
    gs_h5_set(object, name, H5T_NATIVE_DOUBLE, 0, &value);
}

void gs_h5_set_whole(hid_t object, const char *name, uint32_t value) {
    gs_h5_set(object, name, H5T_NATIVE_UINT32, 0, &value);
}

void gs_h5_set_text(hid_t object, const char *name, const char *text) {
    const hid_t type = text_type(strlen(text));
    gs_h5_set(object, name, type, 0, text);
    H5Tclose(type);
}

void gs_h5_get(hid_t object, const char *name, hid_t type, void *value) {
    const hid_t attribute = H5Aopen(object, name, H5P_DEFAULT), space = H5Aget_space(attribute);
    if (H5Sget_simple_extent_npoints(space) == 1)
        H5Aread(attribute, type, value);
    else
        fail("an attribute is not a single number", false);
    H5Sclose(space);
    H5Aclose(attribute);
}

hid_t gs_h5_type(gs_type type) {
    const hid_t types[] = {H5T_NATIVE_DOUBLE, H5T_NATIVE_INT64, H5T_NATIVE_UINT64, H5T_NATIVE_INT8,
                           H5T_NATIVE_UINT8};
    return types[type];
}

/* HDF5 takes a list of texts in cells of one length. */
static void set_lines(hid_t object, const char *name, const gs_result *list) {
    int longest = 1, count = 0;
    GS_EACH_LINE (line, length, list->values)
        longest = length > longest ? length : longest;
    char *cells = calloc(list->shape[0] + 1, (size_t)longest);
    if (!cells) {
        fail(strerror(ENOMEM), true);
        return;
    }
    GS_EACH_LINE (line, length, list->values)
        memcpy(cells + (size_t)count++ * longest, line, (size_t)length);
    const hid_t type = text_type((size_t)longest);
    gs_h5_set(object, name, type, count, cells);
    H5Tclose(type);
    free(cells);
}

static void put_attribute(hid_t file, const gs_result *result) {
    char path[256];
    const char *name = strchr(result->name, '@') + 1;
    snprintf(path, sizeof path, "/%.*s", (int)(name - 1 - result->name), result->name);
    const hid_t object = H5Oopen(file, path, H5P_DEFAULT);
    if (result->type != GS_TEXT)
        gs_h5_set(object, name, gs_h5_type(result->type), (int)result->shape[0], result->values);
    else if (result->rank == 0)
        gs_h5_set_text(object, name, result->values);
    else
        set_lines(object, name, result);
    H5Oclose(object);
}

void gs_h5_put(hid_t file, const gs_result *result) {
    const size_t *n = result->shape;
    if (strchr(result->name, '@'))
        put_attribute(file, result);
    else if (result->type == GS_TEXT)
        gs_h5_write_text(file, result->name, result->values);
    else
        gs_h5_write(file, result->name, gs_h5_type(result->type), (int)result->rank,
                    (const hsize_t[]){n[0], n[1], n[2], n[3]}, result->values);
}
