#include "store/arrays.h"

#include <string.h>

#include "store/file.h"
#include "store/h5.h"
#include "store/netcdf.h"
#include "store/openpmd.h"

#define CONVERT "convert it to HDF5 with openpmd-pipe --infile FILE --outfile field_%T.h5"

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

static gs_status read_hdf5(const char *path, const char *const *names, gs_arrays *arrays,
                           gs_error *error) {
    bool openpmd = false;
    const int before = arrays->count;
    GS_TRY(gs_openpmd_recognise(path, &openpmd, error));
    if (openpmd)
        return gs_openpmd_read(path, arrays, error);
    GS_TRY(gs_netcdf_read(path, names, arrays, error));
    if (arrays->count > before)
        return GS_OK;
    return gs_bad_input(error,
                        "%.700s is HDF5, but has neither the attribute openPMD nor the variables "
                        "of an mgrid file; gyrosplit.write_grid makes an openPMD file from arrays",
                        path);
}

gs_status gs_arrays_read(const char *path, const char *const *names, gs_arrays *arrays,
                         gs_error *error) {
    if (!gs_names_ask_for_grid(names))
        return gs_netcdf_read(path, names, arrays, error);
    if (gs_file_opens_with(path, GS_H5_SIGNATURE))
        return read_hdf5(path, names, arrays, error);
    const char *other = other_output(path);
    return other ? gs_bad_input(error, "%.800s is %s", path, other)
                 : gs_netcdf_read(path, names, arrays, error);
}
