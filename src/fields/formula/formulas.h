/* A field typed as formulas, while it is still a graph. */
#ifndef GS_FIELDS_FORMULA_FORMULAS_H
#define GS_FIELDS_FORMULA_FORMULAS_H

#include "formula/graph.h"
#include "motion/field.h"

#define GS_MAX_QUADRATURE 32

/* After x, y and z, the variables that describe a straight move along one axis. */
enum {
    GS_MIDDLE = 3,
    GS_LENGTH = 4 /* signed */
};

typedef struct {
    gs_graph *graph;
    bool has_A;
    gs_node A[3], B[3], dB[9], potential;
} gs_formulas;

/* Refuses a B whose divergence is clearly not zero, and warns of a slight one. */
gs_status gs_formulas_check_divergence(const gs_formulas *f, gs_text *warnings, gs_error *error);

/* The integrals, over a move along `axis` that starts at x, y, z, of the next two components of B
 * in cyclic order. Returns whether both are exact; if not, quadrature with `nnodes` stood in. */
bool gs_formulas_integrate(const gs_formulas *f, int axis, int nnodes, gs_node integrals[2]);

/* Whether any of the operations is among those that the roots are built from. */
bool gs_formulas_use(const gs_formulas *f, const gs_node *roots, int nroots, const gs_op *ops,
                     int nops);

#endif
