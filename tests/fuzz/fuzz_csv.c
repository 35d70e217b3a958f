/* A table is refused by the file's name, or gives just the rows that were counted, all finite. A
 * number that the C library also reads has the same value there. */
#include <math.h>

#include "fuzz.h"
#include "input/text/cell.h"
#include "input/text/csv.h"

static gs_status read_rows(gs_csv *csv, gs_error *error) {
    const int columns = gs_csv_columns(csv);
    fuzz_require(columns > 0 && columns <= GS_CSV_MAX_COLUMNS, "");
    for (int i = 0; i < columns; i++) {
        const gs_label *label = gs_csv_label(csv, i);
        fuzz_require(*label->name && !label->ignored, label->name);
    }
    uint64_t rows;
    GS_TRY(gs_csv_count(csv, &rows, error));
    fuzz_require(rows > 0, "");
    double values[GS_CSV_MAX_COLUMNS];
    for (uint64_t row = 0; row < rows; row++) {
        const int64_t before = gs_csv_line(csv);
        const gs_status status = gs_csv_next(csv, values, error);
        fuzz_require(gs_csv_line(csv) > before, "");
        GS_TRY(status);
        for (int i = 0; i < columns; i++)
            fuzz_require(isfinite(values[i]), "");
    }
    fuzz_require(gs_csv_next(csv, values, error) != GS_OK, "");
    return GS_OK;
}

static void compare_numbers(char *text) {
    for (const char *word; (word = strsep(&text, ", \n"));) {
        char *end;
        gs_decimal number;
        const double expected = strtod(word, &end);
        if (!*end && gs_cell_number(word, &number))
            fuzz_require(number.value == expected, word);
    }
}

static void read_table(const char *path, const char *ignore) {
    static const char *const known[] = {"x", "y", "z", "vx", "id", "weight"};
    const gs_vocabulary vocabulary = {known, GS_COUNT(known), ignore};
    gs_error error;
    gs_csv *csv;
    gs_status status = gs_csv_open(&csv, path, &vocabulary, &error);
    if (status == GS_OK)
        status = read_rows(csv, &error);
    fuzz_require(status == GS_OK || strstr(error.message, path) == error.message, error.message);
    gs_csv_close(csv);
}

/* The file's own last line serves as one list of columns to ignore. */
int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const char *path = fuzz_file(data, size);
    char *text = fuzz_text(data, size);
    read_table(path, NULL);
    read_table(path, "note, wall time t [s] z");
    read_table(path, strrchr(text, '\n') ? strrchr(text, '\n') + 1 : NULL);
    compare_numbers(text);
    free(text);
    return 0;
}
