#include "output/history.h"

#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/array.h"
#include "input/text/file.h"
#include "output/h5.h"
#include "physics/motion/field.h"

#define BUFFER_BYTES (1 << 20)

/* In the order of writing: a sample whose time is there is whole. Every entry has 8 bytes. */
typedef enum {
    STEP,
    RUNNING,
    LOST,
    THERMALISED,
    DRIFT_MAX,
    DRIFT_RMS,
    DRIFT_PEAK,
    TRACK_DRIFT,
    TRACK_STATE,
    TIME
} series;

static const char *const NAMES[GS_HISTORY_SERIES] = {
    "step",      "running",    "lost",         "thermalised",  "drift_max",
    "drift_rms", "drift_peak", "tracks/drift", "tracks/state", "time"};

typedef union {
    int64_t whole;
    double real;
} cell;

static hid_t type_of(series s) {
    return s <= THERMALISED ? H5T_NATIVE_INT64 : H5T_NATIVE_DOUBLE;
}

static size_t width_of(series s, const gs_history_plan *plan) {
    return s == TRACK_STATE   ? plan->ntracked * (size_t)gs_track_variables(plan->model)
           : s == TRACK_DRIFT ? plan->ntracked
                              : 1;
}

int64_t gs_next_multiple(int64_t step, int64_t every, int64_t steps) {
    const int64_t next = step < 0 ? 0 : (step / every + 1) * every;
    return next < steps ? next : steps;
}

/* How many samples there are after `step`. */
static uint64_t count_after(int64_t step, const gs_history_plan *plan) {
    if (step >= plan->steps)
        return 0;
    const int64_t before_end = (plan->steps + plan->every - 1) / plan->every;
    return (uint64_t)(before_end - (step < 0 ? 0 : step / plan->every + 1) + 1);
}

double gs_history_bytes(const gs_history_plan *plan) {
    double bytes = 0;
    for (series s = 0; s < GS_HISTORY_SERIES; s++)
        bytes += (double)count_after(-1, plan) * (double)(width_of(s, plan) * sizeof(cell));
    return bytes;
}

gs_status gs_history_identity(const char *path, char **identity, gs_error *error) {
    hid_t file;
    GS_TRY(gs_h5_open(path, &file, error));
    *identity = gs_h5_read_text(file, "identity");
    H5Fclose(file);
    return gs_h5_check("read", path, error);
}

gs_status gs_history_check_tracks(const char *path, size_t ntracked, gs_error *error) {
    hid_t file;
    hsize_t count = ntracked;
    if (gs_file_is_missing(path))
        return GS_OK;
    GS_TRY(gs_h5_open(path, &file, error));
    gs_h5_shape(file, "tracks/id", 1, &count);
    H5Fclose(file);
    GS_TRY(gs_h5_check("read", path, error));
    if (count != ntracked)
        return gs_bad_input(
            error, "output.track was %zu, and is now %zu; to change it, first move %s away",
            (size_t)count, ntracked, path);
    return GS_OK;
}

/* Rows of one series, a buffer at a time */

typedef void row_source(const gs_history *h, series s, uint64_t first, size_t count, cell *cells,
                        const void *context);

static gs_status write_rows(const gs_history *h, series s, uint64_t at, uint64_t count,
                            row_source *source, const void *context, gs_error *error) {
    const size_t bytes = width_of(s, &h->plan) * sizeof(cell);
    if (bytes == 0 || count == 0)
        return GS_OK;
    const size_t most = BUFFER_BYTES / bytes + 1;
    cell *cells = calloc(count < most ? count : most, bytes);
    gs_status status = cells ? GS_OK : gs_no_memory(error);
    for (uint64_t done = 0; status == GS_OK && done < count; done += most) {
        const size_t rows = count - done < most ? count - done : most;
        source(h, s, done, rows, cells, context);
        if (!gs_file_write_at(h->descriptor, cells, rows * bytes,
                              h->offsets[s] + (at + done) * bytes))
            status = gs_file_error(error, "write", h->path);
    }
    free(cells);
    return status;
}

/* An earlier release did not count the lost and the thermalised. */
static void from_old_file(const gs_history *h, series s, uint64_t first, size_t count, cell *cells,
                          const void *context) {
    const hid_t file = *(const hid_t *)context;
    if ((s != LOST && s != THERMALISED) || gs_h5_has(file, NAMES[s]))
        gs_h5_read_rows(file, NAMES[s], type_of(s), first, count, cells);
    else
        for (size_t i = 0; i < count; i++)
            cells[i].whole = -1;
}

static void from_schedule(const gs_history *h, series s, uint64_t first, size_t count, cell *cells,
                          const void *unused) {
    const int64_t start = gs_next_multiple(h->latest, h->plan.every, h->plan.steps);
    for (size_t i = 0; i < count; i++) {
        const int64_t step = start + (int64_t)(first + i) * h->plan.every;
        cells[i].whole = step < h->plan.steps ? step : h->plan.steps;
    }
}

static cell summarise(series s, const gs_sample *sample, double time) {
    if (s <= THERMALISED)
        return (cell){.whole = (int64_t)(s == RUNNING ? sample->running
                                         : s == LOST  ? sample->lost
                                                      : sample->thermalised)};
    const double value = s == TIME              ? time
                         : sample->running == 0 ? NAN
                         : s == DRIFT_RMS       ? sqrt(sample->square_sum / sample->running)
                         : s == DRIFT_MAX       ? sample->max
                                                : sample->peak;
    return (cell){.real = value};
}

static void from_sampling(const gs_history *h, series s, uint64_t first, size_t count, cell *cells,
                          const void *context) {
    const gs_sampling *sampling = context;
    const size_t n = (size_t)gs_track_variables(h->plan.model), tracked = h->plan.ntracked;
    if (s != TRACK_DRIFT && s != TRACK_STATE) {
        for (size_t i = 0; i < count; i++)
            cells[i] = summarise(s, &sampling->samples[first + i],
                                 gs_time_at(sampling->steps[first + i], h->plan.dt));
        return;
    }
    const size_t skipped = s == TRACK_STATE ? 0 : n, taken = s == TRACK_STATE ? n : 1;
    for (size_t i = 0; i < count * tracked; i++)
        memcpy(cells + i * taken, sampling->tracks + (first * tracked + i) * (n + 1) + skipped,
               taken * sizeof *cells);
}

/* Making the file */

static void write_pictures(hid_t file, const char *name, const gs_array *list) {
    const hid_t group = gs_h5_group(file, name);
    for (; list->name; list++) {
        hsize_t shape[GS_MAX_RANK];
        for (size_t axis = 0; axis < list->rank; axis++)
            shape[axis] = list->shape[axis];
        if (list->rank == 0)
            gs_h5_set_real(group, list->name, *list->values);
        else
            gs_h5_write(group, list->name, H5T_NATIVE_DOUBLE, (int)list->rank, shape, list->values);
    }
    H5Gclose(group);
}

void gs_name_track_variables(hid_t dataset, const gs_model *model) {
    const char *names[GS_MAX_VARIABLES];
    const int moving = gs_moving_count(model);
    for (int j = 0; j < gs_track_variables(model); j++)
        names[j] = j < moving ? model->names[j] : gs_flux_names[j - moving];
    gs_h5_set_texts(dataset, "variables", gs_track_variables(model), names);
}

static gs_status prepare(gs_history *h, const char *draft, uint64_t samples, gs_error *error) {
    const gs_history_plan *plan = &h->plan;
    const gs_model *model = plan->model;
    const hsize_t shape[] = {samples, plan->ntracked, (hsize_t)gs_track_variables(model)};
    const hid_t file = gs_h5_create(draft);
    gs_h5_set(file, "history_every", H5T_NATIVE_INT64, 0, &plan->every);
    gs_h5_write_text(file, "identity", plan->identity);
    gs_h5_write(file, "tracks/id", H5T_NATIVE_UINT64, 1, &shape[1], plan->ids);
    const gs_geometry *geometry = model->field ? model->field->geometry : NULL;
    for (int k = 0; geometry && k < geometry->pictures.count; k++)
        gs_h5_put(file, &geometry->pictures.list[k]);
    if (model->wall)
        write_pictures(file, "wall", gs_wall_shape(model->wall));
    for (series s = 0; s < GS_HISTORY_SERIES; s++) {
        const cell unreached = s <= THERMALISED ? (cell){.whole = 0} : (cell){.real = NAN};
        const int rank = s == TRACK_STATE ? 3 : s == TRACK_DRIFT ? 2 : 1;
        const hid_t dataset = gs_h5_dataset(file, NAMES[s], type_of(s), rank, shape, &unreached);
        h->offsets[s] = width_of(s, plan) ? H5Dget_offset(dataset) : 0;
        if (s == TRACK_STATE)
            gs_name_track_variables(dataset, model);
        H5Dclose(dataset);
    }
    H5Fclose(file);
    return gs_h5_check("write", h->path, error);
}

static int64_t step_of(hid_t file, uint64_t sample) {
    int64_t step = 0;
    gs_h5_read_rows(file, NAMES[STEP], H5T_NATIVE_INT64, sample, 1, &step);
    return step;
}

/* Counts the old samples up to `step`. An earlier end that was off the cadence goes, as a run that
 * had never ended there would not have it. */
static gs_status survey_old_file(gs_history *h, hid_t file, int64_t step, gs_error *error) {
    hsize_t shape[3];
    int64_t every = 1;
    gs_h5_shape(file, NAMES[TRACK_STATE], 3, shape);
    gs_h5_get(file, "history_every", H5T_NATIVE_INT64, &every);
    for (uint64_t beyond = shape[0]; h->filled < beyond;) {
        const uint64_t middle = (h->filled + beyond) / 2;
        if (step_of(file, middle) <= step)
            h->filled = middle + 1;
        else
            beyond = middle;
    }
    if (h->filled > 0 && h->filled == shape[0] && every > 0 &&
        step_of(file, h->filled - 1) % every != 0)
        h->filled--;
    GS_TRY(gs_h5_check("read", h->path, error));
    if (shape[1] != h->plan.ntracked || shape[2] != (hsize_t)gs_track_variables(h->plan.model))
        return gs_bad_input(error, "the tracks in %s are not this run's", h->path);
    if (h->filled > 0 && step_of(file, h->filled - 1) == step)
        h->latest = step;
    return GS_OK;
}

static gs_status fill_draft(gs_history *h, const char *draft, hid_t old, gs_error *error) {
    const uint64_t ahead = count_after(h->latest, &h->plan);
    GS_TRY(prepare(h, draft, h->filled + ahead, error));
    h->descriptor = open(draft, O_WRONLY);
    if (h->descriptor < 0)
        return gs_file_error(error, "write", h->path);
    for (series s = 0; s < GS_HISTORY_SERIES; s++)
        GS_TRY(write_rows(h, s, 0, h->filled, from_old_file, &old, error));
    GS_TRY(gs_h5_check("read", h->path, error));
    return write_rows(h, STEP, h->filled, ahead, from_schedule, NULL, error);
}

gs_status gs_history_create(gs_history *h, const char *path, const gs_history_plan *plan,
                            int64_t step, bool keep, gs_error *error) {
    *h = (gs_history){.plan = *plan, .path = path, .descriptor = -1, .latest = step - 1};
    hid_t old = H5I_INVALID_HID;
    if (keep)
        GS_TRY(gs_h5_open(path, &old, error));
    const gs_path draft = gs_draft_of(path);
    gs_status status = keep ? survey_old_file(h, old, step, error) : GS_OK;
    if (status == GS_OK)
        status = fill_draft(h, draft.text, old, error);
    if (keep)
        H5Fclose(old);
    return gs_draft_finish(status, draft.text, path, error);
}

gs_status gs_history_append(gs_history *h, const gs_sampling *sampling, gs_error *error) {
    if (sampling->count == 0)
        return GS_OK;
    for (series s = RUNNING; s < GS_HISTORY_SERIES; s++)
        GS_TRY(
            write_rows(h, s, h->filled, (uint64_t)sampling->count, from_sampling, sampling, error));
    h->filled += (uint64_t)sampling->count;
    h->latest = sampling->steps[sampling->count - 1];
    return GS_OK;
}

gs_status gs_history_sync(const gs_history *history, gs_error *error) {
    return fsync(history->descriptor) == 0 ? GS_OK : gs_file_error(error, "write", history->path);
}

void gs_history_close(gs_history *history) {
    if (history->path && history->descriptor >= 0)
        close(history->descriptor);
    *history = (gs_history){0};
}
