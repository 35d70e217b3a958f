/* The library reads a classic file that was cut short as though the rest were zeros. Given the file
 * as memory it knows where that ends, and it takes no lock either. */
#include "store/netcdf.h"

#ifndef GS_NETCDF

gs_status gs_netcdf_read(const char *path, const char *const *names, gs_arrays *arrays,
                         gs_error *error) {
    return gs_bad_input(error,
                        "%.700s needs the netCDF library, and this gyrosplit was built without it. "
                        "Load a netCDF module that uses the same HDF5, or set NETCDF_DIR, and "
                        "run make again",
                        path);
}

#else

#include <errno.h>
#include <fcntl.h>
#include <hdf5.h>
#include <netcdf.h>
#include <netcdf_mem.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

typedef struct {
    const char *path;
    char *bytes;
    size_t size;
} image;

static bool begins(const image *file, const char *mark) {
    return file->size >= strlen(mark) && memcmp(file->bytes, mark, strlen(mark)) == 0;
}

static bool mentions(const image *file, const char *word) {
    return memmem(file->bytes, file->size < 4096 ? file->size : 4096, word, strlen(word));
}

static gs_status check_kind(const image *file, gs_error *error) {
    if (begins(file, "CDF") || begins(file, "\x89HDF"))
        return GS_OK;
    const char *hint = begins(file, "\x1f\x8b") || begins(file, "PK\x03") ? "; unpack it first"
                       : begins(file, "version https://git-lfs")
                           ? ", but a pointer to one; fetch it with git lfs pull"
                       : mentions(file, "&INDATA") || mentions(file, "&indata")
                           ? ", but VMEC's input; run VMEC, and give its wout_*.nc"
                       : mentions(file, "VMEC VERSION")
                           ? ", but a wout file as text; give wout_*.nc"
                           : "";
    return gs_bad_input(error, "%.800s is not a netCDF file%s", file->path, hint);
}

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

/* NC_EMAXDIMS if it has more dimensions than an array. */
static int find_shape(int id, int variable, int *rank, size_t shape[GS_MAX_RANK]) {
    int dimensions[GS_MAX_RANK], code = nc_inq_varndims(id, variable, rank);
    if (code == NC_NOERR)
        code = *rank > GS_MAX_RANK ? NC_EMAXDIMS : nc_inq_vardimid(id, variable, dimensions);
    for (int axis = 0; code == NC_NOERR && axis < *rank; axis++)
        code = nc_inq_dimlen(id, dimensions[axis], &shape[axis]);
    return code;
}

/* Reads the last number of every variable, wanted or not. */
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

static gs_status read_variable(int id, const image *file, const char *name, gs_arrays *arrays,
                               gs_error *error) {
    int variable, rank = 0;
    gs_array array = {0};
    if (nc_inq_varid(id, name, &variable) != NC_NOERR)
        return GS_OK;
    GS_TRY(check(find_shape(id, variable, &rank, array.shape), file, error));
    array.rank = (size_t)rank;
    if (gs_array_count(&array) >= ((size_t)GS_NETCDF_MAX_GIB << 30) / sizeof(double))
        return gs_bad_input(error, "%.800s: %s reaches the limit of %d GiB", file->path, name,
                            GS_NETCDF_MAX_GIB);
    double *values = gs_arrays_add(arrays, name, rank, array.shape);
    return values ? check(nc_get_var_double(id, variable, values), file, error)
                  : gs_no_memory(error);
}

static gs_status read_image(const image *file, const char *const *names, gs_arrays *arrays,
                            gs_error *error) {
    int id;
    GS_TRY(check_kind(file, error));
    GS_TRY(check(nc_open_mem("field.nc", NC_NOWRITE, file->size, file->bytes, &id), file, error));
    gs_status status = check_whole(id, file, error);
    for (; *names && status == GS_OK; names++)
        status = read_variable(id, file, *names, arrays, error);
    nc_close(id);
    return status;
}

static gs_status map_file(image *file, gs_error *error) {
    struct stat about = {0};
    const int descriptor = open(file->path, O_RDONLY | O_NONBLOCK);
    const char *fault = descriptor < 0 || fstat(descriptor, &about) != 0 ? strerror(errno)
                        : S_ISDIR(about.st_mode)                         ? "it is a folder"
                        : !S_ISREG(about.st_mode) ? "it is not an ordinary file"
                        : about.st_size == 0      ? "it is empty"
                                                  : NULL;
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

#endif
