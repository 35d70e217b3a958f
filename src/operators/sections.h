/* Poincaré sections: where the tracked particles cross a surface. */
#ifndef GS_OPERATORS_SECTIONS_H
#define GS_OPERATORS_SECTIONS_H

#include "physics/motion/expression.h"

/* The zero of a formula, or without one, the plane at phi in each period. */
typedef struct {
    gs_expression *formula;
    double phi;
} gs_section_surface;

#define GS_MAX_SECTION_POINTS 10000000 /* of all particles together; rank 0 writes them */

/* The crossings of an ensemble's first `ntracked` particles. What lies beyond a particle's count is
 * NaN, and its direction 0. */
typedef struct {
    const gs_model *model;
    gs_section_surface surface;
    size_t ntracked, points; /* the most for each */
    int periods;             /* in each of which a plane of phi is repeated */
    int64_t *count;
    double *time;      /* [particle][point] */
    double *state;     /* [particle][point][gs_track_variables] */
    int8_t *direction; /* 1 where phi or the formula grows with t, and otherwise -1 */
    gs_results arrays; /* those four under their names, and then what describes them */
} gs_sections;

#define GS_SECTION_ARRAYS 4

static inline double gs_sections_bytes(const gs_model *model, double ntracked, double points) {
    return ntracked * (16 + points * (9 + 8.0 * gs_track_variables(model)));
}

/* With no crossings yet. The caller frees sections->arrays, on failure too. */
gs_status gs_sections_create(gs_sections *sections, const gs_model *model,
                             gs_section_surface surface, size_t ntracked, size_t points,
                             gs_error *error);

/* Forgets the crossings after each particle's present time, or all if `ensemble` is NULL. */
void gs_sections_cut(const gs_sections *sections, const gs_ensemble *ensemble, double dt);

/* Collective: how many particles have at least so many crossings. */
uint64_t gs_sections_count_with(const gs_sections *sections, int64_t crossings);

#endif
