/* A density of starts that depends on rho. */
#ifndef GS_STARTS_BIRTHS_H
#define GS_STARTS_BIRTHS_H

#include "physics/motion/field.h"

#define GS_BIRTH_NODES 4096 /* a whole number of tiles */

typedef struct {
    double limit;                  /* rho */
    double chance[GS_BIRTH_NODES]; /* at even steps from 0 to that */
    double reach;                  /* the rho beyond which next to nothing is born */
    double yield;                  /* the mean chance within the reach */
    double total;                  /* the density's integral over the volume */
} gs_births;

static inline double gs_births_node(const gs_births *births, int node) {
    return births->limit * node / (GS_BIRTH_NODES - 1);
}

/* Given `limit`, and the density in `chance`, scales that to at most 1 and fills in the rest. */
gs_status gs_births_finish(gs_births *births, const gs_field *field, gs_error *error);

/* The chance that a point which was drawn evenly is kept. It is 1 if `births` is NULL. */
double gs_births_chance(const gs_births *births, double rho);

#endif
