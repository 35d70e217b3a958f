/* Text is read here, and netCDF and HDF5 by Python. */
#include "arrays/file.h"
#include "parallel/memory.h"
#include "python/binding.h"
#include "text/profile_file.h"
#include "text/textfile.h"
#include "text/wall_file.h"

#define COPIES 3 /* of a file's numbers: Python's, ours, and the table */

static const gs_formats *pythons;

void gs_py_use_formats(const gs_formats *formats) {
    pythons = formats;
}

gs_status gs_py_add_array(gs_arrays *arrays, const char *path, const char *name, int rank,
                          const size_t *shape, double **values, gs_error *error) {
    double bytes = sizeof **values;
    if (rank > GS_MAX_RANK || strlen(name) >= GS_MAX_ARRAY_NAME)
        return gs_bad_input(error, "%.700s: %.60s has too many dimensions or too long a name", path,
                            name);
    for (int axis = 0; axis < rank; axis++)
        bytes *= (double)shape[axis];
    GS_TRY(gs_arrays_reserve(arrays, bytes, path, error));
    *values = gs_arrays_add(arrays, name, rank, shape);
    return *values ? GS_OK : gs_no_memory(error);
}

static gs_status read_arrays(const char *path, const char *const *names, gs_arrays *arrays,
                             gs_error *error) {
    arrays->room = gs_node_free_memory(0) / COPIES;
    if (strncmp(path, GS_IN_MEMORY, strlen(GS_IN_MEMORY)) == 0)
        return pythons->netcdf(path, names, arrays, error);
    return gs_arrays_read(pythons, path, names, arrays, error);
}

static gs_status read_wall(const char *path, gs_arrays *arrays, gs_text *warnings,
                           gs_error *error) {
    arrays->room = gs_node_free_memory(0) / COPIES;
    return gs_wall_read(path, arrays, warnings, error);
}

const gs_readers gs_py_readers = {gs_textfile_read_marked, read_arrays, read_wall, gs_profiles_read,
                                  NULL};
