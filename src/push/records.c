#include "push/records.h"

#include "push/clock.h"

// clang-format off
#define KILOGRAMS {{0, 1}}
#define COULOMBS {{0, 0, 1, 1}}
#define VELOCITY {{1, 0, -1}}
#define MOMENTUM {{1, 1, -1}}
#define MOMENT {{2, 0, 0, 1}}
// clang-format on

/* Finds one particle's value. It is number p of the ensemble, and in lane i of the view. */
typedef double finder(const gs_records *r, size_t p, const gs_view *view, int i);

static double mass(const gs_records *r, size_t p, const gs_view *view, int i) {
    return r->ensemble->model->field ? r->ensemble->model->mass : 1;
}

static double charge(const gs_records *r, size_t p, const gs_view *view, int i) {
    return r->ensemble->model->charge;
}

static double status(const gs_records *r, size_t p, const gs_view *view, int i) {
    return gs_cause_fate(r->ensemble->cause[p]);
}

static double own_clock(const gs_records *r, size_t p, const gs_view *view, int i) {
    return gs_particle_clock(r->ensemble, p, r->dt);
}

static double stop_time(const gs_records *r, size_t p, const gs_view *view, int i) {
    return status(r, p, view, i) != GS_RUNNING ? own_clock(r, p, view, i) : NAN;
}

#define ROW(member, index) (offsetof(gs_view, member) + (index) * sizeof(gs_row))

static const struct gs_derived_record {
    const char *name;
    unsigned needs; /* the traits of a run that has it */
    gs_components components;
    gs_si_unit unit;
    gs_type type;
    finder *find; /* or else it is the row of a gs_view at this offset: */
    size_t row;
} DERIVED[] = {
    {"mass", .unit = KILOGRAMS, .find = mass},
    {"charge", .unit = COULOMBS, .find = charge},
    {"position", 0, GS_XYZ, GS_METRES, .row = ROW(coordinates, GS_X)},
    {"state", GS_SYSTEM, GS_EACH_COORDINATE, .row = ROW(coordinates, 0)},
    {"momentum", GS_ORBITS, GS_XYZ, MOMENTUM, .row = ROW(momentum, 0)},
    {"parallelMomentum", GS_GYROCENTERS | GS_RELATIVISTIC, .unit = MOMENTUM,
     .row = ROW(momentum, 0)},
    {"parallelVelocity", GS_GYROCENTERS, .unit = VELOCITY, .row = ROW(coordinates, GS_U)},
    {"magneticMoment", GS_GYROCENTERS, .unit = MOMENT, .row = ROW(coordinates, GS_MU)},
    {GS_RECORD_GAMMA, GS_RELATIVISTIC, .row = ROW(gamma, 0)},
    {"flux", GS_BOOZER, GS_FLUX_COORDINATES, .row = ROW(further, 0)},
    {"toroidalMomentum", GS_AXISYMMETRIC, .unit = GS_ACTION, .row = ROW(toroidal_momentum, 0)},
    {"energy", .unit = GS_JOULES, .row = ROW(invariant, 0)},
    {"work", GS_COUNTS_WORK, .unit = GS_JOULES, .row = ROW(work, 0)},
    {"waveMomentum", GS_WAVE, .unit = GS_ACTION, .row = ROW(work, 1)},
    {"waveTime", GS_WAVE, .unit = GS_SECONDS, .row = ROW(wave_time, 0)},
    {"energyDrift", .row = ROW(drift, 0)},
    {"energyDriftMax", .row = ROW(drift_max, 0)},
    {"unprojectedDriftMax", GS_PROJECTED, .row = ROW(unprojected, 0)},
    {"invariant", 0, GS_FURTHER_INVARIANTS, GS_ACTION,
     .row = ROW(invariant, 1)}, /* in a field, p_phi */
    {"invariantDrift", 0, GS_FURTHER_INVARIANTS, .row = ROW(drift, 1)},
    {"invariantDriftMax", 0, GS_FURTHER_INVARIANTS, .row = ROW(drift_max, 1)},
    {"status", .type = GS_UINT8, .find = status},
    {"stopTime", .unit = GS_SECONDS, .find = stop_time},
    {"clock", GS_OWN_STEPS, .unit = GS_SECONDS, .find = own_clock},
};

gs_record_name gs_coordinate_record(const gs_model *model, int j, bool *momentum) {
    *momentum = model->motion == GS_ORBIT ? j >= GS_VX : j == GS_U && model->c > 0;
    if (!model->field)
        return gs_component_name("state", GS_EACH_COORDINATE, model, j);
    if (j < 3 || model->motion == GS_ORBIT)
        return gs_component_name(j < 3 ? "position" : "momentum", GS_XYZ, model, j % 3);
    const char *name = j == GS_MU  ? "magneticMoment"
                       : *momentum ? "parallelMomentum"
                                   : "parallelVelocity";
    return gs_component_name(name, GS_ONE_NUMBER, model, 0);
}

/* A field line's time is a length. A general system's units are its own, but for its time. */
static gs_si_unit unit_in(const gs_ensemble *e, gs_si_unit unit) {
    if (memcmp(&unit, &(gs_si_unit)GS_SECONDS, sizeof unit) == 0)
        return gs_ensemble_has(e, GS_FIELDLINES) ? (gs_si_unit)GS_METRES : unit;
    return gs_ensemble_has(e, GS_SYSTEM) ? (gs_si_unit){{0}} : unit;
}

void gs_records_list(gs_records *records, const gs_ensemble *e, double dt) {
    gs_record *r = records->list;
    *r++ = (gs_record){{"id"}, GS_UINT64, .stored = e->id};
    *r++ = (gs_record){{"weighting"}, GS_FLOAT64, .stored = e->weight};
    for (const struct gs_derived_record *d = DERIVED; d < DERIVED + GS_COUNT(DERIVED); d++)
        for (int k = 0;
             gs_ensemble_has(e, d->needs) && k < gs_count_components(d->components, e->model); k++)
            *r++ = (gs_record){gs_component_name(d->name, d->components, e->model, k), d->type,
                               unit_in(e, d->unit), .derived = d, .component = k};
    for (gs_column_id id = 0; id < GS_COLUMNS; id++) {
        const gs_column *c = &gs_columns[id];
        for (int k = 0; c->flags & GS_SHOWN && k < gs_ensemble_components(e, id); k++) {
            double *column = e->columns ? gs_ensemble_column(e, id, k) : NULL;
            *r++ = (gs_record){gs_component_name(c->name, c->components, e->model, k), c->type,
                               unit_in(e, c->unit), c->type == GS_FLOAT64 ? column : NULL,
                               .column = column};
        }
    }
    records->ensemble = e;
    records->dt = dt;
    records->count = (int)(r - records->list);
}

typedef struct {
    const gs_records *records;
    size_t first;
    void *const *arrays;
} filling;

static void fill_record(const filling *f, int c, const gs_view *view, size_t first, int count) {
    const gs_record *r = &f->records->list[c];
    gs_row found;
    const double *row = found;
    if (!r->derived)
        row = r->column + first;
    else if (!r->derived->find)
        row = ((const gs_row *)((const char *)view + r->derived->row))[r->component];
    else
        for (int i = 0; i < count; i++)
            found[i] = r->derived->find(f->records, first + i, view, i);

    const size_t at = first - f->first;
    if (r->type == GS_FLOAT64)
        memcpy((double *)f->arrays[c] + at, row, (size_t)count * sizeof *row);
    for (int i = 0; r->type == GS_INT64 && i < count; i++)
        ((int64_t *)f->arrays[c])[at + i] = (int64_t)row[i];
    for (int i = 0; r->type == GS_UINT8 && i < count; i++)
        ((uint8_t *)f->arrays[c])[at + i] = (uint8_t)row[i];
}

static void fill_tile(gs_tile *tile, size_t first, int count, void *context) {
    const filling *f = context;
    gs_view view;
    gs_ensemble_view(f->records->ensemble, tile, first, count, &view);
    for (int c = 0; c < f->records->count; c++)
        if (f->arrays[c])
            fill_record(f, c, &view, first, count);
}

gs_status gs_records_fill(const gs_records *records, size_t first, size_t count,
                          void *const *arrays, gs_error *error) {
    return gs_for_tiles(records->ensemble->model, first, count, fill_tile,
                        &(filling){records, first, arrays}, error);
}

gs_status gs_records_report(const gs_ensemble *e, double dt, const char *name, gs_results *results,
                            gs_error *error) {
    gs_records records;
    void *arrays[GS_MAX_RECORDS] = {0};
    bool any_derived = false;
    gs_records_list(&records, e, dt);
    for (int c = 0; c < records.count; c++) {
        const gs_record *r = &records.list[c];
        if (name && strcmp(name, r->name.text) != 0)
            continue;
        void *array =
            gs_results_add(results, GS_ARRAY(r->type, e->count), r->stored, "%s", r->name.text);
        arrays[c] = r->stored ? NULL : array;
        any_derived |= !r->stored;
    }
    return any_derived ? gs_records_fill(&records, 0, e->count, arrays, error) : GS_OK;
}
