/* A field's values on and near the z axis.
 *
 * Formulas in R and phi are often 0/0 on the axis, as sin(R)/R and a current loop are, and lose
 * their digits near it, though the field is smooth there. Within a radius, which is found when the
 * field is made, values are interpolated across the axis from points outside. Where those do not
 * lie on a smooth curve, the singularity is real and the formula's own value stands. */
#ifndef GS_PHYSICS_FIELDS_FORMULA_AXIS_H
#define GS_PHYSICS_FIELDS_FORMULA_AXIS_H

#include "core/formula/graph.h"

#define GS_MOST_COMPONENTS 9

/* A compiled quantity. Its program takes x, y and z as one block of rows, and t as another. */
typedef struct {
    gs_program *program;
    int count;         /* of its results */
    double radius;     /* 0 if no interpolation is needed */
    double least_span; /* of the points that are interpolated from */
    bool unresolved;   /* it is inaccurate near the axis, and interpolation would be too */
    double negligible; /* a jump across the axis that is too small to count */
} gs_components;

/* Sets the radius, for the program that was compiled from these nodes. */
gs_status gs_components_find_radius(gs_components *c, gs_graph *graph, const gs_node *nodes,
                                    gs_error *error);

/* Replaces the program's results in the lanes that are within the radius. A static one needs no
 * time. */
void gs_components_fix_near_axis(const gs_components *c, const gs_row *x, const double *time,
                                 gs_row *out, gs_row *work, int width);

/* Gives the values at one point (x, y, z, t), interpolated if that is within the radius. */
void gs_components_at(const gs_components *c, const double x[4], double *values, gs_row *work);

/* These give the formula's own values, and those interpolated across the axis. The second returns
 * false, and sets nothing, if interpolation would be no better. */
void gs_components_as_typed(const gs_components *c, const double x[4], double *values,
                            gs_row *work);
bool gs_components_across(const gs_components *c, const double x[4], double *values, gs_row *work);

#endif
