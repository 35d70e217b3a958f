#include "input/text/profile_file.h"

#include <inttypes.h>
#include <math.h>

#include "input/text/csv.h"
#include "physics/collisions/background.h"

#define COLUMNS (1 + GS_PROFILES)
#define FARTHEST 2 /* the largest rho; a scrape-off layer ends well before it */

static const char *const names[COLUMNS] = {"rho", "ne", "Te", "Ti"};
static const gs_measure measures[COLUMNS] = {GS_PURE_NUMBER, GS_DENSITY, GS_ENERGY, GS_ENERGY};

typedef struct {
    const char *path;
    gs_csv *csv;
    int64_t header; /* its line */
    gs_csv_column columns[COLUMNS];
} table;

static gs_status find_columns(table *t, gs_error *error) {
    GS_TRY(gs_csv_find_columns(t->csv, measures, t->columns, error));
    for (int c = 0; c <= 1 + GS_TE; c++)
        if (t->columns[c].place < 0)
            return gs_bad_line(
                t->path, t->header, error,
                "the header has no column %s; the table has rho, ne, Te and perhaps Ti%s", names[c],
                c ? ""
                  : ". rho is the root of the normalised flux: the poloidal one in a "
                    "tokamak, and the toroidal one in a stellarator");
    if (t->columns[1 + GS_TI].place < 0)
        t->columns[1 + GS_TI] = t->columns[1 + GS_TE];
    return GS_OK;
}

/* The rows may be in rising or in falling order of rho. */
static gs_status check_row(const table *t, double (*rows)[COLUMNS], uint64_t k, gs_error *error) {
    const int64_t line = gs_csv_line(t->csv);
    const double *row = rows[k];
    for (int c = 0; c < COLUMNS; c++)
        if (row[c] < 0)
            return gs_bad_line(t->path, line, error, "%s is negative: %g", names[c],
                               row[c] / t->columns[c].size);
    if (row[0] > FARTHEST)
        return gs_bad_line(t->path, line, error,
                           "rho is %g, but it runs from 0 on the axis to 1 at the edge", row[0]);
    if (k > 0 &&
        (row[0] == rows[k - 1][0] || (row[0] > rows[k - 1][0]) != (rows[1][0] > rows[0][0])))
        return gs_bad_line(
            t->path, line, error,
            "rho = %.15g follows %.15g; the rows must be in order, with each rho once", row[0],
            rows[k - 1][0]);
    return GS_OK;
}

static void reverse(double (*rows)[COLUMNS], uint64_t count) {
    for (uint64_t k = 0; k < count / 2; k++)
        for (int c = 0; c < COLUMNS; c++) {
            const double kept = rows[k][c];
            rows[k][c] = rows[count - 1 - k][c];
            rows[count - 1 - k][c] = kept;
        }
}

static gs_status check_sizes(const table *t, double (*rows)[COLUMNS], uint64_t count,
                             gs_error *error) {
    for (int p = 0; p < GS_PROFILES; p++) {
        double largest = 0;
        for (uint64_t k = 0; k < count; k++)
            largest = fmax(largest, rows[k][1 + p]);
        if (gs_profile_check(p, largest, error) != GS_OK)
            return gs_bad_line(t->path, t->header, error,
                               "%s; the header gives the unit, as in %s [%s]", error->message,
                               names[1 + p], p == GS_NE ? "m^-3" : "eV");
    }
    return GS_OK;
}

static gs_status read_rows(table *t, gs_arrays *arrays, gs_error *error) {
    uint64_t count;
    t->header = gs_csv_line(t->csv);
    GS_TRY(find_columns(t, error));
    GS_TRY(gs_csv_count(t->csv, &count, error));
    if (count < 2 || count > GS_MAX_PROFILE_ROWS)
        return gs_bad_input(error, "%s: the table has %" PRIu64 " row%s, and may have 2 to %d",
                            t->path, count, gs_plural(count), GS_MAX_PROFILE_ROWS);
    double(*rows)[COLUMNS] =
        (double(*)[COLUMNS])gs_arrays_add(arrays, "profiles", 2, (size_t[]){count, COLUMNS});
    if (!rows)
        return gs_no_memory(error);
    for (uint64_t k = 0; k < count; k++) {
        double values[GS_CSV_MAX_COLUMNS];
        GS_TRY(gs_csv_next(t->csv, values, error));
        for (int c = 0; c < COLUMNS; c++)
            rows[k][c] = t->columns[c].size * values[t->columns[c].place];
        GS_TRY(check_row(t, rows, k, error));
    }
    if (rows[1][0] < rows[0][0])
        reverse(rows, count);
    return check_sizes(t, rows, count, error);
}

gs_status gs_profiles_read(const char *path, gs_arrays *arrays, gs_text *warnings,
                           gs_error *error) {
    gs_vocabulary vocabulary = {names, COLUMNS, NULL};
    gs_text others = {0};
    table t = {.path = path};
    gs_status status = gs_csv_open_without_others(&t.csv, path, &vocabulary, NULL, &others, error);
    if (status == GS_OK)
        status = read_rows(&t, arrays, error);
    if (status == GS_OK && others.length)
        gs_warn_at_line(warnings, path, t.header,
                        "only rho, ne, Te and Ti are read, and not %.200s\n", others.data);
    if (status == GS_OK)
        gs_text_add(warnings, "%s", gs_csv_warnings(t.csv));
    gs_csv_close(t.csv);
    gs_text_free(&others);
    return status;
}
