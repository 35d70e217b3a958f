/* The two numerical solutions, each to round-off. A lane that has no solution becomes NaN. */
#ifndef GS_PHYSICS_SYSTEM_MARCH_H
#define GS_PHYSICS_SYSTEM_MARCH_H

#include "core/tile.h"

/* Below this, a variable that is falling to 0 has arrived. */
#define GS_NEGLIGIBLE 1e-280

/* A function f of one number in each lane. Its owner embeds this as its first member. */
typedef struct gs_rate {
    int width;
    double *argument; /* the row that both calls read */
    /* The panels that each lane may still take, which the solutions inside f draw on too. A lane is
     * charged only for its own panels, and fails when none is left. NULL if nothing is nested. */
    double *budget;
    void (*value)(const struct gs_rate *, double *f);
    void (*rounding)(const struct gs_rate *, double *bound); /* on the round-off in f */
} gs_rate;

/* q' = f(q) for the time t. `end` may be the same row as `start`. */
void gs_march_equation(const gs_rate *f, const double *start, const double *t, double *end);

/* end = start + the integral of f from 0 to t. `end` may be the same row as `start`. */
void gs_march_integral(const gs_rate *f, const double *start, const double *t, double *end);

#endif
