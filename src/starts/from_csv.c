/* Starts from a CSV file, which rank 0 reads and deals out. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "core/team.h"
#include "starts/csv_columns.h"
#include "starts/source.h"

#define ID_LIMIT 0x1p53 /* a double holds every whole number below it */

typedef struct {
    gs_source source;
    gs_start_columns columns;
    double *cells; /* a stripe, column after column */
    /* Rank 0's: */
    const char *known[GS_MAX_COLUMN_NAMES];
    gs_vocabulary vocabulary;
    gs_csv *csv;
    struct {
        double value;
        int64_t line;
    } largest[GS_CSV_MAX_COLUMNS]; /* in size, of each column so far */
    double latest_id;
    bool ids_increase;
} csv_source;

static gs_status blame_line(const csv_source *s, gs_status status, gs_error *error) {
    if (status != GS_OK)
        gs_error_prefix(error, "%s:%" PRId64 ": ", s->source.config->particle_file,
                        gs_csv_line(s->csv));
    return status;
}

static gs_status read_header(csv_source *s, gs_error *error) {
    const gs_config *config = s->source.config;
    s->vocabulary = (gs_vocabulary){s->known, gs_start_columns_known(config->stepped, s->known),
                                    config->ignore};
    gs_csv_close(s->csv);
    GS_TRY(gs_csv_open(&s->csv, config->particle_file, &s->vocabulary, error));
    GS_TRY(blame_line(
        s, gs_start_columns_plan(&s->columns, &s->source.start, s->csv, config, error), error));
    GS_TRY(gs_csv_count(s->csv, &s->source.count, error));
    if (s->source.count == 0)
        return blame_line(s, gs_bad_input(error, "no particle follows the header"), error);
    return GS_OK;
}

static void warn_of_header(csv_source *s) {
    for (int j = 0; j < s->columns.ncolumns; j++) {
        const gs_label *label = gs_csv_label(s->csv, j);
        if (gs_start_columns_unit_trails(&s->columns, &s->source.start, s->csv, j))
            gs_text_add(
                &s->source.warnings,
                "%s:%" PRId64 ": the unit %s applies to %s alone; give each column its own\n",
                s->source.config->particle_file, gs_csv_line(s->csv), label->unit, label->name);
    }
}

static void warn_of_values(csv_source *s) {
    for (int j = 0; j < s->columns.ncolumns; j++) {
        const gs_label *label = gs_csv_label(s->csv, j);
        const bool bare = s->columns.given[j] >= 0 && !label->unit;
        gs_error why;
        if (gs_start_columns_off_scale(&s->columns, &s->source.start, s->source.config, j,
                                       s->largest[j].value, &why) ||
            (bare && gs_start_judge_size(&s->source.start, s->columns.given[j], s->largest[j].value,
                                         &why) != GS_FITS))
            gs_text_add(&s->source.warnings, "%s:%" PRId64 ": %s: %s\n",
                        s->source.config->particle_file, s->largest[j].line, label->name,
                        why.message);
        if (bare &&
            gs_start_looks_like_degrees(&s->source.start, s->columns.given[j], s->largest[j].value))
            gs_text_add(&s->source.warnings,
                        "%s:%" PRId64 ": %s reaches %g, which looks like degrees but is taken as "
                        "radians; write %s [deg] or %s [rad] in the header\n",
                        s->source.config->particle_file, s->largest[j].line, label->name,
                        s->largest[j].value, label->name, label->name);
    }
}

/* Reads the next row, and converts it to SI. */
static gs_status next_row(csv_source *s, double *row, gs_error *error) {
    GS_TRY(gs_csv_next(s->csv, row, error));
    for (int j = 0; j < s->columns.ncolumns; j++) {
        row[j] *= s->columns.size[j];
        if (fabs(row[j]) > fabs(s->largest[j].value)) {
            s->largest[j].value = row[j];
            s->largest[j].line = gs_csv_line(s->csv);
        }
    }
    return GS_OK;
}

static gs_status check_row(csv_source *s, const double *row, gs_error *error) {
    const gs_start_columns *c = &s->columns;
    for (int j = 0; j < c->ncolumns; j++)
        if (c->given[j] >= 0)
            GS_TRY(gs_start_check(&s->source.start, c->given[j], row[j], error));
    if (c->weight >= 0 && row[c->weight] < 0)
        return gs_bad_input(error, "weight cannot be negative, but is %g", row[c->weight]);
    if (c->weight >= 0 && !isfinite(row[c->weight]))
        return gs_bad_input(error, "weight must be finite");
    if (c->id < 0)
        return GS_OK;
    const double id = row[c->id];
    if (id < 0 || id >= ID_LIMIT || id != floor(id))
        return gs_bad_input(error, "id must be a whole number from 0 to 2^53 - 1, but is %.17g",
                            id);
    s->ids_increase &= id > s->latest_id;
    s->latest_id = id;
    return GS_OK;
}

static gs_status parse_stripe(csv_source *s, double *cells, size_t count, gs_error *error) {
    double row[GS_CSV_MAX_COLUMNS];
    for (size_t i = 0; i < count; i++) {
        GS_TRY(next_row(s, row, error));
        GS_TRY(blame_line(s, check_row(s, row, error), error));
        for (int j = 0; j < s->columns.ncolumns; j++)
            cells[j * count + i] = row[j];
    }
    return GS_OK;
}

/* Rank 0 reads and sends each rank's stripe. It sends even after a failure, so that none hangs. */
static gs_status deal_round(csv_source *s, const gs_layout *layout, size_t round, gs_error *error) {
    gs_status status = GS_OK;
    for (int rank = 0; rank < layout->ranks; rank++) {
        const size_t count = gs_layout_stripe(layout, round, rank).count;
        double *cells = s->cells + (rank > 0) * layout->stripe * s->columns.ncolumns;
        if (status == GS_OK)
            status = parse_stripe(s, cells, count, error);
        if (rank > 0 && count > 0)
            gs_deal(cells, (int)count * s->columns.ncolumns, rank);
    }
    return status;
}

static gs_status locate_repeat(csv_source *s, uint64_t id, gs_error *error) {
    double row[GS_CSV_MAX_COLUMNS];
    int64_t first = 0;
    GS_TRY(read_header(s, error));
    for (;;) {
        GS_TRY(next_row(s, row, error));
        if (row[s->columns.id] != (double)id)
            continue;
        if (first)
            return blame_line(
                s, gs_bad_input(error, "id %" PRIu64 " is on line %" PRId64 " too", id, first),
                error);
        first = gs_csv_line(s->csv);
    }
}

static int compare_ids(const void *a, const void *b) {
    const uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

/* Refuses the least id that occurs twice. No rank needs room for all the ids. */
static gs_status check_ids(csv_source *s, const gs_ensemble *ensemble, gs_error *error) {
    gs_broadcast(&s->ids_increase, sizeof s->ids_increase);
    if (s->ids_increase)
        return GS_OK;
    uint64_t *ids = NULL, id = INT64_MAX;
    size_t count = ensemble->count;
    const gs_status status = gs_regroup_ids(ensemble->id, &count, &ids, error);
    if (status == GS_OK)
        qsort(ids, count, sizeof *ids, compare_ids);
    for (size_t i = 1; status == GS_OK && i < count && id == INT64_MAX; i++)
        id = ids[i] == ids[i - 1] ? ids[i] : id;
    free(ids);
    GS_TRY(status);
    gs_combine(&id, 1, GS_INT64, GS_LEAST);
    return id == INT64_MAX ? GS_OK : GS_LEAD(locate_repeat(s, id, error), error);
}

static gs_status read_round(gs_source *source, gs_ensemble *ensemble, size_t round,
                            gs_error *error) {
    csv_source *s = (csv_source *)source;
    const gs_start_columns *c = &s->columns;
    const gs_stripe stripe = gs_own_stripe(&ensemble->layout, round);
    if (!s->cells) {
        s->cells =
            calloc((1 + gs_leads()) * ensemble->layout.stripe, c->ncolumns * sizeof *s->cells);
        GS_TRY(GS_ALLOCATED(s->cells, error));
    }
    if (!gs_leads() && stripe.count > 0)
        gs_deal(s->cells, (int)stripe.count * c->ncolumns, gs_rank());
    GS_TRY(GS_LEAD(deal_round(s, &ensemble->layout, round, error), error));

    for (int j = 0; j < c->ncolumns; j++) {
        const double *cells = s->cells + j * stripe.count;
        if (c->given[j] >= 0)
            source->values[c->given[j]] = cells;
        if (j == c->weight)
            memcpy(ensemble->weight + stripe.local, cells, stripe.count * sizeof *cells);
        for (size_t i = 0; j == c->id && i < stripe.count; i++)
            ensemble->id[stripe.local + i] = (uint64_t)cells[i];
    }
    if (round + 1 < ensemble->layout.rounds)
        return GS_OK;
    if (gs_leads()) {
        gs_text_add(&source->warnings, "%s", gs_csv_warnings(s->csv));
        warn_of_values(s);
    }
    return check_ids(s, ensemble, error);
}

static void blame(gs_source *source, uint64_t place, uint64_t id, gs_error *error) {
    csv_source *s = (csv_source *)source;
    double row[GS_CSV_MAX_COLUMNS];
    gs_error changed; /* the file was read once without fault */
    gs_status status = read_header(s, &changed);
    for (uint64_t i = 0; status == GS_OK && i <= place; i++)
        status = gs_csv_next(s->csv, row, &changed);
    if (status == GS_OK)
        blame_line(s, GS_BAD_INPUT, error);
    else
        *error = changed;
}

static void release(gs_source *source) {
    csv_source *s = (csv_source *)source;
    gs_csv_close(s->csv);
    free(s->cells);
}

static bool serves(const gs_config *config) {
    return config->particle_file;
}

static gs_status open_file(gs_source *source, gs_error *error) {
    csv_source *s = (csv_source *)source;
    const gs_config *config = source->config;
    s->latest_id = -1;
    s->ids_increase = true;
    GS_TRY(GS_LEAD(read_header(s, error), error));
    if (config->follow)
        return gs_bad_input(error, "particles.follow applies to a snapshot, not to a CSV file");
    if (gs_leads())
        warn_of_header(s);
    gs_broadcast(&s->columns, sizeof s->columns);
    gs_broadcast(&s->source.count, sizeof s->source.count);
    gs_broadcast(&s->source.start, sizeof s->source.start);
    s->source.start.model = config->stepped;
    return GS_OK;
}

const gs_source_type gs_csv_source = {sizeof(csv_source), serves, open_file,
                                      read_round,         blame,  .release = release};
