/* Integrators, and the table of those that users can name. */
#ifndef GS_METHODS_METHOD_H
#define GS_METHODS_METHOD_H

#include "physics/motion/model.h"

typedef struct gs_method gs_method;

/* What one thread needs to step one tile. */
typedef struct gs_stepper {
    const gs_method *method;
    void (*step)(struct gs_stepper *); /* the method's, with any test that the model needs */
    const gs_model *model;
    double dt;
    gs_tile tile;
    gs_row *scratch; /* the method's own; it keeps nothing between steps */
    /* For a method that projects: each lane's invariants at its start, and the energy that the
     * latest step had before projection. */
    gs_row *initial;
    gs_row *unprojected;
    double *gyration;       /* if `records_gyration`: each lane's largest (Omega dt / 2)^2 */
    const double *own_pace; /* each lane's step over dt; optional */
    int parts;              /* see gs_stepper_divide */
} gs_stepper;

struct gs_method {
    const char *name, *alias; /* the alias is the paper's name, or NULL */
    const char *help;
    int order;
    enum {
        GS_NEEDS_SPLITTING,
        GS_NEEDS_RATES,
        GS_NEEDS_CARTESIAN,
        GS_NEEDS_CANONICAL,
        GS_NEEDS_GRADIENTS /* it projects */
    } needs;
    bool records_gyration; /* since its energy error does not reveal too long a step */
    int drift_every;       /* the default, where a check would cost much of a step; 0 means 1 */
    int scratch_states;    /* scratch rows, as a multiple of the model's variables */
    const void *coefficients;
    void (*step)(gs_stepper *);
};

/* Ends with NULL. */
extern const gs_method *const gs_methods[];

/* Ignores case, takes aliases, and suggests the nearest name. */
gs_status gs_method_find(const char *name, const gs_method **method, gs_error *error);

const gs_method *gs_method_default(const gs_model *model);

static inline int gs_method_drift_every(const gs_method *method) {
    return method->drift_every ? method->drift_every : 1;
}

/* Whether the method steps, in place of this model, the one that its in_boozer() makes. */
static inline bool gs_method_needs_boozer(const gs_method *method, const gs_model *model) {
    return model->in_boozer &&
           (method->needs == GS_NEEDS_SPLITTING || method->needs == GS_NEEDS_CANONICAL);
}

/* The form of the model that this method steps, or why there is none and which methods work. */
gs_status gs_method_match(const gs_method *method, const gs_model *model, const gs_model **stepped,
                          gs_error *error);

/* `model` is the form that gs_method_match gave. The tile starts at full width. */
gs_status gs_stepper_create(gs_stepper *stepper, const gs_method *method, const gs_model *model,
                            double dt, gs_error *error);
void gs_stepper_destroy(gs_stepper *stepper);

/* Makes each step consist of so many equal ones, if that is more than 1. */
void gs_stepper_divide(gs_stepper *stepper, int parts);

/* Updates tile.pace, and must be called whenever own_pace or tile.energy has changed. The latter is
 * initial[0], unless the caller points it elsewhere. */
void gs_stepper_update_pace(gs_stepper *stepper);

/* projection.c: brings the state back onto the initial invariants, if the model has gradients. */
void gs_stepper_project(gs_stepper *stepper);

static inline void gs_stepper_step(gs_stepper *stepper) {
    stepper->step(stepper);
}

#endif
