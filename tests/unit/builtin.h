/* Problems in the built-in fields, and a way to step one particle without an ensemble. */
#ifndef GS_TESTS_BUILTIN_H
#define GS_TESTS_BUILTIN_H

#include "check.h"
#include "core/vmath.h"
#include "methods/method.h"
#include "physics/fields/table.h"

typedef struct {
    double z[6];
} point;

typedef struct {
    const char *field;
    double parameters[6];
    gs_motion motion;
    point start;
    double span; /* a time over which the motion is far from straight */
} problem;

/* Every field with both motions. Unlike the paper's starts, these leave no term small. */
static const problem PROBLEMS[] = {
    {"uniform", {0.3, -0.5, 0.8, 0.2, 0.1, -0.3}, GS_ORBIT, {{0.1, 0.2, 0.3, 0.5, -0.4, 0.3}}, 4},
    {"radial", {0}, GS_ORBIT, {{0.5, -1, 0.2, 0.3, 0.2, 0.1}}, 4},
    {"cyclic", {0}, GS_ORBIT, {{3, -4, 5, 0.6, -0.5, 0.4}}, 4},
    {"slab", {0}, GS_ORBIT, {{0.3, -0.2, 1.1, 0.2, 0.3, -0.2}}, 2},
    {"elliptic", {0.7, 1.6}, GS_ORBIT, {{0.8, -0.6, 0.3, 0.2, 0.3, -0.2}}, 2},
    {"slab", {0}, GS_GYROCENTER, {{0.3, 0.4, 2, 0.7, 0.2}}, 2},
    {"elliptic", {0.7, 1.6}, GS_GYROCENTER, {{0.8, -0.6, 0.4, 0.5, 0.6}}, 2},
    {"radial", {0}, GS_GYROCENTER, {{0.5, -1, 0.2, 0.3, 0.4}}, 4},
    {"cyclic", {0}, GS_GYROCENTER, {{0.5, 1.5, 1, -0.6, 0.2}}, 4},
};

typedef struct {
    double mass, charge;
} particle;

static const particle PARTICLES[] = {{1, 1}, {2.5, -1.5}, {0.6, 0.8}};

static inline gs_model *make_model(const problem *p, particle kind) {
    gs_error error;
    const gs_field_type *type;
    gs_argument arguments[GS_MAX_PARAMETERS] = {{0}};
    for (int j = 0; j < GS_COUNT(p->parameters); j++)
        arguments[j] = (gs_argument){.given = p->parameters[j] != 0, .number = p->parameters[j]};
    gs_field *field;
    gs_model *model;
    const gs_species species = {.motion = p->motion, .mass = kind.mass, .charge = kind.charge};
    assert_ok(gs_field_type_find(p->field, &type, &error));
    assert_ok(type->create(arguments, &(gs_field_context){0}, &field, &error));
    assert_ok(gs_model_in_field(field, &species, &model, &error));
    return model;
}

static inline const gs_method *method_named(const char *name) {
    gs_error error;
    const gs_method *method;
    assert_ok(gs_method_find(name, &method, &error));
    return method;
}

static inline bool works(const gs_method *method, const gs_model *model) {
    gs_error error;
    const gs_model *stepped;
    return gs_method_match(method, model, &stepped, &error) == GS_OK;
}

/* A stepper with the points in its lanes, and copies of the last one to fill its width. */
static inline gs_stepper load(const gs_model *model, const gs_method *method, double dt,
                              const point *points, int count) {
    gs_error error;
    gs_stepper s;
    assert_ok(gs_stepper_create(&s, method, model, dt, &error));
    s.tile.width = gs_tile_width(count);
    for (int j = 0; j < model->nvariables; j++)
        for (int i = 0; i < s.tile.width; i++)
            s.tile.z[j][i] = points[i < count ? i : count - 1].z[j];
    model->invariants(model, &s.tile, s.initial);
    return s;
}

static inline point lane(const gs_stepper *s, int i) {
    point p = {{0}};
    for (int j = 0; j < s->model->nvariables; j++)
        p.z[j] = s->tile.z[j][i];
    return p;
}

static inline point advance(const gs_model *model, const gs_method *method, point start, double dt,
                            int steps) {
    gs_stepper s = load(model, method, dt, &start, 1);
    for (int n = 0; n < steps; n++)
        gs_stepper_step(&s);
    const point end = lane(&s, 0);
    gs_stepper_destroy(&s);
    return end;
}

/* NaN if either point has one. */
static inline double distance(point a, point b) {
    double square = 0;
    for (int j = 0; j < 6; j++)
        square += (a.z[j] - b.z[j]) * (a.z[j] - b.z[j]);
    return sqrt(square);
}

/* Gives a torus the potential V (1 - rho^2) (1 + rho^4). */
static inline void electrify(gs_field *torus, double V) {
    gs_error error;
    gs_radial_spline potential;
    double values[9];
    for (int k = 0; k <= 8; k++)
        values[k] = V * (1 - k / 8.0) * (1 + k * k / 64.0);
    assert_ok(gs_radial_fit(&potential, 1, values, 8, &error));
    assert_ok(gs_field_electrify(torus, &potential, &error));
}

#endif
