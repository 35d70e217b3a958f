/* One piece of H, and its exact flow over a tile. */
#ifndef GS_PHYSICS_SYSTEM_PIECE_H
#define GS_PHYSICS_SYSTEM_PIECE_H

#include "physics/system/definition.h"

/* plan.c: how each variable moves under the piece, worked out from what its rate depends on. */

typedef enum {
    GS_CONSTANT_RATE,   /* the rate depends on nothing that moves */
    GS_EXPONENTIAL,     /* q' = f(q), with f proportional to q, */
    GS_LINEAR,          /* of degree 1, */
    GS_QUADRATIC,       /* of degree 2, */
    GS_SCALAR_EQUATION, /* or of any other form */
    GS_POLYNOMIAL,      /* the rate depends on others that move, and is a polynomial in time, */
    GS_QUADRATURE,      /* or is any other function of it */
    GS_SOLUTIONS
} gs_solution;

typedef struct {
    gs_node rates[GS_MAX_VARIABLES];
    gs_set moving;
    int count, order[GS_MAX_VARIABLES]; /* those that move, each after those that it needs */
    gs_solution solved_as[GS_MAX_VARIABLES];
    /* In these two, graph variable n is the time and the first n are the state at time 0. */
    gs_node solutions[GS_MAX_VARIABLES];  /* of GS_CONSTANT_RATE and GS_POLYNOMIAL */
    gs_node integrands[GS_MAX_VARIABLES]; /* of GS_QUADRATURE, in which `inputs` still move */
    gs_set inputs[GS_MAX_VARIABLES];
} gs_plan;

static inline bool gs_solution_is_formula(gs_solution solution) {
    return solution == GS_CONSTANT_RATE || solution == GS_POLYNOMIAL;
}

/* Returns false if the flow of h cannot be solved, and appends the reason to `why` if given. */
bool gs_plan_make(const gs_definition *d, gs_node h, gs_plan *plan, gs_text *why);

/* Appends "x at a constant rate; vy, vz by quadrature". */
void gs_plan_describe(const gs_definition *d, const gs_plan *plan, gs_text *text);

/* piece.c and flow.c: the compiled plan. */

/* Solves for a variable whose solution is not one formula. Rows are counted in tile->work. */
typedef struct {
    gs_solution solution;
    /* The rows of f' if exponential; of f, f', f(0) if linear; of f, f', f''/2 if quadratic. */
    int coefficients;
    /* `rate` and `rounding` read the state at time 0, and the rows from `frame` on: the variable
     * itself or the time, then each input at that time, then values that stay the same. */
    int frame;
    gs_set inputs;
    gs_program *rate, *rounding;
} gs_solver;

/* `prepare` reads the state and the time, which is row 0. From row 1 on it writes the new values of
 * the variables in `direct`, and then what the solvers need. */
typedef struct {
    gs_program *prepare;
    gs_set direct;
    int nsolvers, order[GS_MAX_VARIABLES]; /* each after its inputs */
    gs_solver solvers[GS_MAX_VARIABLES];   /* by variable */
    int scratch, nwork;                    /* the programs' first row, and the rows in all */
} gs_piece;

/* The piece starts as {0}, and must be released even if this fails. */
gs_status gs_piece_compile(const gs_definition *d, const gs_plan *plan, gs_piece *piece,
                           gs_error *error);
void gs_piece_release(gs_piece *piece);

void gs_piece_flow(const gs_piece *piece, gs_tile *tile, double t);

#endif
