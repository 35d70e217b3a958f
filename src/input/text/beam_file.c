#include "input/text/beam_file.h"

#include <inttypes.h>

#include "input/quantities.h"
#include "input/text/csv.h"

// clang-format off
const char *const gs_injector_columns[GS_INJECTOR_NUMBERS] = {
    "energy", "power", "fraction_1", "fraction_2", "fraction_3",
    "R", "phi", "z", "tangency", "tilt",
    "size_h", "size_v", "divergence_h", "divergence_v", "focus_h", "focus_v",
    "aperture_distance", "aperture_width", "aperture_height"};

static const gs_measure MEASURES[GS_INJECTOR_NUMBERS] = {
    GS_ENERGY, GS_POWER, GS_PURE_NUMBER, GS_PURE_NUMBER, GS_PURE_NUMBER,
    GS_DISTANCE, GS_ANGLE, GS_DISTANCE, GS_DISTANCE, GS_ANGLE,
    GS_DISTANCE, GS_DISTANCE, GS_ANGLE, GS_ANGLE, GS_DISTANCE, GS_DISTANCE,
    GS_DISTANCE, GS_DISTANCE, GS_DISTANCE};
// clang-format on

static gs_status read_rows(gs_csv *csv, const char *path, gs_arrays *arrays, gs_error *error) {
    gs_csv_column columns[GS_INJECTOR_NUMBERS];
    double *values[GS_INJECTOR_NUMBERS] = {0};
    uint64_t count;
    GS_TRY(gs_csv_find_columns(csv, MEASURES, columns, error));
    GS_TRY(gs_csv_count(csv, &count, error));
    if (count < 1 || count > GS_MAX_INJECTORS)
        return gs_bad_input(error, "%s: the table has %" PRIu64 " rows, and may have 1 to %d", path,
                            count, GS_MAX_INJECTORS);
    double *lines = gs_arrays_add(arrays, "line", 1, &(size_t){count});
    for (int c = 0; c < GS_INJECTOR_NUMBERS; c++)
        if (!lines ||
            (columns[c].place >= 0 &&
             !(values[c] = gs_arrays_add(arrays, gs_injector_columns[c], 1, &(size_t){count}))))
            return gs_no_memory(error);
    for (uint64_t k = 0; k < count; k++) {
        double cells[GS_CSV_MAX_COLUMNS];
        GS_TRY(gs_csv_next(csv, cells, error));
        lines[k] = (double)gs_csv_line(csv);
        for (int c = 0; c < GS_INJECTOR_NUMBERS; c++) {
            if (!values[c])
                continue;
            values[c][k] = columns[c].size * cells[columns[c].place];
            if (MEASURES[c] == GS_ANGLE && !gs_csv_label(csv, columns[c].place)->unit &&
                gs_looks_like_degrees(values[c][k]))
                return gs_bad_line(
                    path, gs_csv_line(csv), error,
                    "%s is %g, which looks like degrees; the header gives the unit, as in %s [deg]",
                    gs_injector_columns[c], values[c][k], gs_injector_columns[c]);
        }
    }
    return GS_OK;
}

gs_status gs_injectors_read(const char *path, gs_arrays *arrays, gs_text *warnings,
                            gs_error *error) {
    gs_vocabulary vocabulary = {.known = gs_injector_columns, .nknown = GS_INJECTOR_NUMBERS};
    gs_csv *csv = NULL;
    gs_text others = {0};
    gs_status status = gs_csv_open_without_others(&csv, path, &vocabulary, NULL, &others, error);
    if (status == GS_OK && others.length)
        gs_warn_at_line(
            warnings, path, gs_csv_line(csv),
            "the columns %.200s are left out; a key of several numbers has a column for "
            "each, as in size_h and size_v\n",
            others.data);
    if (status == GS_OK)
        status = read_rows(csv, path, arrays, error);
    if (status == GS_OK)
        gs_text_add(warnings, "%s", gs_csv_warnings(csv));
    gs_csv_close(csv);
    gs_text_free(&others);
    return status;
}
