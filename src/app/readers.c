#include "app/readers.h"

#include "parallel/team.h"
#include "store/netcdf.h"
#include "text/textfile.h"

static gs_status read_text(const char *path, char **text, gs_error *error) {
    *text = NULL;
    GS_TRY(GS_LEAD(gs_textfile_read_marked(path, text, error), error));
    return gs_broadcast_text(text, error);
}

static gs_status read_arrays(const char *path, const char *const *names, gs_arrays *arrays,
                             gs_error *error) {
    GS_TRY(GS_LEAD(gs_netcdf_read(path, names, arrays, error), error));
    return gs_broadcast_arrays(arrays, names, error);
}

const gs_readers gs_team_readers = {read_text, read_arrays};
