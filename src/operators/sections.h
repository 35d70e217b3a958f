/* Poincaré sections: where the tracked particles cross a surface. */
#ifndef GS_OPERATORS_SECTIONS_H
#define GS_OPERATORS_SECTIONS_H

#include "physics/motion/expression.h"

/* The zero of a formula, or without one, the plane at phi in each period. */
typedef struct {
    gs_expression *formula;
    double phi;
} gs_section_surface;

/* For an ensemble's first `ntracked` particles. */
typedef struct {
    gs_section_surface surface;
    size_t ntracked, points; /* the most for each */
    int64_t *count;
    double *time;      /* [particle][point] */
    double *state;     /* [particle][point][gs_track_variables] */
    int8_t *direction; /* 1 where phi or the formula grows with t, and otherwise -1 */
} gs_sections;

#endif
