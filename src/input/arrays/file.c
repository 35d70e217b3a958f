#include "input/arrays/formats.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/file.h"
#include "input/arrays/attribute.h"
#include "input/arrays/mesh.h"

#define CONVERT "convert it to HDF5 with openpmd-pipe --infile FILE --outfile field_%T.h5"

const gs_formats *gs_binary_formats;

static bool ends_with(const char *path, const char *end) {
    return strlen(path) >= strlen(end) && strcmp(path + strlen(path) - strlen(end), end) == 0;
}

static bool holds(const char *folder, const char *name) {
    return gs_file_exists(gs_path_join(folder, name).text);
}

/* With %T or %06T for the iteration. */
static bool is_pattern(const char *path) {
    for (const char *sign = strchr(path, '%'); sign; sign = strchr(sign + 1, '%'))
        if (sign[1 + strspn(sign + 1, "0123456789")] == 'T')
            return true;
    return false;
}

/* What a particle-in-cell code may write in place of one HDF5 file, or NULL. */
static const char *other_output(const char *path) {
    if (!gs_file_exists(path))
        return is_pattern(path) ? "a pattern for a series of files; name one of them" : NULL;
    if (holds(path, "md.idx") || ends_with(path, ".bp") || ends_with(path, ".bp4") ||
        ends_with(path, ".bp5"))
        return "in the format of ADIOS2; " CONVERT;
    if (ends_with(path, ".json") || ends_with(path, ".toml"))
        return "text; if it is openPMD, " CONVERT;
    if (holds(path, "Header") && (holds(path, "Level_0") || holds(path, "WarpXHeader")))
        return "a plotfile of AMReX; in WarpX's input, give the diagnostic format = openpmd and "
               "openpmd_backend = h5";
    if (ends_with(path, ".pmd"))
        return "an index to a series of files; name one of them";
    return holds(path, ".") ? "a folder; name one file" : NULL;
}

/* A file's first bytes. */
typedef struct {
    const char *path;
    char bytes[4096];
    size_t size;
} head;

static bool ask_for_grid(const char *const *names) {
    while (*names && strcmp(*names, "Bx") != 0)
        names++;
    return *names;
}

static bool begins(const head *file, const char *mark) {
    return file->size >= strlen(mark) && memcmp(file->bytes, mark, strlen(mark)) == 0;
}

static bool mentions(const head *file, const char *word) {
    return memmem(file->bytes, file->size, word, strlen(word));
}

static const char *hint_for_wout(const head *file) {
    return mentions(file, "&INDATA") || mentions(file, "&indata")
               ? ", but VMEC's input; run VMEC, and give its wout_*.nc"
           : mentions(file, "VMEC VERSION") ? ", but a wout file as text; give wout_*.nc"
                                            : "";
}

static const char *hint_for_grid(const head *file) {
    return mentions(file, "&INDATA") || mentions(file, "&indata")
               ? ", but VMEC's input; give the file that its MGRID_FILE names"
           : mentions(file, "begin filament") ? ", but a file of coils, which needs model = coils"
           : begins(file, "\x93NUMPY") ? ", but NumPy's; write the arrays with gyrosplit.write_grid"
                                       : "";
}

static gs_status check_kind(const head *file, bool grid, gs_error *error) {
    if (begins(file, "CDF") || begins(file, "\x89HDF"))
        return GS_OK;
    const char *hint = begins(file, "\x1f\x8b") || begins(file, "PK\x03") ? "; unpack it first"
                       : begins(file, "version https://git-lfs")
                           ? ", but a pointer to one; fetch it with git lfs pull"
                       : grid ? hint_for_grid(file)
                              : hint_for_wout(file);
    return gs_bad_input(
        error, "%.800s is not %s%s", file->path,
        grid ? "an mgrid file in netCDF or an openPMD file in HDF5" : "a netCDF file", hint);
}

static gs_status read_head(head *file, gs_error *error) {
    struct stat about = {0};
    const int descriptor = open(file->path, O_RDONLY | O_NONBLOCK);
    const char *fault = descriptor < 0 || fstat(descriptor, &about) != 0 ? strerror(errno)
                        : S_ISDIR(about.st_mode)                         ? "it is a folder"
                        : !S_ISREG(about.st_mode) ? "it is not an ordinary file"
                        : about.st_size == 0      ? "it is empty"
                                                  : NULL;
    const ssize_t size = fault ? 0 : read(descriptor, file->bytes, sizeof file->bytes);
    fault = size < 0 ? strerror(errno) : fault;
    file->size = size < 0 ? 0 : (size_t)size;
    if (descriptor >= 0)
        close(descriptor);
    return fault ? gs_bad_input(error, "cannot read %.800s: %s", file->path, fault) : GS_OK;
}

/* netCDF-4 is HDF5. A variable that was stored in part, and has no fill value to show where, is
 * missing as a whole. The library, given the file as memory, may take a virtual one for zeros. */
static gs_status read_netcdf(const gs_formats *formats, const head *file, const char *const *names,
                             gs_arrays *arrays, gs_error *error) {
    const int before = arrays->count;
    GS_TRY(formats->netcdf(file->path, names, arrays, error));
    if (!begins(file, GS_H5_SIGNATURE))
        return GS_OK;
    const gs_object root = {formats, formats->open(file->path), {"/"}};
    const char *virtual_name = NULL;
    for (int k = before; k < arrays->count; k++) {
        const gs_object variable = gs_object_below(&root, arrays->list[k].name);
        const gs_item item = gs_object_item(&variable);
        const size_t count = gs_array_count(&arrays->list[k]);
        double *values = (double *)arrays->list[k].values;
        virtual_name = item.is_virtual ? arrays->list[k].name : virtual_name;
        gs_item_mark_gaps(&item, 1, count, values);
        for (size_t i = 0; item.kind == GS_UNWRITTEN_DATASET && item.fill == 0 && i < count; i++)
            values[i] = GS_NO_VALUE;
    }
    GS_TRY(formats->close(root.file, file->path, error));
    return virtual_name ? gs_bad_input(error,
                                       "%.800s: %s is a virtual dataset, which netCDF does not "
                                       "have; store its values in the file",
                                       file->path, virtual_name)
                        : GS_OK;
}

static gs_status read_hdf5(const gs_formats *formats, const head *file, const char *const *names,
                           gs_arrays *arrays, gs_error *error) {
    const int before = arrays->count;
    GS_TRY(gs_openpmd_read(formats, file->path, arrays, error));
    if (arrays->count == before) {
        GS_TRY(check_kind(file, true, error));
        GS_TRY(read_netcdf(formats, file, names, arrays, error));
    }
    if (arrays->count > before)
        return GS_OK;
    return gs_bad_input(error,
                        "%.700s is HDF5, but has neither the attribute openPMD nor the variables "
                        "of an mgrid file; gyrosplit.write_grid makes an openPMD file from arrays",
                        file->path);
}

gs_status gs_arrays_read(const gs_formats *formats, const char *path, const char *const *names,
                         gs_arrays *arrays, gs_error *error) {
    head file = {.path = path};
    const bool grid = ask_for_grid(names);
    const gs_status readable = read_head(&file, error);
    if (grid && mentions(&file, GS_H5_SIGNATURE))
        return read_hdf5(formats, &file, names, arrays, error);
    const char *other = grid ? other_output(path) : NULL;
    if (other)
        return gs_bad_input(error, "%.800s is %s", path, other);
    GS_TRY(readable);
    GS_TRY(check_kind(&file, grid, error));
    return read_netcdf(formats, &file, names, arrays, error);
}
