/* wave.file: a table with a row for each harmonic and radius, in any order. A phase that changes
 * with the radius makes two harmonics, a sine and a cosine. */
#include <stdlib.h>

#include "core/vmath.h"
#include "input/deck/wave.h"
#include "input/text/textfile.h"

#define MOST_ROWS 5000000
#define FEWEST_RADII 4
#define NEAR_AXIS 0.15 /* in rho: a table that ends so close to the axis or the edge is whole */
#define NEAR_EDGE 0.02
#define NEGLIGIBLE 0.02 /* of the table's largest value */

enum {
    FREQUENCY = GS_RADII,
    N,
    M,
    PHASE,
    ALPHA,
    POTENTIAL,
    COLUMNS
};

static const gs_table_kind KIND = {
    (const char *const[]){"rho", "rho_pol", "rho_tor", "psi_n", "s", "frequency", "n", "m", "phase",
                          "alpha", "potential"},
    (const gs_measure[]){GS_PURE_NUMBER, GS_PURE_NUMBER, GS_PURE_NUMBER, GS_PURE_NUMBER,
                         GS_PURE_NUMBER, GS_FREQUENCY, GS_PURE_NUMBER, GS_PURE_NUMBER, GS_ANGLE,
                         GS_DISTANCE, GS_POTENTIAL},
    COLUMNS, MOST_ROWS, "a wave's are a radius, n, m, frequency, phase, potential and alpha"};

/* What the rows are sorted by. */
enum {
    BY_RANK, /* the first row's frequency comes first, and within that its n */
    BY_FREQUENCY,
    BY_N,
    BY_M,
    ROOT /* the radius, as a root of a flux */
};

typedef struct {
    double keys[ROOT + 1];
    double phase, values[GS_WAVE_PARTS], line;
} row;

typedef struct {
    const char *path;
    int root; /* which of the radii that is */
    size_t count;
    row *rows;
    double *x, *y; /* room for one harmonic */
    double largest[GS_WAVE_PARTS];
} table;

static int compare_rows(const void *first, const void *second) {
    const row *a = first, *b = second;
    for (int k = 0; k <= ROOT; k++)
        if (a->keys[k] != b->keys[k])
            return a->keys[k] < b->keys[k] ? -1 : 1;
    return (a->line > b->line) - (a->line < b->line);
}

/* Gives the end of a harmonic's rows, and whether they all have one phase. */
static const row *end_of(const table *t, const row *first, bool *in_phase) {
    const row *end = first;
    *in_phase = true;
    for (; end < t->rows + t->count && end->keys[BY_FREQUENCY] == first->keys[BY_FREQUENCY] &&
           end->keys[BY_N] == first->keys[BY_N] && end->keys[BY_M] == first->keys[BY_M];
         end++)
        *in_phase &= end->phase == first->phase;
    return end;
}

static gs_status find_columns(const table *t, const gs_array *arrays, const double **columns,
                              int *radius, gs_error *error) {
    int radii = 0;
    for (int c = 0; c < COLUMNS; c++) {
        const gs_array *found = gs_array_find(arrays, KIND.names[c]);
        columns[c] = found ? found->values : NULL;
        radii += found && c < GS_RADII;
        *radius = found && c < GS_RADII ? c : *radius;
    }
    if (radii != 1)
        return gs_bad_input(
            error,
            "%s: the table needs one column of rho, rho_pol, rho_tor, psi_n and s, and has %d",
            t->path, radii);
    if (!columns[N] || !columns[M] || !(columns[ALPHA] || columns[POTENTIAL]))
        return gs_bad_input(
            error, "%s: the table needs the columns n and m, and potential or alpha", t->path);
    return GS_OK;
}

/* Beside a file, a list is one number for all the harmonics. */
static gs_status read_one(gs_deck *deck, gs_key_id id, double *number, gs_error *error) {
    gs_list list = {0};
    gs_status status = gs_wave_read_list(deck, id, &list, error);
    if (status == GS_OK && list.count > 1)
        status = gs_bad_entry(deck, deck->values[id].entry, error,
                              "beside a file, it is one number for all the harmonics");
    *number = status == GS_OK && list.count ? list.values[0] : 0;
    free(list.values);
    return status;
}

/* The key `frequency` serves every row, and the key `phase` is added to each. */
static gs_status take_rows(gs_wave_reading *w, table *t, const gs_array *arrays, gs_error *error) {
    const gs_entry *key = w->deck->values[GS_KEY_FREQUENCY].entry;
    const double *columns[COLUMNS];
    double frequency, phase;
    int radius = 0;
    GS_TRY(find_columns(t, arrays, columns, &radius, error));
    GS_TRY(read_one(w->deck, GS_KEY_FREQUENCY, &frequency, error));
    GS_TRY(read_one(w->deck, GS_KEY_PHASE, &phase, error));
    if (key && key->line && columns[FREQUENCY])
        gs_entry_warn(w->deck, key, "it serves every row of the table, in place of its column");
    w->ideal = !columns[ALPHA];
    t->root = radius > GS_RHO_TOR ? radius - GS_SQUARED : radius;
    for (size_t k = 0; k < t->count; k++) {
        const double x = columns[radius][k],
                     f = key || !columns[FREQUENCY] ? frequency : columns[FREQUENCY][k];
        row *r = &t->rows[k];
        *r = (row){{0, f, columns[N][k], columns[M][k], radius == t->root ? x : sqrt(x)},
                   phase + (columns[PHASE] ? columns[PHASE][k] : 0),
                   .line = arrays->values[k]};
        r->keys[BY_RANK] =
            f != t->rows->keys[BY_FREQUENCY] ? 2 : r->keys[BY_N] != t->rows->keys[BY_N];
        if (!(x >= 0 && x <= GS_FARTHEST))
            return gs_bad_line(t->path, (int64_t)r->line, error,
                               "%s is %g, but runs from 0 on the axis to 1 at the edge",
                               KIND.names[radius], x);
        for (int part = 0; part < GS_WAVE_PARTS; part++) {
            r->values[part] = columns[ALPHA + part] ? columns[ALPHA + part][k] : 0;
            t->largest[part] = fmax(t->largest[part], fabs(r->values[part]));
        }
    }
    qsort(t->rows, t->count, sizeof *t->rows, compare_rows);
    return GS_OK;
}

static gs_status check_radii(const gs_wave_reading *w, const table *t, const row *first,
                             const row *end, gs_error *error) {
    const double edge = w->nodes[GS_NODE_TILES - 1][t->root][0];
    const row *last = end - 1;
    if (end - first < FEWEST_RADII)
        return gs_bad_line(t->path, (int64_t)first->line, error,
                           "this harmonic has %d row%s, and needs at least %d radii",
                           (int)(end - first), gs_plural((uint64_t)(end - first)), FEWEST_RADII);
    for (const row *r = first + 1; r < end; r++)
        if (r->keys[ROOT] == r[-1].keys[ROOT])
            return gs_bad_line(t->path, (int64_t)r->line, error,
                               "line %.0f has the same harmonic and radius. For a complex "
                               "harmonic, give its size and its phase at each radius",
                               r[-1].line);
    for (int part = 0; part < GS_WAVE_PARTS; part++) {
        const double small = NEGLIGIBLE * t->largest[part];
        const bool inner = first->keys[ROOT] > NEAR_AXIS && fabs(first->values[part]) > small;
        if (inner || (last->keys[ROOT] < edge - NEAR_EDGE && fabs(last->values[part]) > small))
            return gs_bad_line(t->path, (int64_t)(inner ? first : last)->line, error,
                               "this harmonic ends here, far from the %s, while it is still large; "
                               "add rows that take it to 0, or all the way",
                               inner ? "axis" : "edge");
    }
    return GS_OK;
}

/* The part of a harmonic that has this phase. Within the first row it falls evenly to the axis,
 * unless m is 0, and beyond the last it stays. */
static void interpolate(const gs_wave_reading *w, const table *t, const row *first, size_t count,
                        double phase, int part, double *values) {
    for (size_t k = 0; k < count; k++) {
        t->x[k] = first[k].keys[ROOT];
        t->y[k] = first[k].values[part] * cos(first[k].phase - phase);
    }
    for (size_t node = 0, k = 0; node < GS_WAVE_NODES; node++) {
        const double x = fmin(w->nodes[node / GS_LANES][t->root][node % GS_LANES], t->x[count - 1]);
        while (k + 2 < count && t->x[k + 1] <= x)
            k++;
        values[node] = x >= t->x[0] ? gs_hermite(t->x, t->y, count, k, x)
                                    : t->y[0] * (first->keys[BY_M] != 0 ? x / t->x[0] : 1);
    }
}

static gs_status take_harmonics(gs_wave_reading *w, const table *t, gs_error *error) {
    double values[GS_WAVE_PARTS][GS_WAVE_NODES];
    bool in_phase;
    int count = 0;
    for (const row *first = t->rows, *end; first < t->rows + t->count; first = end) {
        end = end_of(t, first, &in_phase);
        GS_TRY(check_radii(w, t, first, end, error));
        count += in_phase ? 1 : 2;
    }
    if (count > GS_MAX_HARMONICS)
        return gs_bad_input(error, "%s: the table has %d harmonics, and may have %d", t->path,
                            count, GS_MAX_HARMONICS);
    GS_TRY(gs_wave_create(&w->wave, count, error));
    count = 0;
    for (const row *first = t->rows, *end; first < t->rows + t->count; first = end) {
        end = end_of(t, first, &in_phase);
        for (int half = 0; half <= !in_phase; half++) {
            const gs_harmonic h = {first->keys[BY_N], first->keys[BY_M],
                                   2 * GS_PI * first->keys[BY_FREQUENCY],
                                   .phase = in_phase ? first->phase : half * GS_PI / 2};
            for (int part = 0; part < GS_WAVE_PARTS; part++)
                interpolate(w, t, first, (size_t)(end - first), h.phase, part, values[part]);
            const gs_status status = gs_wave_take(w, count++, h, values, error);
            if (status == GS_BAD_INPUT)
                gs_error_prefix(error, "%.700s:%.0f: ", t->path, first->line);
            GS_TRY(status);
        }
    }
    return GS_OK;
}

gs_status gs_wave_from_table(gs_wave_reading *w, gs_error *error) {
    gs_deck *deck = w->deck;
    gs_arrays arrays = {0};
    table t = {0};
    gs_status status =
        gs_key_read_table(deck, GS_KEY_WAVE_FILE, &KIND, &deck->wave_file, &arrays, error);
    if (status == GS_OK) {
        t = (table){deck->wave_file, .count = arrays.list->shape[0]};
        t.rows = calloc(t.count, sizeof *t.rows);
        t.x = calloc(2 * t.count, sizeof *t.x);
        status = GS_ALLOCATED(t.rows && t.x, error);
    }
    if (status == GS_OK) {
        t.y = t.x + t.count;
        status = take_rows(w, &t, arrays.list, error);
    }
    if (status == GS_OK)
        status = take_harmonics(w, &t, error);
    free(t.rows);
    free(t.x);
    gs_arrays_free(&arrays);
    return status;
}
