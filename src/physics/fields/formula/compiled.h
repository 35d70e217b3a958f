/* A formula field, once its formulas are programs. */
#ifndef GS_PHYSICS_FIELDS_FORMULA_COMPILED_H
#define GS_PHYSICS_FIELDS_FORMULA_COMPILED_H

#include "physics/fields/formula/axis.h"
#include "physics/fields/formula/formulas.h"

enum {
    GS_OF_B,
    GS_OF_E,
    GS_OF_POTENTIAL,
    GS_OF_JACOBIAN,
    GS_OF_CHANGE, /* dA/dt, then dphi/dt. From here on, only in a field that changes */
    GS_OF_SLOPE,  /* -grad phi */
    GS_OF_A,      /* the components that change; the others are 0 */
    GS_FORMULA_QUANTITIES
};

/* What a move along one axis changes: two velocities and the work, at most. */
typedef struct {
    gs_program *integrals;
    int count;
    int row[3];     /* of the state */
    double sign[3]; /* of its integral, in e_axis x B or in the work */
} gs_formula_stream;

typedef struct {
    gs_field field;
    gs_components quantities[GS_FORMULA_QUANTITIES];
    gs_formula_stream streams[3];
    bool pushed[3]; /* whether grad phi has this component */
} gs_compiled_field;

/* The field's kernels. */
void gs_formula_kernels(gs_field *field, bool changes);

#endif
