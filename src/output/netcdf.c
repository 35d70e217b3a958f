/* The netCDF library reads a truncated classic file as though the rest were zeros. So the file is
 * mapped into memory, where the library knows its end, and takes no lock either. */
#include "output/formats.h"

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const char *path;
    char *bytes;
    size_t size;
} image;

#ifndef GS_NETCDF

static gs_status read_image(const image *file, const char *const *names, gs_arrays *arrays,
                            gs_error *error) {
    return gs_bad_input(error,
                        "%.700s needs the netCDF library, and this gyrosplit was built without it. "
                        "Load a netCDF module that uses the same HDF5, or set NETCDF_DIR, and "
                        "run make again",
                        file->path);
}

#else

#include <netcdf.h>
#include <netcdf_mem.h>

static gs_status check(int code, const image *file, gs_error *error) {
    if (code == NC_NOERR)
        return GS_OK;
    if (code == EPERM) /* the answer to a read beyond the end */
        return gs_bad_input(error, "%.800s is truncated: it ends after %zu bytes", file->path,
                            file->size);
#ifdef NC_ENOFILTER
    if (code == NC_ENOFILTER)
        return gs_bad_input(error,
                            "%.800s is compressed in a way that this netCDF library lacks; "
                            "rewrite it with nccopy -F none, on the machine that wrote it",
                            file->path);
#endif
    return gs_bad_input(error, "%.800s, of %zu bytes, is truncated or damaged (%s)", file->path,
                        file->size, nc_strerror(code));
}

/* Returns NC_EMAXDIMS if the variable has more dimensions than a gs_array can hold. */
static int find_shape(int id, int variable, int *rank, size_t shape[GS_MAX_RANK]) {
    int dimensions[GS_MAX_RANK], code = nc_inq_varndims(id, variable, rank);
    if (code == NC_NOERR)
        code = *rank > GS_MAX_RANK ? NC_EMAXDIMS : nc_inq_vardimid(id, variable, dimensions);
    for (int axis = 0; code == NC_NOERR && axis < *rank; axis++)
        code = nc_inq_dimlen(id, dimensions[axis], &shape[axis]);
    return code;
}

/* Detects a truncated file by reading the last number of every variable, wanted or not. */
static gs_status check_whole(int id, const image *file, gs_error *error) {
    int count = 0;
    GS_TRY(check(nc_inq_nvars(id, &count), file, error));
    for (int variable = 0; variable < count; variable++) {
        int rank = 0;
        size_t last[GS_MAX_RANK] = {0};
        double number;
        if (find_shape(id, variable, &rank, last) != NC_NOERR)
            continue;
        for (int axis = 0; axis < rank; axis++)
            last[axis] -= last[axis] > 0;
        if (nc_get_var1_double(id, variable, last, &number) == EPERM)
            return check(EPERM, file, error);
    }
    return GS_OK;
}

typedef struct {
    int number;
    nc_type type;
    char name[NC_MAX_NAME + 1];
    gs_array array;
} wanted_variable;

static bool matches(const char *name, const char *pattern) {
    const size_t stem = strcspn(pattern, "*");
    if (!pattern[stem])
        return strcmp(name, pattern) == 0;
    return strncmp(name, pattern, stem) == 0 && name[stem] && strlen(name) < GS_MAX_ARRAY_NAME &&
           !name[stem + strspn(name + stem, "0123456789")];
}

/* Moves on to the next variable that matches, if there is one. The first follows number -1. */
static bool find_next(int id, const char *pattern, wanted_variable *found) {
    while (nc_inq_varname(id, ++found->number, found->name) == NC_NOERR)
        if (matches(found->name, pattern))
            return true;
    return false;
}

static gs_status describe(int id, const image *file, wanted_variable *found, gs_error *error) {
    int rank = 0;
    GS_TRY(check(find_shape(id, found->number, &rank, found->array.shape), file, error));
    GS_TRY(check(nc_inq_vartype(id, found->number, &found->type), file, error));
    found->array.rank = (size_t)rank;
    const bool text = found->type == NC_CHAR || found->type == NC_STRING;
    if (found->type > NC_STRING || (text && strcmp(found->name, "mgrid_mode") != 0))
        return gs_bad_input(error, "%.700s: %s must hold numbers", file->path, found->name);
    if (gs_array_count(&found->array) >= ((size_t)GS_NETCDF_MAX_GIB << 30) / sizeof(double))
        return gs_bad_input(error, "%.700s: %s reaches the limit of %d GiB", file->path,
                            found->name, GS_NETCDF_MAX_GIB);
    return GS_OK;
}

static gs_status reserve(int id, const image *file, const char *const *names, gs_arrays *arrays,
                         gs_error *error) {
    double bytes = 0;
    for (; *names; names++)
        for (wanted_variable found = {.number = -1}; find_next(id, *names, &found);) {
            GS_TRY(describe(id, file, &found, error));
            bytes += (double)(gs_array_count(&found.array) * sizeof(double));
        }
    return gs_arrays_reserve(arrays, bytes, file->path, error);
}

/* The characters arrive at the start of `values`, so they are widened from the last. */
static int read_codes(int id, int variable, size_t count, double *values) {
    const int code = nc_get_var_text(id, variable, (char *)values);
    while (count-- > 0)
        values[count] = ((const unsigned char *)values)[count];
    return code;
}

static int read_initials(int id, int variable, size_t count, double *values) {
    char **strings = calloc(count + 1, sizeof *strings);
    const int code = strings ? nc_get_var_string(id, variable, strings) : NC_ENOMEM;
    for (size_t k = 0; code == NC_NOERR && k < count; k++)
        values[k] = strings[k] ? (unsigned char)*strings[k] : 0;
    if (code == NC_NOERR)
        nc_free_string(count, strings);
    free(strings);
    return code;
}

/* The conventions for numbers */

#define MOST_MARKS 64

/* Reads an attribute's numbers and returns their count: 0 if it is absent, too long or text. */
static size_t get_numbers(int id, int variable, const char *name, size_t most, double *numbers) {
    size_t count = 0;
    const bool good = nc_inq_attlen(id, variable, name, &count) == NC_NOERR && count <= most &&
                      nc_get_att_double(id, variable, name, numbers) == NC_NOERR;
    return good ? count : 0;
}

/* Lists the stored numbers that mean "missing". Byte variables have no default fill value. */
static size_t find_marks(int id, const wanted_variable *found, double marks[MOST_MARKS]) {
    static const double defaults[NC_STRING] = {[NC_SHORT] = NC_FILL_SHORT,
                                               [NC_USHORT] = NC_FILL_USHORT,
                                               [NC_INT] = NC_FILL_INT,
                                               [NC_UINT] = NC_FILL_UINT,
                                               [NC_INT64] = (double)NC_FILL_INT64,
                                               [NC_UINT64] = (double)NC_FILL_UINT64};
    if (!get_numbers(id, found->number, "_FillValue", 1, marks))
        marks[0] = defaults[found->type] != 0 ? defaults[found->type] : GS_NO_VALUE;
    const size_t count =
        1 + get_numbers(id, found->number, "missing_value", MOST_MARKS - 1, marks + 1);
    for (size_t k = 0; found->type == NC_FLOAT && k < count; k++)
        marks[k] = (float)marks[k];
    return count;
}

/* Classic netCDF stores unsigned numbers as signed. This gives what to add to a negative one. */
static double find_wrap(int id, const wanted_variable *found) {
    char text[8] = "";
    size_t length = 0, bytes = 0;
    if (found->type == NC_FLOAT || found->type == NC_DOUBLE ||
        nc_inq_attlen(id, found->number, "_Unsigned", &length) != NC_NOERR || length >= sizeof text)
        return 0;
    nc_get_att_text(id, found->number, "_Unsigned", text);
    nc_inq_type(id, found->type, NULL, &bytes);
    return strcmp(text, "true") == 0 ? pow(256, (double)bytes) : 0;
}

/* The least and the greatest stored number that stands for a value. */
static void find_valid_range(int id, int variable, double wrap, double range[2]) {
    if (get_numbers(id, variable, "valid_range", 2, range) != 2) {
        range[0] = get_numbers(id, variable, "valid_min", 1, range) ? range[0] : -INFINITY;
        range[1] = get_numbers(id, variable, "valid_max", 1, range + 1) ? range[1] : INFINITY;
    }
    for (int k = 0; k < 2; k++)
        range[k] += range[k] < 0 ? wrap : 0;
}

static gs_status read_numbers(int id, const image *file, const wanted_variable *found,
                              double *values, gs_error *error) {
    static const char *const names[] = {"scale_factor", "add_offset"};
    double packing[] = {1, -0.0}, marks[MOST_MARKS]; /* adding -0 changes no bit */
    for (int k = 0; k < 2; k++)
        if (nc_inq_attid(id, found->number, names[k], NULL) == NC_NOERR &&
            !get_numbers(id, found->number, names[k], 1, &packing[k]))
            return gs_bad_input(error, "%.700s: the %s of %s must be one number", file->path,
                                names[k], found->name);
    GS_TRY(check(nc_get_var_double(id, found->number, values), file, error));
    const size_t nmarks = find_marks(id, found, marks), count = gs_array_count(&found->array);
    const double wrap = find_wrap(id, found);
    double range[2];
    find_valid_range(id, found->number, wrap, range);
    for (size_t i = 0; i < count; i++) {
        const double stored = values[i] < 0 ? values[i] + wrap : values[i];
        bool missing = stored < range[0] || stored > range[1];
        for (size_t k = 0; k < nmarks; k++)
            missing |= values[i] == marks[k];
        const volatile double scaled = stored * packing[0]; /* rounded, as it is in Python */
        values[i] = missing ? GS_NO_VALUE : scaled + packing[1];
    }
    return GS_OK;
}

static gs_status read_matches(int id, const image *file, const char *pattern, gs_arrays *arrays,
                              gs_error *error) {
    for (wanted_variable found = {.number = -1}; find_next(id, pattern, &found);) {
        GS_TRY(describe(id, file, &found, error));
        double *values =
            gs_arrays_add(arrays, found.name, (int)found.array.rank, found.array.shape);
        if (!values)
            return gs_no_memory(error);
        const size_t count = gs_array_count(&found.array);
        if (found.type == NC_CHAR)
            GS_TRY(check(read_codes(id, found.number, count, values), file, error));
        else if (found.type == NC_STRING)
            GS_TRY(check(read_initials(id, found.number, count, values), file, error));
        else
            GS_TRY(read_numbers(id, file, &found, values, error));
    }
    return GS_OK;
}

static gs_status read_image(const image *file, const char *const *names, gs_arrays *arrays,
                            gs_error *error) {
    int id;
    GS_TRY(check(nc_open_mem("field.nc", NC_NOWRITE, file->size, file->bytes, &id), file, error));
    gs_status status = check_whole(id, file, error);
    if (status == GS_OK)
        status = reserve(id, file, names, arrays, error);
    for (; *names && status == GS_OK; names++)
        status = read_matches(id, file, *names, arrays, error);
    nc_close(id);
    return status;
}

#endif

static gs_status map_file(image *file, gs_error *error) {
    struct stat about = {0};
    const int descriptor = open(file->path, O_RDONLY | O_NONBLOCK);
    const char *fault = descriptor < 0 || fstat(descriptor, &about) != 0 ? strerror(errno) : NULL;
    if (!fault) {
        file->size = (size_t)about.st_size;
        file->bytes = mmap(NULL, file->size, PROT_READ | PROT_WRITE, MAP_PRIVATE, descriptor, 0);
        fault = file->bytes == MAP_FAILED ? strerror(errno) : NULL;
    }
    if (descriptor >= 0)
        close(descriptor);
    return fault ? gs_bad_input(error, "cannot read %.800s: %s", file->path, fault) : GS_OK;
}

/* netCDF removes HDF5's error handler, through which our own files learn of a failed write. */
gs_status gs_netcdf_read(const char *path, const char *const *names, gs_arrays *arrays,
                         gs_error *error) {
    image file = {.path = path};
    H5E_auto2_t handler = NULL;
    void *context = NULL;
    GS_TRY(map_file(&file, error));
    H5Eget_auto2(H5E_DEFAULT, &handler, &context);
    H5Eset_auto2(H5E_DEFAULT, NULL, NULL);
    const gs_status status = read_image(&file, names, arrays, error);
    H5Eset_auto2(H5E_DEFAULT, handler, context);
    munmap(file.bytes, file.size);
    return status;
}
