/* One piece of H, compiled: its exact flow over a tile. */
#ifndef GS_PHYSICS_SYSTEM_PIECE_H
#define GS_PHYSICS_SYSTEM_PIECE_H

#include "physics/system/plan.h"

/* For a variable whose solution is not one formula. Rows are counted in tile->work. */
typedef struct {
    gs_way way;
    int coefficients; /* f' if exponential; f, f' and f(0) if linear; f, f' and f''/2 if quadratic
                       */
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
