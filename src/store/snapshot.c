#include "store/snapshot.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "parallel/team.h"
#include "store/table.h"

/* Powers of length, mass, time and current; openPMD has three more, which are 0 here. */
typedef struct {
    double power[7];
} dimension;

static const dimension NONE = {{0}}, LENGTH = {{1}}, MASS = {{0, 1}}, TIME = {{0, 0, 1}},
                       CHARGE = {{0, 0, 1, 1}}, VELOCITY = {{1, 0, -1}}, MOMENTUM = {{1, 1, -1}},
                       ENERGY = {{2, 1, -2}}, ACTION = {{2, 1, -1}}, MOMENT = {{2, 0, 0, 1}};

static const char *const AXES[] = {"x", "y", "z"};

/* A column that is worked out: a row of the gs_view times a factor, or the factor alone. */
typedef struct {
    const dimension *unit;
    ptrdiff_t row; /* its offset in bytes, or -1 */
    double factor;
    bool viewed;
} source;

typedef struct {
    gs_table table;
    source sources[GS_TABLE_COLUMNS];
    char group[64];
    int status, stop_time, hit_element; /* three of the columns */
    const gs_ensemble *ensemble;
    double dt;
    gs_stripe stripe; /* the one being filled, and its buffers */
    void *data[GS_TABLE_COLUMNS];
} snapshot;

#define ROW(member, index) ((ptrdiff_t)(offsetof(gs_view, member) + (index) * sizeof(gs_row)))

static int add_stored(snapshot *s, const char *name, hid_t type, void *block,
                      const dimension *unit) {
    const int c = gs_table_add(&s->table, type, block, "%s/%s", s->group, name);
    s->sources[c] = (source){.unit = unit};
    return c;
}

static void add_viewed(snapshot *s, const char *record, const char *component,
                       const dimension *unit, ptrdiff_t row, double factor) {
    const int c = gs_table_add(&s->table, H5T_NATIVE_DOUBLE, NULL, "%s/%s%s%s", s->group, record,
                               component ? "/" : "", component ? component : "");
    s->sources[c] = (source){s->ensemble->model->field ? unit : &NONE, row, factor, true};
}

bool gs_snapshot_record(const gs_model *model, int coordinate, char *name, size_t size) {
    if (!model->field)
        snprintf(name, size, "state/%s", model->names[coordinate]);
    else if (coordinate < 3 || model->motion == GS_ORBIT)
        snprintf(name, size, "%s/%c", coordinate < 3 ? "position" : "momentum",
                 "xyz"[coordinate % 3]);
    else if (coordinate == GS_U)
        snprintf(name, size, "%s", model->c > 0 ? "parallelMomentum" : "parallelVelocity");
    else
        snprintf(name, size, "magneticMoment");
    return model->motion == GS_ORBIT ? coordinate >= 3 : coordinate == GS_U && model->c > 0;
}

static void list_coordinates(snapshot *s) {
    const gs_model *model = s->ensemble->model;
    for (int j = 0; !model->field && j < 3; j++) {
        const bool there = j < model->nvariables;
        add_viewed(s, "position", AXES[j], &NONE, there ? ROW(coordinates, j) : -1, there);
    }
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        char name[128];
        const bool momentum = gs_snapshot_record(model, j, name, sizeof name);
        const dimension *unit = j < 3       ? &LENGTH
                                : momentum  ? &MOMENTUM
                                : j == GS_U ? &VELOCITY
                                            : &MOMENT;
        add_viewed(s, name, NULL, unit, momentum ? ROW(momentum, j - 3) : ROW(coordinates, j),
                   momentum ? model->mass : 1);
    }
    if (model->c > 0 && model->motion == GS_GYROCENTER)
        add_viewed(s, "parallelVelocity", NULL, &VELOCITY, ROW(coordinates, GS_U), 1);
    if (model->c > 0)
        add_viewed(s, GS_SNAPSHOT_GAMMA, NULL, &NONE, ROW(gamma, 0), 1);
    for (int j = 0; model->flux && j < GS_FLUX_ROWS; j++)
        add_viewed(s, "flux", gs_flux_names[j], &NONE, ROW(flux, j), 1);
    if (model->toroidal_momentum)
        add_viewed(s, "toroidalMomentum", NULL, &ACTION, ROW(toroidal_momentum, 0), 1);
}

static void list_columns(snapshot *s) {
    const gs_ensemble *ensemble = s->ensemble;
    const gs_model *model = ensemble->model;
    const dimension *time = model->motion == GS_FIELDLINE ? &LENGTH : &TIME;
    add_stored(s, "id", H5T_NATIVE_UINT64, ensemble->id, &NONE);
    add_stored(s, "weighting", H5T_NATIVE_DOUBLE, ensemble->weight, &NONE);
    add_viewed(s, "mass", NULL, &MASS, -1, model->field ? model->mass : 1);
    add_viewed(s, "charge", NULL, &CHARGE, -1, model->charge);
    list_coordinates(s);
    add_viewed(s, "energy", NULL, &ENERGY, ROW(invariant, 0), 1);
    if (model->timed)
        add_viewed(s, "work", NULL, &ENERGY, ROW(work, 0), 1);
    if (gs_ensemble_collides(ensemble)) {
        add_viewed(s, "energyToElectrons", NULL, &ENERGY, ROW(taken, 0), 1);
        add_viewed(s, GS_SNAPSHOT_TO_IONS, NULL, &ENERGY, ROW(taken, 1), 1);
    }
    add_viewed(s, "energyDrift", NULL, &NONE, ROW(drift, 0), 1);
    add_viewed(s, "energyDriftMax", NULL, &NONE, ROW(drift_max, 0), 1);
    if (ensemble->projected)
        add_viewed(s, "unprojectedDriftMax", NULL, &NONE, ROW(unprojected, 0), 1);
    for (int c = 1; c < model->ninvariants; c++) {
        const char *name = model->invariant_names[c];
        add_viewed(s, "invariant", name, &ACTION, ROW(invariant, c), 1); /* in a field, p_phi */
        add_viewed(s, "invariantDrift", name, &NONE, ROW(drift, c), 1);
        add_viewed(s, "invariantDriftMax", name, &NONE, ROW(drift_max, c), 1);
    }
    s->status = add_stored(s, "status", H5T_NATIVE_UINT8, NULL, &NONE);
    s->stop_time = add_stored(s, "stopTime", H5T_NATIVE_DOUBLE, NULL, time);
    if (!model->wall)
        return;
    for (int j = 0; j < 3; j++)
        add_viewed(s, "hit", AXES[j], &LENGTH, ROW(hit, j), 1);
    add_viewed(s, "hitTime", NULL, time, ROW(hit, GS_HIT_TIME), 1);
    add_viewed(s, "hitEnergy", NULL, &ENERGY, ROW(hit, GS_HIT_ENERGY), 1);
    s->hit_element = add_stored(s, "hitElement", H5T_NATIVE_INT64, NULL, &NONE);
}

gs_snapshot_size gs_snapshot_measure(const gs_model *model, gs_extras extras) {
    const gs_ensemble ensemble = gs_ensemble_lay_out(model, extras, 0);
    snapshot s = {.ensemble = &ensemble};
    list_columns(&s);
    return (gs_snapshot_size){s.table.ncolumns, gs_table_row_bytes(&s.table)};
}

/* The file without its numbers */

static void describe_record(hid_t file, const char *name, const dimension *unit) {
    const hid_t record = H5Oopen(file, name, H5P_DEFAULT);
    const bool weight = strcmp(strrchr(name, '/'), "/weighting") == 0;
    const bool extensive = unit->power[1] != 0 || unit->power[3] != 0;
    if (H5Aexists(record, "unitDimension") == 0) {
        gs_h5_set(record, "unitDimension", H5T_NATIVE_DOUBLE, 7, unit->power);
        gs_h5_set_real(record, "timeOffset", 0);
        gs_h5_set_whole(record, "macroWeighted", weight);
        gs_h5_set_real(record, "weightingPower", weight || extensive);
    }
    H5Oclose(record);
}

static void describe_series(hid_t file) {
    char date[64];
    struct tm local;
    strftime(date, sizeof date, "%Y-%m-%d %H:%M:%S %z", localtime_r(&(time_t){time(NULL)}, &local));
    gs_h5_set_text(file, "openPMD", "1.1.0");
    gs_h5_set_whole(file, "openPMDextension", 0);
    gs_h5_set_text(file, "basePath", "/data/%T/");
    gs_h5_set_text(file, "particlesPath", "particles/");
    gs_h5_set_text(file, "iterationEncoding", "fileBased");
    gs_h5_set_text(file, "iterationFormat", "step_%T.h5");
    gs_h5_set_text(file, "date", date);
}

static void describe_step(hid_t file, int64_t step, double dt) {
    char name[64];
    snprintf(name, sizeof name, "/data/%" PRId64, step);
    const hid_t iteration = gs_h5_group(file, name);
    gs_h5_set_real(iteration, "time", gs_time_at(step, dt));
    gs_h5_set_real(iteration, "dt", dt);
    gs_h5_set_real(iteration, "timeUnitSI", 1);
    H5Gclose(iteration);
}

/* openPMD asks for positionOffset. A constant component is a group with a value and a shape. */
static void add_position_offset(const snapshot *s, hid_t file) {
    char name[128];
    for (int j = 0; j < 3; j++) {
        snprintf(name, sizeof name, "%s/positionOffset/%c", s->group, "xyz"[j]);
        const hid_t component = gs_h5_group(file, name);
        gs_h5_set_real(component, "value", 0);
        gs_h5_set(component, "shape", H5T_NATIVE_UINT64, 1, &s->table.layout->total);
        gs_h5_set_real(component, "unitSI", 1);
        H5Gclose(component);
    }
    *strrchr(name, '/') = '\0';
    describe_record(file, name, s->ensemble->model->field ? &LENGTH : &NONE);
}

static gs_status prepare(const snapshot *s, int64_t step, const char *draft, const char *path,
                         gs_error *error) {
    const hid_t file = gs_h5_create(draft);
    describe_series(file);
    describe_step(file, step, s->dt);
    for (int c = 0; c < s->table.ncolumns; c++) {
        const hid_t dataset = gs_table_dataset(&s->table, c, file);
        gs_h5_set_real(dataset, "unitSI", 1);
        H5Dclose(dataset);
        gs_column record = s->table.columns[c];
        *strchrnul(record.name + strlen(s->group) + 1, '/') = '\0';
        describe_record(file, record.name, s->sources[c].unit);
    }
    add_position_offset(s, file);
    return gs_table_prepared(file, draft, path, error);
}

/* The numbers */

static void fill_tile(gs_tile *tile, size_t first, int count, void *context) {
    const snapshot *s = context;
    const gs_ensemble *ensemble = s->ensemble;
    const size_t at = first - s->stripe.local;
    gs_view view;
    gs_ensemble_view(ensemble, tile, first, count, &view);
    for (int c = 0; c < s->table.ncolumns; c++) {
        const source from = s->sources[c];
        if (!from.viewed)
            continue;
        double *to = (double *)s->data[c] + at;
        const double *row = from.row < 0 ? NULL : (const double *)((const char *)&view + from.row);
        for (int i = 0; i < count; i++)
            to[i] = row ? from.factor * row[i] : from.factor;
    }
    uint8_t *status = (uint8_t *)s->data[s->status] + at;
    double *stop_time = (double *)s->data[s->stop_time] + at;
    for (int i = 0; i < count; i++) {
        const gs_cause cause = ensemble->cause[first + i];
        status[i] = cause ? gs_cause_fate(cause) : GS_RUNNING;
        stop_time[i] = cause ? gs_time_at(ensemble->stop_step[first + i], s->dt) : NAN;
    }
    for (int i = 0; ensemble->model->wall && i < count; i++)
        ((int64_t *)s->data[s->hit_element])[at + i] = (int64_t)view.hit[GS_HIT_ELEMENT][i];
}

/* MPI-IO can lose a write and report nothing, so what went through it is read back. */
static gs_status write_numbers(snapshot *s, const char *draft, const char *path, gs_error *error) {
    const bool doubted = gs_ranks() > 1;
    uint64_t checksum = 0;
    gs_status filled = GS_OK;
    GS_TRY(gs_table_open(&s->table, draft, path, true, error));
    for (size_t round = 0; round < s->table.layout->rounds; round++) {
        s->stripe = gs_own_stripe(s->table.layout, round);
        for (int c = 0; c < s->table.ncolumns; c++)
            s->data[c] = gs_table_data(&s->table, c, round);
        if (filled == GS_OK)
            filled = gs_for_tiles(s->ensemble->model, s->stripe.local, s->stripe.count, fill_tile,
                                  s, error);
        checksum += doubted ? gs_table_sum(&s->table, round) : 0;
        gs_table_move(&s->table, round);
    }
    GS_TRY(gs_table_close(&s->table, error));
    GS_TRY(gs_agree(filled, error));
    gs_combine(&checksum, 1, MPI_UINT64_T, MPI_SUM);
    return doubted ? gs_table_read_back(&s->table, draft, checksum, error) : GS_OK;
}

gs_status gs_snapshot_write(const char *path, gs_block *block, int64_t step, double dt,
                            gs_error *error) {
    snapshot s = {.table = {.layout = &block->layout, .collective = block->collective},
                  .ensemble = &block->ensemble,
                  .dt = dt};
    snprintf(s.group, sizeof s.group, GS_SNAPSHOT_RECORDS, step);
    list_columns(&s);
    const gs_path draft = gs_joint_draft(path);
    gs_status status = GS_LEAD(prepare(&s, step, draft.text, path, error), error);
    if (status == GS_OK)
        status = write_numbers(&s, draft.text, path, error);
    block->was_collective = s.table.joint.was_collective;
    return GS_LEAD(gs_draft_finish(status, draft.text, path, error), error);
}
