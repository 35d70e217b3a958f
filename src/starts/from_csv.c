/* Starts from a CSV file, which rank 0 reads and deals out. */
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "parallel/team.h"
#include "starts/source.h"
#include "text/csv.h"

#define ID_LIMIT 0x1p53 /* a double holds every whole number below it */

typedef struct {
    int ncolumns, id, weight;      /* the last two are columns, or -1 */
    int given[GS_CSV_MAX_COLUMNS]; /* each other column's index in the plan */
} columns;

typedef struct {
    gs_source source;
    columns columns;
    double *cells; /* a stripe, column after column */
    /* Rank 0's: */
    gs_csv *csv;
    double latest_id;
    bool ids_increase;
} csv_source;

static gs_status blame_line(const csv_source *s, gs_status status, gs_error *error) {
    if (status != GS_OK)
        gs_error_prefix(error, "%s:%" PRId64 ": ", s->source.config->particle_file,
                        gs_csv_line(s->csv));
    return status;
}

static gs_status open_file(csv_source *s, gs_error *error) {
    const gs_model *model = s->source.config->stepped;
    const char *known[GS_MAX_QUANTITIES + 2] = {"id", "weight"};
    int count = 2;
    for (int q = 0; model->field ? gs_quantities[q].name != NULL : q < model->nvariables; q++)
        known[count++] = model->field ? gs_quantities[q].name : model->names[q];
    gs_csv_close(s->csv);
    s->csv = NULL;
    return gs_csv_open(&s->csv, s->source.config->particle_file, known, count, error);
}

static bool is_variable(const gs_model *model, const char *name) {
    for (int j = 0; !model->field && j < model->nvariables; j++)
        if (strcmp(name, model->names[j]) == 0)
            return true;
    return false;
}

static gs_status plan_columns(csv_source *s, gs_error *error) {
    const gs_config *config = s->source.config;
    const char *const *header = gs_csv_names(s->csv), *names[GS_CSV_MAX_COLUMNS];
    columns *c = &s->columns;
    int count = 0;
    *c = (columns){.ncolumns = gs_csv_columns(s->csv), .id = -1, .weight = -1};
    for (int j = 0; j < c->ncolumns; j++) {
        int *special = is_variable(config->stepped, header[j]) ? NULL
                       : strcasecmp(header[j], "id") == 0      ? &c->id
                       : strcasecmp(header[j], "weight") == 0  ? &c->weight
                                                               : NULL;
        c->given[j] = special ? -1 : count;
        if (!special && !is_variable(config->stepped, header[j]) &&
            gs_nearest_name(header[j], (const char *[]){"weight"}, 1))
            return gs_bad_input(error, "unknown name '%.60s'; did you mean 'weight'?", header[j]);
        if (special && *special >= 0)
            return gs_bad_input(error, "%s is given twice", header[j]);
        if (special)
            *special = j;
        else
            names[count++] = header[j];
    }
    if (count == 0)
        return gs_bad_input(error, "the header names no coordinate");
    return gs_start_plan(&s->source.start, config->stepped, names, count, config->seed, error);
}

static gs_status read_header(csv_source *s, gs_error *error) {
    GS_TRY(open_file(s, error));
    GS_TRY(blame_line(s, plan_columns(s, error), error));
    GS_TRY(gs_csv_count(s->csv, &s->source.count, error));
    if (s->source.count == 0)
        return blame_line(s, gs_bad_input(error, "no particle follows the header"), error);
    return GS_OK;
}

static gs_status check_row(csv_source *s, const double *row, gs_error *error) {
    const columns *c = &s->columns;
    for (int j = 0; j < c->ncolumns; j++)
        if (c->given[j] >= 0)
            GS_TRY(gs_start_check(&s->source.start, c->given[j], row[j], error));
    if (c->weight >= 0 && row[c->weight] < 0)
        return gs_bad_input(error, "weight cannot be negative, but is %g", row[c->weight]);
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
        GS_TRY(gs_csv_next(s->csv, row, error));
        GS_TRY(blame_line(s, check_row(s, row, error), error));
        for (int j = 0; j < s->columns.ncolumns; j++)
            cells[j * count + i] = row[j];
    }
    return GS_OK;
}

/* After a failure the other ranks still get their messages. */
static gs_status deal_round(csv_source *s, const gs_layout *layout, size_t round, gs_error *error) {
    gs_status status = GS_OK;
    for (int rank = 0; rank < layout->ranks; rank++) {
        const size_t count = gs_layout_stripe(layout, round, rank).count;
        double *cells = s->cells + (rank > 0) * layout->stripe * s->columns.ncolumns;
        if (status == GS_OK)
            status = parse_stripe(s, cells, count, error);
        if (rank > 0 && count > 0)
            MPI_Send(cells, (int)count * s->columns.ncolumns, MPI_DOUBLE, rank, 0, MPI_COMM_WORLD);
    }
    return status;
}

static gs_status locate_repeat(csv_source *s, uint64_t id, gs_error *error) {
    double row[GS_CSV_MAX_COLUMNS];
    int64_t first = 0;
    GS_TRY(read_header(s, error));
    for (;;) {
        GS_TRY(gs_csv_next(s->csv, row, error));
        if (row[s->columns.id] != (double)id)
            continue;
        if (first)
            return blame_line(
                s, gs_bad_input(error, "id %" PRIu64 " is on line %" PRId64 " too", id, first),
                error);
        first = gs_csv_line(s->csv);
    }
}

static gs_status check_ids(csv_source *s, const gs_ensemble *ensemble, gs_error *error) {
    uint64_t id = GS_NO_ID;
    gs_broadcast(&s->ids_increase, sizeof s->ids_increase);
    if (!s->ids_increase)
        GS_TRY(gs_find_repeated_id(ensemble, &id, error));
    return id == GS_NO_ID ? GS_OK : GS_LEAD(locate_repeat(s, id, error), error);
}

static gs_status read_round(gs_source *source, gs_block *block, size_t round, gs_error *error) {
    csv_source *s = (csv_source *)source;
    const columns *c = &s->columns;
    const gs_stripe stripe = gs_own_stripe(&block->layout, round);
    if (!s->cells) {
        s->cells = calloc((1 + gs_leads()) * block->layout.stripe, c->ncolumns * sizeof *s->cells);
        GS_TRY(gs_agree(s->cells ? GS_OK : gs_no_memory(error), error));
    }
    if (!gs_leads() && stripe.count > 0)
        MPI_Recv(s->cells, (int)stripe.count * c->ncolumns, MPI_DOUBLE, 0, 0, MPI_COMM_WORLD,
                 MPI_STATUS_IGNORE);
    GS_TRY(GS_LEAD(deal_round(s, &block->layout, round, error), error));

    for (int j = 0; j < c->ncolumns; j++) {
        const double *cells = s->cells + j * stripe.count;
        if (c->given[j] >= 0)
            source->values[c->given[j]] = cells;
        if (j == c->weight)
            memcpy(block->ensemble.weight + stripe.local, cells, stripe.count * sizeof *cells);
        for (size_t i = 0; j == c->id && i < stripe.count; i++)
            block->ensemble.id[stripe.local + i] = (uint64_t)cells[i];
    }
    return round + 1 == block->layout.rounds ? check_ids(s, &block->ensemble, error) : GS_OK;
}

static void release(gs_source *source) {
    csv_source *s = (csv_source *)source;
    gs_csv_close(s->csv);
    free(s->cells);
}

gs_status gs_source_open_csv(gs_source **source, const gs_config *config, gs_error *error) {
    GS_TRY(gs_source_create(source, sizeof(csv_source), config, error));
    csv_source *s = (csv_source *)*source;
    s->source.read = read_round;
    s->source.release = release;
    s->latest_id = -1;
    s->ids_increase = true;
    GS_TRY(GS_LEAD(read_header(s, error), error));
    gs_broadcast(&s->columns, sizeof s->columns);
    gs_broadcast(&s->source.count, sizeof s->source.count);
    gs_broadcast(&s->source.start, sizeof s->source.start);
    s->source.start.model = config->stepped;
    return GS_OK;
}
