#include "push/records.h"

#include <stdio.h>

static const gs_record_unit NONE = {{0}}, LENGTH = {{1}}, MASS = {{0, 1}}, TIME = {{0, 0, 1}},
                            CHARGE = {{0, 0, 1, 1}}, VELOCITY = {{1, 0, -1}},
                            MOMENTUM = {{1, 1, -1}}, ENERGY = {{2, 1, -2}}, ACTION = {{2, 1, -1}},
                            MOMENT = {{2, 0, 0, 1}};

static const char *const AXES[] = {"x", "y", "z"};

#define ROW(member, index) ((ptrdiff_t)(offsetof(gs_view, member) + (index) * sizeof(gs_row)))
#define NO_ROW (-1)
#define STOP_TIME (-2)

static void add(gs_records *r, gs_particle_record record) {
    r->list[r->count++] = record;
}

static void add_viewed(gs_records *r, const char *name, const char *component,
                       const gs_record_unit *unit, ptrdiff_t row, double factor) {
    gs_particle_record record = {.unit = unit, .row = row, .factor = factor};
    snprintf(record.name, sizeof record.name, "%s%s%s", name, component ? "/" : "",
             component ? component : "");
    add(r, record);
}

bool gs_coordinate_record(const gs_model *model, int coordinate, char *name, size_t size) {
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

static void list_coordinates(gs_records *r, const gs_model *model) {
    for (int j = 0; !model->field && j < 3; j++) {
        const bool there = j < model->nvariables;
        add_viewed(r, "position", AXES[j], &NONE, there ? ROW(coordinates, j) : NO_ROW, there);
    }
    for (int j = 0; j < gs_coordinate_count(model); j++) {
        char name[128];
        const bool momentum = gs_coordinate_record(model, j, name, sizeof name);
        const gs_record_unit *unit = j < 3       ? &LENGTH
                                     : momentum  ? &MOMENTUM
                                     : j == GS_U ? &VELOCITY
                                                 : &MOMENT;
        add_viewed(r, name, NULL, unit, momentum ? ROW(momentum, j - 3) : ROW(coordinates, j),
                   momentum ? model->mass : 1);
    }
    if (model->c > 0 && model->motion == GS_GYROCENTER)
        add_viewed(r, "parallelVelocity", NULL, &VELOCITY, ROW(coordinates, GS_U), 1);
    if (model->c > 0)
        add_viewed(r, GS_RECORD_GAMMA, NULL, &NONE, ROW(gamma, 0), 1);
    for (int j = 0; model->flux && j < GS_FLUX_ROWS; j++)
        add_viewed(r, "flux", gs_flux_names[j], &NONE, ROW(flux, j), 1);
    if (model->toroidal_momentum)
        add_viewed(r, "toroidalMomentum", NULL, &ACTION, ROW(toroidal_momentum, 0), 1);
}

static void list_all(gs_records *r, const gs_ensemble *ensemble) {
    const gs_model *model = ensemble->model;
    const gs_record_unit *time = model->motion == GS_FIELDLINE ? &LENGTH : &TIME;
    add(r, (gs_particle_record){"id", GS_IDS, &NONE, .stored = ensemble->id});
    add(r, (gs_particle_record){"weighting", GS_REALS, &NONE, .stored = ensemble->weight});
    add_viewed(r, "mass", NULL, &MASS, NO_ROW, model->field ? model->mass : 1);
    add_viewed(r, "charge", NULL, &CHARGE, NO_ROW, model->charge);
    list_coordinates(r, model);
    add_viewed(r, "energy", NULL, &ENERGY, ROW(invariant, 0), 1);
    if (model->time_dependent)
        add_viewed(r, "work", NULL, &ENERGY, ROW(work, 0), 1);
    if (gs_ensemble_collides(ensemble)) {
        add_viewed(r, "energyToElectrons", NULL, &ENERGY, ROW(taken, 0), 1);
        add_viewed(r, "energyToIons", NULL, &ENERGY, ROW(taken, 1), 1);
    }
    add_viewed(r, "energyDrift", NULL, &NONE, ROW(drift, 0), 1);
    add_viewed(r, "energyDriftMax", NULL, &NONE, ROW(drift_max, 0), 1);
    if (ensemble->projected)
        add_viewed(r, "unprojectedDriftMax", NULL, &NONE, ROW(unprojected, 0), 1);
    for (int c = 1; c < model->ninvariants; c++) {
        const char *name = model->invariant_names[c];
        add_viewed(r, "invariant", name, &ACTION, ROW(invariant, c), 1); /* in a field, p_phi */
        add_viewed(r, "invariantDrift", name, &NONE, ROW(drift, c), 1);
        add_viewed(r, "invariantDriftMax", name, &NONE, ROW(drift_max, c), 1);
    }
    add(r, (gs_particle_record){"status", GS_STATUSES, .unit = &NONE});
    add(r, (gs_particle_record){"stopTime", GS_REALS, time, .row = STOP_TIME});
    if (!model->wall)
        return;
    for (int j = 0; j < 3; j++)
        add_viewed(r, "hit", AXES[j], &LENGTH, ROW(hit, j), 1);
    add_viewed(r, "hitTime", NULL, time, ROW(hit, GS_HIT_TIME), 1);
    add_viewed(r, "hitEnergy", NULL, &ENERGY, ROW(hit, GS_HIT_ENERGY), 1);
    add(r, (gs_particle_record){"hitElement", GS_ELEMENTS, .unit = &NONE});
}

void gs_records_list(gs_records *records, const gs_ensemble *ensemble) {
    records->count = 0;
    list_all(records, ensemble);
    for (int c = 0; !ensemble->model->field && c < records->count; c++)
        if (records->list[c].row != STOP_TIME) /* a general system's units are its own */
            records->list[c].unit = &NONE;
}

typedef struct {
    const gs_records *records;
    const gs_ensemble *ensemble;
    double dt;
    size_t first;
    void *const *arrays;
} filling;

static void fill_record(const filling *f, int c, const gs_view *view, size_t first, int count) {
    const gs_particle_record *r = &f->records->list[c];
    const unsigned char *cause = f->ensemble->cause + first;
    const size_t at = first - f->first;
    if (r->type == GS_STATUSES) {
        for (int i = 0; i < count; i++)
            ((uint8_t *)f->arrays[c])[at + i] = cause[i] ? gs_cause_fate(cause[i]) : GS_RUNNING;
    } else if (r->type == GS_ELEMENTS) {
        for (int i = 0; i < count; i++)
            ((int64_t *)f->arrays[c])[at + i] = (int64_t)view->hit[GS_HIT_ELEMENT][i];
    } else if (r->row == STOP_TIME) {
        for (int i = 0; i < count; i++)
            ((double *)f->arrays[c])[at + i] =
                cause[i] ? gs_time_at(f->ensemble->stop_step[first + i], f->dt) : NAN;
    } else {
        const double *row = r->row == NO_ROW ? NULL : (const double *)((const char *)view + r->row);
        for (int i = 0; i < count; i++)
            ((double *)f->arrays[c])[at + i] = row ? r->factor * row[i] : r->factor;
    }
}

static void fill_tile(gs_tile *tile, size_t first, int count, void *context) {
    const filling *f = context;
    gs_view view;
    gs_ensemble_view(f->ensemble, tile, first, count, &view);
    for (int c = 0; c < f->records->count; c++)
        if (f->arrays[c])
            fill_record(f, c, &view, first, count);
}

gs_status gs_records_fill(const gs_records *records, const gs_ensemble *ensemble, double dt,
                          size_t first, size_t count, void *const *arrays, gs_error *error) {
    return gs_for_tiles(ensemble->model, first, count, fill_tile,
                        &(filling){records, ensemble, dt, first, arrays}, error);
}
