#include "input/text/columns_file.h"

#include <inttypes.h>
#include <string.h>

#include "input/quantities.h"
#include "input/text/csv.h"

static gs_status read_rows(gs_csv *csv, const char *path, const gs_table_kind *kind,
                           gs_arrays *arrays, gs_error *error) {
    gs_csv_column columns[GS_CSV_MAX_COLUMNS];
    double *values[GS_CSV_MAX_COLUMNS] = {0};
    uint64_t count;
    GS_TRY(gs_csv_find_columns(csv, kind->measures, columns, error));
    for (int c = 0; c < kind->count; c++) {
        const char *unit = columns[c].place < 0 ? NULL : gs_csv_label(csv, columns[c].place)->unit;
        if (kind->measures[c] == GS_FREQUENCY && unit && strstr(unit, "rad"))
            return gs_bad_line(path, gs_csv_line(csv), error,
                               "%s is in Hz, and no angular frequency; divide it by 2 pi",
                               kind->names[c]);
    }
    GS_TRY(gs_csv_count(csv, &count, error));
    if (count < 1 || count > (uint64_t)kind->most_rows)
        return gs_bad_input(error, "%s: the table has %" PRIu64 " rows, and may have 1 to %d", path,
                            count, kind->most_rows);
    double *lines = gs_arrays_add(arrays, "line", 1, &(size_t){count});
    for (int c = 0; c < kind->count; c++)
        if (!lines || (columns[c].place >= 0 &&
                       !(values[c] = gs_arrays_add(arrays, kind->names[c], 1, &(size_t){count}))))
            return gs_no_memory(error);
    for (uint64_t k = 0; k < count; k++) {
        double cells[GS_CSV_MAX_COLUMNS];
        GS_TRY(gs_csv_next(csv, cells, error));
        lines[k] = (double)gs_csv_line(csv);
        for (int c = 0; c < kind->count; c++) {
            if (!values[c])
                continue;
            values[c][k] = columns[c].size * cells[columns[c].place];
            if (kind->measures[c] == GS_ANGLE && !gs_csv_label(csv, columns[c].place)->unit &&
                gs_looks_like_degrees(values[c][k]))
                return gs_bad_line(
                    path, gs_csv_line(csv), error,
                    "%s is %g, which looks like degrees; the header gives the unit, as in %s [deg]",
                    kind->names[c], values[c][k], kind->names[c]);
        }
    }
    return GS_OK;
}

gs_status gs_columns_read(const char *path, const gs_table_kind *kind, gs_arrays *arrays,
                          gs_text *warnings, gs_error *error) {
    gs_vocabulary vocabulary = {.known = kind->names, .nknown = kind->count};
    gs_csv *csv = NULL;
    gs_text others = {0};
    gs_status status = gs_csv_open_without_others(&csv, path, &vocabulary, NULL, &others, error);
    if (status == GS_OK && others.length)
        gs_warn_at_line(warnings, path, gs_csv_line(csv), "the columns %.200s are left out; %s\n",
                        others.data, kind->advice);
    if (status == GS_OK)
        status = read_rows(csv, path, kind, arrays, error);
    if (status == GS_OK)
        gs_text_add(warnings, "%s", gs_csv_warnings(csv));
    gs_csv_close(csv);
    gs_text_free(&others);
    return status;
}
