/* How each variable moves under one piece of H, worked out from what its rate depends on. */
#ifndef GS_PHYSICS_SYSTEM_PLAN_H
#define GS_PHYSICS_SYSTEM_PLAN_H

#include "physics/system/definition.h"

typedef enum {
    GS_CONSTANT_RATE,   /* the rate depends on nothing that moves */
    GS_EXPONENTIAL,     /* q' = f(q), with f proportional to q, */
    GS_LINEAR,          /* of degree 1, */
    GS_QUADRATIC,       /* of degree 2, */
    GS_SCALAR_EQUATION, /* or of any other form */
    GS_POLYNOMIAL,      /* the rate depends on others that move, and is a polynomial in time, */
    GS_QUADRATURE,      /* or is any other function of it */
    GS_WAYS
} gs_way;

typedef struct {
    gs_node rates[GS_MAX_VARIABLES];
    gs_set moving;
    int count, order[GS_MAX_VARIABLES]; /* those that move, each after those that it needs */
    gs_way ways[GS_MAX_VARIABLES];
    /* In these two, graph variable n is the time and the first n are the state at time 0. */
    gs_node solutions[GS_MAX_VARIABLES];  /* of GS_CONSTANT_RATE and GS_POLYNOMIAL */
    gs_node integrands[GS_MAX_VARIABLES]; /* of GS_QUADRATURE, in which `inputs` still move */
    gs_set inputs[GS_MAX_VARIABLES];
} gs_plan;

static inline bool gs_way_has_formula(gs_way way) {
    return way == GS_CONSTANT_RATE || way == GS_POLYNOMIAL;
}

/* Returns false if the flow of h cannot be solved, and appends the reason to `why` if given. */
bool gs_plan_make(const gs_definition *d, gs_node h, gs_plan *plan, gs_text *why);

/* Appends "x at a constant rate; vy, vz by quadrature". */
void gs_plan_describe(const gs_definition *d, const gs_plan *plan, gs_text *text);

#endif
